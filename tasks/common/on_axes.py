"""A plot on matplotlib's axes, for a notebook."""

from typing import TYPE_CHECKING

from fleetrel.reliability._plotting import as_text, draw_mark
from fleetrel.tasks.common.formats import shorten
from fleetrel.tasks.common.plots import Plot
from fleetrel.tasks.common.scales import Scale

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_TICKS = 7
# A longer label would leave no room for the axes.
_LONGEST = 28


def draw_on_axes(plot: Plot, axes: "Axes") -> "Axes":
    for mark in plot.marks:
        draw_mark(mark, axes)
    for direction in ("x", "y"):
        scale = Scale.of(plot, direction)
        is_rows = direction == "y" and scale.axis.categories
        if scale.axis.is_log or scale.axis.is_symlog:
            axes.set(**{f"{direction}scale": "log" if scale.axis.is_log else "asinh"})
            axes.minorticks_off()
        ticks = scale.ticks(len(scale.axis.categories) if is_rows else _MOST_TICKS)
        (axes.xaxis if direction == "x" else axes.yaxis).set_ticks(
            [at for at, _ in ticks], [as_text(shorten(label, _LONGEST)) for _, label in ticks], size="small"
        )
        limits = (scale.high, scale.low) if is_rows else (scale.low, scale.high)
        axes.set(**{f"{direction}lim": limits, f"{direction}label": as_text(str(scale.axis.label or ""))})
    entries = len(axes.get_legend_handles_labels()[0])
    if entries:
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=entries, frameon=False, fontsize=7)
    axes.set_title(as_text(str(plot.title or "")), loc="left", weight="bold", pad=22 if entries else 6)
    return axes
