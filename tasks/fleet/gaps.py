"""What leaves the period under review incomplete: months still to come, and bad rows that were skipped."""

import re
from collections import Counter
from functools import cache

from fleetrel.tasks.common.calendar import month_sql
from fleetrel.tasks.common.notes import DataNote, bounded
from fleetrel.tasks.common.sentences import Sentences
from fleetrel.tasks.common.spans import Span, read_span
from fleetrel.tasks.fleet.query import Query
from fleetrel.tasks.reading.rows.problems import describe_problem

_say = Sentences("doubts")


def share_arrived(query: Query) -> float:
    """The part of the period under review whose use is counted. Months still to come get a note."""
    calendar, period = query.calendar, query.period
    [(days,)] = query.all(
        f"SELECT max(days) FROM covered_periods WHERE period = {period} "
        f"AND NOT EXISTS (FROM recorded WHERE period = {period})"
    )
    logged = days / ((query.end - calendar.first_day(period)).days + 1) if days else 1.0
    return min(logged, 1 - _months_to_come(query) / calendar.months)


def _months_to_come(query: Query) -> int:
    """Only where every source of use stops short, since one type or fleet may have been retired."""
    calendar, period = query.calendar, query.period
    [(mask,)] = query.all(
        f"""
        SELECT bit_or(mask) FROM (
            SELECT period, if(is_by_months, mask, {calendar.all_months}) AS mask FROM recorded
            WHERE mask IS NOT NULL
            UNION ALL SELECT period, mask FROM exposure WHERE EXISTS (FROM inputs WHERE kind = 'usage')
            UNION ALL SELECT {calendar.period_sql("date")}, {calendar.mask_sql(month_sql("date"))}
            FROM snapshots SEMI JOIN inputs USING (load_id)
        ) WHERE period = {period}
        """
    )
    lacking = calendar.months - int(mask).bit_length() if mask else 0
    if lacking:
        sentence = _say.lacks_months(query.unit.label, calendar.label(period), lacking)
        query.notes.append(DataNote("incomplete", sentence, period=calendar.label(period)))
    return lacking


def note_skipped_rows(query: Query) -> None:
    rows, total = query.first_rows(
        "SELECT NULL, NULL, name, row, header, value, reason FROM rejected_rows JOIN inputs USING (load_id)"
    )
    skipped = (query.say("skipped_row", describe_problem(*row[2:])) for row in rows)
    query.notes += bounded((DataNote("rejected_row", sentence) for sentence in skipped), total)
    label = query.calendar.label(query.period)
    for file, count in _of_this_period(query).items():
        query.notes.append(DataNote("incomplete", _say.lacks_skipped(file, count, label), period=label))


def _of_this_period(query: Query) -> Counter[str]:
    """By file. A row without a date that can be read may be of any period that its file reaches."""
    start, counts, spans_in = query.calendar.first_day(query.period), Counter[str](), cache(_spans_in)
    for file, _, reaches, cells, text in query.all(
        f"SELECT name, row, greatest(last_date, covers_to) >= DATE '{start}', any_value(cells), min(value) "
        "FROM rejected_rows JOIN inputs USING (load_id) WHERE kind NOT IN ('types', 'lifetimes') "
        "GROUP BY ALL ORDER BY name"
    ):
        spans = [span for cell in cells or re.split("[,;|\t]", text) if cell for span in spans_in(cell)]
        if any(span.start <= query.end and span.end >= start for span in spans) if spans else reaches:
            counts[file] += 1
    return counts


def _spans_in(cell: str) -> list[Span]:
    """Under either order of day and month. A bare number may as well be an amount."""
    if len(cell) > 60 or re.fullmatch(r"\W*[0-9]*[.,]?[0-9]*\s*", cell):
        return []
    return [span for order in (True, False) if (span := read_span(cell, day_first=order))]
