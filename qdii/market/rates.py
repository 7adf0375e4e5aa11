"""The PBoC's mid-rates (人民币汇率中间价), and conversion by them."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from msgspec import Struct

from qdii.errors import InputError
from qdii.market.calendars import BusinessDays
from qdii.money import CNY, FEN, ONE, USD

# The order of magnitude of each mid-rate as published, by which a table's scale is checked.
# They never enter a figure.
DIRECT = {  # CNY per unit
    "USD": "7",
    "EUR": "8",
    "JPY": "0.055",
    "HKD": "0.9",
    "GBP": "9.5",
    "AUD": "4.8",
    "NZD": "4.4",
    "SGD": "5",
    "CHF": "7.5",
    "CAD": "5.2",
}
INDIRECT = {  # units per CNY
    "MOP": "1.15",
    "MYR": "0.6",
    "RUB": "11",
    "ZAR": "2.4",
    "KRW": "185",
    "AED": "0.54",
    "SAR": "0.55",
    "HUF": "47",
    "PLN": "0.57",
    "DKK": "0.97",
    "SEK": "1.4",
    "NOK": "1.4",
    "TRY": "3.5",
    "MXN": "2.7",
    "THB": "4.9",
}
_PLAUSIBLE_FACTOR = 8
# A rate this far from its usual level, whose inverse is this near it, was written upside down.
_FAR, _NEAR = Decimal("1.8"), Decimal("1.25")
# The largest move of a mid-rate from one day to the next since 2006 is the rouble's, of 25%.
_JUMP_FACTOR = Decimal("1.5")


@dataclass(frozen=True)
class Quote:
    """On `date`, one unit of `base` was worth `rate` units of `counter`."""

    date: date
    base: str
    counter: str
    rate: Decimal

    @property
    def pair(self) -> str:
        """The pair as it was quoted, such as `USD/CNY` or `CNY/MYR`."""
        return f"{self.base}/{self.counter}"

    def __str__(self) -> str:
        return f"{self.pair} {self.rate} of {self.date}"


class Ratio(Struct, frozen=True, array_like=True):
    """A conversion, kept as a fraction so that an indirect quote is divided by, never inverted."""

    multiplier: Decimal = ONE
    divisor: Decimal = ONE
    quotes: tuple[Quote, ...] = ()

    def to_fen(self, amount: Decimal) -> Decimal:
        """Convert an amount to CNY, rounded to the fen."""
        if self.divisor is ONE:
            return (amount * self.multiplier).quantize(FEN)
        return (amount * self.multiplier / self.divisor).quantize(FEN)

    def inverse(self) -> "Ratio":
        return Ratio(self.divisor, self.multiplier, self.quotes)

    def then(self, other: "Ratio") -> "Ratio":
        quotes = tuple(dict.fromkeys(self.quotes + other.quotes))
        return Ratio(self.multiplier * other.multiplier, self.divisor * other.divisor, quotes)


Quotes = Mapping[tuple[str, str], Quote]
"""One day's quotes, by the currency quoted and what it is quoted against: CNY or USD."""


class MissingRateError(InputError):
    """No quote converts the currency on the trading day that had to have one."""

    def __init__(self, problems: str, currency: str = "", day: date = date.min) -> None:
        super().__init__(problems)
        self.currency, self.day = currency, day


class RateTable:
    """Finds the quotes that convert a currency on a day."""

    def __init__(self, quotes_of: Callable[[date], Quotes], shanghai: BusinessDays) -> None:
        self._quotes_of = quotes_of
        self._shanghai = shanghai

    def to_cny(self, currency: str, day: date) -> Ratio:
        """A Shanghai trading day needs its own rates; any other takes the last trading day's."""
        if currency == CNY:
            return Ratio()
        published = self._shanghai.on_or_before(day)
        quotes = self._quotes_of(published)
        if (currency, CNY) in quotes:
            return _leg(currency, quotes[currency, CNY])
        if (currency, USD) in quotes:
            return _leg(currency, quotes[currency, USD]).then(self.to_cny(USD, day))
        last = "" if published == day else f", the last Shanghai trading day before {day}"
        raise MissingRateError(
            f"there is no {currency} rate for {published}{last}; {how_to_supply(currency)}",
            currency,
            published,
        )


def how_to_supply(currency: str) -> str:
    """What to do about a missing rate."""
    if currency in DIRECT or currency in INDIRECT:
        return "add the mid-rates to the rates table"
    return f"the PBoC publishes none, so add a USD/{currency} rate to the rates table"


def legs_of(base: str, counter: str) -> tuple[str, str]:
    """A pair as the currency quoted and what it is quoted against."""
    against = CNY if CNY in (base, counter) else USD
    return (counter if base == against else base), against


def is_plausible(quote: Quote) -> bool:
    """Whether a mid-rate is of its currency's order of magnitude. Other quotes cannot be judged."""
    currency, against = legs_of(quote.base, quote.counter)
    usual = DIRECT.get(currency) or INDIRECT.get(currency)
    if against != CNY or usual is None:
        return True
    base, counter = (currency, CNY) if currency in DIRECT else (CNY, currency)
    apart = _apart(quote, Quote(quote.date, base, counter, Decimal(usual)))
    upside_down = _apart(quote, Quote(quote.date, counter, base, Decimal(usual)))
    is_inverted = upside_down < _NEAR and apart > _FAR
    return apart < _PLAUSIBLE_FACTOR and not is_inverted


def jump(before: Quote, after: Quote) -> str | None:
    """A warning if two neighbouring quotes of a currency are too far apart to share a scale."""
    limit = _JUMP_FACTOR if (after.date - before.date).days <= 31 else _PLAUSIBLE_FACTOR
    if _apart(before, after) < limit:
        return None
    return f"the rate jumps from {before} to {after}; check its scale and direction"


def index_quotes(quotes: Iterable[Quote]) -> Quotes:
    """Arrange one day's quotes for a `RateTable`."""
    return {legs_of(quote.base, quote.counter): quote for quote in quotes}


def _leg(currency: str, quote: Quote) -> Ratio:
    ratio = Ratio(quote.rate, ONE, (quote,))
    return ratio if quote.base == currency else ratio.inverse()


def _apart(one: Quote, other: Quote) -> Decimal:
    factor = one.rate / other.rate if one.base == other.base else one.rate * other.rate
    return max(factor, 1 / factor)
