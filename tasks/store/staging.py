"""Reading files into the shape of the store's tables, without touching the store."""

import json
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any
from uuid import uuid4

from fleetrel.tasks.common import kinds
from fleetrel.tasks.common.database import literal
from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.common.progress import progress
from fleetrel.tasks.common.spans import parse_range
from fleetrel.tasks.reading.advice import on_one_screen
from fleetrel.tasks.reading.file import find_tables, read_table
from fleetrel.tasks.reading.findings import EmptyError, Finding, notes
from fleetrel.tasks.reading.flags import check_file_settings
from fleetrel.tasks.reading.formats.archives import Source
from fleetrel.tasks.reading.formats.sources import sha256_of
from fleetrel.tasks.reading.formats.workspace import Workspace
from fleetrel.tasks.reading.lifetimes import lifetime_columns
from fleetrel.tasks.reading.table import Table
from fleetrel.tasks.settings.input import InputSettings

STORED = {
    "records": "type, unit, start, months, hours * coalesce(quantity, 1) AS hours, "
    "failures::BIGINT AS failures, rate, row",
    "usage": "unit, fleet, start, months, hours, reading, cycles",
    "failures": '* EXCLUDE (action) RENAME ("position" AS slot)',
    "types": '* RENAME ("from" AS fitted_from, "until" AS fitted_until)',
    "snapshots": "*",
    "fitted": '* RENAME ("position" AS slot)',
}
_INSTALLATIONS = (
    'SELECT row, coalesce(type_on, type) AS type, date, id, unit, "position" AS slot, '
    "coalesce(serial_on, serial) AS serial FROM parsed WHERE action = 'install'"
)
DATES = {
    "records": "min(start), max(start)",
    "usage": "min(start), max(start)",
    "failures": "min(date), max(date)",
    "snapshots": "min(date), max(date)",
    "types": "min(NULL::DATE), max(NULL::DATE)",
    # A list also tells of the time before its day, so every review reads it.
    "fitted": "min(NULL::DATE), max(NULL::DATE)",
    "lifetimes": "min(least(installed, removed)), max(greatest(installed, removed))",
}
PREVIEW_ROWS = 5
_SELDOM_IN_A_LOG = ("type_on", "serial_on", *kinds.AGES, "cost", "delay")
_SHOWN_IF_FILLED = (
    *("cycles", "slot", *_SELDOM_IN_A_LOG),
    *("measure", "replaces", "guarantee", "turnaround_days", "fitted_from", "fitted_until"),
)
_QUICK_PARQUET = "COMPRESSION uncompressed, WRITE_BLOOM_FILTER false, DICTIONARY_SIZE_LIMIT 2000"


@dataclass(frozen=True)
class StagedTable:
    table: Table
    sha256: str
    # For each table of the store, a Parquet file of the rows that go into it.
    parts: dict[str, Path]
    first_date: date | None
    last_date: date | None
    covers: tuple[date, date] | None
    preview: list[dict[str, Any]]
    settings: str
    # Whether it is the whole truth for its time. None if that was not said either way.
    replaces: bool | None = None
    # The name of the database source that it was pulled from.
    source: str | None = None

    @property
    def reading(self) -> str:
        stated: dict[str, Any] = {"covers": list(map(str, self.covers))} if self.covers else {}
        stated |= {"replace": True} if self.replaces else {}
        return json.dumps({"kind": self.table.plan.kind.name} | self.table.decisions | stated, sort_keys=True)


def stage_source(source: Source, input: InputSettings, workspace: Workspace) -> list[StagedTable]:
    """Unpacked if need be, and read with the settings for a file of its name."""
    with source.unpacked() as file:
        staged = stage_file(file, input.for_file(source.place), workspace)
    check_file_settings([one.table for one in staged], input.entries_for(source.place))
    return staged


def settings_text(input: InputSettings) -> str:
    return input.model_dump_json(exclude_defaults=True)


def stage_file(path: Path, input: InputSettings, workspace: Workspace) -> list[StagedTable]:
    """Raises with the problems of all its tables."""
    with ThreadPoolExecutor(1) as pool:
        version = version_of(path)
        with progress(f"Opening {path.name}"):
            plans, skipped = find_tables(path, input, workspace)
        sha256 = pool.submit(sha256_of, path)
        staged, errors = [], []
        several_lives = sum(plan.kind is kinds.LIFETIMES for plan in plans) > 1
        for plan in plans:
            try:
                with progress(f"Reading {plan.grid.name}") as advance:
                    table = read_table(plan, input, workspace, advance)
                    advance(0.85)
                    staged.append(_stage(table, sha256.result(), input, workspace, several_lives))
            except InputError as error:
                errors.append(error)
    if version_of(path) != version:
        raise InputError(f"{path.name} changed while it was being read. Load it again once it is complete.")
    if len(plans) == 1 and errors:
        raise errors[0]
    if not staged or not all(isinstance(error, EmptyError) for error in errors):
        raise InputError(on_one_screen(errors))
    staged[0].table.notes[:0] = skipped
    return staged


def version_of(path: Path) -> tuple[int, int] | None:
    return (path.stat().st_size, path.stat().st_mtime_ns) if path.is_file() else None


def _stage(
    table: Table, sha256: str, input: InputSettings, workspace: Workspace, several: bool
) -> StagedTable:
    connection, kind = workspace.connection, table.plan.kind.name
    columns = STORED.get(kind) or lifetime_columns(table.plan, one_of_many=several)
    queries = {kind: f"SELECT {columns} FROM parsed"}
    if kind == "records":
        queries[kind] = (
            f"SELECT * REPLACE (row // {table.plan.grid.numbers_a_row} AS row) FROM ({queries[kind]})"
        )
    if kind == "failures" and table.plan.places.keys() & {"action", "type_on"}:
        queries = {kind: f"{queries[kind]} WHERE action = 'remove'", "installations": _INSTALLATIONS}
    if kind == "failures" and (absent := [name for name in _SELDOM_IN_A_LOG if not table.plan.has(name)]):
        # A column of nothing but blanks takes nearly as long to write as any other.
        queries[kind] = f"SELECT * EXCLUDE ({', '.join(absent)}) FROM ({queries[kind]})"
    if table.covariates:
        queries["covariates"] = _covariate_cells(table, workspace)
    if table.rejected:
        queries["rejected_rows"] = "FROM rejected"
    parts = {name: workspace.folder / f"{uuid4().hex}.parquet" for name in queries}
    for name, query in queries.items():
        connection.execute(f"COPY ({query}) TO {literal(str(parts[name]))} ({_QUICK_PARQUET})")
    rows = connection.read_parquet(str(parts[kind]))
    [(first, last)] = [table.dates] if table.dates else rows.aggregate(DATES[kind]).fetchall()
    preview = preview_of(rows.columns, rows.limit(PREVIEW_ROWS).fetchall())
    covers = parse_range(input.covers) if input.covers and table.plan.dates_failures else None
    day = "date" if kind == "failures" else "if(status > 0, removed, NULL)"
    if covers and (outside := len(rows.filter(f"{day} NOT BETWEEN '{covers[0]}' AND '{covers[1]}'"))):
        said = notes.outside_coverage(outside, input.covers)
        table.notes.append(Finding.on(table.plan.grid.name, "outside_coverage", said))
    if kind == "lifetimes" and "type" not in table.plan.places:
        table.notes.append(
            Finding.on(table.plan.grid.name, "assumed", notes.type_from_name(preview[0]["type"]))
        )
    return StagedTable(
        table=table,
        sha256=sha256,
        parts=parts,
        first_date=first,
        last_date=last,
        covers=covers,
        preview=preview,
        settings=settings_text(input),
        replaces=input.replace,
    )


def preview_of(columns: Sequence[str], rows: Sequence[Sequence[Any]]) -> list[dict[str, Any]]:
    """Few tables follow parts, so the many columns for that are shown only where they are filled."""
    first = [dict(zip(columns, row, strict=True)) for row in rows]
    blank = {name for name in _SHOWN_IF_FILLED if all(row.get(name) is None for row in first)}
    return [{name: cell for name, cell in row.items() if name not in blank} for row in first]


def _covariate_cells(table: Table, workspace: Workspace) -> str:
    sql_types = {row[0]: row[1] for row in workspace.connection.execute("DESCRIBE parsed").fetchall()}
    selects = []
    for place, (header, column) in enumerate(table.covariates.items()):
        number, text = (column, "NULL") if sql_types[column] == "DOUBLE" else ("NULL", column)
        selects.append(
            f"{{place: {place}, name: {literal(header)}, number: {number}::DOUBLE, text: {text}::VARCHAR}}"
        )
    cells = f"SELECT row, unnest([{', '.join(selects)}], recursive := true) FROM parsed"
    return f"FROM ({cells}) WHERE number IS NOT NULL OR text IS NOT NULL"
