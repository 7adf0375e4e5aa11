"""A million of face, bought at par on 4 March 2024. At 3.6% and 30/360 it earns 100 a day."""

from decimal import Decimal as D

import pytest

from tests.support import (
    BONDS,
    TRADES,
    balance,
    cash,
    net_assets,
    places,
    position,
    prices,
    refusal,
    write,
)

ACTIONS = "id,date,security,kind,ratio,rate,price"
TERMS = "3.6%,2,30/360,2023-09-15,2025-09-15"
BUY = "T1,2024-03-04,2024-03-06,custody,B,buy,1000000,100,,"
AFTER_PURCHASE = 10_000_000 - 1_017_100  # 171 days' interest, from 15 September to 6 March


@pytest.fixture
def bond(make):
    def make_bond(terms=TERMS, columns="", trades=BUY, actions="", price=100, fund=None, **tables):
        return make(
            fund,
            securities=f"{BONDS}{columns}\nB,bond,CNY,CIBM,{terms}",
            prices=prices(B=price),
            trades=f"{TRADES}\n{trades}",
            actions=f"{ACTIONS}\n{actions}",
            **tables,
        )

    return make_bond


def interest(fund, *days):
    return [position(fund, f"2024-{day}").interest for day in days]


def test_interest_is_what_was_bought_until_settlement_then_accrues_to_the_next_day(bond):
    fund = bond()
    fund.close("2024-03-15")
    assert interest(fund, "03-04", "03-05", "03-06", "03-14", "03-15") == [
        17_100,
        17_100,
        17_200,
        18_000,
        100,
    ]
    assert cash(fund, "custody", "CNY") == AFTER_PURCHASE + 18_000
    assert balance(fund, "6111", "利息收入") == -1000
    assert balance(fund, "6011") == 0


def test_the_coupon_goes_to_the_face_that_settled_before_its_date(bond):
    fund = bond(trades=f"{BUY}\nT2,2024-03-14,2024-03-18,custody,B,sell,1000000,100,,")
    fund.close("2024-03-18")
    assert cash(fund, "custody", "CNY") == AFTER_PURCHASE + 18_000 + 1_000_300
    assert net_assets(fund, "2024-03-18") == 17_000_000 + 12 * 100  # held from the 6th to the 18th


def test_a_purchase_that_settles_on_the_coupon_date_gets_no_coupon(bond):
    fund = bond(trades="T1,2024-03-13,2024-03-15,custody,B,buy,1000000,100,,")
    fund.close("2024-03-15")
    assert cash(fund, "custody", "CNY") == 9_000_000


def test_a_coupon_on_a_weekend_keeps_its_own_date(bond):
    fund = bond("3.6%,2,30/360,2023-09-16,2025-09-16")
    fund.close("2024-03-18")
    assert (
        cash(fund, "custody", "CNY", "2024-03-16") - cash(fund, "custody", "CNY", "2024-03-15")
        == 18_000
    )


def test_principal_and_the_last_coupon_are_due_at_maturity(bond):
    fund = bond("3.6%,2,30/360,2023-09-15,2024-03-15", price=99)
    fund.close("2024-03-15")
    assert fund.positions().empty
    assert cash(fund, "custody", "CNY") == AFTER_PURCHASE + 1_018_000
    assert balance(fund, "1103") == balance(fund, "6101") == 0


def test_a_trade_after_maturity_is_refused(bond):
    fund = bond("3.6%,2,30/360,2023-09-01,2024-03-02")
    assert places(refusal(fund.close, "2024-03-04")) == [("trades.csv", 2, "trade_date")]


def test_a_zero_coupon_bond_accrues_nothing(bond):
    fund = bond("0,,,,2024-03-15", trades=BUY.replace(",100,", ",99.9,"))
    fund.close("2024-03-15")
    assert interest(fund, "03-14") == [0]
    assert balance(fund, "6111", "差价收入") == -1000


def test_a_bond_without_its_terms_is_refused_rather_than_taken_for_a_zero(bond):
    assert places(refusal(bond(",2,30/360,2023-09-15,2025-09-15").close)) == [
        ("securities.csv", 2, "coupon")
    ]


def test_a_long_first_coupon(bond):
    fund = bond("3.6%,2,30/360,2023-08-15,2025-09-15,2024-03-15", ",first_coupon")
    fund.close("2024-03-15")
    assert interest(fund, "03-14") == [21_000]
    assert cash(fund, "custody", "CNY") == 10_000_000 - 1_020_100 + 21_000


def test_a_stepped_rate_lasts_from_its_reset(bond):
    fund = bond(actions="R,2024-03-15,B,reset,,7.2%,")
    fund.close("2024-09-19")
    assert interest(fund, "03-14", "03-15", "09-19") == [18_000, 200, 5 * 200]


def test_a_floating_rate_needs_a_reset_for_every_period(bond):
    fund = bond(f"{TERMS},浮动", ",coupon_type")
    fund.close("2024-03-14")
    assert "no reset of B for the period that begins 2024-03-15" in str(
        refusal(fund.close, "2024-03-15")
    )
    write(fund.folder / "actions.csv", f"{ACTIONS}\nR,2024-03-13,B,reset,,1.8%,")
    assert "the nearest is 2024-03-15" in str(refusal(fund.close, "2024-03-15"))
    write(fund.folder / "actions.csv", f"{ACTIONS}\nR,2024-03-15,B,reset,,1.8%,")
    fund.close("2024-03-15")
    assert interest(fund, "03-15") == [50]


def test_a_paydown_repays_part_of_the_face_after_the_whole_coupon(bond):
    fund = bond(actions="P,2024-03-15,B,paydown,20%,,")
    fund.close("2024-03-15")
    held = position(fund)
    assert (held.quantity, held.settled_quantity, held.cost, held.interest) == (
        800_000,
        800_000,
        800_000,
        80,
    )
    assert cash(fund, "custody", "CNY") == AFTER_PURCHASE + 18_000 + 200_000


def test_a_call_pays_its_price_and_the_interest_accrued(bond):
    fund = bond(actions="C,2024-03-25,B,call,,,101")
    fund.close("2024-09-19")
    assert fund.positions("2024-03-25").empty
    assert cash(fund, "custody", "CNY") == AFTER_PURCHASE + 18_000 + 1_010_000 + 1000
    assert balance(fund, "6111", "差价收入") == -10_000


def test_a_default_writes_off_interest_and_outlasts_maturity_until_a_recovery(bond):
    fund = bond(
        "3.6%,2,30/360,2023-09-15,2024-03-15",
        actions="D,2024-03-12,B,违约,,,\nP,2024-03-20,B,paydown,100%,,35",
        price={"2024-03-04": 100, "2024-03-12": 30},
    )
    fund.close("2024-03-20")
    assert interest(fund, "03-11", "03-12") == [17_700, 0]
    assert position(fund, "2024-03-19").value == 300_000
    assert cash(fund, "custody", "CNY", "2024-03-19") == AFTER_PURCHASE
    assert cash(fund, "custody", "CNY") == AFTER_PURCHASE + 350_000


def test_a_full_price_has_the_accrued_interest_taken_out(bond):
    fund = bond(f"{TERMS},全价", ",price_basis", price="101.9")
    fund.close("2024-03-07")
    assert (position(fund).value, position(fund).interest) == (1_019_000 - 17_300, 17_300)


def test_the_exchanges_count_includes_the_trade_day_and_gives_its_buyer_the_coupon(bond):
    fund = bond(
        "3.65%,1,EXCHANGE,2023-03-15,2026-03-15",
        trades="T1,2024-03-14,2024-03-15,custody,B,buy,1000000,100,,",
    )
    fund.close("2024-03-15")
    assert interest(fund, "03-14", "03-15") == [36_500, 100]
    assert cash(fund, "custody", "CNY") == 9_000_000


def test_a_coupon_that_comes_late_and_short(bond):
    fund = bond(settlements="item,due_date,settled_date,amount\nB,2024-03-15,2024-03-19,17990")
    fund.close("2024-03-19")
    assert balance(fund, "1204", day="2024-03-18") == 18_000
    assert cash(fund, "custody", "CNY") == AFTER_PURCHASE + 17_990
    assert balance(fund, "6111", "利息收入") == -(14 * 100 - 10)


def test_a_failed_purchase_still_earns_the_coupon_that_it_paid_for(bond):
    fund = bond(settlements="item,due_date\nT1,2024-03-06")
    fund.close("2024-03-15")
    assert net_assets(fund, "2024-03-15") == 17_001_000


def test_withholding_is_provided_for_as_interest_accrues(bond):
    fund = bond(fund={"more": '[[taxes]]\nkind = "withholding"\nincome = "interest"\nrate = "10%"'})
    fund.close("2024-03-15")
    assert (balance(fund, "2221", day="2024-03-14"), balance(fund, "2221")) == (-1800, -10)
    assert cash(fund, "custody", "CNY") == AFTER_PURCHASE + 16_200


def test_vat_comes_out_of_the_interest_of_the_securities_that_bear_it(bond):
    vat = """
        [[taxes]]
        kind = "vat"
        income = "interest"
        rate = "3%"
        surcharge = "12%"
        tags = ["taxable"]
    """
    paid = "id,date,account,currency,amount,kind\nV,2024-03-07,custody,CNY,-3.26,增值税"
    fund = bond(f"{TERMS},taxable", ",tags", fund={"more": vat}, cash=paid)
    fund.close("2024-03-07")
    # 100 ÷ 1.03 × 3% = 2.91 a day, and 12% of that is 0.35. The first day's has been paid.
    assert [balance(fund, "6111", "增值税"), balance(fund, "6802"), balance(fund, "2221")] == [
        D("5.82"),
        D("0.70"),
        D("-3.26"),
    ]

    (fund.folder / "book.sqlite").unlink()
    exempt = bond(fund={"more": vat}, cash=paid)
    assert list(exempt.close("2024-03-07").findings.kind) == ["overpaid"]
    assert balance(exempt, "6802") == 0


def test_foreign_interest_earns_at_the_days_rate_and_the_rest_is_exchange_gain(make):
    fund = make(
        usd={"2024-03-07": "7.1"},
        securities=f"{BONDS}\nB,bond,USD,XNYS,{TERMS}",
        prices=prices(B=100),
        trades=f"{TRADES}\nT1,2024-03-04,2024-03-06,global,B,buy,500000,100,,",
    )
    fund.close("2024-03-07")
    assert balance(fund, "6111", "利息收入") == -(50 * 7 + 50 * D("7.1"))
    assert balance(fund, "6101") == -50_000
    assert balance(fund, "6061") == -(491_450 + 8600) * D("0.1")


def test_a_trade_at_a_full_price_has_its_interest_taken_out_too(bond):
    fund = bond(f"{TERMS},full", ",price_basis", BUY.replace("100,,", "101.71,0,"), price="101.71")
    fund.close("2024-03-06")
    assert position(fund).cost == 1_000_000
    assert cash(fund, "custody", "CNY") == AFTER_PURCHASE
    assert net_assets(fund, "2024-03-05") == 17_000_000


@pytest.mark.parametrize(
    ("later", "column"),
    [(f"{TERMS.replace('3.6', '6')},full", "coupon"), (f"{TERMS},", "price_basis")],
)
def test_a_later_description_cannot_change_the_coupon_or_drop_the_price_basis(bond, later, column):
    fund = bond(f"{TERMS},full,\nB,bond,CNY,CIBM,{later},2024-03-15", ",price_basis,effective_date")
    assert places(refusal(fund.close, "2024-03-04")) == [("securities.csv", 3, column)]


def test_a_default_after_maturity_is_refused_rather_than_paid_at_par(bond):
    fund = bond("3.6%,2,30/360,2023-09-15,2024-03-15", actions="D,2024-03-16,B,default,,,")
    assert places(refusal(fund.close, "2024-03-18")) == [("actions.csv", 2, "date")]


def test_a_default_refunds_no_vat_on_interest_that_was_bought(bond):
    vat = '[[taxes]]\nkind = "vat"\nincome = "interest"\nrate = "3%"'
    fund = bond(actions="D,2024-03-07,B,default,,,", fund={"more": vat})
    fund.close("2024-03-07")
    assert balance(fund, "2221") == D("-2.91")


def test_a_paydown_that_leaves_less_than_is_being_sold_is_a_finding(bond):
    sale = "T2,2024-03-14,2024-03-18,custody,B,sell,1000000,100,,"
    fund = bond(trades=f"{BUY}\n{sale}", actions="P,2024-03-15,B,paydown,20%,,")
    assert list(fund.close("2024-03-18").findings.kind) == ["oversold"]
