"""Hazard ratios with their bounds, one above another."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np

from fleetrel.reliability._charts import Axis, Plot, Points, Rule, Text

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


def hazard_ratio_plot(terms: Sequence[Ratio], labels: Sequence[Text], axis_label: Text) -> Plot:
    """Terms without a ratio are passed over. A mark is filled where the bounds exclude 1."""
    figures = np.array([(t.hazard_ratio, t.hazard_ratio_lower, t.hazard_ratio_upper) for t in terms])
    drawn = np.flatnonzero([term.hazard_ratio >= 0 for term in terms])
    ratio, lower, upper = figures.reshape(-1, 3)[drawn].clip(1 / _WIDEST, _WIDEST).T
    rows, is_clear = np.arange(len(drawn)), (lower > 1) | (upper < 1)
    clear, unclear = (
        Points(ratio[own], rows[own], x_bounds=(lower[own], upper[own]), colour="accent")
        for own in (is_clear, ~is_clear)
    )
    limits = lower.min(initial=0.95) / 1.05, upper.max(initial=1.05) * 1.05
    return Plot(
        None,
        [Rule("x", 1, colour="muted"), clear, replace(unclear, shape="ring")],
        x=Axis(axis_label, limits=limits, is_log=True),
        y=Axis(categories=[labels[term] for term in drawn.tolist()]),
        height_mm=4.2 * len(drawn),
    )
