"""How well predicted curves match what happened: Harrell's concordance and Graf's Brier score."""

import numpy as np

from fleetrel.reliability._arrays import Floats, Indices, Mask
from fleetrel.reliability._factors.sample import Lives

_SCORED_AGES = 40
# Past this quantile of the ages, and past this weight, a handful of items would decide the score.
_LAST_SCORED = 0.95
_LARGEST_WEIGHT = 50


def concordance(lives: Lives, risk: Floats) -> float | None:
    """Of the pairs where one item failed while the other was under observation, the share ranked rightly."""
    ranks = np.unique(risk, return_inverse=True)[1]
    left, entered = np.split(2 * np.unique([*lives.age, *lives.entry], return_inverse=True)[1], 2)
    # An item that was last seen working at the age of a failure outlived it.
    left += ~lives.failed

    def outlived_by_ranks_below(bounds: Indices) -> int:
        failures = left[lives.failed], bounds[lives.failed]
        return _later_and_lower(left, ranks, *failures) - _later_and_lower(entered + 1, ranks, *failures)

    pairs = outlived_by_ranks_below(np.full(len(ranks), len(ranks)))
    return (
        (outlived_by_ranks_below(ranks) + outlived_by_ranks_below(ranks + 1)) / 2 / pairs if pairs else None
    )


def _later_and_lower(times: Indices, ranks: Indices, after: Indices, below: Indices) -> int:
    """Counts the (i, j) with times[i] > after[j] and ranks[i] < below[j], without forming the pairs.

    Each set bit of a bound stands for one block of the ranks below it.
    """
    span, total = 4 * len(times) + 2, 0
    for bit in range(int(below.max(initial=0)).bit_length()):
        keys = np.sort((ranks >> bit) * span + times)
        is_set = (below >> bit) % 2 == 1
        block = ((below[is_set] >> bit) - 1) * span
        later = np.searchsorted(keys, block + span) - np.searchsorted(
            keys, block + after[is_set], side="right"
        )
        total += int(later.sum())
    return total


def read_curves(ages: Floats, curves: Floats, at: Floats) -> Floats:
    """curves[item] along straight lines between `ages`, at at[item, k] or, for every item, at at[0, k]."""
    position = np.interp(at, ages, np.arange(len(ages)))
    before = position.astype(np.intp).clip(max=len(ages) - 2)
    low, high = (np.take_along_axis(curves, column, axis=1) for column in (before, before + 1))
    return np.asarray(low + (position - before) * (high - low))


class BrierScore:
    """The mean squared error of the chance of still working, averaged over age.

    Items whose state is known at an age stand in for those censored before it, by the inverse of the chance
    of staying under observation. A late entrant is scored from its entry, given that it lasted until then.
    """

    def __init__(self, lives: Lives) -> None:
        self._lives = lives
        last = np.quantile(lives.age, _LAST_SCORED)
        self._ages = np.linspace(lives.entry.min(), last, 2 * _SCORED_AGES + 1)[1::2]
        # A failure comes before a censoring of the same age.
        left = np.where(lives.failed, np.nextafter(lives.age, 0), lives.age)
        uncensored = Lives(left, ~lives.failed, lives.entry).survival
        self._uncensored_at_entry, self._uncensored_at_exit = uncensored(lives.entry), uncensored(left)
        self._uncensored = uncensored(self._ages)
        entered = np.searchsorted(np.sort(lives.entry), self._ages)
        self._share = 1 / np.maximum(entered, 1) / _SCORED_AGES

    def part(self, rows: Mask, ages: Floats, survival: Floats) -> float:
        """What these rows, with these curves, add to the score. The parts of all rows add up to it."""
        lives = self._lives.take(rows)
        at_entry = read_curves(ages, survival, lives.entry[:, None]).clip(min=1e-12)
        chance = (read_curves(ages, survival, self._ages[None]) / at_entry).clip(max=1)
        working = lives.age[:, None] > self._ages
        known = (working | lives.failed[:, None]) & (lives.entry[:, None] < self._ages)
        uncensored = np.where(working, self._uncensored, self._uncensored_at_exit[rows, None]).clip(
            min=1e-300
        )
        weight = (self._uncensored_at_entry[rows, None] / uncensored).clip(max=_LARGEST_WEIGHT)
        return float((known * weight * (chance - working) ** 2 * self._share).sum())
