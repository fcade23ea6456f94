"""One type's failure rate over time, and its expected counts with their robust estimate."""

from collections.abc import Iterator

import numpy as np

from fleetrel.reliability._arrays import Floats, Indices, Mask
from fleetrel.tasks.analyses.classical.figures import classical_history
from fleetrel.tasks.analyses.counts.replay import Replay
from fleetrel.tasks.analyses.results import ExpectedCounts, TypeResult
from fleetrel.tasks.analyses.scope import Scope
from fleetrel.tasks.common.blocks import Rows
from fleetrel.tasks.common.calendar import Calendar
from fleetrel.tasks.common.plots import Axis, Band, Bars, Colour, Dash, Line, Mark, Plot, Points, Rule
from fleetrel.tasks.common.sentences import Sentence, Sentences
from fleetrel.tasks.fleet.panel import Panel

_MOST_PERIODS = 40
_FEWEST_PLACES = 8

_say = Sentences("counts")


def shows_counts(result: TypeResult, panel: Panel) -> bool:
    """Rather than rates. `panel` holds this type alone."""
    return result.instability == "hours" or not (panel.hours > 0).any()


def history_plot(result: TypeResult, scope: Scope, fewest: int = 1) -> Plot | None:
    """None with a rate in fewer periods than `fewest`."""
    panel, settings, unit = scope.panel_of(result), scope.settings, scope.rate_unit(result)
    hours, is_counts = panel.hours[0], shows_counts(result, panel)
    exposure = np.ones(len(hours)) if is_counts else np.where(hours > 0, hours / unit.per, np.nan)
    known = np.flatnonzero(np.isfinite(panel.failures[0] / exposure))
    if len(known) < fewest:
        return None
    # A type that is long out of use is drawn up to its last record.
    end = len(hours) if known[-1] >= len(hours) - _MOST_PERIODS else known[-1] + 1
    shown = np.arange(known[known >= end - _MOST_PERIODS][0], end)
    failures, exposure, x = panel.failures[0, shown], exposure[shown], np.arange(len(shown))
    labels = [panel.calendar.label(panel.periods[column]) for column in shown]

    replay = Replay(panel, settings.for_type(result.type))
    expected, levels = _as_tested(replay, shown)
    is_alerted = failures >= levels
    is_alerted[-1] |= end == len(hours) and bool(result.alert_kinds)
    lines: list[tuple[Floats, Sentence, Colour, Dash]] = [
        (expected, _say.expected(), "ink", "solid"),
        (levels, _say.alert_level(), "alert", "dashed"),
    ]
    if k := settings.classical.k:
        classical = classical_history(panel, shown, k, settings.classical.periods) * hours[shown]
        lines.append((classical, Sentence("period.classical_level", (k,)), "muted", "dotted"))

    rates = failures / exposure
    marks: list[Mark] = [*_bars(result.type, labels, failures, rates, is_alerted)]
    marks += [
        Line(x, counts / exposure, shape="levels", label=label, colour=colour, dash=dash)
        for counts, label, colour, dash in lines
        if np.isfinite(counts / exposure).any()
    ]
    if not is_counts:
        middle, lower, upper = (
            replay.track.estimate(0, settings.confidence)[:, shown] * hours[shown] / exposure
        )
        marks += [
            Band(x, lower, upper, colour="accent"),
            Line(x, middle, label=_say.estimate(), colour="accent"),
        ]
    if (gaps := x[np.isnan(rates)]).size:
        marks.append(Points(gaps, 0 * gaps, shape="cross", label=_say.no_rate(), colour="muted"))
    return Plot(
        _say.counts_title(panel.calendar) if is_counts else _say.rate_title(unit.per, unit.label),
        marks,
        x=Axis(
            categories=labels, is_periods=True, limits=(min(0, len(x) - _FEWEST_PLACES) - 0.6, len(x) - 0.4)
        ),
        y=Axis(limits=(0, _top(rates, [counts[-1] / exposure[-1] for counts, *_ in lines]))),
    )


def _as_tested(replay: Replay, shown: Indices) -> tuple[Floats, Floats]:
    """The counts that each period was expected to have, and that would have raised an alert."""
    found = replay.expect(np.zeros_like(shown), shown)
    expected, levels = np.full((2, len(shown)), np.nan)
    expected[found.is_testable] = found.law.expected
    levels[found.is_testable] = replay.test.alert_count(found.law)
    return expected, levels


def _bars(name: str, labels: list[str], failures: Floats, rates: Floats, is_alerted: Mask) -> Iterator[Bars]:
    is_last = np.arange(len(labels)) == len(labels) - 1
    looks: dict[Colour, Mask] = {
        "bar": ~is_alerted,
        "faded_alert": is_alerted & ~is_last,
        "alert": is_alerted & is_last,
    }
    for colour, chosen in looks.items():
        if (x := np.flatnonzero(chosen & np.isfinite(rates))).size:
            rows = [Rows(type=name, period=labels[place]) for place in x]
            yield Bars(x, rates[x], counts=failures[x], rows=rows, colour=colour)


def _top(rates: Floats, latest: list[float]) -> float:
    """A period of very little use can have a rate or an alert level that would flatten all the others."""
    known = rates[np.isfinite(rates)]
    usual = np.nanmax([np.quantile(known, 0.75), rates[-1], *latest])
    return float(1.15 * max(min(known.max(), 4 * usual or np.inf), usual)) or 1.0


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
