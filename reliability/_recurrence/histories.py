"""Rows of failures and of ends of watch, checked, as spells under observation with the failures in them."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fleetrel.reliability._arrays import Floats, Indices, Mask
from fleetrel.reliability._checks import as_column, as_flat, require, require_rows
from fleetrel.reliability._columns import MISSING, as_columns, as_labels
from fleetrel.reliability._errors import InputError


@dataclass(frozen=True, kw_only=True)
class Histories:
    """Spell k is a watch of `unit[k]` over (start[k], end[k]]. `count` failures came at `age` in `spell`.

    Spells are in order of unit and age, and failures in order of spell and age, one entry to an age.
    """

    unit: Indices
    start: Floats
    end: Floats
    # No row ends the watch, so it is taken to have stopped at its last failure.
    ends_at_failure: Mask
    spell: Indices
    age: Floats
    count: Floats
    # At the very start of a watch, where nothing was at risk.
    failures_left_out: int = 0
    # Where failures were counted by interval: those at `age` came at some time after this.
    since: Floats | None = None

    @classmethod
    def of(
        cls, *, unit: Indices, start: Floats, end: Floats, spell: Indices, age: Floats, count: Floats
    ) -> Self:
        """From spells in order, none of which ends at a failure, and their failures in any order."""
        order = np.lexsort((age, spell))
        spell, age = spell[order], age[order]
        is_first = (np.diff(spell, prepend=-1) != 0) | (np.diff(age, prepend=-1) != 0)
        return cls(
            unit=unit,
            start=start,
            end=end,
            ends_at_failure=np.zeros(len(unit), bool),
            spell=spell[is_first],
            age=age[is_first],
            count=np.bincount(np.cumsum(is_first) - 1, count[order]).astype(float),
        )

    @property
    def units(self) -> int:
        return len(np.unique(self.unit))

    @property
    def failures(self) -> int:
        return int(self.count.sum())

    @property
    def free_count(self) -> Floats:
        """Without each failure that ended its watch. Its age is fixed by that, so it shows no trend."""
        is_last = np.diff(self.spell, append=-1) != 0
        return np.asarray(self.count - (is_last & self.ends_at_failure[self.spell]))


def make_histories(
    unit: ArrayLike | None,
    age: ArrayLike,
    event: ArrayLike | None,
    count: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    *,
    grouped: bool = False,
) -> Histories:
    """If `grouped`, a row counts the failures since the unit's row before, and not those at its very age."""
    ages = as_flat("age", age)
    rows = len(ages)
    require(rows > 0, "age is empty. Give a row for each failure, and one for the end of each unit's watch.")
    events, counts = as_column("event", event, 1.0, rows), as_column("count", count, 1.0, rows)
    entries = as_column("entry", entry, 0.0, rows)
    require_rows(np.isfinite(ages) & (ages >= 0), "age", ages, "must be a number from 0 up")
    require_rows(
        np.isin(events, (0, 1)), "event", events, "must be 1 (a failure) or 0 (the end of the watch)"
    )
    is_whole = np.isfinite(counts) & (counts >= 0) & (counts == np.round(counts))
    require_rows(is_whole, "count", counts, "must be a whole number from 0 up")
    require_rows((entries >= 0) & (entries <= ages), "entry", entries, "must lie between 0 and the row's age")
    names, codes = np.unique(_labels(unit, rows), return_inverse=True)

    failures = events * counts
    order = np.lexsort((failures == 0, ages, entries, codes))
    codes, entries, ages, failures = codes[order], entries[order], ages[order], failures[order]
    spell_of = _spells(names, codes, entries, ages, events[order] == 0)
    firsts = np.flatnonzero(np.diff(spell_of, prepend=-1))
    lasts = np.append(firsts[1:], rows) - 1
    start, end = entries[firsts], ages[lasts]
    watched = end > start
    require(watched.any(), "No unit was under observation for any time: every age equals its entry age.")

    kept = (failures > 0) & (ages > start[spell_of])
    histories = Histories.of(
        unit=codes[firsts][watched],
        start=start[watched],
        end=end[watched],
        spell=(np.cumsum(watched) - 1)[spell_of[kept]],
        age=ages[kept],
        count=failures[kept],
    )
    left_out = int(failures[~kept].sum())
    if grouped:
        is_first = np.diff(spell_of, prepend=-1) != 0
        is_new_age = is_first | (np.diff(ages, prepend=-1) != 0)
        before = np.where(is_first, entries, np.roll(ages, 1))[is_new_age]
        has_failures = np.bincount(np.cumsum(is_new_age) - 1, kept) > 0
        return replace(histories, failures_left_out=left_out, since=before[has_failures])
    return replace(histories, ends_at_failure=(failures[lasts] > 0)[watched], failures_left_out=left_out)


def _labels(unit: ArrayLike | None, rows: int) -> NDArray[np.str_]:
    if unit is None:
        return np.full(rows, "")
    require(
        np.shape(unit) == (rows,),
        f"unit must have one value for each of the {rows} ages, and has {np.size(unit)}.",
    )
    given = np.asarray(unit)
    # As floats, long serial numbers would run together.
    labels = given.astype(str) if given.dtype.kind in "iu" else as_labels(as_columns({"": unit})[""])
    if (blank := np.flatnonzero(labels == MISSING)).size:
        raise InputError(f"Row {blank[0] + 1} (index {blank[0]}): unit is missing.")
    return np.asarray(labels, str)


def _spells(names: NDArray[np.str_], codes: Indices, entries: Floats, ages: Floats, is_end: Mask) -> Indices:
    """Rows with one entry are one watch. A unit's next watch goes on from it, or begins after a gap."""
    same_unit = np.diff(codes) == 0
    same_watch = same_unit & (np.diff(entries) == 0)

    def refuse(wrong: Mask, problem: str) -> None:
        if wrong.any():
            row = int(wrong.argmax())
            subject = f"Unit {str(names[codes[row]])!r}" if names[codes[row]] else "The unit"
            figures = {"age": ages[row], "later": ages[row + 1], "entry": entries[row + 1]}
            raise InputError(f"{subject} {problem.format(**figures)}")

    past_its_end = same_watch & is_end[:-1] & (np.diff(ages) > 0)
    refuse(
        past_its_end & ~is_end[1:],
        "has a failure at {later:.10g}, after its watch ended at {age:.10g}. Give each age as the unit's "
        "total use, and not as the time since its last failure.",
    )
    refuse(past_its_end, "has two ends of its watch, at {age:.10g} and {later:.10g}. Keep only the last.")
    refuse(
        same_unit & ~same_watch & (entries[1:] < ages[:-1]),
        "is watched twice from {entry:.10g} on. Give its rows one entry, or stretches that do not overlap.",
    )
    goes_on = same_watch | (same_unit & (entries[1:] == ages[:-1]))
    return np.append(0, np.cumsum(~goes_on))
