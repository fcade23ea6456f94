"""A type's positions through the periods to come: items age, come off, and are replaced by new ones.

Items of like age form a cohort, and those fitted within one step of time form a new one.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from fleetrel.reliability._arrays import Floats

_COHORTS = 12
# Gauss's rule over one step. Its second node is the step's middle.
_NODES, _WEIGHTS = 0.5 + np.sqrt(0.15) * np.array([-1, 0, 1]), np.array([5, 8, 5]) / 18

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
        spans = np.append(np.zeros(first), np.diff(self.clock))
        items, reached = np.zeros((2, first + steps, paths))
        items[:first], reached[:first] = (
            self.counts[:, None],
            cumulative(np.minimum(self.ages, self.interval)),
        )
        found = np.zeros((3, *levels.shape))
        for step in range(steps):
            period, (start, end) = step // self.steps_a_period, self.clock[step : step + 2]
            if end == start:
                continue
            live = np.flatnonzero(items.any(axis=1))
            ages, present = end - fitted_at[live], items[live]
            read = cumulative(np.append(np.minimum(ages, self.interval), (end - start) * _NODES))
            after, of_young = read[: live.size], read[live.size :]
            chance = -np.expm1(np.minimum(reached[live] - after, 0) * levels[period])
            failures = thin(present, chance)
            left = present - failures
            scheduled = 0 * left
            if (due := self._due(planned, ages - end + start, ages, spans[live])).any():
                scheduled[due > 0] = thin(left[due > 0], due[due > 0, None])
            failed, removed = failures.sum(axis=0), scheduled.sum(axis=0)
            items[live], items[first + step] = left - scheduled, failed + removed
            reached[live], reached[first + step] = after, of_young[1]
            # A replacement can fail in what is left of the step, and so can its own.
            young = _WEIGHTS @ of_young * levels[period]
            again = thin(4 * items[first + step], np.minimum(young / 4, 1))
            expected = np.einsum("cp,cp->p", present, chance) + removed + items[first + step] * young
            found[:, period] += failed + again, removed, expected
        return found

    def _due(
        self, planned: Callable[[Floats], Floats] | None, before: Floats, after: Floats, spans: Floats
    ) -> Floats:
        """The chance of scheduled removal between two ages, in cohorts whose own ages spread over `spans`."""
        if planned:
            return -np.expm1(planned(before) - planned(after))
        with np.errstate(divide="ignore", invalid="ignore"):
            was_kept, is_kept = ((self.interval - ages) / spans + 0.5 for ages in (before, after))
            return np.asarray(np.nan_to_num(1 - is_kept.clip(0, 1) / was_kept.clip(0, 1), nan=1))
