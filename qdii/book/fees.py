"""Management, custody and sales service fees: accrued each calendar day, paid monthly."""

from calendar import isleap
from decimal import Decimal

from qdii.book import chart
from qdii.book.ledger import in_cny
from qdii.book.results import Due, Equity
from qdii.book.state import Book
from qdii.market.calendars import DAY
from qdii.money import CNY, FEN, ZERO
from qdii.terms.loading import FILE


def accrue_fees(book: Book) -> None:
    """Each fee is the previous valuation day's net assets × its rate ÷ the days in this year."""
    net_assets = sum((equity.net_assets for equity in book.previous.values()), ZERO)
    _accrue(book, "management", "", net_assets * book.terms.fees.management)
    _accrue(book, "custody", "", net_assets * book.terms.fees.custody)
    for share_class in book.terms.classes:
        yearly = (
            book.previous.get(share_class.name, Equity()).net_assets * share_class.sales_service
        )
        book.service_fees[share_class.name] += _accrue(
            book, "sales_service", share_class.name, yearly
        )


def schedule_payments(book: Book) -> None:
    """On the first of a month, make due what has accrued and is not due already."""
    fees = {code: fee for fee, code in chart.FEES_PAYABLE.items()}
    account = book.terms.fees.account or book.terms.default_account
    for balance in book.ledger.balances(chart.is_monetary):
        if fee := fees.get(balance.head.code):
            already = sum(due.amount for due in book.open_dues() if due.head == balance.head)
            if (amount := balance.amount - already) < ZERO:
                day = book.market.shanghai.add(book.day - DAY, book.terms.fees.payment_day)
                book.expect(Due(day, "fee", fee, (FILE, fee), balance.head, account, amount))


def _accrue(book: Book, fee: str, share_class: str, yearly: Decimal) -> Decimal:
    amount = (yearly / (366 if isleap(book.day.year) else 365)).quantize(FEN)
    legs = [
        in_cny(book.ledger.at(chart.FEES[fee], CNY, "", share_class), amount),
        in_cny(book.ledger.at(chart.FEES_PAYABLE[fee], CNY, "", share_class), -amount),
    ]
    book.post("fee", (FILE, fee), share_class, legs)
    return amount
