"""Every version of every accepted row, and the files that they came from."""

import sqlite3
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from functools import cache
from typing import Any, NamedTuple

import msgspec

from qdii.book.inputs import R
from qdii.records import TABLES, Placed, Price, Record, Source

_LIVE = "replaced_by IS NULL AND NOT cancelled"
_AMONG = "key IN (SELECT value FROM json_each(?))"
_encode = msgspec.json.Encoder().encode


class Version(NamedTuple):
    id: int
    close: int
    placed: Placed


class RecordStore:
    connection: sqlite3.Connection
    close_id: int

    def rows(self, kind: type[R], first: date = date.min, last: date = date.max) -> list[R]:
        """The current rows whose day is from `first` to `last`, ordered by day and key."""
        found = self.connection.execute(
            "SELECT body FROM records INDEXED BY records_by_day "
            f"WHERE kind = ? AND day BETWEEN ? AND ? AND {_LIVE} ORDER BY day, key",
            (kind.TABLE, str(first), str(last)),
        )
        decode = _decoder(kind).decode
        return [decode(body) for (body,) in found]

    def latest_price(self, security: str, day: date) -> Price | None:
        found = self.connection.execute(
            f"SELECT body FROM records WHERE kind = ? AND key BETWEEN ? AND ? AND {_LIVE} "
            "ORDER BY key DESC LIMIT 1",
            (Price.TABLE, f"{security}|{date.min}", f"{security}|{day}"),
        ).fetchone()
        price: Price | None = found and _decoder(Price).decode(found[0])
        return price

    def last_day_of(self, kind: type[Record]) -> date | None:
        """The latest day that the table has a current row for."""
        found = self.connection.execute(
            f"SELECT day FROM records WHERE kind = ? AND {_LIVE} ORDER BY day DESC LIMIT 1",
            (kind.TABLE,),
        ).fetchone()
        return date.fromisoformat(found[0]) if found else None

    def placed_rows(self, kind: type[Record]) -> Iterator[Placed]:
        """The current rows, each with its file and row."""
        return (version.placed for version in self._select(kind, f"AND {_LIVE}"))

    def versions(self, kind: type[Record], keys: Iterable[str]) -> dict[str, list[Version]]:
        """The history of each of these rows that has one, oldest first."""
        versions = defaultdict(list)
        for version in self._select(kind, f"AND {_AMONG}", _encode(list(keys)).decode()):
            versions[version.placed.record.key].append(version)
        return dict(versions)

    def all_versions(self, kind: type[Record]) -> Iterator[Version]:
        return self._select(kind, "")

    def places(self, sources: Iterable[Source]) -> dict[Source, tuple[str, int | None]]:
        """The file and row of each source. One that is no record is its own file."""
        places: dict[Source, tuple[str, int | None]] = {(t, key): (t, None) for t, key in sources}
        for table in {table for table, _ in places}:
            keys = _encode([key for of, key in places if of == table]).decode()
            found = self.connection.execute(
                f"SELECT key, file, row FROM records WHERE kind = ? AND {_AMONG} ORDER BY id",
                (table, keys),
            )
            places.update({(table, key): (file, row) for key, file, row in found})
        return places

    def add_rows(self, rows: dict[str, Placed], replacing: Iterable[Version]) -> None:
        """Keep rows, given by key, as the current versions."""
        self.connection.executemany(
            "UPDATE records SET replaced_by = ? WHERE id = ?",
            ((self.close_id, version.id) for version in replacing),
        )
        close, iso = self.close_id, cache(date.isoformat)
        self.connection.executemany(
            "INSERT INTO records (close, kind, key, day, cancelled, file, row, body) "
            "VALUES (?, ?, ?, ?, ?, ?, ?, CAST(? AS TEXT))",
            (
                (close, r.TABLE, key, iso(r.day), int(r.cancelled), file, row, _encode(r))
                for key, (r, file, row) in rows.items()
            ),
        )

    def fed_files(self) -> dict[str, tuple[str, str]]:
        """The table and digest of each file, as it was when last taken in."""
        found = self.connection.execute("SELECT name, kind, sha256 FROM files ORDER BY rowid")
        return {name: (kind, digest) for name, kind, digest in found}

    def add_file(self, table: str, name: str, digest: str) -> None:
        self.connection.execute(
            "INSERT INTO files VALUES (?, ?, ?, ?)", (self.close_id, table, name, digest)
        )

    def _select(self, kind: type[Record], condition: str, *values: str) -> Iterator[Version]:
        found = self.connection.execute(
            "SELECT id, close, body, file, row FROM records "
            f"WHERE kind = ? {condition} ORDER BY id",
            (kind.TABLE, *values),
        )
        decode = _decoder(kind).decode
        for number, close, body, file, row in found:
            yield Version(number, close, Placed(decode(body), file, row))


_DECODERS: dict[type[Record], msgspec.json.Decoder[Any]] = {
    kind: msgspec.json.Decoder(kind) for kind in TABLES.values()
}
_decoder = _DECODERS.__getitem__
