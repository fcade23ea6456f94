"""Reading many files. Small ones with one header take one pass, since a query costs more than their rows do.

Each must come out as it would alone. So the first is read alone, and the others together only count if they
are read as that one is and nothing else is found in them. Those that are left are read one by one.
"""

import re
from collections import defaultdict
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from queue import SimpleQueue
from uuid import uuid4

from fleetrel.tasks.common import kinds
from fleetrel.tasks.common.database import literal
from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.common.progress import progress
from fleetrel.tasks.reading.findings import Finding
from fleetrel.tasks.reading.formats import limits
from fleetrel.tasks.reading.formats.archives import Source
from fleetrel.tasks.reading.formats.grid import Grid, Row
from fleetrel.tasks.reading.formats.sources import open_grids, opening_bytes, sha256_of
from fleetrel.tasks.reading.formats.workspace import Workspace
from fleetrel.tasks.reading.planning.planner import make_plan
from fleetrel.tasks.reading.table import Table, parse_table
from fleetrel.tasks.settings.input import InputSettings
from fleetrel.tasks.store.staging import (
    DATES,
    PREVIEW_ROWS,
    STORED,
    StagedTable,
    preview_of,
    settings_text,
    stage_source,
    version_of,
)

_JOINED_BYTES, _SIDE_BY_SIDE_BYTES = 2**18, 2**27
# Fewer are read as soon one by one. More would need too many files open at once.
_FEWEST, _MOST = 10, 100
_ROWS_A_FILE = 10**6

# What follows from a file's header and settings alone, but for the order of dates, which is checked.
_SHARED_DECISIONS = {"columns", "encoding", "scales", "date_order"}
_SHARED_NOTES = {"reading.encoding", "reading.no_type", "reading.no_unit", "reading.times_quantity"}
# The columns whose meaning is judged by all of a table's cells.
_JUDGED_AS_A_WHOLE = ("rate", "cost", "delay", *kinds.AGES, *kinds.TRACKING, *kinds.STATUS)
# Another file's decimal mark must not settle how this is read.
_EITHER_MARK = re.compile(r"\s*[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}\s*")


@dataclass(frozen=True)
class _File:
    source: Source
    grid: Grid
    sha256: str
    # Below the header.
    rows: list[Row]


def stage_sources(
    sources: Sequence[Source], input: InputSettings, workspace: Workspace
) -> list[list[StagedTable] | InputError]:
    free: SimpleQueue[Workspace] = SimpleQueue()

    def stage(source: Source) -> list[StagedTable] | InputError:
        own = free.get()
        try:
            return stage_source(source, input, own)
        except InputError as error:
            return error
        finally:
            free.put(own)

    free.put(workspace)
    if len(sources) < _FEWEST or any(source.size > _SIDE_BY_SIDE_BYTES for source in sources):
        return list(map(stage, sources))
    done: dict[Source, list[StagedTable] | InputError] = {}
    with progress("Reading files") as advance:
        for first, *others in _by_header(sources, input):
            done[first] = like = stage(first)
            if isinstance(like, list):
                for source, staged in _stage_like(like[0], others, input.for_file(first.place), workspace):
                    done[source] = [staged]
                    advance(len(done) / len(sources))
        # Side by side, since part of the work on each can use only one core.
        left, pool = [source for source in sources if source not in done], ThreadPoolExecutor(2)
        free.put(workspace.beside())
        try:
            for source, outcome in zip(left, pool.map(stage, left), strict=True):
                done[source] = outcome
                advance(len(done) / len(sources))
        finally:
            pool.shutdown(cancel_futures=True)
    return [done[source] for source in sources]


def _by_header(sources: Sequence[Source], input: InputSettings) -> list[list[Source]]:
    """The sets of small files that have the same first line and the same settings."""
    alike = defaultdict(list)
    for source in (source for source in sources if source.size <= _JOINED_BYTES):
        with suppress(InputError), source.unpacked() as path:
            if path.stat().st_size <= _JOINED_BYTES:
                header = opening_bytes(path).partition(b"\n")[0]
                alike[header, settings_text(input.for_file(source.place))].append(source)
    return [own for own in alike.values() if len(own) > _FEWEST]


def _stage_like(
    first: StagedTable, sources: Sequence[Source], input: InputSettings, workspace: Workspace
) -> Iterator[tuple[Source, StagedTable]]:
    """Those of the `sources` that are just like the `first`. `input` is the settings for each of them."""
    if not _is_plain(first):
        return
    group: list[_File] = []
    for source in sources:
        if file := _open(source, first.table, input, workspace):
            if len(group) == _MOST or sum(len(own.rows) for own in (*group, file)) > limits.INSPECTED_ROWS:
                yield from _stage_or_halve(first, group, input, workspace)
                group = []
            group.append(file)
    yield from _stage_or_halve(first, group, input, workspace)


def _is_plain(first: StagedTable) -> bool:
    table, plan = first.table, first.table.plan
    return (
        plan.kind in (kinds.RECORDS, kinds.USAGE, kinds.FAILURES)
        and (plan.grid.format, plan.header_row, first.covers) == ("text", 1, None)
        and all(plan.headers)
        and not (plan.has(*_JUDGED_AS_A_WHOLE) or plan.doubted or table.filtered or table.rejected)
        and table.decisions.keys() <= _SHARED_DECISIONS
        and {note.code for note in table.notes} <= _SHARED_NOTES
    )


def _open(source: Source, like: Table, input: InputSettings, workspace: Workspace) -> _File | None:
    plan = like.plan
    figures = [place for name, place in plan.places.items() if kinds.CONTENT[name] in kinds.NUMERIC]
    with suppress(InputError, ValueError, IndexError), source.unpacked() as path:
        version = version_of(path)
        [grids] = open_grids(path, input.encoding, workspace)
        [grid] = [own for own in grids if own.separator == plan.grid.separator]
        header, *rows = (row for row in grid.rows() if row.flaw or row.cells)
        sha256 = sha256_of(path)
        if (
            (grid.encoding, header.number, version) == (plan.grid.encoding, 1, version_of(path))
            and [cell.strip() for cell in header.cells] == list(plan.headers)
            and rows[-1].number < _ROWS_A_FILE
            and not any(_EITHER_MARK.fullmatch(row.cells[place]) for row in rows for place in figures)
        ):
            return _File(source, grid, sha256, rows)
    return None


def _stage_or_halve(
    first: StagedTable, files: Sequence[_File], input: InputSettings, workspace: Workspace
) -> Iterator[tuple[Source, StagedTable]]:
    if len(files) < _FEWEST:
        return
    if table := _read_together(first.table, files, input, workspace):
        yield from _stage_each(first, table, files, input, workspace)
        return
    for half in (files[: len(files) // 2], files[len(files) // 2 :]):
        yield from _stage_or_halve(first, half, input, workspace)


def _read_together(
    like: Table, files: Sequence[_File], input: InputSettings, workspace: Workspace
) -> Table | None:
    def rows() -> Generator[Row]:
        yield Row(1, list(like.plan.headers))
        for place, file in enumerate(files):
            yield from (Row(place * _ROWS_A_FILE + row.number, *row[1:]) for row in file.rows)

    def outcome(table: Table) -> object:
        notes = [note.sentence for note in table.notes]
        return table.plan.kind, table.plan.doubted, table.decisions, table.filtered, table.rejected, notes

    grid = replace(like.plan.grid, rows=rows, spread=None, rows_a_file=_ROWS_A_FILE)
    with suppress(InputError):
        plan = make_plan([grid], input)
        # With an original, its cells are taken from its rows and not from the file at its path.
        plan = replace(plan, grid=replace(plan.grid, original=grid))
        if not plan.likelier and outcome(table := parse_table(plan, input, workspace)) == outcome(like):
            return table
    return None


def _stage_each(
    first: StagedTable, together: Table, files: Sequence[_File], input: InputSettings, workspace: Workspace
) -> Iterator[tuple[Source, StagedTable]]:
    connection, kind, folder = workspace.connection, together.plan.kind.name, workspace.folder / uuid4().hex
    own_rows = "" if kind == "usage" else f"REPLACE (row % {_ROWS_A_FILE} AS row)"
    connection.execute(
        f"CREATE OR REPLACE TABLE alike AS SELECT * {own_rows} FROM "
        f"(SELECT {STORED[kind]}, row // {_ROWS_A_FILE} AS file FROM parsed ORDER BY row)"
    )
    connection.execute(f"COPY alike TO {literal(str(folder))} (FORMAT parquet, PARTITION_BY (file))")
    turn = "row_number() OVER (PARTITION BY file ORDER BY rowid)"
    previews = connection.sql(f"FROM alike QUALIFY {turn} <= {PREVIEW_ROWS} ORDER BY rowid")
    shown = defaultdict(list)
    for *cells, place in previews.fetchall():
        shown[place].append(cells)
    day = "date" if kind == "failures" else "start"
    shows_order = f"day({day}) <> month({day})" if input.date_order else f"day({day}) > 12"
    for place, rows, is_order_shown, first_date, last_date in connection.execute(
        f"SELECT file, count(*), bool_or({shows_order}), {DATES[kind]} FROM alike GROUP BY file"
    ).fetchall():
        file, parts = files[place], list(Path(folder, f"file={place}").iterdir())
        if len(parts) > 1 or ("date_order" in together.decisions and not is_order_shown):
            continue
        table = replace(
            together,
            plan=replace(first.table.plan, grid=file.grid),
            rows=rows,
            dates=together.dates and (first_date, last_date),
            notes=[Finding.on(file.grid.name, note.kind, note.sentence) for note in together.notes],
        )
        yield (
            file.source,
            replace(
                first,
                table=table,
                sha256=file.sha256,
                parts={kind: parts[0]},
                first_date=first_date,
                last_date=last_date,
                preview=preview_of(previews.columns[:-1], shown[place]),
            ),
        )
