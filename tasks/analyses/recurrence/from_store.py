"""One type's failures on each unit, as `fleetrel recurrence` takes them from a file."""

import numpy as np
import pandas as pd

from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.fleet.model import Fleet
from fleetrel.tasks.fleet.stays.clock import HOURS, UnitClock


def histories_of(fleet: Fleet, name: str) -> tuple[pd.DataFrame, int]:
    """unit, age, event, count and entry; and the number of counted failures that are on none of the units.

    A unit's age is its use since it came under watch with this type fitted.
    """
    clock, measure, watches = _watches(fleet, name)
    watches = watches.groupby("unit").agg({"number": "first", "since": "min", "until": "max"})
    events = fleet.events[(fleet.events["type"] == name) & fleet.events["is_counted"]]
    placed = events[["unit", "count"]].assign(time=_moments(events["date"]) + 0.5).join(watches, on="unit")
    placed = placed[placed["time"].between(placed["since"], placed["until"] + 1)]
    ends = watches.reset_index().assign(time=watches["until"].to_numpy(), count=1)
    rows = pd.concat([placed.assign(event=1), ends.assign(event=0)], ignore_index=True)
    until = rows[["time", "until"]].min(axis=1).to_numpy(float)
    rows["age"] = clock.use_between(
        measure, rows["number"].to_numpy(int), rows["since"].to_numpy(float), until
    )
    rows = rows[rows.groupby("unit")["age"].transform("max") > 0]
    if rows.empty:
        raise InputError(
            f"The store does not know on which units {name!r} was used. Load the units' usage, and a failure "
            "log that names the unit of each failure."
        )
    unplaced = int(events["count"].sum() - rows["count"][rows["event"] == 1].sum())
    return rows[["unit", "age", "event", "count"]].assign(entry=0.0, grouped=False), unplaced


def _moments(dates: "pd.Series[pd.Timestamp]") -> np.ndarray:
    return dates.to_numpy("datetime64[D]").astype(float)


def _watches(fleet: Fleet, name: str) -> tuple[UnitClock, int, pd.DataFrame]:
    """The clock, the measure on it, and rows of unit, number, since and until."""
    carriers = fleet.fittings["fleet"][fleet.fittings["type"] == name]
    stays = fleet.stays.get(name)
    if stays and (carriers.empty or (stays.items["end"] == "fitted").any()):
        return stays.clock, stays.exposed_by, stays.items
    counts = fleet.counts[(fleet.counts["type"] == name) & fleet.counts["failures"].notna()]
    use = fleet.unit_use[
        fleet.unit_use["fleet"].isin(carriers) & fleet.unit_use["period"].isin(counts["period"])
    ]
    use = use.sort_values(["unit", "start"], ignore_index=True)
    since, until = _moments(use["start"]), _moments(use["end"]) + 1
    times = {"starts": since, "ends": until, "known_from": since, "known_to": until}
    clock = UnitClock.of(use.assign(subject=use["unit"], **times))
    return clock, HOURS, use.assign(number=clock.number(use["unit"]), since=since, until=until)
