"""Small invented funds, written out in a few lines."""

from datetime import date, timedelta
from decimal import Decimal
from pathlib import Path
from textwrap import dedent

import pytest

import qdii

SHARED = Path(__file__).parents[2] / "shared"
needs_shared = pytest.mark.skipif(
    not SHARED.is_dir(), reason="the public reference data is not beside the checkout"
)

# Friday 1 March 2024: CNY 10,000,000 onshore and USD 1,000,000 offshore at 7, and a NAV of 1.
TERMS = """
name = "测试基金"
opening_date = {opening_date}
main_markets = ["XHKG", "XNYS"]
{top}

[fees]
management = "{management}"
custody = "{custody}"

[[accounts]]
name = "custody"
location = "onshore"
{account}

[[accounts]]
name = "global"
location = "offshore"

[[classes]]
name = "A"
currencies = ["CNY", "USD"]
opening_shares = {shares}
opening_net_assets = "{net_assets}"
{more}
"""
DEFAULTS = {
    "opening_date": "2024-03-01",
    "top": "",
    "management": "0%",
    "custody": "0%",
    "account": "",
    "shares": '{ CNY = "12000000", USD = "5000000" }',
    "net_assets": "17000000",
    "more": "",
}
OPENING = """
    account,item,quantity
    custody,CNY,10000000
    global,USD,1000000
"""
TRADES = "id,trade_date,settle_date,account,security,side,quantity,price,interest,costs"
DEALING = "id,trade_date,confirm_date,share_class,currency,kind,shares,amount"
BONDS = "id,type,currency,market,coupon,frequency,day_count,accrual_start,maturity"


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    lines = (line.strip() for line in text.strip().splitlines())
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path


def daily(name, steps, days=400):
    """Rows of `date,name,value` for every weekday, each value lasting until the next step."""
    first, value, rows = date.fromisoformat(min(steps)), None, []
    for day in (first + timedelta(n) for n in range(days)):
        value = steps.get(str(day), value)
        if day.weekday() < 5:
            rows.append(f"{day},{name},{value}")
    return "\n".join(rows)


def prices(**securities):
    """A price table from each security's steps, or from its one unchanging price."""
    steps = {k: v if isinstance(v, dict) else {"2024-02-26": v} for k, v in securities.items()}
    return "\n".join(["date,security,price", *(daily(name, steps[name]) for name in steps)])


def make_fund(folder, terms=None, usd=None, **tables):
    """The default fund with some terms, dollar rates or tables replaced."""
    terms = DEFAULTS | (terms or {})
    write(folder / "fund.toml", dedent(TERMS.format(**terms)))
    first = date.fromisoformat(terms["opening_date"]) - timedelta(14)
    rates = "date,currency,rate\n" + daily("USD", {str(first): 7} | (usd or {}))
    for name, text in ({"opening": OPENING, "rates": rates} | tables).items():
        write(folder / f"{name}.csv", text)
    return qdii.open(folder)


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")


def balance(fund, code, sub_account=None, day=None, column="balance"):
    """An account's balance, with debits positive."""
    frame = fund.trial_balance(day)
    frame = frame[frame.code == code]
    if sub_account is not None:
        frame = frame[frame.sub_account == sub_account]
    return sum(frame[column], Decimal(0))


def cash(fund, account, currency, day=None):
    frame = fund.cash(day)
    return sum(frame[(frame.account == account) & (frame.currency == currency)].balance)


def net_assets(fund, day, share_class="A"):
    frame = fund.nav(day, day)
    return frame[frame.share_class == share_class].class_net_assets.iloc[0]


def position(fund, day=None):
    """The fund's only position."""
    (row,) = fund.positions(day).itertuples()
    return row


def refusal(action, *arguments, kind=qdii.InputError, **options):
    with pytest.raises(kind) as caught:
        action(*arguments, **options)
    return caught.value


def places(error):
    return [(problem.file, problem.row, problem.column) for problem in error.problems]
