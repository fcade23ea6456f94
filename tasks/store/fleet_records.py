"""Ready records, summed into half-years."""

from fleetrel.tasks.store.overlaps import count_once
from fleetrel.tasks.store.query import ALL_MONTHS, Query
from fleetrel.tasks.wording import plural


def sum_records(query: Query) -> None:
    """Makes the table `recorded`: code, period, hours, failures, rate."""
    count_once(query, "records")
    # Hours whose failures are unknown would pass for hours without failures, so such a row is left out whole.
    query.table(
        "recorded",
        """
        SELECT subject AS code, period,
            coalesce(fsum(hours) FILTER (is_complete), fsum(hours)) AS hours,
            coalesce(sum(failures) FILTER (is_complete), sum(failures))::DOUBLE AS failures,
            CASE WHEN min(rate) = max(rate) THEN min(rate) ELSE
                coalesce(fsum(rate * hours) / nullif(fsum(hours) FILTER (rate IS NOT NULL), 0), avg(rate)) END AS rate,
            CASE WHEN bool_or(is_complete) THEN count(*) FILTER (NOT is_complete) END::INTEGER AS rows_left_out,
            (sum(failures) FILTER (NOT is_complete))::DOUBLE AS failures_left_out,
            bit_or(mask) AS mask, min(months) > 0 AS is_by_months
        FROM (SELECT *, hours IS NOT NULL AND failures IS NOT NULL AS is_complete FROM counted_records)
        GROUP BY subject, period
        """,
    )
    query.note_each(
        "missing_value",
        "SELECT name, period, rows_left_out, failures_left_out FROM recorded JOIN names USING (code) "
        "WHERE rows_left_out > 0",
        lambda rows, failures: (
            f"{plural(rows, 'row')} with blank {query.hours_label} or failures left out of both sums"
            + (f", and with that {plural(failures, 'failure')}." if failures else ".")
        ),
    )
    query.table("recorded_months", "SELECT period, bit_or(mask) AS months FROM recorded GROUP BY period")
    query.note_each(
        "partial_period",
        f"SELECT NULL, period, bit_count(months) FROM recorded_months WHERE months <> {ALL_MONTHS} UNION ALL "
        "SELECT name, period, bit_count(mask) FROM recorded JOIN recorded_months USING (period) "
        "JOIN names USING (code) WHERE mask <> months AND is_by_months",
        lambda months: f"the records cover only {months} of the 6 months.",
    )
    note_impossible_hours(query, "records")


def note_impossible_hours(query: Query, kind: str) -> None:
    """In records, a unit's hours are summed over its items, so only the catalogue's quantity sets a limit."""
    if query.hours_label.casefold().split()[-1] not in ("hours", "h", "години", "годин", "часы", "часов"):
        return
    items = "(SELECT max(quantity) FROM fittings WHERE code = subject)" if kind == "records" else "1"
    start = "make_date(month // 12, month % 12 + 1, 1)"
    # A flight belongs to the day on which it began, so a day may have somewhat over 24 hours.
    held = f"if(months = 0, 48, 24 * date_diff('day', {start}, {start} + to_months(months)) + 1)"
    query.note_each(
        "impossible_hours",
        f"""
        SELECT type, month // 6, label, hours, coalesce(day::VARCHAR, CASE WHEN months = 1 THEN strftime({start}, '%B')
            WHEN months = 3 THEN 'a quarter' ELSE 'the half-year' END)
        FROM (
            SELECT subject, month, months, day, min(type) AS type, min(label) AS label, fsum(hours) AS hours
            FROM counted_{kind} WHERE label IS NOT NULL GROUP BY subject, part, month, months, day
        ) WHERE hours > {held} * {items}
        """,
        lambda unit, hours, when: (
            f"unit {unit} has {hours:,.0f} hours in {when}, more than there are. Check them."
        ),
    )
