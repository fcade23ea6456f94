"""Periods that lie within the failure logs' dates, yet are missing from them for one fleet or for all."""

from collections.abc import Iterator

import numpy as np

from fleetrel.tasks.common.lulls import EXPECTED_IN_A_HOLE
from fleetrel.tasks.fleet.query import Query


def find_holes(query: Query) -> None:
    """Makes the table `holes`: fleet, period, and the usual number of entries, if that is what tells."""
    query.table(
        "fleet_periods",
        """
        SELECT fleet, fleet_name, period, hours, is_declared, coalesce(entries, 0) AS entries
        FROM exposure JOIN covered_periods USING (period) LEFT JOIN (
            SELECT fleet, period, count(*) AS entries FROM log JOIN carried USING (code) GROUP BY ALL
        ) USING (fleet, period)
        """,
    )
    holes = {(fleet, period): usual for fleet, period, usual in (*_unlikely(query), *_past_own_logs(query))}
    query.table("holes", "SELECT fleet, period, NULL::DOUBLE AS usual FROM fleet_periods LIMIT 0")
    for key, usual in holes.items():
        query.connection.execute("INSERT INTO holes VALUES (?, ?, ?)", [*key, usual])
    query.note_each(
        "not_covered",
        "hole_in_log",
        "SELECT NULL, period, fleet_name, usual FROM holes JOIN fleet_periods USING (fleet, period)",
    )
    query.note_each(
        "assumed",
        "empty_period",
        "SELECT DISTINCT NULL, period FROM fleet_periods WHERE NOT is_declared "
        "AND period NOT IN (SELECT period FROM log UNION SELECT period FROM holes)",
    )


def _unlikely(query: Query) -> Iterator[tuple[str, int, float | None]]:
    fleets = query.frame("FROM fleet_periods WHERE hours > 0")
    for fleet, own in fleets.groupby("fleet"):
        rates = (own["entries"] / own["hours"]).to_numpy()
        for place in np.flatnonzero((rates == 0) & ~own["is_declared"].to_numpy()):
            expected = np.median(np.delete(rates, place)) * own["hours"].iloc[place] if len(own) > 1 else 0
            if expected >= EXPECTED_IN_A_HOLE:
                yield str(fleet), int(own["period"].iloc[place]), float(expected)


def _past_own_logs(query: Query) -> list[tuple[str, int, float | None]]:
    """Where a fleet keeps logs of its own, another fleet's log says nothing about it."""
    first, last = (
        query.calendar.period_sql("coalesce(covers_from, first_date)"),
        query.calendar.period_sql("coalesce(covers_to, last_date)"),
    )
    return query.all(
        f"""
        WITH logs AS (
            SELECT load_id, fleet, count(*) OVER (PARTITION BY load_id) AS fleets
            FROM (SELECT DISTINCT load_id, fleet FROM log JOIN carried USING (code))
        ), own AS (
            SELECT fleet, min({first}) AS first, max({last}) AS last
            FROM logs JOIN inputs USING (load_id) GROUP BY fleet HAVING max(fleets) = 1
        )
        SELECT fleet, period, NULL FROM fleet_periods JOIN own USING (fleet)
        WHERE period NOT BETWEEN first AND last AND period IN (SELECT period FROM log)
        """
    )
