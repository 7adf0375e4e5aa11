import random
from datetime import date, timedelta
from decimal import Decimal as D

import pytest
import QuantLib as ql

from qdii.market.coupons import CouponSchedule
from qdii.market.daycounts import add_months, year_fraction


def per_hundred(rate, accrual, places):
    _, days, year = accrual
    return str(round(D(rate) * days / year, places))


def test_published_figures():
    def government(convention):
        return CouponSchedule(date(2018, 8, 16), date(2028, 8, 16), 2, convention)

    day = date(2022, 10, 18)
    assert per_hundred("3.54", government("ACT/ACT").for_settlement(day), 6) == "0.606033"
    assert per_hundred("3.54", government("EXCHANGE").at_end_of(day), 6) == "0.620712"
    treasury = CouponSchedule(date(2017, 5, 15), date(2027, 5, 15), 2, "ACT/ACT")
    assert per_hundred("2.375", treasury.for_settlement(date(2017, 7, 21)), 4) == "0.4324"
    corporate = CouponSchedule(date(2015, 5, 13), date(2022, 5, 13), 2, "30/360")
    assert per_hundred("2.7", corporate.for_settlement(date(2017, 7, 21)), 2) == "0.51"


def test_the_exchanges_skip_29_february():
    schedule = CouponSchedule(date(2024, 2, 1), date(2027, 2, 1), 1, "EXCHANGE")
    days = [date(2024, 2, 28), date(2024, 2, 29), date(2024, 3, 1)]
    assert [schedule.at_end_of(day)[1:] for day in days] == [(28, 365), (28, 365), (29, 365)]
    start, end = date(2023, 6, 1), date(2028, 6, 1)
    theirs = ql.Actual365Fixed(ql.Actual365Fixed.NoLeap).dayCount(
        *map(ql.Date.from_date, (start, end))
    )
    assert year_fraction("EXCHANGE", start, end) == (theirs, 365)


def test_month_ends_stay_month_ends():
    schedule = CouponSchedule(date(2026, 8, 31), date(2028, 2, 29), 2, "ACT/ACT")
    assert list(map(str, schedule.dates)) == [
        "2026-08-31",
        "2027-02-28",
        "2027-08-31",
        "2028-02-29",
    ]


def test_a_regular_coupon_is_the_rate_over_the_frequency_unless_it_goes_by_days():
    terms = date(2024, 1, 15), date(2025, 1, 15), 4, "ACT/360"
    assert CouponSchedule(*terms).at_end_of(date(2024, 4, 14))[1:] == (1, 4)
    assert CouponSchedule(*terms, by_days=True).coupon(date(2024, 4, 15))[1:] == (91, 360)


COUNTERS = {
    "ACT/ACT": ql.ActualActual(ql.ActualActual.ISMA),
    "30/360": ql.Thirty360(ql.Thirty360.BondBasis),
    "30E/360": ql.Thirty360(ql.Thirty360.European),
    "ACT/365": ql.Actual365Fixed(),
    "ACT/360": ql.Actual360(),
}


@pytest.mark.parametrize("convention", COUNTERS)
@pytest.mark.parametrize("first_period", ["regular", "short", "long"])
def test_accrued_interest_equals_quantlibs(convention, first_period):
    chance = random.Random(convention + first_period)
    for _ in range(40):
        frequency = chance.choice([1, 2, 4])
        months = 12 // frequency
        # QuantLib's notional dates drift after a short month, so odd periods avoid the 28th on.
        maturity = date(2028, chance.randint(1, 12), chance.randint(1, 27))
        if first_period == "regular":
            maturity = chance.choice(
                [maturity, date(2028, 2, 29), date(2028, 8, 30), date(2028, 8, 31)]
            )
        start, first = add_months(maturity, -60), None
        if first_period != "regular":
            start += timedelta(chance.randint(5, 60))
        if first_period == "long":
            first = add_months(maturity, -60 + 2 * months)
        ours = CouponSchedule(start, maturity, frequency, convention, first)

        end = ql.Date.from_date(maturity)
        dates = ql.Schedule(
            *(ql.Date.from_date(start), end, ql.Period(months, ql.Months), ql.NullCalendar()),
            *(ql.Unadjusted, ql.Unadjusted, ql.DateGeneration.Backward, ql.Date.isEndOfMonth(end)),
            ql.Date.from_date(first) if first else ql.Date(),
        )
        bond = ql.FixedRateBond(0, 100, dates, [1.0], COUNTERS[convention])
        assert ours.dates == [day.to_date() for day in dates]
        for offset in chance.sample(range(800), 40):
            day = start + timedelta(offset)
            _, days, year = ours.for_settlement(day)
            assert 100 * days / year == pytest.approx(bond.accruedAmount(ql.Date.from_date(day)))
        if first_period != "regular":
            _, days, year = ours.coupon(ours.dates[1])
            assert 100 * days / year == pytest.approx(bond.cashflows()[0].amount())
