"""The likelihood of a ratio of two rates, given how many failures the two had together."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import expit, log_expit

from fleetrel.reliability._arrays import Floats

# In the logarithm of the ratio. An estimate or a bound beyond it is 0 or infinite.
_FURTHEST = 60.0


@dataclass(frozen=True)
class Strata:
    """Each stratum's failures fall to the new part with odds of the ratio times exp(`log_odds`)."""

    old: Floats
    new: Floats
    log_odds: Floats

    def log_likelihood(self, log_ratio: float) -> float:
        odds = self.log_odds + log_ratio
        return float(self.new @ log_expit(odds) + self.old @ log_expit(-odds))

    @cached_property
    def log_ratio(self) -> float:
        """At the maximum."""
        if not (self.old.any() and self.new.any()):
            return _FURTHEST if self.new.any() else -_FURTHEST
        total, seen = self.old + self.new, self.new.sum()
        return _crossing(lambda at: total @ expit(self.log_odds + at) > seen, -_FURTHEST, _FURTHEST)

    def deviance(self, log_ratio: float) -> float:
        return max(2 * (self.log_likelihood(self.log_ratio) - self.log_likelihood(log_ratio)), 0.0)

    def bounds(self, deviance: float | np.floating) -> tuple[float, float]:
        """The ratios at which the deviance reaches that value."""
        lower, upper = (
            _crossing(lambda at: self.deviance(at) > deviance, self.log_ratio, end)
            for end in (-_FURTHEST, _FURTHEST)
        )
        return as_ratio(lower), as_ratio(upper)


def as_ratio(log_ratio: float) -> float:
    if abs(log_ratio) > _FURTHEST - 1e-6:
        return math.inf if log_ratio > 0 else 0.0
    return math.exp(log_ratio)


def _crossing(is_past: Callable[[float], bool | np.bool_], start: float, end: float) -> float:
    for _ in range(40):
        middle = (start + end) / 2
        start, end = (start, middle) if is_past(middle) else (middle, end)
    return (start + end) / 2
