"""Daily snapshots as records: each day on which an item was seen is a day of its use."""

from fleetrel.tasks.fleet.calendar_time import admit_calendar_time, day_of_use
from fleetrel.tasks.fleet.query import Query


def add_snapshots(query: Query) -> None:
    """Adds to `recorded` the periods that it lacks, and their failures to `other_events`."""
    query.all("CREATE TEMP TABLE last_snapshots (code INTEGER, items DOUBLE)")
    if not query.all("FROM inputs WHERE kind = 'snapshots'"):
        return
    calendar = query.calendar
    # Files that have a type and day in common are of the same items if they begin or end with the same one.
    query.table(
        "offered_days",
        f"""
        WITH days AS (
            SELECT code, variant, date, failed, serial, items, load_id, position,
                min(first_serial) OVER in_file AS first, max(last_serial) OVER in_file AS last
            FROM snapshots JOIN spellings ON spelling = type
            JOIN (SELECT load_id, position FROM inputs) USING (load_id) WHERE date <= DATE '{query.end}'
            WINDOW in_file AS (PARTITION BY variant, date, load_id)
        )
        SELECT *, {calendar.period_sql("date")} AS period, position = greatest(
            max(position) OVER (PARTITION BY variant, date, first),
            max(position) OVER (PARTITION BY variant, date, last),
            if(failed, max(position) OVER (PARTITION BY code, date, serial), 0)) AS is_latest
        FROM days
        """,
    )
    query.note_each(
        "overlap",
        "snapshots_added",
        "SELECT name, max(period), count(DISTINCT date) FROM (FROM offered_days WHERE is_latest QUALIFY "
        "count(DISTINCT load_id) OVER (PARTITION BY variant, date) > 1) JOIN names USING (code) "
        "GROUP BY name",
    )
    query.note_each(
        "overlap",
        "snapshots_replaced",
        "SELECT NULL, NULL, name, sum(items) FROM offered_days JOIN inputs USING (load_id) "
        "WHERE NOT is_latest GROUP BY name",
    )
    # An item may stay in the export, marked as failed, until someone takes it out.
    query.table(
        "item_days",
        """
        FROM (
            SELECT *, coalesce(failed AND lag(step) OVER (PARTITION BY code, serial ORDER BY step) = step - 1,
                false) AS was_down
            FROM (
                SELECT *, dense_rank() OVER (PARTITION BY code ORDER BY date) AS step FROM offered_days
                WHERE is_latest AND failed IS NOT NULL
            )
        ) ANTI JOIN (FROM recorded WHERE hours + failures IS NOT NULL) USING (code, period)
        """,
    )
    query.note_each(
        "assumed",
        "still_failed",
        "SELECT name, period, sum(items) FROM item_days JOIN names USING (code) WHERE was_down GROUP BY ALL",
    )
    query.note_each(
        "missing_value",
        "blank_snapshots",
        "SELECT name, period, sum(items) FROM offered_days JOIN names USING (code) "
        "WHERE is_latest AND failed IS NULL GROUP BY ALL",
    )
    query.all("DELETE FROM item_days WHERE was_down")
    if query.unit.measure == "other":
        admitted = admit_calendar_time(query, "SELECT code FROM item_days", "items")
        refused = f"item_days WHERE code NOT IN ({admitted})"
        query.note_each(
            "incomplete",
            "snapshots_unused",
            f"SELECT name, NULL FROM names SEMI JOIN (FROM {refused}) USING (code)",
        )
        query.all(f"DELETE FROM {refused}")
    # A type has gone if those that it was last exported with go on without it.
    query.all(
        f"""
        WITH ends AS (SELECT code, max(date) AS last, arg_max(load_id, date) AS load_id FROM item_days
        GROUP BY code),
        reach AS (SELECT listed.load_id, max(last) AS latest
            FROM (SELECT DISTINCT load_id, code FROM item_days) listed JOIN ends USING (code) GROUP BY ALL)
        INSERT INTO last_snapshots SELECT code, coalesce(sum(items) FILTER (date = latest AND NOT failed), 0)
        FROM ends JOIN reach USING (load_id) JOIN item_days USING (code)
        WHERE {calendar.period_sql("latest")} = {query.period} GROUP BY code
        """
    )
    query.all("DELETE FROM recorded WHERE (code, period) IN (SELECT (code, period) FROM item_days)")
    query.all(
        f"INSERT INTO recorded BY NAME SELECT code, period, sum(items) * {day_of_use(query)} AS hours, "
        "sum(items * failed::INTEGER) AS failures FROM item_days GROUP BY ALL"
    )
    query.all(
        "INSERT INTO other_events BY NAME SELECT code, period, date, serial AS serial_name, items AS count, "
        "load_id FROM item_days WHERE failed"
    )
    query.note_each(
        "partial_period",
        "snapshots_in_part",
        f"SELECT NULL, period, count(DISTINCT date) AS days, {calendar.days_sql('period')} AS length "
        "FROM item_days GROUP BY period HAVING days < length",
    )
