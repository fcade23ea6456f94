"""Survival without a model: the step curve, and Kaplan–Meier's estimate of it."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from fleetrel.reliability._arrays import Floats
from fleetrel.reliability._checks import as_amounts, check_confidence
from fleetrel.reliability._display import Result, frame, shown
from fleetrel.reliability._life.plots import SURVIVAL, step_line
from fleetrel.reliability._life.sample import Sample, make_sample
from fleetrel.reliability._plotting import as_text, axes_for

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class SurvivalCurve(Result):
    """A step curve: `survival[i]` holds from `age[i]` on, among items that reached the age `start`.

    `lower` and `upper` are log-log bounds, NaN where there are none. `median` is None if not reached.
    `bridged` counts failures taken as suspensions, lest the curve end at 0 before later items have entered.
    """

    method: Literal["kaplan_meier", "turnbull"]
    age: Floats
    survival: Floats
    lower: Floats
    upper: Floats
    at_risk: Floats
    failures: Floats
    confidence: float
    median: float | None
    start: float
    end: float
    failures_at_entry: int
    bridged: int

    def at(self, age: ArrayLike) -> Floats:
        """Survival at any ages. Past `end` nothing was seen, and the last value is held."""
        return np.append(1.0, self.survival)[np.searchsorted(self.age, as_amounts("age", age), side="right")]

    def to_frame(self) -> pd.DataFrame:
        """One row a step."""
        names = ("age", "survival", "lower", "upper", "at_risk", "failures")
        return frame({name: getattr(self, name) for name in names}, "age")

    def plot(self, ax: Axes | None = None, *, label: str | None = None) -> Axes:
        """The steps with their bounds. Curves on the same axes differ in colour, and `label` names each."""
        ax, curve = axes_for(ax), thinned(self, 1000)
        steps = step_line(curve)
        ax.step(steps.x, steps.y, where="post", linewidth=1.2, label=label and as_text(label))
        ages = np.append(curve.age, curve.end)[: 2 * curve.age.size]
        lower, upper = (100 * np.append(end, end[-1:]) for end in (curve.lower, curve.upper))
        ax.fill_between(
            ages, lower, upper, step="post", color=ax.lines[-1].get_color(), alpha=0.15, linewidth=0
        )
        ax.set(xlabel="Age", ylabel=SURVIVAL)
        if label:
            ax.legend(frameon=False)
        return ax

    def _summary(self) -> Mapping[str, object]:
        return {
            "method": self.method,
            "failures": f"{round(self.failures.sum()):,}, in {self.age.size:,} steps",
            "ages watched": f"{shown(self.start)} to {shown(self.end)}",
            "median": "not reached" if self.median is None else self.median,
            "survival at the end": float(self.at(self.end)),
            "failures left out": self.failures_at_entry or None,
            "failures bridged": self.bridged or None,
        }


def thinned(curve: SurvivalCurve, steps: int) -> SurvivalCurve:
    """At most `steps` of the steps, each with the failures since the one before."""
    if curve.age.size <= steps:
        return curve
    # The first failures are kept one by one, since a probability plot spreads them out.
    head = steps // 5
    kept = np.append(np.arange(head), np.linspace(head, curve.age.size - 1, steps - head).round()).astype(int)
    return replace(
        curve,
        age=curve.age[kept],
        survival=curve.survival[kept],
        lower=curve.lower[kept],
        upper=curve.upper[kept],
        at_risk=curve.at_risk[kept],
        failures=np.diff(np.cumsum(curve.failures)[kept], prepend=0),
    )


def kaplan_meier(
    age: ArrayLike,
    failed: ArrayLike | None = None,
    *,
    count: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    confidence: float = 0.9,
) -> SurvivalCurve:
    """Survival without a model: S(t) = Π (1 − failures / at risk) over the failure ages up to t.

    Parameters
    ----------
    age : array_like
        Age at failure, or when last seen working.
    failed : array_like, optional
        1 for a failure and 0 for an item still working. By default all failed.
    count : array_like, optional
        Items in each row.
    entry : array_like, optional
        Age at which observation began. An item is at risk in (entry, age].
    confidence : float
        Of the two-sided log-log bounds: 90 % by default, where lifelines and R give 95 %.

    Returns
    -------
    SurvivalCurve

    Warns
    -----
    UserWarning
        Of failures at age 0 or at the age of entry. They follow no time at risk and are left out, where
        lifelines and R let the curve start below 1.

    Examples
    --------
    >>> curve = kaplan_meier([3, 5, 6, 9], [1, 1, 0, 1])
    >>> curve.at([4, 7]).tolist(), curve.median
    ([0.75, 0.5], 5.0)

    References
    ----------
    Kaplan and Meier (1958), Nonparametric estimation from incomplete observations.
    """
    return warning_of_omissions(product_limit(make_sample(age, failed, count, entry), confidence))


def warning_of_omissions(curve: SurvivalCurve) -> SurvivalCurve:
    if count := curve.failures_at_entry:
        warnings.warn(
            f"{count} failure{'s' * (count > 1)} at age 0 or at the age of entry followed no time at risk, "
            "and the curve is of the other items. If ages were rounded down, add one step to each.",
            stacklevel=3,
        )
    return curve


def product_limit(sample: Sample, confidence: float) -> SurvivalCurve:
    check_confidence(confidence)
    ages, step = np.unique(sample.age[sample.failed], return_inverse=True)
    failures = np.bincount(step, sample.count[sample.failed], ages.size).astype(float)
    at_risk = _count_before(sample.entry, sample.count, ages) - _count_before(sample.age, sample.count, ages)
    bridged = (failures == at_risk) & (ages < sample.oldest_age)
    counted = failures - bridged
    survival = np.cumprod(1 - counted / at_risk)
    with np.errstate(divide="ignore", invalid="ignore"):
        greenwood = np.cumsum(counted / (at_risk * (at_risk - counted)))
        spread = np.exp(ndtri((1 + confidence) / 2) * np.sqrt(greenwood) / -np.log(survival))
    defined = (survival > 0) & (survival < 1)
    return SurvivalCurve(
        method="kaplan_meier",
        age=ages,
        survival=survival,
        lower=np.where(defined, survival**spread, np.nan),
        upper=np.where(defined, survival ** (1 / spread), np.nan),
        at_risk=at_risk,
        failures=failures,
        confidence=confidence,
        median=median_age(ages, survival),
        start=sample.youngest_age,
        end=sample.oldest_age,
        failures_at_entry=sample.failures_at_entry,
        bridged=int(bridged.sum()),
    )


def median_age(ages: Floats, survival: Floats) -> float | None:
    """The first age at which survival is one half or less, whatever the rounding of the product."""
    reached = ages[survival <= 0.5 + 1e-9]
    return float(reached[0]) if reached.size else None


def _count_before(events: Floats, count: Floats, ages: Floats) -> Floats:
    first_later = np.searchsorted(ages, events, side="right")
    return np.cumsum(np.bincount(first_later, count, ages.size + 1)[:-1], dtype=float)
