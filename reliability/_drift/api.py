"""Following one type's drifting rate, with the arguments checked."""

# So that help() prints ArrayLike by its name.
from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from fleetrel.reliability._arrays import Floats
from fleetrel.reliability._checks import check_confidence, require
from fleetrel.reliability._counts import quantile
from fleetrel.reliability._display import Result, frame, shown, with_bounds
from fleetrel.reliability._drift.plots import Legend
from fleetrel.reliability._drift.record import Record, periods_of_history
from fleetrel.reliability._drift.track import Track
from fleetrel.reliability._plotting import draw

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_COLUMNS = ("expected", "alert_count", "p_value", "rate", "rate_lower", "rate_upper")


@dataclass(frozen=True, kw_only=True)
class CountForecast(Result):
    """The failures of one period to come. `spares` are enough with the chance `service_level`."""

    hours: float
    expected: float
    lower: int
    upper: int
    spares: int
    service_level: float


@dataclass(frozen=True, kw_only=True, eq=False)
class RateTrack(Result):
    """Arrays have an element for each period, and are NaN where it lacks the figures."""

    # From the periods before alone. `p_value` is the chance of at least so many failures as there were.
    expected: Floats
    alert_count: Floats
    p_value: Floats
    # The underlying rate once the period's own count is known, with bounds at `confidence`.
    rate: Floats
    rate_lower: Floats
    rate_upper: Floats
    confidence: float
    _record: Record = field(repr=False)
    _track: Track = field(repr=False)

    def forecast(self, hours: float, *, service_level: float = 0.95) -> CountForecast:
        """The next period, at so many `hours`. If the last one reached its alert level, that rise lasts."""
        require(0 < hours < np.inf, f"hours must be above 0, not {hours}.")
        require(0 < service_level < 1, f"service_level must lie between 0 and 1, not {service_level}.")
        has_alert = self._record.failures[-1:] >= self.alert_count[-1:]
        only = np.zeros(1, dtype=np.intp)
        law = self._track.forecast(only, len(self.rate) - 1, np.array([hours]), has_alert, is_rising=False)
        tail = (1 - self.confidence) / 2
        lower, upper, spares = (int(quantile(law, level)[0]) for level in (tail, 1 - tail, service_level))
        return CountForecast(
            hours=hours,
            expected=law.expected.item(),
            lower=lower,
            upper=upper,
            spares=spares,
            service_level=service_level,
        )

    def to_frame(self) -> pd.DataFrame:
        """A row for each period."""
        given = {
            "period": self._record.labels,
            "hours": self._record.hours,
            "failures": self._record.failures,
        }
        return frame(given | {name: getattr(self, name) for name in _COLUMNS}, index="period")

    def plot(self, ax: Axes | None = None) -> Axes:
        """Each period's rate against what was expected at the time, as in the report."""
        history = replace(
            self._record.history(),
            is_alerted=self._record.failures >= self.alert_count,
            expected=self.expected,
            alert_levels=self.alert_count,
            estimate=np.array([self.rate, self.rate_lower, self.rate_upper]) * self._record.hours,
        )
        return draw(history.chart(Legend()), ax)

    def _summary(self) -> Mapping[str, object]:
        labels, failures = self._record.labels, self._record.failures
        last = np.flatnonzero(np.isfinite(self.rate))[-1]
        test = f"{shown(int(failures[last]))} against {shown(self.expected[last])} expected"
        return {
            "periods": len(labels),
            "last": labels[last],
            "failures": f"{test}, p = {shown(self.p_value[last])}" if self.expected[last] > 0 else None,
            "rate": with_bounds(self.rate[last], self.rate_lower[last], self.rate_upper[last]),
            "alerts": ", ".join(labels[place] for place in np.flatnonzero(failures >= self.alert_count))
            or "none",
        }


def track_rate(
    hours: ArrayLike,
    failures: ArrayLike,
    *,
    labels: Iterable[object] | None = None,
    per_year: int = 2,
    first_season: int = 0,
    history: int | None = None,
    alpha: float = 0.05,
    confidence: float = 0.9,
    default_spread: float = 0.4,
) -> RateTrack:
    """Follow a failure rate that drifts, and test each period against what its past predicted.

    The model is a multi-process Poisson-gamma filter, and the review's default. In a period of t hours,

        count ~ Poisson(level · t · ε),  ε ~ gamma(mean 1, variance v²),  ln level' = ln level + step.

    The level now and then jumps instead, and a period may be an outbreak or under-recorded. Several sizes of
    the step and of the overdispersion v are followed side by side, and weighed by their likelihood.

    Parameters
    ----------
    hours, failures : array_like
        The use and the count of consecutive periods, oldest first. One with NaN or no use is passed over.
    labels : iterable, optional
        The periods' names, for the frame and the plot.
    per_year : {2, 1, 4, 12}
        Periods in a year. It scales the drift; with 4 or 12, seasons are allowed for where they show.
    first_season : int
        The place of the first period in its year, from 0.
    history : int, optional
        The periods from which the step size and the overdispersion are learnt. By default six years.
    alpha : float
        The chance of a false alert that `alert_count` allows.
    confidence : float
        Of the two-sided bounds: 90 % by default, where lifelines and reliability give 95 %.
    default_spread : float
        The relative scatter of the rate, while the record has under three periods.

    Returns
    -------
    RateTrack
        Each period's `expected` count, `alert_count`, `p_value` and estimated `rate`. `.forecast(hours)`
        gives the next period's failures and spares.

    Examples
    --------
    >>> track = track_rate([4000] * 8, [24, 27, 22, 9, 8, 7, 9, 26])
    >>> bool(track.expected[-1] < 13), bool(track.p_value[-1] < 0.05)
    (True, True)

    References
    ----------
    Harvey and Fernandes (1989), Time series models for count or qualitative observations. Harrison and
    Stevens (1976), Bayesian forecasting, for the mixture of steps, jumps and outliers. docs/methods.md has
    the prior.
    """
    record = Record.checked(hours, failures, labels)
    require(0 < alpha < 1, f"alpha must lie between 0 and 1, not {alpha}.")
    check_confidence(confidence)
    track = record.track(per_year, first_season, periods_of_history(history, per_year), default_spread)
    columns = np.flatnonzero(np.isfinite(track.jump_chance[0, :-1] + track.level[0, :-1]))
    law = track.law(np.zeros_like(columns), columns, record.hours[columns])
    tests = np.full((3, len(record.hours)), np.nan)
    tests[:, columns] = law.expected, quantile(law, 1 - alpha) + 1, law.at_least(record.failures[columns])
    figures = dict(zip(_COLUMNS, [*tests, *track.estimate(0, confidence)], strict=True))
    return RateTrack(**figures, confidence=confidence, _record=record, _track=track)
