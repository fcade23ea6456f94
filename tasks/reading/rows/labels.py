"""Names and serials. They stay text: nothing is lost but outer spaces and invisible characters."""

from fleetrel.tasks.common import kinds
from fleetrel.tasks.common.database import literal, literals
from fleetrel.tasks.reading.findings import Remedy, bad_rows, doubts, notes
from fleetrel.tasks.reading.lexicon.cells import pattern
from fleetrel.tasks.reading.rows.cells import Cells

_ANY_TYPE = "Any failure"
_ALREADY_TIDY = r"[0-9A-Za-z]([ -~]*[!-~])?"


def tidy(column: str) -> str:
    """SQL for the cell with its odd spaces made plain. NULL if that leaves nothing."""
    visible = rf"regexp_replace({column}, '[\x00-\x08\x0e-\x1f\x7f\x{{ad}}\p{{Cf}}]', '', 'g')"
    spaced = rf"trim(regexp_replace({visible}, '\s*[\r\n]\s*|[\s\p{{Z}}]', ' ', 'g'))"
    # ="007" is how exports keep a spreadsheet from dropping the zeros.
    bare = rf"""regexp_replace(nfc_normalize({spaced}), '^="(.*)"$', '\1')"""
    return (
        f"CASE WHEN regexp_full_match({column}, '{_ALREADY_TIDY}') THEN {column} ELSE nullif({bare}, '') END"
    )


def label(column: str) -> str:
    blank = literal(f"(?i)({pattern('nameless')})?")
    return f"CASE WHEN NOT regexp_full_match(trim({column}), {blank}) THEN {tidy(column)} END"


def join_parts(cells: Cells) -> None:
    plan = cells.plan
    for name, between in kinds.JOINED.items():
        if name not in plan.places or len(places := plan.columns_of(name)) == 1:
            continue
        parts = [label(f"c{place}") for place in places]
        whole = f" || {literal(between)} || ".join(parts)
        if name != "type":
            cells.derive(name, whole)
            continue
        cells.derive(name, f"nullif(concat_ws({literal(between)}, {', '.join(parts)}), '')")
        if rows := cells.rows_where(f"{cells.column(name)} IS NOT NULL AND {whole} IS NULL"):
            cells.assume(notes.blank_part(plan.header(name), rows))


def stand_in_labels(cells: Cells, columns: dict[str, str]) -> dict[str, str]:
    """SQL for the type of a log that has none, or for the unit of usage that has none."""
    plan = cells.plan
    if plan.kind is kinds.FAILURES and "type" not in plan.places:
        cells.assume(notes.no_type(_ANY_TYPE))
        return {"type": literal(_ANY_TYPE)}
    if plan.kind is kinds.USAGE and "unit" not in plan.places:
        cells.assume(notes.no_unit())
        return {"unit": f"concat_ws(' ', 'whole fleet', {columns['fleet']})"}
    return {}


def read_label(cells: Cells, name: str) -> str:
    column = cells.column(name)
    # Nearly every row has an id and a serial of its own, so a list of the different ones would save nothing.
    values = "raw" if name in ("id", "serial", "serial_on") else cells.distinct(column)
    is_tidy = f"regexp_full_match({column}, '{_ALREADY_TIDY}') AND NOT contains({column}, '/')"
    changed = cells.all(
        f"SELECT {column}, {label(column)} AS tidied FROM (SELECT DISTINCT {column} FROM {values} "
        f"WHERE ({is_tidy}) IS NOT true) WHERE {column} IS NULL OR tidied IS DISTINCT FROM {column} "
        "ORDER BY tidied NULLS FIRST LIMIT 1000"
    )
    if name in cells.plan.kind.keys and changed and changed[0][1] is None:
        cells.reject(name, f"{label(column)} IS NULL", bad_rows.no_name(name))
    spaced = [tidied for text, tidied in changed if tidied and text != text.strip()]
    if name == "type" and spaced:
        cells.note("spelling", notes.spaces_round(sorted(set(spaced))[:5], len(set(spaced))))
    if name == "position":
        # A program that held the positions as numbers writes 1.0, which must meet another table's 1.
        return rf"regexp_replace({label(column)}, '^([0-9]+)[.,]0$', '\1')"
    if name == "type" and len(cells.plan.columns_of(name)) == 1:
        _point_out_stand_ins(cells, column)
    return label(column) if any(text for text, _ in changed) else column


def _point_out_stand_ins(cells: Cells, column: str) -> None:
    """An "NA" may be a name, and is how R and databases write that there is none."""
    values = cells.distinct(column)
    is_stand_in = f"regexp_full_match(trim({column}), {literal('(?i)' + pattern('stand_in'))})"
    if texts := [
        text
        for (text,) in cells.all(
            f"SELECT DISTINCT trim({column}) FROM {values} WHERE {is_stand_in} ORDER BY 1"
        )
    ]:
        header = cells.plan.header("type")
        without = Remedy.of(where=[f"{header}!={','.join(texts)}"])
        cells.doubt([cells.plan.places["type"]], doubts.no_name(header, texts, str(without)), without)


def read_levels(cells: Cells, place: int) -> str:
    """A covariate of text. Levels that differ only by case take the commonest spelling."""
    level = label(f"c{place}")
    several = cells.all(
        f"SELECT list(level ORDER BY rows DESC, level) FROM (SELECT {level} AS level, sum(rows) AS rows FROM "
        f"(SELECT c{place}, count(*) AS rows FROM raw GROUP BY ALL) GROUP BY ALL) "
        "GROUP BY lower(level) HAVING count(*) > 1 ORDER BY ALL LIMIT 100"
    )
    # Single letters may well be grades or codes that differ by case.
    groups = [group for (group,) in several if len(group[0]) > 1]
    if not groups:
        return level
    cells.note("spelling", notes.levels_by_case(cells.plan.headers[place], groups[0]))
    cases = " ".join(f"WHEN {level} IN {literals(group)} THEN {literal(group[0])}" for group in groups)
    return f"CASE {cases} ELSE {level} END"
