"""The second step from sightings to stays: joining the loose ends of the trails on each unit.

A trail has a loose start if no row tells that it went on, and a loose end if none tells that it came off.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, fields
from itertools import groupby

import numpy as np
import pandas as pd

from fleetrel.tasks.fleet.stays.sightings import OFF, ON, REFILL, UNKNOWN, VACANCY

# By how much the day that an age points to may miss the true one, since use within a month is not known.
_SLACK_DAYS, _SLACK_SHARE = 15, 0.03


@dataclass(slots=True)
class _Trail:
    index: int
    place: int
    code: int
    slot: int
    item: int
    # The kinds of its first and last sighting, and their times with the order within the day.
    opening: int
    closing: int
    opens: float
    closes: float
    # When its own rows say that it went on, NaN if they do not; and whether that is a date or from an age.
    claim: float
    is_dated: bool
    # The last list before it and the first after it that lack it.
    absent: float
    lost: float
    # The sighting that gives its serial.
    named: int
    since: float
    until: float
    # Its start was put halfway between two days, or it was one of several items that could have been meant.
    is_halfway: bool
    is_guess: bool
    # It is part of a later trail, or it never was.
    is_dropped: bool
    # It stands where the rows had another serial.
    is_stranger: bool


_CHANGED = (
    "slot",
    "is_dated",
    "named",
    "since",
    "until",
    "is_halfway",
    "is_guess",
    "is_dropped",
    "is_stranger",
)


def join_loose_ends(trails: pd.DataFrame) -> None:
    """Changes `trails`, which has the fields of a `_Trail`. An end that stays loose has no `until`."""
    by_place = trails["closes"].where(trails["closing"] != OFF).groupby(trails["place"])
    is_followed = trails["opens"] > by_place.transform("min")
    own = trails[is_followed.groupby(trails["place"]).transform("any") & (trails["unit"] != UNKNOWN)]
    own = own.sort_values(["place", "opens"], kind="stable")
    found = list(map(_Trail, own.index, *(own[field.name].tolist() for field in fields(_Trail)[1:])))
    for _, in_place in groupby(found, lambda trail: trail.place):
        _walk(in_place)
    for name in _CHANGED:
        values = np.array([getattr(trail, name) for trail in found], trails[name].to_numpy().dtype)
        trails.loc[own.index, name] = values


def _walk(trails: Iterator[_Trail]) -> None:
    """Goes through the trails of one family on one unit in the order in which they were first seen."""
    waiting: dict[int, list[_Trail]] = defaultdict(list)
    for trail in trails:
        slots = list(waiting) if trail.slot == UNKNOWN else (trail.slot, UNKNOWN)
        ready = [
            end for slot in slots for end in waiting[slot] if end.closes < trail.opens < end.lost + 0.005
        ]
        end = _displaced(trail, ready) if trail.opening >= ON else _forerunner(trail, ready)
        if end:
            waiting[end.slot].remove(end)
            if trail.opening < ON:
                _join(end, trail)
            elif end.opening == VACANCY:
                end.is_dropped = True
            else:
                end.until = trail.since
        if trail.closing != OFF:
            waiting[trail.slot].append(trail)


def _displaced(new: _Trail, ready: list[_Trail]) -> _Trail | None:
    """An item that goes on ends whatever was in its position. Without a position, it fills a vacancy."""
    for end in ready:
        if end.slot == new.slot != UNKNOWN:
            return end
    return next((end for end in ready if end.opening == VACANCY and new.opening == ON), None)


def _slack(end: _Trail, trail: _Trail) -> float:
    return _SLACK_DAYS + _SLACK_SHARE * (trail.opens - end.closes)


def _forerunner(trail: _Trail, ready: list[_Trail]) -> _Trail | None:
    """The loose end in its position, or else the one on its unit whose start is nearest to its own."""

    def could_be(end: _Trail) -> bool:
        if end.slot == trail.slot != UNKNOWN or end.item == trail.item != UNKNOWN:
            return True
        if trail.claim < end.since - (0 if trail.is_dated and end.is_dated else _slack(end, trail)):
            return False
        came_later = trail.claim > -math.inf or trail.absent > -math.inf
        return UNKNOWN in (end.item, trail.item) or (came_later and end.lost < math.inf)

    def distance(end: _Trail) -> tuple[bool, bool, float, bool]:
        apart = abs(trail.claim - end.since) if math.isfinite(trail.claim - end.since) else 0
        return end.slot != trail.slot, end.item != trail.item, apart, end.code != trail.code

    return min(filter(could_be, ready), key=distance, default=None)


def _join(end: _Trail, trail: _Trail) -> None:
    """The two are one stay, or the later one took the other's place."""
    last_seen, slack = math.floor(end.closes), _slack(end, trail)
    is_unclaimed = math.isnan(trail.claim)
    is_nameless = UNKNOWN in (end.item, trail.item)
    trail.is_stranger = not is_nameless and end.item != trail.item
    trail.is_guess = end.is_guess or (is_unclaimed and is_nameless and UNKNOWN in (end.slot, trail.slot))
    trail.slot = max(trail.slot, end.slot) if UNKNOWN in (trail.slot, end.slot) else trail.slot
    is_other_type = end.code != trail.code and end.opening < REFILL
    is_later = trail.claim > last_seen + slack
    if end.opening == VACANCY and not is_unclaimed:
        end.is_dropped, trail.is_dated, trail.since = True, True, max(trail.since, last_seen)
    elif is_later or (end.opening == REFILL and trail.is_dated and trail.claim > last_seen):
        end.until, end.is_dropped = trail.since, not is_later
    elif is_unclaimed and (trail.is_stranger or is_other_type):
        end.until = trail.since = (last_seen + math.floor(trail.opens)) / 2
        trail.is_halfway = True
    else:
        end.is_dropped = True
        if is_unclaimed or end.since > -math.inf:
            trail.since, trail.is_dated, trail.is_halfway = end.since, end.is_dated, end.is_halfway
        else:
            trail.since = trail.claim
        if trail.item == UNKNOWN:
            trail.item, trail.named = end.item, end.named
