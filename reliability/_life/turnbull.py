"""Turnbull's estimate of survival, for failures known only to lie in intervals, with late entry."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import isotonic_regression

from fleetrel.reliability._arrays import Floats
from fleetrel.reliability._life.kaplan_meier import (
    SurvivalCurve,
    median_age,
    product_limit,
    warning_of_omissions,
)
from fleetrel.reliability._life.sample import Sample, make_sample

Places = NDArray[np.intp]

_MOST_STEPS = 2000


def turnbull(
    age: ArrayLike,
    failed: ArrayLike | None = None,
    *,
    age_upper: ArrayLike,
    count: ArrayLike | None = None,
    entry: ArrayLike | None = None,
) -> SurvivalCurve:
    """The step curve of highest likelihood, for failures found at inspections.

    Parameters
    ----------
    age : array_like
        Age when last seen working: 0 for an item that had failed by its first inspection.
    failed : array_like, optional
        1 for a failure and 0 for an item still working, whatever `age_upper` says. By default every row
        failed, but for those whose `age_upper` is infinite.
    age_upper : array_like
        Age by which the item had failed. NaN for a failure at `age` itself.
    count : array_like, optional
        Items in each row.
    entry : array_like, optional
        Age at which observation began.

    Returns
    -------
    SurvivalCurve
        Without bounds. The data place each step only within an interval, and the curve takes it at that
        interval's end.

    Examples
    --------
    >>> curve = turnbull([0, 10, 20], age_upper=[10, 20, float("inf")], count=[1, 1, 2])
    >>> curve.at([10, 20]).round(3).tolist()
    [0.75, 0.5]

    References
    ----------
    Turnbull (1976), The empirical distribution function with arbitrarily grouped, censored and truncated
    data.
    """
    return warning_of_omissions(turnbull_curve(make_sample(age, failed, count, entry, age_upper)))


@dataclass(frozen=True)
class _Cells:
    """The likelihood in the cumulative hazard of each cell, in which it is concave even with late entry.

    `survivors` are known to have come through a cell. `count` items failed in cells `first` to `stop` − 1.
    """

    survivors: Floats
    first: Places
    stop: Places
    count: Floats

    def covering(self, weight: Floats) -> Floats:
        return covering(self.first, self.stop, weight, self.survivors.size)

    def spanned(self, hazards: Floats) -> Floats:
        cumulative = np.append(0, np.cumsum(hazards))
        return np.asarray(cumulative[self.stop] - cumulative[self.first])

    def log_likelihood(self, hazards: Floats) -> float:
        return float(self.count @ np.log(-np.expm1(-self.spanned(hazards))) - self.survivors @ hazards)

    def rescaled(self, hazards: Floats) -> Floats:
        """An EM step, with each cell's failures taken as a Poisson count of which only "some" is seen."""
        seen = self.covering(self.count / -np.expm1(-self.spanned(hazards)))
        return hazards * seen / (self.survivors + self.covering(self.count))

    def newton(self, hazards: Floats) -> Floats:
        """A step of the iterative convex minorant algorithm, which empties the cells that EM only drains."""
        odds = 1 / np.expm1(self.spanned(hazards))
        gradient = -np.diff(self.covering(self.count * odds) - self.survivors, append=0)
        each, ends = self.count * odds * (1 + odds), hazards.size + 1
        information = (np.bincount(self.first, each, ends) + np.bincount(self.stop, each, ends))[1:] + 1e-9
        target = isotonic_regression(np.cumsum(hazards) + gradient / information, weights=information).x
        move, log_likelihood = (
            np.diff(np.maximum(target, 0), prepend=0) - hazards,
            self.log_likelihood(hazards),
        )
        for stride in 0.5 ** np.arange(12):
            if self.log_likelihood(trial := hazards + stride * move) > log_likelihood:
                return np.asarray(trial)
        return hazards

    def best_hazards(self) -> Floats:
        hazards = self.covering(self.count / (self.stop - self.first)) / (self.survivors + 1)
        log_likelihood = -np.inf
        for _ in range(_MOST_STEPS if self.count.size else 0):
            hazards = self.rescaled(self.newton(hazards))
            before, log_likelihood = log_likelihood, self.log_likelihood(hazards)
            if log_likelihood - before < 1e-13 * (1 + abs(log_likelihood)):
                break
        return hazards


def observed_curve(sample: Sample, confidence: float) -> SurvivalCurve:
    """Kaplan–Meier's estimate, unless failures were found at inspections."""
    return (
        turnbull_curve(sample) if sample.has_inspections else product_limit(sample.at_step_ends(), confidence)
    )


def turnbull_curve(sample: Sample) -> SurvivalCurve:
    # Ages become ranks: 2i + 1 is the i-th distinct age, and 2i the gap below it.
    ages = np.unique(np.concatenate([sample.entry, sample.age, sample.upper]))
    entry, alive, last = (
        2 * np.searchsorted(ages, age) + 1 for age in (sample.entry, sample.age, sample.upper)
    )
    alive -= sample.failed & ~sample.in_interval
    # Hazard is best placed at the end of a failure's interval, and only if, since the previous such end,
    # an interval has begun or a survivor has left. Otherwise the previous end serves more failures.
    ends = np.unique(last[sample.failed])
    ends = ends[np.diff(np.searchsorted(np.sort(alive), ends), prepend=0) > 0]
    entered, first, stop = (np.searchsorted(ends, rank, side="right") for rank in (entry, alive, last))
    survivors = covering(entered, first, sample.count, ends.size)
    first, stop, count = first[sample.failed], stop[sample.failed], sample.count[sample.failed]

    # A cell that no item is known to have come through ends the curve at 0. If items enter later, that is
    # false, and one of its failures is taken as a suspension, as in Kaplan–Meier's estimate.
    bridged = 0
    for cell in np.flatnonzero((survivors == 0) & (ends <= entry.max(initial=0))):
        if survivors[cell] == 0 and (rows := np.flatnonzero((stop == cell + 1) & (count > 0))).size:
            count[rows[0]] -= 1
            survivors[first[rows[0]] : cell + 1] += 1
            bridged += 1
    final = int(np.append(np.flatnonzero(survivors == 0), ends.size)[0])
    inside = (stop <= final) & (count > 0)
    spans, place = np.unique(first[inside] * (final + 1) + stop[inside], return_inverse=True)
    totals = np.bincount(place, count[inside]).astype(float)
    cells = _Cells(survivors[:final], spans // (final + 1), spans % (final + 1), totals)
    with np.errstate(all="ignore"):
        hazards = np.append(cells.best_hazards(), [np.inf] if final < ends.size else [])

    survival = np.exp(-np.cumsum(hazards))
    drop = -np.diff(survival, prepend=1)
    reached = np.append(0, np.cumsum(drop))
    first, stop = np.minimum(first, drop.size), np.minimum(stop, drop.size)
    chance = reached[stop] - reached[first]
    failures = drop * covering(first, stop, count / np.where(chance > 0, chance, np.inf), drop.size)
    steps = hazards > 1e-10
    step_ages, unknown = ages[ends[: drop.size][steps] // 2], np.full(steps.sum(), np.nan)
    return SurvivalCurve(
        method="turnbull",
        age=step_ages,
        survival=survival[steps],
        lower=unknown,
        upper=unknown,
        at_risk=failures[steps] / -np.expm1(-hazards[steps]),
        failures=failures[steps],
        confidence=np.nan,
        median=median_age(step_ages, survival[steps]),
        start=sample.youngest_age,
        end=sample.oldest_age,
        failures_at_entry=sample.failures_at_entry,
        bridged=bridged,
    )


def covering(first: Places, stop: Places, weight: Floats, cells: int) -> Floats:
    """For each cell, the total weight of the ranges that hold it."""
    changes = np.bincount(first, weight, cells + 1) - np.bincount(stop, weight, cells + 1)
    return np.cumsum(changes[:cells], dtype=float)
