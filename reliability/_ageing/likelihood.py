"""The likelihood of the hazard m(period) · age^(shape − 1).

Periods are put in groups that share one level m. With d failures in a group, and B the integral of
age^(shape − 1) over its items' time at risk, m is d / B at its best. That leaves the profile

    (shape − 1) · Σ ln(age at failure) + Σ_groups d · ln(d / B)

which is concave in the shape, since ln B is the cumulant generating function of ln age.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import xlogy

from fleetrel.reliability._ageing.episodes import Episodes
from fleetrel.reliability._arrays import Floats, Indices

LEAST_SHAPE, MOST_SHAPE = 0.05, 30.0
# In log-likelihood.
_TOLERANCE = 1e-8
_MOST_STEPS = 60
_TINY = 1e-300


class Moments(NamedTuple):
    """For each period: B, and the mean and variance of ln age among the failures that the shape predicts."""

    exposure: Floats
    mean: Floats
    variance: Floats


@dataclass(frozen=True)
class Profile:
    """The likelihood at one shape, with each group's level at its best."""

    shape: float
    log_likelihood: float
    # The first derivative in the shape, and minus the second.
    score: float
    information: float
    # For each period: its fitted failures, its B, and its mean ln age less that of its group.
    fitted: Floats
    exposure: Floats
    age_offset: Floats


class Likelihood:
    """Of the periods in which some item ran. Failures at age 0 follow no time at risk, and are left out."""

    def __init__(self, episodes: Episodes) -> None:
        use = episodes.by_period(episodes.age - episodes.entry)
        self.periods = np.flatnonzero(use > 0)
        self.use = use[self.periods]
        place = np.cumsum(use > 0) - 1
        rows = np.flatnonzero((use > 0)[episodes.period] & (episodes.age > 0))
        period, entry, age = place[episodes.period[rows]], episodes.entry[rows], episodes.age[rows]
        count, late = episodes.count[rows], entry > 0
        # As shares of the oldest age, no power of an age overflows.
        self._log_age = np.log(np.append(age, entry[late]) / age.max(initial=_TINY))
        self._period = np.append(period, period[late])
        self._weight = np.append(count, -count[late])
        failures = count * episodes.failed[rows]
        self.failures = np.bincount(period, failures, len(self.periods)).astype(float)
        self._failed_log_age = float(failures @ self._log_age[: len(rows)])
        self._known: dict[float, Moments] = {}

    def at(self, shape: float, groups: Indices) -> Profile:
        """`groups` has a number from 0 up for each period."""
        exposure, mean, variance = self._moments(shape)
        total = np.maximum(np.bincount(groups, exposure), _TINY)
        failures, share = np.bincount(groups, self.failures), exposure / total[groups]
        fitted = failures[groups] * share
        offset = mean - np.bincount(groups, share * mean)[groups]
        return Profile(
            shape=shape,
            log_likelihood=(shape - 1) * self._failed_log_age + xlogy(failures, failures / total).sum(),
            score=self._failed_log_age - float(fitted @ mean),
            information=max(float(fitted @ (variance + offset**2)), 1e-12),
            fitted=fitted,
            exposure=exposure,
            age_offset=offset,
        )

    def exposure(self, shape: float) -> Floats:
        """B for each period."""
        return self._moments(shape).exposure

    def maximum(self, groups: Indices, start: float = 1.0) -> Profile:
        """Newton's method, kept inside the interval that is known to hold the maximum."""
        found, lower, upper = self.at(start, groups), 0.0, math.inf
        for _ in range(_MOST_STEPS):
            shape, step = found.shape, found.score / found.information
            lower, upper = (shape, upper) if step > 0 else (lower, shape)
            trial = min(max(shape + step, shape / 4, LEAST_SHAPE), shape * 4, MOST_SHAPE)
            if step * found.score < _TOLERANCE or trial == shape:
                break
            found = self.at(trial if lower < trial < upper else math.sqrt(lower * upper), groups)
        return found

    def bound(self, best: Profile, groups: Indices, z: float) -> float:
        """The shape at which the signed root of the likelihood ratio is `z`: 0 or infinity without one."""
        level = best.log_likelihood - z**2 / 2
        shape = best.shape * math.exp(min(max(z / best.shape / math.sqrt(best.information), -3), 3))
        for _ in range(_MOST_STEPS):
            shape = min(max(shape, LEAST_SHAPE), MOST_SHAPE)
            found = self.at(shape, groups)
            excess = found.log_likelihood - level
            if excess > 0 and (shape == (MOST_SHAPE if z > 0 else LEAST_SHAPE) or found.score * z >= 0):
                return math.inf if z > 0 else 0.0
            # On a concave curve, Newton's steps approach the crossing from the outside.
            shape -= excess / found.score
            if abs(excess) < 1e-3:
                break
        return max(shape, 0.0)

    def _moments(self, shape: float) -> Moments:
        if shape not in self._known:
            terms, sums = self._weight * np.exp(shape * self._log_age), []
            for _ in range(3):
                sums.append(np.bincount(self._period, terms, len(self.periods)))
                terms *= self._log_age
            total = np.maximum(sums[0], _TINY)
            first, second = sums[1] / total, sums[2] / total
            variance = np.maximum(second - first**2 + 1 / shape**2, 0)
            self._known[shape] = Moments(total / shape, first - 1 / shape, variance)
        return self._known[shape]
