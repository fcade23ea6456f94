"""Tables whose periods are not in a column, given one: from a column a month, or from --file-period."""

import re
from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from fleetrel.tasks.common import kinds
from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.common.notes import quoted
from fleetrel.tasks.common.spans import DAY, Span, parse_range, read_span
from fleetrel.tasks.reading.findings import bad_rows, notes
from fleetrel.tasks.reading.formats.grid import MERGED, NATIVE, Grid, Row
from fleetrel.tasks.reading.lexicon.headers import is_about, rank
from fleetrel.tasks.reading.planning.header_row import HeaderRow, by_headers_alone, top_of
from fleetrel.tasks.reading.planning.profile import Profile
from fleetrel.tasks.reading.planning.scoring import bears_out
from fleetrel.tasks.settings.input import InputSettings

# The header of the cells under a month, where nothing says what they measure.
FIGURES = "figures"


class _PeriodColumn(NamedTuple):
    place: int
    period: str
    # The "Hours" of "Hours Jan 2025".
    measure: str


def reshaped(grids: Sequence[Grid], header: HeaderRow, input: InputSettings) -> Grid | None:
    """`header` is the likeliest one of the table as it stands, which was not recognised."""
    unfolded = next(filter(None, (_with_row_a_period(grid, input) for grid in grids)), None)
    has_periods = "period" in by_headers_alone(header.headers, input).accepted(kinds.RECORDS)
    return unfolded or (
        _with_period(header.grid, header.number, input) if input.file_period and not has_periods else None
    )


def _with_period(grid: Grid, header_row: int, input: InputSettings) -> Grid:
    """The grid with a first column that holds the period which the user stated."""
    period = input.file_period or ""
    span = read_span(period)
    header = "date" if input.kind == kinds.FAILURES.name or (span and span.months == DAY) else "period"

    def rows() -> Generator[Row]:
        with closing(grid.rows()) as own:
            for row in own:
                # A blank line, a footnote or a repeated header is still told by its cells.
                is_header = row.number == header_row or (row.number > header_row and row.cells == headers)
                is_data = row.number > header_row and sum(bool(cell.strip()) for cell in row.cells) > 1
                yield row._replace(cells=[header if is_header else period * is_data, *row.cells])

    with closing(grid.rows()) as own:
        headers = next(row.cells for row in own if row.number == header_row)
    said = notes.stated_period(period)
    return replace(grid, rows=rows, spread=None, original=grid, reshaping=said, stated_period=period)


def _with_row_a_period(grid: Grid, input: InputSettings) -> Grid | None:
    """The grid with a row for each cell under a period, if its header is a run of periods."""
    top = top_of(grid)
    # Titles are narrower than the header, which may lack only its corner.
    widest = max((_filled(row.cells) for row in top), default=0)
    header = next((row for row in top if _filled(row.cells) >= max(widest - 1, 2) and _periods(row)), None)
    if header is None or any(_filled(row.cells) == widest for row in top if row.number < header.number):
        return None
    columns = _periods(header)
    below = [_cell(row, column.place) for row in top if row.number > header.number for column in columns]
    if not bears_out(Profile("", 0, below), "hours"):
        return None
    with closing(grid.rows()) as rows:
        body = [row for row in rows if row.number > header.number]
    # The columns of months that are still to come are empty.
    used = [column for column in columns if any(_cell(row, column.place).strip() for row in body)]
    others = [place for place in range(len(header.cells)) if place not in {c.place for c in columns}]
    return _unfolded(grid, header, body, used, others, input) if used else None


def _unfolded(
    grid: Grid,
    header: Row,
    body: list[Row],
    columns: list[_PeriodColumn],
    others: list[int],
    input: InputSettings,
) -> Grid:
    sums = [place for place in others if is_about(header.cells[place], "sum")]
    measure_at = next((place for place in others if place not in sums and _names_measures(body, place)), None)
    keys = [place for place in others if place not in (*sums, measure_at)]
    key_headers = [header.cells[place] or "unit" * (place == 0) for place in keys]
    unnamed = _unnamed_measure(key_headers, input)
    year = _lacking_year(grid, columns, key_headers, input)

    records: list[tuple[int, list[str], dict[str, str]]] = []
    latest: dict[tuple[str, ...], dict[str, str]] = {}
    flawed, empty = [], []
    step = len(header.cells)
    for row in body:
        if row.flaw or _filled(row.cells[len(header.cells) :]):
            flawed.append(Row(row.number * step, [], row.flaw or bad_rows.too_wide()))
        elif not _filled([_cell(row, column.place) for column in columns]):
            empty += [row.number] * bool(_filled(row.cells))
        else:
            own = "" if measure_at is None else _cell(row, measure_at).strip()
            for place, period, measure in columns:
                key = [*(_cell(row, at) for at in keys), f"{period} {year}" if year else period]
                # A type's hours and its failures, from two rows or two columns, make one record.
                figures = latest.get(tuple(key))
                if figures is None or (own or measure or unnamed) in figures:
                    latest[tuple(key)] = figures = {}
                    records.append((row.number * step + place, key, figures))
                figures[own or measure or unnamed] = "".join(row.cells[place : place + 1])
    measures = list(dict.fromkeys(measure for *_, figures in records for measure in figures))
    unfolded = [Row(number, key + [figures.get(m, "") for m in measures]) for number, key, figures in records]

    def rows() -> Generator[Row]:
        yield Row(header.number, [*key_headers, "period", *measures])
        yield from sorted(unfolded + flawed, key=lambda row: row.number)

    unused = [header.cells[place] for place in sums]
    said = notes.unfolded(
        columns[0].period, columns[-1].period, measures, year, unused, empty[:5], len(empty)
    )
    return replace(
        grid, rows=rows, spread=None, original=grid, reshaping=said, stated_period=year, numbers_a_row=step
    )


def _lacking_year(
    grid: Grid, columns: list[_PeriodColumn], key_headers: list[str], input: InputSettings
) -> str | None:
    """The stated year, where the headers are only "Jan", "Feb" and so on, and no column gives it."""
    bare = [
        span for column in columns if not _is_dated(column.period) and (span := _in_any_year(column.period))
    ]
    where = f"{grid.name}: the columns {quoted(columns[0].period)} to {quoted(columns[-1].period)}"
    if any(later < earlier for earlier, later in pairwise(bare)):
        raise InputError(f"{where} run into another year. Head each with its year, like 'Jan 2025'.")
    if not bare or "year" in by_headers_alone(key_headers, input).accepted(kinds.USAGE):
        return None
    if not input.file_period:
        raise InputError(f"{where} have no year. State it with --file-period, such as --file-period 2025.")
    return str(parse_range(input.file_period)[0].year)


def _unnamed_measure(key_headers: list[str], input: InputSettings) -> str:
    """A unit's figures are its use. A type's could as well be its failures, so the user must say."""
    is_mapped = any(FIGURES in input.headers_for(name) for name in input.columns)
    found = by_headers_alone(key_headers, input).accepted
    return (
        "hours"
        if "unit" in found(kinds.USAGE) and "type" not in found(kinds.RECORDS) and not is_mapped
        else FIGURES
    )


def _names_measures(body: list[Row], place: int) -> bool:
    """A column that says "Hours" in one row and "Failures" in the next."""
    said = {_cell(row, place) for row in body if _filled(row.cells) > 1}
    return any(rank(text, "hours") or rank(text, "failures") for text in said)


def _periods(header: Row) -> list[_PeriodColumn]:
    found = [column for place in range(len(header.cells)) if (column := _period_column(header, place))]
    # Bare numbers are periods only if they count up, as 202501 and 202502 do.
    numbers = [int(column.period) for column in found if column.period.isdecimal()]
    counts_up = all(later - earlier in (1, 89) for earlier, later in pairwise(numbers))
    return found if counts_up and len({column.period for column in found}) > 1 else []


def _period_column(header: Row, place: int) -> _PeriodColumn | None:
    text = _cell(header, place).lstrip(NATIVE).strip()
    if len(text) > 60:
        return None
    cuts = [(text[: gap.start()], text[gap.end() :]) for gap in re.finditer(r"[\s_:,]+", text)]
    choices = [(text, ""), *cuts, *((after, before) for before, after in cuts)]
    for period, measure in sorted(choices, key=lambda choice: -len(choice[0])):
        if _is_dated(period) or (not measure and _in_any_year(period)):
            return None if is_about(measure, "sum") else _PeriodColumn(place, period, measure.strip("()[] "))
    return None


def _is_dated(text: str) -> bool:
    return bool(read_span(text) or read_span(text, day_first=False))


def _in_any_year(text: str) -> Span | None:
    return None if text.isdecimal() else read_span(f"{text} 2000")


def _cell(row: Row, place: int) -> str:
    return row.cells[place].lstrip(MERGED) if place < len(row.cells) else ""


def _filled(cells: Sequence[str]) -> int:
    return sum(bool(cell.strip()) for cell in cells)
