import decimal
from decimal import Decimal as D

import pytest
from moneyed import Money

import qdii
from qdii.money import apportion, round_money
from tests.support import write


@pytest.mark.parametrize(
    ("amount", "currency", "rounded"),
    [
        ("0.125", "USD", "0.13"),
        ("-0.125", "CNY", "-0.13"),
        ("2.5", "JPY", "3"),
        ("1.0005", "KWD", "1.001"),
    ],
)
def test_halves_round_away_from_zero_to_the_minor_unit(amount, currency, rounded):
    assert str(round_money(D(amount), currency)) == rounded


def test_the_remainder_goes_to_the_largest_weight():
    # 0.10 by 1:4:1 rounds to 0.02, 0.07 and 0.02, which is a fen too many.
    parts = apportion(D("0.10"), {"A": D(1), "B": D(4), "C": D(1)})
    assert parts == {"A": D("0.02"), "B": D("0.06"), "C": D("0.02")}


def test_the_callers_decimal_context_reaches_no_figure(demo, tmp_path):
    rates = write(tmp_path / "rates.csv", "date,USD/CNY\n2023-12-29,7.0827")
    fund = qdii.open(demo)
    fund.close()
    frames = [fund.nav, fund.positions, fund.trial_balance, fund.redemptions, fund.journal]
    expected = [frame() for frame in frames]
    (demo / "book.sqlite").unlink()
    hostile = decimal.Context(prec=3, rounding=decimal.ROUND_FLOOR, traps=[decimal.Inexact])
    with decimal.localcontext(hostile):
        qdii.open(demo).close()
        actual = [frame() for frame in frames]
        converted = qdii.MidRates.read(rates).convert(Money("1234.56", "USD"), "CNY", "2023-12-29")
        assert decimal.getcontext().prec == 3
    assert all(one.equals(other) for one, other in zip(actual, expected, strict=True))
    assert converted == Money("8744.02", "CNY")  # 1,234.56 × 7.0827 = 8,744.018112
