"""Hazard ratios with their bounds, one above another."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Protocol

import numpy as np

from fleetrel.reliability._plotting import ACCENT, MUTED, as_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A bound further from 1 than this runs off the axis, lest it squeeze the others.
_WIDEST = 1000.0


class Ratio(Protocol):
    """What is drawn of a `Term`."""

    @property
    def hazard_ratio(self) -> float: ...
    @property
    def hazard_ratio_lower(self) -> float: ...
    @property
    def hazard_ratio_upper(self) -> float: ...


def draw_hazard_ratios(ax: "Axes", terms: Sequence[Ratio], labels: Sequence[str]) -> None:
    """Terms without a ratio are passed over. A mark is filled where the bounds exclude 1."""
    from matplotlib.ticker import MaxNLocator

    figures = np.array([(t.hazard_ratio, t.hazard_ratio_lower, t.hazard_ratio_upper) for t in terms])
    drawn = np.flatnonzero([term.hazard_ratio >= 0 for term in terms])
    ratio, lower, upper = figures.reshape(-1, 3)[drawn].clip(1 / _WIDEST, _WIDEST).T
    rows, is_clear = np.arange(len(drawn)), (lower > 1) | (upper < 1)
    ax.axvline(1, color=MUTED, linewidth=0.6)
    ax.hlines(rows, lower, upper, color=ACCENT, linewidth=1.2)
    for chosen, fill in ((is_clear, ACCENT), (~is_clear, "white")):
        ax.plot(ratio[chosen], rows[chosen], "o", color=ACCENT, markerfacecolor=fill, markersize=4)
    ax.set_xscale("log")
    least, most = lower.min(initial=0.95), upper.max(initial=1.05)
    if most / least < 6:
        candidates = np.asarray(MaxNLocator(6).tick_values(least, most))
    else:
        candidates = np.outer(10.0 ** np.arange(-3, 4), [1, 2, 5] if most / least < 500 else [1]).ravel()
    ticks = candidates[(candidates >= least) & (candidates <= most)]
    ax.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    ax.minorticks_off()
    ax.set_yticks(rows, [as_text(labels[term]) for term in drawn.tolist()])
    ax.set_ylim(max(len(drawn), 1) - 0.5, -0.5)
