"""The compound Poisson law: Poisson given Λ, with Λ normal(location, sigma) cut off at zero.

Arguments broadcast. The integrals use Gauss-Legendre nodes placed, for each element, around the peak of its
own integrand, so one rule serves every size of count and reaches far into the tails.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from fleetrel.reliability._arrays import Floats, Indices, Mask

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(48)
# The window ends where the log of the integrand has fallen this far below its peak.
_DROP = 50.0
_LOG_ROOT_TWO_PI = 0.5 * np.log(2 * np.pi)


def log_pmf(count: ArrayLike, location: ArrayLike, sigma: ArrayLike) -> Floats:
    """ln P(N = count)."""
    n, centre, spread = _broadcast(count, location, sigma)
    result = np.array(_log_poisson(n, centre))
    mixed = _is_mixed(centre, spread)
    n, centre, spread = (values[mixed][:, None] for values in (n, centre, spread))
    means, weights = _window(n, centre, spread)
    terms = _log_poisson(n, means) + _log_density(means, centre, spread)
    peak = terms.max(axis=1, keepdims=True)
    result[mixed] = peak[:, 0] + np.log((weights * np.exp(terms - peak)).sum(axis=1))
    return result


def at_least(count: ArrayLike, location: ArrayLike, sigma: ArrayLike) -> Floats:
    """P(N ≥ count)."""
    return _split(*_broadcast(count, location, sigma))[1]


def at_most(count: ArrayLike, location: ArrayLike, sigma: ArrayLike) -> Floats:
    """P(N ≤ count)."""
    return _split(*_broadcast(np.asarray(count) + 1, location, sigma))[0]


@dataclass(frozen=True)
class CompoundLaw:
    """One such law for each element. `expected` is the location."""

    expected: Floats
    sigma: Floats

    def take(self, rows: Mask | Indices) -> Self:
        return type(self)(self.expected[rows], self.sigma[rows])

    def without_jumps(self) -> Self:
        return self

    def times(self, ratio: float | Floats) -> Self:
        return type(self)(ratio * self.expected, ratio * self.sigma)

    def at_least(self, count: Floats) -> Floats:
        return at_least(count, self.expected, self.sigma)

    def at_most(self, count: Floats) -> Floats:
        return at_most(count, self.expected, self.sigma)

    def log_likelihood(self, count: Floats) -> Floats:
        return log_pmf(count, self.expected, self.sigma)


def _broadcast(*values: ArrayLike) -> tuple[Floats, ...]:
    return np.broadcast_arrays(*(np.asarray(value, dtype=float) for value in values))


def _is_mixed(centre: Floats, spread: Floats) -> Mask:
    # Below this the nodes could not be told apart, and the law is Poisson's to eight digits.
    return spread > 1e-8 * centre


def _log_poisson(n: Floats, mean: Floats) -> Floats:
    # Several times as fast as xlogy.
    return n * np.log(np.maximum(mean, 1e-300)) - mean - special.gammaln(n + 1)


def _log_density(mean: Floats, centre: Floats, spread: Floats) -> Floats:
    scale = np.log(spread) + _LOG_ROOT_TWO_PI + special.log_ndtr(centre / spread)
    return np.asarray(-0.5 * ((mean - centre) / spread) ** 2 - scale)


def _window(n: Floats, centre: Floats, spread: Floats) -> tuple[Floats, Floats]:
    """Nodes and weights that cover λⁿ·exp(−λ)·normal(λ), whose log is concave."""
    variance = spread**2
    shifted = centre - variance
    # The peak solves λ² − shifted·λ − n·variance = 0; each branch avoids cancellation.
    larger = (np.abs(shifted) + np.sqrt(shifted**2 + 4 * n * variance)) / 2
    peak = np.where(shifted >= 0, larger, n * variance / np.where(larger > 0, larger, 1))
    divisor = np.where(peak > 0, peak, 1)
    reach = np.sqrt(2 * _DROP / (n / divisor**2 + 1 / variance))
    # The curvature grows to the left, so `reach` is enough there. To the right Newton's method finds the end.
    right = peak + reach
    for _ in range(3):
        fall = (right - peak) * ((right + peak) / 2 - shifted) / variance - n * np.log(right / divisor)
        right = right + (_DROP - fall) / ((right - shifted) / variance - n / right)
    left = np.maximum(peak - reach, 0)
    half = (right - left) / 2
    return left + half * (1 + _NODES), half * _WEIGHTS


def _split(n: Floats, centre: Floats, spread: Floats) -> tuple[Floats, Floats]:
    """P(N < n) and P(N ≥ n). The smaller is integrated, so that it keeps its digits."""
    below, above = np.zeros(n.shape), np.ones(n.shape)
    mixed = _is_mixed(centre, spread)
    plain = (n > 0) & ~mixed
    below[plain] = special.gammaincc(n[plain], centre[plain])
    above[plain] = special.gammainc(n[plain], centre[plain])
    is_upper = n - 0.5 > np.hypot(centre, 0.67 * spread)
    is_narrow = spread**2 < n
    for upper in (True, False):
        for narrow, integral in ((True, _over_means), (False, _over_waits)):
            rows = (n > 0) & mixed & (is_upper == upper) & (is_narrow == narrow)
            if rows.any():
                tail = np.minimum(
                    integral(upper, n[rows][:, None], centre[rows][:, None], spread[rows][:, None]), 1
                )
                below[rows], above[rows] = (1 - tail, tail) if upper else (tail, 1 - tail)
    return below, above


# N ≥ n exactly when a gamma(n) wait ends before Λ. The integral runs over whichever of the two is narrower:
# the other's distribution function is then smooth across the nodes.
def _over_means(upper: bool, n: Floats, centre: Floats, spread: Floats) -> Floats:
    means, weights = _window(n, centre, spread)
    tail = special.gammainc(n, means) if upper else special.gammaincc(n, means)
    return np.asarray((weights * tail * np.exp(_log_density(means, centre, spread))).sum(axis=1))


def _over_waits(upper: bool, n: Floats, centre: Floats, spread: Floats) -> Floats:
    waits, weights = _window(n, centre, spread)
    score, cut = (waits - centre) / spread, centre / spread
    tail = (special.ndtr(-score) if upper else special.ndtr(score) - special.ndtr(-cut)) / special.ndtr(cut)
    inside = (weights * tail * np.exp(_log_poisson(n - 1, waits))).sum(axis=1)
    # The wait's exponential tail outlasts the window, where Λ's distribution function has levelled off.
    end = waits.mean(axis=1) + weights.sum(axis=1) / 2
    return np.asarray(inside + tail[:, -1] * special.gammaincc(n[:, 0], end))
