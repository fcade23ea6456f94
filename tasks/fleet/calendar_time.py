"""Calendar time in place of use, for types whose use is not known."""

from typing import Literal

from fleetrel.tasks.common.units import Unit
from fleetrel.tasks.common.words import worded
from fleetrel.tasks.fleet.query import Query

# The time of the fleet as a whole, or that of each item while it was in service.
Basis = Literal["fleet", "items"]


def day_of_use(query: Query) -> int:
    return 1 if query.unit.measure == "days" else 24


def admit_calendar_time(query: Query, codes: str, basis: Basis) -> str:
    """Enters types in the table `per_calendar`, and returns SQL for their codes.

    None is entered beside types whose use is known in a measure other than time, since the two cannot be
    shown under one label.
    """
    has_use = (
        "FROM recorded WHERE hours IS NOT NULL AND code NOT IN (SELECT code FROM per_calendar) LIMIT 1",
        "FROM inputs WHERE kind = 'usage'",
    )
    if query.unit.measure != "other" or not any(map(query.all, has_use)):
        query.all(f"INSERT INTO per_calendar SELECT DISTINCT code, '{basis}' FROM ({codes})")
    return f"SELECT code FROM per_calendar SEMI JOIN ({codes}) USING (code) WHERE basis = '{basis}'"


def settle_measures(query: Query) -> tuple[dict[str, Basis], Unit, dict[str, Unit]]:
    """The types that go by calendar time, the fleet's unit of use, and the types that have another.

    The fleet's is that of the calendar if all the types go by it.
    """
    timed = "SELECT code FROM counts WHERE hours IS NOT NULL"
    types = dict(
        query.all(f"SELECT name, basis FROM per_calendar JOIN names USING (code) WHERE code IN ({timed})")
    )
    is_all = bool(types) and not query.all(f"{timed} AND code NOT IN (SELECT code FROM per_calendar) LIMIT 1")
    bases = sorted(set(types.values()))
    for basis in bases:
        names = sorted(name for name, own in types.items() if own == basis)
        query.note("calendar_time", "calendar_time", basis, [] if is_all and len(bases) == 1 else names)
    query.note_each(
        "calendar_rate",
        "rate_unused",
        "SELECT name, NULL FROM names SEMI JOIN (FROM listed WHERE rate IS NOT NULL) USING (code) "
        f"WHERE code IN (SELECT code FROM per_calendar) AND code IN ({timed})",
    )
    measure: Literal["days", "hours"] = "days" if day_of_use(query) == 1 else "hours"
    of_calendar = Unit(worded(query.say("calendar_unit", measure)), measure) if types else query.unit
    own = {} if is_all else dict.fromkeys(types, of_calendar)
    for name, label in query.measures.items():
        if label == "days" or name not in types:
            own[name] = Unit.labelled(label)
    return types, of_calendar if is_all else query.unit, own
