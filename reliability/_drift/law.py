"""The predictive law of a count: a mixture of negative binomials, and a far jump of the rate."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import special

from fleetrel.reliability._arrays import Floats, Indices, Mask
from fleetrel.reliability._counts import log_negative_binomial

# After a far jump the count is log-logistic, with a median of this many failures above the expected count.
JUMP_OFFSET = 1.0
_JUMP_POWER = 1.5
_NEVER_FAILED_SHARE = 0.1


def add_up(terms: Floats) -> Floats:
    """The sum over the first axis, always in the same order: NumPy's depends on the length of the others."""
    return np.asarray(sum(terms[1:], terms[0]))


@dataclass(frozen=True, kw_only=True)
class DriftLaw:
    """One law for each element of the last axis: negative binomials with one mean and several variances."""

    mean: Floats
    # The parts are along the first axis. A variance is that of the part's gamma mean, relative to its square.
    weights: Floats
    variances: Floats
    jump_chance: Floats
    # Where the record has no failure, so that `mean` stands on one that was added to it.
    never_failed: Mask

    @classmethod
    def of_parts(
        cls, weights: Floats, means: Floats, variances: Floats, jump_chance: Floats, never_failed: Mask
    ) -> Self:
        """Each part is moved to their geometric mean, and widened by as much as it moved.

        With two peaks far apart, a quantile would leap from one to the other on a slight change of weights.
        """
        log_means = np.log(means)
        centre = add_up(weights * log_means)
        return cls(
            mean=np.exp(centre),
            weights=weights,
            variances=variances + (log_means - centre) ** 2,
            jump_chance=jump_chance,
            never_failed=never_failed,
        )

    @property
    def expected(self) -> Floats:
        """The added failure keeps the bounds honest, but as a forecast it would be far too high."""
        return np.where(self.never_failed, _NEVER_FAILED_SHARE * self.mean, self.mean)

    @cached_property
    def relative_variance(self) -> Floats:
        """Of the count's mean, short of a far jump."""
        return add_up(self.weights * self.variances)

    @property
    def sigma(self) -> Floats:
        return np.asarray(self.mean * np.sqrt(self.relative_variance))

    def take(self, rows: Mask | Indices) -> Self:
        return type(self)(**{field.name: getattr(self, field.name)[..., rows] for field in fields(self)})

    def times(self, ratio: float | Floats) -> Self:
        return replace(self, mean=ratio * self.mean)

    def without_jumps(self) -> Self:
        return replace(self, jump_chance=np.zeros_like(self.jump_chance))

    def at_least(self, count: Floats) -> Floats:
        odds = self.variances * self.mean
        parts = special.betainc(np.maximum(count, 1), 1 / self.variances, odds / (1 + odds))
        return np.where(count > 0, self._mix(np.asarray(parts), 1 / (1 + self._jump_odds(count))), 1)

    def at_most(self, count: Floats) -> Floats:
        parts = special.betainc(1 / self.variances, count + 1, 1 / (1 + self.variances * self.mean))
        return self._mix(np.asarray(parts), 1 / (1 + 1 / self._jump_odds(count + 1)))

    def log_likelihood(self, count: Floats) -> Floats:
        """Under the one negative binomial with this mean and variance.

        The mixture's heavy tail explains a huge count about as well at any rate, so its own likelihood ratio
        would fall again as the count grows.
        """
        return log_negative_binomial(count, self.mean, self.relative_variance)

    def _jump_odds(self, count: Floats) -> Floats:
        """P(N < count)/P(N ≥ count) after a jump. A record with few failures says less about its size."""
        median = self.mean + JUMP_OFFSET
        return np.asarray((count / median) ** (_JUMP_POWER - JUMP_OFFSET / median))

    def _mix(self, parts: Floats, jumped: Floats) -> Floats:
        ordinary = add_up(self.weights * parts)
        return np.minimum(ordinary + self.jump_chance * (jumped - ordinary), 1)
