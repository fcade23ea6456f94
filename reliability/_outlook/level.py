"""The level of a failure rate now, and how it may move, under several accounts of its past.

An account says how far the level steps each period, how far a period's own rate scatters around it, and
whether it once jumped. A gamma filter gives each account's likelihood, and the outlook averages over them.
The period's test has a filter of its own, whose prior is cautious so as to keep false alerts rare. Carried
over years, that caution would make the bounds on a steady type far too wide.
"""

from dataclasses import dataclass
from functools import cache
from typing import Self

import numpy as np
from scipy.special import gammaln

from fleetrel.reliability._arrays import Floats, Indices

# The step in a half-year and the scatter, both relative standard deviations, and the prior weight.
_WITHOUT_JUMP = np.array(
    [
        (0.0, 0.0, 0.50),
        (0.0, 0.12, 0.05),
        (0.0, 0.3, 0.04),
        (0.0, 0.7, 0.02),
        (0.08, 0.03, 0.04),
        (0.12, 0.2, 0.04),
        (0.2, 0.05, 0.05),
        (0.25, 0.5, 0.03),
        (0.4, 0.15, 0.05),
        (0.8, 0.3, 0.03),
    ]
)
_WITH_JUMP = np.array([(0.0, 0.0, 0.10), (0.1, 0.2, 0.05)])
# Relative to the square of the level.
_JUMP_VARIANCE = 2.0
_MOST_JUMP_PLACES = 11
# Jeffreys's prior on a rate.
_PRIOR_FAILURES = 0.5


@dataclass(frozen=True)
class Accounts:
    """One element an account. The variances are relative, and `jump` is a period's place or else −1."""

    step_variance: Floats
    scatter_variance: Floats
    jump: Floats
    log_prior: Floats

    def take(self, rows: Indices) -> Self:
        return type(self)(*(column[rows] for column in vars(self).values()))

    def multipliers(self, periods: int, random: np.random.Generator) -> Floats:
        """[periods, accounts]: one path for each, of a period's rate over the present level, with mean 1."""
        variances = np.log1p([self.step_variance, self.scatter_variance])[:, None]
        steps, scatter = (
            np.sqrt(variances) * random.standard_normal((2, periods, self.jump.size)) - variances / 2
        )
        return np.asarray(np.exp(steps.cumsum(axis=0) + scatter))


@cache
def accounts_of(periods: int, per_year: int) -> Accounts:
    """For a record of so many periods. A jump's places lie closest together where they are most recent."""
    back = np.arange(1, periods)
    if back.size > _MOST_JUMP_PLACES:
        back = np.unique(np.geomspace(1, periods - 1, _MOST_JUMP_PLACES).round())
    rows = [(*row, -1) for row in _WITHOUT_JUMP.tolist()] + [
        (step, scatter, weight / back.size, periods - ago)
        for step, scatter, weight in _WITH_JUMP.tolist()
        for ago in back.tolist()
    ]
    step, scatter, weight, jump = np.array(rows).T
    return Accounts(step**2 * 2 / per_year, scatter**2, jump, np.log(weight))


@dataclass(frozen=True)
class Levels:
    """[..., account]: the level's gamma law after the last period, and the account's log posterior weight."""

    mean: Floats
    relative_variance: Floats
    log_weight: Floats

    def take(self, rows: Indices | int) -> Self:
        return type(self)(*(table[rows] for table in vars(self).values()))


def follow_level(exposure: Floats, failures: Floats, accounts: Accounts) -> Levels:
    """From [..., periods], oldest first. A period without exposure is passed over.

    The weights leave out the factor exposure^failures, which belongs to the caller's model of the exposure.
    """
    shape = (*exposure.shape[:-1], accounts.jump.size)
    mean, variance, log_weight = np.ones(shape), np.ones(shape), np.zeros(shape) + accounts.log_prior
    has_begun = np.zeros((*shape[:-1], 1), dtype=bool)
    for place in range(exposure.shape[-1]):
        variance = variance + accounts.step_variance + _JUMP_VARIANCE * (accounts.jump == place)
        is_used = exposure[..., place, None] > 0
        use, count = np.where(is_used, exposure[..., place, None], 1), failures[..., place, None]
        # The gamma law of the period's own rate, before and after its count.
        size = 1 / (variance + accounts.scatter_variance)
        before = size / mean
        log_after = np.log(before + use)
        goes_on = is_used & has_begun
        log_weight += goes_on * (
            gammaln(size + count) - gammaln(size) + size * np.log(before) - (size + count) * log_after
        )
        # The level takes its share of what the period showed.
        gain = variance * size * goes_on
        mean = mean * np.exp(gain * (np.log((size + count) / mean) - log_after))
        variance = variance - gain**2 * (1 / size - 1 / (size + count))
        if (is_first := is_used & ~has_begun).any():
            first = count + _PRIOR_FAILURES
            mean = np.where(is_first, first / use, mean)
            variance = np.where(is_first, 1 / first + accounts.scatter_variance, variance)
            log_weight -= is_first * first * np.log(use)
            has_begun = has_begun | is_used
    return Levels(mean, variance, log_weight)


def normalised(log_weight: Floats) -> Floats:
    weight = np.exp(log_weight - log_weight.max())
    return np.asarray(weight / weight.sum())
