"""A type's evidence over time."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fleetrel.reliability._sequential import (
    H0_LINE,
    H1_LINE,
    Staircase,
    draw_staircase,
    horizon_of,
)
from fleetrel.tasks.analyses.sequential.result import SequentialResult
from fleetrel.tasks.common.calendar import Calendar
from fleetrel.tasks.common.canvas import ACCENT, ALERT, BAND, INK, chart, new_figure
from fleetrel.tasks.common.formats import shorten

_MOST_LABELS = 8
# How far past a threshold the axis reaches, in multiples of the distance between the thresholds.
_ROOM = 0.45


@chart
def evidence_chart(result: SequentialResult, hours_label: str, calendar: Calendar) -> Figure:
    figure = new_figure(40)
    axes = figure.add_axes((0.06, 0.23, 0.92, 0.64))
    if (run := result.run) is not None:
        failures = [time - run.start for time in run.failure_times]
        stairs = Staircase(result.segments, result.lower, result.upper, failures, result.hours, run.start)
        draw_staircase(axes, stairs, horizon_of(stairs, [1 / result.segments[0].rate0]))
        axes.set_xlabel(f"{shorten(hours_label, 30)} since the plan began")
    elif result.path_start is not None:
        _draw_path(axes, result, calendar.parse(result.path_start), calendar)
    return figure


def _draw_path(axes: Axes, result: SequentialResult, first: int, calendar: Calendar) -> None:
    lower, upper = result.lower, result.upper
    room = _ROOM * (upper - lower)
    periods = first + np.arange(len(result.path))
    shown = np.clip(result.path, lower - 0.75 * room, upper + 0.75 * room)
    # Each run rises from zero, half a year before its first point.
    line: list[tuple[float, float]] = []
    is_open = False
    for period, evidence in zip(periods.tolist(), shown.tolist(), strict=True):
        if not math.isnan(evidence):
            if not is_open or calendar.label(period) == result.since:
                line += [(math.nan, math.nan), (period - 1, 0.0)]
            line.append((period, evidence))
            is_open = lower < evidence < upper
    axes.axhspan(lower, upper, color=BAND, alpha=0.55, linewidth=0)
    axes.plot(*np.array(line).T, color=INK)
    for chosen, marker, colour, size in (
        ((lower < shown) & (shown < upper), "o", INK, 2.5),
        (shown >= upper, "^", ALERT, 5.5),
        (shown <= lower, "v", ACCENT, 4.5),
    ):
        if chosen.any():
            axes.plot(periods[chosen], shown[chosen], marker, color=colour, markersize=size)
    axes.axhline(upper, **H1_LINE)  # type: ignore[arg-type]
    axes.axhline(lower, **H0_LINE)  # type: ignore[arg-type]
    axes.set(title="Evidence", ylim=(lower - room, upper + room))
    axes.set_yticks([lower, 0, upper], [f"{lower:.1f}", "0", f"{upper:.1f}"])
    axes.legend(loc="lower right", bbox_to_anchor=(1, 0.98), ncols=2, borderaxespad=0, columnspacing=1)
    _label_periods(axes, first - 1, int(periods[-1]), calendar)


def _label_periods(axes: Axes, first: int, last: int, calendar: Calendar) -> None:
    ticks = range(last, first - 1, -math.ceil((last - first + 1) / _MOST_LABELS))
    axes.set_xticks(ticks, [calendar.label(period) for period in ticks])
    # With many periods, half of one is too little room for the last label.
    axes.set_xlim(first - 0.5, last + max(0.5, 0.02 * (last - first)))
