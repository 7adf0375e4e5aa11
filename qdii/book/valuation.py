"""Brings every holding and every foreign balance to the day's prices and mid-rates."""

from qdii.book import chart
from qdii.book.holdings import Holding
from qdii.book.state import Book
from qdii.market.rates import is_plausible, jump
from qdii.money import CNY, ZERO
from qdii.records import Rate, Source
from qdii.records.market import rate_key


def revalue_holdings(book: Book) -> None:
    """Price and currency effects on a holding's clean value both go to unrealised gains."""
    for holding in book.each_holding():
        position, instrument = holding.position, holding.instrument
        valued = instrument.value(book, holding) if position.quantity else None
        value, source = valued or (ZERO, instrument.security.source)
        gain = value - holding.cost.amount - holding.gain.amount
        value_cny = book.market.rate(instrument.currency).to_fen(value)
        gain_cny = value_cny - holding.cost.cny - holding.gain.cny
        legs = [(holding.gain, gain, gain_cny), (holding.unrealised, -gain, -gain_cny)]
        book.post("valuation", source, position.security, legs)
        if accruals := instrument.accruals(book, holding):
            book.post("accrual", instrument.security.source, position.security, accruals)
        if valued and (position.price_date != book.day or not position.price):
            _check_price(book, holding, source)
        else:
            position.stale = False
    _drop_closed_holdings(book)


def retranslate(book: Book) -> None:
    """Cash, receivables and payables in foreign currencies move with the mid-rate."""
    for balance in book.ledger.balances():
        code, currency = balance.head.code, balance.head.currency
        if currency != CNY and chart.is_net_asset(code) and code[:4] not in chart.INVESTMENTS:
            rate = book.market.rate(currency)
            legs = [(balance, ZERO, rate.to_fen(balance.amount) - balance.cny)]
            source = Rate.TABLE, rate_key(rate.quotes[0]) if rate.quotes else ""
            legs = book.balancing(chart.EXCHANGE_GAINS, currency, ZERO, legs)
            book.post("retranslation", source, "", legs)
        if code in chart.CASH.values() and balance.amount < ZERO:
            message = f"{balance.head.account} is overdrawn by {currency} {-balance.amount:,.2f}"
            book.find("overdraft", balance.head.account, message)


def check_rates(book: Book) -> None:
    """Flag a rate that is far from the last valuation's, and keep the day's for the next."""
    before = {q.pair: q for ratio in book.last_rates.values() for q in ratio.quotes}
    book.last_rates = dict(sorted(book.market.rates_used.items()))
    for quote in dict.fromkeys(q for ratio in book.last_rates.values() for q in ratio.quotes):
        message = jump(before[quote.pair], quote) if quote.pair in before else None
        if not (message or is_plausible(quote)):
            message = f"{quote} is far from its usual level; check its scale and direction"
        if message:
            book.find("rate_jump", quote.pair, message, (Rate.TABLE, rate_key(quote)))


def _check_price(book: Book, holding: Holding, source: Source) -> None:
    position, security = holding.position, holding.instrument.security
    priced = position.price_date or book.day
    position.stale = priced < book.day and priced < book.market.last_open_day(security)
    if position.stale:
        message = f"{security.id} is valued at its price of {priced}, though {security.market} "
        message += f"was open on {book.market.last_open_day(security)}"
        book.find("stale_price", security.id, message, source)
    if not position.price:
        book.find("zero_price", security.id, f"{security.id} is valued at a price of zero", source)


def _drop_closed_holdings(book: Book) -> None:
    closed = {key for key, holding in book.holdings.items() if not holding.position.quantity}
    if closed:
        for key in closed - {
            (due.account, due.security) for due in book.open_dues() if due.quantity
        }:
            del book.holdings[key]
