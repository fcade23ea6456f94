"""An axis of a plot, worked out: its range, its ticks, and where a value lies on it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from fleetrel.reliability._arrays import Floats
from fleetrel.tasks.common.formats import period, written
from fleetrel.tasks.common.plots import Axis, Band, Bars, Line, Mark, Plot, Points, Rule

Direction = Literal["x", "y"]


@dataclass(frozen=True)
class Scale:
    axis: Axis
    low: float
    high: float

    @classmethod
    def of(cls, plot: Plot, direction: Direction) -> "Scale":
        axis = plot.x if direction == "x" else plot.y
        if axis.limits and axis.limits[0] < axis.limits[1]:
            return cls(axis, *axis.limits)
        if axis.categories:
            return cls(axis, -0.6, len(axis.categories) - 0.4)
        parts = [np.asarray(part, float) for mark in plot.marks for part in _values(mark, direction)]
        values = np.concatenate([[], *parts])
        values = values[np.isfinite(values) & ((values > 0) | (not axis.is_log))]
        low, high = (float(values.min()), float(values.max())) if values.size else (1.0, 2.0)
        if axis.is_log:
            return cls(axis, low / 1.15, high * 1.15)
        margin = (0.06 if direction == "y" else 0.02) * (high - low or abs(high) or 1)
        # Amounts are judged against zero, unless they lie in a narrow range far from it.
        is_from_zero = 0 <= low <= (0.7 if direction == "y" else 0.2) * high
        return cls(axis, 0 if is_from_zero else low - margin, high + margin)

    def share(self, values: ArrayLike) -> Floats:
        """0 at the low end and 1 at the high."""
        low, high = self._warped([self.low, self.high])
        return np.asarray((self._warped(values) - low) / (high - low))

    def ticks(self, most: int) -> list[tuple[float, str]]:
        """Each with its label. Of categories, the last is always among them."""
        axis = self.axis
        if names := axis.categories:
            places = reversed(range(len(names) - 1, -1, -math.ceil(len(names) / most)))
            return [(at, period(str(names[at])) if axis.is_periods else str(names[at])) for at in places]
        if axis.ticks:
            chosen = list(axis.ticks)
        elif (axis.is_log and self.high > 6 * self.low) or axis.is_symlog:
            chosen = [(tick, tick) for tick in self._spread_ticks(most)]
        else:
            chosen = [(tick, tick) for tick in _round_ticks(self.low, self.high, most)]
        kept: list[tuple[float, str]] = []
        last = -math.inf
        for place, shown in chosen:
            share = float(self.share(place))
            if -1e-9 <= share <= 1 + 1e-9 and share - last >= 0.7 / most:
                kept.append((place, written(shown, ",.8g")))
                last = share
        return kept

    def _spread_ticks(self, most: int) -> list[float]:
        first = 0 if self.axis.is_symlog else math.floor(math.log10(self.low))
        powers = range(first, math.ceil(math.log10(self.high)) + 1)
        steps = (1, 2, 5) if len(powers) <= most / 2 + 2 else (1,)
        return [0.0] * self.axis.is_symlog + [step * 10.0**power for power in powers for step in steps]

    def _warped(self, values: ArrayLike) -> Floats:
        values = np.asarray(values, float)
        if self.axis.is_log:
            return np.asarray(np.log(np.maximum(values, 1e-300)))
        return np.asarray(np.sign(values) * np.log1p(np.abs(values)) if self.axis.is_symlog else values)


def _round_ticks(low: float, high: float, most: int) -> list[float]:
    power = 10.0 ** math.floor(math.log10((high - low) / most))
    step = next(power * factor for factor in (1, 2, 5, 10) if (high - low) / (power * factor) <= most)
    return [step * count for count in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]


def _values(mark: Mark, direction: Direction) -> Iterator[ArrayLike]:
    match mark, direction:
        case Rule(), _ if mark.axis == direction:
            yield [mark.at, mark.at if mark.until is None else mark.until]
        case Bars(), "x":
            yield from (np.add(mark.x, side) for side in (-0.5, 0.5))
        case Bars(), "y":
            yield from ([0], mark.y)
        case Band(), "y":
            yield from (mark.lower, mark.upper)
        case Points(), _:
            yield mark.x if direction == "x" else mark.y
            yield from (mark.x_bounds if direction == "x" else mark.y_bounds) or ()
        case Band() | Line(), "x":
            yield mark.x
        case Line(), "y":
            yield mark.y


def outline(mark: Line) -> tuple[Floats, Floats]:
    """The corners of a line, whatever its shape."""
    x, y = np.asarray(mark.x, float), np.asarray(mark.y, float)
    if mark.shape == "levels":
        return (x[:, None] + [-0.44, 0.44, np.nan]).ravel(), y.repeat(3)
    return (x.repeat(2)[1:], y.repeat(2)[:-1]) if mark.shape == "steps" else (x, y)
