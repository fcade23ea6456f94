"""The mean cumulative function: failures per unit up to each age."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from fleetrel.reliability._arrays import Floats, Indices
from fleetrel.reliability._charts import Axis, Band, Line, Plot
from fleetrel.reliability._checks import as_amounts
from fleetrel.reliability._display import Result, frame, shown, with_bounds
from fleetrel.reliability._plotting import draw
from fleetrel.reliability._recurrence.histories import Histories

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

Variance = Literal["robust", "poisson"]
_COLUMNS = ("age", "at_risk", "value", "se", "lower", "upper")
_MOST_STEPS_DRAWN = 200


@dataclass(frozen=True, kw_only=True)
class MeanCumulative(Result):
    """`value` is the mean number of failures of a unit from `from_age` up to each `age` at which one failed.

    `at_risk` units were watched then, and none beyond `oldest_age`. Ages at which no unit was watched add
    nothing. `failures_left_out` fell at the very start of a watch.
    """

    age: Floats
    at_risk: Indices
    value: Floats
    se: Floats
    lower: Floats
    upper: Floats
    variance: Variance
    confidence: float
    from_age: float
    oldest_age: float
    units: int
    failures: int
    failures_left_out: int

    @classmethod
    def of(cls, histories: Histories, confidence: float, variance: Variance = "robust") -> Self:
        ages, step = np.unique(histories.age, return_inverse=True)
        entered, left = (np.searchsorted(np.sort(each), ages) for each in (histories.start, histories.end))
        at_risk = entered - left
        mean = np.bincount(step, histories.count, len(ages)) / at_risk
        # Units are compared with one another, so a single one would seem to have no error.
        variance = variance if at_risk.max(initial=0) > 1 else "poisson"
        if variance == "robust":
            se = np.sqrt(_lawless_nadeau(histories, ages, step, at_risk, mean))
        else:
            se = np.sqrt(np.cumsum(mean / at_risk))
        value = np.cumsum(mean)
        margin = np.exp(ndtri((1 + confidence) / 2) * np.where(se > 0, se, np.nan) / value)
        return cls(
            age=ages,
            at_risk=at_risk,
            value=value,
            se=se,
            lower=value / margin,
            upper=value * margin,
            variance=variance,
            confidence=confidence,
            from_age=float(histories.start.min()),
            oldest_age=float(histories.end.max()),
            units=histories.units,
            failures=histories.failures,
            failures_left_out=histories.failures_left_out,
        )

    def at(self, age: ArrayLike) -> Floats:
        """The function at any ages; NaN past the oldest age watched."""
        ages = as_amounts("age", age)
        values = np.append(0.0, self.value)[np.searchsorted(self.age, ages, side="right")]
        return np.where(ages > self.oldest_age, np.nan, values)

    def thinned(self, most: int) -> Self:
        """With at most this many of its steps, the first and the last among them."""
        if len(self.age) <= most:
            return self
        rows = np.unique(np.linspace(0, len(self.age) - 1, most).round().astype(int))
        return replace(self, **{name: getattr(self, name)[rows] for name in _COLUMNS})

    def to_frame(self) -> pd.DataFrame:
        """A row for each age at which a unit failed."""
        return frame({name: getattr(self, name) for name in _COLUMNS}, index="age")

    def plot(self, ax: Axes | None = None) -> Axes:
        """The function with its bounds. It bends upward where failures grow more frequent."""
        return draw(mean_cumulative_plot(self), ax)

    def _summary(self) -> Mapping[str, object]:
        last = {
            f"per unit by {shown(self.age[row])}": with_bounds(
                self.value[row], self.lower[row], self.upper[row]
            )
            for row in range(len(self.age))[-1:]
        }
        return {**super()._summary(), "failures_left_out": self.failures_left_out or None, **last}


def _lawless_nadeau(
    histories: Histories, ages: Floats, step: Indices, at_risk: Indices, mean: Floats
) -> Floats:
    """Σ_units C², with C a unit's running sum of (own failures − mean) / at_risk, without a table of all C.

    The C of all units add up to 0, so those of the units watched are known from those of the others.
    """
    spell, own = histories.spell, histories.count / at_risk[step]
    pooled = np.append(0.0, np.cumsum(mean / at_risk))
    first, last = (np.searchsorted(ages, each, side="right") for each in (histories.start, histories.end))
    spell_sum = np.bincount(spell, own, len(first)) - (pooled[last] - pooled[first])
    at_start = _earlier(spell_sum, histories.unit)
    before = at_start[spell] + _earlier(own, spell) - (pooled[step] - pooled[first[spell]])
    size = len(ages) + 1
    watched = np.cumsum(np.bincount(first, at_start, size) - np.bincount(last, at_start + spell_sum, size))[
        :-1
    ]
    growth = np.bincount(step, own * (2 * before + own)) - mean / at_risk * (2 * watched + mean)
    total = np.cumsum(growth)
    # Where all units have the same history the variance is 0, up to rounding errors.
    return np.where(total > 1e-12 * pooled[1:], total, 0.0)


def _earlier(values: Floats, groups: Indices) -> Floats:
    """For each value, the sum of those before it in its group. `groups` ascend."""
    before = np.cumsum(values) - values
    return np.asarray(before - before[np.searchsorted(groups, groups)])


def mean_cumulative_plot(curve: MeanCumulative) -> Plot:
    drawn = curve.thinned(_MOST_STEPS_DRAWN)
    ages = np.concatenate([[curve.from_age], drawn.age, [curve.oldest_age]])

    def padded(values: Floats) -> Floats:
        return np.concatenate([[0.0], values, values[-1:] if len(values) else [0.0]])

    # Steps through a few of many failures would lag behind the curve.
    has_every_step = 2 * len(drawn.age) > curve.failures or len(drawn.age) < _MOST_STEPS_DRAWN / 5
    shape: Literal["steps", "straight"] = "steps" if has_every_step else "straight"
    band = Band(ages, padded(drawn.lower), padded(drawn.upper), shape=shape, colour="band")
    line = Line(ages, padded(drawn.value), shape=shape, colour="accent")
    return Plot("Failures per unit", [band, line], x=Axis("Age", limits=(curve.from_age, curve.oldest_age)))
