"""The period's test for a batch of types: expected counts, verdicts and observed rates."""

from collections.abc import Iterator, Sequence

import numpy as np

from fleetrel.reliability._arrays import Floats
from fleetrel.reliability._counts import by_length, locate, mean_count_bounds, normality_p_values
from fleetrel.tasks.analyses.analysis import Analysis, Batch, WholeFleet
from fleetrel.tasks.analyses.counts.replay import Replay
from fleetrel.tasks.analyses.results import ExpectedCounts, Observed, TypeResult
from fleetrel.tasks.common.calendar import Calendar
from fleetrel.tasks.common.words import Words
from fleetrel.tasks.settings.model import Criteria

_words = Words("counts")


def assess_last(replay: Replay, confidence: float) -> list[TypeResult]:
    results = [TypeResult(name) for name in replay.panel.names]
    _assess(replay, confidence, results)
    return results


def _assess(replay: Replay, confidence: float, results: Sequence[TypeResult]) -> None:
    panel, every_row = replay.panel, np.arange(len(replay.panel.names))
    hours, failures, is_given = (
        panel.hours[:, -1],
        panel.failures[:, -1],
        np.isfinite(panel.given_rates[:, -1]),
    )
    labels = np.array([panel.calendar.label(period) for period in panel.periods], dtype=object)
    found, ordinary_chances = replay.latest, replay.ordinary_chances()
    rate, baseline_periods = found.rate, np.isfinite(ordinary_chances).sum(axis=1).tolist()
    summaries = _summarise(replay.expected_counts(every_row, rate), labels, replay.criteria)
    observed = list(_observe(hours, failures, confidence))
    rows = np.flatnonzero(found.is_testable)
    decisions = replay.test.decide(failures[rows], found.law)
    figures = vars(decisions) | {
        "alert_count": decisions.alert_count.astype(int),
        "false_alert_chance": found.law.at_least(decisions.alert_count),
        "_chance_by_scatter": found.law.without_jumps().at_least(failures[rows]),
        "expected": found.law.expected,
        "sigma": found.law.sigma,
        "instability": found.instability[rows],
    }
    for row, result in enumerate(results):
        result.hours, result.rate = float(hours[row]), float(rate[row])
        result.failures = int(failures[row]) if np.isfinite(failures[row]) else None
        result.rate_source = "given" if is_given[row] else "estimated" if rate[row] > 0 else None
        result.reason = _reason(hours[row], failures[row], rate[row], found.is_testable[row], panel.calendar)
        result.baseline_periods = baseline_periods[row]
        result.set_aside = labels[:-1][ordinary_chances[row] < 0.5].tolist()
        result._replay, result._row = replay, row
        result.observed, result.expected_counts = observed[row], summaries[row]
    for name, values in figures.items():
        for row, value in zip(rows.tolist(), values.tolist(), strict=True):
            setattr(results[row], name, value)


def _reason(hours: float, failures: float, rate: float, testable: bool, calendar: Calendar) -> str | None:
    if testable:
        return None if hours > 0 else _words.failures_without_hours()
    if np.isnan(failures):
        return _words.count_missing() if hours > 0 else _words.no_records(calendar)
    if failures == 0 and not hours > 0:
        return _words.not_operated(calendar) if hours == 0 else _words.hours_missing()
    if np.isnan(rate):
        return _words.no_baseline(calendar)
    return _words.rate_is_zero() if rate == 0 else _words.no_hours(calendar)


def _summarise(counts: Floats, labels: np.ndarray, criteria: Criteria) -> list[ExpectedCounts | None]:
    summaries: list[ExpectedCounts | None] = [None] * len(counts)
    known = np.isfinite(counts)
    for rows, samples in by_length(counts):
        location, scale = locate(samples, criteria.estimator, criteria.contamination)
        mean = samples.mean(axis=1)
        figures = np.column_stack([mean, location, mean - location, scale, *normality_p_values(samples)])
        for row, values, own in zip(rows, samples, figures.tolist(), strict=True):
            summaries[row] = ExpectedCounts(labels[known[row]].tolist(), values, *own)
    return summaries


def _observe(hours: Floats, failures: Floats, confidence: float) -> Iterator[Observed | None]:
    lower, upper = mean_count_bounds(failures, confidence)
    with np.errstate(divide="ignore", invalid="ignore"):
        rates = 1000 * np.column_stack([failures, lower, upper]) / hours[:, None]
        figures = np.hstack([rates, 1000 / rates[:, [0, 2, 1]]])
    for known, own in zip((hours > 0) & np.isfinite(failures), figures.tolist(), strict=True):
        yield Observed(*own) if known else None


def _run(batch: Batch, results: Sequence[TypeResult]) -> None:
    _assess(batch.replay, batch.settings.confidence, results)
    for result in results:
        if result.retired and result.hours == 0 and not result.failures:
            result.reason = _words.retired(result.replaced_by)


def _conclude(whole: WholeFleet) -> None:
    a_period = float(np.nansum([result.false_alert_chance for result in whole.results]))
    whole.findings.false_alerts_a_year = a_period * whole.settings.calendar.per_year


ANALYSIS = Analysis(
    title="the period's test",
    run=_run,
    conclude=_conclude,
    fields=(
        *("hours", "failures", "rate", "rate_source", "baseline_periods", "set_aside", "instability"),
        *("expected", "sigma", "verdict", "reason", "improved", "alpha_min", "beta_min", "alert_count"),
        *("likelihood_ratio", "log_likelihood_ratio", "false_alert_chance", "observed", "expected_counts"),
    ),
    findings=("count_model", "false_alerts_a_year"),
    columns=(
        *(
            f"observed.{figure}{end}"
            for figure in ("rate_per_1000", "mtbf")
            for end in ("", "_lower", "_upper")
        ),
        *(f"expected_counts.{figure}" for figure in ("mean", "robust", "scale", "shapiro_p")),
    ),
    alerts=lambda result: ["period"] if result.verdict == "H1" else [],
    is_essential=True,
)
