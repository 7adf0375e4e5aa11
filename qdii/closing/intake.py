"""Takes a folder's new rows into the store, and notes those that reach back into closed days."""

import hashlib
from collections.abc import Iterable, Sequence
from datetime import date
from typing import NamedTuple

from qdii.book.checks import Checks, listing_faults
from qdii.closing.versions import distinct, is_resend, show_differences, wins_over
from qdii.errors import InputError
from qdii.formats.folder import Input
from qdii.formats.tables import Remarks
from qdii.market.almanac import Almanac
from qdii.records import TABLES, Listing, Party, Placed, Price, Rate, Record, Security
from qdii.store import Store
from qdii.store.records import Version
from qdii.terms.model import Timeline

_DESCRIBING: tuple[type[Record], ...] = (Listing, Party, Security, Rate, Price)


class Change(NamedTuple):
    """A row that may alter closed days, from `reach` on, and the version that it replaces."""

    reach: date
    new: Placed
    old: Placed | None


class Intake:
    def __init__(
        self, store: Store, remarks: Remarks, closed: date | None, restating: bool
    ) -> None:
        self.rows = 0
        self.changes: list[Change] = []
        self._store = store
        self._remarks = remarks
        self._closed = closed
        self._restating = restating
        self._fed = store.fed_files()
        self._present: set[str] = set()
        self._refused_securities: set[str] | None = set()  # None if a whole file was refused
        self._securities_replaced = False

    def take(self, inputs: Sequence[Input], timeline: Timeline, terms_changed: bool) -> None:
        """Store and check the rows. Old rows are checked again if what they refer to changed."""
        self._present = {source.name for source in inputs}
        referring = [kind for kind in TABLES.values() if kind not in _DESCRIBING]
        for kind in _DESCRIBING:
            for source in (source for source in inputs if source.table == kind.TABLE):
                self._take(source)
        self._check_listings()
        checks = Checks(timeline, self._store.rows(Security), self._refused_securities)
        check_all = terms_changed or self._securities_replaced
        for kind in referring:
            for source in (source for source in inputs if source.table == kind.TABLE):
                rows = self._take(source)
                self._check(checks, () if check_all else rows)
            if check_all:
                self._check(checks, self._store.placed_rows(kind))

    def _take(self, source: Input) -> Iterable[Placed]:
        try:
            content = source.content()
        except InputError as error:
            self._remarks.problems += error.problems
            return ()
        if content is not None and not self._is_new(source, hashlib.sha256(content).hexdigest()):
            return ()
        reading = source.read(content)
        self._remarks.problems += reading.problems
        self._remarks.notices += reading.notices
        if source.table == Security.TABLE and reading.problems:
            known, refused = self._refused_securities, reading.refused_ids
            self._refused_securities = known | refused if refused and known is not None else None
        rows = distinct(reading.rows, self._remarks.problems)
        histories = self._store.versions(TABLES[source.table], rows)
        for key, history in histories.items():
            if not self._replaces(rows[key], history):
                del rows[key]
        self._store.add_rows(
            source.table, rows, (histories[key][-1] for key in histories if key in rows)
        )
        self.rows += len(rows)
        if self._closed:
            for key, row in rows.items():
                self._note(row, histories.get(key, []), self._closed)
        return rows.values()

    def _is_new(self, source: Input, digest: str) -> bool:
        """Whether the file must be read: it is neither unchanged, nor an old one that has moved."""
        if self._fed.get(source.name) == (source.table, digest):
            return False
        self._store.add_file(source.table, source.name, digest)
        gone = (fed for name, fed in self._fed.items() if name not in self._present)
        return (source.table, digest) not in gone

    def _replaces(self, row: Placed, history: list[Version]) -> bool:
        current = history[-1]
        if is_resend(row, [version.placed for version in history]):
            return False
        if wins_over(row.record, current.placed.record):
            return True
        if current.close == self._store.close_id and wins_over(current.placed.record, row.record):
            return False
        differences = show_differences(row.record, current.placed.record)
        message = f"differs from {current.placed.place}: {differences}"
        elsewhere = current.placed.file != row.file
        two_rates = isinstance(row.record, Rate) and elsewhere and not self._restating
        if current.close == self._store.close_id or (
            two_rates and not current.placed.record.cancelled
        ):
            remedy = "correct or remove one of them"
            if current.close != self._store.close_id:
                remedy = "to replace a rate from another file, restate with a reason"
            self._remarks.problems.append(row.problem(f"{message}; {remedy}"))
            return False
        if elsewhere:
            self._remarks.notices.append(row.problem(f"replaces the row of {current.placed.place}"))
        return True

    def _note(self, row: Placed, history: list[Version], closed: date) -> None:
        earlier = [version.placed for version in history if version.close != self._store.close_id]
        old = earlier[-1] if earlier else None
        if isinstance(row.record, Security) and (old or row.record.effective_date):
            self._securities_replaced = True
        if old is None and row.record.cancelled:
            self._remarks.notices.append(row.problem("cancels a row that the book never had"))
        elif old or not isinstance(row.record, Security | Party) or row.record.effective_date:
            reach = min(version.record.reach for version in (row, old or row))
            if reach <= closed:
                self.changes.append(Change(reach, row, old))

    def _check(self, checks: Checks, rows: Iterable[Placed]) -> None:
        for row in rows:
            if not row.record.cancelled:
                for column, message in checks.faults(row.record):
                    self._remarks.problems.append(row.problem(message, column))

    def _check_listings(self) -> None:
        listings = self._store.rows(Listing)
        confirmed = {row.calendar for row in listings if row.status == "confirmed"}
        almanac = Almanac()
        for row in self._store.placed_rows(Listing):
            assert isinstance(row.record, Listing)
            for column, message in listing_faults(row.record, almanac, confirmed):
                self._remarks.problems.append(row.problem(message, column))
