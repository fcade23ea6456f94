"""The stored rows that still count: those that no later export repeats or voids."""

from collections import defaultdict
from datetime import date

from fleetrel.tasks.common.database import Connection
from fleetrel.tasks.store.connection import transaction
from fleetrel.tasks.store.repeats import compare_logs, standing_failures

_SUMS = ("start", "greatest(start, (start + to_months(months))::DATE - 1)")
# For each kind with dates, its tables. For each of those, the first and last day of a row.
DAYS_OF_ROWS = {
    "records": {"records": _SUMS},
    "usage": {"usage": _SUMS},
    "failures": {"failures": ("date", "date"), "installations": ("date", "date")},
    "fitted": {"fitted": ("as_of", "as_of")},
    "snapshots": {"snapshots": ("date", "date")},
    "lifetimes": {"lifetimes": ("coalesce(removed, installed)",) * 2},
}


def open_rows_in_force(connection: Connection) -> None:
    """Makes the view `standing_failures`, and hides each table with voided rows behind one without them.

    Whatever reads stored rows calls this first, once, and then joins them to `loads_in_force`.
    """
    with transaction(connection):
        compare_logs(connection)
    [(store,)] = connection.execute("SELECT current_database()").fetchall()
    catalogue = '"' + store.replace('"', '""') + '"'
    voids = _voids(connection)
    for kind, spans in voids.items():
        for table, days in DAYS_OF_ROWS[kind].items():
            connection.execute(
                f"CREATE TEMP TABLE {table} AS FROM {catalogue}.main.{table} "
                f"SEMI JOIN loads_in_force USING (load_id) WHERE {_is_left(spans, *days)}"
            )
    connection.execute(
        f"CREATE TEMP VIEW standing_failures AS FROM ({standing_failures(connection)}) "
        f"WHERE {_is_left(voids.get('failures', {}), 'date', 'date')}"
    )


def _voids(connection: Connection) -> dict[str, dict[tuple[date, date], list[int]]]:
    """By kind and by days, the loads that have lost their rows of those days."""
    voids: dict[str, dict[tuple[date, date], list[int]]] = defaultdict(dict)
    for kind, first, last, loads in connection.execute(
        "SELECT kind, first_date, last_date, list(load_id) FROM voids_in_force "
        "SEMI JOIN loads_in_force USING (load_id) GROUP BY ALL"
    ).fetchall():
        voids[kind][first, last] = loads
    return voids


def _is_left(spans: dict[tuple[date, date], list[int]], start: str, end: str) -> str:
    voided = [
        f"(load_id IN {loads} AND {start} >= '{first}' AND {end} <= '{last}')"
        for (first, last), loads in spans.items()
    ]
    return f"({' OR '.join(voided) or 'false'}) IS NOT true"
