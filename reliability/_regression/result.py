"""A fitted regression, and its terms."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike

from fleetrel.reliability._arrays import Floats
from fleetrel.reliability._checks import as_amounts, require
from fleetrel.reliability._columns import as_columns
from fleetrel.reliability._display import Result, frame, shown, with_bounds
from fleetrel.reliability._errors import InputError
from fleetrel.reliability._plotting import draw
from fleetrel.reliability._regression.design import Coding, matrix
from fleetrel.reliability._regression.plots import hazard_ratio_plot

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

Status = Literal["ok", "no_fit"]
_TERMS_SHOWN = 15


@dataclass(frozen=True, kw_only=True)
class Term(Result):
    """The effect of one unit of a number, of one year of a date, or of a `level` against the `reference`.

    A `hazard_ratio` above 1 means earlier failure, in either model; its bounds and `p_value` are Wald's.
    A small `proportional_hazards_p` (Cox only) says that the ratio changes with age.
    With `status` "no_fit", `reason` says why and the numbers are NaN.
    """

    term: str
    coefficient: float = math.nan
    se: float = math.nan
    hazard_ratio: float = math.nan
    hazard_ratio_lower: float = math.nan
    hazard_ratio_upper: float = math.nan
    p_value: float = math.nan
    proportional_hazards_p: float = math.nan
    covariate: str | None = None
    level: str | None = None
    reference: str | None = None
    per: Literal["unit", "year"] | None = None
    status: Status = "ok"
    reason: str | None = None


@dataclass(frozen=True)
class ProportionalHazards:
    """ln H(age | x) = baseline(age) + slopes · x. The baseline is a line in ln age, or steps at `ages`."""

    codings: list[Coding]
    slopes: Floats
    baseline: Floats
    ages: Floats | None = None
    oldest_age: float = math.inf

    def log_baseline(self, ages: Floats) -> Floats:
        if self.ages is None:
            with np.errstate(divide="ignore"):
                return np.asarray(self.baseline[0] * np.log(ages) + self.baseline[1])
        steps = np.append(-np.inf, self.baseline)[np.searchsorted(self.ages, ages, side="right")]
        return np.where(ages > self.oldest_age, np.nan, steps)


@dataclass(frozen=True, kw_only=True)
class Regression(Result):
    """A Cox or Weibull regression. With `status` "no_fit", `reason` says why and there are no terms.

    `p_value` is the likelihood-ratio test of all terms together, and `proportional_hazards_p` (Cox only)
    the test that no ratio changes with age. `shape` and `log_shape_se` are the Weibull's.
    `items_left_out` lack a number or a date, or were never under observation.
    `skipped` says why a covariate has no term.
    """

    model: Literal["cox", "weibull"]
    status: Status
    reason: str | None = None
    terms: tuple[Term, ...] = ()
    loglik: float = math.nan
    p_value: float = math.nan
    proportional_hazards_p: float = math.nan
    shape: float = math.nan
    log_shape_se: float = math.nan
    confidence: float
    items: int
    failures: int
    items_left_out: int
    skipped: dict[str, str]
    _law: ProportionalHazards | None = field(default=None, repr=False, compare=False)

    def survival(self, covariates: Mapping[str, ArrayLike], age: ArrayLike) -> Floats:
        """The chance [row, age] of lasting beyond each age.

        NaN for a missing number, a level that was not seen and, in Cox's model, past the oldest age seen.
        """
        if self._law is None:
            raise InputError(f"The {self.model} regression has no fit to read from. {self.reason}")
        columns = as_columns(covariates, categories=True)
        require(bool(columns), "There is nothing to predict: give at least one covariate.")
        x = matrix(self._law.codings, columns, len(next(iter(columns.values()))))
        log_hazard = (self._law.slopes @ x)[:, None] + self._law.log_baseline(as_amounts("age", age).ravel())
        return np.asarray(np.exp(-np.exp(log_hazard.clip(max=700))))

    def to_frame(self) -> pd.DataFrame:
        """A row for each term."""
        names = [each.name for each in fields(Term)]
        return frame({name: [getattr(term, name) for term in self.terms] for name in names}, index="term")

    def plot(self, ax: Axes | None = None) -> Axes:
        """Each term's hazard ratio with its bounds."""
        label = f"Hazard ratio, with {100 * self.confidence:g} % bounds"
        return draw(hazard_ratio_plot(self.terms, [term.term for term in self.terms], label), ax)

    def _summary(self) -> Mapping[str, object]:
        whole = {name: value for name, value in self._single_values() if value == value}
        effects = [term for term in self.terms if term.covariate is not None]
        ratios = {
            f"hazard ratio of {term.term}": term.reason
            or f"{with_bounds(term.hazard_ratio, term.hazard_ratio_lower, term.hazard_ratio_upper)}, "
            f"p = {shown(term.p_value)}"
            for term in effects[:_TERMS_SHOWN]
        }
        skipped = {f"skipped {name}": reason for name, reason in self.skipped.items()}
        return whole | ratios | {"further terms": len(effects[_TERMS_SHOWN:]) or None} | skipped
