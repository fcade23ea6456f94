"""Adding up ln W over half-years, for many types at once."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from fleetrel.reliability._arrays import Floats
from fleetrel.reliability._counts import Baselines, log_pmf
from fleetrel.reliability._drift import Track
from fleetrel.reliability._sequential.thresholds import wald_thresholds

# A rate from fewer half-years, often a fleet's first few items, is too poor a guess to keep for years.
_FEWEST_EARLIER = 3
# Of the error of a drifting level, about this much is the same in every period of a run.
_LASTING_SHARE = 0.5
# A normal mean stands in for the skewed drift law, with a scatter that is scaled by the first figure, and
# by up to the second more as it outweighs Poisson's. Both were set by simulation.
_FOR_SKEW = 0.7, 0.7
# Beyond this the law's integral loses its precision. Only grossly wrong hours get there.
_EXPECTED_RANGE = 1e-9, 1e9
_RECORDED = ("total", "first_column", "hours", "failures", "expected", "rate", "margin")


@dataclass(frozen=True)
class Evidence:
    """[types, periods] arrays: the run that each half-year belongs to, as it stood at that half-year's end.

    NaN where the half-year could not be used. `expected` is at the baseline `rate`; H0 is `margin` times it.
    """

    total: Floats
    first_column: Floats
    hours: Floats
    failures: Floats
    expected: Floats
    rate: Floats
    margin: Floats


def add_up_evidence(
    hours: Floats,
    failures: Floats,
    given_rates: Floats,
    *,
    alpha: float,
    beta: float,
    ratio: float,
    history: int,
    baselines: Baselines,
    plain_poisson: bool = False,
    track: Track | None = None,
) -> Evidence:
    """From [types, periods] arrays, oldest first, NaN where missing. No column depends on a later one.

    A run keeps the estimated rate and the scatter that it began with. A given rate is taken as it stands.
    With a `track`, the estimate is what that predicted for the run's first period, and follows its seasons.
    """
    lower, upper = wald_thresholds(alpha, beta)
    usable = (hours > 0) & np.isfinite(failures)
    earlier: NDArray[np.int_] = np.cumsum(usable, axis=1) - usable
    has_past = np.greater_equal(earlier, min(_FEWEST_EARLIER, history))
    is_open, began_given = np.zeros((2, len(hours)), dtype=bool)
    state = np.zeros((len(_RECORDED), len(hours)))
    total, first_column, run_hours, run_failures, run_expected, rate, margin = state
    scatter, founded_on = np.zeros((2, len(hours)))
    record = np.full((*state.shape, hours.shape[1]), np.nan)
    for column in range(hours.shape[1]):
        given = given_rates[:, column] > 0
        rows = usable[:, column] & (given | has_past[:, column])
        known = np.minimum(earlier[:, column], history)
        # A baseline from few periods would weaken the test for years. Once there are twice as many, the run
        # starts again, unless it has evidence of a rise, which a new baseline would absorb.
        is_outgrown = ~given & (total <= 0) & (known >= 2 * founded_on)
        fresh = rows & (~is_open | (began_given != given) | is_outgrown)
        founded_on[fresh] = known[fresh]
        follows_h1 = total >= upper
        state[:, fresh] = 0
        first_column[fresh], began_given[fresh], margin[fresh] = column, given[fresh], 1
        steady = fresh & given if track else fresh
        baseline = baselines.before(np.flatnonzero(steady), column)
        rate[steady] = baseline.rate
        if not plain_poisson:
            scatter[steady] = baseline.relative_sigma(given[steady])
            margin[steady & ~given] = _margin(baseline.rate_error[~given[steady]], alpha, ratio)
        season = np.ones(len(hours))
        if track:
            season = np.where(given, 1, track.season[:, column])
            drifting = np.flatnonzero(fresh & ~given)
            # The level lags behind a rise. A run that kept it would report the same rise again, years later.
            law = track.law(drifting, column, 1 / season[drifting], jumped=follows_h1[drifting].astype(float))
            rate[drifting], spread = law.mean, np.sqrt(law.relative_variance)
            beyond_poisson = spread**2 * law.mean * hours[drifting, column]
            scatter[drifting] = spread * (_FOR_SKEW[0] + _FOR_SKEW[1] * beyond_poisson / (1 + beyond_poisson))
            margin[drifting] = _margin(_LASTING_SHARE * track.error_before(drifting, column), alpha, ratio)
        rate[given] = given_rates[given, column]

        counts, expected = failures[rows, column], (rate * season * hours[:, column])[rows]
        location = np.array([[1.0], [ratio]]) * np.clip(expected * margin[rows], *_EXPECTED_RANGE)
        null, alternative = log_pmf(counts, location, location * scatter[rows])
        total[rows] += alternative - null
        run_hours[rows] += hours[rows, column]
        run_failures[rows] += counts
        run_expected[rows] += expected
        is_open[rows] = (lower < total[rows]) & (total[rows] < upper)
        record[:, rows, column] = state[:, rows]
    return Evidence(**dict(zip(_RECORDED, record, strict=True)))


def _margin(rate_error: Floats, alpha: float, ratio: float) -> Floats:
    """The factor by which H0 is set above a thinly founded rate; 1 for a well-founded one.

    A frozen rate's error is the same in every half-year, so it does not average out: if the true rate is
    above the break-even point between H0 and H1, the evidence climbs to a false H1 in the end. The margin
    keeps that point at or above the rate's upper 1 − alpha confidence limit.
    """
    gamma_shape = rate_error**-2
    limit = special.gammainccinv(gamma_shape, alpha) / gamma_shape
    return np.asarray(np.maximum(limit * np.log(ratio) / (ratio - 1), 1))
