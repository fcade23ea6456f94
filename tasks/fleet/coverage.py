"""The days that the failure logs cover. Outside them the number of failures is missing, not zero."""

from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise
from operator import itemgetter

import numpy as np
from numpy.typing import NDArray

from fleetrel.tasks.common.lulls import EXPECTED_IN_A_LULL, is_too_quiet
from fleetrel.tasks.common.notes import bounded
from fleetrel.tasks.fleet.query import Query

_MONTH = 31
Days = NDArray[np.datetime64]


@dataclass(frozen=True)
class Coverage:
    # Sorted. A log with no declared cover is taken to cover the periods from its first entry to its last.
    days: Days
    declared: Days

    def share(self, first: Days, last: Days, *, declared: bool = False) -> NDArray[np.float64]:
        """The part of each stretch of days that is covered."""
        days = self.declared if declared else self.days
        inside = np.searchsorted(days, last, side="right") - np.searchsorted(days, first)
        return np.asarray(inside / ((last - first).astype(int) + 1), dtype=float)


def find_coverage(query: Query, *, without_silent_ends: bool) -> Coverage:
    """Also makes `covered_days` and `covered_periods`."""
    calendar = query.calendar
    query.table(
        "covered_days",
        f"""
        SELECT day::DATE AS day, bool_or(is_declared) AS is_declared FROM (
            SELECT covers_from IS NOT NULL AS is_declared, unnest(generate_series(
                coalesce(covers_from, {calendar.first_day_sql(calendar.period_sql("first_date"))}),
                least(DATE '{query.end}',
                    coalesce(covers_to, {calendar.last_day_sql(calendar.period_sql("last_date"))})),
                INTERVAL 1 DAY)) AS day
            FROM inputs WHERE kind = 'failures'
        ) GROUP BY day
        """,
    )
    for first, last, is_at_end in _silent_ends(query):
        if without_silent_ends:
            query.all(
                f"DELETE FROM covered_days WHERE day BETWEEN '{first}' AND '{last}' AND NOT is_declared"
            )
        if is_at_end and calendar.period_of(first) == query.period:
            stop = first - timedelta(days=1)
            query.note(
                "incomplete", "log_stops", stop, (last - stop).days, without_silent_ends, period=query.period
            )
    query.table(
        "covered_periods",
        f"SELECT {calendar.period_sql('day')} AS period, count(*) AS days, "
        "bool_or(is_declared) AS is_declared FROM covered_days GROUP BY ALL",
    )
    query.all("DELETE FROM log WHERE date NOT IN (SELECT day FROM covered_days)")
    covered = query.frame("FROM covered_days ORDER BY day")
    days = covered["day"].to_numpy().astype("datetime64[D]")
    coverage = Coverage(days, days[covered["is_declared"].to_numpy(bool)])
    _note_partial_cover(query, coverage)
    return coverage


def _silent_ends(query: Query) -> list[tuple[date, date, bool]]:
    """The days before the logs' first entry and after their last, if chance cannot explain their silence."""
    [(first, last)] = query.all("SELECT min(first_date), max(last_date) FROM inputs WHERE kind = 'failures'")
    # Entries come in bursts, so it is the days with any that are counted.
    [(busy_days,)] = query.all("SELECT count(DISTINCT date) FROM log")
    if not busy_days:
        return []
    a_day = (busy_days - 1) / max((min(last, query.end) - first).days, 1)
    ends = query.all(
        f"SELECT min(day), max(day), day > '{last}' AS is_at_end, count(*) FROM covered_days "
        f"WHERE NOT is_declared AND day NOT BETWEEN '{first}' AND '{last}' AND day <= '{date.today()}' "
        "GROUP BY is_at_end"
    )
    return [(start, end, is_at_end) for start, end, is_at_end, days in ends if is_too_quiet(days, a_day)]


def _note_partial_cover(query: Query, coverage: Coverage) -> None:
    calendar, sentences = query.calendar, []
    for period, days in query.all("SELECT period, days FROM covered_periods"):
        if days < (length := (calendar.last_day(period) - calendar.first_day(period)).days + 1):
            sentences.append((period, query.say("log_in_part", days, length)))
    for first, last in _quiet_stretches(query):
        ends = np.array([first], "datetime64[D]"), np.array([last], "datetime64[D]")
        if coverage.share(*ends, declared=True)[0] < 1 and coverage.share(*ends)[0] > 0:
            sentences.append((calendar.period_of(first), query.say("quiet_log", first, last)))
    notes = (
        query.about("partial_period", None, *pair)
        for pair in sorted(sentences, key=itemgetter(0), reverse=True)
    )
    query.notes += bounded(notes, len(sentences))


def _quiet_stretches(query: Query) -> list[tuple[date, date]]:
    """Within periods that have entries: long stretches without any, at the log's ends or inside it."""
    calendar = query.calendar
    counts = dict(query.all("SELECT date, count(*) FROM log GROUP BY date ORDER BY date"))
    by_period: dict[int, list[date]] = {}
    for day in counts:
        by_period.setdefault(calendar.period_of(day), []).append(day)
    inferred = {period for (period,) in query.all("SELECT period FROM covered_periods WHERE NOT is_declared")}
    covered = {period for (period,) in query.all("SELECT period FROM covered_periods")}
    [(goes_on,)] = query.all(
        f"SELECT bool_or(last_date > DATE '{query.end}') FROM inputs WHERE kind = 'failures'"
    )
    covered |= {query.period + 1} if goes_on else set()
    a_day = sum(counts.values()) / max(365 // calendar.per_year * len(by_period), 1)
    one = timedelta(days=1)
    stretches = []
    for period in by_period.keys() & inferred:
        before, after = calendar.first_day(period) - one, calendar.last_day(period) + one
        for start, end in pairwise([before, *by_period[period], after]):
            length = (end - start).days - 1
            is_edge = (start == before and period - 1 not in covered) or (
                end == after and period + 1 not in covered
            )
            is_unlikely = length * a_day > EXPECTED_IN_A_LULL
            if (
                (length > _MONTH or (is_unlikely and length > 7))
                if is_edge
                else (is_unlikely and length >= 28)
            ):
                stretches.append((start + one, end - one))
    return stretches
