"""Reasons to refuse a close. The close goes on past each, so that all are reported at once."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from qdii.records import Source


class Refusal(NamedTuple):
    message: str
    source: Source
    column: str | None = None


class Refusals:
    def __init__(self) -> None:
        self._rows: dict[Refusal, None] = {}
        self._gaps: dict[tuple[str, str, str], set[date]] = defaultdict(set)

    def add(self, message: str, source: Source, column: str | None = None) -> None:
        """Refuse a row."""
        self._rows[Refusal(message, source, column)] = None

    def missing(self, table: str, what: str, day: date, remedy: str) -> None:
        """Refuse for want of a row. The days that lack the same thing are reported together."""
        self._gaps[table, what, remedy].add(day)

    def __bool__(self) -> bool:
        return bool(self._rows or self._gaps)

    def __iter__(self) -> Iterator[Refusal]:
        for (table, what, remedy), gaps in self._gaps.items():
            days = [str(day) for day in sorted(gaps)]
            more = f" and {len(days) - 5} more days to {days[-1]}" if len(days) > 5 else ""
            yield Refusal(f"there is no {what} {', '.join(days[:5])}{more}; {remedy}", (table, ""))
        yield from self._rows
