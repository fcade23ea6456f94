"""Changes in the level of the hazard from some periods to others, with the items' ages allowed for."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr

from fleetrel.reliability._ageing.likelihood import Likelihood, Profile
from fleetrel.reliability._arrays import Floats, Indices, Mask

# A cause is named, and a change in time allowed for, only if it multiplies the rate by this much.
LEAST_FACTOR = 1.25
# Setting periods aside costs a life fit much of its data, so it takes firm evidence.
_FIRM = 0.01
# A life fit needs about this many failures to tell wear-out from a constant rate.
_FEWEST_FOR_A_LIFE = 20
# In robust standard deviations. One outbreak then widens the usual scatter but little.
_RESIDUAL_CAP = 2.5
# Also in robust standard deviations: above this a period is an outbreak, and below that it is as usual.
_OUTBREAK, _USUAL = 3.0, 1.5
_PLAIN_CLIMB, _FEWEST_IN_A_CLIMB = 3.0, 20
# A difference in log-likelihood.
_CLEARLY = 2.0


@dataclass(frozen=True)
class Change:
    """The level in the periods `inside`, against that in the periods `outside`. The others are free."""

    inside: Mask
    outside: Mask
    fit: Profile
    # The signed root of the likelihood ratio, over the periods' scatter. Positive where `inside` is higher.
    t: float
    degrees_of_freedom: float

    @property
    def ratio(self) -> float:
        inside, outside = (
            self.fit.fitted[side].sum() / self.fit.exposure[side].sum()
            for side in (self.inside, self.outside)
        )
        return float(inside / outside) if outside > 0 else math.inf

    @property
    def p_rise(self) -> float:
        return float(stdtr(self.degrees_of_freedom, -self.t))


class Comparer:
    """Tests within the periods `among`. With a `shape`, that is held and not fitted."""

    def __init__(
        self, likelihood: Likelihood, among: Mask, *, start: float = 1.0, shape: float | None = None
    ) -> None:
        self._likelihood, self._among, self._shape = likelihood, among, shape
        self._places = np.flatnonzero(among)
        self._groups = np.where(among, 0, np.arange(len(among)) + 2)
        self.one_level = self._fit(self._groups, start)

    def rise_since(self, first: int) -> Change:
        return self._compare(self._among & (np.arange(len(self._among)) >= first))

    def likeliest_rise(self) -> tuple[Change, float]:
        """The step up that lasts until now, and its p-value allowing for the search (Bonferroni).

        A review asks first about its own period, so that step has as much weight as all the others together.
        """
        size = len(self._places)
        firsts = np.arange(size - 1, 0, -1)
        weights = np.where(firsts == size - 1, 1, 1 / max(size - 2, 1))
        weights = weights / weights.sum()
        scores = self._scores(firsts, np.full(size - 1, size))
        # The ratio of normal densities stands in for that of the tails, which underflow.
        merit = np.where((scores > 0) & ~self._is_over(firsts), scores**2 / 2 + np.log(weights), -np.inf)
        change = self.rise_since(self._places[firsts[merit.argmax()]])
        return change, min(change.p_rise / weights[merit.argmax()], 1.0)

    def likeliest_run(self) -> tuple[Change, float]:
        """The run of periods that differs most from the rest, up or down, and its p-value likewise."""
        firsts, ends = np.triu_indices(len(self._places), 1)
        best = np.argmax(np.abs(self._scores(firsts + 1, ends + 1)))
        inside = np.zeros(len(self._among), dtype=bool)
        inside[self._places[firsts[best] + 1 : ends[best] + 1]] = True
        change = self._compare(inside)
        return change, min(2 * min(change.p_rise, 1 - change.p_rise) * len(firsts), 1.0)

    def _fit(self, groups: Indices, start: float) -> Profile:
        if self._shape is None:
            return self._likelihood.maximum(groups, start)
        return self._likelihood.at(self._shape, groups)

    def _is_over(self, firsts: Indices) -> Mask:
        """For each step, whether the last period is clearly more like those before it than those after."""
        failures, fitted = self._likelihood.failures[self._places], self.one_level.fitted[self._places]
        seen, due = np.cumsum(failures), np.cumsum(fitted)
        before = (seen[firsts - 1] + 0.5) / (due[firsts - 1] + 0.5)
        after = (seen[-1] - seen[firsts - 1] + 0.5) / (due[-1] - due[firsts - 1] + 0.5)
        return np.asarray(failures[-1] * np.log(before / after) - fitted[-1] * (before - after) > _CLEARLY)

    def _scores(self, firsts: Indices, ends: Indices) -> Floats:
        """Rao's statistic for each run of periods, which needs no fit of its own."""
        null = self.one_level
        fitted = null.fitted[self._places]
        parts = (
            self._likelihood.failures[self._places] - fitted,
            fitted,
            fitted * null.age_offset[self._places],
        )
        sums = np.zeros((3, len(fitted) + 1))
        np.cumsum(parts, axis=1, out=sums[:, 1:])
        excess, expected, with_age = sums[:, ends] - sums[:, firsts]
        variance = expected * (1 - expected / max(fitted.sum(), 1))
        if self._shape is None:
            variance = variance - with_age**2 / null.information
        # The added half keeps one failure where next to none was due from outscoring a real change.
        return np.asarray(excess / np.sqrt(np.maximum(variance, 0) + 0.5))

    def _compare(self, inside: Mask) -> Change:
        null, failures = self.one_level, self._likelihood.failures
        fit = self._fit(np.where(inside, 1, self._groups), null.shape)
        deviance = max(2 * (fit.log_likelihood - null.log_likelihood), 0)
        dispersion = _dispersion(failures[self._places], fit.fitted[self._places])
        excess = (failures - null.fitted)[inside].sum()
        t = math.copysign(math.sqrt(deviance / dispersion), excess)
        # Satterthwaite's rule: the Poisson part of the variance is known, and only the rest is estimated.
        freedom = max(len(self._places) - 2, 1) * (dispersion / max(dispersion - 1, 1e-3)) ** 2
        return Change(inside, self._among & ~inside, fit, t, freedom)


def _residuals(failures: Floats, fitted: Floats) -> tuple[Floats, float]:
    """Anscombe's, which have a variance of 1 for Poisson counts; and their robust scale, never below that."""
    residuals = 2 * (np.sqrt(failures + 0.375) - np.sqrt(fitted + 0.375))
    return residuals, max(1.4826 * float(np.sort(np.abs(residuals))[len(residuals) // 2]), 1)


def past_outbreaks(likelihood: Likelihood, among: Mask, shape: float) -> Mask:
    """The periods far above the median level, after which the rate came back to it.

    Taken for the usual level, they would hide a new rise.
    """
    found = np.zeros(len(among), dtype=bool)
    failures, exposure = likelihood.failures[among], likelihood.exposure(shape)[among]
    level = np.median((failures + 0.5 * exposure / exposure.mean()) / exposure)
    residuals, scale = _residuals(failures, level * exposure)
    came_back = np.cumsum((residuals < _USUAL * scale)[::-1])[::-1] > 0
    found[among] = (residuals > _OUTBREAK * scale) & came_back
    return found


def start_of_plain_climb(likelihood: Likelihood, among: Mask) -> int | None:
    """Where the rate left its earlier median, if each of the last two periods has three times that.

    In a short record, a steep climb scatters so widely about any one step that no test finds it.
    """
    places = np.flatnonzero(among)
    failures = likelihood.failures[places]
    if len(places) < 4 or failures[-2:].min() < _FEWEST_IN_A_CLIMB:
        return None
    rates = (failures + 0.5) / likelihood.use[places]
    is_high = rates >= _PLAIN_CLIMB * np.median(rates[:-2])
    return int(places[np.flatnonzero(~is_high)[-1] + 1]) if is_high[-2:].all() else None


def _dispersion(failures: Floats, fitted: Floats) -> float:
    """How many times Poisson's variance the periods have around two levels. Never below 1."""
    if len(failures) <= 3:
        return 1.0
    residuals, scale = _residuals(failures, fitted)
    capped = np.minimum(np.abs(residuals), _RESIDUAL_CAP * scale)
    return max(float(capped @ capped) / (len(failures) - 2), 1)


def periods_of_one_level(likelihood: Likelihood, among: Mask, rise: Change | None, start: float) -> Mask:
    """Those of `among` that a life fit can take together: the ones like the last, if they have failures.

    Begins from a `rise` that is already established, and then sets aside one unlike run after another.
    """
    kept = _side_to_keep(likelihood.failures, rise.inside, among & ~rise.inside) if rise else among
    while kept.sum() > 1:
        change, p_value = Comparer(likelihood, kept, start=start).likeliest_run()
        if p_value > _FIRM or 1 / LEAST_FACTOR < change.ratio < LEAST_FACTOR:
            break
        kept = _side_to_keep(likelihood.failures, change.inside, change.outside)
    return kept


def _side_to_keep(failures: Floats, one: Mask, other: Mask) -> Mask:
    later, earlier = sorted((one, other), key=lambda side: -np.flatnonzero(side)[-1])
    return later if failures[later].sum() >= min(_FEWEST_FOR_A_LIFE, failures[earlier].sum()) else earlier
