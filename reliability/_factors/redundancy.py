"""Which partitions still show a difference once the stronger ones are adjusted for."""

import numpy as np

from fleetrel.reliability._arrays import Floats
from fleetrel.reliability._factors.additive import blocks_of
from fleetrel.reliability._factors.covariates import Numeric
from fleetrel.reliability._factors.partition import Partition
from fleetrel.reliability._factors.risk_sets import RiskSets, p_value
from fleetrel.reliability._factors.sample import Sample, failure_ratio
from fleetrel.reliability._regression import maximise


class AdjustedCox:
    """A Cox model of the partitions listed so far, in which their effects multiply.

    It also holds the trend of each number in them. Otherwise a smooth effect would be found again at every
    other cut, and in every covariate that goes with it.
    """

    def __init__(self, sample: Sample, sets: RiskSets) -> None:
        self._variables, self._levels, self._sets = sample.variables, sample.levels[:, sets.rows], sets
        self._terms: dict[Partition, Floats] = {}
        self._x, self._coefficients = np.zeros((0, len(sets.rows))), np.zeros(0)

    def add(self, *partitions: Partition) -> None:
        for partition in partitions:
            trends = [
                blocks_of(index, self._variables[index], self._levels)[0].of(self._levels)
                for index in partition.variables
                if isinstance(self._variables[index], Numeric)
            ]
            self._terms[partition] = np.vstack([self._cells(partition), *trends])
        if partitions:
            self._x = np.vstack(list(self._terms.values()))
            start = np.pad(self._coefficients, (0, len(self._x) - len(self._coefficients)))
            self._coefficients = maximise(lambda point: self._sets.derivatives(self._x, point), start).point

    def leaves_difference(self, partition: Partition, alpha: float) -> bool:
        """Whether its cells still differ: throughout, or at the earlier and later ages taken apart."""
        if not self._terms:
            return True
        cells = self._cells(partition)
        whole, *halves = (
            sets.score_test(cells, self._x, self._coefficients) for sets in (self._sets, *self._sets.halves())
        )
        return min(p_value(whole), p_value(*halves)) <= alpha

    def explains(self, partition: Partition, alpha: float) -> bool:
        """Whether most of its cells' difference is gone, and the rest is slight or could be chance."""
        if not self._terms:
            return False
        cells, terms = self._cells(partition), (self._x, self._coefficients)
        left, alone = (
            self._sets.score_test(cells, *(each[:kept] for each in terms))[0] for kept in (None, 0)
        )
        return left < alone / 10 or (left < alone / 2 and not self.leaves_difference(partition, alpha))

    def nearest(self, partition: Partition) -> int:
        """The variable, of those listed, that goes most closely with this partition's cells."""
        cells = self._cells(partition).T

        def left_over(listed: Partition) -> float:
            terms = self._terms[listed].T
            return float(((cells - terms @ np.linalg.lstsq(terms, cells)[0]) ** 2).sum())

        return min(self._terms, key=left_over).variables[0]

    def is_non_monotone(self, partition: Partition) -> bool:
        """Whether it has two cuts, with the best or the worst range between them."""
        if partition.shape != (3,) or not isinstance(self._variables[partition.variables[0]], Numeric):
            return False
        cells, sets = partition.cells_of(self._levels) + 1, self._sets
        observed, expected_failures = (
            np.bincount(cells, each, 4)[1:].astype(float) for each in (sets.failed, sets.pooled_expected)
        )
        return bool(np.diff(failure_ratio(observed, expected_failures)).prod() < 0)

    def _cells(self, partition: Partition) -> Floats:
        """A term for each cell but the first. An item of unknown value is average in each."""
        cells = partition.cells_of(self._levels)
        members, known = cells == np.arange(1, partition.size)[:, None], cells >= 0
        return np.asarray(2 * (members - members.sum(axis=1, keepdims=True) / max(known.sum(), 1)) * known)
