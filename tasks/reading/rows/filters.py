"""Leaving out the rows that the user does not want: by --where, and by --exclude-type."""

import difflib

from fleetrel.tasks.common import kinds
from fleetrel.tasks.common.database import literal, literals
from fleetrel.tasks.common.sentences import Sentence
from fleetrel.tasks.reading.findings import doubts, notes
from fleetrel.tasks.reading.formats import limits
from fleetrel.tasks.reading.rows.cells import Cells
from fleetrel.tasks.reading.rows.labels import tidy
from fleetrel.tasks.settings.conditions import Condition


def apply_conditions(cells: Cells) -> None:
    # Values are looked for before any row goes, so that the order of the conditions does not matter.
    unwanted = {condition: _unwanted(cells, condition) for condition in cells.input.conditions}
    for condition, sql in unwanted.items():
        if sql and cells.drop(sql, notes.by_flag(f"--where {condition.text}")):
            cells.decisions.setdefault("where", []).append(condition.text)


def _unwanted(cells: Cells, condition: Condition) -> str | None:
    plan = cells.plan
    place = plan.filters.get(condition.text)
    if place is None:
        is_near = difflib.get_close_matches(condition.header, plan.headers, cutoff=0.8)
        if is_near or plan.kind is kinds.FAILURES:
            cells.assume(notes.no_column_to_filter(condition.header))
        return None
    column = f"c{place}"
    cells.offered[condition.text] = values_there(cells, place)
    # A value may have a comma of its own.
    whole = _spellings(cells, column, condition.whole_value)
    found = {value: whole or _spellings(cells, column, value) for value in condition.values}
    cells.effects |= {(condition.text, value) for value, spellings in found.items() if spellings}
    if absent := [value for value, spellings in found.items() if not spellings]:
        cells.assume(notes.no_row_to_filter(absent, cells.offered[condition.text]))
    matches = f"list_contains({literals(set().union(*found.values()))}, coalesce({column}, ''))"
    unwanted = f"NOT {matches}" if condition.keeps else matches
    if plan.kind is kinds.FAILURES and plan.places.get("unit", place) != place:
        _point_out_whole_units(cells, place, unwanted)
    return unwanted


def _point_out_whole_units(cells: Cells, place: int, unwanted: str) -> None:
    """A filter by depot must reach the usage too, unlike one by the sort of work."""
    unit = cells.column("unit")
    each = f"SELECT avg(({unwanted})::INTEGER) AS share, count(*) AS rows FROM raw GROUP BY {unit}"
    is_by_unit = "bool_and(share IN (0, 1)) AND min(share) < max(share) AND avg(rows) >= 2"
    if cells.all(f"SELECT {is_by_unit} FROM ({each})")[0][0]:
        cells.doubt([place], doubts.whole_units(cells.plan.headers[place], cells.plan.header("unit")))


def exclude_types(cells: Cells) -> None:
    if "type" not in cells.plan.places:
        return
    column = cells.column("type")
    found = {name: _spellings(cells, column, name) for name in cells.input.exclude_types if name.strip()}
    cells.effects |= {("exclude_types", name) for name, spellings in found.items() if spellings}
    if spellings := sorted(set().union(*found.values())):
        cells.drop(f"{column} IN {literals(spellings)}", notes.by_flag("--exclude-type"))
        cells.decisions["excluded"] = spellings
        cells.note("excluded_types", notes.excluded(spellings))


def values_there(cells: Cells, place: int) -> Sentence:
    """Such as "'Action' has 'REPLACE' and 'REPAIR'", the commonest first."""
    found = cells.all(
        f"SELECT coalesce({tidy('text')}, ''), count(*) OVER () FROM (SELECT c{place} AS text, count(*) AS "
        f"rows FROM raw GROUP BY ALL) GROUP BY 1 ORDER BY sum(rows) DESC, 1 LIMIT {limits.LISTED_VALUES}"
    )
    return notes.values(cells.plan.headers[place], [text for text, _ in found], found[0][1] if found else 0)


def _spellings(cells: Cells, column: str, value: str) -> list[str]:
    """The column's cells that are `value` but for case and spacing. A blank is the empty text."""
    found = cells.all(
        f"SELECT coalesce({column}, '') FROM {cells.distinct(column)}, (SELECT {literal(value)} AS wanted) "
        f"WHERE lower({tidy(column)}) IS NOT DISTINCT FROM lower({tidy('wanted')})"
    )
    return [text for (text,) in found]
