"""Dropping the rows that are not data: blanks, totals, repeated headers, and footnotes."""

import re

from fleetrel.tasks.common import kinds
from fleetrel.tasks.common.database import literal, literals
from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.reading.findings import notes
from fleetrel.tasks.reading.lexicon.cells import pattern
from fleetrel.tasks.reading.lexicon.measures import read_measure
from fleetrel.tasks.reading.rows.cells import Cells
from fleetrel.tasks.reading.rows.labels import label, tidy

_TOTAL = pattern("total")
_BARE_TOTAL = rf"[[:punct:] ]*({_TOTAL}|sum|сума|сумма|gesamt|summe)[[:punct:] ]*"
# "Total air temperature probe" is a part, as is "Sensor, temperature, total".
_NAMED_TOTAL = (
    rf"{_BARE_TOTAL}|.*[^,][ :(]({_TOTAL})[):]*|all( (types|units|aircraft|fleets|parts))?|overall|average"
    rf"|({_TOTAL})(:| ?\(| (for|of|all|fleet|types?|по|за|для)([[:punct:] ]|$)"
    r"| [0-9]{4}(\D|$)| [hq][1-4] ).*"
    r"|(sub[ -]?total|grand total|разом|[ву]сього|итого|всего) .*"
)
_DATED_TOTAL = rf"(.*[[:punct:][:digit:] ])?({_TOTAL}|sum|all|average)([[:punct:][:digit:] ].*)?"
_LETTER = "[A-Za-zЀ-ӿ]"
_HINT = "(?i)tot|sum|all|average|gesamt|разом|сього|сум|ит[оo]г|всего"


def screen_rows(cells: Cells) -> None:
    if _may_have_stray_rows(cells):
        filled = " + ".join(f"({tidy(column)} IS NOT NULL)::INTEGER" for column in cells.columns)
        cells.drop(f"{filled} = 0")
        _drop_repeated_headers(cells)
        _drop_units(cells)
        _drop_totals(cells)
        _drop_footnotes(cells, filled)
    else:
        _drop_totals(cells)


def _may_have_stray_rows(cells: Cells) -> bool:
    """Each such row has no digit where its date should be, which spares a large table the search."""
    name = next((name for name in ("period", "date") if name in cells.plan.places), None)
    if name is None or "year" in cells.plan.places:
        return True
    column = cells.column(name)
    odd = rf"{column} IS NULL OR NOT regexp_matches({column}, '^\D{{0,10}}[0-9]') OR length({column}) > 25"
    return cells.any(odd, cells.distinct(column))


def _drop_repeated_headers(cells: Cells) -> None:
    places = cells.plan.places or {"": 0}
    headers = cells.plan.headers
    same = " AND ".join(f"lower({tidy(f'c{p}')}) = lower({literal(headers[p])})" for p in places.values())
    if rows := cells.drop(same, notes.repeated_header()):
        cells.note("skipped_rows", notes.header_skipped(rows))
    # Skipped as a bad row, the header of another table would leave its figures in the wrong columns.
    own = literals({header.lower() for header in headers if re.search(r"[^\W\d]", header)})
    among = " + ".join(
        f"coalesce(list_contains({own}::VARCHAR[], lower(trim(c{p}))), false)::INTEGER"
        for p in places.values()
    )
    if rows := cells.rows_where(f"{among} > greatest(1, {len(places)} / 2)"):
        raise InputError(
            f"{cells.plan.grid.name}: another table, with other columns, has its header in {rows}. "
            "Give each table a file or a sheet of its own."
        )


def _drop_units(cells: Cells) -> None:
    """A row such as ",,1000 h,pcs" under the header is a part of the header."""
    plan, places = cells.plan, cells.plan.places
    keys = [f"{label(cells.column(name))} IS NULL" for name in plan.kind.keys if name in places]
    is_first = " AND ".join([f"row = {plan.header_row + 1}", *keys])
    if not keys or len(places) < 2:
        return
    for row in cells.all(f"SELECT {', '.join(cells.columns)} FROM cells WHERE {is_first}"):
        units = {place: text.strip(" ()[]") for place, text in enumerate(row) if text}
        if all(not re.search("[0-9]", text) or _is_multiple(text) for text in units.values()):
            cells.units = units
            cells.note("skipped_rows", notes.units_skipped(cells.drop(is_first, notes.row_of_units())))


def _is_multiple(text: str) -> bool:
    return not re.fullmatch(r"[-0-9\s.,:]+(e[-+ ]?[0-9]+)?", text) and read_measure(text).has_multiple


def _drop_totals(cells: Cells) -> None:
    plan = cells.plan
    is_summed = plan.kind in (kinds.RECORDS, kinds.USAGE)
    names = {place: name for name, place in plan.places.items()}
    last_row = "row = (SELECT max(row) FROM cells)"
    conditions = {}
    for place, column in enumerate(cells.columns):
        name = names.get(place, "")
        content = kinds.CONTENT.get(name, "text")
        text = f"lower({tidy(column)})"
        # A part may be fitted to "all" fleets, and a failure may be logged against "all" units.
        if (content == "label" and (is_summed or name in ("type", *plan.kind.keys))) or name == "year":
            condition = _named_totals(cells, column)
        elif content in ("span", "date"):
            condition = _matching(cells, column, _DATED_TOTAL)
        elif content == "text" and is_summed:
            condition = _matching(cells, column, _BARE_TOTAL, beside_others=True)
        elif not is_summed and (place == 0 or content != "text"):
            # Most cells are spared the pattern, since they end in a digit.
            is_total = f"regexp_full_match({text}, '{_BARE_TOTAL}')"
            condition = f"CASE WHEN ascii(right({column}, 1)) NOT BETWEEN 48 AND 57 THEN {is_total} END"
            condition += f" AND {last_row}" if content == "text" else ""
        else:
            condition = None
        if condition:
            conditions[column] = f"({condition})"
    if not conditions:
        return
    word = " ".join(f"WHEN {condition} THEN {column}" for column, condition in conditions.items())
    words = cells.all(f"SELECT DISTINCT CASE {word} END AS word FROM cells WHERE word IS NOT NULL ORDER BY 1")
    if words:
        rows = cells.drop(" OR ".join(conditions.values()), notes.totals())
        cells.note("total_rows", notes.totals_left_out(rows, [word for (word,) in words[:5]], len(words)))


def _matching(cells: Cells, column: str, total: str, *, beside_others: bool = False) -> str | None:
    values = cells.distinct(column)
    is_total = f"regexp_full_match(lower({tidy(column)}), {literal(total)})"
    found = cells.all(
        f"SELECT {column} FROM {values} WHERE CASE WHEN regexp_matches({column}, '{_HINT}') "
        f"THEN {is_total} END"
    )
    # A column that says "Total" all the way down describes the table.
    if not found or (beside_others and not cells.any(f"NOT {is_total}", values)):
        return None
    return f"{column} IN {literals(text for (text,) in found)}"


def _named_totals(cells: Cells, column: str) -> str | None:
    is_type = column == f"c{cells.plan.places.get('type')}"
    is_summed = cells.plan.kind in (kinds.RECORDS, kinds.USAGE)
    worded = _matching(cells, column, _NAMED_TOTAL, beside_others=is_summed and not is_type)
    values = cells.distinct(column)
    if not cells.any(f"{column} ILIKE 'total %'", values):
        return worded
    of_another = f"lower({tidy(column)}) IN (SELECT 'total ' || lower({tidy(column)}) FROM {values})"
    return f"{worded} OR {of_another}" if worded else of_another


def _drop_footnotes(cells: Cells, filled: str) -> None:
    """Lines of words with nothing beside them: remarks that start with #, and whatever follows the table."""
    only = f"trim(coalesce({', '.join(tidy(column) for column in cells.columns)}))"
    is_words = rf"regexp_matches({only}, '{_LETTER}.*[ :]|[ :].*{_LETTER}|^[-=_*`]{{3}}')"
    [(last,)] = cells.all(f"SELECT max(row) FROM cells WHERE {filled} > 1 OR NOT {is_words}")
    # Where one cell is enough for a row, a footnote is told by the gap above it.
    gap = int(cells.plan.kind in (kinds.TYPES, kinds.ITEMS) or len(cells.columns) == 1)
    is_below = f"row > {last}" if last and not (gap and cells.any(f"row = {last + 1}")) else "false"
    if rows := cells.drop(
        f"{filled} = 1 AND (regexp_matches({only}, '^(# |```)') OR {is_below})", notes.outside_text()
    ):
        cells.note("skipped_rows", notes.text_skipped(rows))
