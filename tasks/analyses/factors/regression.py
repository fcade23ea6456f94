"""Cox and Weibull regression of one type's lives."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from fleetrel.reliability._arrays import Floats
from fleetrel.reliability._regression import Regression, Term, fit_cox, fit_weibull_regression
from fleetrel.tasks.common.sentences import Sentence

# With fewer failures to a term, the estimates are biased and Wald's bounds too narrow.
_FAILURES_A_TERM = 5
# With fewer than this, idle terms come out significant.
_FEWEST_FAILURES_A_TERM = 2


@dataclass(frozen=True, kw_only=True)
class Regressions:
    """The terms of each model, and in `fits` its other figures. Cox's needs the ages at failure.

    A number's hazard ratio is per unit here. Reports quote it for a rise of `steps[covariate]`.
    """

    cox: tuple[Term, ...]
    weibull: tuple[Term, ...]
    fits: dict[str, dict[str, Any]]
    steps: dict[str, float]
    alpha: float
    # The covariates that hold only 0 and 1.
    _flags: tuple[str, ...] = ()

    @property
    def model(self) -> str:
        """The one that is quoted."""
        return "cox" if self.cox or (not self.weibull and "cox" in self.fits) else "weibull"

    def effects(self, model: str | None = None) -> list[Term]:
        """Each with the hazard ratio of its step."""
        return [self._per_step(term) for term in getattr(self, model or self.model) if term.covariate]

    def fitted_effects(self) -> list[Term]:
        return [term for term in self.effects() if term.status == "ok"]

    @property
    def has_too_few_failures(self) -> bool:
        return bool(self.fits[self.model]["failures"] < _FEWEST_FAILURES_A_TERM * len(self.fitted_effects()))

    @property
    def is_rough(self) -> bool:
        return bool(self.fits[self.model]["failures"] < _FAILURES_A_TERM * len(self.fitted_effects()))

    def shown_effects(self, most: int) -> list[Term]:
        """In the order of the columns. Of too many, the clearest, and then any without a fit."""
        effects = self.effects()
        p_values = [term.p_value if term.status == "ok" else self.alpha for term in effects]
        return [effects[place] for place in sorted(np.argsort(p_values, kind="stable")[:most])]

    def clear_effects(self) -> list[Term]:
        """Those that beat chance, allowing for the number of terms. The surest comes first."""
        fitted = [] if self.has_too_few_failures else self.fitted_effects()
        clear = [term for term in fitted if term.p_value <= self.alpha / len(fitted)]
        return sorted(clear, key=lambda term: -abs(term.coefficient / term.se))

    def label(self, term: Term) -> Sentence:
        if term.term in self._flags:
            term = replace(term, level="1", reference="0")
        return Sentence("regression.term", (term, self.steps.get(term.term, 1)))

    def _per_step(self, term: Term) -> Term:
        names = ("hazard_ratio", "hazard_ratio_lower", "hazard_ratio_upper")
        with np.errstate(over="ignore"):
            ratios = np.power([getattr(term, name) for name in names], self.steps.get(term.term, 1))
        return replace(term, **dict(zip(names, ratios.tolist(), strict=True)))


def regress(
    items: pd.DataFrame, covariates: pd.DataFrame, ages: Floats | None, *, confidence: float, alpha: float
) -> Regressions:
    """`ages` are those for Cox's model, if the failures can be taken as exact."""
    columns = {name: covariates[name].to_numpy() for name in covariates.columns}
    given: dict[str, Any] = {"count": items["count"], "entry": items["entry"], "confidence": confidence}
    fits = {} if ages is None else {"cox": fit_cox(ages, items["failed"], columns, **given)}
    fits["weibull"] = fit_weibull_regression(
        items["age"], items["failed"], columns, age_upper=items["age_upper"], **given
    )
    numbers = {name: own for name, own in columns.items() if own.dtype.kind == "f"}
    return Regressions(
        cox=fits["cox"].terms if "cox" in fits else (),
        weibull=fits["weibull"].terms,
        fits={model: _figures(fit) for model, fit in fits.items()},
        steps={name: _step(own) for name, own in numbers.items()},
        alpha=alpha,
        _flags=tuple(name for name, own in numbers.items() if np.isin(own[np.isfinite(own)], (0, 1)).all()),
    )


def _figures(fit: Regression) -> dict[str, Any]:
    return {name: value for name, value in vars(fit).items() if name not in ("model", "terms", "_law")}


def _step(values: Floats) -> float:
    """The power of ten by which items commonly differ."""
    known = values[np.isfinite(values)]
    if not known.size or not (spread := np.ptp(np.quantile(known, [0.25, 0.75])) or np.ptp(known)):
        return 1.0
    step = 10.0 ** math.floor(math.log10(spread))
    return max(step, 1.0) if (known == np.round(known)).all() else step
