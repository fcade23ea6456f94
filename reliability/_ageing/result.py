"""What an age-period fit found."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal

import numpy as np

from fleetrel.reliability._arrays import Floats, Mask
from fleetrel.reliability._charts import Axis, Bars, Line, Mark, Plot, Text
from fleetrel.reliability._display import Result, frame, shown, with_bounds
from fleetrel.reliability._plotting import draw

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

Explanation = Literal["age", "calendar", "both", "neither", "unclear"]
Obstacle = Literal["few_failures", "one_period", "one_cohort", "weak_evidence"]
_OF_THE_RISE = ("age_factor", "calendar_factor", "calendar_p_value")


@dataclass(frozen=True, kw_only=True)
class AgePeriodFit(Result):
    """A Weibull hazard in age, times a level for each period. A figure that cannot be had is NaN.

    Attributes
    ----------
    explanation : {"age", "calendar", "both", "neither", "unclear"}
        What accounts for the failures from the period `since` on. Where the rate has not risen, "age" means
        that the items plainly wear out.
    obstacle : {"few_failures", "one_period", "one_cohort", "weak_evidence"} or None
        Why it is unclear.
    shape, shape_lower, shape_upper, age_p_value : float
        The Weibull shape when each period has its own level, its likelihood-ratio bounds, and the two-sided
        test of the shape 1.
    expected_by_age : float
        The failures that the items' ages lead one to expect in the last period, at the earlier level.
    since : int or None
        The index of the first period of the rise. Without a rise, that of the last period.
    has_risen : bool
        Whether the rate rose significantly, leaving age aside, or the caller knew of a rise.
    age_factor, calendar_factor : float
        How many times the rate rose through the items' ages, and at equal ages. The rise is their product.
    calendar_p_value : float
        One-sided, for a rise at equal ages. It allows for the search and for the periods' scatter.
    use, failures, expected : ndarray
        For each period. `expected` is as `expected_by_age`.
    is_one_level : ndarray
        The periods that share one level, so that a life fit to them takes no change in time for wear-out.
    failures_left_out : int
        Those at age 0, or in a period without use.
    """

    explanation: Explanation
    obstacle: Obstacle | None
    shape: float = math.nan
    shape_lower: float = math.nan
    shape_upper: float = math.nan
    age_p_value: float = math.nan
    expected_by_age: float = math.nan
    since: int | None = None
    has_risen: bool = False
    age_factor: float = math.nan
    calendar_factor: float = math.nan
    calendar_p_value: float = math.nan
    confidence: float
    use: Floats
    failures: Floats
    expected: Floats
    is_one_level: Mask
    failures_left_out: int
    # The start of each period, as text.
    labels: Sequence[str] = ()

    def to_frame(self) -> pd.DataFrame:
        """A row a period. `level` is its failures over those expected by age."""
        level = self.failures / np.where(self.expected > 0, self.expected, np.nan)
        columns = {"use": self.use, "failures": self.failures.astype(int), "expected_by_age": self.expected}
        return frame(
            {"period": self._labels, **columns, "level": level, "is_one_level": self.is_one_level}, "period"
        )

    def plot(self, ax: Axes | None = None) -> Axes:
        """Each period's failures, against those that the items' ages lead one to expect."""
        return draw(ageing_plot(self, self._labels), ax)

    @property
    def _labels(self) -> Sequence[str]:
        return self.labels or [str(place) for place in range(len(self.failures))]

    def _summary(self) -> Mapping[str, object]:
        summary: dict[str, object] = {"explanation": self.explanation, "obstacle": self.obstacle}
        if not math.isnan(self.shape):
            summary["shape"] = with_bounds(self.shape, self.shape_lower, self.shape_upper)
            summary["age_p_value"] = self.age_p_value
        if self.since is not None:
            last = self.failures[self.use > 0][-1]
            summary["last period"] = f"{shown(last)} failures, {shown(self.expected_by_age)} expected by age"
            summary["since"] = self._labels[self.since]
            summary |= {name: getattr(self, name) for name in _OF_THE_RISE}
        return summary | {"failures_left_out": self.failures_left_out or None}


def ageing_plot(fit: AgePeriodFit, periods: Sequence[Text], legend: Text = "Expected by age") -> Plot:
    """The periods of a rise that age does not explain are in red."""
    places = np.arange(len(fit.failures))
    is_step = (places >= (fit.since or 0)) & (fit.explanation in ("calendar", "both"))
    usual, step = (Bars(places[own], fit.failures[own], colour="bar") for own in (~is_step, is_step))
    expected = Line(places, np.where(fit.use > 0, fit.expected, np.nan), colour="accent", label=legend)
    marks: list[Mark] = [usual, replace(step, colour="alert"), expected]
    return Plot("Failures", marks, x=Axis(categories=periods, is_periods=True))
