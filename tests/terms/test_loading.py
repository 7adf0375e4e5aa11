from datetime import date
from decimal import Decimal as D

import pytest

import qdii
from qdii.terms.loading import load_terms
from qdii.terms.model import Timeline
from tests.support import edit, refusal


def test_every_unknown_key_is_reported_with_the_nearest_and_its_line(demo):
    edit(demo / "fund.toml", "sales_service", "sales_servce")
    edit(demo / "fund.toml", "main_markets", "main_market")
    edit(demo / "fund.toml", "fees.management", "fees.managment")
    problems = refusal(qdii.open, demo).problems
    assert [problem.message for problem in problems] == [
        "classes[2].sales_servce: is not a known key; did you mean 'sales_service'?",
        "main_market: is not a known key; did you mean 'main_markets'?",
        "changes from 2024-10-01: fees.managment: is not a known key; did you mean 'management'?",
    ]
    lines = (demo / "fund.toml").read_text(encoding="utf-8").splitlines()
    assert lines[problems[0].row - 1].startswith("sales_servce")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('custody = "0.20%"', "custody = 0.15", "no % sign"),
        ('custody = "0.20%"', "", "fees.custody: is missing"),
        ('"0.20%"', "“0.20%”", "not valid TOML"),
        ('"qdii-bond"', '"qdii_bond"', "did you mean 'qdii-bond'"),
        ('name = "C"', 'name = "A"', "two classes are named 'A'"),
        ('"onshore"', '"offshore"', "onshore"),
        ('["CNY", "USD"]', '["CNY"]', "opening_shares has USD"),
        ('["CNY", "USD"]', '"CNY"', "must be a list"),
        ('"151200000.00"', '"151200000.001"', "two decimals"),
        ('"151200000.00"', "nan", "not a number"),
        (
            'fees.management = "0.60%"',
            'accounts = [{ name = "global", kind = "margin" }]',
            "its kind",
        ),
        ("from = 2024-10-01", "", "changes[1].from"),
        ("fees.management =", "opening_date = 2024-10-01\nfees.management =", "cannot change"),
    ],
)
def test_a_mistake_in_the_terms_is_named(demo, old, new, cause):
    edit(demo / "fund.toml", old, new)
    assert cause in str(refusal(qdii.open, demo))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "gb18030", "utf-16"])
def test_the_terms_as_notepad_saves_them(demo, encoding):
    path, expected = demo / "fund.toml", load_terms(demo).dump()
    path.write_bytes(path.read_text(encoding="utf-8").replace("\n", "\r\n").encode(encoding))
    assert load_terms(demo).dump() == expected


def test_a_change_merges_into_the_class_that_it_names(demo):
    edit(
        demo / "fund.toml",
        'fees.management = "0.60%"',
        'classes = [{ name = "C", sales_service = "0.1%" }]',
    )
    timeline = Timeline.restore(load_terms(demo).dump())
    before, after = (timeline.on(day).classes[1] for day in (date(2024, 9, 30), date(2024, 10, 1)))
    assert (before.sales_service, after.sales_service) == (D("0.004"), D("0.001"))
    assert after.currencies == ("CNY", "USD")


def test_a_folder_without_terms_is_no_fund(tmp_path):
    assert "qdii init" in str(refusal(qdii.open, tmp_path))
