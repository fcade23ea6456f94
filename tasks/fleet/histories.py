"""Hours and failures by type from removal histories: lifetimes that have dates of removal.

A type's exposure has one of five bases:
- stated: its own hours, from records that have no column of failures;
- stays: the use of each item's unit while the item was installed;
- fitted: as for a log, the use of all the units times the type's quantity;
- items: the calendar time of each item while it was installed;
- fleet: calendar time alone.
"""

from fleetrel.tasks.fleet.calendar_time import admit_calendar_time, day_of_use
from fleetrel.tasks.fleet.history_cover import find_history_cover
from fleetrel.tasks.fleet.history_notes import note_histories
from fleetrel.tasks.fleet.overlaps import FIRST_DAY, LAST_DAY
from fleetrel.tasks.fleet.query import Query, lacks_column
from fleetrel.tasks.fleet.unit_clock import moment, with_use

_IS_LOGGED = "code IN (SELECT code FROM log)"
_IS_RECORDED = "code IN (SELECT code FROM recorded)"


def add_histories(query: Query) -> None:
    """Adds to `derived`, `other_events` and `unit_counts` what no records and no log give."""
    if not find_history_cover(query):
        return
    _gather_stays(query)
    _choose_bases(query)
    _sum_exposure(query)
    _judge_removals(query)
    _yield_to_others(query)
    _enter_counts(query)
    note_histories(query)


def _gather_stays(query: Query) -> None:
    """Makes `stays`. Items without a date of installation were there from the start, if some have survived.

    If only failures lack the date, their time in service is unknown, and they are left out with it.
    """
    query.table(
        "history_rows",
        """
        SELECT code, item, serial, unit, lower(unit) AS subject, mode, count, status, installed, removed,
            installed_at, removed_at, lists_service,
            status IS NULL OR count IS NULL OR (removed IS NULL AND status > 0) AS is_blank,
            installed IS NULL AND lists_service AND NOT coalesce(
                bool_or(installed IS NULL AND status = 0) OVER (PARTITION BY load_id), false) AS is_stray
        FROM kept_lives JOIN histories USING (load_id)
        """,
    )
    previous = "if(item IS NULL, NULL, lag(removed) OVER (PARTITION BY code, item ORDER BY removed))"
    query.table(
        "stays",
        f"""
        SELECT *, coalesce({moment(f"coalesce(installed, {previous})")} + coalesce(installed_at, 0), '-inf')
                AS since,
            coalesce({moment("removed")} + coalesce(removed_at, 0), 'inf') AS until,
            {query.calendar.period_sql("removed")} AS period
        FROM history_rows SEMI JOIN names USING (code) WHERE NOT is_blank AND NOT is_stray AND count > 0
        """,
    )


def _choose_bases(query: Query) -> None:
    """Makes `bases`. The stays of removed items alone would dwindle, and so make the rate seem to rise."""
    query.table(
        "stated_use",
        f"SELECT code, period, months, {moment(FIRST_DAY)} AS starts, {moment(f'{LAST_DAY} + 1')} AS ends, "
        f"hours FROM counted_records WHERE hours IS NOT NULL AND {lacks_column('failures')}",
    )
    has_quantity = "code IN (SELECT code FROM fittings WHERE quantity IS NOT NULL)"
    query.table(
        "bases",
        f"""
        SELECT code, lists_service, CASE
            WHEN code IN (SELECT code FROM stated_use) THEN 'stated'
            WHEN has_usage AND code IN (SELECT code FROM carried) AND ({_IS_LOGGED} OR {has_quantity})
                THEN 'fitted'
            WHEN lists_service THEN if(is_on_units, 'stays', 'items')
            WHEN has_usage AND (is_on_units OR NOT names_units OR EXISTS (FROM clock WHERE unit IS NULL))
                THEN 'fitted'
            ELSE 'fleet' END AS basis
        FROM (
            SELECT code, bool_or(lists_service) AS lists_service, count(subject) > 0 AS names_units,
                coalesce(bool_or(subject IN (SELECT subject FROM clock)), false) AS is_on_units,
                EXISTS (FROM clock) AS has_usage
            FROM stays GROUP BY code
        )
        """,
    )


def _sum_exposure(query: Query) -> None:
    """Makes `history_use`: code, period, subject, unit, hours. Past the history's end, use is still shown."""
    calendar = query.calendar
    query.view(
        "windows",
        f"""
        SELECT code, period, basis, {moment("first")} AS opens, {moment("last + 1")} AS closes FROM (
            SELECT code, period, first, last FROM history_periods UNION ALL
            SELECT code, {query.period}, DATE '{calendar.first_day(query.period)}', DATE '{query.end}'
            FROM history_periods SEMI JOIN (FROM bases WHERE basis IN ('stays', 'fitted')) USING (code)
            GROUP BY code HAVING max(period) < {query.period}
        ) JOIN bases USING (code)
        """,
    )
    spans = """
        SELECT code, windows.period, basis, subject, unit, count AS items, greatest(since, opens) AS since,
            least(until, closes) AS until
        FROM windows JOIN stays USING (code)
        WHERE basis IN ('stays', 'items') AND stays.since < closes AND stays.until >= opens
        UNION ALL
        SELECT code, period, basis, subject, unit, coalesce(quantity, 1), opens, closes
        FROM windows
        JOIN (SELECT subject, period, min(unit) AS unit, min(fleet) AS fleet FROM clock GROUP BY ALL)
            USING (period)
        LEFT JOIN carried USING (code, fleet)
        WHERE basis = 'fitted' AND (quantity IS NOT NULL OR code NOT IN (SELECT code FROM carried))
        UNION ALL SELECT code, period, basis, NULL, NULL, 1, opens, closes FROM windows WHERE basis = 'fleet'
    """
    query.table(
        "history_use",
        f"""
        SELECT code, period, subject, min(unit) AS unit, fsum(hours) AS hours FROM (
            SELECT code, period, subject, unit, items * (until - since) * {day_of_use(query)} AS hours
            FROM ({spans}) WHERE basis IN ('items', 'fleet')
            UNION ALL SELECT code, period, subject, unit, items * use
            FROM ({with_use(f"FROM ({spans}) WHERE basis IN ('stays', 'fitted')")}) WHERE known_days > 0
            UNION ALL SELECT code, period, NULL, NULL,
                hours * (least(ends, closes) - greatest(starts, opens)) / (ends - starts)
            FROM windows JOIN stated_use USING (code, period) WHERE starts < closes AND ends > opens
        ) GROUP BY code, period, subject
        """,
    )


def _judge_removals(query: Query) -> None:
    """Makes `history_failures` and `history_counts`. A failure is left out with the use of its time."""
    is_known = f"clock.period = stays.period AND {moment('removed')} BETWEEN known_from AND known_to - 1"
    query.table(
        "history_failures",
        f"""
        SELECT code, period, removed AS date, unit, subject, serial, mode, count,
            basis IN ('items', 'fleet') OR (code, period) NOT IN (SELECT (code, period) FROM history_use)
            OR EXISTS (FROM stated_use own WHERE own.code = stays.code AND own.period = stays.period
                AND (months = 0 OR {moment("removed")} BETWEEN starts AND ends - 1))
            OR (basis <> 'stated' AND EXISTS (FROM clock WHERE clock.subject = stays.subject AND {is_known}))
            OR (basis = 'fitted' AND NOT EXISTS (
                FROM clock WHERE clock.subject = stays.subject AND clock.period = stays.period
            ) AND EXISTS (
                FROM (SELECT DISTINCT period, known_from, known_to FROM clock) clock WHERE {is_known}
            )) AS has_usage
        FROM stays JOIN history_periods USING (code, period) JOIN bases USING (code)
        WHERE status > 0 AND removed BETWEEN first AND last
        """,
    )
    query.table(
        "history_counts",
        """
        SELECT code, period, hours, if(first IS NULL, NULL, coalesce(failures, 0))::DOUBLE AS failures
        FROM (SELECT code, period, fsum(hours) AS hours FROM history_use GROUP BY ALL)
        FULL JOIN (SELECT code, period, sum(count) AS failures FROM history_failures WHERE has_usage
            GROUP BY ALL) USING (code, period)
        LEFT JOIN history_periods USING (code, period)
        """,
    )


def _yield_to_others(query: Query) -> None:
    """Records and logs come first. A history fills in the periods that they lack, on the same basis.

    One that disagrees with them may be only a sample of the items, and adds nothing.
    """
    query.table(
        "counted_elsewhere",
        f"""
        SELECT code, period, failures FROM recorded WHERE hours + failures IS NOT NULL UNION ALL
        SELECT code, period, failures FROM derived ANTI JOIN recorded USING (code, period)
        WHERE failures IS NOT NULL AND ({_IS_LOGGED} OR code NOT IN (SELECT code FROM history_failures))
        """,
    )
    query.table(
        "disagreements",
        "SELECT code, period, others.failures AS others, own.failures AS own FROM history_counts own "
        "JOIN counted_elsewhere others USING (code, period) WHERE own.failures <> others.failures",
    )
    query.note_each(
        "log_disagrees",
        "history_disagrees",
        "SELECT name, max(period), arg_max(others, period), arg_max(own, period) FROM disagreements "
        "JOIN names USING (code) GROUP BY name",
    )
    is_current = f"code IN (SELECT code FROM history_periods WHERE period = {query.period})"
    query.all(
        f"""
        DELETE FROM bases WHERE code IN (SELECT code FROM disagreements)
            OR {_IS_RECORDED} AND (basis IN ('items', 'fleet') OR code NOT IN (SELECT code FROM carried)
                AND basis = 'fitted')
            OR {_IS_LOGGED} AND (basis = 'stays' OR basis = 'items' AND NOT {is_current})
        """
    )
    # The time that its items were in service says more than the log's bare calendar.
    by_items = "code IN (SELECT code FROM bases WHERE basis = 'items')"
    query.all(f"UPDATE derived SET hours = NULL WHERE {by_items}")
    query.all(f"DELETE FROM counted_elsewhere WHERE {by_items}")
    query.all("DELETE FROM per_calendar WHERE code IN (SELECT code FROM bases)")
    for basis in ("items", "fleet"):
        admitted = admit_calendar_time(query, f"SELECT code FROM bases WHERE basis = '{basis}'", basis)
        refused = f"basis = '{basis}' AND code NOT IN ({admitted})"
        query.note_each(
            "not_covered",
            "history_lacks_use",
            f"SELECT name, NULL FROM bases JOIN names USING (code) WHERE {refused}",
        )
        query.all(f"DELETE FROM bases WHERE {refused}")
    query.table(
        "history_counts",
        "FROM history_counts SEMI JOIN bases USING (code) ANTI JOIN counted_elsewhere USING (code, period)",
    )


def _enter_counts(query: Query) -> None:
    entered = "SEMI JOIN history_counts USING (code, period)"
    current = f"SELECT code FROM history_counts WHERE period = {query.period}"
    # A log that has none of a type's failures is silent on it, and does not say that there were none.
    query.all(
        f"UPDATE derived SET failures = NULL WHERE NOT {_IS_LOGGED} "
        "AND code IN (SELECT code FROM history_counts WHERE failures > 0)"
    )
    query.table(
        "derived", "FROM derived ANTI JOIN history_counts USING (code, period) UNION ALL FROM history_counts"
    )
    query.all(
        f"DELETE FROM carried WHERE code IN ({current}) "
        "AND code IN (SELECT code FROM bases WHERE basis <> 'fitted')"
    )
    query.all(
        "INSERT INTO other_events BY NAME SELECT code, period, date, unit AS unit_name, mode, count, "
        f"serial AS serial_name, has_usage, has_usage AS is_counted FROM history_failures {entered}"
    )
    query.all(
        f"""
        INSERT INTO unit_counts SELECT code, unit, hours, coalesce(failures, 0) FROM history_use
        LEFT JOIN (SELECT code, period, subject, sum(count) AS failures FROM history_failures WHERE has_usage
            GROUP BY ALL) USING (code, period, subject)
        WHERE period = {query.period} AND unit IS NOT NULL AND code IN ({current} AND failures IS NOT NULL)
            AND code NOT IN (SELECT code FROM carried)
        """
    )
