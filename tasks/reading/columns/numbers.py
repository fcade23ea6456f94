"""Numbers. A column has one decimal mark: by its cells, else the settings, else the rest of the file."""

from fleetrel.tasks.common import kinds
from fleetrel.tasks.common.database import literal
from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.common.notes import listing, quoted
from fleetrel.tasks.common.sentences import Sentence
from fleetrel.tasks.reading.columns.scales import scale_of
from fleetrel.tasks.reading.findings import Remedy, bad_rows, notes
from fleetrel.tasks.reading.formats.delimited import NO_SEPARATOR
from fleetrel.tasks.reading.formats.grid import NATIVE
from fleetrel.tasks.reading.lexicon.cells import pattern
from fleetrel.tasks.reading.rows.cells import Cells

_MISSING = rf"(?i)[\s\x{{a0}}]*({pattern('missing', 'error')}|none)?[\s\x{{a0}}]*"
_MARKS = {"point": (".", ","), "comma": (",", ".")}
_EITHER = r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}"
_CLOCK = r"([0-9]+):([0-5][0-9])(?::([0-5][0-9]))?"
_DURATIONS = ("hours", "age", "entry", "age_upper", "time", "mtbf", "gap")
_PRICES = ("cost", "cost_planned", "cost_failure")


def is_missing(column: str) -> str:
    return f"({column} IS NULL OR regexp_full_match({column}, {literal(_MISSING)}))"


def _trimmed(column: str) -> str:
    return rf"""trim(regexp_replace(replace({column}, '−', '-'), '[\s\pZ''’]', ' ', 'g'))"""


def _written_with(column: str, mark: str) -> str:
    decimal, thousands = _MARKS[mark]
    grouped = "|".join(rf"[1-9][0-9]{{0,2}}([{gap}][0-9]{{3}})+" for gap in (thousands, " "))
    number = rf"[-+]?(([0-9]+|{grouped})([{decimal}][0-9]*)?|[{decimal}][0-9]+)([eE][-+]?[0-9]+)?"
    return f"regexp_full_match({_trimmed(column)}, '{number}')"


def _could_be_either(column: str) -> str:
    return f"regexp_full_match({_trimmed(column)}, '{_EITHER}')"


def _proves(column: str, mark: str) -> str:
    other = "comma" if mark == "point" else "point"
    return f"({_written_with(column, mark)} AND NOT {_written_with(column, other)})"


def _value(column: str, mark: str, *, clock: bool = False) -> str:
    """NULL where the cell is no number."""
    decimal, thousands = _MARKS[mark]
    digits = f"replace(replace(replace({_trimmed(column)}, ' ', ''), '{thousands}', ''), '{decimal}', '.')"
    value = (
        f"CASE WHEN starts_with({column}, {literal(NATIVE)}) THEN TRY_CAST({column}[2:] AS DOUBLE) "
        f"WHEN {_written_with(column, mark)} THEN TRY_CAST({digits} AS DOUBLE)"
    )
    if clock:
        time = f"regexp_replace({_trimmed(column)}, '[ ,.]([0-9]{{3}})', '\\1', 'g')"
        hours, minutes, seconds = (f"TRY_CAST(split_part({time}, ':', {n}) AS DOUBLE)" for n in (1, 2, 3))
        value += (
            f" WHEN regexp_full_match({time}, '{_CLOCK}') "
            f"THEN {hours} + {minutes} / 60 + coalesce({seconds}, 0) / 3600"
        )
    return f"{value} END"


def _faults(value: str, content: str) -> dict[str, Sentence]:
    faults = {f"{value} < 0": bad_rows.negative()}
    if content == "count":
        faults[f"{value} > 0 AND {value} <> floor({value})"] = bad_rows.not_whole()
    if content == "positive":
        faults[f"{value} = 0"] = bad_rows.zero()
    faults[f"NOT {value} < 1e15"] = bad_rows.too_large()
    return faults


def read_number(cells: Cells, name: str) -> str:
    column, content = cells.column(name), kinds.CONTENT[name]
    value = f"TRY_CAST({column} AS DOUBLE)"
    if not _is_plain(cells, column, content):
        if name in _PRICES:
            column = _without_currency(cells, name)
        mark = _decimal_mark(cells, column) or _mark_by_default(cells, name)
        value = _value(column, mark, clock=name in _DURATIONS)
        _reject_faults(cells, name, value, mark)
    scale = scale_of(cells, name)
    # Dividing by 1000 is exact where multiplying by 0.001 is not.
    return (
        value if scale == 1 else f"({value}) * {scale:.15g}" if scale > 1 else f"({value}) / {1 / scale:.15g}"
    )


def _without_currency(cells: Cells, name: str) -> str:
    """The column of bare figures. Costs are added up, so they must all be in one currency."""
    column, currency = cells.column(name), pattern("currency")
    sign = literal(rf"(?i)^\s*({currency})\s*([-0-9.,].*)$|^(.*[0-9])[\s\pZ]*({currency})\s*$")
    signs = f"SELECT DISTINCT lower(regexp_replace({column}, {sign}, '\\1\\4')) FROM raw"
    found = sorted(own for (own,) in cells.all(f"{signs} WHERE regexp_matches({column}, {sign})"))
    if len(found) > 1:
        raise InputError(
            f"{cells.plan.grid.name}: {quoted(cells.plan.header(name))} has costs in {listing(found)}. "
            "Give them all in one currency."
        )
    if found:
        cells.derive(name, f"regexp_replace({column}, {sign}, '\\2\\3')")
    return cells.column(name)


def _is_plain(cells: Cells, column: str, content: str) -> bool:
    """Whether a bare cast reads the column rightly and nothing in it is out of range."""
    # Counts have few different values.
    table = cells.distinct(column) if content == "count" else "raw"
    faulty = " OR ".join(f"({fault})" for fault in _faults("value", content))
    cast = f"(SELECT TRY_CAST({column} AS DOUBLE) AS value FROM {table} WHERE {column} IS NOT NULL)"
    if cells.any(f"value IS NULL OR {faulty}", cast):
        return False
    with_point = f"(FROM {table} WHERE contains({column}, '.'))"
    return not cells.any("true", with_point) or cells.any(_proves(column, "point"), with_point)


def _reject_faults(cells: Cells, name: str, value: str, mark: str) -> None:
    column = cells.column(name)
    faults, unread = _faults("value", kinds.CONTENT[name]), f"value IS NULL AND NOT {is_missing(column)}"
    cells.connection.execute(
        f"CREATE OR REPLACE TABLE faulty AS FROM (SELECT row, {column}, {value} AS value FROM cells) "
        f"WHERE {' OR '.join(f'({fault})' for fault in (unread, *faults))}"
    )
    other_mark = f"({_written_with(column, 'point')} OR {_written_with(column, 'comma')})"
    faults[f"{unread} AND {other_mark}"] = bad_rows.other_mark(mark == "comma")
    faults[f"{unread} AND NOT {other_mark}"] = bad_rows.not_a_number()
    for condition, reason in faults.items():
        cells.reject(name, condition, reason, "faulty")


def _proven_mark(cells: Cells, columns: list[str]) -> str | None:
    """The mark that most of the cells that can be read only one way have."""
    point = comma = 0
    for column in columns:
        [(points, commas)] = cells.all(
            f"SELECT count(*) FILTER ({_proves(column, 'point')}), count(*) FILTER "
            f"({_proves(column, 'comma')}) FROM (SELECT {column} FROM raw "
            f"WHERE contains({column}, '.') OR contains({column}, ',') LIMIT 100000)"
        )
        point, comma = point + points, comma + commas
    if len(columns) > 1 and point and comma:
        return None
    return None if point == comma == 0 else "point" if point >= comma else "comma"


def _decimal_mark(cells: Cells, column: str) -> str | None:
    """None if the column has a cell such as 1,234 and nothing tells how to read it."""
    if mark := _proven_mark(cells, [column]):
        return mark
    if not cells.any(_could_be_either(column)):
        return cells.input.decimal or "point"
    mark = cells.input.decimal or _proven_mark(cells, _numeric_columns(cells))
    if mark == "comma":
        cells.decisions.setdefault("decimal_comma", []).append(column)
    return mark


def _numeric_columns(cells: Cells) -> list[str]:
    """Those whose marks are evidence: not names or dates, which may look like numbers."""
    plan = cells.plan
    places = [place for name, place in plan.places.items() if kinds.CONTENT[name] in kinds.NUMERIC]
    # An unknown column may hold section numbers or versions, so only its commas and thousands count.
    unknown = [p for p in plan.others if _is_numeric(cells, f"c{p}") and cells.any(f"contains(c{p}, ',')")]
    return [f"c{place}" for place in places + unknown]


def _is_numeric(cells: Cells, column: str) -> bool:
    unread = f"{_value(column, 'point')} IS NULL AND {_value(column, 'comma')} IS NULL"
    return not cells.any(f"{unread} AND NOT {is_missing(column)}", cells.distinct(column))


def _mark_by_default(cells: Cells, name: str) -> str:
    """For a column whose only marks are those of 1,234 or 1.234.

    Where the comma is the decimal mark, it is not also the separator. Any other file must be asked about.
    """
    column, separator = cells.column(name), cells.plan.grid.separator
    either = _could_be_either(column)
    points, commas = (cells.any(f"{either} AND contains({column}, '{sign}')") for sign in ".,")
    if commas and not points and separator == ",":
        cells.assume(notes.thousands_comma(cells.plan.header(name)))
        return "point"
    # A program that writes 21.000 for twenty-one does not write 950 beside it.
    looks_grouped = cells.any(f"{either} AND ends_with(trim({column}), '0')") and cells.any(
        f"regexp_full_match(trim({column}), '[1-9][0-9]{{0,2}}')"
    )
    if not commas and not looks_grouped and separator in (",", NO_SEPARATOR):
        return "point"
    raise cells.unclear(
        name,
        either,
        "could have a decimal mark or a thousands mark, and nothing else in the file tells which. "
        "Name the file's decimal mark with --decimal point or --decimal comma.",
        *(Remedy.of(decimal=mark) for mark in _MARKS),
    )


def read_covariate(cells: Cells, place: int) -> str | None:
    """SQL for a column of numbers, or None if it is text. A code such as 007 is text."""
    column = f"c{place}"
    values = cells.distinct(column)
    if cells.any(f"regexp_full_match(trim({column}), '0[0-9]+')", values):
        return None
    is_number = f"coalesce({_value(column, 'point')}, {_value(column, 'comma')}) IS NOT NULL"
    [(numbers, words, word)] = cells.all(
        f"SELECT count(*) FILTER (is_number), count(*) FILTER (NOT is_number), min({column}) FILTER (NOT "
        f"is_number) FROM (SELECT {column}, {is_number} AS is_number FROM {values} "
        f"WHERE NOT {is_missing(column)})"
    )
    header = cells.plan.headers[place]
    if words:
        if numbers >= 5 * words:
            cells.assume(notes.read_as_text(header, word))
        return None
    mark = _decimal_mark(cells, column)
    if mark is None:
        cells.assume(notes.decimal_point(header))
    value = _value(column, mark or "point")
    if cells.any(f"{value} IS NULL AND NOT {is_missing(column)}", values):
        cells.assume(notes.mixed_marks(header))
        return None
    return f"CASE WHEN isfinite({value}) THEN {value} END"
