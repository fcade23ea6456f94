"""The same fleet in shorter periods, for a question that cuts through one of the review's own."""

from collections.abc import Sequence
from contextlib import suppress

from fleetrel.tasks.common.calendar import Calendar
from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.common.spans import HALF, MONTH, QUARTER
from fleetrel.tasks.fleet.model import Fleet
from fleetrel.tasks.fleet.read import NoRecordsError, read_fleet_under
from fleetrel.tasks.settings.model import Settings
from fleetrel.tasks.store.connection import open_store

# Each type that is asked for by name is looked up on its own, so more are read sooner with all the rest.
_MOST_NAMED = 50


def read_finer(fleet: Fleet, types: Sequence[str], settings: Settings) -> Fleet | None:
    """In the shortest periods that the data of these types allow, if those are shorter than the fleet's."""
    with open_store(settings.db) as connection:
        [(longest,)] = connection.execute(
            """SELECT coalesce(max(months), 0) FROM records SEMI JOIN loads_in_force USING (load_id)
               WHERE type IN (SELECT unnest(?::VARCHAR[]))""",
            [list(types)],
        ).fetchall()
    for calendar in map(Calendar, (MONTH, QUARTER, HALF)):
        if longest <= calendar.months < fleet.calendar.months:
            shorter = settings.model_copy(update={"period_length": calendar.name})
            with suppress(InputError):
                return _read_until(fleet, shorter, types if len(types) <= _MOST_NAMED else ())
    return None


def _read_until(fleet: Fleet, shorter: Settings, types: Sequence[str]) -> Fleet:
    """Up to the end of the fleet's period, or of the data if that period is unfinished."""
    ends = fleet.calendar.first_day(fleet.period), fleet.calendar.last_day(fleet.period)
    first, last = map(shorter.calendar.period_of, ends)
    for period in range(last, first, -1):
        with suppress(NoRecordsError):
            return read_fleet_under(shorter, period, types)
    return read_fleet_under(shorter, first, types)
