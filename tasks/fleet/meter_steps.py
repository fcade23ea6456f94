"""One meter's readings as steps of use, passing over mistyped readings and bridging a changed meter."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from fleetrel.reliability._arrays import Floats, Mask

# "unread" leads up to a last reading that is mistyped.
Fault = Literal["rolled_over", "replaced", "unread"]

# The explanation of least cost is taken. One slip is likelier than a new meter, and that than two slips.
_ROLLED_OVER, _MISTYPED, _REPLACED = 0.6, 1.0, 1.5
_MOST_IN_A_ROW = 2
# A step is too long at this many times the usual use. A short one is allowed that of a busy fortnight.
_TOO_FAST, _SHORTEST_DAYS = 5, 14


class Step(NamedTuple):
    """Between two readings, given by their places."""

    start: int
    end: int
    use: float
    fault: Fault | None


def is_plausible(use: Floats, days: Floats, busy: Floats | float, most_per_day: float) -> Mask:
    """`busy` is a high daily use. A reading may be from any hour of its day."""
    most = np.fmin(_TOO_FAST * busy * np.maximum(days, _SHORTEST_DAYS), most_per_day * (days + 1))
    return np.asarray((use >= 0) & (use <= most))


@dataclass(frozen=True)
class Meter:
    """Readings in the order of their `days`. `usual` and `busy` are daily uses, NaN if unknown."""

    days: Floats
    readings: Floats
    usual: float
    busy: float
    most_per_day: float

    def steps(self) -> list[Step]:
        """A reading is mistyped if no step starts at it, and none but an unread one ends at it."""
        size = len(self.readings)
        costs: list[float] = []
        arrivals: list[Step | None] = []
        for end in range(size):
            ways: list[tuple[float, Step | None]] = [(end * _MISTYPED, None)] if end <= _MOST_IN_A_ROW else []
            for start in range(max(end - _MOST_IN_A_ROW - 1, 0), end):
                cost, step = self._step(start, end)
                ways.append((costs[start] + (end - start - 1) * _MISTYPED + cost, step))
            least, arrival = min(ways, key=lambda way: way[0])
            costs.append(least)
            arrivals.append(arrival)
        ends = range(max(size - _MOST_IN_A_ROW - 1, 0), size)
        place = min(ends, key=lambda end: costs[end] + (size - 1 - end) * _MISTYPED)
        # The unit was in service until then, and leaving that time out would drop its latest failures.
        unread = Step(place, size - 1, self.usual * (self.days[-1] - self.days[place]), "unread")
        steps = [unread] if unread.use > 0 else []
        while arrival := arrivals[place]:
            steps.append(arrival)
            place = arrival.start
        return steps[::-1]

    def _step(self, start: int, end: int) -> tuple[float, Step]:
        before, after = self.readings[start], self.readings[end]
        days = self.days[end] - self.days[start]
        use, expected = after - before, self.usual * days
        if is_plausible(use, days, self.busy, self.most_per_day):
            # Too slight to outweigh a slip, this tells which of two readings that clash is the wrong one.
            oddness = abs(use - expected) / (use + expected) if expected > 0 else 0
            return 0.2 * oddness, Step(start, end, use, None)
        rolled = use + 10 ** (math.floor(math.log10(max(before, 1))) + 1)
        if use < 0 and rolled <= 2 * max(expected, self.busy * days):
            return _ROLLED_OVER, Step(start, end, rolled, "rolled_over")
        # A meter that started from 0 has run at least what it shows.
        is_new = use < 0 and is_plausible(after, days, self.busy / 2, self.most_per_day)
        return _REPLACED, Step(start, end, max(expected, after) if is_new else expected, "replaced")
