"""One search, set up once and then run on the data as they are or on shuffles of them."""

from collections import defaultdict
from functools import cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from fleetrel.reliability._arrays import Floats, Indices, Integers
from fleetrel.reliability._factors.covariates import Category
from fleetrel.reliability._factors.options import FactorSearch
from fleetrel.reliability._factors.partition import FAMILIES, PAIR, TWO_CUTS, Candidate, Partition
from fleetrel.reliability._factors.sample import BIN_STEPS, FINEST, Sample, failure_ratio
from fleetrel.reliability._factors.shuffles import Outcomes, Scheme, Shuffles

# Slots for each family, in `value_bins`: while testing, and when placing the cuts of what passed.
_COARSE = (4, 2, 1)
_FINE = (FINEST, FINEST, 4)


class Searcher:
    """With `within`, items are compared and shuffled only inside that partition's cells."""

    def __init__(
        self,
        sample: Sample,
        candidates: list[Candidate],
        options: FactorSearch,
        *,
        within: Partition | None = None,
        fine: bool = False,
    ) -> None:
        self.candidates = candidates
        self._options = options
        self._sizes = [variable.size for variable in sample.variables]
        self._limits = [options.value_bins * factor for factor in (_FINE if fine else _COARSE)]

        binned = sample.binned
        stratum = within.cells_of(sample.levels) if within else np.zeros(len(sample.lives), np.intp)
        strata = within.size if within else 1
        # In order of age, so that the kernel fills one part of its table at a time.
        rows = np.lexsort((binned.leaves, stratum))[np.count_nonzero(stratum < 0) :]
        self._levels = np.ascontiguousarray(sample.levels[:, rows])
        starts = np.searchsorted(stratum[rows], np.arange(strata + 1)).astype(np.int32)
        self._outcomes = Outcomes(binned.take(rows), starts)
        self._failure_strata = np.append(0, np.cumsum(binned.failed[rows]))[starts].astype(np.int32)
        self._expected = self._expected_failures(*binned.tally(stratum, strata))

        self._categories = [k for k, each in enumerate(sample.variables) if isinstance(each, Category)]
        self._items = [
            np.bincount(levels, minlength=size + 1)[:size]
            for levels, size in zip(self._levels, self._sizes, strict=True)
        ]
        self._slots = np.full((len(FAMILIES), len(self._sizes), max(self._sizes) + 1), -1, np.int32)
        for variable, size in enumerate(self._sizes):
            self._slots[:, variable, :size] = self._group(variable, np.arange(size)[None])[0]
        self._increments = (self._outcomes.binned.increments[1] * BIN_STEPS).astype(np.int32)
        self._widths = (binned.widths / binned.widths.max()).astype(np.float32)
        self._by_shape = defaultdict(list)
        for index, candidate in enumerate(candidates):
            self._by_shape[self._shape(candidate)].append(index)

    def observed(self) -> tuple[Floats, list[Partition]]:
        """Each candidate's best quality, and the partition that has it. Quality 0: no cut is admissible."""
        quality, cuts, slots = self._run(self._outcomes.as_seen())
        found = zip(self.candidates, cuts[0], strict=True)
        return quality[0], [self._partition(candidate, own, slots[0]) for candidate, own in found]

    def shuffled(self, scheme: Scheme, random: np.random.Generator, times: int) -> Floats:
        """The best quality [shuffle, candidate]."""
        return self._run(scheme(self._outcomes, random, times))[0]

    def _run(self, shuffles: Shuffles) -> tuple[Floats, Integers, Integers]:
        # Only a search should pay for importing numba.
        from fleetrel.reliability._factors.kernel import best_cuts

        slots = np.tile(self._slots, (len(shuffles.watched), 1, 1, 1))
        for variable in self._categories:
            ranked = self._rank(variable, shuffles)
            slots[:, :, variable, : self._sizes[variable]] = self._group(variable, ranked)
        binned = self._outcomes.binned
        quality = np.zeros((len(slots), len(self.candidates)))
        cuts = np.zeros((*quality.shape, 2), np.int32)
        for (family, rows, columns), alike in self._by_shape.items():
            tried, corners = _cuts_to_try(family, rows, columns)
            found, best = best_cuts(
                *shuffles,
                np.ascontiguousarray(slots[:, family]),
                self._levels,
                np.array([self.candidates[index][1:] for index in alike], np.int32),
                (family + 2, rows, columns),
                corners,
                self._outcomes.strata,
                self._failure_strata,
                binned.failure_bins,
                binned.increments[0],
                self._increments,
                self._widths,
                int(self._options.min_at_risk),
                int(self._options.min_failures),
            )
            quality[:, alike], cuts[:, alike] = (
                found.reshape(len(slots), -1),
                tried[best.reshape(len(slots), -1)],
            )
        return quality, cuts, slots

    def _expected_failures(self, at_risk: Floats, failures: Floats) -> Floats:
        """For each outcome, the hazard of its stratum over the time that it was observed."""
        enters, leaves = self._outcomes.binned.enters, self._outcomes.binned.leaves
        expected = np.empty(len(enters))
        hazards = failures / np.maximum(at_risk, 1)
        for hazard, (start, stop) in zip(hazards, pairwise(self._outcomes.strata), strict=True):
            total, axis = np.append(0.0, np.cumsum(hazard)), np.arange(len(hazard) + 1)
            own = slice(start, stop)
            expected[own] = np.interp(leaves[own], axis, total) - np.interp(enters[own], axis, total)
        return expected

    def _rank(self, variable: int, shuffles: Shuffles) -> Indices:
        """A category's levels from best to worst. Ranking is part of the search, so shuffles repeat it."""
        size, levels = self._sizes[variable], self._levels[variable]
        ratios = [
            failure_ratio(
                np.bincount(levels[failing], minlength=size).astype(float),
                np.bincount(levels[watched], self._expected, size).astype(float),
            )
            for watched, failing in zip(*shuffles, strict=True)
        ]
        return np.argsort(ratios, axis=1, kind="stable")

    def _group(self, variable: int, ranked: Indices) -> Integers:
        """slots[shuffle, family, level]: a slot for each level, or for each equal share of the items."""
        items = self._items[variable][ranked]
        middle = (np.cumsum(items, axis=1) - items / 2) / (items[0].sum() + 1e-9)
        place = np.argsort(ranked, axis=1)
        middle = np.take_along_axis(middle, place, axis=1)
        slots = [place if place.shape[1] <= limit else middle * limit for limit in self._limits]
        return np.stack(slots, axis=1).astype(np.int32)

    def _shape(self, candidate: Candidate) -> tuple[int, int, int]:
        """The family, and the rows and columns of its table of slots."""
        limit = self._limits[candidate.family]
        columns = min(self._sizes[candidate.second], limit) if candidate.family == PAIR else 1
        return candidate.family, min(self._sizes[candidate.first], limit), columns

    def _partition(self, candidate: Candidate, cuts: Integers, slots: Integers) -> Partition:
        def bands(variable: int, own_cuts: Integers) -> tuple[int, ...]:
            own_slots = slots[candidate.family, variable, : self._sizes[variable]]
            return (*np.searchsorted(own_cuts, own_slots).tolist(), -1)

        family, first, second = candidate
        if family == PAIR:
            return Partition((first, second), (bands(first, cuts[:1]), bands(second, cuts[1:])))
        return Partition((first,), (bands(first, cuts if family == TWO_CUTS else cuts[:1]),))


@cache
def _cuts_to_try(family: int, rows: int, columns: int) -> tuple[Indices, NDArray[np.uint32]]:
    """For each way to cut a table: the last slot below each cut, and three slots of its cumulative sums.

    Those count the items below both cuts, below the first, and below the second. A cut that is repeated
    leaves the last cells empty.
    """
    if family == PAIR:
        one, other = np.divmod(np.arange((rows - 1) * (columns - 1)), columns - 1)
        corners = one * columns + other, (one + 1) * columns - 1, (rows - 1) * columns + other
    else:
        one, other = np.triu_indices(rows - 1, 1) if family == TWO_CUTS else np.diag_indices(rows - 1)
        corners = one, other, one
    return np.column_stack([one, other]), np.column_stack(corners).astype(np.uint32)
