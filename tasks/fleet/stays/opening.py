"""Where the reading of stays begins: which of their sources the store has."""

from fleetrel.tasks.common.units import AgeSince
from fleetrel.tasks.fleet.query import Query
from fleetrel.tasks.fleet.stays.assumed import gather_unit_spans
from fleetrel.tasks.fleet.stays.clock import UnitClock
from fleetrel.tasks.fleet.stays.context import Context
from fleetrel.tasks.fleet.stays.ledger import Ledger
from fleetrel.tasks.fleet.stays.logged import follow_items
from fleetrel.tasks.fleet.stays.sightings import follows_items, gather_sightings
from fleetrel.tasks.fleet.stays.usage_clock import read_clock

# A fleet without stays leaves these empty.
_TABLES = {
    # The types that sightings tell of; and those of them whose failures are in a removal history.
    "followed": "code INTEGER, is_listed BOOLEAN, is_told BOOLEAN, is_placed BOOLEAN, is_on_usage BOOLEAN",
    "in_histories": "code INTEGER",
    # The logged types whose exposure is that of their stays, which come from 'rows' or the 'catalogue'.
    "by_stays": "code INTEGER, source VARCHAR, is_steady BOOLEAN",
    "stay_hours": "code INTEGER, period INTEGER, hours DOUBLE",
    "stay_units": "code INTEGER, unit INTEGER, use DOUBLE",
    # The types whose stays take in every item in service.
    "complete_stays": "code INTEGER",
    # The types whose use comes and goes without anything being amiss.
    "changing": "code INTEGER, is_gone BOOLEAN",
    # The rows of a log at whose time the type had no known use.
    "unwatched": "load_id INTEGER, row BIGINT",
}


def open_ledger(query: Query, later_clock: UnitClock | None, age_since: AgeSince | None) -> Ledger | None:
    """None if the store has nothing that gives stays."""
    query.all("; ".join(f"CREATE TEMP TABLE {name} ({columns})" for name, columns in _TABLES.items()))
    has_sightings = follows_items(query)
    if not has_sightings and not query.all(
        "SELECT 1 FROM inputs WHERE kind = 'lifetimes' AND first_date IS NOT NULL UNION ALL SELECT 1 FROM "
        "dated_fittings UNION ALL SELECT 1 FROM catalogue WHERE use_measure <> 'hours' LIMIT 1"
    ):
        return None
    named = "SELECT unit FROM kept_lives"
    if has_sightings:
        gather_sightings(query)
        named += " UNION ALL SELECT unit FROM sightings"
    ledger = Ledger(Context.read(query, later_clock or read_clock(query), named), age_since)
    gather_unit_spans(query)
    if has_sightings:
        follow_items(query, ledger)
        query.all(
            """
            INSERT INTO in_histories SELECT code FROM followed JOIN families USING (code)
            WHERE family NOT IN (SELECT family FROM families SEMI JOIN whole_log USING (code))
                AND (code IN (SELECT code FROM kept_lives WHERE removed IS NOT NULL)
                    OR NOT EXISTS (FROM inputs WHERE kind = 'failures')
                        AND EXISTS (FROM kept_lives SEMI JOIN followed USING (code)
                        WHERE removed IS NOT NULL))
            """
        )
    return ledger
