"""A bond's coupon dates, and how much of a year's interest has accrued between them."""

from bisect import bisect_right
from datetime import date
from fractions import Fraction
from itertools import pairwise

from qdii.market.calendars import DAY
from qdii.market.daycounts import DayCount, add_months, year_fraction

Accrual = tuple[date, int, int]
"""The start of a coupon period, and a part of a year's interest as numerator and denominator."""


def regular_dates(start: date, maturity: date, frequency: int) -> list[date]:
    """Dates stepping back from maturity, unadjusted, as far as the last on or before `start`."""
    months = 12 // (frequency or 1)
    dates = [maturity]
    while dates[-1] > start:
        dates.append(add_months(maturity, -months * len(dates)))
    return dates[::-1]


class CouponSchedule:
    """Coupon periods from `start` to `maturity`. Frequency 0 pays all interest at maturity.

    A regular coupon is a year's interest ÷ frequency, or with `by_days` what its days count to.
    """

    def __init__(
        self,
        start: date,
        maturity: date,
        frequency: int,
        convention: DayCount,
        first_coupon: date | None = None,
        by_days: bool = False,
    ) -> None:
        self._convention = convention
        self._frequency = frequency or 1
        self._by_days = by_days
        self._regular = regular_dates(start, maturity, frequency)
        first = maturity if frequency == 0 else first_coupon or self._regular[1]
        self.dates = [start, *(day for day in self._regular if day >= first)]
        self._odd_start = start if self.dates[:2] != self._regular[:2] else None
        self._turn_to(start)

    def for_settlement(self, day: date) -> Accrual:
        """What has accrued before the day. On a coupon date, nothing."""
        if not self._start <= day < self._end and not self._turn_to(day):
            return day, 0, 1
        return self._accrued(day)

    def at_end_of(self, day: date) -> Accrual:
        """What has accrued with the day itself. On a period's last day, the whole coupon.

        The Chinese exchanges publish a figure for each day, that one included, and it stands.
        """
        if not self._start <= day < self._end and not self._turn_to(day):
            return day, 0, 1
        following = day + DAY
        if following == self._end and self._convention != "EXCHANGE":
            return self.coupon(following)
        return self._accrued(following)

    def coupon(self, day: date) -> Accrual:
        """What is paid on a coupon date."""
        self._turn_to(day - DAY)
        if self._by_days or self._start == self._odd_start:
            return self._accrued(day)
        return self._start, 1, self._frequency

    def _turn_to(self, day: date) -> bool:
        """Find the day's period, if it has one. The next question is nearly always about it too."""
        index = bisect_right(self.dates, day)
        if not 0 < index < len(self.dates):
            return False
        self._start, self._end = self.dates[index - 1], self.dates[index]
        self._year = (self._end - self._start).days * self._frequency
        return True

    def _accrued(self, until: date) -> Accrual:
        start = self._start
        if self._convention != "ACT/ACT":
            days, year = year_fraction(self._convention, start, until)
            return start, days, year
        if start != self._odd_start:
            return start, (until - start).days, self._year
        # An odd period is measured against each of the regular periods that it overlaps.
        periods = sum(
            Fraction(max((min(until, last) - max(start, first)).days, 0), (last - first).days)
            for first, last in pairwise(self._regular)
        )
        return start, periods.numerator, periods.denominator * self._frequency
