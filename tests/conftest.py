from functools import partial

import pytest

from qdii.scaffold import write_demo
from tests.support import make_fund


@pytest.fixture
def make(tmp_path):
    """Writes a small fund and opens it."""
    return partial(make_fund, tmp_path / "fund")


@pytest.fixture
def demo(tmp_path):
    """The demo fund's folder, not yet closed."""
    write_demo(tmp_path / "demo")
    return tmp_path / "demo"
