from decimal import Decimal as D

from tests.support import BONDS, balance, cash, daily, net_assets

CASH = "id,date,account,currency,amount,kind,security"
TRANSFERS = "id,date,from_account,from_currency,from_amount,to_account,to_currency,to_amount"


def test_a_conversion_enters_at_the_mid_rate_and_the_dealt_rates_gap_is_an_exchange_loss(make):
    fund = make(transfers=f"{TRANSFERS}\nX,2024-03-04,custody,CNY,701000,global,USD,100000")
    assert fund.close("2024-03-04").findings.empty
    assert (cash(fund, "global", "USD"), balance(fund, "6061")) == (1_100_000, 1000)


def test_a_remittance_that_arrives_short_was_charged_for(make):
    fund = make(transfers=f"{TRANSFERS}\nX,2024-03-04,global,USD,1000,custody,USD,985")
    fund.close("2024-03-04")
    assert (balance(fund, "6605"), balance(fund, "6061")) == (105, 0)


def test_a_conversion_far_from_the_mid_rate_and_an_overdraft_are_findings(make):
    fund = make(transfers=f"{TRANSFERS}\nX,2024-03-04,custody,CNY,70000000,global,USD,1000000")
    assert set(fund.close("2024-03-04").findings.kind) >= {"off_market", "overdraft"}


def test_a_currency_without_a_mid_rate_is_valued_through_the_dollar(make):
    rates = "\n".join(
        daily(name, {"2024-03-01": rate}) for name, rate in (("USD", 7), ("USD/TWD", 32))
    )
    fund = make(
        rates=f"date,currency,rate\n{rates}", cash=f"{CASH}\nC,2024-03-04,global,TWD,3200,income,"
    )
    fund.close("2024-03-04")
    assert net_assets(fund, "2024-03-04") == 17_000_700


def test_a_jump_in_a_rate_that_the_book_uses_is_a_finding(make):
    findings = make(usd={"2024-03-05": 700, "2024-03-06": 7}).close("2024-03-05").findings
    assert list(zip(findings.kind, findings.file, strict=True)) == [("rate_jump", "rates.csv")]


def test_bank_interest_accrues_daily_and_is_trued_up_when_it_is_paid(make):
    fund = make(
        {"account": 'interest = { CNY = "0.36%" }'},
        cash=f"{CASH}\nI,2024-03-05,custody,CNY,301,利息,",
    )
    fund.close("2024-03-05")
    assert balance(fund, "1002", "应计利息", "2024-03-04") == 300  # 10,000,000 × 0.36% ÷ 360 a day
    assert (balance(fund, "1002", "应计利息"), balance(fund, "6011")) == (100, -401)


def test_each_kind_of_cash_has_its_account_and_its_own_date(make):
    fund = make(
        securities="id,type,currency,market\nS,stock,USD,XNYS",
        cash=f"""
        {CASH}
        1,2024-03-02,global,USD,100,dividend,S
        2,2024-03-02,global,USD,-10,tax,S
        3,2024-03-03,global,USD,(2.50),expense,
        4,2024-03-03,custody,CNY,-4,tax,
        """,
    )
    fund.close("2024-03-04")
    assert cash(fund, "global", "USD", "2024-03-02") == 1_000_090
    assert [balance(fund, code) for code in ("6111", "6605", "6801")] == [-630, D("17.5"), 4]


def test_a_coupon_entered_as_cash_is_flagged_because_the_book_has_it_already(make):
    fund = make(
        securities=f"{BONDS}\nB,bond,USD,XNYS,3%,2,30/360,2023-09-04,2025-09-04",
        cash=f"{CASH}\n1,2024-03-04,global,USD,100,interest,B",
    )
    assert list(fund.close("2024-03-04").findings.kind) == ["double_income"]


def test_an_expense_that_brings_cash_in_is_a_finding(make):
    fund = make(cash=f"{CASH}\n1,2024-03-04,custody,CNY,50000,费用,")
    assert list(fund.close("2024-03-04").findings.kind) == ["unusual_sign"]
