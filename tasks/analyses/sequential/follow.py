"""Evidence over time for a batch of types: by a type's own plan, or else period by period."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from fleetrel.reliability._arrays import Floats, Mask
from fleetrel.reliability._sequential import add_up_evidence, decide, find_count_changes, wald_thresholds
from fleetrel.tasks.analyses.analysis import Analysis, Batch
from fleetrel.tasks.analyses.counts.replay import Replay
from fleetrel.tasks.analyses.results import TypeResult
from fleetrel.tasks.analyses.sequential.plan import follow_plan
from fleetrel.tasks.analyses.sequential.result import ChangePoint, SequentialResult
from fleetrel.tasks.common.words import Words
from fleetrel.tasks.fleet.panel import Panel
from fleetrel.tasks.settings.model import Settings
from fleetrel.tasks.settings.sequential import PlanSettings, SequentialSettings


class Followed(NamedTuple):
    sequential: SequentialResult | None
    change_point: ChangePoint | None
    # The columns in which H1 was accepted, which are wanted even of a type that is no longer in use.
    alerts: list[int]


def follow_types(
    replay: Replay, plan: PlanSettings | None, settings: SequentialSettings, dated_failures: pd.DataFrame
) -> list[Followed]:
    """A type goes by periods before its plan begins and once that cannot decide."""
    panel, criteria = replay.panel, replay.criteria
    results: list[SequentialResult | None] = [None] * len(panel.names)
    is_h1 = np.zeros(panel.hours.shape, dtype=bool)
    if settings.enabled:
        results, is_h1 = _follow_periods(replay, settings.ratio or criteria.ratio)
        for row, name in enumerate(panel.names if plan else ()):
            dated = dated_failures[dated_failures["type"] == name]
            if plan and (by_plan := follow_plan(panel.take([row]), plan, criteria, dated)):
                results[row] = by_plan
                begun = panel.calendar.parse(plan.start) if plan.start else panel.periods.start
                for column, period in enumerate(panel.periods):
                    if period >= begun:
                        is_h1[row, column] = panel.calendar.label(period) in by_plan.earlier_h1
                is_h1[row, -1] = by_plan.alerts
    alerts = [np.flatnonzero(own).tolist() for own in is_h1]
    return list(map(Followed, results, _find_changes(panel, criteria.alpha), alerts))


def _find_changes(panel: Panel, alpha: float) -> list[ChangePoint | None]:
    return [
        None
        if change is None
        else ChangePoint(
            period=panel.calendar.label(panel.periods[change.index]),
            rate_before=change.rate_before,
            rate_after=change.rate_after,
            p_value=change.p_value,
            significant=change.p_value <= alpha,
        )
        for change in find_count_changes(panel.hours, panel.failures)
    ]


def _follow_periods(replay: Replay, ratio: float) -> tuple[list[SequentialResult | None], Mask]:
    panel, criteria = replay.panel, replay.criteria
    found = add_up_evidence(
        panel.hours,
        panel.failures,
        panel.given_rates,
        alpha=criteria.alpha,
        beta=criteria.beta,
        ratio=ratio,
        history=replay.history,
        baselines=replay.baselines,
        plain_poisson=criteria.instability == "none",
        track=replay.track if replay.drifts else None,
    )
    lower, upper = wald_thresholds(criteria.alpha, criteria.beta)
    labels = [panel.calendar.label(period) for period in panel.periods]
    rows = np.flatnonzero(np.isfinite(found.total[:, -1]))
    starts = np.isfinite(found.total[rows]).argmax(axis=1).tolist()
    columns = found.first_column, found.hours, found.failures, found.expected, found.margin
    latest = np.column_stack([values[rows, -1] for values in columns]).tolist()
    results: list[SequentialResult | None] = [None] * len(panel.names)
    for row, start, totals, path, (first, hours, failures, expected, margin) in zip(
        rows,
        starts,
        found.total[rows].tolist(),
        _rounded(found.total[rows], lower, upper),
        latest,
        strict=True,
    ):
        results[row] = SequentialResult(
            method="half_years",
            decision=decide(totals[-1], lower, upper),
            since=labels[int(first)],
            hours=hours,
            failures_used=round(failures),
            expected=expected,
            evidence=totals[-1],
            upper=upper,
            lower=lower,
            alpha=criteria.alpha,
            beta=criteria.beta,
            earlier_h1=[label for label, total in zip(labels[:-1], totals, strict=False) if total >= upper],
            ratio=ratio,
            margin=margin,
            path_start=labels[start],
            path=path[start:],
        )
    return results, found.total >= upper


def _rounded(totals: Floats, lower: float, upper: float) -> list[list[float]]:
    """Three decimals keep the JSON short, unless they would put a value on the other side of a threshold."""
    short = totals.round(3)
    crosses = ((short >= upper) != (totals >= upper)) | ((short <= lower) != (totals <= lower))
    return list(np.where(crosses, totals, short).tolist())


def _run(batch: Batch, results: Sequence[TypeResult]) -> None:
    settings, dated = batch.settings.sequential, batch.fleet.dated_failures
    followed = follow_types(batch.replay, batch.criteria.plan, settings, dated)
    for result, own in zip(results, followed, strict=True):
        result.sequential, result.change_point, result._sequential_alerts = own


def _explain(result: TypeResult, settings: Settings) -> str | None:
    found = result.sequential
    if not (found and found.alerts):
        return None
    if result.verdict != "H1":
        return found.explain(settings.hours_label)
    return Words("sequential").agrees(found) if found.hours > result.hours else None


ANALYSIS = Analysis(
    title="the sequential test",
    needs=("counts",),
    run=_run,
    fields=("sequential", "change_point"),
    columns=("sequential.decision", "change_point.period", "change_point.p_value"),
    alerts=lambda result: ["sequential"] if result.sequential and result.sequential.alerts else [],
    explain=_explain,
)
