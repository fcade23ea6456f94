"""The test for a lasting rise in one type's rate, with the arguments checked."""

# So that help() prints ArrayLike by its name.
from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike

from fleetrel.reliability._checks import check_confidence, require
from fleetrel.reliability._display import Result, with_bounds
from fleetrel.reliability._drift import Record, draw_fit, periods_of_history
from fleetrel.reliability._plotting import axes_for
from fleetrel.reliability._trend.rises import find_rises

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True)
class RateTrend(Result):
    """The likeliest lasting change. `since` and `baseline` are places in the record, from 0."""

    significant: bool
    shape: Literal["step", "ramp"]
    # The first period of a step, or the foot of a ramp.
    since: int
    # The last period at the old rate, and that rate. `ratio` is the rate now over it.
    baseline: int
    rate_before: float
    ratio: float
    ratio_lower: float
    ratio_upper: float
    # That the rate has risen by `least_rise` or more.
    chance: float
    _record: Record = field(repr=False, compare=False)
    _first: int = field(repr=False)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Each period's rate, and the step or ramp."""
        record = self._record
        columns = np.flatnonzero((record.hours > 0) & np.isfinite(record.failures))
        columns = columns[columns >= self._first]
        climbed = np.cumsum(columns > self.baseline)
        shape = climbed / climbed[-1] if self.shape == "ramp" else climbed > 0
        draw_fit(axes := axes_for(ax), record.history(), columns, self.rate_before * self.ratio**shape)
        return axes

    def _summary(self) -> Mapping[str, object]:
        return {
            "significant": self.significant,
            "shape": self.shape,
            "since": self._record.labels[self.since],
            "ratio": with_bounds(self.ratio, self.ratio_lower, self.ratio_upper),
            "chance": self.chance,
        }


def find_trend(
    hours: ArrayLike,
    failures: ArrayLike,
    *,
    labels: Iterable[object] | None = None,
    least_rise: float = 1.5,
    per_year: int = 2,
    first_season: int = 0,
    history: int | None = None,
    confidence: float = 0.9,
) -> RateTrend | None:
    """Test whether a failure rate has risen for good, slowly or in a step, by how much and since when.

    A level rate is weighed against every step and ramp that ends in the last period. A spike is no rise.

    Parameters
    ----------
    hours, failures : array_like
        The use and the count of consecutive periods, oldest first. One with NaN or no use is passed over.
    labels : iterable, optional
        The periods' names, for the summary and the plot.
    least_rise : float
        The smallest ratio that matters.
    per_year : {2, 1, 4, 12}
        Periods in a year. With 4 or 12, seasons are allowed for if the record shows them.
    first_season : int
        The place of the first period in its year, from 0.
    history : int, optional
        The earlier periods that are weighed with the last. By default six years.
    confidence : float
        Of the two-sided bounds: 90 % by default, where lifelines and reliability give 95 %.

    Returns
    -------
    RateTrend or None
        None with under four usable periods, or no failure.

    Examples
    --------
    >>> trend = find_trend([700, 1100, 1400, 1500], [90, 220, 425, 740])
    >>> trend.significant, trend.shape, trend.since, round(trend.ratio, 1)
    (True, 'ramp', 0, 3.8)

    References
    ----------
    Hoeting, Madigan, Raftery and Volinsky (1999), Bayesian model averaging: a tutorial. docs/methods.md has
    the shapes and the prior.
    """
    record = Record.checked(hours, failures, labels)
    require(1 < least_rise < np.inf, f"least_rise must be above 1, not {least_rise}.")
    check_confidence(confidence)
    periods = periods_of_history(history, per_year)
    usable = np.flatnonzero((record.hours > 0) & np.isfinite(record.failures))
    known = np.s_[:, : usable[-1] + 1]
    season = record.track(per_year, first_season, periods).season[known]
    use, counts = record.hours[None][known], record.failures[None][known]
    rises = find_rises(use * season, counts, least_rise=least_rise, history=periods, per_year=per_year)
    ratio, lower, upper = rises.ratios(confidence)[:, 0].tolist()
    if not ratio > 0:
        return None
    return RateTrend(
        significant=bool(rises.is_significant[0, -1]),
        shape="ramp" if rises.is_ramp[0, -1] else "step",
        since=int(rises.since[0, -1]),
        baseline=int(rises.foot[0, -1]),
        rate_before=float(rises.rate_before[0, -1]),
        ratio=ratio,
        ratio_lower=lower,
        ratio_upper=upper,
        chance=float(rises.chance[0, -1]),
        _record=record,
        _first=int(rises.first[0, -1]),
    )
