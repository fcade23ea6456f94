"""Columns of periods and dates. The order of day and month is settled once for the whole table."""

import re
from datetime import date

from fleetrel.tasks.common import kinds
from fleetrel.tasks.common.calendar import HALF_YEARS
from fleetrel.tasks.common.database import literal, literals
from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.common.notes import quoted
from fleetrel.tasks.common.sentences import Sentence
from fleetrel.tasks.common.spans import (
    DAY,
    MONTH,
    TIME_OF_DAY,
    UNIX_TIME,
    Span,
    numbering,
    read_period,
    read_span,
)
from fleetrel.tasks.reading.columns.swapped_dates import mend_swapped
from fleetrel.tasks.reading.findings import Remedy, bad_rows, notes
from fleetrel.tasks.reading.formats import limits
from fleetrel.tasks.reading.formats.grid import NATIVE
from fleetrel.tasks.reading.lexicon.cells import says
from fleetrel.tasks.reading.rows.cells import Cells

_SWAPPABLE = re.compile(r"\D*[0-9]{1,2}\D+[0-9]{1,2}\D+[0-9]{2}")
_SHORT_YEAR = re.compile(r"([0-9]{2})[-/]([0-9]{2})[-/]([0-9]{2})")
_ORDERS = [Remedy.of(date_order=order) for order in ("day-first", "month-first")]
# A cell's text, and what it means with the day first and with the month first.
Readings = dict[str, tuple[Span | None, Span | None]]


def read_dates(cells: Cells) -> dict[str, str]:
    """SQL for each column of dates. A `period` gives two: its `start`, and its length in `months`."""
    names = [name for name in cells.plan.places if kinds.CONTENT[name] in ("span", "date")]
    keys = {name: _key(cells, name) for name in names}
    readings = {name: _readings(cells, name, *keys[name]) for name in names}
    order = _order(cells, readings, {name: key for name, (key, _) in keys.items()})
    columns: dict[str, str] = {}
    for name, (key, _) in keys.items():
        if not cells.input.date_order:
            _refuse_year_first(cells, name, key, readings[name])
        spans = {text: both[order] for text, both in readings[name].items()}
        good = mend_swapped(cells, name, _accept(cells, name, key, spans, readings[name]))
        meanings = {text: f"{{day: {span.start}, months: {span.months}}}" for text, span in good.items()}
        read = cells.look_up(name, key, meanings, "STRUCT(day DATE, months TINYINT)")
        columns |= (
            {"start": f"{read}.day", "months": f"{read}.months"}
            if name == "period"
            else {name: f"{read}.day"}
        )
        if future := [text for text, span in good.items() if span.start > date.today()]:
            rows = cells.rows_where(f"{key} IN {literals(future)}")
            cells.note("future_date", notes.in_the_future(cells.plan.header(name), rows))
    return columns


def unix_seconds(column: str) -> str:
    return f"TRY_CAST(regexp_extract({column}, '^{NATIVE}?{UNIX_TIME}$', 1) AS BIGINT)"


def _key(cells: Cells, name: str) -> tuple[str, str]:
    """SQL for the text that is read, and a table that has all its values."""
    column = cells.column(name)
    values = cells.distinct(column)
    key = column
    if cells.any(f"contains({column}, ':') OR length({column}) > 20", values):
        key = f"regexp_replace({column}, {literal(TIME_OF_DAY)}, '')"
    elif cells.any(f"{unix_seconds(column)} IS NOT NULL", values):
        cells.assume(notes.unix_time(cells.plan.header(name)))
        key = f"coalesce((DATE '1970-01-01' + ({unix_seconds(column)} // 86400)::INTEGER)::VARCHAR, {column})"
    if name == "period" and "year" in cells.plan.places:
        year = cells.column("year")
        lacks_year = f"NOT regexp_matches({key}, '[0-9]{{4}}|[0-9][./-][0-9]|[\\pL.][ -][0-9]{{2}}$')"
        return f"CASE WHEN {lacks_year} THEN concat({key}, ' ', {year}) ELSE {key} END", "raw"
    return key, values


def _readings(cells: Cells, name: str, key: str, values: str) -> Readings:
    texts = [
        text
        for (text,) in cells.all(f"SELECT DISTINCT {key} FROM {values} LIMIT {limits.DISTINCT_DATES + 1}")
    ]
    header = cells.plan.header(name)
    if len(texts) > limits.DISTINCT_DATES:
        raise InputError(
            f"{cells.plan.grid.name}: {quoted(header)} is past the limit of {limits.DISTINCT_DATES:,} "
            "different dates. Check that it is the right column, or name another with --column "
            f"{name}=HEADER."
        )
    is_numbered = name == "period" or len(cells.plan.columns_of(name)) > 1
    numbered = numbering(header, filter(None, texts)) if is_numbered else None
    # Among shorter periods a bare year is a slip, or a total.
    is_by_years = name == "period" and not any(read_span(text.lstrip(NATIVE)) for text in texts if text)
    read = read_period if is_by_years else read_span
    readings: Readings = {}
    for text in texts:
        # A number cell cannot tell 2005.1 from 2005.10.
        if text is None or len(text) > 60 or re.match(rf"{NATIVE}[0-9]{{1,4}}\.", text):
            readings[text or ""] = None, None
            continue
        first = read(_as_from_1900(cells, text.lstrip(NATIVE)), numbered=numbered)
        swapped = read_span(text, day_first=False, numbered=numbered) if _SWAPPABLE.match(text) else first
        readings[text] = first, swapped
    return readings


def _as_from_1900(cells: Cells, text: str) -> str:
    serial = cells.plan.grid.from_1904 and re.fullmatch(r"\s*([0-9]{5})([.,][0-9]+)?\s*", text)
    if not serial:
        return text
    cells.decisions["from_1904"] = True
    return str(int(serial[1]) + (date(1904, 1, 1) - date(1899, 12, 30)).days)


def _order(cells: Cells, readings: dict[str, Readings], keys: dict[str, str]) -> int:
    """0 for the day first, 1 for the month first."""
    differing = [
        (name, text, day, month)
        for name, column in readings.items()
        for text, (day, month) in column.items()
        if day != month
    ]
    if not differing:
        return 0
    only_day = sum(month is None for *_, month in differing)
    only_month = sum(day is None for *_, day, _ in differing)
    if cells.input.date_order:
        order = int(cells.input.date_order == "month-first")
    elif only_day or only_month:
        order = int(only_month > only_day)
    else:
        for name, text, day, month in sorted(differing):
            assert day is not None and month is not None
            # An item's age hangs on the very day.
            if cells.plan.kind is kinds.LIFETIMES or HALF_YEARS.period_of(day.start) != HALF_YEARS.period_of(
                month.start
            ):
                raise cells.unclear(
                    name,
                    f"{keys[name]} = {literal(text)}",
                    f"could be {day.start.day} {day.start:%B} or {month.start.day} {month.start:%B}, and no "
                    "other date in the file tells which. Add --day-first or --month-first.",
                    *_ORDERS,
                )
        order = int(all(month and month.start.day == 1 for *_, month in differing))
        cells.assume(notes.either_order(differing[0][1], bool(order)))
    cells.decisions["date_order"] = ("day-first", "month-first")[order]
    return order


def _refuse_year_first(cells: Cells, name: str, key: str, readings: Readings) -> None:
    """05-07-31 is read with its year last, unless the column's dates lie closer together the other way."""
    short = [found for text in readings if (found := _SHORT_YEAR.fullmatch(text))]
    if len({found[1] for found in short}) < len({found[3] for found in short}) and all(
        read_span(f"20{found[0]}") for found in short
    ):
        raise cells.unclear(
            name,
            f"{key} = {literal(min(found[0] for found in short))}",
            "could have its year first or last. If last, add --day-first or --month-first; "
            "if first, write the years in full.",
            *_ORDERS,
        )


def _accept(
    cells: Cells, name: str, key: str, spans: dict[str, Span | None], both: Readings
) -> dict[str, Span]:
    """Rejects the rows whose date cannot be used, and returns the rest."""
    good: dict[str, Span] = {}
    bad: dict[Sentence, list[str]] = {}
    is_period = name == "period"
    for text, span in spans.items():
        if span and (is_period or span.months in (DAY, MONTH)):
            good[text] = span
            continue
        word = text.strip().casefold()
        if not word or says(word, "missing") or word in ("none", "nat"):
            if name not in cells.plan.kind.keys:
                continue
            reason = bad_rows.no_date(name)
        elif span is None and any(both[text]):
            reason = bad_rows.other_order(cells.decisions["date_order"] == "month-first")
        elif says(word, "error"):
            reason = bad_rows.formula_error()
        else:
            reason = bad_rows.not_a_period() if is_period else bad_rows.not_a_date()
        bad.setdefault(reason, []).append(text)
    for reason, texts in bad.items():
        cells.reject(name, f"coalesce({key}, '') IN (SELECT unnest({literals(texts)}))", reason)
    if not is_period and any(span.months == MONTH for span in good.values()):
        cells.assume(notes.middle_of_month(cells.plan.header(name)))
        return {t: Span(s.start.replace(day=15), DAY) if s.months else s for t, s in good.items()}
    return good
