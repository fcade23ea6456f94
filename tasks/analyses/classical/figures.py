"""Rolling rates and the classical alert level. Field names are those of results.json."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fleetrel.reliability._arrays import Floats, Indices
from fleetrel.reliability._counts import past_rates
from fleetrel.tasks.analyses.analysis import Analysis, Batch
from fleetrel.tasks.analyses.results import TypeResult
from fleetrel.tasks.fleet.panel import Panel


@dataclass(frozen=True, slots=True, kw_only=True)
class Rolling:
    """Up to the end of the period under review. NaN unless each period of the span has its figures."""

    rate_per_1000_3_months: float
    rate_per_1000_12_months: float


@dataclass(frozen=True, slots=True, kw_only=True)
class Classical:
    level_per_1000: float
    mean_per_1000: float
    deviation_per_1000: float
    periods: int
    # Both are None unless the period under review has a rate.
    alert_count: int | None
    exceeded: bool | None


def rolling_rates(panel: Panel) -> list[Rolling]:
    rates = ((1000 * _rate_over(panel, months)).tolist() for months in (3, 12))
    return [
        Rolling(rate_per_1000_3_months=short, rate_per_1000_12_months=long)
        for short, long in zip(*rates, strict=True)
    ]


def _rate_over(panel: Panel, months: int) -> Floats:
    periods = months // panel.calendar.months
    if not 0 < periods <= len(panel.periods):
        return np.full(len(panel.names), np.nan)
    hours, failures = panel.hours[:, -periods:], panel.failures[:, -periods:]
    use, counts = (
        table.cumsum(axis=1)[:, -1]
        for table in (hours, np.where(hours == 0, np.nan_to_num(failures), failures))
    )
    return np.asarray(counts / np.where(use > 0, use, np.nan))


def classical_levels(panel: Panel, k: float, periods: int) -> list[Classical | None]:
    past = past_rates(panel.hours[:, :-1], panel.failures[:, :-1], periods)
    has_rate, counts = np.isfinite(panel.rates[:, -1]), past.alert_count(k, panel.hours[:, -1])
    return [
        Classical(
            level_per_1000=1000 * level,
            mean_per_1000=1000 * float(past.mean[row]),
            deviation_per_1000=1000 * float(past.deviation[row]),
            periods=int(past.periods[row]),
            alert_count=int(counts[row]) if has_rate[row] else None,
            exceeded=bool(panel.failures[row, -1] >= counts[row]) if has_rate[row] else None,
        )
        if level >= 0
        else None
        for row, level in enumerate(past.level(k).tolist())
    ]


def classical_history(panel: Panel, columns: Indices, k: float, periods: int) -> Floats:
    """The level that the first type had in each of these periods."""
    is_earlier = np.arange(len(panel.periods)) < columns[:, None]
    hours = np.where(is_earlier, panel.hours[0], np.nan)
    return past_rates(hours, np.broadcast_to(panel.failures[0], hours.shape), periods).level(k)


def _run(batch: Batch, results: Sequence[TypeResult]) -> None:
    wanted = batch.settings.classical
    levels = classical_levels(batch.panel, wanted.k, wanted.periods) if wanted.k else [None] * len(results)
    for result, rolling, classical in zip(results, rolling_rates(batch.panel), levels, strict=True):
        result.rolling, result.classical = rolling, classical


ANALYSIS = Analysis(
    title="the rolling rates and the classical level",
    run=_run,
    fields=("rolling", "classical"),
    columns=(
        *(f"rolling.rate_per_1000_{months}_months" for months in (3, 12)),
        *(f"classical.{field}" for field in ("level_per_1000", "alert_count", "exceeded")),
    ),
)
