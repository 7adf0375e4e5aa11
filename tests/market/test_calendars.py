import csv
import subprocess
import sys
from datetime import date

import exchange_calendars
import pandas as pd
import pytest
import QuantLib as ql

import qdii
from qdii.market.rates import DIRECT, INDIRECT
from tests.support import SHARED, needs_shared, write

EXCHANGES = exchange_calendars.get_calendar_names(include_aliases=False)


@needs_shared
def test_shanghai_equals_the_published_days():
    lines = (SHARED / "data/calendars/shanghai_trading_days.csv").read_text().split()[1:]
    days = qdii.Calendar("XSHG").days("2007-01-01", "2026-12-31")
    assert list(map(str, days)) == [line for line in lines if line >= "2007"]


@needs_shared
def test_the_state_councils_days_and_the_interbank_market_equal_the_published_ones():
    with (SHARED / "data/calendars/state_council_holidays.csv").open(encoding="utf-8") as file:
        listed = {row["date"]: row["is_off_day"] == "0" for row in csv.DictReader(file)}
    days = pd.date_range("2007-01-01", "2027-12-31").date
    working = [day for day in days if listed.get(str(day), day.weekday() < 5)]
    for name in ("CN", "CIBM", "CNY"):
        assert qdii.Calendar(name).days(days[0], days[-1]) == working


def test_make_up_weekends_open_the_interbank_market_but_not_the_exchange():
    assert qdii.Calendar("CIBM").is_open("2023-10-07")
    assert qdii.Calendar("XSHG").why_closed("2023-10-07") == "XSHG: weekend"
    assert qdii.Calendar("CN").is_open("2024-02-09")
    assert not qdii.Calendar("XSHE").is_open("2024-02-09")


@pytest.mark.parametrize("name", [name for name in EXCHANGES if name.isalpha()])
def test_reading_an_exchanges_rules_gives_the_librarys_own_sessions(name):
    theirs = exchange_calendars.get_calendar(name, start="2025-01-01", end="2026-12-31")
    assert qdii.Calendar(name).days("2025-01-01", "2026-12-31") == list(theirs.sessions.date)


@pytest.mark.parametrize(
    ("currency", "peer"),
    [
        ("USD", ql.UnitedStates(ql.UnitedStates.FederalReserve)),
        ("EUR", ql.TARGET()),
        ("GBP", ql.UnitedKingdom()),
        ("JPY", ql.Japan()),
        ("CAD", ql.Canada()),
        ("CHF", ql.Switzerland()),
        ("SEK", ql.Sweden()),
        ("AUD", ql.Australia()),
        ("NZD", ql.NewZealand()),
        ("ZAR", ql.SouthAfrica()),
    ],
)
def test_clearing_calendars_equal_quantlibs(currency, peer):
    days = pd.date_range("2023-01-01", "2025-12-31").date
    theirs = [day for day in days if peer.isBusinessDay(ql.Date.from_date(day))]
    assert qdii.Calendar(currency).days(days[0], days[-1]) == theirs


@pytest.mark.parametrize("currency", [*DIRECT, *INDIRECT])
def test_every_mid_rate_currency_has_a_clearing_calendar(currency):
    assert 230 < len(qdii.Calendar(currency).days("2023-01-01", "2023-12-31")) < 260


def test_several_calendars_are_open_when_all_are():
    calendar = qdii.Calendar("XSHG", "xhkg")
    assert calendar.why_closed("2023-04-07") == "XHKG: Good Friday"
    assert calendar.why_closed("2023-09-08") == "XHKG: severe weather"
    assert calendar.why_closed("2023-04-06") is None
    # Shanghai rests on the 5th, Hong Kong on the 5th, 7th and 10th.
    assert calendar.add("2023-04-04", 2) == date(2023, 4, 11)
    assert calendar.add(pd.Timestamp("2023-04-11"), -2) == date(2023, 4, 4)
    assert calendar.add("2023-04-07", 0) == date(2023, 4, 11)


def test_past_the_confirmed_range_holidays_stand_in_with_one_warning():
    calendar = qdii.Calendar("XSHG", "XSES")
    assert not calendar.is_provisional("2026-12-31")
    with pytest.warns(qdii.QdiiWarning, match="provisional") as caught:
        days = calendar.days("2027-02-04", "2027-02-15")
    assert calendar.is_open("2027-03-01")  # a second warning would fail the test
    assert days == [date(2027, 2, 4), date(2027, 2, 15)]
    assert [warning.filename for warning in caught] == [__file__]
    assert calendar.is_provisional("2027-01-04")


def test_days_outside_the_librarys_moving_window_are_known():
    assert not qdii.Calendar("XNYS").is_open("2001-09-12")
    assert not qdii.Calendar("XNYS").is_open("2045-07-04")


def test_an_unknown_name_is_refused_with_the_nearest():
    with pytest.raises(qdii.InputError, match="did you mean 'XHKG'"):
        qdii.Calendar("XHKGG")


def test_a_funds_lists_add_days_remove_days_and_confirm_a_year(make):
    fund = make()
    write(
        fund.folder / "日历.csv",
        """
        日历,日期,状态,原因
        XHKG,2026-08-03,休市,台风
        XHKG,2023-09-08,open,
        XSHG,2027-12-31,confirmed,
        """,
    )
    assert fund.calendar("XHKG").why_closed("2026-08-03") == "XHKG: 台风"
    assert fund.calendar("XHKG").is_open("2023-09-08")
    assert not fund.calendar("XSHE").is_provisional("2027-02-04")
    assert qdii.Calendar("XHKG").is_open("2026-08-03")


def test_no_library_loads_before_it_is_needed():
    script = (
        "import sys, qdii; heavy = {'pandas', 'exchange_calendars', 'holidays', 'pydantic'};"
        "import qdii.cli; print(*sorted(heavy & set(sys.modules)), end=';');"
        "qdii.Calendar('CN').is_open('2024-01-02'); print(*sorted(heavy & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == ";holidays\n"
