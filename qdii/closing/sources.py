"""What a fund's folder holds now, whether or not a close has taken it in."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from qdii.closing.versions import distinct, is_outdated
from qdii.errors import InputError, Problem
from qdii.formats.folder import Input, find_inputs, to_table
from qdii.formats.tables import Remarks
from qdii.market.almanac import Almanac, Lists
from qdii.records import Listing, Record
from qdii.store import reading
from qdii.terms.loading import FILE, load_terms
from qdii.terms.model import Timeline

if TYPE_CHECKING:
    import pandas as pd


def gather(
    folder: Path, frames: "Mapping[str, pd.DataFrame]", remarks: Remarks
) -> tuple[Timeline, list[Input]]:
    """The terms and the tables. If the terms are refused, so is all that can be judged alone."""
    if not isinstance(frames, Mapping):
        raise InputError('name the table of each DataFrame, as in tables={"trades": frame}')
    inputs = find_inputs(folder, remarks) if (folder / FILE).is_file() else []
    inputs += [Input(to_table(name), f"DataFrame {name}", frames[name]) for name in frames]
    try:
        return load_terms(folder), inputs
    except InputError as error:
        in_tables = [
            problem
            for source in inputs
            if not source.is_stray
            for problem in source.read().problems
        ]
        raise InputError([*error.problems, *remarks.problems, *in_tables]) from None


def current_almanac(folder: Path) -> Almanac:
    """The book's calendars, with any lists that were put in the folder since the last close."""
    problems: list[Problem] = []
    with reading(folder) as store:
        listings: dict[str, Record] = {row.key: row for row in store.rows(Listing)}
        for source in find_inputs(folder, Remarks()):
            if source.table == Listing.TABLE and not source.is_stray:
                found = source.read()
                problems += found.problems
                rows = distinct(found.rows, problems)
                histories = store.versions(Listing, rows)
                for key, row in rows.items():
                    history = [version.placed for version in histories.get(key, ())]
                    if not (
                        history and (row.record == history[-1].record or is_outdated(row, history))
                    ):
                        listings[key] = row.record
        if problems:
            raise InputError(problems)
        live = (r.row for r in listings.values() if isinstance(r, Listing) and not r.cancelled)
        return Almanac(Lists(live), store.pins())
