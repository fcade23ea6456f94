"""Daily snapshots, reduced to the number of items of each type and day as they are read."""

from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import date
from weakref import WeakKeyDictionary

import duckdb

from fleetrel.tasks.common.database import literal
from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.common.sentences import Sentence
from fleetrel.tasks.common.spans import YEARS
from fleetrel.tasks.common.words import worded
from fleetrel.tasks.reading.account import Filtered
from fleetrel.tasks.reading.findings import Finding, notes
from fleetrel.tasks.reading.formats.parquet import parquet_query
from fleetrel.tasks.reading.formats.workspace import Workspace
from fleetrel.tasks.reading.planning.plan import Plan
from fleetrel.tasks.reading.rows.cells import Cells
from fleetrel.tasks.reading.table import Table, parse_table
from fleetrel.tasks.settings.input import InputSettings

# One serial in this many is followed through a large file, to see whether items come twice on a day.
_SAMPLED = 256
_SMALL_BYTES = 2**19
# The last table of each workspace that was checked, under its form, if there was nothing to remark.
_precedents: WeakKeyDictionary[Workspace, dict[str, Table]] = WeakKeyDictionary()


class _NeedsEachRowError(Exception):
    """Something is amiss that only the rows themselves can place or mend."""


def parse_snapshots(
    plan: Plan, input: InputSettings, workspace: Workspace, advance: Callable[[float], None] = lambda _: None
) -> Table:
    """Leaves in `parsed` a row for each type, day and state, and one for each failed item."""
    table = None
    if plan.grid.path.stat().st_size > _SMALL_BYTES and not plan.grid.original:
        with suppress(
            _NeedsEachRowError, InputError, duckdb.InvalidInputException, duckdb.ConversionException
        ):
            table = _read_reduced(plan, input, workspace, advance)
    table = table or _read_each_row(plan, input, workspace, advance)
    workspace.connection.execute(
        """
        CREATE OR REPLACE VIEW parsed AS
        SELECT type, date, status > 0 AS failed, if(status > 0, serial, NULL) AS serial,
            sum(items)::BIGINT AS items, min(first_serial) AS first_serial, max(last_serial) AS last_serial
        FROM item_days GROUP BY ALL ORDER BY ALL
        """
    )
    return table


def _read_reduced(
    plan: Plan, input: InputSettings, workspace: Workspace, advance: Callable[[float], None]
) -> Table:
    cells = _ReducedCells(plan, input, workspace)
    form = repr((plan.headers, plan.places, plan.grid.format, plan.grid.encoding, input))
    table = _precedents.get(workspace, {}).get(form)
    if table and _read_as_before(cells):
        table = replace(table, plan=plan, notes=[])
    else:
        table = parse_table(plan, input, workspace, advance, cells)
        workspace.connection.execute(
            "CREATE OR REPLACE TABLE item_days AS SELECT parsed.*, is_named, items, first_serial, "
            "last_serial FROM parsed JOIN raw ON raw.rowid = row"
        )
        for name, columns in cells.telling.items():
            workspace.connection.execute(
                f"CREATE OR REPLACE TABLE known_{name} AS SELECT DISTINCT {', '.join(columns)}, {name} "
                "FROM parsed JOIN cells USING (row)"
            )
        is_plain = not (table.notes or table.filtered or table.rejected)
        _precedents[workspace] = {form: table} if is_plain else {}
    [(rows, has_nameless_failures, has_repeats)] = cells.all(
        "SELECT sum(items), bool_or(status > 0 AND NOT is_named), "
        "sum(items) FILTER (is_named) > count(DISTINCT (type, date, serial)) FILTER (is_named) FROM item_days"
    )
    if table.rejected or has_nameless_failures or has_repeats:
        raise _NeedsEachRowError
    return replace(table, rows=rows)


def _read_as_before(cells: "_ReducedCells") -> bool:
    """Makes `item_days` without the checks, if the file has nothing new but plain dates and serials.

    In a folder of daily files the checks would take as long as the rows.
    """
    serial, day = cells.column("serial"), cells.column("date")
    joins = (f"JOIN known_{name} USING ({', '.join(columns)})" for name, columns in cells.telling.items())
    [(read,)] = cells.all(
        f"""
        CREATE OR REPLACE TABLE item_days AS
        SELECT type, TRY_CAST({day} AS DATE) AS date, {serial} AS serial, status, is_named, items,
            first_serial, last_serial
        FROM raw {" ".join(joins)}
        WHERE date::VARCHAR = {day} AND date BETWEEN DATE '{YEARS[0]}-01-01' AND DATE '{date.today()}'
            AND regexp_full_match({serial}, '[\\w-]*[0-9][\\w-]*')
        """
    )
    return [(read,)] == cells.all("SELECT count(*) FROM raw")


def _read_each_row(
    plan: Plan, input: InputSettings, workspace: Workspace, advance: Callable[[float], None]
) -> Table:
    table = parse_table(plan, input, workspace, advance)
    [(kept,)] = workspace.connection.execute(
        "CREATE OR REPLACE TABLE item_days AS SELECT type, date, serial, max(status) AS status, 1 AS items, "
        "serial AS first_serial, serial AS last_serial FROM parsed GROUP BY ALL"
    ).fetchall()
    if not (repeats := table.rows - kept):
        return table
    return replace(
        table,
        rows=kept,
        filtered=[*table.filtered, Filtered(worded(notes.same_item_and_day()), repeats)],
        notes=[*table.notes, Finding.on(plan.grid.name, "assumed", notes.once_a_day(repeats))],
    )


class _ReducedCells(Cells):
    """A row stands for as many `items` as were alike in the columns that are read, but for their serials.

    A row keeps its serial, and `is_named`, if it is of the sample or its status is not the usual one.
    """

    def __init__(self, plan: Plan, input: InputSettings, workspace: Workspace) -> None:
        places = set(plan.filters.values())
        # The columns that tell a row's status; and those that tell its type, or whether it is wanted.
        self.telling = {
            "status": [f"c{plan.places['failed']}"],
            "type": sorted(f"c{place}" for place in places.union(plan.columns_of("type"))),
        }
        super().__init__(plan, input, workspace)

    def rows_where(self, condition: str, table: str = "cells") -> Sentence | None:
        return notes.so_many_rows(rows) if (rows := self._count(condition, table)) else None

    def drop(self, condition: str, reason: Sentence | None = None) -> Sentence | None:
        before, rows = self.filtered.copy(), self._count(condition, "cells")
        dropped = super().drop(condition, reason)
        self.filtered = before + Counter({reason: rows} if reason else {})
        return dropped

    def _count(self, condition: str, table: str) -> int:
        [(rows,)] = self.all(
            f"SELECT sum(items) FROM raw WHERE rowid IN (SELECT row FROM {table} WHERE {condition})"
        )
        return rows or 0

    def _read_by_rows(self) -> None:
        raise _NeedsEachRowError

    def _read_parquet(self) -> None:
        self._store(parquet_query(self.plan.grid.path, self.connection, self._reduce)[1])

    def _create(self, query: str, row: str) -> int:
        return self._store(self._reduce(f"({query})"))

    def _store(self, reduced: str) -> int:
        serial = self.column("serial")
        super()._create(
            f"SELECT * REPLACE (if(is_named, {serial}, '0') AS {serial}) FROM ({reduced})", "rowid"
        )
        return self._count("true", "cells")

    def _reduce(self, source: str) -> str:
        plan = self.plan
        serial, status = (self.column(name) for name in ("serial", "failed"))
        read = {*self.telling["type"], status, self.column("date")}
        usual = plan.outlines[plan.places["failed"]].usual
        is_unusual = f"{status} IS DISTINCT FROM {literal(usual)}" if usual else f"{status} IS NOT NULL"
        is_named = f"{is_unusual} OR {serial} IS NULL OR hash({serial}) % {_SAMPLED} = 0"
        columns = [column if column in read else f"NULL::VARCHAR AS {column}" for column in self.columns]
        if serial not in read:
            columns[plan.places["serial"]] = f"if(is_named, {serial}, NULL) AS {serial}"
        return f"""
            SELECT {", ".join(columns)}, is_named, count(*) AS items, min({serial})::VARCHAR AS first_serial,
                max({serial})::VARCHAR AS last_serial
            FROM (SELECT *, {is_named} AS is_named FROM {source} AS source({", ".join(self.columns)}))
            GROUP BY ALL
        """
