"""The first step from sightings to stays: following each serial on each unit.

A trail is a run of sightings of one item in one place. One that has no serial is a trail by itself.
"""

import numpy as np
import pandas as pd

from fleetrel.reliability._arrays import Floats, Indices, Mask
from fleetrel.tasks.fleet.stays.sightings import LISTED, OFF, ON, UNKNOWN

# Parts of a day, which put its sightings in order.
_STEP = 0.01


def follow_serials(seen: pd.DataFrame) -> pd.DataFrame:
    """Fills in the sightings' units where their serials tell, and adds `order` and `trail` to them.

    A trail has its `first` and `last` sighting, and `moved`: when its serial was next seen on another unit.
    """
    seen["order"] = _order_within_days(seen)
    item, order, kind, slot = (seen[name].to_numpy() for name in ("item", "order", "kind", "slot"))
    by_time = np.lexsort((order, item))
    one, following = _neighbours(by_time, item)
    seen["unit"] = unit = _filled_units(seen, one, following)
    moved = np.full(len(seen), np.inf)
    is_move = (unit[one] != unit[following]) & (order[one] < order[following])
    moved[one[is_move]] = np.floor(order[following[is_move]])

    by_place = by_time[np.lexsort((unit[by_time], item[by_time]))]
    one, following = by_place[:-1], by_place[1:]
    continues = (
        (item[one] == item[following])
        & (item[one] != UNKNOWN)
        & (unit[one] == unit[following])
        & (kind[one] != OFF)
        & (kind[following] <= OFF)
        & (order[one] < order[following])
        & ((slot[one] == slot[following]) | (np.minimum(slot[one], slot[following]) == UNKNOWN))
    )
    is_first, is_last = np.append(True, ~continues), np.append(~continues, True)
    trail = np.empty(len(seen), int)
    trail[by_place] = np.cumsum(is_first) - 1
    seen["trail"] = trail
    first, last = by_place[is_first], by_place[is_last]
    return pd.DataFrame(
        {
            "first": first,
            "last": last,
            "slot": np.maximum.reduceat(slot[by_place], np.flatnonzero(is_first)),
            "moved": moved[last],
            **{name: seen[name].to_numpy()[last] for name in ("code", "family", "unit", "item")},
        }
    )


def earliest(seen: pd.DataFrame, values: Floats, *, backwards: bool = False) -> Indices:
    """For each trail, its first sighting that has a value, or else `UNKNOWN`."""
    known = np.flatnonzero(~np.isnan(values))
    known = known[np.argsort(seen["order"].to_numpy()[known] * (1 if backwards else -1), kind="stable")]
    found = np.full(seen["trail"].max() + 1, UNKNOWN)
    found[seen["trail"].to_numpy()[known]] = known
    return found


def _neighbours(ordered: Indices, item: Indices) -> tuple[Indices, Indices]:
    """The pairs of sightings of one serial that follow one another."""
    one, following = ordered[:-1], ordered[1:]
    is_pair = (item[one] == item[following]) & (item[one] != UNKNOWN)
    return one[is_pair], following[is_pair]


def _order_within_days(seen: pd.DataFrame) -> Floats:
    """Items come off before others go on, but for two cases that a serial's own rows show."""
    time, kind, item, unit, row = (seen[name].to_numpy() for name in ("time", "kind", "item", "unit", "row"))
    order = time + _STEP * np.minimum(kind, ON)
    one, following = _neighbours(np.lexsort((order, item)), item)
    on_one_unit = unit[one] == unit[following]
    one, following = one[on_one_unit], following[on_one_unit]
    was_there, stays_there = np.zeros((2, len(seen)), bool)
    was_there[following], stays_there[one] = kind[one] != OFF, kind[following] <= OFF
    is_off: Mask = kind[one] == OFF
    # It was fitted and taken off again on one day.
    is_brief = is_off & (kind[following] == ON) & (time[one] == time[following])
    is_brief &= ~was_there[one] & ~stays_there[following] & (row[one] != row[following])
    order[one[is_brief]] += 2 * _STEP
    # The list was made before that day's removal.
    is_early = is_off & (kind[following] == LISTED) & (time[one] + 1 == time[following])
    order[following[is_early]] -= 1
    return np.asarray(order)


def _filled_units(seen: pd.DataFrame, one: Indices, following: Indices) -> Indices:
    """An item came off the unit that it went on, and the two items of one row were on one unit."""
    unit, kind = seen["unit"].to_numpy(copy=True), seen["kind"].to_numpy()
    in_one_stay = (kind[one] != OFF) & (kind[following] <= OFF)
    in_one_row = np.flatnonzero((np.diff(seen["row"]) == 0) & (np.diff(seen["load_id"]) == 0))
    one, other = np.append(one[in_one_stay], in_one_row), np.append(following[in_one_stay], in_one_row + 1)
    while (is_half_known := (unit[one] == UNKNOWN) != (unit[other] == UNKNOWN)).any():
        pair = one[is_half_known], other[is_half_known]
        unit[pair[0]] = unit[pair[1]] = np.maximum(unit[pair[0]], unit[pair[1]])
    return unit
