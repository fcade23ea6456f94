"""Failure modes that compete: a fit for each, its share of the items, and the life without it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fleetrel.reliability._arrays import Floats, Mask
from fleetrel.reliability._charts import STYLES, Axis, Line, Plot, Text
from fleetrel.reliability._checks import as_amounts, require
from fleetrel.reliability._columns import MISSING, as_columns, as_labels
from fleetrel.reliability._display import Result, frame, shown, with_bounds
from fleetrel.reliability._life.causes import Causes
from fleetrel.reliability._life.diagnosis import Pattern, failure_pattern
from fleetrel.reliability._life.fitting import BoundsChoice, Fitter
from fleetrel.reliability._life.kaplan_meier import SurvivalCurve
from fleetrel.reliability._life.names import RoundingChoice
from fleetrel.reliability._life.plots import POINTS
from fleetrel.reliability._life.readings import UNSEEN_SHARE, Estimate
from fleetrel.reliability._life.result import LifeFit
from fleetrel.reliability._life.rounding import with_rounding
from fleetrel.reliability._life.sample import Sample, checked_rows
from fleetrel.reliability._life.turnbull import covering, observed_curve
from fleetrel.reliability._plotting import draw

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

UNKNOWN, OTHERS = "(unknown)", "(other modes)"
# A mode seldom has the failures that the other models would need to be told apart.
MODE_MODELS = ("exponential", "weibull")
_MOST_MODES, _MODES_DRAWN = 12, 4
_B10_HAZARD = -math.log(0.9)
_NO_ESTIMATE = Estimate(math.nan, math.nan, math.nan, extrapolated=False)


@dataclass(frozen=True, kw_only=True)
class FailureMode(Result):
    """One mode, fitted with the others' failures as suspensions. `fits` come best first.

    `incidence` is the share of all items that it has taken by the oldest age, by Aalen and Johansen's
    estimate. The lives `without` it are those of the other modes together.
    """

    mode: str
    failures: int
    best: str | None
    fits: list[LifeFit]
    incidence: float
    pattern: Pattern
    b10_without: Estimate
    mean_life_without: Estimate

    def to_frame(self) -> pd.DataFrame:
        """One row."""
        return frame({name: [value] for name, value in self._summary().items()})

    def _summary(self) -> Mapping[str, object]:
        return dict(self._single_values()) | {
            "pattern": self.pattern.kind,
            "weibull_shape": self.pattern.shape,
            "b10_without": self.b10_without.value,
            "mean_life_without": self.mean_life_without.value,
        }


@dataclass(frozen=True, kw_only=True)
class FailureModes(Result):
    """The modes, most failures first, and the life that their best fits give together."""

    modes: list[FailureMode]
    b10: Estimate
    mean_life: Estimate
    _all: Causes | None = field(repr=False, compare=False)
    _curve: SurvivalCurve = field(repr=False, compare=False)
    # [mode, step of the curve]
    _incidences: Floats = field(repr=False, compare=False)

    def __getitem__(self, mode: str) -> FailureMode:
        return self.modes[self._place(mode)]

    def reliability(self, age: ArrayLike, *, without: str | None = None) -> Floats:
        """The share of new items that still work at `age`, with all modes or `without` one."""
        causes = self._causes() if without is None else self._causes().without(self._place(without))
        ages = as_amounts("age", age)
        return np.exp(-causes.cumulative(ages) + 0 * ages)

    def incidence(self, age: ArrayLike) -> dict[str, Floats]:
        """For each mode, the share of items that it was seen to take by `age`."""
        steps = np.searchsorted(self._curve.age, as_amounts("age", age), side="right")
        return {
            mode.mode: np.append(0, own)[steps]
            for mode, own in zip(self.modes, self._incidences, strict=True)
        }

    def fitted_incidence(self, age: ArrayLike) -> dict[str, Floats]:
        """The same by the fits: ∫ S·hazard, with S over all modes."""
        causes, ages = self._causes(), as_amounts("age", age)
        edges = np.union1d(causes.cells.ages, np.append(0, ages))
        with np.errstate(invalid="ignore"):
            each = causes.each_cumulative(edges)
            shares = np.nan_to_num(np.diff(each) / np.diff(each.sum(axis=0)))
        taken = np.cumsum(shares * -np.diff(np.exp(-each.sum(axis=0))), axis=1)
        steps = np.searchsorted(edges, ages)
        return {mode.mode: np.append(0, own)[steps] for mode, own in zip(self.modes, taken, strict=True)}

    def to_frame(self) -> pd.DataFrame:
        """One row a mode."""
        rows = [mode._summary() for mode in self.modes]
        return frame({name: [row[name] for row in rows] for name in rows[0]}, "mode")

    def plot(self, ax: Axes | None = None) -> Axes:
        """Each mode's incidence against age, as seen and as fitted."""
        return draw(incidence_plot(self, [mode.mode for mode in self.modes]), ax)

    def _summary(self) -> Mapping[str, object]:
        lines = {
            f"mode {mode.mode}": f"{mode.failures:,} failures, {shown(100 * mode.incidence)} % of items; "
            f"{mode.pattern.kind}, shape {with_bounds(mode.pattern.shape, *mode.pattern.shape_bounds)}; "
            f"B10 without it {shown(mode.b10_without.value)}"
            for mode in self.modes
        }
        lives = {"B10": self.b10, "mean life": self.mean_life}
        return {name: with_bounds(life.value, life.lower, life.upper) for name, life in lives.items()} | lines

    def _place(self, mode: str) -> int:
        names = [each.mode for each in self.modes]
        require(mode in names, f"There is no mode {mode!r}. The modes are {', '.join(names)}.")
        return names.index(mode)

    def _causes(self) -> Causes:
        unfitted = ", ".join(mode.mode for mode in self.modes if not mode.best)
        require(
            self._all is not None, f"The modes give no life together, since these have no fit: {unfitted}."
        )
        assert self._all is not None
        return self._all


def fit_failure_modes(
    age: ArrayLike,
    failed: ArrayLike | None,
    mode: ArrayLike,
    *,
    models: Iterable[str] = MODE_MODELS,
    count: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    age_upper: ArrayLike | None = None,
    bounds: BoundsChoice = "likelihood_ratio",
    confidence: float = 0.9,
    rounding: RoundingChoice = "auto",
    age_step: float | None = None,
) -> FailureModes:
    """Fits each failure mode with the others' failures as suspensions. Their survivals multiply.

    Parameters
    ----------
    age, failed, count, entry, age_upper, rounding, age_step
        The data, as for `fit_life`.
    mode : array_like
        How each row failed, as text or a code. A survivor's is ignored. Failures without one form the mode
        "(unknown)", and beyond twelve modes the rarest form "(other modes)".
    models : iterable of str
        To rank for each mode: by default the exponential and the Weibull.
    bounds, confidence
        As for `fit_life`: 90 % by default, where other libraries give 95 %.

    Returns
    -------
    FailureModes
        The modes are taken to be independent, which the data cannot show.

    Examples
    --------
    >>> age = [2, 10, 13, 23, 65, 106, 212, 245, 261, 275, 293, 300]
    >>> found = fit_failure_modes(age, [1] * 11 + [0], ["surge"] * 6 + ["wear"] * 5 + [None])
    >>> [(mode.mode, round(mode.incidence, 2), mode.pattern.kind) for mode in found.modes]
    [('surge', 0.5, 'early'), ('wear', 0.42, 'wear_out')]

    References
    ----------
    Meeker and Escobar (1998), Statistical Methods for Reliability Data, chapter 15. Aalen and Johansen
    (1978), An empirical transition matrix for non-homogeneous Markov chains based on censored observations.
    """
    sample = with_rounding(checked_rows(age, failed, count, entry, age_upper), rounding, age_step)
    require(sample.failures > 0, "There is no failure, and so no mode to fit.")
    rows = sample.watched.size
    require(
        np.shape(mode) == (rows,),
        f"mode must have one value for each of the {rows} ages, and has {np.size(mode)}.",
    )
    return separate_modes(
        Fitter(sample, bounds, confidence), mode, [models] if isinstance(models, str) else list(models)
    )


def separate_modes(fitter: Fitter, mode: ArrayLike, models: list[str]) -> FailureModes:
    """`mode` has a value for every row that the sample was made from."""
    sample = fitter.sample
    members = _members(sample, as_labels(as_columns({"mode": mode})["mode"])[sample.watched].astype(str))
    fitters = [replace(fitter, sample=_alone(sample, rows)) for rows in members.values()]
    rankings = [each.rank(models) for each in fitters]
    causes = None
    if all(fits[0].status == "ok" for fits in rankings):
        causes = Causes(tuple(fits[0]._fitted() for fits in rankings), fitter.confidence, sample.oldest_age)
    curve = observed_curve(sample, fitter.confidence)
    incidences = _incidences(sample, curve, list(members.values()))
    modes = []
    for place, (name, own, fits) in enumerate(zip(members, fitters, rankings, strict=True)):
        best = fits[0] if fits[0].status == "ok" else None
        b10, mean_life = _lives(causes and causes.without(place))
        modes.append(
            FailureMode(
                mode=name,
                failures=own.sample.failures,
                best=best.model if best else None,
                fits=fits,
                incidence=float(incidences[place, -1]),
                pattern=failure_pattern(own, fits),
                b10_without=b10,
                mean_life_without=mean_life,
            )
        )
    b10, mean_life = _lives(causes)
    return FailureModes(
        modes=modes, b10=b10, mean_life=mean_life, _all=causes, _curve=curve, _incidences=incidences
    )


def _members(sample: Sample, labels: NDArray[np.str_]) -> dict[str, Mask]:
    """The failed rows of each mode, most failures first, and then those of no one mode."""
    is_known = sample.failed & (labels != MISSING)
    names, place = np.unique(labels[is_known], return_inverse=True)
    names = names[np.argsort(-np.bincount(place, sample.count[is_known]), kind="stable")]
    kept = names if names.size <= _MOST_MODES else names[: _MOST_MODES - 1]
    members = {name: is_known & (labels == name) for name in kept.tolist()}
    for name, rows in ((OTHERS, is_known & ~np.isin(labels, kept)), (UNKNOWN, sample.failed & ~is_known)):
        if rows.any():
            members[name] = members.get(name, rows) | rows
    return members


def _alone(sample: Sample, rows: Mask) -> Sample:
    """Another mode's failure within an interval ended the watch, on average, half-way through."""
    ages = np.where(rows, sample.age, (sample.age + sample.upper) / 2)
    return replace(sample, age=ages, upper=np.where(rows, sample.upper, ages), failed=rows)


def _incidences(sample: Sample, curve: SurvivalCurve, members: list[Mask]) -> Floats:
    """Each fall of the curve is shared among the failures that could have been there."""
    stepped = sample if sample.has_inspections else sample.at_step_ends()
    falls = -np.diff(curve.survival, prepend=1)
    stop = np.searchsorted(curve.age, stepped.upper, side="right")
    first = np.where(
        stepped.in_interval, np.searchsorted(curve.age, stepped.age, side="right"), np.maximum(stop - 1, 0)
    )
    fallen = np.append(0, np.cumsum(falls))
    chance = fallen[stop] - fallen[first]
    weight = sample.count / np.where(chance > 0, chance, np.inf)
    claims = np.array([covering(first[rows], stop[rows], weight[rows], falls.size) for rows in members]).clip(
        0
    )
    return np.asarray(np.cumsum(falls * claims / np.maximum(claims.sum(axis=0), 1e-300), axis=1))


@np.errstate(all="ignore")
def _lives(causes: Causes | None) -> tuple[Estimate, Estimate]:
    """B10 and the mean life."""
    if causes is None or not causes.laws:
        return _NO_ESTIMATE, _NO_ESTIMATE
    cells, b10 = causes.cells, causes.age_at(_B10_HAZARD)
    log_rates = causes.figures(lambda hazard: -np.log(cells.mean_life(hazard)), cells.ages)
    mean, longest, shortest = np.exp(-np.array(log_rates)).tolist()
    # A bound on B10 is the age at which the opposite bound on the hazard reaches B10's.
    log_ages = np.log(min(b10, cells.edges[-1])) + np.sinh(np.linspace(-3.5, 3.5, 101)) / 2
    _, least, most = causes.figures(np.log, np.exp(log_ages))
    earliest, latest = (
        float(
            np.exp(
                np.interp(
                    math.log(_B10_HAZARD),
                    np.maximum.accumulate(bound.clip(-1e3, 1e3)),
                    log_ages,
                    -np.inf,
                    np.inf,
                )
            )
        )
        for bound in (most, least)
    )
    outliving = float(np.exp(-causes.cumulative(np.array(causes.oldest_age))))
    return (
        Estimate(b10, earliest, latest, extrapolated=b10 > causes.oldest_age),
        Estimate(mean, shortest, longest, extrapolated=mean > causes.oldest_age or outliving > UNSEEN_SHARE),
    )


def incidence_plot(found: FailureModes, labels: Sequence[Text]) -> Plot:
    """The four commonest modes: steps as seen, and lines as fitted."""
    curve = found._curve
    steps = np.concatenate([[curve.start], curve.age[:: curve.age.size // 100 + 1], [curve.end]])
    ages, seen = np.linspace(curve.start, curve.end, POINTS), found.incidence(steps)
    fitted = found.fitted_incidence(ages) if found._all else {}
    lines = []
    for mode, label, (colour, dash) in zip(found.modes[:_MODES_DRAWN], labels, STYLES, strict=False):
        lines.append(Line(steps, 100 * seen[mode.mode], shape="steps", colour=colour))
        if fitted:
            # Like the steps, among the items that reached the youngest age watched.
            shares = 100 * (fitted[mode.mode] - fitted[mode.mode][0]) / found.reliability(curve.start)
            lines.append(Line(ages, shares, colour=colour, dash=dash))
        lines[-1] = replace(lines[-1], label=label)
    return Plot("Failed by each mode, %", lines, x=Axis("Age", limits=(0, 1.02 * curve.end)))
