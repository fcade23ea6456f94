"""Putting tables that have been read into the store: all of them or none, with few statements for many."""

import json
import logging
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any

import pandas as pd

from fleetrel.tasks.common.database import Connection
from fleetrel.tasks.common.notes import DataNote
from fleetrel.tasks.common.progress import progress
from fleetrel.tasks.common.sentences import Sentence
from fleetrel.tasks.common.words import Worded
from fleetrel.tasks.reading.formats.grid import file_name
from fleetrel.tasks.store.connection import open_store, transaction
from fleetrel.tasks.store.load_summary import LoadSummary, Outcome, summary_of
from fleetrel.tasks.store.repeats import compare_logs
from fleetrel.tasks.store.staging import StagedTable
from fleetrel.tasks.store.voiding import void_earlier

_KEYS = {
    "records": ("lower(type)", "lower(unit)", "start", "months"),
    "usage": ("lower(unit)", "start", "months"),
    "failures": ("lower(type)", "date", "id", "lower(unit)"),
    "types": ("lower(type)",),
    "fitted": ("lower(type)", "lower(unit)", "slot", "serial", "as_of"),
    "snapshots": ("lower(type)", "date", "first_serial"),
    "lifetimes": ("lower(type)", "serial"),
}

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Known:
    """A load that has not been read again or pulled again since."""

    load_id: int
    position: int
    file: str
    sheet: str | None
    sha256: str
    source: str | None
    reading: str
    first_date: date | None
    covers: tuple[date, date] | None
    is_withdrawn: bool

    @property
    def replaces(self) -> bool:
        return bool(json.loads(self.reading).get("replace"))


@dataclass
class _Placed:
    staged: StagedTable
    outcome: Outcome
    load: _Known
    earlier: _Known | None = None
    notes: list[DataNote] = field(default_factory=list)


def write_loads(db: Path, tables: Sequence[StagedTable], *, from_inbox: bool) -> list[LoadSummary]:
    if not tables:
        return []
    with progress("Storing"), open_store(db, create=True) as connection, transaction(connection):
        placed = _place(connection, tables)
        new = [one for one in placed if one.outcome in ("loaded", "replaced")]
        corrections = _store(connection, new, from_inbox) if new else {}
        voided = dict(connection.execute("FROM voided_loads").fetchall())
    for note in (note for one in new for note in one.notes):
        _log.warning("%s", note.message)
    return [
        replace(
            summary_of(one.staged, one.outcome, one.load.load_id),
            corrections=corrections.get(one.load.load_id, 0),
            replaced_by=voided.get(one.load.load_id),
            notes=[note.message for note in one.notes],
        )
        for one in placed
    ]


def _place(connection: Connection, tables: Sequence[StagedTable]) -> list[_Placed]:
    """Which tables are new, and their numbers and positions."""
    known = [
        _Known(*row)
        for row in connection.execute(
            "SELECT load_id, position, file, sheet, sha256, source, reading, first_date, "
            "CASE WHEN covers_from IS NOT NULL THEN (covers_from, covers_to) END, withdrawn_at IS NOT NULL "
            "FROM loads WHERE replaced_by IS NULL ORDER BY load_id"
        ).fetchall()
    ]
    [(last_id,)] = connection.execute("SELECT coalesce(max(load_id), 0) FROM loads").fetchall()
    positions = {load.sha256: load.position for load in known if not load.source}
    placed, moved = [], set()
    for staged in tables:
        earlier = next((load for load in known if _is_earlier_version(load, staged)), None)
        staged = _with_what_was_stated(staged, earlier)
        notes: list[DataNote] = list(staged.table.notes)
        if earlier and (earlier.sha256, earlier.reading) == (staged.sha256, staged.reading):
            placed.append(
                _Placed(staged, "withdrawn" if earlier.is_withdrawn else "unchanged", earlier, None, notes)
            )
            continue
        last_id += 1
        # A file that is now said to be the whole truth is the latest word, whenever it first came.
        if staged.replaces and earlier and not earlier.replaces and staged.sha256 not in moved:
            positions.pop(staged.sha256, None)
            moved.add(staged.sha256)
        grid = staged.table.plan.grid
        load = _Known(
            load_id=last_id,
            position=last_id if staged.source else positions.setdefault(staged.sha256, last_id),
            file=file_name(grid.path),
            sheet=grid.sheet,
            sha256=staged.sha256,
            source=staged.source,
            reading=staged.reading,
            first_date=staged.first_date,
            covers=staged.covers,
            is_withdrawn=False,
        )
        known = [*(other for other in known if other is not earlier), load]
        placed.append(_Placed(staged, "replaced" if earlier else "loaded", load, earlier, notes))
    return placed


def _is_earlier_version(load: _Known, staged: StagedTable) -> bool:
    if load.source or staged.source:
        return load.source == staged.source
    grid = staged.table.plan.grid
    if (load.sha256, load.sheet) != (staged.sha256, grid.sheet):
        return False
    # Two files that leave their periods unsaid can be the same to the byte.
    return not (
        grid.stated_period and load.file != file_name(grid.path) and load.first_date != staged.first_date
    )


def _with_what_was_stated(staged: StagedTable, earlier: _Known | None) -> StagedTable:
    """A file keeps its --covers and its --replace until it is given others."""
    if earlier is None or staged.source:
        return staged
    covers = staged.covers or (earlier.covers if staged.table.plan.dates_failures else None)
    replaces = earlier.replaces if staged.replaces is None else staged.replaces
    return replace(staged, covers=covers, replaces=replaces)


def _store(connection: Connection, new: Sequence[_Placed], from_inbox: bool) -> dict[int, int]:
    """Returns for each load the number of its rows whose key an earlier file has."""
    _insert(connection, "loads", [_row_of_loads(one, from_inbox) for one in new])
    for one in new:
        if one.earlier:
            connection.execute(
                "UPDATE loads SET replaced_by = ? WHERE load_id = ?", [one.load.load_id, one.earlier.load_id]
            )
    _insert_rows(connection, new)
    kinds = {one.load.load_id: one.staged.table.plan.kind.name for one in new}
    corrections = {
        load: count
        for kind in set(kinds.values())
        for load, count in _count_corrections(connection, kind, min(kinds))
    }
    for one in new:
        if one.load.replaces:
            said = void_earlier(connection, one.load.load_id, kinds[one.load.load_id])
            one.notes += [DataNote("correction", sentence) for sentence in said]
    notes = [
        {"load_id": one.load.load_id, "place": place, "kind": note.kind}
        | {"message": note.message, "sentence": _as_json(note.said)}
        for one in new
        for place, note in enumerate(one.notes)
    ]
    _insert(connection, "load_notes", notes)
    compare_logs(connection)
    return corrections


def _row_of_loads(one: _Placed, from_inbox: bool) -> dict[str, Any]:
    staged, table = one.staged, one.staged.table
    covers_from, covers_to = staged.covers or (None, None)
    names = ("load_id", "position", "file", "sheet", "sha256", "source", "reading", "first_date")
    return {name: getattr(one.load, name) for name in names} | {
        "kind": table.plan.kind.name,
        "columns": list(table.plan.places),
        "settings": staged.settings,
        "from_inbox": from_inbox,
        "rows": table.rows,
        "last_date": staged.last_date,
        "covers_from": covers_from,
        "covers_to": covers_to,
        "account": table.account.to_json(),
        "loaded_at": datetime.now(UTC).replace(tzinfo=None),
    }


def _insert(connection: Connection, table: str, rows: list[dict[str, Any]]) -> None:
    if rows:
        connection.register("new_rows", pd.DataFrame(rows, dtype=object))
        connection.execute(f"INSERT INTO {table} BY NAME FROM new_rows")
        connection.unregister("new_rows")


def _insert_rows(connection: Connection, new: Sequence[_Placed]) -> None:
    parts: dict[str, dict[str, int]] = defaultdict(dict)
    for one in new:
        for table, part in one.staged.parts.items():
            parts[table][str(part)] = one.load.load_id
    for table, loads in parts.items():
        connection.execute(
            f"INSERT INTO {table} BY NAME SELECT ($loads)[file_index::BIGINT + 1] AS load_id, * "
            "FROM read_parquet($parts, union_by_name = true, hive_partitioning = false)",
            {"loads": list(loads.values()), "parts": list(loads)},
        )


def _count_corrections(connection: Connection, kind: str, first_new: int) -> list[tuple[int, int]]:
    in_force = f"SELECT load_id, position FROM loads_in_force WHERE kind = '{kind}'"
    if connection.execute(f"SELECT count(DISTINCT position) FROM ({in_force})").fetchall()[0][0] < 2:
        return []
    key = f"hash({', '.join(_KEYS[kind])})"
    keys = f"SELECT load_id, position, {key} AS key FROM {kind} JOIN ({in_force}) USING (load_id)"
    return connection.execute(
        f"""
        SELECT load_id, count(*) FROM ({keys} WHERE load_id >= {first_new})
        JOIN (SELECT key, min(position) AS first FROM ({keys}) GROUP BY key) USING (key)
        WHERE first < position GROUP BY load_id
        """
    ).fetchall()


def _as_json(said: Sentence | str) -> str | None:
    """None for plain text, and for a sentence whose values JSON cannot hold."""
    sentence = said.sentence if isinstance(said, Worded) else said
    with suppress(TypeError, ValueError):
        if isinstance(sentence, Sentence):
            return json.dumps(sentence.to_data())
    return None
