"""The ages of a table of lifetimes, as other programs write them: open ends, minus signs, units and times."""

from fleetrel.tasks.common.database import literal
from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.common.notes import quoted
from fleetrel.tasks.common.spans import TIME_OF_DAY
from fleetrel.tasks.reading.columns.dates import unix_seconds
from fleetrel.tasks.reading.findings import Remedy, bad_rows, notes
from fleetrel.tasks.reading.formats.grid import NATIVE
from fleetrel.tasks.reading.lexicon.cells import FAILED, FOUND_FAILED, WORKING, pattern
from fleetrel.tasks.reading.lexicon.headers import plain
from fleetrel.tasks.reading.lexicon.measures import has_prefix, read_measure
from fleetrel.tasks.reading.rows.cells import Cells

# Minitab writes a star for an open end, and R writes Inf.
_ENDLESS = r"(?i)\s*(\*|\+?(inf|infinity|∞))\s*"
_BEGINNINGLESS = r"(?i)\s*(\*|[-−](inf|infinity|∞))\s*"
_MINUS = rf"^({NATIVE}?)\s*[-−]\s*([.,]?[0-9])"
# R prints a survivor as 250+.
_AND_MORE = r"^\s*(?:(?:>=?|≥)\s*([0-9].*)|([0-9].*?)\s*\+\s*)$"
_NOT_REMOVED = (
    rf"(?i)\s*({pattern('not_removed')}|99991231"
    r"|(\S*[-./])?(9999|2999)([-./].*)?|0000-00-00|1900-01-01|0?1[./]0?1[./]1900)([ t][0-9:. amp]+)?\s*"
)
_MULTIPLES = {1e2: "hundred", 1e3: "thousand", 1e6: "million"}
_A_DAY_IN = {"seconds": 86_400, "minutes": 1_440}


def take_off_marks(cells: Cells) -> None:
    """Leaves plain figures in the columns of ages. What the marks mean is read from the file's own cells."""
    places = cells.plan.places
    age = cells.column("age") if "age" in places else "NULL"
    figure = age
    if "removed" in places:
        removed = cells.column("removed")
        is_stand_in = f"regexp_full_match({removed}, {literal(_NOT_REMOVED)})"
        if marks := cells.all(f"FROM {cells.distinct(removed)} WHERE {is_stand_in} ORDER BY 1"):
            cells.derive("removed", f"CASE WHEN NOT {is_stand_in} THEN {removed} END")
            cells.assume(notes.not_removed(cells.plan.header("removed"), [mark for (mark,) in marks]))
    if "age_upper" in places:
        upper = cells.column("age_upper")
        cells.derive("age_upper", f"CASE WHEN NOT regexp_full_match({upper}, '{_ENDLESS}') THEN {upper} END")
        figure = f"CASE WHEN NOT regexp_full_match({age}, '{_BEGINNINGLESS}') THEN {age} END"
    if "age" in places and cells.any(is_negative := _is_negative(cells)):
        if cells.input.negative_suspensions:
            figure = rf"regexp_replace({figure}, {literal(_MINUS)}, '\1\2')"
            cells.decisions["negative_suspensions"] = True
        elif not cells.plan.tells_status:
            raise cells.unclear(
                "age",
                is_negative,
                "is negative. Some programs mark a suspension, an item that has not failed, with a minus "
                "sign. To read such ages so, add --negative-suspensions. Otherwise correct them.",
                Remedy.of(negative_suspensions=True),
            )
    if "age" in places and (rows := cells.rows_where(_is_outlived(cells))):
        figure = rf"regexp_replace({figure}, {literal(_AND_MORE)}, '\1\2')"
        cells.decisions["outlived"] = True
        cells.assume(notes.outlived(rows))
    if "age" in places and figure != age:
        cells.derive("age", figure)


def settle_ages(cells: Cells, columns: dict[str, str]) -> dict[str, str]:
    """SQL for the `status`, `age` and `age_upper` that each row stands for, and for what else an age needs.

    `parsed` has the `columns` as the file gives them.
    """
    places = cells.plan.places
    age, upper, status = (f"({columns[name]})" for name in ("age", "age_upper", "status"))
    # What a row says of itself, in the order in which one saying beats another.
    sayings = [status]
    for decision, test in (("negative_suspensions", _is_negative), ("outlived", _is_outlived)):
        if decision in cells.decisions:
            sayings.append(f"CASE WHEN {test(cells)} THEN {WORKING} END")
            cells.reject(
                "age",
                f"{test(cells)} AND row IN (SELECT row FROM parsed WHERE status > 0)",
                bad_rows.suspended_failure(),
            )
    if "suspended_at" in places:
        sayings.append(f"CASE WHEN ({columns['suspended_at']}) IS NOT NULL THEN {WORKING} END")
        cells.reject_parsed("suspended_at", "age + suspended_at IS NOT NULL", bad_rows.two_ages())
        age = f"coalesce({age}, {columns['suspended_at']})"
    if "age_upper" in places:
        is_open = _is_open_end(cells)
        sayings.append(f"CASE WHEN {upper} IS NOT NULL THEN {FAILED} WHEN {is_open} THEN {WORKING} END")
        _point_out_overruled_ends(cells)
    if "removed" in places:
        sayings.append(f"CASE WHEN ({columns['removed']}) IS NULL THEN {WORKING} END")
    if not cells.plan.tells_status:
        sayings.append(str(FAILED))
    settled = {"status": f"coalesce({', '.join(sayings)})::TINYINT", "age": age}
    if "age_upper" in places:
        # A working item may have its age in the second column alone.
        settled["age"] = (
            f"CASE {status} WHEN {FOUND_FAILED} THEN coalesce({upper}, {age}) "
            f"WHEN {WORKING} THEN coalesce(nullif({age}, 0), {upper}, {age}) ELSE {age} END"
        )
        settled["age_upper"] = f"CASE WHEN coalesce({status}, {FAILED}) = {FAILED} THEN {upper} END"
    if cells.input.as_of and "installed" in places:
        cells.decisions["as_of"] = cells.input.as_of
        if rows := cells.rows_where(f"greatest(installed, removed) > DATE '{cells.input.as_of}'", "parsed"):
            cells.assume(notes.not_yet_known(cells.input.as_of, rows))
    settled["as_of"] = f"{literal(cells.decisions['as_of']) if 'as_of' in cells.decisions else 'NULL'}::DATE"
    by_dates = "age" not in places or _is_time_between_dates(cells)
    settled["by_dates"] = str(by_dates)
    if by_dates:
        settled["age"] = "NULL::DOUBLE"
    unit, scale = (None, 1.0) if by_dates else age_unit(cells)
    if scale != 1:
        settled |= {
            name: f"({(columns | settled)[name]}) * {scale}" for name in ("age", "age_upper", "entry")
        }
    settled["age_unit"] = f"{literal(unit) if unit else 'NULL'}::VARCHAR"
    return settled | _times_of_day(cells)


def _is_negative(cells: Cells) -> str:
    return f"regexp_matches(c{cells.plan.places['age']}, {literal(_MINUS)})"


def _is_outlived(cells: Cells) -> str:
    return f"regexp_matches(c{cells.plan.places['age']}, {literal(_AND_MORE)})"


def _is_open_end(cells: Cells) -> str:
    """SQL for whether a row without a status or an upper end is of an item that has not failed."""
    is_marked = f"regexp_full_match(c{cells.plan.places['age_upper']}, '{_ENDLESS}')"
    is_blank = (
        "age_upper IS NULL AND age IS NOT NULL AND status IS NULL "
        f"AND row NOT IN (SELECT row FROM cells WHERE {is_marked})"
    )
    if cells.any(is_marked):
        cells.decisions["endless"] = True
    rows = cells.rows_where(is_blank, "parsed")
    if not rows or (cells.plan.tells_status and not cells.input.open_end):
        return is_marked
    cells.decisions["open_end"] = meaning = cells.input.open_end or _open_end_by_cells(cells, is_blank)
    if not cells.input.open_end:
        cells.assume(notes.open_end(cells.plan.header("age_upper"), rows, meaning == "working"))
    return "true" if meaning == "working" else is_marked


def _open_end_by_cells(cells: Cells, is_blank: str) -> str:
    """A blank end can be an exact failure only in a table that has no other way of writing one."""
    is_two_ended = cells.any("age_upper IS NOT NULL AND coalesce(age, age_upper) = age_upper", "parsed")
    inspections = "SELECT age_upper FROM parsed WHERE age_upper IS NOT NULL"
    # Failures would not all fall on the very ages of the inspections.
    return (
        "working"
        if is_two_ended or not cells.any(f"{is_blank} AND age NOT IN ({inspections})", "parsed")
        else "failed"
    )


def _point_out_overruled_ends(cells: Cells) -> None:
    if cells.any(f"age_upper IS NOT NULL AND status <> {FAILED}", "parsed"):
        cells.decisions["status_wins"] = True
    if rows := cells.rows_where(f"status = {WORKING} AND age > 0 AND age_upper > age", "parsed"):
        cells.assume(notes.upper_unused(rows, cells.plan.header("age"), cells.plan.header("age_upper")))


def age_unit(cells: Cells) -> tuple[str | None, float]:
    """The unit that the headers state, and what the figures are multiplied by to be in it."""
    plan = cells.plan
    headers = [
        cells.stated(name)
        for name in ("age", "gap", "time", "entry", "age_upper", "suspended_at")
        if name in plan.places
    ]
    stated = {unit: header for header in headers if (unit := _unit_in(header))}
    if len(stated) > 1:
        first, second, *_ = (f"{quoted(header)} is in {unit}" for unit, header in stated.items())
        raise InputError(f"{plan.grid.name}: {first}, but {second}. Give all the ages in one unit.")
    unit = next(iter(stated), None)
    if unit:
        cells.decisions["age_unit"] = unit
    # Reports speak of hours, and not of kilohours.
    if prefixed := next(filter(has_prefix, headers), None):
        measure = read_measure(prefixed)
        cells.assume(notes.scaled(prefixed, measure.multiple))
        cells.decisions["age_unit"] = measure.unit
        return measure.unit, measure.multiple
    return unit, 1


def _unit_in(header: str) -> str | None:
    """Ages stay as they are written, so a multiple is part of their unit."""
    # A bare "hours" is the name for any measure of use.
    if plain(header) == "hours":
        return None
    measure = read_measure(header)
    multiple = (
        _MULTIPLES.get(measure.multiple, f"× {measure.multiple:g}")
        if measure.unit and measure.has_multiple
        else None
    )
    return " ".join(filter(None, (multiple, measure.unclear, measure.unit))) or None


def _is_time_between_dates(cells: Cells) -> bool:
    """A "duration" of 86,400 for each day between the dates is in no fleet's measure of use."""
    places = cells.plan.places.keys()
    if not {"age", "installed", "removed"} <= places or places & {"entry", "age_upper"}:
        return False
    [(a_day,)] = cells.all(
        "SELECT median(age / (removed - installed)) FROM parsed WHERE removed - installed > 20"
    )
    unit = next((unit for unit, size in _A_DAY_IN.items() if a_day and abs(a_day / size - 1) < 0.02), None)
    if unit:
        cells.decisions["by_dates"] = True
        cells.assume(notes.between_dates(cells.plan.header("age"), unit))
    return bool(unit)


def _times_of_day(cells: Cells) -> dict[str, str]:
    """As fractions of a day. They count only if both dates have them, since a bare date is then midnight."""
    names = [name for name in ("installed", "removed") if name in cells.plan.places]
    times = {name: _time_of_day(cells.column(name)) for name in names}
    is_timed = len(names) == 2 and all(cells.any(f"{time} > 0") for time in times.values())
    if is_timed:
        cells.decisions["times_of_day"] = True
    return {
        f"{name}_at": f"coalesce({times[name]}, 0)" if is_timed else "NULL::DOUBLE"
        for name in ("installed", "removed")
    }


def _time_of_day(column: str) -> str:
    clock = f"lower(regexp_extract({column}, {literal(TIME_OF_DAY)}))"
    hour, minute, second = (
        rf"TRY_CAST(regexp_extract({clock}, '(\d+)[:.](\d+)(?:[:.](\d+))?', {part}) AS DOUBLE)"
        for part in (1, 2, 3)
    )
    from_noon = f"{hour} % 12 + if(contains({clock}, 'p'), 12, 0)"
    hours = rf"if(regexp_matches({clock}, '[ap]\.?m'), {from_noon}, {hour})"
    # A spreadsheet's own number for a date has the time after its decimal mark.
    fraction = (
        rf"TRY_CAST('0.' || nullif(regexp_extract({column}, '^\D?\d{{5}}[.,](\d+)$', 1), '') AS DOUBLE)"
    )
    by_clock = f"({hours}) / 24 + {minute} / 1440 + coalesce({second}, 0) / 86400"
    return f"coalesce({by_clock}, {fraction}, {unix_seconds(column)} % 86400 / 86400)"
