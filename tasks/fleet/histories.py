"""Hours and failures by type from removal histories: lifetimes that have dates of removal.

A type's exposure has one of five bases:
- stated: its own hours, from records that have no column of failures;
- stays: the use of each item's unit while the item was installed;
- fitted: as for a log, the use of all the units times the type's quantity;
- items: the calendar time of each item while it was installed;
- fleet: calendar time alone.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fleetrel.tasks.fleet.calendar_time import admit_calendar_time
from fleetrel.tasks.fleet.history_cover import find_history_cover
from fleetrel.tasks.fleet.history_notes import note_histories
from fleetrel.tasks.fleet.overlaps import FIRST_DAY, LAST_DAY
from fleetrel.tasks.fleet.query import Query, lacks_column
from fleetrel.tasks.fleet.stays.assumed import catalogue_stays
from fleetrel.tasks.fleet.stays.clock import Windows, moment, moment_of
from fleetrel.tasks.fleet.stays.context import Context, store_hours, store_unit_use
from fleetrel.tasks.fleet.stays.ledger import Ledger, Watch
from fleetrel.tasks.fleet.stays.model import FAILURE, FITTED, SCHEDULED
from fleetrel.tasks.fleet.stays.reconcile import Reconciled
from fleetrel.tasks.fleet.stays.sightings import UNKNOWN

_IS_LOGGED = "code IN (SELECT code FROM log)"
_IS_RECORDED = "code IN (SELECT code FROM recorded)"


def add_histories(query: Query, ledger: Ledger) -> None:
    """Adds to `derived`, `other_events` and `unit_counts` what no records and no log give."""
    if not find_history_cover(query):
        return
    _gather_stays(query)
    _choose_bases(query)
    _sum_exposure(query, ledger)
    _judge_removals(query, ledger.context)
    _yield_to_others(query)
    _enter_counts(query)
    note_histories(query)


def _gather_stays(query: Query) -> None:
    """Makes `history_stays`. Items without a date of installation were always there, if some survived.

    If only failures lack the date, their time in service is unknown, and they are left out with it.
    """
    query.table(
        "history_rows",
        """
        SELECT code, item, serial, unit, lower(unit) AS subject, mode, count, status, installed, removed,
            installed_at, removed_at, lists_service, life, load_id, row, age,
                removed = exported AS is_at_export,
            status IS NULL OR count IS NULL OR (removed IS NULL AND status > 0) AS is_blank,
            installed IS NULL AND lists_service AND NOT coalesce(
                bool_or(installed IS NULL AND status = 0) OVER (PARTITION BY load_id), false) AS is_stray
        FROM kept_lives JOIN histories USING (load_id)
        """,
    )
    previous = "if(item IS NULL, NULL, lag(removed) OVER (PARTITION BY code, item ORDER BY removed))"
    query.table(
        "history_stays",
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
    is_carried = f"code IN (SELECT code FROM carried) AND ({_IS_LOGGED} OR code IN (FROM stated_quantities))"
    query.table(
        "bases",
        f"""
        SELECT code, lists_service, CASE
            WHEN code IN (SELECT code FROM stated_use) THEN 'stated'
            WHEN lists_service AND is_on_units AND (NOT {_IS_LOGGED} OR {_is_current(query)}) THEN 'stays'
            WHEN has_usage AND {is_carried} THEN 'fitted'
            WHEN lists_service THEN if(is_on_units, 'stays', 'items')
            WHEN has_usage AND (is_on_units OR NOT names_units
                OR EXISTS (FROM unit_use WHERE subject IS NULL))
                THEN 'fitted'
            ELSE 'fleet' END AS basis
        FROM (
            SELECT code, bool_or(lists_service) AS lists_service, count(subject) > 0 AS names_units,
                coalesce(bool_or(subject IN (SELECT subject FROM unit_use)), false) AS is_on_units
            FROM history_stays ANTI JOIN in_histories USING (code) GROUP BY code
            UNION ALL SELECT code, is_listed, is_placed, is_on_usage FROM followed
            SEMI JOIN in_histories USING (code) SEMI JOIN names USING (code)
        ), (SELECT EXISTS (FROM used WHERE label IS NOT NULL AND hours IS NOT NULL) AS has_usage)
        """,
    )


def _is_current(query: Query) -> str:
    return f"code IN (SELECT code FROM history_periods WHERE period = {query.period})"


def _sum_exposure(query: Query, ledger: Ledger) -> None:
    """Makes `history_use` and `history_units`, and enters the stays in the ledger."""
    own = query.frame(
        f"""
        SELECT code, coalesce(number, {UNKNOWN}) AS unit, {UNKNOWN} AS position, serial, mode, since, until,
            CASE WHEN status > 0 THEN {FAILURE} WHEN removed IS NULL OR is_at_export THEN {FITTED}
                ELSE {SCHEDULED} END AS end,
            count::DOUBLE AS count, false AS is_assumed, life
        FROM history_stays LEFT JOIN units USING (subject) ANTI JOIN in_histories USING (code) ORDER BY life
        """
    )
    rows_of: list[tuple[pd.DataFrame, Reconciled | None]] = [(own, None)]
    if found := ledger.found:
        rows_of.append(
            (found.stays[found.stays["code"].isin(query.frame("FROM in_histories")["code"])], found)
        )
    on_all_units = catalogue_stays(
        query,
        """
        SELECT code, fleet, coalesce(quantity, 1) AS quantity
        FROM bases CROSS JOIN (SELECT DISTINCT fleet FROM unit_spans) LEFT JOIN carried USING (code, fleet)
        WHERE basis = 'fitted' AND (quantity IS NOT NULL OR code NOT IN (SELECT code FROM carried))
        """,
    )
    hours, by_unit = [], []
    for codes, basis, covered, shown in _windows(query):
        context = ledger.context.in_calendar_time if basis in ("items", "fleet") else ledger.context
        watches = [Watch(rows[rows["code"].isin(codes)], covered, context, of) for rows, of in rows_of]
        ledger.watches += watches
        if basis == "fleet":
            stays = pd.DataFrame(
                {"code": codes, "unit": UNKNOWN, "since": -np.inf, "until": np.inf, "count": 1}
            )
        elif basis == "fitted":
            stays = on_all_units[on_all_units["code"].isin(codes)]
        else:
            stays = pd.concat([watch.stays for watch in watches]).iloc[: 0 if basis == "stated" else None]
        hours.append(context.hours_of(stays, shown))
        if covered.periods[-1] == query.period:
            by_unit.append(context.use_by_unit(stays, covered.opens[-1], covered.closes[-1]))
    store_hours(query, "history_use", pd.concat(hours) if hours else pd.DataFrame())
    store_unit_use(query, "history_units", pd.concat(by_unit) if by_unit else pd.DataFrame())
    query.all(
        f"""
        INSERT INTO history_use SELECT code, period,
            fsum(hours * (least(ends, {moment("last + 1")}) - greatest(starts, {moment("first")}))
                / (ends - starts))
        FROM history_periods JOIN stated_use USING (code, period) SEMI JOIN bases USING (code)
        WHERE starts < {moment("last + 1")} AND ends > {moment("first")} GROUP BY ALL
        """
    )


def _windows(query: Query) -> Iterator[tuple[list[int], str, Windows, Windows]]:
    """The types that share a basis and a cover. Past the history's end, their use is still shown."""
    opens = moment_of(query.calendar.first_day(query.period))
    for codes, basis, *columns in query.all(
        f"""
        SELECT list(code ORDER BY code), basis, periods, opens, closes FROM (
            SELECT code, list(period ORDER BY period) AS periods,
                list({moment("first")} ORDER BY period) AS opens,
                list({moment("last + 1")} ORDER BY period) AS closes
            FROM history_periods GROUP BY code
        ) JOIN bases USING (code) GROUP BY ALL ORDER BY ALL
        """
    ):
        covered = shown = Windows(*map(np.array, columns))
        if basis in ("stays", "fitted") and covered.periods[-1] < query.period:
            shown = Windows(*map(np.append, covered, (query.period, opens, moment_of(query.end) + 1)))
        yield codes, basis, covered, shown


def _judge_removals(query: Query, context: Context) -> None:
    """Makes `history_failures` and `history_counts`. A failure is left out with the use of its time."""
    days = query.frame(
        f"SELECT DISTINCT subject, period, removed, {moment('removed')} AS day FROM history_stays "
        "WHERE status > 0"
    )
    clock, day = context.clock, days["day"].to_numpy(float)
    each, dates = np.arange(len(clock.keys)), np.unique(day)
    any_known = dates[clock.knows(each[:, None], dates).any(axis=0)]
    known = days[["subject", "removed"]].assign(
        own=clock.knows(clock.number(days["subject"].astype("str")), day), other=np.isin(day, any_known)
    )
    columns = {"known_unit": "VARCHAR", "known_day": "DATE", "own": "BOOLEAN", "other": "BOOLEAN"}
    query.store("known_days", known.astype({"subject": object}), columns)
    query.table(
        "history_failures",
        f"""
        SELECT code, period, removed AS date, unit, subject, serial, mode, count, age, load_id, row,
            basis IN ('items', 'fleet') OR (code, period) NOT IN (SELECT (code, period) FROM history_use)
            OR EXISTS (FROM stated_use WHERE stated_use.code = stays.code AND stated_use.period = stays.period
                AND (months = 0 OR {moment("removed")} BETWEEN starts AND ends - 1))
            OR (basis <> 'stated' AND own)
            OR (basis = 'fitted' AND other AND NOT EXISTS (
                FROM unit_use WHERE unit_use.subject = stays.subject AND unit_use.period = stays.period
            )) AS has_usage
        FROM history_stays stays JOIN history_periods USING (code, period) JOIN bases USING (code)
        JOIN known_days ON known_unit IS NOT DISTINCT FROM subject AND known_day = removed
        WHERE status > 0 AND removed BETWEEN first AND last ORDER BY life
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
    query.all(
        f"""
        DELETE FROM bases WHERE code IN (SELECT code FROM disagreements)
            OR {_IS_RECORDED} AND (basis IN ('items', 'fleet') OR code NOT IN (SELECT code FROM carried)
                AND basis = 'fitted')
            OR {_IS_LOGGED} AND basis IN ('stays', 'items') AND NOT {_is_current(query)}
        """
    )
    # The time that its items were in service says more than the log's bare calendar.
    by_items = "code IN (SELECT code FROM bases WHERE basis = 'items')"
    query.all(f"UPDATE derived SET hours = NULL WHERE {by_items}")
    # Stays also say more than the catalogue's quantity.
    query.all(
        f"DELETE FROM counted_elsewhere WHERE {by_items} OR NOT {_IS_RECORDED} "
        "AND code IN (SELECT code FROM bases WHERE basis = 'stays')"
    )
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
    # Before its first stay, the catalogue's quantity gives a type no use either.
    query.all(
        f"DELETE FROM derived WHERE NOT {_IS_LOGGED} "
        "AND code IN (SELECT code FROM bases WHERE basis = 'stays')"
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
        "serial AS serial_name, age, age AS age_cycles, load_id, row, has_usage, has_usage AS is_counted "
        f"FROM history_failures {entered}"
    )
    query.all(
        f"""
        INSERT INTO unit_counts SELECT code, label, use, coalesce(failures, 0)
        FROM history_units JOIN units ON number = unit LEFT JOIN (
            SELECT code, subject, sum(count) AS failures FROM history_failures
            WHERE has_usage AND period = {query.period} GROUP BY ALL
        ) USING (code, subject)
        WHERE label IS NOT NULL AND code IN ({current} AND failures IS NOT NULL)
            AND code NOT IN (SELECT code FROM carried UNION SELECT code FROM unit_counts);
        INSERT INTO complete_stays SELECT code FROM bases WHERE lists_service AND {_is_current(query)};
        INSERT INTO changing SELECT code, false FROM bases WHERE basis IN ('stays', 'items')
        """
    )
