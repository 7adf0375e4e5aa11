"""The manual's examples run, and its reference tables are complete."""

import re
from pathlib import Path

import pytest

import qdii
from qdii.formats.rows import columns_of
from qdii.records import TABLES

ROOT = Path(__file__).parents[1]


def page(name):
    return (ROOT / name).read_text(encoding="utf-8")


def documented(text, start):
    """The code words in the table row that begins so, after its first cell."""
    (line,) = (line for line in text.splitlines() if line.startswith(f"| `{start}"))
    return re.findall(r"`(\w+)`", line.split("|", 2)[2])


@pytest.mark.parametrize(("name", "result"), [("README.md", "due"), ("docs/interface.md", "rates")])
def test_the_examples_run(demo, monkeypatch, name, result):
    monkeypatch.chdir(demo.parent)
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", page(name), re.DOTALL)), names)
    assert isinstance(names[result], qdii.Deadline | qdii.MidRates)


@pytest.mark.parametrize("table", sorted(TABLES.keys() - {"rates"}))
def test_every_column_of_every_table_is_listed(table):
    columns = {column.name for column in columns_of(TABLES[table])} - {"cancelled"}
    assert set(documented(page("docs/folder.md"), f"{table}` (")) == columns


def test_every_public_name_and_every_frames_columns_are_listed(demo):
    text, fund = page("docs/interface.md"), qdii.open(demo)
    fund.close()
    assert [name for name in qdii.__all__ if name not in text] == []
    for method in re.findall(r"^\| `(\w+)\((?:day|start, end|)\)`", text, re.MULTILINE):
        assert documented(text, f"{method}(") == list(getattr(fund, method)())
