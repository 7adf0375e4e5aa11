"""A year over real mid-rates and prices, against a separate model of the same arithmetic."""

import csv
import shutil
from decimal import Decimal

import pytest

import qdii
from tests.support import SHARED, needs_shared

pytestmark = needs_shared


@pytest.fixture(scope="module")
def fund(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reference")
    for path in (SHARED / "funds/reference-2023").iterdir():
        shutil.copyfile(path, folder / path.name)
    fund = qdii.open(folder)
    fund.close()
    return fund


def test_every_nav_is_equal_and_net_assets_are_within_a_yuan(fund):
    with (SHARED / "funds/reference-2023.expected_nav.csv").open() as file:
        expected = list(csv.DictReader(file))
    assert len(expected) == 972
    for ours, theirs in zip(fund.nav().itertuples(), expected, strict=True):
        ours_as_text = [str(ours.date.date()), ours.share_class, ours.currency]
        assert [*ours_as_text, str(ours.shares), str(ours.nav)] == list(theirs.values())[:5]
        assert abs(ours.class_net_assets - Decimal(theirs["class_net_assets"])) <= 1


def test_every_entry_balances_and_the_journal_adds_up_to_the_net_assets(fund):
    journal = fund.journal()
    assert set(journal.groupby("entry").amount.sum()) == {0}
    last = fund.nav("2023-12-31").drop_duplicates("share_class")
    assert sum(journal[journal.code < "4000"].amount) == sum(last.class_net_assets)


def test_the_only_findings_are_stale_prices(fund):
    assert set(fund.findings().kind) == {"stale_price"}
