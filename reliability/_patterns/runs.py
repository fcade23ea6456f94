"""Runs: so many events of one holder, a unit or an item, within so many days.

Days are whole and count from the start of the period under review, so earlier ones are negative. A run may
begin before the period but must end in it. A holder's events of one day count as one.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fleetrel.reliability._arrays import Floats, Indices, Mask

# A large fleet's total is precise after few simulations, so their number falls as that of the events grows.
_SIMULATED_EVENTS = 1_000_000
_MOST_SIMULATIONS = 2000


@dataclass(frozen=True)
class Runs:
    """One element an event that is part of a run, in order of holder and day."""

    holders: Indices
    days: Indices


def find_runs(holders: Indices, days: Indices, *, length: int, window: int) -> Runs:
    """The events of every run of `length` whose first and last lie at most `window` days apart."""
    holders, days, is_end = _ends(holders, days, length, window)
    # An event is in a run if the next event to complete one is its holder's, and near enough.
    ends = np.flatnonzero(is_end)
    events = np.arange(ends.max(initial=-1) + 1)
    following = ends[np.searchsorted(ends, events)]
    in_run = events[(holders[following] == holders[events]) & (days[following] - days[events] <= window)]
    return Runs(holders[in_run], days[in_run])


def runs_by_chance(
    series: Indices, days: Indices, assign: Callable[[Indices, Floats], Indices], *, length: int, window: int
) -> float:
    """The mean number of holders with a run, if each event kept its day but fell on a holder at random.

    Each series has holders of its own, numbered from 0. `assign(events, draws)` picks them by uniform draws.
    Keeping the days keeps a rise or a season of the whole fleet from looking like runs.
    """
    # Only a series with enough events can have a run.
    possible = np.flatnonzero(np.bincount(series)[series] >= length)
    series, days = series[possible], days[possible]
    if not len(series):
        return 0.0
    simulations = int(np.clip(_SIMULATED_EVENTS // len(series), 1, _MOST_SIMULATIONS))
    assigned = assign(possible, np.random.default_rng(0).random((simulations, len(series))))
    # Each simulation, series and holder gets one number, so that a single search covers them all.
    numbered_series = np.arange(simulations)[:, None] * (series.max() + 1) + series
    holders = numbered_series * (assigned.max() + 1) + assigned
    holders, _, is_end = _ends(holders.ravel(), np.tile(days, simulations), length, window)
    return len(np.unique(holders[is_end])) / simulations


def _ends(holders: Indices, days: Indices, length: int, window: int) -> tuple[Indices, Indices, Mask]:
    """The distinct events in order, and which of them complete a run."""
    first = days.min(initial=0)
    # The holders' days are laid end to end, with gaps between them that no run can span.
    stride = days.max(initial=0) - first + window + 1
    stamps = np.sort(holders * stride + days - first)
    stamps = stamps[np.diff(stamps, prepend=-1) > 0]
    holders, days = stamps // stride, stamps % stride + first
    is_end = np.zeros(len(stamps), dtype=bool)
    is_end[length - 1 :] = stamps[length - 1 :] - stamps[: 1 - length] <= window
    return holders, days, is_end & (days >= 0)
