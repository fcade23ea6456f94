"""The ages of the stays that the rows gave, and which of them make a fair sample of lives."""

from typing import get_args

import numpy as np
import pandas as pd

from fleetrel.reliability._arrays import Floats, Indices, Mask
from fleetrel.tasks.common.units import AgeSince
from fleetrel.tasks.fleet.stays.assumed import most_at_once
from fleetrel.tasks.fleet.stays.clock import CYCLES, DAYS, HOURS
from fleetrel.tasks.fleet.stays.context import Context
from fleetrel.tasks.fleet.stays.model import FAILURE, SCHEDULED
from fleetrel.tasks.fleet.stays.reconcile import NEARLY_ALL, Reconciled
from fleetrel.tasks.fleet.stays.sightings import LISTED, ON, UNKNOWN
from fleetrel.tasks.fleet.stays.trails import earliest

SINCE: tuple[AgeSince, ...] = get_args(AgeSince)
_COLUMNS = ("age", "age_overhaul", "age_new")
# A stated age may miss the unit's use by this share, and by so many days of that use.
_SLACK_SHARE, _SLACK_DAYS = 0.1, 15


class Ageing:
    """Gives `stays` their `entry`, `age` and `is_life`. They have the moments of their watch already.

    The other attributes are by the type's code.
    """

    def __init__(self, stays: pd.DataFrame, found: Reconciled, context: Context, wanted: AgeSince | None):
        self._stays, self._seen, self._clock = stays, found.sightings, context.clock
        self._code, self._types = stays["code"].to_numpy(), len(context.measures)
        self._unit = context.numbers[stays["unit"]]
        seen, code = self._seen, self._code
        states_ages = seen.filter(regex="^age").notna().any(axis=1)
        is_ageless = np.isnan(found.paces[context.measures, np.arange(self._types)])
        has_ages = self._any(self._sighted(states_ages.to_numpy()))
        self.measures: Indices = np.where(is_ageless & ~has_ages, DAYS, context.measures)
        self._measure = self.measures[code]
        self.paces: Floats = found.paces[self._measure, code]
        is_told = self._any(np.isin(stays["family"], seen["family"][seen["kind"].isin((LISTED, ON))]))

        sources = [self._stated(column) for column in _COLUMNS]
        is_watched = (stays["watched_from"] < stays["watched_to"]).to_numpy()
        is_removed = stays["end"].isin((FAILURE, SCHEDULED)).to_numpy()
        is_stated = np.array([self._any(source != UNKNOWN) for source in sources])
        # Without rows of what went on or is on, an age since new or overhaul is known of the removed alone.
        has_units = self._share(stays["unit"].to_numpy() != UNKNOWN, is_removed) >= NEARLY_ALL
        counted = is_watched & (is_told[code] | is_removed)
        is_usable = np.array([self._share(source != UNKNOWN, counted) >= NEARLY_ALL for source in sources])
        is_usable[0] = is_stated[0]
        self.since: Indices = is_usable.argmax(axis=0)
        self.lacks_wanted = np.zeros(self._types, bool)
        if wanted:
            is_possible = is_usable[SINCE.index(wanted)] | (wanted == SINCE[0])
            self.since, self.lacks_wanted = (
                np.where(is_possible, SINCE.index(wanted), self.since),
                ~is_possible,
            )
        self.is_biased = ~is_told & ((self.since > 0) | ~has_units)
        self._work_out(np.choose(self.since[code], sources))
        self._choose_lives(is_removed)

    def _any(self, flags: Mask) -> Mask:
        return np.asarray(np.bincount(self._code[flags], minlength=self._types) > 0)

    def _share(self, flags: Mask, among: Mask) -> Floats:
        count = self._stays["count"].to_numpy()
        part, whole = (
            np.bincount(self._code[own], count[own], self._types) for own in (flags & among, among)
        )
        return np.asarray(np.divide(part, whole, np.zeros(self._types), where=whole > 0))

    def _sighted(self, flags: Mask) -> Mask:
        return np.isin(self._stays["trail"], self._seen["trail"][flags])

    def _ages(self, column: str) -> Floats:
        """By sighting, in the measure of its type."""
        seen, measure = self._seen, self.measures[self._seen["code"]]
        hours, cycles = (
            seen[name].to_numpy(float, na_value=np.nan) if name in seen else np.nan
            for name in (column, f"{column}_cycles")
        )
        return np.select([measure == HOURS, measure == CYCLES], [hours, cycles], np.nan)

    def _stated(self, column: str) -> Indices:
        """By stay, its last sighting that has this age."""
        by_trail = earliest(self._seen, self._ages(column), backwards=True)
        return np.append(by_trail, UNKNOWN)[self._stays["trail"]]

    def _gain(self, since: Floats, until: Floats) -> Floats:
        return self._clock.between(self._measure, self._unit, since, until, self.paces)

    def _work_out(self, source: Indices) -> None:
        """A stated age is carried along the unit's use. Dates beat one that disagrees with that use."""
        stays, clock, measure, unit = self._stays, self._clock, self._measure, self._unit
        since, opens, closes = (stays[name].to_numpy() for name in ("since", "watched_from", "watched_to"))
        kind = self.since[self._code]
        stated = np.where(
            source == UNKNOWN, np.nan, np.choose(kind, [self._ages(c)[source] for c in _COLUMNS])
        )
        stated_at = self._seen["time"].to_numpy()[source]
        has_start = np.isfinite(since) & ~stays["is_halfway"].to_numpy(bool) & (kind == 0)
        start = np.where(has_start, since, np.nan)
        is_dated = has_start & stays["is_dated"].to_numpy(bool)
        known, known_days = (clock.use_between(own, unit, since, stated_at) for own in (measure, DAYS))
        slack = _SLACK_SHARE * known + _SLACK_DAYS * clock.paces[measure, unit]
        is_whole = known_days > stated_at - since - 1
        is_wrong = is_dated & ((stated < known - slack) | (is_whole & (stated > known + slack)))
        self.disagreeing: Indices = source[is_wrong]
        stated[is_wrong] = np.nan

        is_new = is_dated & (since >= opens)
        whole = self._gain(start, stated_at)
        scale = np.divide(stated, whole, np.ones(len(stays)), where=is_new & (whole > 0))

        def age_at(moments: Floats) -> Floats:
            carried = np.where(moments == stated_at, stated, stated - scale * self._gain(moments, stated_at))
            return np.asarray(np.where(np.isnan(stated), self._gain(start, moments), carried).clip(min=0))

        entry, age = age_at(opens), age_at(closes)
        entry[has_start & (since >= opens)] = 0
        is_unplaced = np.isnan(entry) & np.isfinite(age)
        self.lacks_entries = self._any(is_unplaced) & ~self.is_biased
        self.is_estimated = self._any(np.isnan(clock.paces[measure, unit]) & (measure != DAYS) & (entry > 0))
        stays["entry"] = np.where(is_unplaced | self.is_biased[self._code], 0, np.minimum(entry, age))
        stays["age"] = age
        self._is_new = stays["is_dated"].to_numpy(bool) & (since >= opens)

    def _choose_lives(self, is_removed: Mask) -> None:
        """Items from before the watch count only if nearly all are known, and not just the removed ones."""
        stays, code = self._stays, self._code
        has_length = (stays["age"] > stays["entry"]) | ((stays["end"] == FAILURE) & (stays["entry"] == 0))
        is_watched = ((stays["watched_from"] < stays["watched_to"]) | (stays["end"] == FAILURE)).to_numpy()
        is_guess = stays["is_guess"].to_numpy(bool, copy=True)
        if is_guess.any():
            doubtful = stays[stays["family"].isin(stays["family"][is_guess])]
            most = most_at_once(doubtful)
            is_guess &= most.reindex(pd.MultiIndex.from_frame(stays[["family", "unit"]])).to_numpy() > 1
        is_known = stays["age"].notna().to_numpy() & ~is_guess
        is_new = self._is_new
        is_placed = self._share(stays["unit"].to_numpy() != UNKNOWN, is_watched) >= NEARLY_ALL
        is_listed = self._any(np.isin(stays["family"], self._seen["family"][self._seen["kind"] == LISTED]))
        keeps_old = (self._share(is_known, is_watched & ~is_new) >= NEARLY_ALL) & (is_listed | is_placed)
        keeps_new = self._share(~is_known, is_watched & is_new) <= 1 - NEARLY_ALL
        is_fair = keeps_new[code] & (is_new | keeps_old[code])
        is_chosen = np.where(self.is_biased[code], is_removed, is_fair)
        stays["is_life"] = is_chosen & is_known & is_watched & has_length
        self.lacks_old = self._any(is_watched & ~is_new) & ~keeps_old & ~self.is_biased
