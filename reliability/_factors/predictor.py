"""A survival curve for any item, from its covariates."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from fleetrel.reliability._arrays import Floats, Mask
from fleetrel.reliability._checks import as_amounts
from fleetrel.reliability._columns import as_columns
from fleetrel.reliability._display import Result, frame, shown
from fleetrel.reliability._errors import InputError
from fleetrel.reliability._factors.blend import MEMBERS, Blend
from fleetrel.reliability._factors.covariates import Variable
from fleetrel.reliability._factors.options import FactorSearch
from fleetrel.reliability._factors.risk_sets import RiskSets
from fleetrel.reliability._factors.sample import BinnedLives, Lives, Sample, levels_of
from fleetrel.reliability._factors.scores import read_curves
from fleetrel.reliability._plotting import axes_for

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_CURVES_NAMED = 8
# The chance of failing soon is read from stretches of the curve with about this many failures each.
_STRETCH_FAILURES = 15


@dataclass(frozen=True)
class PredictedSurvival(Result):
    """`survival[item, k]` is the chance of lasting beyond `ages[k]`.

    `risk` is the chance of having failed, averaged over the ages at which failures were seen: a higher risk
    means an earlier failure. `unknown` marks, for each covariate in use, the items whose value is missing or
    was never seen; they are predicted from their other covariates.
    """

    ages: Floats
    survival: Floats
    risk: Floats
    unknown: dict[str, Mask]

    def to_frame(self) -> pd.DataFrame:
        """A row for each age, and a column for each item."""
        table = frame({"age": self.ages}, index="age")
        return type(table)(self.survival.T, index=table.index).rename_axis(columns="item")

    def plot(self, ax: Axes | None = None) -> Axes:
        """Each item's curve. A few are told apart by their places in the input."""
        ax = axes_for(ax)
        lines = ax.plot(self.ages, 100 * self.survival.T, linewidth=1.1)
        if 0 < len(lines) <= _CURVES_NAMED:
            ax.legend(lines, [f"item {place}" for place in range(len(lines))], frameon=False)
        ax.set(xlabel="Age", ylabel="Still working, %", xlim=(0, None))
        return ax

    def _summary(self) -> Mapping[str, object]:
        first = ", ".join(map(shown, self.risk[:_CURVES_NAMED]))
        return {
            "items": len(self.risk),
            "ages": f"0 to {shown(self.ages[-1])}",
            "risk": first + ", …" * (len(self.risk) > _CURVES_NAMED),
            "unknown": ", ".join(name for name, rows in self.unknown.items() if rows.any()) or None,
        }


@dataclass(frozen=True)
class Predictor:
    # 0, and the ends of the age bins.
    ages: Floats
    pooled: Floats
    oldest_age: float
    items: int
    failures: int
    variables: tuple[Variable, ...] = ()
    blend: Blend | None = None

    @classmethod
    def without_covariates(cls, lives: Lives, binned: BinnedLives) -> Predictor:
        oldest_age = float(lives.age.max())
        ages = np.append(0.0, binned.edges if lives.failed.any() else oldest_age)
        return cls(
            ages=ages,
            pooled=lives.survival(ages),
            oldest_age=oldest_age,
            items=len(lives),
            failures=int(lives.failed.sum()),
        )

    @classmethod
    def of(cls, sample: Sample, sets: RiskSets, options: FactorSearch) -> Predictor:
        pooled = cls.without_covariates(sample.lives, sample.binned)
        return replace(pooled, variables=sample.variables, blend=Blend.of(sample, sets, options))

    @property
    def weights(self) -> dict[str, float]:
        return dict(zip(MEMBERS, self.blend.weights.tolist(), strict=True)) if self.blend else {}

    def predict(self, covariates: Mapping[str, ArrayLike], items: int | None = None) -> PredictedSurvival:
        columns = as_columns(covariates, items)
        if items is None:
            if not columns:
                raise InputError("There is nothing to predict: give at least one covariate.")
            items = len(next(iter(columns.values())))
        levels = levels_of(self.variables, columns, items)
        survival, unknown = np.tile(self.pooled, (items, 1)), {}
        if self.blend:
            unknown = {each.name: own == each.size for each, own in zip(self.variables, levels, strict=True)}
            known = ~np.all(list(unknown.values()), axis=0)
            survival[known] = self.blend.survival(levels[:, known])
        return PredictedSurvival(self.ages, survival, 1 - survival[:, 1:].mean(axis=1), unknown)

    def chance_of_failing(
        self, covariates: Mapping[str, ArrayLike], age: ArrayLike, horizon: float
    ) -> Floats:
        age = np.atleast_1d(as_amounts("age", age))
        as_amounts("horizon", horizon)
        survival = self.predict(covariates, len(age)).survival
        bins = len(self.ages) - 1
        stretches = min(max(self.failures // _STRETCH_FAILURES, 1), bins)
        knots = np.linspace(0, bins, stretches + 1).round().astype(int)
        # A curve that ends at 0 says only that the last few items failed.
        hazard = -np.log(
            survival[:, knots].clip(min=survival[:, knots - (knots > 0)] / (self.items + 1) + 1e-300)
        )
        # The last stretch takes in the time since the last failure, and is carried on past it.
        ages = np.append(self.ages[knots[:-1]], self.oldest_age)
        last_rate = (hazard[:, -1] - hazard[:, -2]) / (ages[-1] - ages[-2])
        ends = np.column_stack([age, age + horizon])
        hazard_met = read_curves(ages, hazard, ends) + last_rate[:, None] * (ends - ages[-1]).clip(min=0)
        return np.asarray(-np.expm1((hazard_met[:, 0] - hazard_met[:, 1]).clip(max=0)) + 0.0)
