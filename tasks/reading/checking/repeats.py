"""Rows that share a key add up, which is wrong where they repeat or split one fact."""

from fleetrel.tasks.common import kinds
from fleetrel.tasks.common.remedies import flag
from fleetrel.tasks.common.sentences import Sentences
from fleetrel.tasks.reading.findings import Remedy, doubts, notes
from fleetrel.tasks.reading.formats import limits
from fleetrel.tasks.reading.lexicon.cells import WORKING
from fleetrel.tasks.reading.lexicon.headers import hints, is_about, is_name
from fleetrel.tasks.reading.rows.cells import Cells
from fleetrel.tasks.reading.rows.filters import values_there

_terms = Sentences("terms")
_SHARE_BY_CHANCE = 0.1
_FIRST_ROWS = f"(FROM parsed JOIN cells USING (row) LIMIT {limits.INSPECTED_ROWS})"


def point_out_merged_amounts(cells: Cells) -> None:
    if rows := cells.sharing_rows:
        cells.assume(doubts.merged_amount(_terms.rows(rows[:5], len(rows))))


def point_out_split_sums(cells: Cells) -> None:
    """Such as planned and actual hours, or a type's hours beside each cause of its failures."""
    plan = cells.plan
    if not (plan.has("hours") and plan.unused):
        return
    keys: list[str] = [name for name in ("type", "unit", "period") if name in plan.places]
    differing = "".join(f", count(DISTINCT coalesce(c{place}, '')) > 1" for place in plan.unused)
    grouping = ", ".join(keys).replace("period", "start, months")
    groups = (
        f"SELECT {cells.file} AS file, min(hours) = max(hours) AND count(hours) > 1 {differing} "
        f"FROM {_FIRST_ROWS} GROUP BY file, {grouping} HAVING count(*) > 1 AND max(hours) > 0"
    )
    mostly = f"SELECT DISTINCT avg(COLUMNS(* EXCLUDE (file))::INTEGER) > 0.5 FROM ({groups}) GROUP BY file"
    for is_repeated, *differs in cells.all(mostly):
        _point_out_split(cells, keys, is_repeated, differs)


def _point_out_split(cells: Cells, keys: list[str], is_repeated: bool, differs: list[bool]) -> None:
    """`differs` has for each unused column whether it mostly tells apart the rows that share the keys."""
    plan = cells.plan
    splitting = [
        place
        for place, is_different in zip(plan.unused, differs, strict=True)
        if is_different and plan.outlines[place].holds != "figures"
    ]
    headers = [plan.headers[place] for place in splitting]
    # The items of a type all have the hours of their period.
    if any(map(is_name, headers)) or not splitting:
        return
    if is_repeated:
        join = Remedy.mapping(type="+".join([plan.header("type"), *headers])) if "type" in keys else Remedy()
        cells.doubt(splitting, doubts.repeated_use(notes.names(keys), plan.header("hours"), str(join)), join)
    elif not all(is_about(header, "aside") or hints(header, "description") for header in headers):
        columns, where = notes.headers(headers), flag("--where", f"{headers[0]}=VALUE")
        cells.doubt(
            splitting, doubts.added_up(notes.names(keys), columns, values_there(cells, splitting[0]), where)
        )


def point_out_total_of_units(cells: Cells) -> None:
    """Whatever it is called, a total is half of the sum that it is in."""
    if not (cells.plan.has("hours") and cells.plan.has("unit")):
        return
    key = f"{cells.file}, start, months" + ", type" * ("type" in cells.plan.places)
    is_half = "abs(2 * hours / sum(hours) OVER own - 1) < 0.001 AND count(*) OVER own > 2"
    shares = (
        f"SELECT {cells.file} AS file, unit, {is_half} AS is_half FROM {_FIRST_ROWS} WHERE hours > 0 "
        f"WINDOW own AS (PARTITION BY {key})"
    )
    always = (
        f"SELECT unit FROM ({shares}) WHERE unit IS NOT NULL GROUP BY file, unit "
        "HAVING avg(is_half::INTEGER) > 0.9"
    )
    for (unit,) in cells.all(f"{always} ORDER BY 1 LIMIT 1"):
        where = Remedy.of(where=[f"{cells.plan.header('unit')}!={unit}"])
        cells.doubt([cells.plan.places["unit"]], doubts.total_of_units(unit, str(where)), where)


def point_out_one_item_in_many_rows(cells: Cells) -> None:
    """A list of inspections has a row for each time that an item was found working."""
    if not cells.plan.has("serial") or cells.plan.has("installed", "removed", "entry"):
        return
    repeated = (
        f"SELECT serial FROM {_FIRST_ROWS} WHERE status = {WORKING} AND serial IS NOT NULL "
        "GROUP BY type, serial HAVING count(DISTINCT age) > 1"
    )
    [(serials, total)] = cells.all(f"SELECT min(serial, 5), count(*) FROM ({repeated})")
    if total:
        sentence = doubts.one_item_many_rows(cells.plan.header("serial"), notes.headers(serials, total))
        cells.doubt([cells.plan.places["serial"]], sentence)


def _may_repeat(cells: Cells) -> bool:
    """A quick look, which spares most long logs the search."""
    return not cells.plan.has("id") or cells.repeated([cells.column("id")]).size > 0


def point_out_lines_of_one_failure(cells: Cells) -> None:
    """A work order has a line for each task, fitter or part."""
    plan, has = cells.plan, cells.plan.places
    if "id" not in has and not has.keys() & {"unit", "serial"}:
        return
    names = [
        name for name in ("type", "serial", *(("id",) if "id" in has else ("unit", "date"))) if name in has
    ]
    # Two items of a type fail on one unit and day now and then.
    by_chance = 0 if "id" in has else _SHARE_BY_CHANCE
    fewest = f"SELECT count({cells.column(names[1])}) FROM cells GROUP BY {cells.file} ORDER BY 1 LIMIT 1"
    rows = sum(count for (count,) in cells.all(fewest)) if by_chance else 0
    if not _may_repeat(cells) or cells.repeated([*map(cells.column, names)]).size <= by_chance * rows / 2:
        return
    key = ", ".join(map(cells.column, names))
    named = " AND ".join(f"{name} IS NOT NULL" for name in names if name != "serial" or len(names) == 3)
    # Identical rows are pointed out as such.
    different = (
        f"SELECT min(row) AS row, {key} FROM {_FIRST_ROWS} WHERE {named} "
        f"GROUP BY {', '.join([cells.file, *cells.columns, key])}"
    )
    line = f"row_number() OVER (PARTITION BY {cells.file}, {key} ORDER BY row)"
    lines = f"(SELECT row, {line} AS line FROM ({different}))"
    shares = f"SELECT avg((line > 1)::INTEGER) AS share FROM {lines} GROUP BY {cells.file}"
    [(share,)] = cells.all(f"SELECT max(share) FROM ({shares})")
    if share and share > by_chance:
        keys = notes.headers([plan.header(name) for name in names])
        sentence = doubts.lines_of_one_failure(keys, cells.rows_where("line > 1", lines))
        cells.doubt([has[names[-1]]], sentence)


def point_out_identical_rows(cells: Cells) -> None:
    # Items without serials may well be alike.
    if (cells.plan.kind is kinds.LIFETIMES and not cells.plan.has("serial")) or not _may_repeat(cells):
        return
    columns = ", ".join([cells.file, *cells.columns])
    if not (repeated := cells.repeated(cells.columns)).size:
        return
    groups = cells.all(
        f"SELECT min({cells.file_row}, 2) AS rows FROM cells WHERE hash({columns}) IN (SELECT "
        f"unnest({repeated[:1000].tolist()}::UBIGINT[])) GROUP BY {columns} HAVING count(*) > 1 ORDER BY "
        "rows LIMIT 5"
    )
    if groups:
        cells.note("identical_rows", notes.identical_rows([pair for (pair,) in groups], int(repeated.size)))
