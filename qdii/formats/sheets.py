"""A file or a DataFrame as a grid of cells. The format is known by content, never by name."""

import csv
import io
import re
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from moneyed import Money

from qdii.errors import InputError, Problem
from qdii.formats import workbooks
from qdii.parsing.encodings import decode

if TYPE_CHECKING:
    import pandas as pd

Row = Sequence[object]
_SEPARATORS = "\t;|,，"


@dataclass(frozen=True)
class Sheet:
    """Rows of cells. An empty cell is the empty string."""

    name: str
    rows: Sequence[Row]
    first_row: int = 1
    separator: str | None = None
    ends_in_newline: bool = True
    hidden: bool = False


def read_sheets(content: bytes, name: str) -> list[Sheet]:
    """The sheets of a workbook, or the one sheet of a text file."""
    try:
        if not workbooks.is_workbook(content):
            return [_text_sheet(decode(content), name)]
        grids, hidden = workbooks.read_workbook(content)
    except InputError as error:
        raise InputError(Problem(p.message, name, p.row) for p in error.problems) from None
    return [
        Sheet(f"{name}[{tab}]" if len(grids) > 1 else name, rows, hidden=tab in hidden)
        for tab, rows in grids.items()
    ]


def frame_sheet(frame: "pd.DataFrame", name: str) -> Sheet:
    """A DataFrame's cells. Its first row of data is row 1."""
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise InputError([Problem(f"is a {type(frame).__name__}; pass a pandas DataFrame", name)])
    if isinstance(frame.index, pd.DatetimeIndex) and frame.index.name is None:
        frame = frame.rename_axis("date")
    if any(level is not None and level not in frame.columns for level in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    columns = []
    for _, column in frame.items():
        # A narrow float is read by its own shortest spelling, not by its noisier double.
        narrow = str(column.dtype).lower() in ("float16", "float32")
        cells = column.astype(str if narrow else object).astype(object)
        columns.append([_plain(cell) for cell in cells.where(column.notna(), "")])
    return Sheet(name, [list(frame.columns), *zip(*columns, strict=True)], first_row=0)


def _plain(cell: object) -> object:
    if isinstance(cell, Money):
        return cell.amount
    if isinstance(cell, list | tuple | set):
        return ",".join(map(str, cell))
    return cell if isinstance(cell, Hashable) else str(cell)


def _text_sheet(text: str, name: str) -> Sheet:
    if text.lstrip().startswith("<"):
        raise InputError("is a web page or XML, not a table; open it in Excel and save it as xlsx")
    declared = re.match(r"sep=(.)\s", text)
    separator = declared[1] if declared else max(_SEPARATORS, key=lambda s: _fit(text[:20_000], s))
    rows: list[Row] = []
    try:
        rows.extend(_split(text, separator, strict=True))
    except csv.Error as error:
        message = f"cannot be split into cells ({error}); look for a stray quotation mark"
        raise InputError([Problem(message, row=len(rows) + 1)]) from None
    return Sheet(name, rows, separator=separator, ends_in_newline=text.endswith(("\n", "\r")))


def _split(text: str, separator: str, strict: bool = False) -> Iterator[list[str]]:
    lines = io.StringIO(text, newline="")
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _fit(text: str, separator: str) -> int:
    """How many lines the separator cuts into one same number of cells."""
    widths = Counter(len(row) for row in _split(text, separator))
    return max((lines * (width - 1) for width, lines in widths.items()), default=0)
