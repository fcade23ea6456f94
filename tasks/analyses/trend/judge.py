"""Each type's lasting rise and its standing, in every period of its record."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fleetrel.reliability._arrays import Mask
from fleetrel.reliability._trend import Rises, Standings, find_rises, judge_standings
from fleetrel.tasks.analyses.analysis import Analysis, Batch
from fleetrel.tasks.analyses.counts.replay import Replay
from fleetrel.tasks.analyses.results import TypeResult
from fleetrel.tasks.common.sentences import Sentences
from fleetrel.tasks.settings.trend import TrendSettings


@dataclass(frozen=True, slots=True, kw_only=True)
class Trend:
    """The likeliest lasting change of the rate. Field names are those of results.json."""

    # The first period of a step, or the foot of a ramp.
    since: str
    # The rate now, over that in `baseline`, the last period at the old rate.
    ratio: float
    ratio_lower: float
    ratio_upper: float
    significant: bool
    shape: str
    baseline: str
    rate_before: float
    # That the rate has risen by `least_rise` or more.
    chance: float
    # It became significant in this period.
    alerts: bool


def judge(replay: Replay, sequential_alerts: Mask, settings: TrendSettings) -> tuple[Rises, Standings]:
    panel = replay.panel
    season = replay.track.season[:, :-1] if replay.drifts else 1
    hours = panel.hours * season
    rises = find_rises(
        hours,
        panel.failures if settings.enabled else np.full(hours.shape, np.nan),
        least_rise=settings.least_rise,
        history=replay.history,
        per_year=panel.calendar.per_year,
    )
    # A given rate is the standard: a rise that stays within it is no fall in reliability.
    is_within = rises.rate_before * np.exp(rises.log_ratio) <= panel.given_rates
    rises = replace(rises, chance=np.where(is_within, 0, rises.chance))
    is_h1 = np.isfinite(replay.accepted)
    expected = replay.accepted.copy()
    cells = np.nonzero(sequential_alerts & ~is_h1)
    expected[cells] = replay.expect(*cells).rate * panel.hours[cells]
    standings = judge_standings(
        hours,
        panel.failures,
        is_h1 | sequential_alerts,
        rises,
        expected=expected,
        is_given=np.isfinite(panel.given_rates),
        overdispersion=replay.track.overdispersion * (replay.criteria.instability != "none"),
        least_rise=settings.least_rise,
        history=replay.history,
        per_year=panel.calendar.per_year,
    )
    return rises, standings


def latest_trends(
    rises: Rises, standings: Standings, labels: list[str], confidence: float
) -> list[Trend | None]:
    significant = rises.is_significant
    columns = rises.since, rises.foot, rises.is_ramp, rises.rate_before, rises.chance, significant
    figures = np.vstack(
        [rises.ratios(confidence), *(table[:, -1] for table in (*columns, standings.rise_alerts))]
    )
    return [
        Trend(
            since=labels[int(since)],
            ratio=ratio,
            ratio_lower=lower,
            ratio_upper=upper,
            significant=bool(is_found),
            shape="ramp" if is_ramp else "step",
            baseline=labels[int(foot)],
            rate_before=before,
            chance=chance,
            alerts=bool(alerts),
        )
        if ratio > 0
        else None
        for ratio, lower, upper, since, foot, is_ramp, before, chance, is_found, alerts in figures.T.tolist()
    ]


def _run(batch: Batch, results: Sequence[TypeResult]) -> None:
    labels = [batch.panel.calendar.label(period) for period in batch.panel.periods]
    sequential_alerts = np.zeros(batch.panel.hours.shape, dtype=bool)
    for row, result in enumerate(results):
        sequential_alerts[row, list(result._sequential_alerts)] = True
    rises, standings = judge(batch.replay, sequential_alerts, batch.settings.trend)
    trends = latest_trends(rises, standings, labels, batch.settings.confidence)
    for result, trend, standing, began in zip(
        results, trends, standings.standing[:, -1].tolist(), standings.began[:, -1].tolist(), strict=True
    ):
        result.trend, result.standing = trend, standing or None
        result.worse_since = labels[began] if standing else None


ANALYSIS = Analysis(
    title="the test for a lasting rise",
    needs=("counts", "sequential"),
    run=_run,
    fields=("trend", "standing", "worse_since"),
    columns=(
        "standing",
        "worse_since",
        *(f"trend.{field}" for field in ("significant", "since", "ratio", "ratio_lower", "ratio_upper")),
    ),
    alerts=lambda result: ["trend"] if result.trend and result.trend.alerts else [],
    explain=lambda result, settings: Sentences("trend").story(result, settings),
)
