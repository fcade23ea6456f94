"""Stays cut at the ends of periods, so that each piece has one range of ages and one period."""

from dataclasses import dataclass

import numpy as np

from fleetrel.reliability._arrays import Floats, Indices, Mask

# With less than this share of the mean age, an item is clearly younger than the others of its period.
# Uneven use alone seldom puts items that were fitted together so far apart.
_YOUNG = 0.4


@dataclass(frozen=True)
class Episodes:
    """`count` items ran from the age `entry` to `age` within one period, and then failed or went on.

    Periods are numbered from 0 to `periods` − 1.
    """

    period: Indices
    entry: Floats
    age: Floats
    failed: Mask
    count: Floats
    periods: int

    def by_period(self, values: Floats | Mask) -> Floats:
        return np.bincount(self.period, values * self.count, self.periods).astype(float)

    def share_of_other_ages(self) -> Floats:
        """For each period, the share of its use on the clearly younger items, or on the others if fewer."""
        use = self.age - self.entry
        total = np.maximum(self.by_period(use), np.finfo(float).tiny)
        mean_entry = self.by_period(use * self.entry) / total
        young = self.by_period(use * (self.entry < _YOUNG * mean_entry[self.period])) / total
        return np.minimum(young, 1 - young)


def split_at_periods(
    start: Floats, end: Floats, entry: Floats, age: Floats, failed: Mask, count: Floats, edges: Floats
) -> Episodes:
    """Each stay's use is spread evenly over its time. A period runs from one edge to just before the next.

    The last period includes its end. What lies outside the edges is left out.
    """
    periods = len(edges) - 1
    first = np.maximum(np.searchsorted(edges, start, side="right") - 1, 0)
    last = np.minimum(np.searchsorted(edges, end, side="right") - 1, periods - 1)
    pieces = np.where((end >= edges[0]) & (start < edges[-1]), last - first + 1, 0)
    stay = np.repeat(np.arange(len(start)), pieces)
    period = first[stay] + np.arange(len(stay)) - (np.cumsum(pieces) - pieces)[stay]
    start, end, entry, age = start[stay], end[stay], entry[stay], age[stay]
    pace = np.divide(age - entry, end - start, out=np.zeros(len(stay)), where=end > start)
    is_final = (period == last[stay]) & (end <= edges[-1])
    lower = np.minimum(entry + pace * np.maximum(edges[period] - start, 0), age)
    upper = np.where(is_final, age, np.minimum(entry + pace * (edges[period + 1] - start), age))
    return Episodes(period, lower, upper, failed[stay] & is_final, count[stay], periods)
