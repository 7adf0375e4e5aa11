"""Shares, depositary receipts and funds: dividends from the ex-date, and splits."""

from decimal import Decimal
from typing import TYPE_CHECKING, ClassVar

from qdii.book import chart
from qdii.book.holdings import Holding
from qdii.book.instruments.base import Instrument
from qdii.money import ONE, ZERO, round_money
from qdii.parsing.numbers import canonical
from qdii.records import Action

if TYPE_CHECKING:
    from qdii.book.state import Book

_SMALLEST_PART = Decimal("1e-10")


class Share(Instrument):
    CODES: ClassVar = {
        **dict.fromkeys(["stock", "preferred", "dr", "reit"], "1102"),
        **dict.fromkeys(["fund", "money_fund"], "1105"),
    }
    ACTIONS = ("dividend", "split")

    def before_trades(self, book: "Book", holding: Holding) -> None:
        today = [action for action in self.actions if action.date == book.day]
        # A dividend that goes ex with a split is declared on the old shares.
        for action in sorted(today, key=lambda action: action.kind == "split"):
            if action.kind == "dividend":
                self._book_dividend(book, holding, action)
            else:
                self._split(book, holding, action)

    def value(self, book: "Book", holding: Holding) -> Decimal:
        value, position = super().value(book, holding), holding.position
        if position.price is None or position.price_date is None:
            return value
        for action in self.actions:
            # A price from before a split is a price of the old shares.
            if action.kind == "split" and position.price_date < action.date <= book.day:
                position.price = _scaled(position.price, action.per, action.ratio)
                value = round_money(position.quantity * position.price, self.currency)
        return value

    def _book_dividend(self, book: "Book", holding: Holding, action: Action) -> None:
        assert action.amount is not None
        assert action.pay_date is not None
        account, currency = holding.position.account, action.currency or self.currency
        gross = round_money(
            holding.position.quantity * action.amount / (action.per or ONE), currency
        )
        if not gross:
            return
        tax = self.tax(book.terms, "withholding", "dividend")
        withheld = round_money(gross * tax.rate, currency) if tax and gross > 0 else ZERO
        receivable = book.ledger.at(chart.DIVIDENDS_RECEIVABLE, currency, account)
        legs = [
            book.leg(receivable, gross - withheld),
            book.leg(book.ledger.at(chart.WITHHOLDING, currency), withheld),
        ]
        legs = book.balancing(chart.DIVIDEND_INCOME, currency, -gross, legs)
        book.post("dividend", action.source, self.id, legs)
        self.expect(book, action.pay_date, "dividend", action.source, legs[0])

    def _split(self, book: "Book", holding: Holding, action: Action) -> None:
        position = holding.position
        position.quantity = _scaled(position.quantity, action.ratio, action.per)
        position.entitled = position.settled = position.quantity
        for due in book.open_dues():
            if due.quantity and (due.account, due.security) == (position.account, self.id):
                due.quantity = _scaled(due.quantity, action.ratio, action.per)
                position.settled -= due.quantity
                position.entitled -= ZERO if due.entitled else due.quantity


def _scaled(number: Decimal, times: Decimal | None, over: Decimal | None) -> Decimal:
    return canonical((number * (times or ONE) / (over or ONE)).quantize(_SMALLEST_PART))
