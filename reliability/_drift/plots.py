"""A record of counts over time, against what was expected of each period: for a notebook and the report."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from fleetrel.reliability._arrays import Floats, Indices, Mask
from fleetrel.reliability._charts import Axis, Band, Bars, Colour, Dash, Line, Mark, Plot, Points, Text
from fleetrel.reliability._plotting import draw

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A short record is drawn with room for so many bars, or they would be slabs.
_FEWEST_PLACES = 8


@dataclass(frozen=True, kw_only=True)
class Legend:
    title: Text = "Failure rate"
    expected: Text = "Expected"
    alert_level: Text = "Alert level"
    classical_level: Text = None
    estimate: Text = "Estimated rate"
    no_rate: Text = "No record"


@dataclass(frozen=True, kw_only=True)
class History:
    """One element a period, oldest first; NaN where a figure is missing. All but `exposure` are counts."""

    labels: Sequence[str]
    failures: Floats
    # What each period's counts are divided by to be drawn: its use, in the amounts that the title names.
    exposure: Floats
    is_alerted: Mask
    expected: Floats | None = None
    alert_levels: Floats | None = None
    classical_levels: Floats | None = None
    # [3, periods]: the estimate, and its lower and upper bounds.
    estimate: Floats | None = None
    # What each period's bar leads to, on a page with links.
    links: Sequence[Any] = ()

    def chart(self, legend: Legend) -> Plot:
        x, rates = np.arange(len(self.labels)), self.failures / self.exposure
        levels = list(self._levels(legend))
        marks: list[Mark] = [*self._bars(rates), *levels]
        if self.estimate is not None:
            middle, lower, upper = self.estimate / self.exposure
            marks += [
                Band(x, lower, upper, colour="accent"),
                Line(x, middle, label=legend.estimate, colour="accent"),
            ]
        if (gaps := x[np.isnan(rates)]).size:
            marks.append(Points(gaps, 0 * gaps, shape="cross", label=legend.no_rate, colour="muted"))
        limits = min(0, len(x) - _FEWEST_PLACES) - 0.6, len(x) - 0.4
        return Plot(
            legend.title,
            marks,
            x=Axis(categories=self.labels, is_periods=True, limits=limits),
            y=Axis(limits=(0, _top(rates, [line.y[-1] for line in levels]))),
        )

    def _bars(self, rates: Floats) -> Iterator[Bars]:
        is_last = np.arange(len(rates)) == len(rates) - 1
        colours: dict[Colour, Mask] = {
            "bar": ~self.is_alerted,
            "faded_alert": self.is_alerted & ~is_last,
            "alert": self.is_alerted & is_last,
        }
        for colour, chosen in colours.items():
            if (x := np.flatnonzero(chosen & np.isfinite(rates))).size:
                links = [self.links[place] for place in x.tolist()] if self.links else []
                yield Bars(x, rates[x], counts=self.failures[x], rows=links, colour=colour)

    def _levels(self, legend: Legend) -> Iterator[Line]:
        lines: list[tuple[Floats | None, Text, Colour, Dash]] = [
            (self.expected, legend.expected, "ink", "solid"),
            (self.alert_levels, legend.alert_level, "alert", "dashed"),
            (self.classical_levels, legend.classical_level, "muted", "dotted"),
        ]
        for counts, label, colour, dash in lines:
            if counts is not None and np.isfinite(rates := counts / self.exposure).any():
                yield Line(
                    np.arange(len(rates)), rates, shape="levels", label=label, colour=colour, dash=dash
                )


def draw_fit(axes: "Axes", history: History, places: Indices, rates: Floats) -> None:
    """The bars, and the rates that some model gives the periods at these `places`."""
    bars = history.chart(Legend())
    draw(replace(bars, marks=[*bars.marks, Line(places, rates, label="Fitted rate", colour="accent")]), axes)


def _top(rates: Floats, latest: list[float]) -> float:
    """A period of very little use can have a rate or an alert level that would flatten all the others."""
    known = rates[np.isfinite(rates)]
    usual = np.nanmax([np.quantile(known, 0.75), rates[-1], *latest])
    return float(1.15 * max(min(known.max(), 4 * usual or np.inf), usual)) or 1.0
