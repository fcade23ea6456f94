"""Meter readings, shared out over the days between them. A reading is as at the end of its day or period."""

import math

import numpy as np
import pandas as pd

from fleetrel.tasks.common.calendar import month_sql
from fleetrel.tasks.common.notes import DataNote
from fleetrel.tasks.common.sentences import Sentences
from fleetrel.tasks.fleet.meter_ends import estimate_ends
from fleetrel.tasks.fleet.meter_steps import Meter, is_plausible
from fleetrel.tasks.fleet.query import Query, lacks_column
from fleetrel.tasks.fleet.repairs import Assumptions, Repair

# With fewer steps than this a meter's own say little of its usual use, and the other meters' are taken.
_STEPS_OF_A_HABIT = 3
# A reading may be from any hour of its day, so a meter of time can seem to run a little fast.
_BEYOND_DOUBT = 1.1

# SQL for a row of `log` from before its unit's first reading or after its last. Without a unit, from those of
# all the meters.
IS_UNMETERED = """EXISTS (
    FROM meter_spans WHERE subject IS NOT DISTINCT FROM log.unit AND (date BETWEEN first AND last) IS NOT true
        AND NOT EXISTS (FROM summed_periods own WHERE own.period = log.period
            AND coalesce(own.subject = log.unit, true))
)"""


def share_readings(query: Query) -> None:
    """Makes `metered`, with a row for each period of each step, and `meter_spans`: subject, first, last."""
    has_readings = _gather(query)
    query.table(
        "meter_steps",
        """
        SELECT subject, label, fleet, day, reading, lead(day) OVER by_day AS next_day,
            lead(reading) OVER by_day - reading AS use, false AS is_bridge
        FROM readings WINDOW by_day AS (PARTITION BY subject ORDER BY day) QUALIFY next_day IS NOT NULL
        """,
    )
    if has_readings:
        _mend(query)
    if has_readings and not query.all("FROM loads_in_force WHERE kind = 'usage' AND 'reading' IN columns"):
        has_readings = bool(query.all("FROM meter_steps WHERE use > 0 LIMIT 1"))
        if has_readings:
            estimate_ends(query)
        else:
            query.all("DELETE FROM meter_steps")
    calendar, factor = query.calendar, query.assuming.bridged_use
    months = f"({month_sql('last')} - {month_sql('first')} + 1)"
    query.table(
        "metered",
        f"""
        SELECT subject, label, fleet, period, greatest(day + 1, {calendar.first_day_sql("period")}) AS first,
            least(next_day, {calendar.last_day_sql("period")}) AS last,
            {calendar.mask_sql(month_sql("first"), months)} AS mask,
            is_bridge, if(is_bridge, if(period = {query.period}, {factor}, {2 - factor}), 1)
                * use * (last - first + 1) / (next_day - day) AS hours,
            reading + use * (first - day - 1) / (next_day - day) AS reading
        FROM (
            SELECT *, unnest(generate_series({calendar.period_sql("day + 1")},
                least({calendar.period_sql("next_day")}, {query.period})))::INTEGER AS period
            FROM meter_steps
        )
        """,
    )
    # A unit's own amounts for a period come before its meter.
    query.table(
        "summed_periods",
        f"SELECT DISTINCT if({lacks_column('unit')}, NULL, subject) AS subject, period FROM counted_usage "
        f"WHERE {has_readings}",
    )
    query.all("DELETE FROM metered WHERE (subject, period) IN (SELECT (subject, period) FROM summed_periods)")
    if has_readings:
        _record_bridges(query)
    query.all("ALTER TABLE metered DROP COLUMN is_bridge")
    query.table(
        "meter_spans",
        "SELECT subject, min(day) + 1 AS first, max(next_day) AS last "
        "FROM (SELECT subject FROM readings UNION SELECT subject FROM meter_steps) "
        "LEFT JOIN meter_steps USING (subject) "
        f"GROUP BY ROLLUP (subject) HAVING {has_readings}",
    )
    query.note_each(
        "partial_period",
        "meters_stop",
        f"SELECT NULL, {query.period}, list_sort(list(DISTINCT label)), min(day) FROM readings "
        f"JOIN meter_spans USING (subject) WHERE day = last AND {calendar.period_sql('day')}"
        f" = {query.period} AND day < DATE '{query.end}' HAVING count(*) > 0",
    )


def _record_bridges(query: Query) -> None:
    """Nobody measured the use across a meter's fault. It may have been none, or twice the estimate."""
    bridges = query.all(
        "SELECT label, max(period) FROM metered WHERE is_bridge AND hours > 0 GROUP BY ALL ORDER BY 2 DESC, 1"
    )
    if bridges:
        units, latest = [unit for unit, _ in bridges], query.calendar.label(bridges[0][1])
        said = Sentences("repairs").bridged_meters(units, latest, query.unit.label)
        query.notes.append(DataNote("assumed", said))
        query.repairs.append(Repair(said, (Assumptions(bridged_use=0), Assumptions(bridged_use=2))))


def _gather(query: Query) -> bool:
    """Makes `readings`, with one for each unit and day. Those after the period help to end it."""
    sources = """
        SELECT load_id, unit, fleet, if(months = 0, start, (start + to_months(months))::DATE - 1) AS day,
            reading
        FROM usage WHERE reading IS NOT NULL"""
    # An export without the column repeats the entries, and says nothing of their readings.
    some_lack = query.all("FROM loads_in_force WHERE kind = 'failures' AND 'reading' NOT IN columns")
    log = "failures" if some_lack else "standing_failures"
    # In a log, 0 is what gets typed when nobody looked.
    logged = f"SELECT load_id, unit, NULL, date, reading FROM {log} WHERE reading > 0 AND unit IS NOT NULL"
    [(has_meters,)] = query.all(
        "SELECT bool_or('reading' IN columns) FROM loads_in_force WHERE kind = 'usage'"
    )
    if has_meters or not query.all("FROM counted_usage LIMIT 1"):
        sources += f" UNION ALL {logged}"
    elif query.all(f"FROM ({logged}) SEMI JOIN inputs USING (load_id) LIMIT 1"):
        query.note("assumed", "logged_readings_unused")
    return bool(
        query.table(
            "readings",
            f"""
            SELECT lower(unit) AS subject, day, min(unit) AS label, max(reading) AS reading,
                last(max(fleet) IGNORE NULLS) OVER (PARTITION BY lower(unit) ORDER BY day) AS fleet
            FROM (
                FROM ({sources}) JOIN (SELECT load_id, position, kind FROM loads_in_force) USING (load_id)
                QUALIFY position = max(position) OVER (PARTITION BY lower(unit), day, kind)
            ) GROUP BY lower(unit), day
            """,
        )
    )


def _mend(query: Query) -> None:
    """Works out again the steps of each meter that has one which cannot be right."""
    # A mistyped reading makes a leap beside its fall, and such leaps must not pass for the meter's pace.
    query.table(
        "paces",
        f"""
        WITH rises AS (
            SELECT subject, use / (next_day - day) AS pace, min(use) OVER (PARTITION BY subject ORDER BY day
                ROWS BETWEEN 1 PRECEDING AND 1 FOLLOWING) < 0 AS is_by_a_fall
            FROM meter_steps QUALIFY use > 0
        ), paces AS (FROM rises QUALIFY is_by_a_fall = min(is_by_a_fall) OVER ()),
        own AS (
            SELECT subject, median(pace) AS own_usual, quantile_disc(pace, 0.66) AS own_busy FROM paces
            GROUP BY subject HAVING count(*) >= {_STEPS_OF_A_HABIT}
        ), shared AS (SELECT quantile_disc(pace, 0.5) AS usual, quantile_disc(pace, 0.66) AS busy FROM paces)
        SELECT (row_number() OVER ())::INTEGER AS meter, subject, coalesce(own_usual, usual) AS usual,
            greatest(own_busy, busy) AS busy
        FROM (SELECT DISTINCT subject FROM meter_steps) LEFT JOIN own USING (subject), shared
        """,
    )
    most = query.unit.most_per_day
    [(pace,)] = query.all("SELECT median(usual) FROM paces")
    if pace and pace > _BEYOND_DOUBT * most:
        query.note("impossible_hours", "meters_not_of_time", pace)
        most = math.inf
    steps = query.frame(
        "SELECT meter, use, next_day - day AS days, busy FROM meter_steps JOIN paces USING (subject)"
    )
    use, days, busy = (steps[name].to_numpy(float, na_value=np.nan) for name in ("use", "days", "busy"))
    faulty = steps["meter"][~is_plausible(use, days, busy, most)].unique().tolist()
    if not faulty:
        return
    query.table("faulty_readings", f"FROM readings JOIN paces USING (subject) WHERE meter IN {faulty}")
    rows = query.frame(
        "SELECT rowid AS place, meter, epoch(day) / 86400 AS day, reading, usual, busy FROM faulty_readings "
        "ORDER BY meter, day"
    )
    mended = []
    for _, own in rows.groupby("meter"):
        usual, high = own[["usual", "busy"]].to_numpy(float, na_value=np.nan)[0]
        meter = Meter(own["day"].to_numpy(float), own["reading"].to_numpy(float), usual, high, most)
        places = own["place"].tolist()
        mended += [(places[start], places[end], use, fault or "") for start, end, use, fault in meter.steps()]
    query.store(
        "mended",
        pd.DataFrame(mended),
        {"one": "BIGINT", "next": "BIGINT", "use": "DOUBLE", "fault": "VARCHAR"},
    )
    pairs = "mended JOIN faulty_readings old ON old.rowid = one JOIN faulty_readings new ON new.rowid = next"
    query.all("DELETE FROM meter_steps WHERE subject IN (SELECT subject FROM faulty_readings)")
    query.all(
        "INSERT INTO meter_steps SELECT old.subject, old.label, old.fleet, old.day, old.reading, new.day, "
        f"use, fault <> '' FROM {pairs}"
    )
    _note_faults(query, pairs)


def _note_faults(query: Query, pairs: str) -> None:
    query.note_each(
        "mistyped_reading",
        "mistyped_reading",
        f"SELECT NULL, {query.calendar.period_sql('day')}, label, day, reading FROM faulty_readings "
        "WHERE rowid NOT IN (SELECT one FROM mended UNION SELECT next FROM mended WHERE fault <> 'unread') "
        f"AND day <= DATE '{query.end}'",
    )
    for fault in ("rolled_over", "replaced"):
        query.note_each(
            f"meter_{fault}",
            f"meter_{fault}",
            f"SELECT NULL, least({query.calendar.period_sql('new.day')}, {query.period}), old.label, "
            f"old.day, old.reading, new.day, new.reading, use FROM {pairs} "
            f"WHERE fault = '{fault}' AND old.day < DATE '{query.end}'",
        )
