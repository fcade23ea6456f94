"""Recalibrates the mean of the cells' curves: an item in three bad cells is worse than their mean.

The item's hazard is multiplied by exp(Σ u·z), with z the log ratio of observed to expected failures in its
cell of each partition, and u ≥ 0 fitted by Cox's partial likelihood on top of the collective curves.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import xlogy

from fleetrel.reliability._arrays import Floats, Integers
from fleetrel.reliability._factors.partition import CELL_SLOTS, Partition, Partitions
from fleetrel.reliability._factors.sample import Sample, failure_ratio

_LEAST_SURVIVAL = 1e-9


@dataclass(frozen=True)
class Recalibration:
    effects: "_CellEffects"
    coefficients: Floats
    # For each age bin, the factor that brings the expected failures back to those seen.
    baseline: Floats

    @classmethod
    def of(
        cls, sample: Sample, cut_variants: Sequence[Sequence[Partition]], survival: Floats
    ) -> "Recalibration":
        """`survival` holds the collective curves of the sample's own items."""
        failed, (at_risk, failed_in_bin) = sample.lives.failed, sample.binned.by_item()
        failures = failed_in_bin.sum(axis=0)
        pooled_expected = (at_risk * (failures / np.maximum(at_risk.sum(axis=0), 1))).sum(axis=1)
        effects = _CellEffects(cut_variants, sample.levels, failed.astype(float), pooled_expected)
        log_ratios = effects.log_ratios(sample.levels)
        expected = at_risk * -np.expm1(-hazards_of(survival)).clip(max=-1e-12)
        of_failures = log_ratios[:, failed].sum(axis=1)

        # einsum, unlike BLAS, adds in the same order on any number of cores.
        def fitted(coefficients: Floats) -> tuple[Floats, Floats]:
            factor = np.exp(np.einsum("k,ki->i", coefficients, log_ratios).clip(-50, 50))
            return factor, failures / np.einsum("i,ib->b", factor, expected).clip(min=1e-300)

        def negative_log_likelihood(coefficients: Floats) -> tuple[float, Floats]:
            factor, baseline = fitted(coefficients)
            # A normal prior, under which the coefficients add up to about 1 however many there are.
            penalty_gradient = len(coefficients) * coefficients
            value = ((penalty_gradient / 2 - of_failures) * coefficients).sum() - xlogy(
                failures, baseline
            ).sum()
            predicted = factor * np.einsum("ib,b->i", expected, baseline)
            return float(value), penalty_gradient - of_failures + np.einsum("ki,i->k", log_ratios, predicted)

        coefficients = minimize(
            negative_log_likelihood,
            np.zeros(len(log_ratios)),
            jac=True,
            bounds=[(0, None)] * len(log_ratios),
            tol=1e-6,
        ).x
        return cls(effects, coefficients, fitted(coefficients)[1])

    def hazards(self, survival: Floats, levels: Integers) -> Floats:
        """[item, bin], for items with these collective curves."""
        factor = np.exp(np.einsum("k,ki->i", self.coefficients, self.effects.log_ratios(levels)))
        return np.asarray(hazards_of(survival) * self.baseline * factor[:, None])


class _CellEffects:
    """The z of each cell, for candidates that each have several variants of their cuts. Unknown has z = 0."""

    def __init__(
        self, cut_variants: Sequence[Sequence[Partition]], levels: Integers, failed: Floats, expected: Floats
    ) -> None:
        self._partitions = Partitions([partition for own in cut_variants for partition in own])
        self._sizes = np.array([len(own) for own in cut_variants])
        observed, expected_failures = totals = np.zeros((2, self._partitions.cells))
        for rows, cells in self._partitions.holding(levels):
            for total, values in zip(totals, (failed, expected), strict=True):
                total += np.bincount(cells.ravel(), np.tile(values[rows], len(cells)), len(total))
        self._z = np.log(failure_ratio(observed, expected_failures))
        self._z[CELL_SLOTS - 1 :: CELL_SLOTS] = 0

    def log_ratios(self, levels: Integers) -> Floats:
        """z [candidate, item], as the mean over the candidate's variants."""
        log_ratios, starts = (
            np.empty((len(self._sizes), levels.shape[1])),
            np.cumsum(self._sizes) - self._sizes,
        )
        for rows, cells in self._partitions.holding(levels):
            log_ratios[:, rows] = np.add.reduceat(self._z[cells], starts) / self._sizes[:, None]
        return log_ratios


def hazards_of(survival: Floats) -> Floats:
    return np.asarray(np.diff(-np.log(survival.clip(min=_LEAST_SURVIVAL)), axis=1).clip(min=0))
