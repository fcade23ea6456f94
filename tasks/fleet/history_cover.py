"""The time for which a removal history is complete, and whether it lists the items in service."""

from datetime import date, timedelta
from typing import NamedTuple

import pandas as pd

from fleetrel.tasks.common.lulls import is_too_quiet
from fleetrel.tasks.fleet.query import Query


class _History(NamedTuple):
    load_id: int
    name: str
    stated_first: date | None
    stated_last: date | None
    first_removal: date | None
    last_date: date
    removals_a_day: float
    has_open_stays: bool
    # The items in service have the day of the export for their removal.
    is_closed_at_export: bool


def find_history_cover(query: Query) -> bool:
    """Makes `histories` (load_id, lists_service) and `history_periods` (code, period, first, last)."""
    histories = _read_histories(query)
    if not histories:
        return False
    rows = [
        (
            *one[:2],
            *_cover(query, one),
            one.has_open_stays or one.is_closed_at_export,
            one.last_date if one.is_closed_at_export else None,
        )
        for one in histories
    ]
    query.store(
        "histories",
        pd.DataFrame(rows, dtype=object),
        {"load_id": "INTEGER", "name": "VARCHAR", "first": "DATE", "last": "DATE"}
        | {"is_cut_short": "BOOLEAN", "lists_service": "BOOLEAN", "exported": "DATE"},
    )
    calendar = query.calendar
    # Exports that have a type in common are of one series, so one that lacks a type has no removal of it.
    query.table(
        "history_periods",
        f"""
        WITH listed AS (
            SELECT DISTINCT load_id, code FROM kept_lives SEMI JOIN histories USING (load_id)
            UNION SELECT load_id, code FROM in_histories,
                (SELECT DISTINCT load_id FROM kept_lives SEMI JOIN in_histories USING (code))
        ), series AS (
            SELECT DISTINCT one.load_id AS own, other.load_id FROM listed one JOIN listed other USING (code)
        ), covers AS (
            SELECT code, histories.*, unnest(generate_series({calendar.period_sql("first")},
                {calendar.period_sql("last")}))::INTEGER AS period
            FROM listed JOIN series ON own = listed.load_id
            JOIN histories ON histories.load_id = series.load_id
            WHERE first <= last AND code IN (SELECT code FROM names)
        )
        SELECT code, period, greatest(min(first), {calendar.first_day_sql("period")}) AS first,
            least(max(last), {calendar.last_day_sql("period")}) AS last, arg_max(name, covers.last) AS name,
            arg_max(is_cut_short, covers.last) AS is_cut_short
        FROM covers GROUP BY code, period
        """,
    )
    return True


def _read_histories(query: Query) -> list[_History]:
    usually_in_service = "sum((removed - installed) * count) / greatest(last_date - first_date, 1)"
    rows = query.all(
        f"""
        SELECT load_id, name, covers_from, least(covers_to, min(as_of)), min(removed), last_date,
            (count(DISTINCT removed) - 1) / greatest(max(removed) - min(removed), 1),
            bool_or(removed IS NULL AND installed IS NOT NULL),
            coalesce(sum(count) FILTER (status = 0 AND removed = last_date AND installed IS NOT NULL)
                >= greatest(2, {usually_in_service} / 2), false)
        FROM lifetimes JOIN inputs USING (load_id) WHERE 'removed' IN columns AND last_date IS NOT NULL
        GROUP BY load_id, name, covers_from, covers_to, first_date, last_date ORDER BY load_id
        """
    )
    return [_History(*row) for row in rows]


def _cover(query: Query, history: _History) -> tuple[date | None, date, bool]:
    """The first and last day, and whether the history stops early without saying so.

    An export of the latest removals has installations from long before, so only a removal can start it.
    """
    calendar, first, last = query.calendar, history.stated_first, history.stated_last
    if not first and history.first_removal:
        first = calendar.first_day(calendar.period_of(history.first_removal))
        if is_too_quiet((history.first_removal - first).days, history.removals_a_day):
            first = history.first_removal
    is_cut_short = False
    if not last:
        last = min(calendar.last_day(calendar.period_of(history.last_date)), date.today())
        is_closed = history.is_closed_at_export and not history.has_open_stays
        if is_closed or is_too_quiet((last - history.last_date).days, history.removals_a_day):
            is_cut_short, last = last - history.last_date > timedelta(days=7), history.last_date
    return first, min(last, query.end), is_cut_short
