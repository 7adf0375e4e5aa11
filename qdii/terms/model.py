"""The keys of fund.toml."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from datetime import date
from decimal import Decimal
from functools import partial
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainSerializer, model_validator

from qdii.errors import InputError
from qdii.market.calendars import to_calendar_name
from qdii.money import CNY, ONE, ZERO, round_money
from qdii.parsing import dates, numbers, words


def _to_rate(value: object) -> Decimal:
    # 0.15 is a usual custody fee in per cent, and would be ruinous as a fraction.
    if not words.to_code(value).endswith("%") and numbers.to_number(value):
        raise InputError(f'{value} has no % sign; write a percentage in quotes, such as "0.80%"')
    rate = numbers.to_percentage(value)
    if rate > ONE:
        raise InputError(f"{value} is more than 100%")
    return rate


def _to_amount(value: object) -> Decimal:
    amount = numbers.to_number(value)
    if amount != round_money(amount, CNY):
        raise InputError(f"{value} has more than two decimals; round it")
    return round_money(amount, CNY)


def _read(parse: Callable[[object], object]) -> BeforeValidator:
    return BeforeValidator(lambda value: parse(value))


def _one_of(*choices: str) -> BeforeValidator:
    return _read(partial(words.to_choice, choices=choices))


Name = Annotated[str, _read(words.to_code)]
Text = Annotated[str, _read(words.to_text)]
Currency = Annotated[str, _read(words.to_currency)]
Market = Annotated[str, _read(to_calendar_name)]
Day = Annotated[date, _read(dates.to_date)]
Count = Annotated[int, _read(numbers.to_count)]
Amount = Annotated[Decimal, _read(_to_amount)]
Unsigned = Annotated[Amount, Field(ge=0)]
Rate = Annotated[Decimal, _read(_to_rate), PlainSerializer(lambda rate: f"{rate.scaleb(2):f}%")]
Decimals = Annotated[Count, Field(le=10)]
Rounding = Annotated[Literal["half_up", "truncate"], _one_of("half_up", "truncate")]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


class Fees(Section):
    management: Rate
    custody: Rate
    payment_day: Annotated[Count, Field(ge=1, le=14)] = 5
    account: Name | None = None


class DealingTerms(Section):
    """Counts of Shanghai trading days after the trade date."""

    redemption_days: Annotated[Count, Field(ge=1, le=250)] = 10
    subscription_lag: Annotated[Count, Field(le=250)] = 0
    redemption_lag: Annotated[Count, Field(le=250)] = 0


class NavConversion(Section):
    """How a class's foreign-currency NAV follows from its RMB NAV."""

    decimals: Decimals | None = None
    rounding: Rounding | None = None
    unrounded: bool = False
    factor: Annotated[Decimal, _read(numbers.to_positive)] = ONE
    series: Name | None = None


class ShareClass(Section):
    name: Name
    currencies: Annotated[tuple[Currency, ...], Field(min_length=1)] = (CNY,)
    sales_service: Rate = ZERO
    nav_decimals: Decimals = 4
    nav_rounding: Rounding = "half_up"
    conversion: NavConversion = Field(default_factory=NavConversion)
    opening_shares: dict[Currency, Unsigned] = {}
    opening_net_assets: Unsigned = ZERO
    opening_paid_in: Unsigned | None = None
    opening_unrealised: Amount | None = None

    def pooled(self, shares: Mapping[str, Decimal]) -> Decimal:
        """All the class's shares as RMB shares. A foreign share is worth `factor` of them."""
        factor = self.conversion.factor
        return sum((n * (ONE if of == CNY else factor) for of, n in shares.items()), ZERO)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if others := sorted(set(self.opening_shares) - set(self.currencies)):
            raise InputError(f"opening_shares has {others[0]}; add it to the class's currencies")
        if len(set(self.currencies)) < len(self.currencies):
            raise InputError("currencies names one currency twice")
        if any(self.opening_shares.values()) != bool(self.opening_net_assets):
            raise InputError("give both opening_shares and opening_net_assets, or neither")
        return self


class Account(Section):
    name: Name
    location: Annotated[Literal["onshore", "offshore"], _one_of("onshore", "offshore")]
    kind: Annotated[
        Literal["custody", "reserve", "margin"], _one_of("custody", "reserve", "margin")
    ] = "custody"
    custodian: Name | None = None
    interest: dict[Currency, Rate] = {}
    interest_days: dict[Currency, Annotated[Count, Field(ge=360, le=366)]] = {}

    def days_in_year(self, currency: str) -> int:
        return self.interest_days.get(currency, 365 if currency in ("HKD", "GBP") else 360)


class Tax(Section):
    """A tax on income from the securities that match every list given."""

    kind: Annotated[Literal["withholding", "vat"], _one_of("withholding", "vat")]
    income: Annotated[Literal["dividend", "interest"], _one_of("dividend", "interest")]
    rate: Rate
    surcharge: Rate = ZERO
    markets: tuple[Annotated[str, _read(words.to_market)], ...] = ()
    tags: tuple[Name, ...] = ()
    securities: tuple[Name, ...] = ()

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.kind == "vat" and self.income != "interest":
            raise InputError('VAT is booked on interest only; write income = "interest"')
        if self.kind != "vat" and self.surcharge:
            raise InputError("only VAT has a surcharge; remove it")
        return self


class Terms(Section):
    """The terms in force on one day."""

    name: Text
    code: Name | None = None
    preset: Name | None = None
    inception: Day | None = None
    opening_date: Day
    main_markets: tuple[Market, ...] = ()
    fees: Fees
    dealing: DealingTerms = Field(default_factory=DealingTerms)
    classes: Annotated[tuple[ShareClass, ...], Field(min_length=1)]
    accounts: Annotated[tuple[Account, ...], Field(min_length=1)]
    taxes: tuple[Tax, ...] = ()

    @property
    def default_account(self) -> str:
        """The first onshore account, through which dealing and fees are paid."""
        return next(account.name for account in self.accounts if account.location == "onshore")

    @model_validator(mode="after")
    def _check(self) -> Self:
        accounts = [account.name for account in self.accounts]
        for key, names in (("accounts", accounts), ("classes", [c.name for c in self.classes])):
            name, count = Counter(names).most_common(1)[0]
            if count > 1:
                raise InputError(f"two {key} are named {name!r}; rename one")
        if all(account.location != "onshore" for account in self.accounts):
            raise InputError('dealing and fees need an account with location = "onshore"; add one')
        if self.fees.account not in (None, *accounts):
            raise InputError(f"fees.account {self.fees.account!r} is not among the accounts")
        if self.inception and self.inception.toordinal() > self.opening_date.toordinal() + 1:
            raise InputError("inception is after opening_date; correct one of them")
        return self


class Timeline:
    """The terms over time. The first version has always been in force."""

    def __init__(self, versions: Mapping[date, Terms]) -> None:
        self.versions = dict(sorted(versions.items()))
        self._dates = list(self.versions)
        self.opening_date = self.versions[date.min].opening_date
        self.has_taxes = any(terms.taxes for terms in self.versions.values())

    def on(self, day: date) -> Terms:
        return self.versions[self._dates[bisect_right(self._dates, day) - 1]]

    def dump(self) -> dict[str, Any]:
        """As JSON data, with the preset and every default spelt out."""
        return {str(day): terms.model_dump(mode="json") for day, terms in self.versions.items()}

    @classmethod
    def restore(cls, dump: Mapping[str, Any]) -> "Timeline":
        return cls({date.fromisoformat(day): Terms(**terms) for day, terms in dump.items()})

    def differences(self, other: "Timeline") -> Iterator[tuple[date, str, object, object]]:
        """Each key that differs: the first day on which it does, and this and the other value."""
        seen = set()
        for day in sorted({*self.versions, *other.versions}):
            mine, theirs = (dict(_leaves(t.on(day).model_dump(mode="json"))) for t in (self, other))
            for key in mine | theirs:
                if mine.get(key) != theirs.get(key) and key not in seen:
                    seen.add(key)
                    yield day, key, mine.get(key), theirs.get(key)


def _leaves(value: object, path: str = "") -> Iterator[tuple[str, object]]:
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _leaves(inner, f"{path}.{key}".lstrip("."))
    elif isinstance(value, list) and value and isinstance(value[0], dict):
        for number, inner in enumerate(value, 1):
            yield from _leaves(inner, f"{path}[{number}]")
    else:
        yield path, value
