"""The life family's plots, for a notebook and the report alike. Shares are drawn in per cent."""

import math
from collections.abc import Callable
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from fleetrel.reliability._arrays import Floats
from fleetrel.reliability._charts import Axis, Band, Line, Mark, Plot, Points, Rule

# How far past the oldest age the model is drawn.
REACH = 1.3
POINTS = 60
_PERCENTS = np.array([1e-4, 1e-3, 0.01, 0.1, 1, 3, 10, 30, 63, 90, 99.9])
SURVIVAL = "Still working, %"


class Curve(Protocol):
    """What is drawn of a `SurvivalCurve`, which imports this module to plot itself."""

    @property
    def method(self) -> str: ...
    @property
    def start(self) -> float: ...
    @property
    def end(self) -> float: ...
    @property
    def age(self) -> Floats: ...
    @property
    def survival(self) -> Floats: ...
    @property
    def failures(self) -> Floats: ...
    @property
    def at_risk(self) -> Floats: ...
    def at(self, age: ArrayLike, /) -> Floats: ...


class Fit(Protocol):
    """What is drawn of a `LifeFit`."""

    @property
    def parameters(self) -> dict[str, float]: ...
    @property
    def oldest_age(self) -> float: ...
    @property
    def mean_life(self) -> float: ...
    def reliability(self, age: ArrayLike, /) -> Floats: ...
    def reliability_bounds(self, age: ArrayLike, /) -> tuple[Floats, Floats]: ...
    def b_life(self, percent: ArrayLike, /) -> Floats: ...


def step_line(curve: Curve, reached: float = 1.0) -> Line:
    """`reached` is the share of new items that live to the curve's start."""
    ages = np.concatenate([[curve.start], curve.age, [curve.end]])
    shares = 100 * reached * np.concatenate([[1], curve.survival, [curve.at(curve.end)]])
    return Line(ages, shares, shape="steps")


def observed_plot(curve: Curve) -> Plot:
    steps = step_line(curve)
    return Plot(SURVIVAL, [steps], x=Axis("Age", limits=(0, 1.05 * curve.end)), y=_down_to(steps.y[-1]))


def survival_plot(fit: Fit, curve: Curve | None) -> Plot:
    ages = _ages(fit, REACH * _span(fit) * np.linspace(0, 1, POINTS) ** 2)
    shares, (lower, upper) = 100 * fit.reliability(ages), fit.reliability_bounds(ages)
    marks = [Band(ages, 100 * lower, 100 * upper, colour="band"), *_model(ages, shares, fit.oldest_age)]
    lowest = min(shares[-1], 100 * lower[ages <= fit.oldest_age].min())
    if curve:
        # With late entry the data show survival only from the youngest age watched.
        steps = step_line(curve, float(fit.reliability(curve.start)))
        marks, lowest = [*marks, steps], min(lowest, steps.y[-1])
    return Plot(SURVIVAL, marks, x=Axis("Age", limits=(0, REACH * _span(fit))), y=_down_to(lowest))


def probability_plot(fit: Fit, curve: Curve | None) -> Plot:
    """Weibull paper: ln(−ln survival) against the logarithm of age."""
    x, y = _plotting_positions(curve, float(fit.reliability(curve.start))) if curve else np.empty((2, 0))
    first = curve.age[0] if curve else min(float(fit.b_life(0.5)), _span(fit) / 2)
    ages = _ages(fit, np.geomspace(first / 1.5, REACH * _span(fit), POINTS))
    line, (lower, upper) = _paper(fit.reliability(ages)), fit.reliability_bounds(ages)
    seen = np.append(y if y.size else max(line[0], -7), min(line[-1], 2))
    ticks = list(zip(_paper(1 - _PERCENTS / 100).tolist(), _PERCENTS.tolist(), strict=True))
    band = Band(ages, _paper(upper), _paper(lower), colour="band")
    return Plot(
        "Failed, %",
        [band, *_model(ages, line, fit.oldest_age), Points(x, y)],
        x=Axis("Age", limits=(ages[0], ages[-1]), is_log=True),
        y=Axis(limits=(seen.min() - 0.8, seen.max() + 0.4), ticks=ticks),
    )


def rate_plot(
    fit: Fit, rate: Callable[[Floats], Floats], observed: Floats | None = None
) -> tuple[Plot, float]:
    """A density or a hazard, with any `observed` ages, values and standard errors.

    Also returns the round amount of use that it is drawn per.
    """
    middles, values, errors = np.empty((3, 0)) if observed is None else observed
    ages = _ages(fit, np.linspace(0.004, REACH, POINTS) * _span(fit))
    line = rate(ages)
    # A rate can be endless at age 0, and soar beyond the data.
    in_view = (ages > 0.02 * _span(fit)) & (ages <= fit.oldest_age) & np.isfinite(line)
    top = 1.25 * max(line[in_view].max(initial=0), np.nan_to_num(values).max(initial=0)) or 1.0
    per = 1000.0 ** math.ceil(-math.log10(top * 10) / 3) if top < 0.1 else 10.0
    marks = _model(ages, per * np.minimum(line, 3 * top), fit.oldest_age)
    marks.append(with_errors(middles, per * values, per * errors))
    return Plot(None, marks, x=Axis("Age", limits=(0, ages[-1])), y=Axis(limits=(0, per * top))), per


def with_errors(ages: Floats, values: Floats, errors: Floats) -> Points:
    """With a whisker of one standard error each way."""
    errors = np.nan_to_num(errors)
    return Points(ages, values, y_bounds=(np.maximum(values - errors, 0), values + errors))


def cover_plot(covers: Floats, spares: int) -> Plot:
    first, last = np.searchsorted(covers[:-1], [0.001, 0.9995])
    stocks = np.arange(max(first - 1, 0), min(max(last, spares) + 2, covers.size))
    line = Line(stocks, 100 * covers[stocks], shape="steps", colour="accent")
    ticks = [(stock, stock) for stock in stocks[:: len(stocks) // 9 + 1].tolist()]
    chosen = Points([spares], [100 * covers[spares]])
    return Plot("Chance that they suffice, %", [line, chosen], x=Axis("Spares", ticks=ticks))


def _down_to(lowest: float) -> Axis:
    margin = 0.04 * max(100 - lowest, 1e-4)
    return Axis(limits=(max(lowest - margin, 0), 100 + margin))


def _span(fit: Fit) -> float:
    """The oldest age seen, or for a law that was given, the age by which most of its failures have come."""
    if math.isfinite(fit.oldest_age):
        return fit.oldest_age
    return float(fit.b_life(98 * (fit.parameters["share"] if math.isinf(fit.mean_life) else 1)))


def _ages(fit: Fit, grid: Floats) -> Floats:
    """With both sides of a knot, and the oldest age, where the line changes."""
    knot = fit.parameters.get("knot", _span(fit))
    return np.union1d(grid, [_span(fit), knot, knot * (1 + 1e-9)])


def _model(ages: Floats, values: Floats, oldest: float) -> list[Mark]:
    """Dashed beyond the oldest age seen."""
    seen = Line(ages[ages <= oldest], values[ages <= oldest], colour="accent")
    if math.isinf(oldest):
        return [seen]
    beyond = Line(ages[ages >= oldest], values[ages >= oldest], colour="accent", dash="dashed")
    return [seen, beyond, Rule("x", oldest, colour="muted", dash="dotted")]


def _paper(survival: Floats) -> Floats:
    return np.log(-np.log(np.clip(survival, 1e-30, 1 - 1e-15)))


def _plotting_positions(curve: Curve, reached: float) -> Floats:
    # A failure at a known age is plotted half-way down its step.
    fall = curve.failures / curve.at_risk / 2 if curve.method == "kaplan_meier" else 0 * curve.survival
    before = np.append(1, curve.survival[:-1])
    shares = reached * np.minimum(curve.survival + before * fall, (before + curve.survival) / 2)
    shown = (shares > 0) & (shares < 1)
    return np.array([curve.age[shown], _paper(shares[shown])])
