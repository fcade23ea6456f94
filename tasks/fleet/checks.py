"""What looks wrong in the table `counts`, though every row of it could be read."""

from fleetrel.tasks.fleet.query import Query

_FAR_FROM_USUAL = 5


def note_suspicious_counts(query: Query) -> None:
    named = "counts JOIN names USING (code)"
    query.note_each(
        "failures_without_hours",
        "failures_without_use",
        f"SELECT name, max(period), sum(failures), count(*) FROM {named} "
        "WHERE failures > 0 AND coalesce(hours, 0) = 0 GROUP BY name",
    )
    query.note_each(
        "missing_value",
        "blank_figures",
        "SELECT name, max(period), count(*), bool_and(hours IS NULL), bool_and(failures IS NULL) FROM "
        f"{named} WHERE is_recorded AND (failures IS NULL OR hours IS NULL AND failures = 0) GROUP BY name",
    )
    query.table(
        "extents",
        "SELECT code, min(period) AS first, max(period) AS last, count(*) AS periods, "
        "count(*) FILTER (hours > 0) AS used, min(hours) FILTER (hours > 0) AS least, max(hours) AS most "
        "FROM counts ANTI JOIN changing USING (code) GROUP BY code",
    )
    query.note_each(
        "gap",
        "gap",
        f"""
        SELECT name, period - 1, previous + 1, period - 1 FROM (
            SELECT code, period, lag(period) OVER (PARTITION BY code ORDER BY period) AS previous FROM counts
            WHERE code IN (SELECT code FROM extents WHERE last - first >= periods)
        ) JOIN names USING (code) WHERE period - previous > 1
        UNION ALL SELECT name, last + 1, last + 1, last + 1 FROM extents JOIN names USING (code)
        WHERE last = {query.period - 1}
        """,
    )
    # A fleet that grows or shrinks strays from its median, but not from the periods beside it as well.
    query.note_each(
        "unusual_hours",
        "unusual_use",
        f"""
        SELECT name, period, hours, usual FROM (
            SELECT code, period, hours, median(hours) OVER (PARTITION BY code) AS usual,
                lag(hours) OVER by_time AS before, lead(hours) OVER by_time AS after
            FROM counts WHERE hours > 0
                AND code NOT IN (SELECT code FROM per_calendar WHERE basis = 'fleet')
                AND code IN (SELECT code FROM extents WHERE used >= 3 AND most > {_FAR_FROM_USUAL} * least)
            WINDOW by_time AS (PARTITION BY code ORDER BY period)
        ) JOIN names USING (code)
        WHERE abs(ln(hours / usual)) > ln({_FAR_FROM_USUAL})
            AND greatest(abs(ln(hours / before)), abs(ln(hours / after))) > ln({_FAR_FROM_USUAL})
        """,
    )
    _note_subtotals(query)


def _note_subtotals(query: Query) -> None:
    """A fleet's total makes the sum of all rows twice itself; with subtotals as well, three times."""
    query.note_each(
        "subtotal",
        "subtotal",
        """
        SELECT name, NULL FROM (
            SELECT arg_max(code, hours) AS code, sum(hours) / max(hours) AS times, sum(failures) AS failures,
                arg_max(failures, hours) AS own
            FROM counts WHERE is_recorded AND hours > 0 GROUP BY period
            HAVING count(*) > 2 AND min(hours) < max(hours)
        ) JOIN names USING (code) GROUP BY name
        HAVING avg((round(times) IN (2, 3) AND abs(times - round(times)) < 0.005
            AND failures = round(times) * own)::INTEGER) > 0.5
            AND sum(own) > 0
        """,
    )
