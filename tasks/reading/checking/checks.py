"""What is wrong or suspicious in the view `parsed`: a table's rows, once each cell has been read."""

import re
from contextlib import closing
from itertools import takewhile

from fleetrel.tasks.common import kinds
from fleetrel.tasks.common.database import literal
from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.common.remedies import column_flag
from fleetrel.tasks.reading.columns.numbers import is_missing
from fleetrel.tasks.reading.findings import Remedy, bad_rows, doubts, notes
from fleetrel.tasks.reading.formats.grid import BARE_FORMULA
from fleetrel.tasks.reading.rows.cells import Cells

# A column that holds more of the names than this is one of such names.
_SHIFTED_SHARE = 0.15
_QUALIFIES = re.compile(
    r"(?i)\b(thousand|million|т[иы]с(\b|яч)|млн|per [0-9]|000s|cumul|running total|накоп|нар[оа]ст)"
    r"|['’]000\b|[x×] ?1,?000"
)


def refuse_bare_formulas(cells: Cells) -> None:
    """A formula without a stored value is no blank: its value is known to whoever opens the workbook."""
    plan = cells.plan
    if plan.grid.format != "workbook":
        return
    names = [name for name in plan.places if name not in ("name", "group", "description")]
    needed = set(plan.filters.values()).union(*map(plan.columns_of, names))
    bare = [f"starts_with({column}, {literal(BARE_FORMULA)})" for column in cells.columns]
    [found] = cells.all(f"SELECT {', '.join(f'bool_or({is_bare})' for is_bare in bare)} FROM raw")
    for place in (place for place, is_found in enumerate(found) if is_found):
        said = notes.bare_formulas(plan.headers[place], cells.rows_where(bare[place]), place not in needed)
        if place in needed:
            raise InputError(f"{plan.grid.name}: {said}")
        cells.connection.execute(f"UPDATE raw SET c{place} = NULL WHERE {bare[place]}")
        cells.assume(said)


def reject_blank_outcomes(cells: Cells) -> None:
    is_blank = "status IS NULL AND row NOT IN (SELECT row FROM problems)"
    cells.reject_parsed("failed", is_blank, bad_rows.blank_status())


def reject_two_rates(cells: Cells) -> None:
    if cells.plan.has("rate"):
        cells.reject_parsed("mtbf", "abs(rate * mtbf - 1) > 0.05", bad_rows.two_rates())


def reject_shifted_rows(cells: Cells) -> None:
    """A stray separator moves a row's cells along, so that a name stands in the column beside its own.

    Among figures or dates it cannot belong. Among words it may, so there the row is only doubted.
    """
    plan = cells.plan
    for name in filter(plan.has, ("type", "unit")):
        own = f"c{plan.places[name]}"
        for place in {plan.places[name] - 1, plan.places[name] + 1} & plan.outlines.keys():
            beside, is_words = f"c{place}", plan.outlines[place].holds == "words"
            is_name = f"{beside} IN (FROM {cells.distinct(own)})"
            if place == plan.places.get("type_on") or (is_words and name == "unit"):
                continue
            [(names, filled)] = cells.all(f"SELECT count(*) FILTER ({is_name}), count({beside}) FROM raw")
            if not 0 < names <= max(_SHIFTED_SHARE * filled, 1):
                continue
            is_shifted = (
                rf"{is_name} AND regexp_matches({beside}, '\pL') AND {beside} IS DISTINCT FROM {own} "
                f"AND NOT {is_missing(beside)} AND row NOT IN (SELECT row FROM problems)"
            )
            is_alone = f"{own} IN (SELECT {own} FROM raw GROUP BY ALL HAVING count(*) = 1)"
            if not is_words:
                cells.reject(name, is_shifted, bad_rows.shifted(plan.headers[place], name))
            elif rows := cells.rows_where(f"{is_shifted} AND {is_alone}"):
                cells.doubt([place], doubts.shifted(rows, plan.headers[place], plan.header(name)))


def point_out_hidden_rows(cells: Cells) -> None:
    """Whoever hid them may have meant to leave them out, or only to look at the others."""
    hidden = list(cells.plan.grid.hidden_rows())
    if hidden and (rows := cells.rows_where(f"{cells.file_row} IN (SELECT unnest({hidden}))")):
        cells.assume(notes.hidden_rows(rows))


def point_out_rivals(cells: Cells) -> None:
    plan = cells.plan
    for name in ("type", "hours", "failures", "age", "date", "rate", *kinds.STATUS):
        if plan.has(name) and plan.meanings[name].rivals and not cells.is_accepted(plan.places[name]):
            own, others = plan.header(name), [plan.headers[place] for place in plan.meanings[name].rivals]
            joined = column_flag(name, f"{own}+{others[0]}") if name == "type" else None
            remedies = [*(Remedy.mapping(**{name: other}) for other in others), Remedy.of(accept=[own])]
            cells.note("assumed", notes.rivals(name, own, others, joined), *remedies)


def point_out_lost_multiples(cells: Cells) -> None:
    """A multiple counts only in a column's own header."""
    plan = cells.plan
    places = {name: plan.places[name] for name in ("hours", "rate", "mtbf") if name in plan.places}
    if not places or "scales" in cells.decisions:
        return
    with closing(plan.grid.rows()) as rows:
        above = [
            cell for row in takewhile(lambda row: row.number < plan.header_row, rows) for cell in row.cells
        ]
    if title := next(filter(_QUALIFIES.search, above), None):
        cells.doubt(list(places.values()), doubts.qualifying_title(title))
    elif "rate" in places and cells.any("rate >= 1", "parsed"):
        [(highest,)] = cells.all("SELECT max(rate) FROM parsed")
        cells.doubt([places["rate"]], doubts.high_rate(plan.header("rate"), highest))


def rate_is_observed(cells: Cells) -> bool:
    """A `rate` that is just failures over hours would make every count its own expectation."""
    plan = cells.plan
    if plan.kind is not kinds.RECORDS or not plan.has("rate") or plan.is_named("rate"):
        return False
    [(rates, types, lowest, highest, stray)] = cells.all(
        "SELECT count(DISTINCT rate) FILTER (failures > 0), count(DISTINCT type), min(ratio), max(ratio), "
        "count(*) FILTER ((failures = 0) <> (rate = 0)) FROM "
        "(SELECT type, rate, failures, rate * hours / nullif(failures, 0) AS ratio FROM parsed "
        "WHERE hours > 0 LIMIT 10000)"
    )
    return bool(rates > min(types, 2) and not stray and highest < 1.1 * lowest)
