"""What the fits allow us to say: how the failure rate changes with age, and whether the best one fits."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.special import chdtrc, ndtr

from fleetrel.reliability._life.fitting import Fitter
from fleetrel.reliability._life.regions import normal_radius
from fleetrel.reliability._life.result import NO_BOUNDS, Bounds, LifeFit
from fleetrel.reliability._life.rounding import if_rounded
from fleetrel.reliability._life.sample import Sample
from fleetrel.reliability._life.weibulls import WEIBULL

PatternKind = Literal["early", "random", "wear_out", "mixed", "unclear"]

# A rate that changes by less than this factor is called level, and so is a shape within this factor of 1.
_LEVEL = 1.25
# A model this far behind in AICc has a twentieth of the best one's support.
_OUTRANKED = 6.0
# The one-sided level for advice to replace early. It is strict, since a small sample and the choice among
# models can each double the real share of false advice.
FIRM_CHANCE = 0.01


@dataclass(frozen=True)
class Pattern:
    """How the failure rate changes with age, by the bounds on a Weibull shape fitted to the data."""

    kind: PatternKind
    shape: float = math.nan
    shape_bounds: Bounds = NO_BOUNDS


def failure_pattern(fitter: Fitter, fits: list[LifeFit]) -> Pattern:
    """Read from the data, whichever models and shape the user chose. `fits` come best first."""
    sample, best = fitter.sample, fits[0]
    free = (fit for fit in fits if fit.model == WEIBULL.name and not fit.known)
    weibull = next(free, None) or replace(fitter, shape=None).fit(WEIBULL)
    if weibull.status != "ok" or weibull.demoted or best.status != "ok":
        return Pattern("unclear")
    lower, upper = weibull.bounds["shape"]
    kind: PatternKind = "unclear"
    if lower > 1:
        kind = "wear_out"
    elif upper < 1:
        kind = "early"
    elif lower > 1 / _LEVEL and upper < _LEVEL:
        kind = "random"
    if kind == "wear_out" and (other := if_rounded(sample)):
        rounded = replace(fitter, sample=other, shape=None).fit(WEIBULL)
        kind = kind if rounded.status == "ok" and rounded.bounds["shape"][0] > 1 else "unclear"
    has_knot = best.knot_p_value is not None and not best.demoted
    if has_knot or (weibull.aicc - best.aicc > _OUTRANKED and not best.known):
        first, last = _failure_quantiles(sample, [0.05, 0.95])
        ages = [0, sample.oldest_age] if has_knot else np.linspace(first, last, 30)
        hazard = np.maximum(best.hazard(ages), 1e-300)
        rises = (hazard > _LEVEL * np.minimum.accumulate(hazard)).any()
        falls = (hazard * _LEVEL < np.maximum.accumulate(hazard)).any()
        if (rises and kind != "wear_out") or (falls and kind != "early"):
            kind = "mixed"
    return Pattern(kind, weibull.parameters["shape"], (lower, upper))


def leaves_room_for_wear_out(pattern: Pattern, best: LifeFit) -> bool:
    """Whether the data depart from a constant rate firmly enough to act on.

    The best model cannot vouch for that itself: it was chosen for suiting these data, or given its shape.
    """
    if best.weibull_p_value is not None and not best.demoted:
        return True
    if best.knot_p_value is not None and best.knot_p_value <= FIRM_CHANCE:
        return True
    if pattern.kind != "wear_out":
        return pattern.kind == "mixed" and best.knot_p_value is None
    standard_error = math.log(pattern.shape / pattern.shape_bounds[0]) / normal_radius(best.confidence)
    return bool(ndtr(-math.log(pattern.shape) / standard_error) <= FIRM_CHANCE)


def misfit_p_value(sample: Sample, fit: LifeFit) -> float:
    """Compares the failures in up to eight bands of age with those that the model expects there.

    The fitted parameters take between none and all of their degrees of freedom; one is the cautious count.
    """
    bands = min(sample.failures // 10, 8)
    if bands < 3 or sample.has_inspections:
        return math.nan
    cuts = np.unique(_failure_quantiles(sample, (np.arange(1, bands) / bands).tolist()))
    cuts = cuts[cuts < sample.upper[sample.failed].max()]
    if cuts.size < 2:
        return math.nan
    observed = np.bincount(np.searchsorted(cuts, sample.upper[sample.failed]), sample.count[sample.failed])
    limits = np.append(fit.cumulative_hazard(cuts), np.inf)[:, None]
    met = fit.cumulative_hazard(sample.age)
    if (rounded := sample.in_interval).any():
        # The mean hazard that an item meets within the step in which it fails.
        step = np.clip(fit.cumulative_hazard(sample.upper[rounded]) - met[rounded], 1e-12, 700)
        met[rounded] += 1 - step / np.expm1(step)
    left, entered = np.minimum(met, limits), np.minimum(fit.cumulative_hazard(sample.entry), limits)
    expected = np.maximum(np.diff((left - entered) @ sample.count, prepend=0), 1e-12)
    deviance = 2 * (observed * np.log(observed / expected) - observed + expected).sum()
    return float(chdtrc(cuts.size, max(deviance, 0)))


def _failure_quantiles(sample: Sample, shares: list[float]) -> list[float]:
    ages, counts = sample.upper[sample.failed], sample.count[sample.failed]
    return list(np.quantile(ages, shares, weights=counts, method="inverted_cdf"))
