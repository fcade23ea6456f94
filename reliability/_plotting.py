"""Charts on matplotlib's axes, for a notebook. matplotlib loads when something is drawn.

Meaning goes by shape, dash and lightness, so that it survives greyscale.
"""

from typing import TYPE_CHECKING, Any

import numpy as np

from fleetrel.reliability._charts import COLOURS, Axis, Band, Bars, Line, Mark, Plot, Points, Rule

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis as DrawnAxis

INK, ALERT, ACCENT = COLOURS["ink"], COLOURS["alert"], COLOURS["accent"]
MUTED, BAR, BAND = COLOURS["muted"], COLOURS["bar"], COLOURS["band"]
GRID = "#e6e9ed"

_DASHES = {"solid": "-", "dashed": "--", "dotted": ":", "dash_dot": "-."}
_MARKERS = {"dot": "o", "ring": "o", "up": "^", "down": "v", "square": "s", "cross": "x", "stroke": "|"}
_MOST_PERIODS_NAMED = 7


def axes_for(ax: "Axes | None") -> "Axes":
    """The axes given, or else those of a new figure, which a notebook shows by itself."""
    if ax is None:
        from matplotlib import pyplot

        _, ax = pyplot.subplots(figsize=(6.4, 3.8), layout="constrained")
        ax.spines[["top", "right"]].set_visible(False)
    return ax


def as_text(label: str) -> str:
    """A user's name for matplotlib, which takes what lies between two dollar signs for a formula."""
    from matplotlib import rcParams

    return label.replace("$", r"\$") if rcParams["text.parse_math"] else label


def draw(plot: Plot, ax: "Axes | None") -> "Axes":
    """The plot's title labels the y axis. What the axes hold already stays in view."""
    ax = axes_for(ax)
    earlier = (ax.get_xlim(), ax.get_ylim()) if ax.has_data() else ((), ())
    for mark in plot.marks:
        draw_mark(mark, ax)
    for name, axis, shown in zip("xy", (plot.x, plot.y), earlier, strict=True):
        if axis.is_log:
            ax.set(**{f"{name}scale": "log"})
        _place_ticks(getattr(ax, f"{name}axis"), axis)
        if axis.limits:
            ax.set(**{f"{name}lim": (min((*axis.limits, *shown)), max((*axis.limits, *shown)))})
    if plot.y.categories:
        ax.set_ylim(len(plot.y.categories) - 0.5, -0.5)
    ax.set(xlabel=plot.x.label or "", ylabel=plot.title or "")
    if any(mark.label for mark in plot.marks):
        ax.legend(frameon=False)
    return ax


def _place_ticks(drawn: "DrawnAxis", axis: Axis) -> None:
    from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

    if axis.categories:
        step = -(-len(axis.categories) // _MOST_PERIODS_NAMED) if axis.is_periods else 1
        places = range(0, len(axis.categories), step)
        drawn.set_ticks(places, [as_text(str(axis.categories[place])) for place in places])
    elif axis.ticks:
        drawn.set_ticks([place for place, _ in axis.ticks], [f"{value:g}" for _, value in axis.ticks])
    elif axis.is_log and axis.limits:
        span = axis.limits[1] / axis.limits[0]
        drawn.set_major_locator(
            MaxNLocator(6) if span < 6 else LogLocator(subs=(1, 2, 5) if span < 300 else (1,))
        )
        drawn.set_major_formatter("{x:,.8g}")
        drawn.set_minor_locator(NullLocator())


def draw_mark(mark: Mark, axes: "Axes") -> None:
    # The space keeps matplotlib from hiding a label that starts with an underscore.
    label = as_text(str(mark.label or ""))
    style: dict[str, Any] = {"color": COLOURS[mark.colour], "label": " " * label.startswith("_") + label}
    shade: dict[str, Any] = {"alpha": 1 if mark.colour == "band" else 0.2, "linewidth": 0, "zorder": 0.8}
    match mark:
        case Bars():
            axes.bar(mark.x, mark.y, 0.66, **style)
        case Line(shape="levels"):
            left, right = (np.add(mark.x, side) for side in (-0.44, 0.44))
            axes.hlines(np.asarray(mark.y), left, right, linestyle=_DASHES[mark.dash], linewidth=1.1, **style)
        case Line():
            joins = "steps-post" if mark.shape == "steps" else "default"
            axes.plot(mark.x, mark.y, linestyle=_DASHES[mark.dash], drawstyle=joins, linewidth=1.1, **style)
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
            axes.plot(mark.x, mark.y, _MARKERS[mark.shape], markersize=4, markerfacecolor=fill, **style)
