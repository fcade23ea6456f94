"""The actuarial life table, and the nine least-squares fits to its hazard."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc

from fleetrel.reliability._arrays import Floats, Mask
from fleetrel.reliability._charts import Axis, Plot
from fleetrel.reliability._display import Result, frame, shown
from fleetrel.reliability._errors import InputError
from fleetrel.reliability._life.plots import with_errors
from fleetrel.reliability._life.sample import Sample, make_sample
from fleetrel.reliability._phrases import phrase
from fleetrel.reliability._plotting import draw

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_MOST_INTERVALS = 200


@dataclass(frozen=True)
class HazardFit(Result):
    """A straight line through the table's hazard, and Pearson's test of the failures that it predicts."""

    model: str
    weighting: str
    status: Literal["ok", "no_fit"]
    reason: str | None = None
    parameters: dict[str, float] = field(default_factory=dict)
    chi_square: float = math.nan
    degrees_of_freedom: int | None = None
    p_value: float = math.nan

    def to_frame(self) -> pd.DataFrame:
        """One row, with a column for each parameter."""
        return frame({name: [value] for name, value in self._summary().items()})

    def _summary(self) -> Mapping[str, object]:
        return dict(self._single_values()) | self.parameters


@dataclass(frozen=True)
class LifeTable(Result):
    """One value an interval. `survival` holds at its start; `density` and `hazard` at its middle."""

    start: Floats
    end: Floats
    at_risk: Floats
    failures: Floats
    withdrawn: Floats
    survival: Floats
    survival_se: Floats
    density: Floats
    density_se: Floats
    hazard: Floats
    hazard_se: Floats
    least_squares: list[HazardFit]
    closest: HazardFit | None

    def to_frame(self) -> pd.DataFrame:
        """One row an interval."""
        return frame({name: column for name, column in vars(self).items() if isinstance(column, np.ndarray)})

    def plot(self, ax: Axes | None = None) -> Axes:
        """The hazard of each interval, with its standard error."""
        points = with_errors((self.start + self.end) / 2, self.hazard, self.hazard_se)
        ax = draw(Plot("Failure rate (hazard)", [points], x=Axis("Age", limits=(0, self.end[-1]))), ax)
        ax.set_ylim(bottom=0)
        return ax

    def _summary(self) -> Mapping[str, object]:
        fit = self.closest
        return {
            "intervals": f"{self.start.size}, up to the age {shown(self.end[-1])}",
            "failures": round(self.failures.sum()),
            "withdrawn": round(self.withdrawn.sum()),
            "closest line": fit and f"{fit.model}, weighting {fit.weighting}, p = {shown(fit.p_value)}",
        }


def life_table(
    age: ArrayLike,
    failed: ArrayLike | None = None,
    *,
    count: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    age_upper: ArrayLike | None = None,
    width: float | None = None,
) -> LifeTable:
    """The actuarial life table, and nine least-squares fits to its hazard.

    Parameters
    ----------
    age, failed, count, entry, age_upper
        The data, as for `fit_life`. Failures found at inspections must each fall within one interval.
    width : float, optional
        Of the intervals, which are closed on the left. By default a round one that suits the number of
        failures; with inspections, their ages are the edges.

    Returns
    -------
    LifeTable
        An item withdrawn in an interval counts half.

    Examples
    --------
    >>> table = life_table([3, 8, 12, 15, 17, 24], [1, 0, 1, 1, 0, 1], width=10)
    >>> table.at_risk.tolist(), table.survival.round(3).tolist()
    ([5.5, 3.5, 1.0], [1.0, 0.818, 0.351])

    References
    ----------
    Gehan (1969), Estimating survival functions from the life table. Gehan and Siddiqui (1973), Simple
    regression methods for survival time studies.
    """
    return tabulate(make_sample(age, failed, count, entry, age_upper), width)


def tabulate(sample: Sample, width: float | None) -> LifeTable:
    edges = _edges(sample, width)
    size, widths = edges.size - 1, np.diff(edges)
    # The allowance keeps an age of 0.3 out of the interval that ends at 3 × 0.1.
    exits = (sample.age + sample.upper) / 2
    first, last = (
        np.searchsorted(edges * (1 - 1e-12), age, side="right") - 1 for age in (sample.entry, exits)
    )
    last = np.minimum(last, size - 1)
    overlaps = (sample.upper > edges[last + 1] * (1 + 1e-12)) | (sample.age < edges[last] * (1 - 1e-12))
    if sample.has_inspections and overlaps.any():
        raise InputError(
            phrase(
                "inspections_overlap",
                "A life table needs each failure to lie within one interval, and these inspections overlap.",
            )
        )

    def total(interval: np.ndarray, weight: Floats | Mask) -> Floats:
        return np.bincount(interval, sample.count * weight, size).astype(float)

    failures, withdrawn = total(last, sample.failed), total(last, ~sample.failed)
    present = np.cumsum(total(first, np.ones(1)) - failures - withdrawn) + failures + withdrawn
    # A late entrant misses part of its first interval. A withdrawal misses half of what it could have seen,
    # unless it came at an inspection on the edge. A failure always counts whole.
    missed = np.maximum(sample.entry - edges[first], 0) / widths[first]
    missed_last = np.where(first == last, missed, 0)
    unseen = np.where(sample.in_interval.any() & np.isclose(sample.age, edges[last], atol=0), 1, 0.5)
    leaving = np.where(sample.failed, missed_last, unseen * (missed_last - 1))
    # A late entrant's watch can be far shorter than an interval, so its time is taken as it was. The half
    # that a failure adds is the one that the hazard takes off again.
    timed = (exits - edges[last + 1]) / widths[last] + sample.failed / 2
    is_timed = (sample.entry > 0) & ~sample.in_interval.any()
    at_risk = present - total(first, missed) + total(last, np.where(is_timed, timed, leaving))
    at_risk = np.maximum(at_risk, failures)

    with np.errstate(all="ignore"):
        seen = at_risk > 1e-9
        failing = np.where(seen, failures / at_risk, np.nan)
        # As in Kaplan–Meier's estimate, the curve may not end at 0 before later items have entered.
        counted = failures - ((failing > 1 - 1e-12) & (np.arange(size) < first.max()))
        survival = np.cumprod(np.append(1, np.where(seen, 1 - counted / at_risk, 1)))[:-1]
        greenwood = np.cumsum(np.append(0, np.where(seen, counted / (at_risk * (at_risk - counted)), 0)))[:-1]
        density = survival * np.where(seen, counted / at_risk, np.nan) / widths
        hazard = failing / (widths * (1 - failing / 2))
        hazard_se = hazard * np.sqrt(np.maximum(1 - (hazard * widths / 2) ** 2, 0) / failures)
        observed = _Observed(
            edges=edges, at_risk=at_risk, failures=failures, hazard=hazard, hazard_se=hazard_se
        )
        fits = [
            observed.fit(model, weighting)
            for model in ("exponential", "gompertz", "weibull")
            for weighting in ("equal", "variance", "exposure")
        ]
        return LifeTable(
            start=edges[:-1],
            end=edges[1:],
            at_risk=at_risk,
            failures=failures,
            withdrawn=withdrawn,
            survival=survival,
            survival_se=survival * np.sqrt(greenwood),
            density=density,
            density_se=density * np.sqrt(greenwood + (1 - failing) / failures),
            hazard=hazard,
            hazard_se=hazard_se,
            least_squares=fits,
            closest=min((fit for fit in fits if fit.status == "ok"), key=_distance, default=None),
        )


def round_width(least: float) -> float:
    decade = 10.0 ** math.floor(math.log10(least))
    return next(step * decade for step in (1, 2, 2.5, 5, 10, 20) if step * decade >= least)


def _distance(fit: HazardFit) -> tuple[float, float]:
    return -fit.p_value if fit.degrees_of_freedom else 1.0, fit.chi_square


def _edges(sample: Sample, width: float | None) -> Floats:
    if not sample.age.size:
        raise InputError(
            phrase("nothing_watched", "A life table needs an item that was watched for some length of time.")
        )
    if width is not None and not 0 < width < math.inf:
        raise InputError(f"width must be a number above 0, and is {width!r}.")
    wide = sample.in_interval
    if width is None and sample.rounding and not sample.has_inspections:
        step = sample.rounding.step
        width = step * math.ceil(round_width(max(sample.oldest_age / step / 12, 1)))
        offset = step / 2 if sample.rounding.direction == "nearest" else 0.0
        ends = offset + width * np.arange(1, math.floor((sample.age.max() - offset) / width + 1e-9) + 2)
        return np.append(0, ends)
    if width is None and wide.any():
        edges = np.unique(np.concatenate([[0], sample.age[wide], sample.upper[wide]]))
        if edges.size > _MOST_INTERVALS:
            raise InputError(
                phrase(
                    "too_many_inspections",
                    "A life table needs inspections at common ages, and these have too many.",
                )
            )
        beyond = max(sample.oldest_age - edges[-1], 0) + edges[-1] - edges[-2]
        return np.append(edges, edges[-1] + beyond) if sample.age.max() >= edges[-1] else edges
    if width is None:
        width = round_width(sample.oldest_age / min(2 + math.ceil(math.log2(sample.failures + 4)), 12))
    if sample.oldest_age / width > _MOST_INTERVALS:
        raise InputError(
            phrase(
                "narrow_width",
                f"A width of {width:g} cuts ages up to {sample.oldest_age:g} into more than "
                f"{_MOST_INTERVALS} intervals. Choose a wider one.",
                width,
                sample.oldest_age,
                _MOST_INTERVALS,
            )
        )
    return width * np.arange(math.floor((sample.age + sample.upper).max() / 2 / width * (1 + 2e-12)) + 2.0)


@dataclass(frozen=True)
class _Observed:
    edges: Floats
    at_risk: Floats
    failures: Floats
    hazard: Floats
    hazard_se: Floats

    def fit(self, model: str, weighting: str) -> HazardFit:
        # Without a failure the hazard has no logarithm and no variance; without a survivor it is always
        # 2 / width. Such intervals stay out of every line, and count in χ².
        used = (self.failures > 0) & (self.failures < self.at_risk - 1e-9)
        free = 1 if model == "exponential" else 2
        if used.sum() < free:
            return HazardFit(
                model,
                weighting,
                "no_fit",
                phrase("few_intervals", "Too few intervals have both failures and survivors."),
            )
        edges, hazard = self.edges, self.hazard[used]
        variance = (self.hazard_se[used] / (hazard.mean() if model == "exponential" else hazard)) ** 2
        exposure = (self.at_risk * np.diff(edges))[used]
        weight = {"equal": np.ones(hazard.size), "variance": 1 / variance, "exposure": exposure}[weighting]
        middle = ((edges[1:] + edges[:-1]) / 2)[used]
        if model == "exponential":
            rate = weight @ hazard / weight.sum()
            parameters, cumulative = {"rate": rate}, rate * edges
        elif model == "gompertz":
            intercept, growth = _line(middle, np.log(hazard), weight)
            parameters = {"rate": np.exp(intercept), "growth": growth}
            cumulative = np.exp(intercept) * (np.expm1(growth * edges) / growth if growth else edges)
        else:
            intercept, slope = _line(np.log(middle), np.log(hazard), weight)
            if (shape := slope + 1) <= 0:
                return HazardFit(
                    model,
                    weighting,
                    "no_fit",
                    phrase("falls_too_fast", "The hazard falls faster than any Weibull law's."),
                )
            scale = np.exp((np.log(shape) - intercept) / shape)
            parameters, cumulative = {"shape": shape, "scale": scale}, (edges / scale) ** shape
        chi_square, groups = self._pearson(-np.expm1(-np.diff(cumulative)))
        if not np.isfinite([chi_square, *parameters.values()]).all():
            return HazardFit(
                model,
                weighting,
                "no_fit",
                phrase("ruled_out", "The line gives a law that these failures rule out."),
            )
        freedom = max(groups - free, 0)
        p_value = float(chdtrc(freedom, chi_square)) if freedom else math.nan
        named = {name: float(value) for name, value in parameters.items()}
        return HazardFit(
            model=model,
            weighting=weighting,
            status="ok",
            parameters=named,
            chi_square=chi_square,
            degrees_of_freedom=freedom,
            p_value=p_value,
        )

    def _pearson(self, failing: Floats) -> tuple[float, int]:
        """χ² over failures and survivors, and the number of groups, which are the same for every fit."""
        firsts, gathered = [0], 0.0
        # Five a group, as usual; but with few failures that would leave no degree of freedom.
        least = np.clip(self.failures.sum() // 4, 2, 5)
        remaining = self.failures.sum() - np.cumsum(self.failures)
        for interval, failures in enumerate(self.failures):
            gathered += failures
            if min(gathered, remaining[interval]) >= least:
                firsts.append(interval + 1)
                gathered = 0
        expected = self.at_risk * failing
        excess = np.add.reduceat(self.failures - expected, firsts)
        return float((excess**2 / np.add.reduceat(expected * (1 - failing), firsts)).sum()), len(firsts)


def _line(x: Floats, y: Floats, weight: Floats) -> tuple[float, float]:
    share = weight / weight.sum()
    centred = x - share @ x
    slope = share @ (centred * y) / (share @ centred**2)
    return float(share @ y - slope * (share @ x)), float(slope)
