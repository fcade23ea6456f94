"""Loading files. They are read first; then one transaction stores all of them or none."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from fleetrel.tasks.common.database import Connection
from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.common.notes import DataNote
from fleetrel.tasks.common.progress import progress
from fleetrel.tasks.reading.finding.layout import EmptyError, NoTableError
from fleetrel.tasks.reading.flags import check_flags
from fleetrel.tasks.reading.formats.archives import Source, sources_in
from fleetrel.tasks.reading.formats.delimited import SEPARATORS
from fleetrel.tasks.reading.formats.grid import file_name
from fleetrel.tasks.reading.formats.paths import TABLE_SUFFIXES, expand, files_in, is_table
from fleetrel.tasks.reading.formats.sources import sha256_of
from fleetrel.tasks.reading.formats.workspace import Workspace, open_workspace
from fleetrel.tasks.settings.input import InputSettings
from fleetrel.tasks.store.connection import open_store, transaction
from fleetrel.tasks.store.load_summary import LoadSummary, Outcome, label_of
from fleetrel.tasks.store.staging import StagedTable, settings_text, stage_source, stage_sources

__all__ = ["LoadSummary", "load_files", "load_inbox", "preview_files"]

_KEYS = {
    "records": ("lower(type)", "lower(unit)", "start", "months"),
    "usage": ("lower(unit)", "start", "months"),
    "failures": ("lower(type)", "date", "id", "lower(unit)"),
    "types": ("lower(type)",),
    "fitted": ("lower(type)", "lower(unit)", "slot", "serial", "as_of"),
    "snapshots": ("lower(type)", "date", "first_serial"),
    "lifetimes": ("lower(type)", "serial"),
}
_LINES_OF_A_BAD_FILE = 4

_log = logging.getLogger(__name__)


def load_files(db: Path, paths: Sequence[Path], input: InputSettings) -> list[LoadSummary]:
    """Files, folders and patterns, in the order given: a later file corrects an earlier one."""
    with open_workspace() as workspace:
        return _write(db, _stage_all(paths, input, workspace), workspace, from_inbox=False)


def preview_files(paths: Sequence[Path], input: InputSettings) -> list[LoadSummary]:
    with open_workspace() as workspace:
        return [_summary(staged, "dry_run", None) for staged in _stage_all(paths, input, workspace)]


def load_inbox(db: Path, folder: Path, input: InputSettings) -> tuple[list[LoadSummary], list[DataNote]]:
    """Each file stands alone, and they are taken in the order in which they were last written."""
    if not folder.is_dir():
        raise InputError(f"There is no inbox folder at {folder}. Create it, or name another in the settings.")
    settled = _settled_files(db)
    known, staged, bad = [], [], []
    with open_workspace() as workspace:
        for path in sorted(files_in(folder), key=lambda path: path.stat().st_mtime_ns):
            try:
                if not is_table(path):
                    raise InputError(
                        f"Only {', '.join(TABLE_SUFFIXES)} files are read. Save it as one of these."
                    )
                # The files of a zip go in together or not at all.
                own_known, own_staged = [], []
                for source in sources_in(path):
                    with source.unpacked() as file:
                        sha256, own = sha256_of(file), input.for_file(source.place)
                    summaries = settled.get((sha256, None)) or settled.get((sha256, settings_text(own)), [])
                    own_known += [replace(summary, file=file_name(source.place)) for summary in summaries]
                    own_staged += [] if summaries else stage_source(source, input, workspace)
                known += own_known
                staged += own_staged
            except InputError as error:
                lines = [line.strip() for line in str(error).splitlines()]
                if len(lines) > _LINES_OF_A_BAD_FILE:
                    lines[_LINES_OF_A_BAD_FILE - 1 :] = ["`fleetrel ingest --dry-run` on it gives the rest."]
                bad.append(DataNote("bad_file", f"{file_name(path)} was not loaded. {' '.join(lines)}"))
        return known + _write(db, staged, workspace, from_inbox=True), bad


def _settled_files(db: Path) -> dict[tuple[str, str | None], list[LoadSummary]]:
    """The files that the inbox leaves alone, by hash and settings. It rereads only its own."""
    if not db.exists():
        return {}
    with open_store(db) as connection:
        rows = connection.execute(
            "SELECT sha256, CASE WHEN bool_and(from_inbox AND withdrawn_at IS NULL) OVER (PARTITION BY "
            "sha256) THEN settings END, file, sheet, kind, "
            "if(withdrawn_at IS NULL, 'unchanged', 'withdrawn'), load_id, rows, first_date, last_date "
            "FROM loads WHERE replaced_by IS NULL ORDER BY load_id"
        ).fetchall()
    settled: dict[tuple[str, str | None], list[LoadSummary]] = {}
    for sha256, settings, file, sheet, kind, outcome, load_id, count, first, last in rows:
        summary = LoadSummary(file, sheet, kind, outcome, load_id, count, label_of(first), label_of(last))
        settled.setdefault((sha256, settings), []).append(summary)
    return settled


def _stage_all(paths: Sequence[Path], input: InputSettings, workspace: Workspace) -> list[StagedTable]:
    staged: list[StagedTable] = []
    problems: list[str] = []
    found: list[tuple[Path, list[Source]]] = []
    for named in paths:
        try:
            found.append((named, [source for path in expand(named) for source in sources_in(path)]))
        except InputError as error:
            problems.append(str(error))
    outcomes = iter(stage_sources([source for _, own in found for source in own], input, workspace))
    for named, sources in found:
        before, passed = len(staged), list[str]()
        for source, outcome in zip(sources, outcomes, strict=False):
            if isinstance(outcome, InputError):
                # A folder or a zip may hold blank forms and notes beside its tables.
                is_form = isinstance(outcome, EmptyError) and source.size > 0
                is_note = isinstance(outcome, NoTableError) and source.place.suffix.lower() == ".txt"
                is_among_others = named.is_dir() or source.member
                (passed if is_among_others and (is_form or is_note) else problems).append(str(outcome))
            else:
                staged += outcome
        if len(staged) == before:
            problems += passed
        else:
            for message in passed:
                _log.warning("Skipped: %s", message)
    try:
        # Where a file's headers were not understood, its own message says more.
        if not problems:
            check_flags([one.table for one in staged], input)
    except InputError as error:
        problems.append(str(error))
    if problems:
        raise InputError("Nothing was loaded.\n" + "\n".join(problems))
    return staged


def _write(
    db: Path, staged: list[StagedTable], workspace: Workspace, *, from_inbox: bool
) -> list[LoadSummary]:
    if not staged:
        return []
    workspace.connection.close()
    with progress("Storing") as advance, open_store(db, create=True) as connection:
        summaries = []
        with transaction(connection):
            for table in staged:
                summaries.append(_add(connection, table, from_inbox))
                advance(len(summaries) / len(staged))
    for summary in summaries:
        for note in summary.notes if summary.outcome in ("loaded", "replaced") else ():
            _log.warning("%s", note)
    return summaries


def _add(connection: Connection, staged: StagedTable, from_inbox: bool) -> LoadSummary:
    layout = staged.table.layout
    # Two files that leave their periods unsaid can be the same to the byte.
    is_twin = "file <> $name AND first_date <> $first AND $stated IS NOT NULL"
    earlier = connection.execute(
        "SELECT load_id, reading, withdrawn_at, covers_from, covers_to FROM loads "
        "WHERE sha256 = $hash AND sheet IS NOT DISTINCT FROM $sheet AND replaced_by IS NULL "
        f"AND ({is_twin}) IS NOT true",
        {
            "hash": staged.sha256,
            "sheet": layout.grid.sheet,
            "name": file_name(layout.grid.path),
            "first": staged.first_date,
            "stated": layout.grid.stated_period,
        },
    ).fetchone()
    if earlier and earlier[3] and not staged.covers and layout.dates_failures:
        staged = replace(staged, covers=earlier[3:])
    if earlier and earlier[1] == staged.reading:
        return _summary(staged, "withdrawn" if earlier[2] else "unchanged", earlier[0])
    [(load_id, position)] = connection.execute(
        "SELECT coalesce(max(load_id), 0) + 1 AS next, coalesce(min(position) FILTER (sha256 = ?), next) "
        "FROM loads",
        [staged.sha256],
    ).fetchall()
    if earlier:
        connection.execute("UPDATE loads SET replaced_by = ? WHERE load_id = ?", [load_id, earlier[0]])
    covers_from, covers_to = staged.covers or (None, None)
    load = {
        "load_id": load_id,
        "position": position,
        "file": file_name(layout.grid.path),
        "sheet": layout.grid.sheet,
        "sha256": staged.sha256,
        "kind": layout.kind.name,
        "columns": list(layout.places),
        "reading": staged.reading,
        "settings": staged.settings,
        "from_inbox": from_inbox,
        "rows": staged.table.rows,
        "first_date": staged.first_date,
        "last_date": staged.last_date,
        "covers_from": covers_from,
        "covers_to": covers_to,
        "account": staged.table.account.to_json(),
        "loaded_at": datetime.now(UTC).replace(tzinfo=None),
    }
    connection.execute(
        f"INSERT INTO loads ({', '.join(load)}) VALUES ({', '.join(f'${n}' for n in load)})", load
    )
    corrections = _count_corrections(connection, staged, position)
    for name, part in staged.parts.items():
        connection.execute(
            f"INSERT INTO {name} BY NAME SELECT {load_id} AS load_id, * FROM read_parquet(?)", [str(part)]
        )
    for place, note in enumerate(staged.table.notes):
        connection.execute(
            "INSERT INTO load_notes VALUES (?, ?, ?, ?)", [load_id, place, note.kind, note.message]
        )
    return replace(_summary(staged, "replaced" if earlier else "loaded", load_id), corrections=corrections)


def _count_corrections(connection: Connection, staged: StagedTable, position: int) -> int:
    kind = staged.table.layout.kind.name
    earlier = f"SELECT load_id FROM loads_in_force WHERE kind = '{kind}' AND position < {position}"
    if not connection.execute(earlier).fetchone():
        return 0
    key = f"hash({', '.join(_KEYS[kind])})"
    [(count,)] = connection.execute(
        "SELECT count(*) FROM read_parquet(?) "
        f"WHERE {key} IN (SELECT {key} FROM {kind} WHERE load_id IN ({earlier}))",
        [str(staged.parts[kind])],
    ).fetchall()
    return int(count)


def _summary(staged: StagedTable, outcome: Outcome, load_id: int | None) -> LoadSummary:
    table, layout, grid = staged.table, staged.table.layout, staged.table.layout.grid
    reading = {
        "format": grid.format,
        "encoding": grid.encoding,
        "separator": SEPARATORS.get(grid.separator or "", grid.separator),
        "header_row": layout.header_row or None,
        "columns": {
            name: layout.header(name) for name in sorted(layout.places, key=layout.places.__getitem__)
        },
        "covariates": list(table.covariates),
        "unused_columns": table.account.unused_columns,
        "date_order": table.decisions.get("date_order"),
    }
    return LoadSummary(
        file_name(grid.path),
        grid.sheet,
        layout.kind.name,
        outcome,
        load_id,
        table.rows,
        label_of(staged.first_date),
        label_of(staged.last_date),
        rejected_rows=table.rejected,
        notes=[note.message for note in table.notes],
        reading=reading,
        preview=staged.preview if outcome == "dry_run" else [],
        account=table.account,
    )
