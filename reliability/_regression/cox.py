"""Cox's partial likelihood, and the test of proportional hazards."""

from typing import Literal, NamedTuple

import numpy as np
from scipy.sparse import csc_array
from scipy.special import chdtrc

from fleetrel.reliability._arrays import Floats, Indices, Mask
from fleetrel.reliability._regression.newton import Derivatives, Maximum, identified, inverse

Ties = Literal["efron", "breslow"]

# Efron's sum over more tied failures than this is taken at this many evenly spaced points.
_MOST_TIED = 10_000


class _Sums(NamedTuple):
    """All that depends on the coefficients alone. Risks are relative to the `highest`."""

    coefficients: Floats
    highest: float
    log_risk: Floats
    risk: Floats
    # Σ risk · (1, x) over the rows at risk [age, 1 + term], and over the failures of each age with ties.
    at_risk: Floats
    tied: Floats
    denominator: Floats


class PartialLikelihood:
    """For x[term, row]. A row is at risk in (entry, age], and stands for `count` items.

    Sums over the risk sets are cumulative, so a pass costs little more than one product of x with itself.
    Vectors are summed by einsum, which unlike BLAS adds in the same order on any number of cores.
    """

    def __init__(
        self, x: Floats, age: Floats, failed: Mask, entry: Floats, count: Floats, ties: Ties = "efron"
    ) -> None:
        # In order of age, every look-up below runs along the memory.
        order = np.argsort(age)
        age, failed, entry, self._count = age[order], failed[order], entry[order], count[order]
        self._x = x.take(order, axis=1)
        self._rows = np.empty((len(age), 1 + len(x)))
        self._rows[:, 0], self._rows[:, 1:] = 1, self._x.T
        self._failed = np.flatnonzero(failed)
        is_new = np.diff(age[self._failed], prepend=-1) > 0
        self.ages, self._time_of = age[self._failed[is_new]], np.cumsum(is_new) - 1
        # A row is at risk at the failure ages from `_first` up to, but not at, `_last`.
        self._first, self._last = (np.searchsorted(self.ages, each, side="right") for each in (entry, age))
        self._has_late_entry = bool(self._first.any())
        self.failures = np.bincount(self._time_of, self._count[self._failed]).astype(float)
        # Efron's method gives each age a factor for each tied failure. A node is one such factor: its age,
        # the share of the tied failures that is taken out of its risk set, and its power.
        nodes = np.minimum(self.failures, _MOST_TIED if ties == "efron" else 1).astype(np.intp)
        self._node_time = np.repeat(np.arange(len(nodes)), nodes)
        self._power = (self.failures / nodes)[self._node_time]
        rank = np.arange(nodes.sum()) - (np.cumsum(nodes) - nodes)[self._node_time]
        tied_share = (rank * self._power + (self._power - 1) / 2) / self.failures[self._node_time]
        self._tied_share = tied_share * (ties == "efron")
        self._tied_ages = np.flatnonzero(nodes > 1)
        # A row's place among those ages, counted from 1; 0 unless it failed at one.
        self._tie_of = np.zeros(len(age), np.intp)
        self._tie_of[self._failed] = (np.cumsum(nodes > 1) * (nodes > 1))[self._time_of]
        self._latest: _Sums | None = None

    def derivatives(self, coefficients: Floats, weight_by_age: Floats | None = None) -> Derivatives:
        """With `weight_by_age`, each failure age counts that many times."""
        sums, power, tied_share = self._sums(coefficients), self._power, self._tied_share
        failure_weight = np.zeros(len(self._count))
        failure_weight[self._failed] = self._count[self._failed]
        if weight_by_age is not None:
            power = power * weight_by_age[self._node_time]
            failure_weight[self._failed] *= weight_by_age[self._time_of]
        loglik = (failure_weight * sums.log_risk).sum() - (power * np.log(sums.denominator)).sum()

        hazard = power / sums.denominator
        cumulative_hazard = np.append(0.0, np.cumsum(self._by_age(hazard)))
        by_row, weight = cumulative_hazard[self._last], hazard / sums.denominator
        if self._has_late_entry:
            by_row -= cumulative_hazard[self._first]
        # Σ power · mean · meanᵀ over the nodes, where mean = (at_risk − tied_share · tied) / denominator.
        means = (sums.at_risk.T * self._by_age(weight)) @ sums.at_risk
        if len(tied := sums.tied):
            tied_hazard, mixed, squared = (
                self._by_age(each * tied_share)[self._tied_ages]
                for each in (hazard, weight, weight * tied_share)
            )
            by_row -= np.append(0.0, tied_hazard)[self._tie_of]
            cross = (tied.T * mixed) @ sums.at_risk[self._tied_ages]
            means += (tied.T * squared) @ tied - cross - cross.T
        expected = sums.risk * by_row
        gradient = np.einsum("ki,i->k", self._x, failure_weight - expected)
        return Derivatives(float(loglik), gradient, (self._x * expected) @ self._x.T - means[1:, 1:])

    def log_baseline(self, coefficients: Floats) -> Floats:
        """ln of the cumulative hazard at `ages`, where x is 0."""
        sums = self._sums(coefficients)
        return np.asarray(np.log(np.cumsum(self._by_age(self._power / sums.denominator))) - sums.highest)

    def proportional_hazards(self, best: Maximum) -> tuple[Floats, float]:
        """p-values for each term and for all, from Grambsch and Therneau's score test.

        Each coefficient is allowed a slope on the Kaplan–Meier share failed, taken just before each age.
        """
        size, tested = len(self.ages) + 1, best.finite
        leaving = np.bincount(self._last, self._count, size) - np.bincount(self._first, self._count, size)
        survival = np.cumprod(1 - self.failures / np.cumsum(leaving[:0:-1])[::-1])
        time_transform = 1 - np.append(1.0, survival[:-1])
        time_transform -= np.average(time_transform, weights=self.failures)
        time_transform /= np.ptp(time_transform) or 1.0
        sloped, squared = (
            self.derivatives(best.point, weight)
            for weight in (time_transform, time_transform * time_transform)
        )
        own = np.ix_(tested, tested)
        cross = sloped.information[own]
        variance = squared.information[own] - cross @ inverse(best.information[own]) @ cross
        score, p_values = sloped.gradient[tested], np.full(len(tested), np.nan)
        # Few failure ages leave some slopes without any information.
        informed = np.diag(variance) > 1e-9 * np.diag(best.information[own])
        p_values[np.flatnonzero(tested)[informed]] = chdtrc(
            1, score[informed] ** 2 / np.diag(variance)[informed]
        )
        kept = informed & identified(variance, self.failures.sum())
        if not kept.any():
            return p_values, np.nan
        statistic = score[kept] @ inverse(variance[np.ix_(kept, kept)]) @ score[kept]
        return p_values, float(chdtrc(kept.sum(), statistic))

    def _sums(self, coefficients: Floats) -> _Sums:
        if self._latest is not None and np.array_equal(self._latest.coefficients, coefficients):
            return self._latest
        # Freed first, so that the new arrays reuse its memory, which is quicker than allocating more.
        self._latest = None
        log_risk = np.einsum("k,ki->i", coefficients, self._x)
        highest = float(log_risk.max())
        log_risk -= highest
        risk = self._count * np.exp(log_risk)
        leaving = self._tally(self._last, risk, len(self.ages))
        if self._has_late_entry:
            leaving -= self._tally(self._first, risk, len(self.ages))
        np.cumsum(leaving[::-1], axis=0, out=leaving[::-1])
        at_risk, tied, risk_of_tied = leaving, leaving[:0], np.zeros(len(self.ages))
        if len(self._tied_ages):
            tied = self._tally(self._tie_of, risk, len(self._tied_ages))
            risk_of_tied[self._tied_ages] = tied[:, 0]
        denominator = at_risk[self._node_time, 0] - self._tied_share * risk_of_tied[self._node_time]
        self._latest = _Sums(coefficients, highest, log_risk, risk, at_risk, tied, denominator)
        return self._latest

    def _tally(self, places: Indices, risk: Floats, size: int) -> Floats:
        """Σ risk · (1, x) [place, 1 + term], for the places from 1 to `size`."""
        spread = csc_array((risk, places, np.arange(len(risk) + 1)), shape=(size + 1, len(risk)))
        return np.asarray(spread @ self._rows)[1:]

    def _by_age(self, of_nodes: Floats) -> Floats:
        return np.asarray(np.bincount(self._node_time, of_nodes), float) if len(self._tied_ages) else of_nodes
