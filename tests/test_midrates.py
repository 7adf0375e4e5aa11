import csv
import json
from datetime import date
from decimal import Decimal as D

import pandas as pd
import pytest
from moneyed import Money

import qdii
from tests.support import SHARED, needs_shared, places, refusal, write

DAY = "2023-12-29"
RATES = SHARED / "data/rates"


@pytest.fixture
def read(tmp_path):
    return lambda text: qdii.MidRates.read(write(tmp_path / "rates.csv", text))


def history(values):
    data = {"head": ["EUR/CNY", "USD/CNY"], "searchlist": ["USD/CNY", "100JPY/CNY", "CNY/MYR"]}
    return json.dumps({"data": data, "records": [{"date": DAY, "values": values}]})


TODAY = {"USD/CNY": "7.0000", "100JPY/CNY": "5.0000", "CNY/MYR": "0.60000"}


@pytest.mark.parametrize(
    "text",
    [
        f"日期,林吉特,美元,日元\n{DAY},60,700,5",
        f"人民币汇率中间价\n\n日期,JPY,MYR,USD\n{DAY},5,60,700\n注：每100外币",
        f"日期,USD/CNY,100JPY/CNY,CNY/MYR\n{DAY},7,5,0.6",
        f"日期,美元/人民币,100日元/人民币,人民币/马来西亚林吉特\n{DAY},7,5,0.6",
        f"time,USDCNY,100JPYCNY,CNYMYR,EURCNY\n{DAY},7,5,0.6,---",
        f"date,currency,rate\n{DAY},美元,7\n{DAY},JPY,0.05\n{DAY},CNY/MYR,0.6",
        f"date,currency,rate,unit\n{DAY},USD,7,\n{DAY},JPY,5,100\n{DAY},CNY/MYR,60,100",
        history(["7.0000", "5.0000", "0.60000"]),
        json.dumps(
            {
                "data": {"lastDate": f"{DAY} 9:15"},
                "records": [{"vrtEName": pair, "price": price} for pair, price in TODAY.items()],
            }
        ),
    ],
)
def test_every_shape_gives_the_same_rates(read, text):
    rates = read(text)
    converted = [rates.convert(Money(1000, code), "CNY", DAY) for code in ("USD", "JPY", "MYR")]
    assert [money.amount for money in converted] == [7000, 50, D("1666.67")]


def test_an_indirect_quote_is_divided_by_and_a_cross_is_rounded_once(read):
    rates = read(f"date,USD/CNY,100JPY/CNY,CNY/KRW\n{DAY},7.0827,5.0213,181.36")
    # 10,000,000,000 ÷ 181.36 = 55,138,950.154…
    assert rates.convert(Money(10**10, "KRW"), "CNY", DAY) == Money("55138950.15", "CNY")
    # 0.03 × 7.0827 × 181.36 = 38.535…, where 0.21 yuan would give 38
    assert rates.convert(Money("0.03", "USD"), "韩元", DAY) == Money(39, "KRW")
    # 150 × 7.0827 = 1,062.405, which half-even would round down
    assert rates.convert(Money(150, "USD"), "CNY", DAY) == Money("1062.41", "CNY")


def test_a_currency_without_a_mid_rate_crosses_through_the_dollar_and_says_so(read):
    rates = read(f"date,currency,rate\n{DAY},USD,7\n{DAY},USD/TWD,32")
    conversion = rates.explain(Money(3200, "TWD"), "CNY", on="2023-12-31")
    assert (
        str(conversion) == f"TWD 3,200 = CNY 700.00 at USD/TWD 32 of {DAY} and USD/CNY 7 of {DAY}"
    )
    assert conversion.quotes[1] == qdii.Quote(date(2023, 12, 29), "USD", "CNY", D(7))
    assert "USD/INR" in str(refusal(rates.convert, Money(1, "INR"), "CNY", DAY))


def test_a_trading_day_needs_its_own_rate_and_other_days_take_the_last(read):
    rates = read(f"date,USD/CNY\n{DAY},7.0827")
    assert rates.convert_nav("1.0523", "USD", on="2024-01-01") == D("0.1486")
    assert "no USD rate for 2024-01-02" in str(refusal(rates.convert_nav, 1, "USD", "2024-01-02"))


def test_a_nav_can_be_truncated_scaled_or_given_other_decimals(read):
    convert = read(f"date,USD/CNY\n{DAY},7.0827").convert_nav  # 1.0523 ÷ 7.0827 = 0.148573…
    assert convert("1.0523", "USD", DAY, rounding="truncate") == D("0.1485")
    assert convert("1.0523", "USD", DAY, decimals=3) == D("0.149")
    assert convert("1.0523", "USD", DAY, factor="6.5") == D("0.9657")


def test_two_rates_for_one_day_are_refused_within_a_file_or_across_them(read, tmp_path):
    error = refusal(read, f"date,currency,rate\n{DAY},USD,7.0827\n{DAY},USD,7.0828")
    assert "7.0827" in str(error)
    assert places(error)[0][1] == 3
    safe = pd.DataFrame({"日期": [DAY], "美元": [708.27]})
    assert (
        qdii.MidRates.read(safe, write(tmp_path / "a.csv", f"date,USD/CNY\n{DAY},7.0827")).flags
        == []
    )
    refusal(qdii.MidRates.read, safe, write(tmp_path / "b.csv", f"date,USD/CNY\n{DAY},7.09"))


@pytest.mark.parametrize(
    "text",
    [
        f"date,USD\n{DAY},7.0827",
        f"date,currency,rate\n{DAY},JPY,5.0213",
        f"date,currency,rate\n{DAY},MYR,0.6487",
        f"date,KRW/CNY\n{DAY},181.36",
    ],
)
def test_a_table_whose_scale_cannot_be_told_is_refused(read, text):
    assert "scale cannot be told" in str(refusal(read, text))


def test_a_jump_is_flagged(read):
    with pytest.warns(qdii.QdiiWarning, match="scale"):
        rates = read(f"date,USD/CNY\n2023-12-28,7.0974\n{DAY},708.27")
    assert [flag.row for flag in rates.flags] == [3]


@pytest.mark.parametrize(
    "text", [history(["7.0"]), history(["7", "5", "0.6"])[:-9], '{"head": {}}']
)
def test_a_broken_answer_is_refused(read, text):
    assert "download it again" in str(refusal(read, text))


@needs_shared
def test_safes_and_cfetss_downloads_agree_and_the_real_series_has_no_jump():
    safe = RATES / "safe_export_24ccy_2020-10_2021-09.xlsx"
    together = qdii.MidRates.read(safe, RATES / "cfets_mid_24ccy_2006_2024-01.csv")
    assert together.flags == []
    # 179.28 won to the yuan
    assert qdii.MidRates.read(safe).convert(Money(17928, "KRW"), "CNY", "2021-09-01").amount == 100


@needs_shared
def test_the_downloads_of_2026():
    rates = qdii.MidRates.read(RATES / "safe_mid_25ccy_sample_rows_2026.csv", *RATES.glob("*.json"))
    assert rates.convert(Money("120.05", "MOP"), "CNY", "2026-10-03").amount == 100
    assert rates.convert(Money(10000, "JPY"), "CNY", "2026-02-06").amount == D("443.67")


def published(group):
    with (SHARED / "data/published_nav_pairs.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["group"] == group]
    table = pd.DataFrame(rows)[["date", "usd_cny_mid"]].set_axis(["date", "USD/CNY"], axis=1)
    return qdii.MidRates.read(table), [(r["date"], D(r["rmb_nav"]), D(r["usd_nav"])) for r in rows]


@needs_shared
def test_the_published_usd_navs_of_funds_that_round_half_up():
    rates, rows = published("half_up")
    assert len(rows) == 1257
    assert [rates.convert_nav(rmb, "USD", day) for day, rmb, _ in rows] == [row[2] for row in rows]


@needs_shared
def test_the_published_usd_navs_of_funds_that_truncate():
    # They divide the unrounded RMB NAV, which is only known to lie within its last digit.
    rates, rows = published("truncate")
    assert len(rows) == 84
    for day, rmb, usd in rows:
        bounds = (rmb, rmb + D("0.0001"))
        assert usd in {rates.convert_nav(nav, "USD", day, rounding="truncate") for nav in bounds}
