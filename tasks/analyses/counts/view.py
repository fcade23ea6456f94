"""The chart of the rate over time, which leads a type's page, and the figures of its test."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes

from fleetrel.reliability._drift import History, Legend, draw_history
from fleetrel.tasks.analyses.classical.figures import classical_history
from fleetrel.tasks.analyses.counts.chart import expected_counts_chart, history_chart
from fleetrel.tasks.analyses.counts.replay import Replay
from fleetrel.tasks.analyses.results import Findings, TypeResult
from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.common.words import Words
from fleetrel.tasks.fleet.panel import Panel
from fleetrel.tasks.settings.model import Settings

_MOST_PERIODS = 40
# With nothing to set them against, fewer bars than this say nothing.
_FEWEST_UNTESTED = 3

_words = Words("counts")


@dataclass(frozen=True, kw_only=True)
class CountsView:
    result: TypeResult
    chart: str | None
    has_estimate: bool
    # Only where the count was tested against their robust estimate.
    expected_counts_chart: str | None


def section(result: TypeResult, panel: Panel, settings: Settings) -> CountsView:
    history = _history(result, panel, settings, _FEWEST_UNTESTED if result.verdict == "untested" else 1)
    counts = result.expected_counts if result.instability == "hours" else None
    return CountsView(
        result=result,
        chart=history_chart(history, _legend(result, panel, settings)) if history else None,
        has_estimate=bool(history and history.estimate is not None),
        expected_counts_chart=expected_counts_chart(counts, panel.calendar) if counts else None,
    )


def highlights(results: Sequence[TypeResult], findings: Findings, settings: Settings) -> list[str]:
    due = findings.false_alerts_a_year
    return [_words.false_alerts(due, settings.calendar)] if settings.calendar.is_short and due else []


def plot_type(result: TypeResult, panel: Panel, settings: Settings, ax: Axes) -> Axes:
    """Draws the report's chart of the type's history. `panel` may hold other types too."""
    panel = panel.take([panel.names.index(result.type)])
    history = _history(result, panel, settings, 1)
    if history is None:
        raise InputError(f"{result.type} has no {panel.calendar.name} with a failure count to draw.")
    draw_history(ax, history, _legend(result, panel, settings))
    return ax


def _shows_counts(result: TypeResult, panel: Panel) -> bool:
    return result.instability == "hours" or not (panel.hours > 0).any()


def _history(result: TypeResult, panel: Panel, settings: Settings, fewest: int) -> History | None:
    hours, failures, periods = panel.hours[0], panel.failures[0], len(panel.periods)
    shows_counts = _shows_counts(result, panel)
    exposure = np.ones(periods) if shows_counts else np.where(hours > 0, hours / panel.per, np.nan)
    known = np.flatnonzero(np.isfinite(failures / exposure))
    if len(known) < fewest:
        return None
    # A type that is long out of use is drawn up to its last record.
    end = periods if known[-1] >= periods - _MOST_PERIODS else known[-1] + 1
    shown = np.arange(known[known >= end - _MOST_PERIODS][0], end)
    replay = Replay(panel, settings.for_type(result.type))
    found = replay.expect(np.zeros_like(shown), shown)
    expected, levels = np.full((2, len(shown)), np.nan)
    expected[found.is_testable] = found.law.expected
    levels[found.is_testable] = replay.test.alert_count(found.law)
    wanted = settings.classical
    is_alerted = failures[shown] >= levels
    is_alerted[-1] |= end == periods and bool(result.alert_kinds)
    return History(
        labels=[panel.calendar.label(panel.periods[column]) for column in shown],
        failures=failures[shown],
        exposure=exposure[shown],
        is_alerted=is_alerted,
        expected=expected,
        alert_levels=levels,
        classical_levels=classical_history(panel, shown, wanted.k, wanted.periods) * hours[shown]
        if wanted.k
        else None,
        estimate=None
        if shows_counts
        else replay.track.estimate(0, settings.confidence)[:, shown] * hours[shown],
    )


def _legend(result: TypeResult, panel: Panel, settings: Settings) -> Legend:
    shows_counts = _shows_counts(result, panel)
    return Legend(
        title=_words.counts_title(panel.calendar)
        if shows_counts
        else _words.rate_title(panel.per, settings.hours_label),
        expected=_words.expected(),
        alert_level=_words.alert_level(),
        classical_level=Words("classical").name(settings.classical.k or 0).capitalize(),
        estimate=_words.estimate(),
        no_rate=_words.no_rate(),
    )
