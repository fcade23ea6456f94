"""Listing loads, and withdrawing or restoring them. A withdrawn load's rows stay in the store, unused."""

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Literal

import jinja2

from fleetrel.tasks.common.database import Connection
from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.common.notes import DataNote
from fleetrel.tasks.common.sentences import Sentence
from fleetrel.tasks.store.connection import open_store, transaction
from fleetrel.tasks.store.load_summary import label_of
from fleetrel.tasks.store.repeats import compare_logs

LOADED_AT = "strftime(loaded_at, '%Y-%m-%dT%H:%M:%SZ')"


@dataclass(frozen=True)
class Load:
    load_id: int
    file: str
    sheet: str | None
    sha256: str
    kind: str
    rows: int
    loaded_at: str
    status: Literal["active", "withdrawn", "replaced"]
    replaced_by: int | None
    first_period: str | None
    last_period: str | None
    source: str | None = None


def list_loads(db: Path) -> list[Load]:
    with open_store(db) as connection:
        return _loads(connection)


def set_withdrawn(db: Path, names: Sequence[str], *, withdrawn: bool) -> list[Load]:
    """Each name is a load's number or its file's name. Returns those loads as they now stand."""
    with open_store(db) as connection, transaction(connection):
        loads = _loads(connection)
        chosen = [load.load_id for name in names for load in _named(loads, name)]
        connection.execute(
            "UPDATE loads SET withdrawn_at = CASE WHEN ? THEN coalesce(withdrawn_at, ?) END "
            "WHERE load_id IN ?",
            [withdrawn, datetime.now(UTC).replace(tzinfo=None), chosen],
        )
        compare_logs(connection)
        return [load for load in _loads(connection) if load.load_id in chosen]


def _loads(connection: Connection) -> list[Load]:
    rows = connection.execute(
        f"SELECT load_id, file, sheet, sha256, kind, rows, {LOADED_AT}, CASE WHEN successor IS NOT NULL "
        "THEN 'replaced' WHEN withdrawn_at IS NOT NULL THEN 'withdrawn' ELSE 'active' END, successor, "
        "first_date, last_date, source FROM (SELECT *, coalesce(replaced_by, if(withdrawn_at IS NULL, "
        "voided_by, NULL)) AS successor FROM loads LEFT JOIN voided_loads USING (load_id)) ORDER BY load_id"
    ).fetchall()
    labelled: list[tuple[Any, ...]] = [(*row[:-3], *map(label_of, row[-3:-1]), row[-1]) for row in rows]
    return [Load(*row) for row in labelled]


def _named(loads: list[Load], name: str) -> list[Load]:
    for load in loads:
        if name == str(load.load_id):
            if load.replaced_by:
                raise InputError(f"Load {name} was replaced by load {load.replaced_by}. Name that one.")
            return [load]
    found = [load for load in loads if load.file == Path(name).name and not load.replaced_by]
    if not found:
        raise InputError(f"There is no load {name!r}. `fleetrel loads` lists them.")
    if len({load.sha256 for load in found}) > 1:
        numbers = ", ".join(str(load.load_id) for load in found)
        raise InputError(
            f"Different files named {name} were loaded, as loads {numbers}. Name one by its number."
        )
    return found


def stored_note(kind: str, message: str, sentence: str | None) -> DataNote:
    """In the language of the day, unless the words have since lost its macro."""
    if sentence:
        with suppress(AttributeError, TypeError, jinja2.TemplateError):
            if str(said := Sentence.from_data(json.loads(sentence))):
                return DataNote(kind, said)
    return DataNote(kind, message)


def excluded_types(connection: Connection) -> list[str]:
    """The types whose rows some load in force was told to leave out."""
    readings = connection.execute("SELECT reading FROM loads_in_force").fetchall()
    return [name for (reading,) in readings for name in json.loads(reading).get("excluded", [])]
