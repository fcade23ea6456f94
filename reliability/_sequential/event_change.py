"""The most likely change in the rate of a series of events."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import xlogy

from fleetrel.reliability._arrays import Floats
from fleetrel.reliability._checks import as_flat
from fleetrel.reliability._display import Result
from fleetrel.reliability._errors import InputError
from fleetrel.reliability._plotting import ACCENT, INK, MUTED, axes_for

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The likelihood is unbounded where a short stretch holds an event, so the higher rate must rest on this many.
_FEWEST_EVENTS = 5
_CELLS_AT_ONCE = 200_000


@dataclass(frozen=True)
class EventChange(Result):
    """The rate changed at `time`. The event at that time counts on the side of the higher rate."""

    time: float
    rate_before: float
    rate_after: float
    events_before: int
    events_after: int
    p_value: float
    # The start of the watch, its events, and its end.
    _watch: Floats | None = field(default=None, compare=False, kw_only=True)

    def plot(self, ax: Axes | None = None) -> Axes:
        """The events so far against time. The slopes of the two lines are the rates."""
        if self._watch is None:
            raise InputError("Only a change that find_event_change returned can be drawn.")
        axes, total = axes_for(ax), self.events_before + self.events_after
        axes.step(self._watch, np.minimum(np.arange(total + 2), total), where="post", color=INK, lw=1)
        axes.plot([self._watch[0], self.time, self._watch[-1]], [0, self.events_before, total], color=ACCENT)
        axes.axvline(self.time, color=MUTED, linestyle=":")
        axes.set(xlabel="Time", ylabel="Events so far")
        return axes


def find_event_change(
    times: ArrayLike,
    *,
    start: float | None = None,
    end: float | None = None,
    permutations: int = 1999,
    seed: int = 0,
) -> EventChange | None:
    """The maximum-likelihood change in a Poisson process that was watched from `start` to `end`.

    The p-value repeats the search on the gaps between events in shuffled order, so it allows for the search
    and for gaps more uneven than a Poisson process has.

    Parameters
    ----------
    times : array_like
        Of the events, in any order.
    start, end : float, optional
        Without `start` the first event opens the watch and is not counted; without `end` the last
        one closes it.
    permutations : int
        Shuffles for the p-value.
    seed : int
        Of the shuffles.

    Returns
    -------
    EventChange or None
        None if there are too few events to place a change: the higher rate must rest on five.

    Examples
    --------
    >>> change = find_event_change([*range(1, 21), *range(30, 130, 10)], start=0, end=120)
    >>> change.time, change.rate_before, change.rate_after
    (20.0, 1.0, 0.1)

    References
    ----------
    The manual's page docs/sequential.md describes the search and its permutation test.
    """
    events = np.sort(as_flat("The event times", times))
    limits = [limit for limit in (start, end) if limit is not None]
    for value in (*limits, *events[:1], *events[-1:]):
        if not math.isfinite(value):
            raise InputError(f"Event times, start and end must be finite numbers, and one is {value:g}.")
    if permutations < 1 or seed < 0:
        raise InputError(
            f"permutations must be positive and seed not negative; they are {permutations}, {seed}."
        )
    if not events.size:
        return None
    if start is not None and events[0] < start:
        raise InputError(f"The event at {events[0]:g} lies before the start of the watch, {start:g}.")
    if end is not None and events[-1] > end:
        raise InputError(f"The event at {events[-1]:g} lies after the end of the watch, {end:g}.")
    if start is None:
        start, events = float(events[0]), events[1:]
    count = len(events)
    if count < _FEWEST_EVENTS:
        return None
    gaps = np.diff(np.concatenate([[start], events, [] if end is None else [end]]))
    log_likelihood, counts_before = (values[0] for values in _log_likelihoods(gaps[None], count))
    best = int(log_likelihood.argmax())
    if log_likelihood[best] == -math.inf:
        return None
    random = np.random.default_rng(seed)
    as_high, at_once = 0, max(1, _CELLS_AT_ONCE // len(gaps))
    for done in range(0, permutations, at_once):
        shuffled = random.permuted(np.tile(gaps, (min(at_once, permutations - done), 1)), axis=1)
        # A reordering that ties must not lose by rounding.
        highest = _log_likelihoods(shuffled, count)[0].max(axis=1)
        as_high += int(np.count_nonzero(highest >= log_likelihood[best] - 1e-9 * count))
    time, before = float(events[best]), int(counts_before[best])
    return EventChange(
        time=time,
        rate_before=before / (time - start),
        rate_after=(count - before) / (float(events[-1] if end is None else end) - time),
        events_before=before,
        events_after=count - before,
        p_value=(1 + as_high) / (1 + permutations),
        _watch=np.concatenate([[start], events, [events[-1] if end is None else end]]),
    )


def _log_likelihoods(gaps: Floats, count: int) -> tuple[Floats, Floats]:
    """For a change at the end of each gap but the last: ln L, up to a constant, and the events before it."""
    passed = np.cumsum(gaps, axis=1)
    share = passed[:, :-1] / np.maximum(passed[:, -1:], 1e-300)
    inside = (share > 0) & (share < 1)
    share = np.where(inside, share, 0.5)
    ordinal = np.arange(1.0, gaps.shape[1])
    log_before, log_after = np.log(share), np.log1p(-share)

    def profile(before: Floats, sign: int) -> Floats:
        after = count - before
        value = xlogy(before, before) + xlogy(after, after) - before * log_before - after * log_after
        enough = (before if sign > 0 else after) >= _FEWEST_EVENTS
        return np.where(inside & enough & (sign * (before - share * count) >= 0), value, -np.inf)

    fall, rise = profile(ordinal, 1), profile(ordinal - 1, -1)
    return np.maximum(fall, rise), ordinal - (rise > fall)
