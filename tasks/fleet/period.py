"""Which period is under review."""

from collections.abc import Iterable
from datetime import date
from pathlib import Path

from fleetrel.tasks.common.calendar import Calendar, month_sql
from fleetrel.tasks.common.database import Connection
from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.common.units import Unit
from fleetrel.tasks.fleet.query import Query
from fleetrel.tasks.fleet.repairs import Assumptions
from fleetrel.tasks.fleet.stray_rows import narrow_loads, note_strays
from fleetrel.tasks.store.in_force import open_rows_in_force

_ROWS = {"failures": "standing_failures", "snapshots": "snapshots"}


class NoRecordsError(InputError):
    """The period asked for has no records."""


def start_query(
    connection: Connection, asked: int | None, calendar: Calendar, unit: Unit, db: Path, assuming: Assumptions
) -> Query:
    """Opens the rows in force, for the period that was asked for or else the latest in them."""
    open_rows_in_force(connection)
    strays = narrow_loads(connection, assuming)
    try:
        period = _choose_period(connection, asked, calendar, db)
    except NoRecordsError as error:
        raise NoRecordsError("\n".join([str(error), *(str(stray.said) for stray in strays[:1])])) from None
    query = Query(connection, period, calendar, unit, assuming=assuming)
    note_strays(query, strays, is_period_chosen=asked is None)
    return query


def _choose_period(connection: Connection, asked: int | None, calendar: Calendar, db: Path) -> int:
    stored = _Stored(connection, calendar)
    kinds = {kind for (kind,) in connection.execute("SELECT kind FROM loads_in_force").fetchall()}
    histories = stored.between(
        "SELECT first_date, last_date FROM loads_in_force WHERE kind = 'lifetimes' "
        "UNION SELECT min(removed), min(as_of) FROM lifetimes SEMI JOIN loads_in_force USING (load_id) "
        "GROUP BY load_id"
    )
    with_hours = stored.of_sums("records") | stored.of_dates("snapshots")
    if kinds & {"failures", "types"} or histories:
        with_hours |= stored.of_sums("usage")
    declared = stored.between("SELECT covers_from, covers_to FROM loads_in_force")
    present = with_hours | stored.of_dates("failures") | declared
    now = calendar.period_of(date.today())
    if not present:
        if "lifetimes" not in kinds:
            raise NoRecordsError(
                f"The store {db} has nothing to review. Load records, a failure log, a removal history or "
                "daily snapshots."
            )
        return asked if asked is not None else min(max(histories, default=now - 1), now)
    if asked is None:
        # A log exported in January runs a little into the new period; a mistyped year may lie far ahead.
        if with_hours:
            complete = with_hours | stored.of_dates("failures", thirds=2)
        else:
            complete = (
                stored.of_dates("failures", thirds=1) | declared | present - {max(present)}
            ) or present
        return max((period for period in complete if period <= now), default=max(complete))
    # A short period may have no entry in a log, and no reading of a meter.
    present |= histories | stored.between(
        "SELECT first_date, last_date FROM loads_in_force WHERE kind = 'failures' OR 'reading' IN columns"
    )
    if asked not in present:
        first, last = calendar.label(min(present)), calendar.label(max(present))
        raise NoRecordsError(
            f"There are no records for {calendar.label(asked)}; the store has data from {first} to {last}. "
            f"Load that {calendar.name}, or choose another with --period."
        )
    return asked


class _Stored:
    """The periods that the loads in force reach."""

    def __init__(self, connection: Connection, calendar: Calendar) -> None:
        self._connection, self._calendar = connection, calendar

    def between(self, query: str) -> set[int]:
        """`query` gives first and last days."""
        spans: Iterable[tuple[date, date]] = self._connection.execute(query).fetchall()
        period_of = self._calendar.period_of
        return {
            p for first, last in spans if first and last for p in range(period_of(first), period_of(last) + 1)
        }

    def of_sums(self, table: str) -> set[int]:
        """A meter that is read in the first third of a period only closes the one before."""
        rows = f"{table} SEMI JOIN loads_in_force USING (load_id)"
        if table == "usage":
            rows += f" WHERE reading IS NULL OR months > 0 OR {self._is_past('start', 1)}"
        return self.between(
            "SELECT start, greatest(start, (start + to_months(months))::DATE - 1) "
            f"FROM (SELECT DISTINCT start, months FROM {rows})"
        )

    def of_dates(self, kind: str, thirds: int = 0) -> set[int]:
        """Those with a date past so many `thirds` of their length, in the time that some load covers."""
        days = (
            f"FROM (SELECT DISTINCT date FROM {_ROWS[kind]} SEMI JOIN loads_in_force USING (load_id)) "
            f"SEMI JOIN loads_in_force ON kind = '{kind}' "
            "AND date BETWEEN coalesce(covers_from, first_date) AND coalesce(covers_to, last_date)"
        )
        return self.between(f"SELECT date, date FROM ({days}) WHERE {self._is_past('date', thirds)}")

    def _is_past(self, day: str, thirds: int) -> str:
        months = self._calendar.months
        return f"3 * ({month_sql(day)} % {months} + (day({day}) - 1) / 31) >= {thirds * months}"
