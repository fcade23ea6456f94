"""How far all of a fleet's types moved together in a period, against what their own pasts predicted.

A type's count y is taken to have the mean F·μ, where μ was predicted with a relative variance v. The fleet's
factor F solves Σ w·(min(y, cap) − F·μ) = 0, with w = 1/(1 + v·F·μ) and the cap some standard deviations
above F·μ. That is a negative binomial regression on a constant, made robust to a few types' own outbreaks.
Only counts are added up, so the types' use may be in any measures.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from fleetrel.reliability._arrays import Floats

_FEWEST_TYPES = 3
# In standard deviations above the mean: a count is capped at the first, and has no weight from the second.
_CAP, _LEFT_OUT_AT = 2.5, 6.0
_ITERATIONS = 12
# No type is taken to be steadier than this, or one busy type would stand for the whole fleet.
_LEAST_VARIANCE = 0.2**2
# How far a fleet's log factor varies from period to period, before its record says otherwise, and the
# number of periods that this guess is worth.
_USUAL_VARIANCE, _USUAL_PERIODS = 0.06**2, 3


@dataclass(frozen=True, kw_only=True)
class FleetFactors:
    """Each period's figures rest on that period and earlier ones. They are NaN with too few types."""

    # By period.
    ratio: Floats
    types: Floats
    # Two-sided, of a move so far beyond the types' own scatter and the fleet's earlier moves.
    p_value: Floats
    # [types, periods]: the factor by the other types alone, shrunk towards 1 as far as it is in doubt.
    by_others: Floats


def fleet_factors(failures: Floats, expected: Floats, variance: Floats, *, history: int) -> FleetFactors:
    """From [types, periods] arrays, NaN where missing. `variance` is relative to `expected` squared."""
    is_known = np.isfinite(failures + variance) & (expected > 0)
    types = is_known.sum(axis=0).astype(float)
    types[types < _FEWEST_TYPES] = np.nan
    failures, expected = (np.where(is_known, table, 0) for table in (failures, expected))
    variance = np.maximum(np.where(is_known, variance, 0), _LEAST_VARIANCE)

    ratio = _ratio(failures.sum(axis=0), expected.sum(axis=0))
    for step in range(_ITERATIONS):
        mean = ratio * expected
        weight = 1 / (1 + variance * mean)
        # The added failure keeps a rare type's ordinary counts below the cap.
        deviation, usual = np.sqrt(mean / weight) + 1e-300, mean + 1
        # The capped estimate is unique. Once near it, the types that are far above it are left out.
        if step >= _ITERATIONS // 2:
            weight *= np.clip((_LEFT_OUT_AT - (failures - usual) / deviation) / (_LEFT_OUT_AT - _CAP), 0, 1)
        seen, due = weight * np.minimum(failures, usual + _CAP * deviation), weight * expected
        ratio = _ratio(seen.sum(axis=0), due.sum(axis=0))

    # The model's variance of ln F, or the sandwich estimate where the types disagree by more than that.
    information = np.maximum(ratio * due.sum(axis=0), 0.5)
    disagreement = ((seen - ratio * due) ** 2).sum(axis=0) / information * types / (types - 1)
    error_variance = np.maximum(disagreement, 1) / information
    log_ratio = np.log(ratio)
    usual_variance = _earlier_variance(log_ratio, error_variance, history)
    score = np.abs(log_ratio) / np.sqrt(error_variance + usual_variance)

    others_seen, others_due = seen.sum(axis=0) - seen, due.sum(axis=0) - due
    log_others = np.log(_ratio(others_seen, others_due))
    noise = np.maximum(disagreement, 1) / (np.maximum(others_seen, others_due) + 0.5)
    # A move far beyond the usual ones is believed almost whole, as by James and Stein's estimate.
    signal = np.maximum(usual_variance, log_others**2 - 2 * noise)
    return FleetFactors(
        ratio=np.where(np.isnan(types), np.nan, ratio),
        types=types,
        p_value=2 * special.stdtr(types - 1, -score),
        by_others=np.exp(log_others * signal / (signal + noise)),
    )


def _ratio(seen: Floats, due: Floats) -> Floats:
    """Half a failure is added to both, so that no failure at all gives a small ratio and not 0."""
    return np.asarray((seen + 0.5) / (due + 0.5))


def _earlier_variance(log_ratio: Floats, error_variance: Floats, history: int) -> Floats:
    """Of the true log factor in the periods before each. The median ignores an earlier hard winter."""
    variances = np.empty(len(log_ratio))
    for column in range(len(log_ratio)):
        earlier = np.flatnonzero(np.isfinite(error_variance[:column]))[-history:]
        own = 0.0
        if earlier.size:
            whole = (np.median(np.abs(log_ratio[earlier])) / special.ndtri(0.75)) ** 2
            own = max(whole - np.median(error_variance[earlier]), 0)
        variances[column] = (_USUAL_PERIODS * _USUAL_VARIANCE + earlier.size * own) / (
            _USUAL_PERIODS + earlier.size
        )
    return variances
