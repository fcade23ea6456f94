"""A plot on matplotlib's axes, for a notebook."""

from typing import TYPE_CHECKING, Any

import numpy as np

from fleetrel.reliability._plotting import as_text
from fleetrel.tasks.common.plots import COLOURS, Band, Bars, Line, Mark, Plot, Points, Rule
from fleetrel.tasks.common.scales import Scale, outline

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DASHES = {"solid": "-", "dashed": "--", "dotted": ":", "dash_dot": "-."}
_MARKERS = {"dot": "o", "ring": "o", "up": "^", "down": "v", "square": "s", "cross": "x", "stroke": "|"}
_MOST_TICKS = 7


def draw_on_axes(plot: Plot, axes: "Axes") -> "Axes":
    for mark in plot.marks:
        _draw(mark, axes)
    for direction in ("x", "y"):
        scale = Scale.of(plot, direction)
        is_rows = direction == "y" and scale.axis.categories
        if scale.axis.is_log or scale.axis.is_symlog:
            axes.set(**{f"{direction}scale": "log" if scale.axis.is_log else "asinh"})
            axes.minorticks_off()
        ticks = scale.ticks(len(scale.axis.categories) if is_rows else _MOST_TICKS)
        (axes.xaxis if direction == "x" else axes.yaxis).set_ticks(
            [at for at, _ in ticks], [as_text(label) for _, label in ticks], size="small"
        )
        limits = (scale.high, scale.low) if is_rows else (scale.low, scale.high)
        axes.set(**{f"{direction}lim": limits, f"{direction}label": as_text(str(scale.axis.label or ""))})
    entries = len(axes.get_legend_handles_labels()[0])
    if entries:
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=entries, frameon=False, fontsize=7)
    axes.set_title(as_text(str(plot.title or "")), loc="left", weight="bold", pad=22 if entries else 6)
    return axes


def _draw(mark: Mark, axes: "Axes") -> None:
    style: dict[str, Any] = {"color": COLOURS[mark.colour], "label": as_text(str(mark.label or ""))}
    shade: dict[str, Any] = {"alpha": 1 if mark.colour == "band" else 0.2, "linewidth": 0, "zorder": 0.8}
    match mark:
        case Bars():
            axes.bar(mark.x, mark.y, 0.66, **style)
        case Line():
            axes.plot(*outline(mark), linestyle=_DASHES[mark.dash], linewidth=1.1, **style)
        case Band():
            step = "post" if mark.shape == "steps" else None
            axes.fill_between(mark.x, mark.lower, mark.upper, step=step, **style, **shade)  # type: ignore[arg-type]
        case Rule(until=None):
            line = axes.axvline if mark.axis == "x" else axes.axhline
            line(mark.at, linestyle=_DASHES[mark.dash], linewidth=0.8, **style)
        case Rule(until=until) if until is not None:
            (axes.axvspan if mark.axis == "x" else axes.axhspan)(mark.at, until, **style, **shade)
        case Points():
            for lines, at, bounds in (
                (axes.hlines, mark.y, mark.x_bounds),
                (axes.vlines, mark.x, mark.y_bounds),
            ):
                if bounds is not None:
                    lines(np.asarray(at), *bounds, color=style["color"], linewidth=0.8)
            fill = "white" if mark.shape == "ring" else None
            axes.plot(mark.x, mark.y, _MARKERS[mark.shape], markersize=5, markerfacecolor=fill, **style)
