"""Listed options and futures. Either may be short."""

from collections.abc import Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, ClassVar

from qdii.book import chart
from qdii.book.holdings import Holding
from qdii.book.instruments.base import Instrument
from qdii.book.ledger import Leg
from qdii.money import ONE, ZERO
from qdii.records import Action, Security

if TYPE_CHECKING:
    from qdii.book.state import Book


class _Contract(Instrument):
    MAY_BE_SHORT = True

    def __init__(self, security: Security, actions: Sequence[Action]) -> None:
        super().__init__(security, actions)
        self.scale = security.multiplier or ONE

    def value(self, book: "Book", holding: Holding) -> Decimal:
        if self.security.multiplier is None:
            message = "has no multiplier, so its quantity is taken as units of the underlying"
            book.find("no_multiplier", self.id, f"{self.id} {message}", self.security.source)
        if self.security.maturity and book.day > self.security.maturity:
            message = f"{self.id} expired on {self.security.maturity}; record its closing trade"
            book.find("expired", self.id, message, self.security.source)
        return super().value(book, holding)


class Option(_Contract):
    """Bought and written for a premium, and valued at its price."""

    CODES: ClassVar = {"option": "3102"}


class Future(_Contract):
    """Its contract value is offset, and each day's variation is paid in cash, so it nets to nil."""

    CODES: ClassVar = {"future": "3102"}
    IS_MARGINED = True

    def after_valuation(self, book: "Book", holding: Holding, income: Decimal) -> None:
        leg = self._offsetting(holding)
        variation = book.leg(book.cash(holding.position.account, self.currency), -leg[1])
        # What is left undoes the currency effect that revaluing the contract put there.
        legs = book.balancing(chart.UNREALISED_GAINS, self.currency, ZERO, [leg, variation])
        book.post("variation", self.security.source, self.id, legs)

    def opening_legs(self, book: "Book", holding: Holding) -> list[Leg]:
        return [self._offsetting(holding)]

    def _offsetting(self, holding: Holding) -> Leg:
        offset = holding.offset
        assert offset is not None
        parts = (holding.cost, holding.gain, offset)
        return offset, -sum((p.amount for p in parts), ZERO), -sum((p.cny for p in parts), ZERO)
