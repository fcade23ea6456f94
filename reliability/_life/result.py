"""A fitted life model, and everything that can be read from it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from fleetrel.reliability._arrays import Floats
from fleetrel.reliability._checks import as_amounts, check_choice
from fleetrel.reliability._display import Result, frame, shown, with_bounds
from fleetrel.reliability._errors import InputError
from fleetrel.reliability._life import plots
from fleetrel.reliability._life.causes import Causes
from fleetrel.reliability._life.kaplan_meier import thinned
from fleetrel.reliability._life.law import Law, unlog
from fleetrel.reliability._life.profile import Quantity
from fleetrel.reliability._life.regions import BoundsMethod
from fleetrel.reliability._life.sample import Rounding, Sample
from fleetrel.reliability._life.turnbull import observed_curve
from fleetrel.reliability._plotting import draw

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

Bounds = tuple[float, float]
Demotion = Literal["chance_knot", "chance", "few_failures"]

PlotKind = Literal["survival", "probability", "density", "hazard"]

NO_BOUNDS = (math.nan, math.nan)


@dataclass(frozen=True)
class LifeFit(Result):
    """One model fitted by maximum likelihood. With `status` "no_fit", `reason` says why and numbers are NaN.

    Bounds are two-sided at `confidence`; 0 or infinity means that the data set no limit on that side.
    Parameters named in `known` were given, and have no bounds. `demoted` says why a fit is ranked after
    the others whatever its AICc. `weibull_p_value` is the chance that a model which extends the Weibull law
    gains so much on it, if it is true. `rounding` is None for ages taken as exact.
    Items were watched from `youngest_age` to `oldest_age`.
    """

    model: str
    status: Literal["ok", "no_fit"]
    reason: str | None
    confidence: float
    youngest_age: float
    oldest_age: float
    failures_at_entry: int
    parameters: dict[str, float] = field(default_factory=dict)
    known: tuple[str, ...] = ()
    bounds: dict[str, Bounds] = field(default_factory=dict)
    bounds_method: BoundsMethod | None = None
    log_likelihood: float = math.nan
    aicc: float = math.nan
    demoted: Demotion | None = None
    b10: float = math.nan
    b10_bounds: Bounds = NO_BOUNDS
    b10_extrapolated: bool = False
    mean_life: float = math.nan
    mean_life_bounds: Bounds = NO_BOUNDS
    knot_p_value: float | None = None
    weibull_p_value: float | None = None
    rounding: Rounding | None = None
    _law: Law | None = field(default=None, repr=False, compare=False)
    # For `plot`. The review's fits go without, since they travel between processes.
    _sample: Sample | None = field(default=None, repr=False, compare=False)

    def is_extrapolated(self, age: float) -> bool:
        """Whether `age` lies outside the ages at which any item was watched."""
        return bool(age > self.oldest_age or 0 < age < self.youngest_age)

    def reliability(self, age: ArrayLike) -> Floats:
        """The share of new items that still work at `age`."""
        return np.exp(-self.cumulative_hazard(age))

    def cumulative_hazard(self, age: ArrayLike) -> Floats:
        """−ln of the reliability."""
        law, ages = self._fitted(), as_amounts("age", age)
        return law.estimate(lambda *point: law.cumulative_hazard(ages, *point))[()]

    def reliability_bounds(self, age: ArrayLike) -> tuple[Floats, Floats]:
        law, ages = self._bounded(), as_amounts("age", age)
        least, most = law.bounds(lambda *point: np.log(law.cumulative_hazard(ages, *point)))
        return np.exp(-unlog(most)), np.exp(-unlog(least))

    def density(self, age: ArrayLike) -> Floats:
        law, ages = self._fitted(), as_amounts("age", age)
        return unlog(law.estimate(lambda *point: law.log_density(ages, *point)))

    def hazard(self, age: ArrayLike) -> Floats:
        """The failure rate among items that have reached `age`."""
        law, ages = self._fitted(), as_amounts("age", age)
        return unlog(law.estimate(lambda *point: law.log_hazard(ages, *point)))

    def b_life(self, percent: ArrayLike) -> Floats:
        """The age by which `percent` of new items have failed: `b_life(10)` is B10."""
        law = self._fitted()
        return unlog(law.estimate(law.log_life(_share(percent))))

    def b_life_bounds(self, percent: ArrayLike) -> tuple[Floats, Floats]:
        law = self._bounded()
        lower, upper = law.bounds(law.log_life(_share(percent)))
        return unlog(lower), unlog(upper)

    def mean_residual_life(self, age: ArrayLike) -> Floats:
        """The mean life that remains to an item that works at `age`."""
        law, ages = self._fitted(), as_amounts("age", age)
        return unlog(law.estimate(lambda *point: law.log_residual_life(ages, *point)))

    def expected_failures(self, age: ArrayLike, horizon: float, *, count: ArrayLike | None = None) -> float:
        """How many of the items now working at these ages fail within `horizon` more use each.

        Their replacements are not counted.
        """
        law = self._fitted()
        log_odds, items = _failure_odds(law, age, horizon, count)
        return items / (1 + float(unlog(-law.estimate(log_odds)))) if items else 0.0

    def expected_failures_bounds(
        self, age: ArrayLike, horizon: float, *, count: ArrayLike | None = None
    ) -> Bounds:
        """Bounds on the expectation. The count that happens scatters around it as well."""
        law = self._bounded()
        log_odds, items = _failure_odds(law, age, horizon, count)
        lower, upper = (items / (1 + float(unlog(-end))) if items else 0.0 for end in law.bounds(log_odds))
        return lower, upper

    def to_frame(self) -> pd.DataFrame:
        """The estimate and bounds of each parameter, B10 and the mean life."""
        rows = self._figures()
        columns = {
            name: [row[place] for row in rows.values()]
            for place, name in enumerate(("estimate", "lower", "upper"))
        }
        return frame({"quantity": list(rows), **columns}, "quantity")

    def plot(self, ax: Axes | None = None, *, kind: PlotKind = "survival") -> Axes:
        """The model with its bounds, dashed beyond the data, and the observed curve.

        `kind` is "survival", "probability" (Weibull paper), "density" or "hazard".
        """
        check_choice("kind", kind, get_args(PlotKind))
        self._fitted()
        curve = thinned(observed_curve(self._sample, self.confidence), 500) if self._sample else None
        if kind == "survival":
            return draw(plots.survival_plot(self, curve), ax)
        if kind == "probability":
            return draw(plots.probability_plot(self, curve), ax)
        plot, per = plots.rate_plot(self, getattr(self, kind))
        return draw(replace(plot, title=f"{kind.capitalize()}, per {per:,.8g} units of age"), ax)

    def _figures(self) -> dict[str, tuple[float, float, float]]:
        figures = {
            name: (value, *self.bounds.get(name, NO_BOUNDS)) for name, value in self.parameters.items()
        }
        return figures | {
            "b10": (self.b10, *self.b10_bounds),
            "mean_life": (self.mean_life, *self.mean_life_bounds),
        }

    def _summary(self) -> Mapping[str, object]:
        is_fitted, is_given = math.isfinite(self.log_likelihood), self.bounds_method == "given"
        figures = {
            name: shown(figure[0]) if is_given else with_bounds(*figure)
            for name, figure in self._figures().items()
            if self.bounds_method
        }
        how = self.rounding
        return {
            "model": self.model,
            "no fit": self.reason,
            **figures,
            "extrapolated": "b10" if self.b10_extrapolated else None,
            "bounds": None
            if is_given or not figures
            else f"{shown(100 * self.confidence)} %, {self.bounds_method}",
            "log-likelihood": f"{self.log_likelihood:,.3f}; AICc {self.aicc:,.1f}" if is_fitted else None,
            "p against a constant rate": self.knot_p_value,
            "p against plain Weibull": self.weibull_p_value,
            "demoted": self.demoted,
            "ages": how and f"taken as rounded {how.direction}, in steps of {shown(how.step)}",
            "failures left out": self.failures_at_entry or None,
        }

    def _causes(self) -> Causes:
        return Causes((self._fitted(),), self.confidence, self.oldest_age)

    def _bounded(self) -> Law:
        if self._law is None:
            raise InputError(f"The {self.model} model has no fit to read from. {self.reason}")
        return self._law

    def _fitted(self) -> Law:
        law = self._bounded()
        if law.point is None:
            raise InputError(f"The {self.model} model has bounds but no estimate. {self.reason}")
        return law


def _share(percent: ArrayLike) -> Floats:
    percents = as_amounts("percent", percent)
    if (wrong := percents[(percents == 0) | (percents >= 100)]).size:
        raise InputError(f"percent must lie between 0 and 100, such as 10 for B10, and is {wrong[0]:g}.")
    return percents / 100


def _failure_odds(
    law: Law, age: ArrayLike, horizon: float, count: ArrayLike | None
) -> tuple[Quantity, float]:
    ages, further = as_amounts("age", age).ravel(), float(as_amounts("horizon", horizon))
    counts = as_amounts("count", 1 if count is None else count).ravel()
    if counts.size not in (1, ages.size):
        raise InputError(
            f"count must have one value for each of the {ages.size} ages, and has {counts.size}."
        )
    distinct, place = np.unique(ages, return_inverse=True)
    totals = np.bincount(place, np.broadcast_to(counts, ages.shape)).astype(float)
    return lambda *point: law.log_failure_odds(distinct, totals, further, *point), float(totals.sum())
