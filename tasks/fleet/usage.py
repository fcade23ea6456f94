"""Hours and failures by type, worked out from usage, a failure log and a catalogue."""

from fleetrel.tasks.common.calendar import month_sql
from fleetrel.tasks.fleet.calendar_time import admit_calendar_time
from fleetrel.tasks.fleet.coverage import Coverage, find_coverage
from fleetrel.tasks.fleet.exposure import gather_usage, sum_usage, use_calendar_time
from fleetrel.tasks.fleet.failure_log import merge_logs
from fleetrel.tasks.fleet.histories import add_histories
from fleetrel.tasks.fleet.lifetimes import has_dated_lives
from fleetrel.tasks.fleet.log_holes import find_holes
from fleetrel.tasks.fleet.meters import IS_UNMETERED
from fleetrel.tasks.fleet.overlaps import FIRST_DAY, LAST_DAY
from fleetrel.tasks.fleet.query import Query, lacks_column
from fleetrel.tasks.fleet.unit_clock import make_clock
from fleetrel.tasks.settings.model import TestedCount


def derive_counts(query: Query, tested: TestedCount) -> None:
    """Makes the tables `derived` (code, period, hours, failures) and `judged_log`."""
    merge_logs(query, tested)
    has_usage = gather_usage(query)
    unmeasured = "SELECT code FROM log WHERE code NOT IN (SELECT code FROM recorded)"
    timed = admit_calendar_time(query, f"{unmeasured} AND NOT {has_usage}", "fleet")
    is_timed = bool(query.all(f"{timed} LIMIT 1"))
    is_metered_by_log = has_usage and not query.all("FROM inputs WHERE kind = 'usage'")
    coverage = find_coverage(query, without_silent_ends=is_timed or is_metered_by_log)
    if is_timed:
        use_calendar_time(query)
    sum_usage(query, coverage)
    if is_timed:
        query.table("carried", f"SELECT code, '' AS fleet, 1 AS quantity FROM ({timed})")
    else:
        _fit_types(query)
    find_holes(query)
    query.table(
        "type_hours",
        "SELECT code, period, fsum(hours * quantity) AS hours, bit_or(mask) AS mask, "
        "count(holes.period) = 0 AS is_logged, true AS is_by_units FROM carried JOIN names USING (code) "
        "JOIN exposure USING (fleet) LEFT JOIN holes USING (fleet, period) GROUP BY code, period",
    )
    _add_stated_hours(query, coverage)
    # A failure is left out with the hours in which it happened, or the rate would be too high.
    month_has_usage = f"mask & {query.calendar.mask_sql(month_sql('date'))} <> 0"
    unit_is_blank = "EXISTS (FROM blank_usage WHERE unit = log.unit AND date BETWEEN first AND last)"
    query.table(
        "judged_log",
        f"""
        SELECT * EXCLUDE (entry), is_tested AND has_usage AS is_counted FROM (
            SELECT entry, code, period, date, unit_name, serial_name, slot, id_name, description, mode, count,
                removal, finding, age, age_cycles, cost, delay, load_id, row, is_tested,
                hours IS NULL OR ({month_has_usage}
                    AND NOT (is_by_units AND ({unit_is_blank} OR {IS_UNMETERED}))) AS has_usage
            FROM log JOIN names USING (code) LEFT JOIN type_hours USING (code, period)
        ) ORDER BY entry
        """,
    )
    # A type whose hours are never known still has a count, if only 0, wherever the log has entries.
    query.table(
        "derived",
        """
        WITH counted AS (
            SELECT code, period, sum(count) AS failures FROM judged_log WHERE is_counted GROUP BY ALL
        ), logged AS (
            SELECT code, period FROM (SELECT DISTINCT code FROM judged_log), covered_periods
            WHERE is_declared OR period IN (SELECT period FROM log)
        )
        SELECT code, period, hours,
            CASE WHEN coalesce(is_logged, true) AND period IN (SELECT period FROM covered_periods)
                THEN coalesce(failures, 0) END::DOUBLE AS failures
        FROM type_hours FULL JOIN logged USING (code, period) LEFT JOIN counted USING (code, period)
        WHERE hours IS NOT NULL OR failures > 0
            OR code NOT IN (SELECT code FROM type_hours UNION SELECT code FROM recorded)
        """,
    )
    query.note_each(
        "failures_left_out",
        "failures_left_out",
        "SELECT name, period, sum(count) FROM judged_log JOIN names USING (code) "
        "WHERE is_tested AND NOT has_usage GROUP BY ALL",
    )
    if has_dated_lives(query):
        make_clock(query)
        add_histories(query)
    _note_uncovered(query)


def _add_stated_hours(query: Query, coverage: Coverage) -> None:
    """Records without a column of failures give a type's hours, and leave its failures to the log."""
    stated = query.frame(
        f"SELECT code, period, {FIRST_DAY} AS first, {LAST_DAY} AS last, hours, "
        f"if(months = 0, {query.calendar.all_months}, mask) AS mask "
        f"FROM counted_records WHERE hours IS NOT NULL AND {lacks_column('failures')}"
    )
    if stated.empty:
        return
    first, last = (stated.pop(end).to_numpy().astype("datetime64[D]") for end in ("first", "last"))
    types = {"code": "INTEGER", "period": "INTEGER", "hours": "DOUBLE", "mask": "INTEGER", "share": "DOUBLE"}
    query.store("stated_hours", stated.assign(share=coverage.share(first, last)), types)
    query.table(
        "type_hours",
        """
        FROM type_hours ANTI JOIN stated_hours USING (code, period) UNION ALL
        SELECT code, period, fsum(hours * if(days IS NULL, 1, share)), bit_or(mask),
            bool_or(is_declared) OR period IN (SELECT period FROM log), false
        FROM stated_hours LEFT JOIN covered_periods USING (period) GROUP BY code, period
        """,
    )


def _fit_types(query: Query) -> None:
    """Makes `carried`: how many items of each type a unit of each fleet carries."""
    fleets = [fleet for (fleet,) in query.all("SELECT DISTINCT fleet FROM exposure")]
    [(has_catalogue, listed_fleets)] = query.all("SELECT count(*) > 0, count(DISTINCT fleet) FROM fittings")
    is_logged = "code IN (SELECT code FROM log)"
    has_records = "code IN (SELECT code FROM recorded)"
    if not has_catalogue:
        logged = query.table(
            "fittings",
            f"SELECT DISTINCT code, NULL::VARCHAR AS fleet, 1 AS quantity FROM log WHERE NOT {has_records}",
        )
        if fleets and logged:
            query.note("assumed", "no_catalogue")
    # Usage that names no fleet can only be that of the catalogue's one fleet.
    is_one_fleet = fleets == [""] and listed_fleets == 1
    query.table(
        "carried",
        f"""
        WITH fleets AS (SELECT DISTINCT fleet FROM exposure),
        meant AS (FROM fittings WHERE fleet IS NOT NULL OR quantity IS NOT NULL OR {is_logged}
            OR NOT {has_records})
        SELECT code, fleet, coalesce(quantity, 1) AS quantity FROM meant JOIN fleets USING (fleet)
        UNION ALL
        SELECT code, fleets.fleet, coalesce(quantity, 1) FROM meant, fleets
        WHERE (meant.fleet IS NULL OR {is_one_fleet})
            AND (code, fleets.fleet) NOT IN (SELECT (code, fleet) FROM meant WHERE fleet IS NOT NULL)
        """,
    )
    if not fleets:
        return
    concerns = {
        "not_in_catalogue": (
            f"{is_logged} AND NOT {has_records} AND code NOT IN (SELECT code FROM fittings)",
            "not_in_catalogue",
        ),
        "unknown_fleet": (
            f"NOT {is_one_fleet} AND code IN (SELECT code FROM fittings "
            "WHERE fleet NOT IN (SELECT fleet FROM exposure))",
            "unknown_fleet",
        ),
        "assumed": (
            "code IN (SELECT code FROM fittings SEMI JOIN carried USING (code) WHERE quantity IS NULL)",
            "no_quantity",
        ),
    }
    for kind, (condition, macro) in concerns.items():
        query.note_each(kind, macro, f"SELECT name, NULL FROM names WHERE {condition}")
    query.note_each(
        "unknown_fleet",
        "nothing_fitted",
        "SELECT NULL, NULL, list_sort(list(DISTINCT label)) FROM unit_months "
        "WHERE fleet NOT IN (SELECT fleet FROM carried) AND EXISTS (FROM carried) HAVING count(*) > 0",
    )
    query.note_each(
        "unknown_unit",
        "unknown_units",
        """
        WITH placed AS (
            SELECT code, log.period, unit, unit_months.fleet FROM log
            LEFT JOIN unit_months ON subject = unit AND unit_months.period = log.period
            WHERE unit IS NOT NULL AND log.period NOT IN (SELECT period FROM fleet_totals)
        ), strays AS (FROM placed ANTI JOIN carried USING (code, fleet))
        SELECT name, period, list_sort(list(DISTINCT upper(unit))) FROM strays JOIN names USING (code)
        SEMI JOIN (SELECT code, period FROM carried JOIN exposure USING (fleet)) USING (code, period)
        GROUP BY ALL
        """,
    )


def _note_uncovered(query: Query) -> None:
    periods = query.all(
        "SELECT DISTINCT period FROM type_hours ANTI JOIN recorded USING (code, period) "
        "SEMI JOIN (FROM derived WHERE failures IS NULL) USING (code, period) "
        "WHERE period NOT IN (SELECT period FROM covered_periods) ORDER BY period DESC"
    )
    if periods:
        labels = [query.calendar.label(period) for (period,) in periods]
        query.note("not_covered", "not_covered", labels, period=periods[0][0])
