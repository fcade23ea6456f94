"""Each fleet's usage by period, over the time that the failure log covers."""

from datetime import date

import pandas as pd

from fleetrel.tasks.common.calendar import month_sql
from fleetrel.tasks.fleet.calendar_time import day_of_use
from fleetrel.tasks.fleet.coverage import Coverage
from fleetrel.tasks.fleet.meters import share_readings
from fleetrel.tasks.fleet.overlaps import FIRST_DAY, LAST_DAY, count_once
from fleetrel.tasks.fleet.query import Query, lacks_column
from fleetrel.tasks.fleet.records import note_impossible_use

# Fewer dates in a period are readings that sum up its time, not days of use.
_DAYS_OF_DAILY_USAGE = 4
_STRETCH = {"fleet": "VARCHAR", "fleet_name": "VARCHAR", "period": "INTEGER", "first": "DATE", "last": "DATE"}
_STRETCH |= {"mask": "INTEGER", "is_day": "BOOLEAN", "hours": "DOUBLE", "share": "DOUBLE"}


def gather_usage(query: Query) -> bool:
    """Makes the view `used`, of amounts and meters alike, and says whether there is any usage."""
    count_once(query, "usage")
    share_readings(query)
    # A row that names no fleet is in the one that its unit was last given.
    units = query.table(
        "unit_names",
        f"""
        SELECT subject, min(label) AS label, arg_max(fleet, (month, position, fleet)) AS usual FROM (
            SELECT subject, label, fleet, month, position FROM offered_usage
            UNION ALL SELECT subject, label, fleet, {month_sql("first")}, 0 FROM metered
        ) GROUP BY subject
        """,
    )
    query.view(
        "all_use",
        f"""
        SELECT stretches.*, coalesce(fleet, usual, '') AS fleet_name, lower(fleet_name) AS fleet_key FROM (
            SELECT subject, label, fleet, period, {FIRST_DAY} AS first, {LAST_DAY} AS last, mask, hours,
                NULL::DOUBLE AS reading, months = 0 AS is_day, months > 0 AS is_by_months,
                {lacks_column("unit")} AS is_total, cycles
            FROM counted_usage UNION ALL SELECT *, false, false, false, NULL FROM metered
        ) stretches JOIN unit_names USING (subject)
        """,
    )
    _prefer_totals(query)
    return bool(units or query.all("FROM inputs WHERE kind = 'usage'"))


def _prefer_totals(query: Query) -> None:
    """In `used`, a whole fleet's use is that of a nameless unit, and its units' own is not added to it."""
    totals = query.table(
        "fleet_totals", "SELECT DISTINCT fleet_key AS whole, period FROM all_use WHERE is_total"
    )
    is_part = (
        "NOT is_total AND EXISTS (FROM fleet_totals WHERE fleet_totals.period = all_use.period "
        "AND (fleet_key IN (whole, '') OR whole = ''))"
        if totals
        else "false"
    )
    query.view(
        "used",
        "SELECT * EXCLUDE (is_total) REPLACE (if(is_total, NULL, subject) AS subject) FROM all_use "
        f"WHERE NOT ({is_part})",
    )
    query.note_each(
        "overlap", "total_beside_units", f"SELECT DISTINCT NULL, period FROM all_use WHERE {is_part}"
    )


def use_calendar_time(query: Query) -> None:
    """In `used`, one nameless unit runs day and night, in each period of the log and until today."""
    calendar = query.calendar
    query.view(
        "used",
        f"""
        SELECT NULL::VARCHAR AS subject, subject AS label, '' AS fleet_name, '' AS fleet_key, period,
            {calendar.first_day_sql("period")} AS first,
            least({calendar.last_day_sql("period")}, greatest(first, DATE '{date.today()}')) AS last,
            {calendar.all_months} AS mask, (last - first + 1)::DOUBLE * {day_of_use(query)} AS hours,
            NULL::DOUBLE AS reading, false AS is_day, false AS is_by_months, NULL::DOUBLE AS cycles
        FROM covered_periods
        """,
    )


def sum_usage(query: Query, coverage: Coverage) -> None:
    """Makes `stretches`, `exposure` (fleet, period, hours, mask), `unit_use` and `blank_usage`."""
    stretches = query.frame(
        """
        SELECT fleet_key AS fleet, min(fleet_name) AS fleet_name, period, first, last, mask,
            bool_or(is_day) AS is_day, fsum(hours) AS hours
        FROM used WHERE hours IS NOT NULL GROUP BY fleet_key, period, first, last, mask ORDER BY ALL
        """
    )
    first, last = (stretches[end].to_numpy().astype("datetime64[D]") for end in ("first", "last"))
    share = pd.Series(coverage.share(first, last), index=stretches.index)
    # Where the log covers none of a period, its hours are all kept, beside a missing count.
    share = share.where(stretches["period"].isin(query.frame("FROM covered_periods")["period"]), 1.0)
    query.store(
        "stretches", stretches.assign(hours=stretches["hours"] * share, share=share)[share > 0], _STRETCH
    )
    query.table(
        "unit_use",
        """
        SELECT fleet_key AS fleet, subject, period, fsum(hours * share) AS hours,
            fsum(cycles * share) AS cycles, min(first) AS first, max(last) AS last,
            arg_min(reading, first) AS reading, min(fleet_name) AS fleet_name
        FROM used JOIN (SELECT DISTINCT first, last, share FROM stretches) USING (first, last)
        WHERE hours IS NOT NULL GROUP BY fleet_key, subject, period
        """,
    )
    # A day without flights is no gap: usage by day lacks only the months before its start or past its end.
    from_first = "if(period = min(period) OVER (PARTITION BY fleet), -(mask & -mask), -1)"
    to_last = "if(period = max(period) OVER (PARTITION BY fleet), (2 << floor(log2(mask))::INTEGER) - 1, -1)"
    query.table(
        "exposure",
        f"""
        SELECT fleet, fleet_name, period, hours,
            CASE WHEN days = 0 THEN mask WHEN days < {_DAYS_OF_DAILY_USAGE} THEN {query.calendar.all_months}
                ELSE {query.calendar.all_months} & {from_first} & {to_last} END AS mask
        FROM (
            SELECT fleet, min(fleet_name) AS fleet_name, period,
                fsum(hours) AS hours, bit_or(mask) AS mask, count(*) FILTER (is_day) AS days
            FROM stretches GROUP BY ALL
        )
        """,
    )
    query.table(
        "blank_usage",
        "SELECT subject AS unit, min(label) AS label, period, first, last FROM used "
        "GROUP BY subject, period, first, last HAVING count(hours) = 0",
    )
    _note_usage(query)


def _note_usage(query: Query) -> None:
    calendar = query.calendar
    query.note_each(
        "partial_period",
        "usage_in_part",
        f"""
        SELECT NULL, period, fleet_name, bit_count(mask) FROM exposure LEFT JOIN (
            SELECT {calendar.period_sql("day")} AS period,
                bit_or({calendar.mask_sql(month_sql("day"))}) AS logged
            FROM covered_days GROUP BY ALL
        ) USING (period) WHERE coalesce(logged, {calendar.all_months}) & ~mask <> 0
        """,
    )
    query.note_each(
        "missing_value", "blank_usage", "SELECT NULL, period, label, count(*) FROM blank_usage GROUP BY ALL"
    )
    query.table(
        "unit_months",
        "SELECT subject, min(label) AS label, min(fleet_key) AS fleet, period, bit_or(mask) AS own, "
        "bool_and(is_by_months) AS is_by_months FROM used WHERE subject IS NOT NULL GROUP BY subject, period",
    )
    query.note_each(
        "gap",
        "absent_units",
        f"""
        SELECT NULL, period, list_sort(list(label)) FROM (
            SELECT label, period FROM unit_months JOIN exposure USING (fleet, period)
            WHERE is_by_months AND mask & ~own <> 0
            UNION SELECT label, period + 1 FROM unit_months one WHERE period < {query.period}
                AND (fleet, period + 1) IN (SELECT (fleet, period) FROM exposure)
                AND period + 1 NOT IN (SELECT period FROM fleet_totals)
                AND (subject, period + 1) NOT IN (SELECT (subject, period) FROM unit_months)
        ) GROUP BY period
        """,
    )
    note_impossible_use(query, "usage")
