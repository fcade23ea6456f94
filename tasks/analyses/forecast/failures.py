"""Next period's failures, and the spares that cover them, if use stays as it was."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fleetrel.reliability._arrays import Indices, Mask
from fleetrel.reliability._counts import EitherLaw, Law, bears_out, quantile, steady_forecast
from fleetrel.tasks.analyses.analysis import Analysis, Batch
from fleetrel.tasks.analyses.counts.replay import Replay
from fleetrel.tasks.analyses.results import TypeResult


@dataclass(frozen=True, slots=True, kw_only=True)
class Forecast:
    period: str
    hours: float
    # Whose rate it rests on: given, history, or period (the reviewed period's, after a rise).
    basis: str
    expected: float
    lower: int
    upper: int
    spares: int
    service_level: float


def forecast_failures(
    replay: Replay, has_alert: Mask, is_rising: Mask, confidence: float, share_arrived: float = 1.0
) -> list[Forecast | None]:
    """For a whole period, even if only a share of the last one has arrived."""
    panel, service_level = replay.panel, replay.criteria.service_level
    rows, bases, law = next_laws(replay, len(panel.periods) - 1, has_alert, is_rising)
    law = law.times(1 / share_arrived)
    # The upper bound and the spares are often the same quantile, which is then found once.
    levels = [round(level, 12) for level in ((1 - confidence) / 2, (1 + confidence) / 2, service_level)]
    counts = {level: quantile(law, level).astype(int).tolist() for level in set(levels)}
    period = panel.calendar.label(panel.periods.stop)
    forecasts: list[Forecast | None] = [None] * len(panel.names)
    for row, basis, expected, lower, upper, spares in zip(
        rows, bases.tolist(), law.expected.tolist(), *(counts[level] for level in levels), strict=True
    ):
        forecasts[row] = Forecast(
            period=period,
            hours=float(panel.hours[row, -1]) / share_arrived,
            basis=basis,
            expected=expected,
            lower=lower,
            upper=upper,
            spares=spares,
            service_level=service_level,
        )
    return forecasts


def next_laws(
    replay: Replay, column: int, has_alert: Mask, is_rising: Mask
) -> tuple[Indices, NDArray[np.str_], Law]:
    """The types that had a forecast at the end of that period, the basis of each, and its law.

    A rate `is_rising` by the evidence of several periods. A lasting rise alerts only once, but would go on
    outrunning its spares.
    """
    panel, has_risen = replay.panel.until(replay.panel.periods[column]), has_alert | is_rising
    given = panel.given_rates[:, -1]
    keeps_given = ~has_risen & bears_out(panel.hours, panel.failures, given, replay.history)
    has_record = ((panel.hours > 0) & np.isfinite(panel.failures)).any(axis=1)
    rows = np.flatnonzero((panel.hours[:, -1] > 0) & (keeps_given | has_record))
    drifts = replay.drifts & ~keeps_given[rows]
    drifting, steady = rows[drifts], rows[~drifts]
    lasts = np.zeros(len(rows), dtype=bool)
    law: Law
    law, lasts[~drifts] = steady_forecast(
        replay.baselines.before(steady, column + 1),
        panel.hours[steady, -1],
        panel.failures[steady, -1],
        np.where(keeps_given, given, np.nan)[steady],
        has_risen[steady],
    )
    if drifts.any():
        track, use = replay.track, panel.hours[drifting, -1]
        is_higher = panel.failures[drifting, -1] > track.law(drifting, column, use).expected
        lasts[drifts] = has_risen[drifting] & is_higher
        ahead = track.forecast(drifting, column, use, lasts[drifts], is_rising[drifting] & is_higher)
        law = EitherLaw(drifts, ahead, law)
    return rows, np.select([lasts, keeps_given[rows]], ["period", "given"], "history"), law


def _is_rising(result: TypeResult) -> bool:
    return "sequential" in result.alert_kinds or bool(result.trend and result.trend.significant)


def _run(batch: Batch, results: Sequence[TypeResult]) -> None:
    has_alert = np.array([bool(result.alert_kinds) for result in results])
    is_rising = np.array(list(map(_is_rising, results)))
    confidence, share_arrived = batch.settings.confidence, batch.fleet.share_arrived
    forecasts = forecast_failures(batch.replay, has_alert, is_rising, confidence, share_arrived)
    for result, forecast in zip(results, forecasts, strict=True):
        result.forecast = None if result.retired else forecast


ANALYSIS = Analysis(
    title="the forecast",
    needs=("trend",),
    run=_run,
    fields=("forecast",),
    columns=("forecast.expected", "forecast.lower", "forecast.upper", "forecast.spares"),
)
