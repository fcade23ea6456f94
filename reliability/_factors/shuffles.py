"""Two ways to break the tie between covariates and failures."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fleetrel.reliability._arrays import Integers
from fleetrel.reliability._factors.sample import BinnedLives


class Shuffles(NamedTuple):
    """Whose covariates go with each item's time under observation, and with each failure."""

    # [shuffle, item]
    watched: Integers
    # [shuffle, failure]
    failing: Integers


@dataclass(frozen=True)
class Outcomes:
    """Items by stratum, then by age. Stratum s holds the items from strata[s] up to strata[s + 1]."""

    binned: BinnedLives
    strata: Integers

    def as_seen(self, times: int = 1) -> Shuffles:
        items = np.arange(len(self.binned.failed), dtype=np.int32)
        return Shuffles(np.tile(items, (times, 1)), np.tile(items[self.binned.failed], (times, 1)))


Scheme = Callable[[Outcomes, np.random.Generator, int], Shuffles]


def whole_lives(outcomes: Outcomes, random: np.random.Generator, times: int) -> Shuffles:
    """Dedovets and Sen'ko's: (entry, age, failed) against covariates. Exact if all were watched alike."""
    watched = outcomes.as_seen(times).watched
    for start, stop in pairwise(outcomes.strata):
        random.permuted(watched[:, start:stop], axis=1, out=watched[:, start:stop])
    return Shuffles(watched, np.ascontiguousarray(watched[:, outcomes.binned.failed]))


def among_those_at_risk(outcomes: Outcomes, random: np.random.Generator, times: int) -> Shuffles:
    """Each item keeps its time under observation, and the failures of an age go to any items at risk then.

    Where a covariate sets follow-up, its cells are compared over short spans with few failures, which is
    erratic. Shuffling whole lives evens out follow-up and so hides that; this keeps it.
    """
    from fleetrel.reliability._factors.redraw import redraw_failures

    shuffles, binned = outcomes.as_seen(times), outcomes.binned
    for start, stop in pairwise(outcomes.strata):
        first, last = np.count_nonzero(binned.failed[:start]), np.count_nonzero(binned.failed[:stop])
        own = binned.take(np.arange(start, stop))
        drawn = redraw_failures(own.enters, own.leaves, own.failure_bins, times, random)
        shuffles.failing[:, first:last] = start + drawn
    return shuffles
