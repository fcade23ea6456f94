"""A report's charts as data. The classes are those with which the statistics describe their own plots."""

from dataclasses import replace

from fleetrel.reliability._charts import (
    COLOURS,
    STYLES,
    Axis,
    Band,
    Bars,
    Colour,
    Dash,
    Line,
    Mark,
    Plot,
    Points,
    Rule,
)
from fleetrel.tasks.common.sentences import Text

__all__ = [
    "COLOURS",
    "STYLES",
    "Axis",
    "Band",
    "Bars",
    "Colour",
    "Dash",
    "Line",
    "Mark",
    "Plot",
    "Points",
    "Rule",
    "titled",
]


def titled(plot: Plot, title: Text | None, x_label: Text | None, height_mm: float = 32) -> Plot:
    """A plot that the statistics have made, in the report's words."""
    return replace(plot, title=title, x=replace(plot.x, label=x_label), height_mm=height_mm)
