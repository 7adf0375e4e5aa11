"""A bond's coupon dates, and how much of a year's interest has accrued between them."""

from bisect import bisect_right
from datetime import date
from fractions import Fraction
from itertools import pairwise

from qdii.market.daycounts import DayCount, add_months, year_fraction


def regular_dates(start: date, maturity: date, frequency: int) -> list[date]:
    """Dates stepping back from maturity, unadjusted, as far as the last on or before `start`."""
    months = 12 // (frequency or 1)
    dates = [maturity]
    while dates[-1] > start:
        dates.append(add_months(maturity, -months * len(dates)))
    return dates[::-1]


class CouponSchedule:
    """Coupon periods from `start` to `maturity`. Frequency 0 pays all interest at maturity."""

    def __init__(
        self,
        start: date,
        maturity: date,
        frequency: int,
        convention: DayCount,
        first_coupon: date | None = None,
    ) -> None:
        self._convention = convention
        self._frequency = frequency or 1
        self._regular = regular_dates(start, maturity, frequency)
        first = maturity if frequency == 0 else first_coupon or self._regular[1]
        self.dates = [start, *(day for day in self._regular if day >= first)]
        self._first_is_odd = self.dates[:2] != self._regular[:2]

    def period_of(self, day: date) -> int | None:
        """The period whose interest runs on that day. It begins on `dates[period]`."""
        period = bisect_right(self.dates, day) - 1
        return period if 0 <= period < len(self.dates) - 1 else None

    def accrued(self, period: int, until: date) -> tuple[int, int]:
        """The years from the period's start up to `until`, as numerator and denominator."""
        start = self.dates[period]
        if self._convention != "ACT/ACT":
            return year_fraction(self._convention, start, until)
        if period or not self._first_is_odd:
            return (until - start).days, (self.dates[period + 1] - start).days * self._frequency
        # An odd period is measured against each of the regular periods that it overlaps.
        periods = sum(
            Fraction(max((min(until, end) - max(start, begin)).days, 0), (end - begin).days)
            for begin, end in pairwise(self._regular)
        )
        return periods.numerator, periods.denominator * self._frequency

    def coupon(self, period: int, by_days: bool = False) -> tuple[int, int]:
        """The part of a year that the period's coupon pays: 1 ÷ frequency, unless it is odd."""
        if by_days or (period == 0 and self._first_is_odd):
            return self.accrued(period, self.dates[period + 1])
        return 1, self._frequency
