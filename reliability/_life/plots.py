"""The life family's drawings, for a notebook and the report alike. Shares are drawn in per cent."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from fleetrel.reliability._arrays import Floats
from fleetrel.reliability._plotting import ACCENT, ALERT, BAND, INK, MUTED

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# How far past the oldest age the model is drawn.
REACH = 1.3
POINTS = 60
_PERCENTS = np.array([1e-4, 1e-3, 0.01, 0.1, 1, 3, 10, 30, 63, 90, 99.9])
_DASHED = (0, (3, 1.5))
STYLES: tuple[tuple[str, Any], ...] = (
    (ACCENT, "-"),
    (ALERT, _DASHED),
    (INK, (0, (5, 1.5, 1, 1.5))),
    (MUTED, ":"),
)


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


def tick_label(value: float) -> str:
    if value and not 1e-3 <= abs(value) < 1e7:
        mantissa, exponent = f"{value:.2e}".split("e")
        return f"{float(mantissa):g}e{int(exponent)}"
    return f"{value:,.8g}"


def round_ticks(low: float, high: float, most: int) -> Floats:
    from matplotlib.ticker import MaxNLocator

    ticks = np.asarray(MaxNLocator(most, steps=[1, 2, 5, 10]).tick_values(low, high))
    return ticks[(ticks >= low) & (ticks <= high)]


def draw_steps(axes: "Axes", curve: Curve, reached: float = 1.0, **style: Any) -> None:
    """`reached` is the share of new items that live to the curve's start."""
    ages = np.concatenate([[curve.start], curve.age, [curve.end]])
    shares = 100 * reached * np.concatenate([[1], curve.survival, [curve.at(curve.end)]])
    style = {"color": INK, "linewidth": 0.8, **style}
    axes.plot(ages, shares, drawstyle="steps-post", **style)


def draw_survival(axes: "Axes", fit: Fit, curve: Curve | None) -> float:
    """Returns the lowest share that is worth a place on the axis."""
    ages = _ages(fit, REACH * _span(fit) * np.linspace(0, 1, POINTS) ** 2)
    shares, (lower, upper) = 100 * fit.reliability(ages), fit.reliability_bounds(ages)
    _draw_band(axes, ages, 100 * lower, 100 * upper)
    _draw_model(axes, ages, shares, fit.oldest_age)
    lowest = min(shares[-1], 100 * lower[ages <= fit.oldest_age].min())
    if curve is None:
        return float(lowest)
    # With late entry the data show survival only from the youngest age watched.
    reached = float(fit.reliability(curve.start))
    draw_steps(axes, curve, reached)
    return float(min(lowest, 100 * reached * curve.survival[-1]))


def draw_probability(axes: "Axes", fit: Fit, curve: Curve | None) -> None:
    """Weibull paper. Both scales are transformed by hand: matplotlib's own logarithmic axes are slow."""
    x, y = _plotting_positions(curve, float(fit.reliability(curve.start))) if curve else np.empty((2, 0))
    first = curve.age[0] if curve else min(float(fit.b_life(0.5)), _span(fit) / 2)
    ages = _ages(fit, np.geomspace(first / 1.5, REACH * _span(fit), POINTS))
    decades, line = np.log10(ages), _paper(fit.reliability(ages))
    _draw_band(axes, decades, *(_paper(bound) for bound in fit.reliability_bounds(ages)))
    _draw_model(axes, decades, line, float(np.append(decades[ages == fit.oldest_age], np.inf)[0]))
    # A hundred circles would be 800 curves for the PDF to draw.
    axes.plot(x, y, color=INK, linestyle="", marker="D", markersize=1.9, markeredgewidth=0)

    seen = np.append(y if y.size else max(line[0], -7), min(line[-1], 2))
    low, high = seen.min() - 0.8, seen.max() + 0.4
    percents = _spaced(_PERCENTS, _paper(1 - _PERCENTS / 100), low, high, 9)
    axes.set_yticks(_paper(1 - percents / 100), [f"{percent:g}" for percent in percents])
    powers = 10.0 ** np.arange(math.floor(decades[0]), math.ceil(decades[-1]) + 1)
    breadth = decades[-1] - decades[0]
    ticks = np.outer(powers, [1] if breadth > 2.5 else [1, 2, 5]).ravel()
    ticks = ticks if breadth > 0.9 else round_ticks(ages[0], ages[-1], 5)
    ticks = _spaced(ticks, np.log10(ticks), decades[0], decades[-1] - 0.04 * breadth, 6)
    axes.set_xticks(np.log10(ticks), [tick_label(tick) for tick in ticks])
    axes.set_xlim(decades[0], decades[-1])
    axes.set_ylim(low, high)


def draw_rate(
    axes: "Axes", fit: Fit, rate: Callable[[Floats], Floats], observed: Floats | None = None
) -> tuple[float, float]:
    """A density or a hazard, with any `observed` ages, values and standard errors.

    Returns the round amount of use that it is drawn per, and the top of the axis.
    """
    middles, values, errors = np.empty((3, 0)) if observed is None else observed
    ages = _ages(fit, np.linspace(0.004, REACH, POINTS) * _span(fit))
    line = rate(ages)
    # A rate can be endless at age 0, and soar beyond the data.
    in_view = (ages > 0.02 * _span(fit)) & (ages <= fit.oldest_age) & np.isfinite(line)
    top = 1.25 * max(line[in_view].max(initial=0), np.nan_to_num(values).max(initial=0)) or 1.0
    per = 1000.0 ** math.ceil(-math.log10(top * 10) / 3) if top < 0.1 else 10.0
    _draw_model(axes, ages, per * np.minimum(line, 3 * top), fit.oldest_age)
    draw_points(axes, middles, per * values, per * errors)
    return per, per * top


def draw_points(axes: "Axes", ages: Floats, values: Floats, errors: Floats) -> None:
    """With a bar of one standard error each way."""
    errors = np.nan_to_num(errors)
    bars = np.array([values - errors, values + errors, np.full_like(values, np.nan)]).T.ravel()
    axes.plot(ages.repeat(3), bars, color=MUTED, linewidth=0.6)
    axes.plot(ages, values, color=INK, linestyle="", marker="o", markersize=2)


def draw_cover(axes: "Axes", covers: Floats, spares: int) -> None:
    first, last = np.searchsorted(covers[:-1], [0.001, 0.9995])
    stocks = np.arange(max(first - 1, 0), min(max(last, spares) + 2, covers.size))
    axes.plot(stocks, 100 * covers[stocks], color=ACCENT, drawstyle="steps-post")
    axes.plot([spares], [100 * covers[spares]], color=INK, marker="o", markersize=4)
    axes.locator_params(axis="x", integer=True)


def _span(fit: Fit) -> float:
    """The oldest age seen, or for a law that was given, the age by which most of its failures have come."""
    if math.isfinite(fit.oldest_age):
        return fit.oldest_age
    return float(fit.b_life(98 * (fit.parameters["share"] if math.isinf(fit.mean_life) else 1)))


def _ages(fit: Fit, grid: Floats) -> Floats:
    """With both sides of a knot, and the oldest age, where the line changes."""
    knot = fit.parameters.get("knot", _span(fit))
    return np.union1d(grid, [_span(fit), knot, knot * (1 + 1e-9)])


def _draw_model(axes: "Axes", x: Floats, y: Floats, last_seen: float) -> None:
    axes.plot(x[x <= last_seen], y[x <= last_seen], color=ACCENT)
    if math.isfinite(last_seen):
        axes.plot(x[x >= last_seen], y[x >= last_seen], color=ACCENT, linestyle=_DASHED)
        axes.axvline(last_seen, color=MUTED, linewidth=0.7, linestyle=":")


def _draw_band(axes: "Axes", x: Floats, one: Floats, other: Floats) -> None:
    axes.fill(np.append(x, x[::-1]), np.append(one, other[::-1]), color=BAND, linewidth=0)


def _paper(survival: Floats) -> Floats:
    return np.log(-np.log(np.clip(survival, 1e-30, 1 - 1e-15)))


def _plotting_positions(curve: Curve, reached: float) -> Floats:
    # A failure at a known age is plotted half-way down its step.
    fall = curve.failures / curve.at_risk / 2 if curve.method == "kaplan_meier" else 0 * curve.survival
    before = np.append(1, curve.survival[:-1])
    shares = reached * np.minimum(curve.survival + before * fall, (before + curve.survival) / 2)
    shown = (shares > 0) & (shares < 1)
    return np.array([np.log10(curve.age[shown]), _paper(shares[shown])])


def _spaced(ticks: Floats, places: Floats, low: float, high: float, most: int) -> Floats:
    """The ticks in range whose labels have room."""
    kept, last = [], -math.inf
    for tick, place in zip(ticks, places, strict=True):
        if low <= place <= high and place - last >= (high - low) / most:
            kept.append(tick)
            last = place
    return np.array(kept)
