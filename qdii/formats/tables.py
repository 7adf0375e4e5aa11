"""Finds the table on a sheet, and reads its columns while collecting every problem."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from difflib import get_close_matches
from functools import partial
from itertools import zip_longest
from typing import Any

from qdii.errors import InputError, Problem, did_you_mean
from qdii.formats.headings import is_remark, split_heading
from qdii.formats.sheets import Row, Sheet
from qdii.parsing.dates import day_orders, to_date
from qdii.parsing.words import fold

Parser = Callable[[object], Any]
_MOST_TITLE_ROWS = 50
_BLANKS = frozenset(["", "-", "--", "---", "—", "——", "－", "\u200b"])
_TOTAL = re.compile(r"(.{0,6}[合总小共]计|汇总|(grand|sub)?totals?|sum):?")
_FOOTNOTE = re.compile(r"(备?注|说明|制表人?|复核人?|数据来源|打印(日期|时间)|notes?|source):")
_FIGURE = re.compile(r"[-+(]?[\d,.' ]*[)%]?")
_SCALED_UNIT = re.compile(r"[万亿千百手张]|000|million|thousand")
_THOUSANDS_OR_DECIMALS = re.compile(r"\s*-?\d{1,3},\d{3}\s*")
_SPLIT_NUMBER = re.compile(r"(^|,)\D?\d{1,3},\d{3}(\.\d+)?\)?(,|$)")


@dataclass
class Remarks:
    """Problems refuse a file. Notices only tell of something that was passed over."""

    problems: list[Problem] = field(default_factory=list)
    notices: list[Problem] = field(default_factory=list)


class Table:
    """The rows under a header. Columns are parsed whole, each distinct cell once."""

    def __init__(self, sheet: Sheet, header: int, columns: dict[str, int]) -> None:
        self.name = sheet.name
        self.headings = [str(cell).strip() for cell in sheet.rows[header]]
        self.columns = columns
        self.header_row = sheet.first_row + header
        self._sheet = sheet
        self._rows = sheet.rows[header + 1 :]
        self._cells = list(zip_longest(*self._rows, fillvalue=""))
        self._faults: dict[int, list[tuple[str | None, str]]] = {}
        self._lacking: set[int] = set()
        self._check_shape()

    def __len__(self) -> int:
        return len(self._rows)

    def cells(self, column: str) -> Sequence[object]:
        position = self.columns.get(column, len(self._cells))
        return self._cells[position] if position < len(self._cells) else [""] * len(self)

    def read(self, column: str, parse: Parser, required: bool, default: Any = None) -> list[Any]:
        """A column's values. A row with a bad cell gets the default, and is marked as faulty."""
        if column not in self.columns:
            return [default] * len(self)
        cells = self.cells(column)
        values = dict.fromkeys(cells, default)
        faults: dict[object, str] = {}
        in_percent = split_heading(self.headings[self.columns[column]])[1] == "%"
        for cell in values:
            if not is_blank(cell):
                try:
                    values[cell] = parse(f"{cell}".rstrip("%") + "%" if in_percent else cell)
                except InputError as error:
                    faults[cell] = str(error)
            elif required:
                faults[cell] = "is empty; fill it in"
        faults |= self._ambiguous_numbers(values)
        if faults:
            for index, cell in enumerate(cells):
                if cell in faults:
                    self.fault(index, column, faults[cell])
                    if required and (is_blank(cell) or _TOTAL.fullmatch(fold(cell))):
                        self._lacking.add(index)
        return list(map(values.__getitem__, cells))

    def date_parser(self, columns: Collection[str]) -> Callable[[object], date]:
        """A parser that takes day or month first, whichever the table's own dates prove."""
        orders = day_orders({cell for column in columns for cell in set(self.cells(column))})
        if len(orders) < 2:
            return partial(to_date, order=next(iter(orders), None))

        def refuse_year_last(cell: object) -> date:
            if day_orders([cell]):
                raise InputError("day-first and month-first dates are mixed; write the year first")
            return to_date(cell)

        return refuse_year_last

    def fault(self, index: int, column: str | None, message: str) -> None:
        """Mark a row, counted from the first under the header, as faulty."""
        heading = self.headings[self.columns[column]] if column in self.columns else column
        self._faults.setdefault(index, []).append((heading, message))

    def sound_rows(self) -> list[int]:
        return [index for index in range(len(self)) if index not in self._faults]

    def faulty_rows(self) -> Collection[int]:
        return self._faults.keys()

    def row_number(self, index: int) -> int:
        return self.header_row + 1 + index

    def problems(self) -> Iterator[Problem]:
        """The faults of real rows. Empty rows, totals, footnotes and repeated headers have none."""
        for index in sorted(self._faults):
            if not self._is_filler(index):
                for heading, message in self._faults[index]:
                    yield Problem(message, self.name, self.row_number(index), heading)

    def _is_filler(self, index: int) -> bool:
        filled = [fold(cell) for cell in self._rows[index] if not is_blank(cell)]
        if not filled or filled == [fold(heading) for heading in self.headings if heading]:
            return True
        if _FOOTNOTE.match(filled[0]) or (len(filled) == 1 and filled[0].startswith("#")):
            return True
        is_total = _TOTAL.fullmatch(filled[0]) and all(map(_FIGURE.fullmatch, filled[1:]))
        return bool(is_total) and index in self._lacking

    def _check_shape(self) -> None:
        """Find the rows of a text file that an unquoted comma has shifted, or that are cut off."""
        if self._sheet.separator is None or not self._rows:
            return
        width = len(self.headings)
        long = {index: row for index, row in enumerate(self._rows) if len(row) > width}
        split = {i for i, row in long.items() if _SPLIT_NUMBER.search(",".join(map(str, row)))}
        # Some programs end every row with a separator. Then an empty extra cell means nothing.
        is_habit = len(long) > max(len(split), len(self) / 2)
        for index, row in long.items():
            if not all(map(is_blank, row[width:])) or (index in split and not is_habit):
                self.fault(index, None, "has more cells than the header; quote a cell with a comma")
        before = self._rows[-2] if len(self) > 1 else self.headings
        if not self._sheet.ends_in_newline and len(self._rows[-1]) < min(width, len(before)):
            self.fault(len(self) - 1, None, "is short of cells; the file may have been cut off")

    def _ambiguous_numbers(self, values: dict[object, Any]) -> dict[object, str]:
        """Semicolons separate the cells of files from places where 1,234 is a little over one."""
        if self._sheet.separator != ";" or any("." in str(cell) for cell in values):
            return {}
        return {
            cell: f"{cell!r} is ambiguous in a file with semicolons; write it without the comma"
            for cell, value in values.items()
            if not isinstance(value, str) and _THOUSANDS_OR_DECIMALS.fullmatch(str(cell))
        }


def is_blank(cell: object) -> bool:
    return type(cell) is str and cell.strip() in _BLANKS


def find_tables(
    sheets: Sequence[Sheet],
    column_of: Callable[[str], str | None],
    lacking: Callable[[Collection[str]], list[str]],
    known: Collection[str],
    remarks: Remarks,
) -> Iterator[Table]:
    """The table of each sheet that has one.

    `column_of` names the column that a heading means, and `lacking` the required columns that a
    header does not have. A sheet of notes is passed over if another sheet has the table.
    """
    headers = [(sheet, _best_header(sheet, column_of)) for sheet in sheets if _has_content(sheet)]
    any_found = any(not lacking(columns) for _, (_, columns) in headers)
    if not headers:
        remarks.notices += [Problem("is empty", sheet.name) for sheet in sheets[:1]]
    for sheet, (index, columns) in headers:
        missing = lacking(columns)
        if not missing:
            table = Table(sheet, index, columns)
            _check_headings(table, column_of, known, remarks)
            yield table
        elif any_found and len(columns) < 2:
            remarks.notices.append(Problem("has no such table, and was passed over", sheet.name))
        elif not columns:
            message = f"has no header; its first row should name {', '.join(missing)}"
            remarks.problems.append(Problem(message, sheet.name))
        else:
            message = "is missing from the header; add it, or correct its spelling"
            row = sheet.first_row + index
            remarks.problems += [Problem(message, sheet.name, row, name) for name in missing]


def _has_content(sheet: Sheet) -> bool:
    return any(not is_blank(cell) for row in sheet.rows for cell in row)


def _best_header(
    sheet: Sheet, column_of: Callable[[str], str | None]
) -> tuple[int, dict[str, int]]:
    def columns(row: Row) -> dict[str, int]:
        found: dict[str, int] = {}
        for position, cell in enumerate(row):
            if column := column_of(split_heading(cell)[0]):
                found.setdefault(column, position)
        return found

    candidates = enumerate(map(columns, sheet.rows[:_MOST_TITLE_ROWS]))
    return max(candidates, key=lambda candidate: len(candidate[1]))


def _check_headings(
    table: Table, column_of: Callable[[str], str | None], known: Collection[str], remarks: Remarks
) -> None:
    absent = [column for column in known if column not in table.columns]
    for position, heading in enumerate(table.headings):
        name, unit = split_heading(heading)
        column = column_of(name)
        about = partial(Problem, file=table.name, row=table.header_row, column=heading)
        if column and table.columns[column] != position:
            remarks.problems.append(about(f"is a second {column} column; remove or rename one"))
        elif column and _SCALED_UNIT.search(unit):
            remarks.problems.append(about(f"is in units of {unit}; give whole figures instead"))
        elif column or not name or is_remark(name):
            continue
        elif get_close_matches(name, list(map(fold, absent)), n=1, cutoff=0.8):
            remarks.problems.append(about(f"is not a known column; {did_you_mean(name, absent)}"))
        else:
            remarks.notices.append(about("is not a known column, and was passed over"))
