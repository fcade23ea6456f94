"""A type's usual failure rate and its scatter, from counts and exposure.

Each half-year's count is taken as negative binomial: Poisson at a rate that strays from the usual one with
some coefficient of variation, the spread. With a small probability it is instead an outbreak, or went
unrecorded. The rate is fitted for each spread on a grid, and the fits are averaged by how well they explain
the history, so a long, busy record speaks for itself and a thin one leans on the default spread.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from fleetrel.reliability._counts.law import Floats

_OUTBREAK_CHANCE = 0.06
_OUTBREAK_SIZE = 6.0
_UNRECORDED_CHANCE = 0.02
# Spreads tried, as multiples of the default, and their prior weights.
_GRID = np.array([0.05, 0.2, 0.4, 0.65, 0.95, 1.35, 1.9, 2.8])
_PRIOR = np.array([0.06, 0.08, 0.13, 0.2, 0.25, 0.18, 0.08, 0.02])
_ITERATIONS = 5
_MATCHED_AT = float(special.ndtri(0.95))


@dataclass(frozen=True)
class Baseline:
    """One element a type. Without any usable half-year `rate` and `rate_error` are NaN."""

    rate: Floats
    # Both relative: how far one half-year's true rate strays, and the standard error of `rate`.
    spread: Floats
    rate_error: Floats
    periods: Floats
    # [types, periods]: the probability that each half-year was an ordinary one; NaN where it was not used.
    credence: Floats


def estimate_baseline(hours: Floats, failures: Floats, *, history: int, default_spread: float) -> Baseline:
    """From [types, periods] arrays, oldest first, NaN where missing. Uses the last `history` usable ones."""
    usable = (hours > 0) & np.isfinite(failures)
    usable &= np.cumsum(usable[:, ::-1], axis=1)[:, ::-1] <= history
    periods = usable.sum(axis=1)
    rate, rate_error = np.full((2, len(hours)), np.nan)
    spread = np.full(len(hours), float(default_spread))
    credence = np.full(hours.shape, np.nan)
    # Types with equally many half-years make a full rectangle, so no type's sums depend on its neighbours.
    for length in np.unique(periods[periods > 0]):
        alike = np.flatnonzero(periods == length)
        for rows in np.array_split(alike, -(-len(alike) // 256)):
            cells = rows[:, None], np.nonzero(usable[rows])[1].reshape(-1, length)
            fitted = _fit(hours[cells], failures[cells], default_spread)
            rate[rows], spread[rows], rate_error[rows], credence[cells] = fitted
    return Baseline(rate, spread, rate_error, periods.astype(float), credence)


def relative_sigma(spread: Floats, rate_error: Floats | float = 0.0) -> Floats:
    """The sigma/location of the test's law that allows for both.

    Rates stray by factors, so further up than down, and a normal Λ of the same variance would alert too
    often. This one shares its 95 % point with the skewed law.
    """
    own, estimated = np.log1p(spread**2), np.log1p(np.square(rate_error))
    upper = np.expm1(_MATCHED_AT * np.sqrt(own + estimated) - own / 2)
    return np.asarray(upper / _MATCHED_AT)


def _fit(hours: Floats, failures: Floats, default_spread: float) -> tuple[Floats, Floats, Floats, Floats]:
    # Axes from here on: type, spread, period.
    variances = np.maximum(default_spread * _GRID / np.sqrt(_PRIOR @ _GRID**2), 1e-3)[:, None] ** 2
    exposure, counts, shape = hours[:, None, :], failures[:, None, :], 1 / variances
    constant = special.gammaln(counts + shape) - special.gammaln(shape) - special.gammaln(counts + 1)
    constant += np.log1p(-_OUTBREAK_CHANCE - _UNRECORDED_CHANCE)
    rate = _starting_rate(hours, failures)[:, None, None]
    for _ in range(_ITERATIONS):
        expected = rate * exposure
        inflation = 1 + variances * expected
        ordinary = constant + counts * np.log(variances * expected) - (counts + shape) * np.log(inflation)
        likelihood = np.logaddexp(ordinary, _log_unusual(counts, expected))
        credence = np.exp(np.maximum(ordinary - likelihood, -200))
        weight = credence / inflation
        # Half a failure stands in for none: a rate of zero would make the first failure impossible.
        floor = 0.5 / exposure.sum(axis=2, keepdims=True)
        rate = (weight * counts).sum(axis=2, keepdims=True) / (weight * exposure).sum(axis=2, keepdims=True)
        rate = np.maximum(rate, floor)
    error = 1 / np.maximum((weight * rate * exposure).sum(axis=2), 0.25)
    # Laplace's approximation integrates the rate out.
    support = special.softmax(likelihood.sum(axis=2) + 0.5 * np.log(error) + np.log(_PRIOR), axis=1)
    return (
        (support * rate[:, :, 0]).sum(axis=1),
        np.sqrt((support * variances[:, 0]).sum(axis=1)),
        np.sqrt((support * error).sum(axis=1)),
        (support[:, :, None] * credence).sum(axis=1),
    )


def _starting_rate(hours: Floats, failures: Floats) -> Floats:
    """The median rate by exposure; where that is zero, as with rare failures, the pooled rate."""
    rates = failures / hours
    order = np.argsort(rates, axis=1, kind="stable")
    # Roots keep one very long half-year from outvoting all the others.
    passed = np.cumsum(np.take_along_axis(np.sqrt(hours), order, axis=1), axis=1)
    middle = (passed > passed[:, -1:] / 2).argmax(axis=1)
    median = np.take_along_axis(rates, order, axis=1)[np.arange(len(hours)), middle]
    return np.where(median > 0, median, np.maximum(failures.sum(axis=1), 0.5) / hours.sum(axis=1))


def _log_unusual(counts: Floats, expected: Floats) -> Floats:
    """An outbreak's count has a broad law with a heavy tail, so that no size of it is out of the question."""
    size = _OUTBREAK_SIZE * expected
    outbreak = (counts + 1) ** 2 / ((counts + 1) ** 2 + size**2) - counts**2 / (counts**2 + size**2)
    return np.log(_OUTBREAK_CHANCE * np.maximum(outbreak, 1e-300) + _UNRECORDED_CHANCE * (counts == 0))
