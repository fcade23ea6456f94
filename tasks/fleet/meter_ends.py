"""The use before a unit's first failure and after its last, where the log's own rows give the only readings.

To count only the time between failures would leave out the time without any, and most of all in the latest
period, whose rate would then seem to have risen.
"""

from datetime import date

from fleetrel.tasks.common.lulls import EXPECTED_IN_A_HOLE
from fleetrel.tasks.fleet.query import Query

# Over fewer days, a unit's own use says less of its pace than the fleet's does.
_DAYS_OF_A_PACE = 30


def estimate_ends(query: Query) -> None:
    """Adds to `meter_steps`. A unit is taken to be out of service once its silence is too long for chance."""
    calendar = query.calendar
    first_day = calendar.first_day_sql(calendar.period_sql("first_date"))
    last_day = calendar.last_day_sql(calendar.period_sql("last_date"))
    query.table(
        "meter_ends",
        f"""
        WITH cover AS (
            SELECT min(coalesce(covers_from, {first_day})) - 1 AS opens,
                least(max(coalesce(covers_to, {last_day})), DATE '{date.today()}') AS closes
            FROM loads_in_force WHERE kind = 'failures'
        ), logged AS (
            SELECT unit AS subject, min(unit_name) AS label, min(date) AS first_entry,
                max(date) AS last_entry, avg(count(DISTINCT date)) OVER () AS usual_entries
            FROM entries WHERE unit IS NOT NULL GROUP BY unit
        ), measured AS (
            SELECT subject, min(day) AS first, max(next_day) AS last, fsum(use) AS use,
                sum(next_day - day) AS days
            FROM meter_steps WHERE use IS NOT NULL GROUP BY subject
        ), units AS (
            SELECT subject, label, coalesce(first, first_entry) AS since,
                coalesce(last, first_entry) AS until,
                if(days >= {_DAYS_OF_A_PACE}, use / days, sum(use) OVER () / sum(days) OVER ()) AS pace,
                ({EXPECTED_IN_A_HOLE} * (closes - opens) / usual_entries)::INTEGER AS reach,
                greatest(opens, first_entry - reach) AS earliest, least(closes, last_entry + reach) AS latest
            FROM logged LEFT JOIN measured USING (subject), cover
        )
        SELECT *, pace * (next_day - day) AS use FROM (
            SELECT subject, label, pace, unnest([earliest, until]) AS day, unnest([since, latest]) AS next_day
            FROM units
        ) WHERE day < next_day
        """,
    )
    query.all("INSERT INTO meter_steps BY NAME SELECT * EXCLUDE (pace) FROM meter_ends")
    start = f"DATE '{calendar.first_day(query.period)}' - 1"
    days = f"greatest(least(next_day, DATE '{query.end}') - greatest(day, {start}), 0)"
    inside = f"sum(use * {days} / (next_day - day))"
    query.note_each(
        "assumed",
        "meter_ends_estimated",
        f"SELECT NULL, {query.period}, (SELECT {inside} FROM meter_ends) / {inside} AS share "
        "FROM meter_steps HAVING share >= 0.005",
    )
