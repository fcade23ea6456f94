"""Hours and failures by type, worked out from usage, a failure log and a catalogue."""

from fleetrel.tasks.common.calendar import month_sql
from fleetrel.tasks.common.units import AgeSince
from fleetrel.tasks.fleet.calendar_time import admit_calendar_time
from fleetrel.tasks.fleet.configuration import note_part_way
from fleetrel.tasks.fleet.coverage import Coverage, find_coverage
from fleetrel.tasks.fleet.exposure import gather_usage, sum_usage, use_calendar_time
from fleetrel.tasks.fleet.failure_log import merge_logs
from fleetrel.tasks.fleet.histories import add_histories
from fleetrel.tasks.fleet.log_holes import find_holes
from fleetrel.tasks.fleet.meters import IS_UNMETERED
from fleetrel.tasks.fleet.overlaps import FIRST_DAY, LAST_DAY
from fleetrel.tasks.fleet.query import Query, lacks_column
from fleetrel.tasks.fleet.stays.ledger import Ledger
from fleetrel.tasks.fleet.stays.logged import expose_logged_types
from fleetrel.tasks.fleet.stays.opening import open_ledger
from fleetrel.tasks.fleet.stays.sightings import follows_items
from fleetrel.tasks.fleet.stays.usage_clock import read_later_clock
from fleetrel.tasks.settings.model import TestedCount

_IS_LOGGED = "code IN (SELECT code FROM log)"
_HAS_RECORDS = "code IN (SELECT code FROM recorded)"
# Usage that names no fleet can only be that of the catalogue's one fleet.
_IS_ONE_FLEET = (
    "((SELECT max(fleet) FROM exposure) = '' AND (SELECT count(DISTINCT fleet) FROM fittings) = 1)"
)


def derive_counts(query: Query, tested: TestedCount, age_since: AgeSince | None) -> Ledger | None:
    """Makes the tables `derived` (code, period, hours, failures) and `judged_log`. Returns the stays."""
    merge_logs(query, tested)
    later_clock = read_later_clock(query) if follows_items(query) else None
    has_usage = gather_usage(query)
    unmeasured = "SELECT code FROM log WHERE code NOT IN (SELECT code FROM recorded)"
    timed = admit_calendar_time(query, f"{unmeasured} AND NOT {has_usage}", "fleet")
    is_timed = bool(query.all(f"{timed} LIMIT 1"))
    is_metered_by_log = has_usage and not query.all("FROM inputs WHERE kind = 'usage'")
    coverage = find_coverage(query, without_silent_ends=is_timed or is_metered_by_log)
    if is_timed:
        use_calendar_time(query)
    sum_usage(query, coverage)
    query.table("stated_quantities", "SELECT DISTINCT code FROM fittings WHERE quantity IS NOT NULL")
    if is_timed:
        query.table("carried", f"SELECT code, '' AS fleet, 1::DOUBLE AS quantity FROM ({timed})")
    else:
        _fit_types(query)
    if ledger := open_ledger(query, later_clock, age_since):
        expose_logged_types(query, ledger, is_timed=is_timed)
    if not is_timed:
        _note_fittings(query)
    find_holes(query)
    query.table(
        "type_hours",
        """
        SELECT code, period, coalesce(min(stay_hours.hours), fsum(exposure.hours * quantity)) AS hours,
            bit_or(mask) AS mask, count(holes.period) = 0 AS is_logged, true AS is_by_units
        FROM carried JOIN names USING (code) JOIN exposure USING (fleet) LEFT JOIN holes USING (fleet, period)
        LEFT JOIN stay_hours USING (code, period)
        WHERE stay_hours.hours IS NOT NULL OR code NOT IN (SELECT code FROM by_stays) GROUP BY code, period
        """,
    )
    _add_stated_hours(query, coverage)
    # A failure is left out with the hours in which it happened, or the rate would be too high.
    month_has_usage = f"mask & {query.calendar.mask_sql(month_sql('date'))} <> 0"
    unit_is_blank = "EXISTS (FROM blank_usage WHERE unit = log.unit AND date BETWEEN first AND last)"
    is_unwatched = "EXISTS (FROM unwatched own WHERE own.load_id = log.load_id AND own.row = log.row)"
    query.table(
        "judged_log",
        f"""
        SELECT * EXCLUDE (entry), is_tested AND has_usage AS is_counted FROM (
            SELECT entry, code, period, date, unit_name, serial_name, slot, id_name, description, mode, count,
                removal, finding, age, age_cycles, cost, delay, load_id, row, is_tested,
                hours IS NULL OR ({month_has_usage}
                    AND NOT (is_by_units AND ({unit_is_blank} OR {IS_UNMETERED}
                        OR {is_unwatched}))) AS has_usage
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
    note_part_way(query)
    if ledger:
        _count_by_unit(query)
        add_histories(query, ledger)
    _note_uncovered(query)
    return ledger


def _count_by_unit(query: Query) -> None:
    """Adds to `unit_counts` the types whose use on a unit does not follow from a quantity."""
    query.all(
        f"""
        INSERT INTO unit_counts SELECT code, label, use, coalesce(failures, 0)
        FROM stay_units JOIN units ON number = unit LEFT JOIN (
            SELECT code, lower(unit_name) AS subject, sum(count) AS failures FROM judged_log
            WHERE is_counted AND period = {query.period} GROUP BY ALL
        ) USING (code, subject)
        WHERE label IS NOT NULL AND code NOT IN (SELECT code FROM recorded WHERE period = {query.period})
            AND code IN (SELECT code FROM derived WHERE period = {query.period} AND failures IS NOT NULL)
        """
    )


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
    if not query.all("FROM listed LIMIT 1"):
        query.table(
            "fittings",
            f"SELECT DISTINCT code, NULL::VARCHAR AS fleet, 1 AS quantity FROM log WHERE NOT {_HAS_RECORDS}",
        )
    query.table(
        "carried",
        f"""
        WITH fleets AS (SELECT DISTINCT fleet FROM exposure),
        meant AS (FROM fittings WHERE fleet IS NOT NULL OR quantity IS NOT NULL OR {_IS_LOGGED}
            OR NOT {_HAS_RECORDS})
        SELECT code, fleet, coalesce(quantity, 1)::DOUBLE AS quantity FROM meant JOIN fleets USING (fleet)
        UNION ALL
        SELECT code, fleets.fleet, coalesce(quantity, 1) FROM meant, fleets
        WHERE (meant.fleet IS NULL OR {_IS_ONE_FLEET})
            AND (code, fleets.fleet) NOT IN (SELECT (code, fleet) FROM meant WHERE fleet IS NOT NULL)
        """,
    )


def _note_fittings(query: Query) -> None:
    if not query.all("FROM exposure LIMIT 1"):
        return
    query.view("by_catalogue", "FROM names ANTI JOIN (FROM by_stays WHERE source = 'rows') USING (code)")
    if query.all("FROM fittings SEMI JOIN by_catalogue USING (code) WHERE NOT EXISTS (FROM listed) LIMIT 1"):
        query.note("assumed", "no_catalogue")
    concerns = {
        "not_in_catalogue": (
            f"{_IS_LOGGED} AND NOT {_HAS_RECORDS} AND code NOT IN (SELECT code FROM fittings)",
            "not_in_catalogue",
        ),
        "unknown_fleet": (
            f"NOT {_IS_ONE_FLEET} AND code IN (SELECT code FROM fittings "
            "WHERE fleet NOT IN (SELECT fleet FROM exposure))",
            "unknown_fleet",
        ),
        "assumed": (
            "code IN (SELECT code FROM fittings SEMI JOIN carried USING (code) WHERE quantity IS NULL)",
            "no_quantity",
        ),
    }
    for kind, (condition, macro) in concerns.items():
        query.note_each(kind, macro, f"SELECT name, NULL FROM by_catalogue WHERE {condition}")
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
        SELECT name, period, list_sort(list(DISTINCT upper(unit))) FROM strays JOIN by_catalogue USING (code)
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
