"""A type's positions through the periods to come: items age, come off, and are replaced by new ones.

Items of like age form a cohort, and those fitted within one step of time form a new one.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from fleetrel.reliability._arrays import Floats

_COHORTS = 16
_SUBSTEPS = np.linspace(0, 1, 9)

# From so many items, each with a chance, to how many of them it befalls: their mean, or a random count.
Thinning = Callable[[Floats, Floats], Floats]


@dataclass(frozen=True)
class Cohorts:
    """`clock` is each position's use from now to the start of each step, and to the end of the last."""

    ages: Floats
    counts: Floats
    clock: Floats
    steps_a_period: int
    interval: float

    @classmethod
    def of(cls, ages: Floats, counts: Floats, use: Floats, steps_a_period: int, interval: float) -> Self:
        """`use` is that of one position in each period. `interval` is infinite where there is none."""
        clock = np.append(0, (use / steps_a_period).repeat(steps_a_period).cumsum())
        share = (ages - ages.min()) / (np.ptp(ages) or 1)
        # Items that fall due in different steps stay apart, so that each is removed in its own period.
        due = np.searchsorted(clock[1:], interval - ages)
        _, cohort = np.unique(due * (_COHORTS + 1) + (share * _COHORTS).astype(int), return_inverse=True)
        totals = np.bincount(cohort, counts).astype(float)
        return cls(np.bincount(cohort, counts * ages) / totals, totals, clock, steps_a_period, interval)

    @property
    def oldest_age(self) -> float:
        """The greatest that an item can reach."""
        return float(min(self.ages.max() + self.clock[-1], self.interval))

    def renew(
        self,
        cumulative: Callable[[Floats], Floats],
        planned: Callable[[Floats], Floats] | None,
        levels: Floats,
        thin: Thinning,
    ) -> Floats:
        """[3, period, path]: the failures, the scheduled removals, and the removals expected on that path.

        `cumulative` gives the cumulative hazard as [age, path], which `levels` [period, path] multiply.
        `planned` gives that of scheduled removal, as [age].
        """
        first, steps, paths = self.ages.size, self.clock.size - 1, levels.shape[1]
        # The replacements of a step are taken to be fitted at its middle.
        fitted_at = np.append(-self.ages, (self.clock[1:] + self.clock[:-1]) / 2)
        items = np.zeros((first + steps, paths))
        items[:first] = self.counts[:, None]
        found = np.zeros((3, *levels.shape))
        for step in range(steps):
            period, (start, end) = step // self.steps_a_period, self.clock[step : step + 2]
            if end == start:
                continue
            live = np.flatnonzero(items.any(axis=1))
            is_due = end - fitted_at[live] >= self.interval
            ages = np.minimum(np.array([start, end])[:, None] - fitted_at[live], self.interval)
            before, after = cumulative(ages.ravel()).reshape(2, live.size, paths)
            chance = -np.expm1((before - after) * levels[period])
            failures = thin(items[live], chance)
            expected = (items[live] * chance).sum(axis=0)
            left = items[live] - failures
            scheduled = left * is_due[:, None]
            if planned:
                scheduled = thin(left, -np.expm1(planned(ages[0]) - planned(ages[1]))[:, None])
            items[live] = left - scheduled
            failed, removed = failures.sum(axis=0), scheduled.sum(axis=0)
            items[first + step] = failed + removed
            # A replacement can fail in what is left of the step, and so can its own.
            young = np.trapezoid(cumulative((end - start) * _SUBSTEPS), _SUBSTEPS, axis=0) * levels[period]
            again = thin(4 * items[first + step], np.minimum(young / 4, 1))
            found[:, period] += failed + again, removed, expected + removed + items[first + step] * young
        return found
