"""Partitions, regression and a forest, blended by how well each predicts items that it has not seen."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.optimize import minimize

from fleetrel.reliability._arrays import Floats, Integers
from fleetrel.reliability._factors.additive import AdditiveCox, strongest_blocks
from fleetrel.reliability._factors.ensemble import NullScores, PartitionEnsemble
from fleetrel.reliability._factors.forest import Forest
from fleetrel.reliability._factors.options import FactorSearch
from fleetrel.reliability._factors.risk_sets import RiskSets
from fleetrel.reliability._factors.sample import Sample

MEMBERS = ("partitions", "regression", "forest")
_FOLDS = 3
_TREES, _TREES_IN_A_FOLD = 200, 40
# Members are much alike, so few failures cannot tell them apart. Their weights then stay near equal.
_WEIGHT_PRIOR_SD = 0.3


class _Member(Protocol):
    def log_ratio(self, levels: Integers) -> Floats: ...


@dataclass(frozen=True)
class Blend:
    """An item's hazard in a bin is the `baseline` times each member's ratio, raised to its weight."""

    members: tuple[_Member, ...]
    weights: Floats
    baseline: Floats

    @classmethod
    def of(cls, sample: Sample, sets: RiskSets, options: FactorSearch) -> "Blend":
        levels, null_scores = sample.levels[:, sets.rows], NullScores.of(sample, options)

        def fitted(part: Sample, own: RiskSets, *, quick: bool) -> tuple[_Member, ...]:
            known = sample.levels[:, own.rows]
            return (
                PartitionEnsemble.of(part, null_scores, options, quick=quick),
                AdditiveCox.of(strongest_blocks(sample.variables, known, own), known, own),
                Forest.of(sample.variables, known, own, _TREES_IN_A_FOLD if quick else _TREES, options.seed),
            )

        fold_of = sample.lives.stratified_folds(_FOLDS)
        held_out = np.zeros((len(MEMBERS), *sets.at_risk.shape))
        for fold in range(_FOLDS):
            held = fold_of[sets.rows] == fold
            members = fitted(sample.take(fold_of != fold), sets.take(~held), quick=True)
            for ratios, member in zip(held_out, members, strict=True):
                ratios[held] = member.log_ratio(levels[:, held])
        members, weights = fitted(sample, sets, quick=False), _weights(held_out, sets)
        unscaled = cls(members, weights, np.ones(len(sets.failures)))
        return cls(members, weights, _baseline(unscaled._hazards(levels), sets))

    def survival(self, levels: Integers) -> Floats:
        """[item, age], from age 0."""
        return np.asarray(np.exp(-np.cumsum(np.insert(self._hazards(levels), 0, 0, axis=1), axis=1)))

    def _hazards(self, levels: Integers) -> Floats:
        log_ratio = np.zeros((levels.shape[1], len(self.baseline)))
        for weight, member in zip(self.weights, self.members, strict=True):
            log_ratio += weight * member.log_ratio(levels)
        return np.asarray(self.baseline * np.exp(log_ratio.clip(-50, 50)))


def _weights(held_out: Floats, sets: RiskSets) -> Floats:
    """Those that maximise Cox's likelihood of the log ratios [member, item, bin] of items held out."""
    equal = np.full(len(held_out), 1 / len(held_out))

    def cost(weights: Floats) -> tuple[float, Floats]:
        expected = sets.expected(np.einsum("m,mib->ib", weights, held_out))
        penalty_gradient = (weights - equal) / _WEIGHT_PRIOR_SD**2
        value = (penalty_gradient * (weights - equal)).sum() / 2 - sets.loglik(expected)
        return float(value), penalty_gradient - np.einsum("mib,ib->m", held_out, sets.failed_in - expected)

    return np.asarray(minimize(cost, equal, jac=True, bounds=[(0, None)] * len(equal)).x)


def _baseline(ratios: Floats, sets: RiskSets) -> Floats:
    """The hazard of each bin at which the items' chances of failing add up to the failures seen."""
    exposure, baseline = sets.at_risk * ratios, np.zeros(len(sets.failures))
    # The sum is concave in the hazard, so Newton's steps never overshoot. Where every item of a bin failed
    # there is no root, and the fixed number of steps leaves a large, finite hazard.
    for _ in range(12):
        survival = np.exp(-baseline * ratios)
        shortfall = sets.failures - (sets.at_risk * (1 - survival)).sum(axis=0)
        baseline += shortfall.clip(min=0) / (exposure * survival).sum(axis=0).clip(min=1e-100)
    return baseline
