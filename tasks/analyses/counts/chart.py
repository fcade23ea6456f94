"""One type's failure rate over time, and its expected counts with their robust estimate."""

import numpy as np

from fleetrel.reliability._drift import History, Legend
from fleetrel.tasks.analyses.classical.figures import classical_history
from fleetrel.tasks.analyses.results import ExpectedCounts, TypeResult
from fleetrel.tasks.analyses.scope import Scope
from fleetrel.tasks.common.blocks import Rows
from fleetrel.tasks.common.calendar import Calendar
from fleetrel.tasks.common.plots import Axis, Mark, Plot, Points, Rule
from fleetrel.tasks.common.sentences import Sentence, Sentences
from fleetrel.tasks.fleet.panel import Panel

_MOST_PERIODS = 40

_say = Sentences("counts")


def shows_counts(result: TypeResult, panel: Panel) -> bool:
    """Rather than rates. `panel` holds this type alone."""
    return result.instability == "hours" or not (panel.hours > 0).any()


def history_plot(result: TypeResult, scope: Scope, fewest: int = 1) -> Plot | None:
    """None with a rate in fewer periods than `fewest`."""
    panel, settings, unit = scope.panel_of(result), scope.settings, scope.rate_unit(result)
    if (replay := result._replay) is None:
        return None
    hours, is_counts = panel.hours[0], shows_counts(result, panel)
    exposure = np.ones(len(hours)) if is_counts else np.where(hours > 0, hours / unit.per, np.nan)
    known = np.flatnonzero(np.isfinite(panel.failures[0] / exposure))
    if len(known) < fewest:
        return None
    # A type that is long out of use is drawn up to its last record.
    end = len(hours) if known[-1] >= len(hours) - _MOST_PERIODS else known[-1] + 1
    shown = np.arange(known[known >= end - _MOST_PERIODS][0], end)
    labels = [panel.calendar.label(panel.periods[column]) for column in shown]
    found = replay.expect(np.full_like(shown, result._row), shown)
    levels = found.for_all(replay.test.alert_count(found.law))
    is_alerted = panel.failures[0, shown] >= levels
    is_alerted[-1] |= end == len(hours) and bool(result.alert_kinds)
    k, use = settings.classical.k, hours[shown]
    history = History(
        labels=labels,
        failures=panel.failures[0, shown],
        exposure=exposure[shown],
        is_alerted=is_alerted,
        expected=found.for_all(found.law.expected),
        alert_levels=levels,
        classical_levels=classical_history(panel, shown, k, settings.classical.periods) * use if k else None,
        estimate=None
        if is_counts
        else replay.track.estimate(result._row, settings.confidence)[:, shown] * use,
        links=[Rows(type=result.type, period=label) for label in labels],
    )
    legend = Legend(
        title=_say.counts_title(panel.calendar) if is_counts else _say.rate_title(unit.per, unit.label),
        expected=_say.expected(),
        alert_level=_say.alert_level(),
        classical_level=Sentence("period.classical_level", (k,)),
        estimate=_say.estimate(),
        no_rate=_say.no_rate(),
    )
    return history.chart(legend)


def expected_counts_plot(counts: ExpectedCounts, calendar: Calendar) -> Plot:
    periods = np.array([calendar.parse(label) for label in counts.periods])
    labels = [calendar.label(period) for period in range(periods[0], periods[-1] + 1)]
    marks: list[Mark] = [
        Points(periods - periods[0], counts.values, colour="accent"),
        Rule("y", counts.robust, label=_say.robust()),
        Rule("y", counts.mean, label=_say.mean(), dash="dotted"),
    ]
    return Plot(
        _say.expected_counts(),
        marks,
        x=Axis(categories=labels, is_periods=True),
        y=Axis(limits=(0, 1.1 * counts.values.max() or 1)),
        height_mm=22,
    )
