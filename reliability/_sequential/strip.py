"""The exact law of a Poisson staircase between two parallel lines.

The walk is measured in jumps, as its height above the lower threshold. It falls at speed 1 and rises by 1 at
each failure, and stops on reaching either threshold. A height is a whole `level` plus a `phase` in (0, 1].
Failures change only the level, and time only the phase. So the set of levels below the upper threshold
changes just twice in a cycle of the phase, and between those moments the level is a Poisson count.
Only positive terms are ever added, which keeps the precision that the alternating sum for this law loses.
"""

import math
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammainc

from fleetrel.reliability._arrays import Floats

# The last three columns of a state are its totals: the chance of each exit, and the failures expected so far.
EXIT_ABOVE, EXIT_BELOW, FAILURES = -3, -2, -1
_TOTALS = 3
_NEGLIGIBLE = 1e-20
# No walk lasts this many cycles, and the phase of a longer time is lost to rounding.
_LONGEST = 1e12


class Strip:
    def __init__(self, width: float, rate: float) -> None:
        self.rate = rate
        self.top = math.ceil(width) - 1
        # The top level lies below the upper threshold only while the phase is below this.
        self.top_phase = width - self.top
        beyond = gammainc(np.arange(1, self.top + 2), rate)
        self.most_failures = min(self.top + 1, 1 + int(np.count_nonzero(beyond > _NEGLIGIBLE)))

    def walk(self, heights: Floats, chances: Floats, duration: float) -> tuple[Floats, Floats, Floats]:
        """The heights that are left after `duration`, their chances, and the three totals."""
        duration = min(duration, _LONGEST)
        levels, phases = self._split(heights)
        state = np.zeros((len(heights), self.top + 1 + _TOTALS))
        state[np.arange(len(heights)), levels] = chances
        final = phases - duration
        state = self._drift(state, phases, np.maximum(final, 0))
        if (wraps := final <= 0).any():
            cycles, part = np.divmod(-final[wraps], 1.0)
            fewest = int(cycles.min())
            wrapped = self._wrap(state[wraps])
            if cycles.any():
                wrapped = wrapped @ np.linalg.matrix_power(self._cycle, fewest)
                wrapped[cycles > fewest] = wrapped[cycles > fewest] @ self._cycle
            final[wraps] = 1 - part
            state[wraps] = self._drift(wrapped, np.ones_like(part), 1 - part)
        rows, levels = np.nonzero(state[:, :EXIT_ABOVE] > _NEGLIGIBLE)
        return levels + final[rows], state[rows, levels], state[:, EXIT_ABOVE:].sum(axis=0)

    def finish(self, heights: Floats, chances: Floats) -> Floats:
        """The three totals when the walk goes on until it stops."""
        size = self.top + 1
        cycle = self._cycle
        at_start = np.linalg.solve(np.eye(size) - cycle[:size, :size], cycle[:size, size:])
        at_end = np.vstack([[0.0, 1.0, 0.0], at_start[:-1]])
        at_top_phase = self._totals_to_come(at_end, np.arange(size), np.full(size, self.top_phase))[:-1]
        levels, phases = self._split(heights)
        early = phases > self.top_phase
        totals = chances[early] @ self._totals_to_come(
            at_top_phase, levels[early], phases[early] - self.top_phase
        )
        return np.asarray(
            totals + chances[~early] @ self._totals_to_come(at_end, levels[~early], phases[~early])
        )

    def _split(self, heights: Floats) -> tuple[NDArray[np.intp], Floats]:
        # Rounding can put a height on a line that it has not crossed.
        inside = np.clip(heights, 1e-300, self.top + self.top_phase)
        levels = np.ceil(inside) - 1
        return levels.astype(np.intp), inside - levels

    @cached_property
    def _cycle(self) -> Floats:
        """Takes a state from phase 1 to the next phase 1."""
        size = self.top + 1 + _TOTALS
        return self._wrap(self._drift(np.eye(size), np.ones(1), np.zeros(1)))

    def _wrap(self, state: Floats) -> Floats:
        """At phase 0 the lowest level exits below, and each other one moves down a level, to phase 1."""
        wrapped = state.copy()
        wrapped[:, EXIT_BELOW] += state[:, 0]
        wrapped[:, : self.top] = state[:, 1 : self.top + 1]
        wrapped[:, self.top] = 0
        return wrapped

    def _drift(self, state: Floats, start: Floats, end: Floats) -> Floats:
        """Takes each row from the phase `start` down to the phase `end`."""
        state = self._count(state, self.top, np.maximum(start - np.maximum(end, self.top_phase), 0))
        return self._count(state, self.top + 1, np.maximum(np.minimum(start, self.top_phase) - end, 0))

    def _count(self, state: Floats, open_levels: int, durations: Floats) -> Floats:
        """Adds the failures of a time in which the lowest `open_levels` levels lie inside the strip."""
        pmf = self._poisson_pmf(durations)
        at_least = np.cumsum(pmf[:, ::-1], axis=1)[:, ::-1]
        after = state.copy()
        after[:, :open_levels] *= pmf[:, :1]
        for count in range(1, min(self.most_failures, open_levels) + 1):
            room = open_levels - count
            after[:, count:open_levels] += state[:, :room] * pmf[:, count, None]
            after[:, EXIT_ABOVE] += state[:, room] * at_least[:, count]
            after[:, FAILURES] += state[:, : room + 1].sum(axis=1) * at_least[:, count]
        return after

    def _totals_to_come(self, later: Floats, levels: NDArray[np.intp], durations: Floats) -> Floats:
        """The totals to come from `levels`, given those to come from each open level after `durations`."""
        pmf = self._poisson_pmf(durations)
        reached = np.minimum(levels[:, None] + np.arange(pmf.shape[1]), len(later))
        outcomes = np.vstack([later, [1.0, 0.0, 0.0]])
        totals = np.stack([np.einsum("ij,ij->i", pmf, column[reached]) for column in outcomes.T], axis=1)
        totals[:, FAILURES] += np.einsum("ij,ij->i", pmf, reached - levels[:, None])
        return totals

    def _poisson_pmf(self, durations: Floats) -> Floats:
        """Poisson chances, a row for each duration; the last column holds the whole tail."""
        means = self.rate * durations
        pmf = np.empty((len(means), self.most_failures + 1))
        pmf[:, 0] = np.exp(-means)
        pmf[:, 1:] = means[:, None] / np.arange(1, self.most_failures + 1)
        np.cumprod(pmf, axis=1, out=pmf)
        if self.most_failures > self.top:
            pmf[:, -1] = gammainc(self.most_failures, means)
        return pmf
