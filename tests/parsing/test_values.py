from datetime import date, datetime
from decimal import Decimal as D

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qdii import InputError
from qdii.money import exact
from qdii.parsing.dates import to_date
from qdii.parsing.numbers import to_argument, to_number, to_percentage
from qdii.parsing.words import to_choice, to_code, to_currency


@pytest.mark.parametrize(
    ("cell", "number"),
    [
        ("1,234.50", "1234.5"),
        ("(1,234.50)", "-1234.5"),
        ("１，２３４．５０", "1234.5"),
        ("（１２）", "-12"),
        ("−5", "-5"),
        ("5-", "-5"),
        ("¥1,000", "1000"),
        ("1 234 567.8", "1234567.8"),
        (" 100.00 ", "100"),
        ("100.00", "100"),
        ("0.00", "0"),
        ("1e-05", "0.00001"),
        (0.1 + 0.2, "0.3"),
        (1000.1 - 1000, "0.1"),
        (0.0052510000000000005, "0.005251"),
        ("0.0052510000000000005", "0.005251"),
        ("0.0999999999999091", "0.1"),
        ("100.00000001", "100.00000001"),
        ("123456789012345.67", "123456789012345.67"),
        (900000000.0, "900000000"),
        (D("1E+3"), "1000"),
    ],
)
def test_numbers_as_people_write_them(cell, number):
    assert str(to_number(cell)) == number


@pytest.mark.parametrize(
    "cell",
    [
        "1.234,50",
        "12,34",
        "0,875",
        "1.23457E+11",
        "NaN",
        "inf",
        "1e999999",
        float("nan"),
        "N/A",
        "#REF!",
        "1_000",
        "5%",
        True,
    ],
)
def test_what_is_not_surely_a_number_is_refused(cell):
    with pytest.raises(InputError):
        to_number(cell)


def test_a_program_may_not_pass_a_float():
    with pytest.raises(InputError, match="float"):
        to_argument(1.0523)


def test_a_rate_is_a_percentage_or_a_plain_fraction():
    assert (
        to_percentage("3.54%")
        == to_percentage(0.0354)
        == to_percentage("３．５４％")
        == D("0.0354")
    )
    with pytest.raises(InputError, match=r"3\.54% or 354%"):
        to_percentage("3.54")


@pytest.mark.parametrize(
    "cell",
    [
        "2023/12/29",
        "20231229",
        20231229.0,
        "2023年12月29日",
        "２０２３－１２－２９",
        "2023.12.29",
        "2023-12-29 00:00:00",
        "2023-12-29T15:00:00+08:00",
        45289,
        "45289",
        "29/12/2023",
        "12/29/2023",
        "29-Dec-2023",
        "December 29, 2023",
        datetime(2023, 12, 29, 23, 59),
        pd.Timestamp("2023-12-29", tz="Asia/Shanghai"),
    ],
)
def test_dates_as_people_write_them(cell):
    assert to_date(cell) == date(2023, 12, 29)


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("03/04/2023", "ambiguous"),
        ("2023-02-29", "no day of the calendar"),
        ("23/12/29", "not a date"),
        ("0223-12-29", "check the year"),
        (pd.NaT, "not a date"),
    ],
)
def test_doubtful_dates_are_refused(cell, cause):
    with pytest.raises(InputError, match=cause):
        to_date(cell)


def test_identifiers_stay_text():
    assert [to_code(c) for c in ("00700", '="00700"', "００７００", 600519.0)] == [
        *["00700"] * 3,
        "600519",
    ]


def test_words_come_in_chinese_or_english():
    assert [to_currency(c) for c in ("美元", "usd", "港币", "RMB")] == ["USD", "USD", "HKD", "CNY"]
    assert [to_choice(c, ("buy", "sell")) for c in ("买入", "SELL")] == ["buy", "sell"]


@pytest.mark.parametrize("parse", [to_number, to_percentage, to_date, to_currency, to_code])
@settings(derandomize=True, deadline=None)
@given(st.text("0123456789.,-+/eE()% 年月²٣") | st.text() | st.floats() | st.decimals())
def test_a_parser_returns_a_value_or_raises_the_packages_error(parse, cell):
    try:
        outcome = exact(parse)(cell)
    except InputError as error:
        outcome = str(error)
    assert isinstance(outcome, D | date | str)
