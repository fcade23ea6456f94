"""Which items fail sooner, and what to expect of each: optimal valid partitions and collective prediction."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike

from fleetrel.reliability._arrays import Floats, Indices
from fleetrel.reliability._checks import require
from fleetrel.reliability._display import Result, frame
from fleetrel.reliability._errors import InputError
from fleetrel.reliability._factors.additive import trend_p_value
from fleetrel.reliability._factors.ensemble import NullScores
from fleetrel.reliability._factors.findings import Finding, describe_finding
from fleetrel.reliability._factors.items import Items, make_items
from fleetrel.reliability._factors.options import FactorSearch
from fleetrel.reliability._factors.partition import ONE_CUT
from fleetrel.reliability._factors.permutation import Progress, part_of
from fleetrel.reliability._factors.predictor import PredictedSurvival, Predictor
from fleetrel.reliability._factors.risk_sets import RiskSets
from fleetrel.reliability._factors.sample import Sample
from fleetrel.reliability._factors.scores import BrierScore, concordance
from fleetrel.reliability._factors.search import confirm, screen
from fleetrel.reliability._phrases import phrase

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

Status = Literal["found", "nothing_found", "no_covariates", "no_failures", "too_few"]

_DEFAULT = FactorSearch()
_FOLDS = 5
_FINDINGS_SHOWN = 8
# A fold needs to know only which side of alpha a p-value lies.
_FOLD_PERMUTATIONS_PER_FEWEST = 10


@dataclass(frozen=True)
class Factors(Result):
    """What `find_factors` found among `items` items, with `failures` failures.

    `covariates` were searched, in `partitions` ways; `skipped` says why each other one was not.
    `permutations` is the number run, which is below the number asked for if the search stopped early.
    `blend` is the weight of each member of the prediction. It is empty where all items get the pooled curve.
    """

    status: Status
    findings: tuple[Finding, ...]
    items: int
    failures: int
    covariates: tuple[str, ...]
    skipped: dict[str, str]
    partitions: int
    permutations: int
    _usable: tuple[str, ...] = field(default=(), repr=False, kw_only=True)
    _predictor: Predictor = field(repr=False)

    @property
    def usable(self) -> tuple[str, ...]:
        """The covariates that are neither constant nor identifiers, though perhaps too thin to cut."""
        return self._usable

    @property
    def blend(self) -> dict[str, float]:
        return self._predictor.weights

    def predict(self, covariates: Mapping[str, ArrayLike]) -> PredictedSurvival:
        """A survival curve for each row. Without a `blend` it is the Kaplan–Meier curve of all items."""
        self._require_columns(covariates)
        return self._predictor.predict(covariates)

    def chance_of_failing(
        self, covariates: Mapping[str, ArrayLike], *, age: ArrayLike, horizon: float
    ) -> Floats:
        """1 − S(age + horizon) / S(age) for each row. Past the oldest age, the last hazard holds."""
        self._require_columns(covariates)
        return self._predictor.chance_of_failing(covariates, age, horizon)

    def to_frame(self) -> pd.DataFrame:
        """A row for each finding."""
        names: tuple[str, ...] = (
            "label",
            "variables",
            "cuts",
            "worse_failed",
            "rest_failed",
            "from_age",
            "by_age",
        )
        names += ("p_value", "p_adjusted", "overlaps_with")
        return frame({name: [getattr(each, name) for each in self.findings] for name in names})

    def plot(self, ax: Axes | None = None) -> Axes:
        """The groups of the first finding. Each of `findings` can plot itself too."""
        require(bool(self.findings), f"There is no finding to plot: the status is {self.status!r}.")
        return self.findings[0].plot(ax)

    def _summary(self) -> Mapping[str, object]:
        distinct = [each for each in self.findings if not each.overlaps_with]
        stand_ins = [f"{each.variables[0]} ({each.overlaps_with})" for each in self.findings[len(distinct) :]]
        return {
            **super()._summary(),
            **{f"finding {k}": each.comparison() for k, each in enumerate(distinct[:_FINDINGS_SHOWN], 1)},
            "further findings": len(distinct[_FINDINGS_SHOWN:]) or None,
            "may be stand-ins": ", ".join(stand_ins) or None,
            "skipped": ", ".join(self.skipped) or None,
            "blend": ", ".join(f"{name} {weight:.2f}" for name, weight in self.blend.items()) or None,
        }

    def _require_columns(self, covariates: Mapping[str, ArrayLike]) -> None:
        needed = {
            name for finding in self.findings if not finding.overlaps_with for name in finding.variables
        }
        if absent := sorted(needed - set(map(str, covariates))):
            raise InputError(
                f"The items to predict lack {', '.join(map(repr, absent))}, on which the prediction rests. "
                "Add the column, empty where its value is not known."
            )


@dataclass(frozen=True)
class PredictionScores(Result):
    """Scores on items held out, beside those of one Kaplan–Meier curve for all.

    A higher concordance is better, and a lower integrated Brier score.
    """

    folds: int
    concordance: float | None
    brier: float
    pooled_concordance: float
    pooled_brier: float


def find_factors(
    age: ArrayLike,
    failed: ArrayLike | None,
    covariates: Mapping[str, ArrayLike],
    *,
    count: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    search: FactorSearch = _DEFAULT,
    progress: Progress = lambda _: None,
) -> Factors:
    """Finds the covariates that are associated with life, and where to cut them.

    Parameters
    ----------
    age : array_like
        Age at failure, or when last seen working.
    failed : array_like or None
        1 for a failure and 0 for an item still working. None if all failed.
    covariates : DataFrame or dict of array_like
        Numbers and dates are cut by size, and text by level.
    count : array_like, optional
        Items in each row.
    entry : array_like, optional
        Age at which observation began.
    search : FactorSearch
        The number of permutations, the seed, and `alpha`, which covers all the partitions tried together.
    progress : callable
        Called with the fraction done.

    Returns
    -------
    Factors
        The findings, and a prediction for any item: a blend of the partitions, a regression and a forest,
        weighted by cross-validation within these items.

    Examples
    --------
    >>> age, failed, batch = [10, 20, 30] * 2, [1, 1, 0] * 2, ["A"] * 3 + ["B"] * 3
    >>> factors = find_factors(age, failed, {"batch": batch}, count=[2, 3, 45, 15, 10, 25])
    >>> factors.findings[0].comparison()
    'batch B: 50 % failed by 30, against 10 % (p = 0.001)'
    >>> good, bad = factors.predict({"batch": ["A", "B"]}).risk
    >>> bool(bad > 2 * good)
    True

    References
    ----------
    Dedovets and Sen'ko's optimal valid partitions with collective prediction; docs/factors.md lists the
    departures. Westfall and Young (1993), Resampling-Based Multiple Testing.
    """
    items = make_items(age, failed, covariates, count, entry, search.seed)
    return _search(Sample.of(items.lives, items.columns, search), search, progress)


def cross_validate_factors(
    age: ArrayLike,
    failed: ArrayLike | None,
    covariates: Mapping[str, ArrayLike],
    *,
    count: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    folds: ArrayLike | None = None,
    search: FactorSearch = _DEFAULT,
    progress: Progress = lambda _: None,
) -> PredictionScores:
    """Repeats the search and the blending without each fold, and scores the prediction on that fold.

    Parameters
    ----------
    age, failed, covariates, count, entry, search, progress
        As in `find_factors`.
    folds : array_like, optional
        A label for each row. By default items are dealt at random into five, with equally many failures.

    Returns
    -------
    PredictionScores
        Harrell's concordance is the mean over the folds.

    Examples
    --------
    >>> age, failed, batch = [10, 20, 30] * 2, [1, 1, 0] * 2, ["A"] * 3 + ["B"] * 3
    >>> scores = cross_validate_factors(age, failed, {"batch": batch}, count=[2, 3, 45, 15, 10, 25])
    >>> round(scores.concordance, 1), scores.brier < scores.pooled_brier
    (0.7, True)

    References
    ----------
    Harrell and others (1982), Evaluating the yield of medical tests. Graf and others (1999), Assessment and
    comparison of prognostic classification schemes for survival data.
    """
    items = make_items(age, failed, covariates, count, entry, search.seed)
    fold_of = _folds(items, folds, search.seed)
    enough = _FOLD_PERMUTATIONS_PER_FEWEST * (search.fewest_permutations + 1) - 1
    search = replace(search, permutations=min(search.permutations, enough))
    score, count_of_folds = BrierScore(items.lives), int(fold_of.max()) + 1
    concordances, brier, pooled_brier = [], 0.0, 0.0
    for fold in range(count_of_folds):
        held = fold_of == fold
        known, tested = items.take(~held), items.take(held)
        predictor = _predictor(Sample.of(known.lives, known.columns, search), search)
        predicted = predictor.predict(tested.columns, len(tested.lives))
        concordances.append(concordance(tested.lives, predicted.risk))
        brier += score.part(held, predicted.ages, predicted.survival)
        pooled_brier += score.part(held, predicted.ages, predictor.pooled[None])
        progress((fold + 1) / count_of_folds)
    defined = [each for each in concordances if each is not None]
    return PredictionScores(
        folds=count_of_folds,
        concordance=float(np.mean(defined)) if defined else None,
        brier=brier,
        pooled_concordance=0.5,
        pooled_brier=pooled_brier,
    )


def _folds(items: Items, labels: ArrayLike | None, seed: int) -> Indices:
    if labels is None:
        shuffled = np.random.default_rng(seed).random(len(items.lives))
        fold_of = np.argsort(np.lexsort((shuffled, items.lives.failed))) % _FOLDS
    elif np.shape(labels) == (items.rows,):
        fold_of = np.unique(np.asarray(labels)[items.row_of], return_inverse=True)[1]
    else:
        raise InputError(f"folds must have one label for each of the {items.rows} ages.")
    if not fold_of.any():
        raise InputError("Cross-validation needs items in at least two folds.")
    return fold_of


def _obstacle(sample: Sample, options: FactorSearch) -> Status | None:
    if not sample.variables:
        return "no_covariates"
    if not (failures := sample.lives.failed.sum()):
        return "no_failures"
    return (
        "too_few" if failures < options.min_failures or len(sample.lives) < 2 * options.min_at_risk else None
    )


def _has_trends(sample: Sample, sets: RiskSets, options: FactorSearch) -> bool:
    """Many small effects can add up to a prediction, though no partition shows one."""
    return trend_p_value(sample.variables, sample.levels[:, sets.rows], sets) <= options.alpha


def _predictor(sample: Sample, options: FactorSearch) -> Predictor:
    """The predictor that `_search` would give, without the tests that only the findings need."""
    if not _obstacle(sample, options):
        sets = RiskSets.of(sample.binned, options.seed)
        if _has_trends(sample, sets, options) or _has_finding(sample, sets, options):
            return Predictor.of(sample, sets, options)
    return Predictor.without_covariates(sample.lives, sample.binned)


def _has_finding(sample: Sample, sets: RiskSets, options: FactorSearch) -> bool:
    if NullScores.of(sample, options).has_overwhelming_candidate(sample, options):
        return True
    screening = screen(sample, options, lambda _: None)
    # A single cut that beats chance is valid as it stands.
    has_cut = any(screening.candidates[index].family == ONE_CUT for index in screening.passed)
    return has_cut or bool(confirm(sample, sets, screening, options, lambda _: None))


def _search(sample: Sample, options: FactorSearch, progress: Progress) -> Factors:
    pooled = Predictor.without_covariates(sample.lives, sample.binned)
    unsearched = Factors(
        status="too_few",
        findings=(),
        items=pooled.items,
        failures=pooled.failures,
        covariates=(),
        skipped=sample.skipped,
        partitions=0,
        permutations=0,
        _usable=tuple(variable.name for variable in sample.variables),
        _predictor=pooled,
    )
    if obstacle := _obstacle(sample, options):
        return replace(unsearched, status=obstacle)

    sets = RiskSets.of(sample.binned, options.seed)
    screening = screen(sample, options, part_of(progress, 0, 0.8))
    valid = confirm(sample, sets, screening, options, part_of(progress, 0.8, 1))
    matter = bool(valid) or _has_trends(sample, sets, options)
    names = [variable.name for variable in sample.variables]
    searched = tuple(name for index, name in enumerate(names) if screening.could_cut(index))
    no_cut = phrase(
        "no_cut",
        f"no cut leaves {options.min_at_risk} items on each side under observation at the same ages, "
        f"with {options.min_failures} failures among them",
        options.min_at_risk,
        options.min_failures,
    )
    return replace(
        unsearched,
        status="found" if valid else "nothing_found" if searched else "too_few",
        findings=tuple(describe_finding(sample, each, options.min_at_risk) for each in valid),
        covariates=searched,
        skipped=sample.skipped | {name: no_cut for name in names if name not in searched},
        partitions=int(np.isfinite(screening.tested.score).sum()),
        permutations=screening.tested.permutations,
        _predictor=Predictor.of(sample, sets, options) if matter else pooled,
    )
