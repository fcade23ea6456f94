"""A multi-process Poisson-gamma filter: what is known of each type's rate, and how a period changes that.

In a period of t hours, with level λ, overdispersion v and step s,

    count ~ Poisson(λ·t·ε),  ε ~ gamma(mean 1, variance v²),  ln λ' = ln λ + a step of variance s²,

unless the level jumps, or the period is an outlier (an outbreak, or under-recorded) that leaves it alone.
The level has a gamma law with mean m and relative variance P. An ordinary count y, with μ = m·t, multiplies m
by the g at which the posterior of ln λ peaks, and adds to its precision:

    v²μ·g² + (1 + Pμ − v²μ)·g = 1 + P·y,   1/P' = 1/P + y/(1 + v²y).

With v = 0 that is the conjugate update, g = (1 + P·y)/(1 + Pμ).

One filter runs for each component, a pair (s, v) of the prior. Only the next count tells a jump from an
outbreak, so each keeps two laws of the level, settled and just jumped, and merges them a period later.
Every operation is smooth in the counts.

Arrays are [settled or jumped, step, overdispersion, type], or the last three of these.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from fleetrel.reliability._arrays import Floats, Mask
from fleetrel.reliability._counts import log_logistic_step, log_negative_binomial
from fleetrel.reliability._drift.law import JUMP_OFFSET, add_up
from fleetrel.reliability._drift.prior import Prior

# The relative variance of a level that rests on one failure. None is vaguer, or a first failure would alert.
_VAGUEST = 1.0
# A first period without failures counts as having this many, or a single failure would double its level.
_FOR_NO_FAILURE = 0.4
# Where many failures were expected, counts up to a few are the same news, though 1/0 is an infinite ratio.
_FEW, _MANY = 2.2, 11.5
# Keeps a weight from underflowing to 0, which would leave a mean undefined.
_TINY = 1e-200


@dataclass(frozen=True)
class Components:
    """A prior's tables, shaped to broadcast over [step, overdispersion, type]."""

    prior: Prior
    step_variance: Floats
    overdispersion_variance: Floats
    outbreak_chance: Floats
    log_weight: Floats

    @classmethod
    def of(cls, prior: Prior) -> Self:
        steps = np.broadcast_arrays(prior.slow_step, prior.fast_steps)
        tables = np.square(steps), np.square(prior.overdispersions), np.array(prior.outbreak_chances)
        log_weights = np.log([prior.slow_weights, prior.fast_weights])
        return cls(prior, *(table[..., None] for table in (*tables, log_weights)))

    def posterior(self, log_likelihood: Floats, mean_count: Floats) -> Floats:
        """Each component's weight, given how well it foretold the counts."""
        seen = mean_count + 0.1
        sparseness = np.log1p((self.prior.sparse_count / seen) ** self.prior.sparse_power)
        log_weight = self.log_weight + log_likelihood - self.overdispersion_variance * sparseness
        weight = np.exp(log_weight - log_weight.max(axis=(0, 1)))
        return np.asarray(weight / over_components(weight))


@dataclass(frozen=True)
class State:
    # The chance of each of the two laws, within a component.
    weight: Floats
    rate: Floats
    # Of the level, relative to its square.
    variance: Floats

    @classmethod
    def from_one_period(cls, hours: Floats, count: Floats, components: Components) -> Self:
        """With one failure added, so that a count of 0 gives a proper law. `Track` takes it out again."""
        ones = np.ones((2, *components.log_weight.shape[:2], len(hours)))
        shape = (count + 1) / (1 + components.overdispersion_variance * count)
        rate = (np.maximum(count, _FOR_NO_FAILURE) + 1) / hours
        return cls(np.stack([ones[0], 0 * ones[1]]), ones * rate, ones / shape)

    def where(self, chosen: Mask, otherwise: Self) -> Self:
        if chosen.all():
            return self
        pairs = zip(vars(self).values(), vars(otherwise).values(), strict=True)
        return type(self)(*(np.where(chosen, *pair) for pair in pairs))

    def stepped(self, length: float, history: int, components: Components) -> Self:
        """After a step over `length` half-years."""
        added = length * components.step_variance + components.prior.forgetting / history * self.variance
        # That is on the log scale, where a vague gamma law is already wider than its variance says.
        variance = np.minimum(self.variance + added / (1 + self.variance), _VAGUEST)
        return type(self)(self.weight, self.rate, variance)

    def level(self, posterior: Floats, components: Components) -> tuple[Floats, Floats]:
        """The level's rate and relative variance, over all the components."""
        tables = self.weight * posterior, self._corrected_rate(components), self.variance
        return _merge(*(table.reshape(-1, table.shape[-1]) for table in tables))[1:]

    def parts(self, posterior: Floats, components: Components) -> tuple[Floats, Floats, Floats]:
        """[part, type]: the weights, means and relative variances of the next period's rate.

        There is a part for each overdispersion, and a last one for a level that has just jumped.
        """
        weight, rate = self.weight * posterior + _TINY, self._corrected_rate(components)
        first = weight * rate
        total, first, second = (
            np.vstack([add_up(moment[0]), over_components(moment[1])])
            for moment in (weight, first, first * rate * (1 + self._period_variance(components)))
        )
        means = first / total
        return total, means, second / total / means**2 - 1

    def updated(self, hours: Floats, count: Floats, jump_chance: Floats, components: Components) -> "Update":
        prior, overdispersion = components.prior, components.overdispersion_variance
        expected = self.rate * hours
        usual = add_up(self.weight * expected) ** 2
        smoothed = np.sqrt(count**2 + (_FEW * usual / (usual + _MANY**2)) ** 2)

        # The joint chances of the count, the level's law, and each kind of period.
        ordinary = np.exp(log_negative_binomial(smoothed, expected, self._period_variance(components)))
        ordinary *= self.weight * (1 - jump_chance - components.outbreak_chance - prior.under_recorded_chance)
        outbreak = log_logistic_step(smoothed, prior.outbreak_size * expected + 1, prior.outbreak_shape)
        unrecorded = log_logistic_step(smoothed, prior.under_recorded_size * expected + _FEW, 1)
        outlier = components.outbreak_chance * outbreak + prior.under_recorded_chance * unrecorded
        outlier *= self.weight
        jumped = (
            self.weight * jump_chance * log_logistic_step(smoothed, expected + JUMP_OFFSET, prior.jump_shape)
        )
        by_law = ordinary + outlier + jumped
        likelihood = add_up(by_law)

        rate = self.rate * _gain(self.variance, overdispersion, smoothed, expected)
        variance = self.variance / (1 + self.variance * (smoothed / (1 + overdispersion * smoothed)))
        settled = _merge(
            np.concatenate([ordinary, outlier]),
            np.concatenate([rate, self.rate]),
            np.concatenate([variance, self.variance]),
        )
        fresh = add_up(jumped), *_after_jump(hours, smoothed, expected[0], overdispersion)
        weight, rate, variance = (np.stack(pair) for pair in zip(settled, fresh, strict=True))
        return Update(
            state=State(weight / likelihood, rate, variance),
            log_likelihood=np.log(likelihood),
            had_not_jumped=by_law[0] / likelihood,
            outlier_unless_jumped=add_up(outlier) / settled[0],
        )

    def _corrected_rate(self, components: Components) -> Floats:
        return self.rate * (1 + components.prior.bias_correction * components.overdispersion_variance)

    def _period_variance(self, components: Components) -> Floats:
        own = components.overdispersion_variance
        return np.asarray(self.variance * (1 + own) + own)


@dataclass(frozen=True, kw_only=True)
class Update:
    state: State
    log_likelihood: Floats
    # The chances that the period before brought no jump, and that this one is an outlier if it brought none.
    had_not_jumped: Floats
    outlier_unless_jumped: Floats


def over_components(table: Floats) -> Floats:
    """The sum over [step, overdispersion]."""
    return add_up(add_up(table))


def _gain(variance: Floats, overdispersion: Floats, count: Floats, expected: Floats) -> Floats:
    """The positive root g of the quadratic above, in a form that loses no digits at either extreme."""
    linear, constant = 1 + (variance - overdispersion) * expected, 1 + variance * count
    larger = (np.abs(linear) + np.sqrt(linear**2 + 4 * overdispersion * expected * constant)) / 2
    return np.asarray(np.where(linear >= 0, constant / larger, larger / (overdispersion * expected)))


def _after_jump(
    hours: Floats, count: Floats, expected: Floats, overdispersion: Floats
) -> tuple[Floats, Floats]:
    """The rate and variance of a level that starts afresh from this period, with one failure added."""
    discount = 1 / (1 + overdispersion * (count + 1))
    shape = discount * count + 1
    # The added failure comes with the use in which it would have occurred, at a rate near the old or new.
    own = count + 0.5
    added_use = own / np.maximum(expected, own) ** 2
    return shape / (hours * (discount + added_use)), 1 / shape


def _merge(weight: Floats, rate: Floats, variance: Floats) -> tuple[Floats, Floats, Floats]:
    """One gamma law for those along the first axis, with the same mean and variance on the log scale."""
    weight, log_rate = weight + _TINY, np.log(rate)
    total = add_up(weight)
    centre = add_up(weight * log_rate) / total
    between = (log_rate - centre) ** 2 / (1 + variance)
    return total, np.exp(centre), add_up(weight * (variance + between)) / total
