"""The dates of each log and removal history, without the few rows that lie far from its others."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np

from fleetrel.tasks.common.database import Connection
from fleetrel.tasks.common.lulls import Ints, without_strays

_DAY_OF_A_ROW = {"failures": "date", "lifetimes": "greatest(installed, removed)"}


@dataclass(frozen=True)
class Body:
    """The first and last day of a load that has stray rows beyond them."""

    load_id: int
    first: date
    last: date


def find_bodies(connection: Connection, kind: str, loads: str) -> list[Body]:
    """`loads` is SQL for rows of `loads`. One whose cover was declared has no strays."""
    if kind not in _DAY_OF_A_ROW:
        return []
    chosen = (
        f"SELECT load_id, first_date, last_date FROM ({loads}) WHERE kind = '{kind}' AND covers_from IS NULL"
    )
    # Rows that a filter left out are not stored, but the load's first and last dates may be theirs.
    columns = connection.execute(
        f"""
        SELECT load_id, day - DATE '0001-01-01' + 1 AS ordinal, sum(entries)::BIGINT AS entries FROM (
            SELECT load_id, {_DAY_OF_A_ROW[kind]} AS day, count(*) AS entries FROM {kind} GROUP BY ALL
            UNION ALL SELECT load_id, unnest([first_date, last_date]), 0 FROM ({chosen})
        ) SEMI JOIN ({chosen}) USING (load_id) WHERE day IS NOT NULL GROUP BY ALL ORDER BY ALL
        """
    ).fetchnumpy()
    load_ids, days, entries = (np.asarray(column, dtype=np.int64) for column in columns.values())
    return list(_bodies(load_ids, days, entries, has_early_strays=kind == "failures")) if len(days) else []


def _bodies(load_ids: Ints, days: Ints, entries: Ints, *, has_early_strays: bool) -> Iterator[Body]:
    """A month's export is too short to show a pace of its own, so all the loads are judged together too."""

    def ends(days: Ints, entries: Ints) -> tuple[int, int]:
        body = days[without_strays(days, entries)]
        # In a history, some items were installed long before the first removal.
        return int(body[0] if has_early_strays else days[0]), int(body[-1])

    all_days, places = np.unique(days, return_inverse=True)
    earliest, latest = ends(all_days, np.bincount(places, entries).astype(np.int64))
    numbers, starts = np.unique(load_ids, return_index=True)
    for load_id, own, own_entries in zip(
        numbers.tolist(), np.split(days, starts[1:]), np.split(entries, starts[1:]), strict=True
    ):
        if (inside := (own >= earliest) & (own <= latest)).any():
            first, last = ends(own[inside], own_entries[inside])
            if (first, last) != (own[0], own[-1]):
                yield Body(load_id, date.fromordinal(first), date.fromordinal(last))
