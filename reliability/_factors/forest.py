"""A forest of randomised trees, each leaf holding its ratio of observed to expected failures."""

from dataclasses import dataclass

import numpy as np

from fleetrel.reliability._arrays import Floats, Integers
from fleetrel.reliability._factors.covariates import Category, Variable
from fleetrel.reliability._factors.risk_sets import RiskSets
from fleetrel.reliability._factors.sample import failure_ratio

_SMALLEST_LEAF = 10
# So that a leaf says something where failures are rare, and trees stay small where items are many.
_LEAF_FAILURES = 1.5
_MOST_LEAVES = 400


@dataclass(frozen=True)
class Forest:
    # For each variable, the place of each level on the line that is cut, and then that of an unknown value.
    places: list[Integers]
    # [tree, node, (variable, cut, first child)], and [tree, node]
    nodes: Integers
    values: Floats

    @classmethod
    def of(
        cls, variables: tuple[Variable, ...], levels: Integers, sets: RiskSets, trees: int, seed: int
    ) -> "Forest":
        from fleetrel.reliability._factors.trees import grow

        places = [_places(variable, own, sets) for variable, own in zip(variables, levels, strict=True)]
        items = levels.shape[1]
        leaf = max(_SMALLEST_LEAF, _LEAF_FAILURES * items / max(sets.failed.sum(), 1), items / _MOST_LEAVES)
        size = 2 * int(items / leaf) + 1
        nodes, values = np.zeros((trees, size, 3), np.int32), np.zeros((trees, size))
        random = np.random.default_rng(seed)
        grow(
            _placed(places, levels),
            sets.failed,
            sets.pooled_expected,
            int(np.ceil(leaf)),
            random,
            nodes,
            values,
        )
        return cls(places, nodes, values)

    def log_ratio(self, levels: Integers) -> Floats:
        """[item, 1]"""
        from fleetrel.reliability._factors.trees import descend

        total = np.zeros(levels.shape[1])
        descend(_placed(self.places, levels), self.nodes, self.values, total)
        return total[:, None] / len(self.nodes)


def _places(variable: Variable, levels: Integers, sets: RiskSets) -> Integers:
    """Categories go by their failures. An unknown value lies in the middle."""
    size = variable.size
    if isinstance(variable, Category):
        observed, expected_failures = (
            np.bincount(levels, each, size + 1)[:size] for each in (sets.failed, sets.pooled_expected)
        )
        ratios = np.append(failure_ratio(observed.astype(float), expected_failures.astype(float)), 1.0)
        return np.argsort(np.argsort(ratios, kind="stable")).astype(np.int32)
    so_far = np.cumsum(np.bincount(levels, minlength=size + 1)[:size])
    return np.append(np.arange(size), np.searchsorted(so_far, so_far[-1] / 2)).astype(np.int32)


def _placed(places: list[Integers], levels: Integers) -> Integers:
    return np.array([own[each] for own, each in zip(places, levels, strict=True)], np.int32)
