"""Two parts compared at equal ages, since a new part's items are younger and were watched later."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc, chdtri

from fleetrel.reliability._arrays import Floats
from fleetrel.reliability._checks import as_column, check_confidence, require, require_rows
from fleetrel.reliability._comparison.strata import Strata, as_ratio
from fleetrel.reliability._display import Result, shown, with_bounds
from fleetrel.reliability._life import Sample, make_sample, product_limit, step_line
from fleetrel.reliability._plotting import ACCENT, MUTED, axes_for

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True)
class LogRank(Result):
    """`ratio` is the new part's hazard over the old one's at equal ages. NaN means that nothing tells.

    Both parts were watched between the ages `overlap_from` and `overlap_to`, which are NaN if they never
    were. `old_overlap` and `new_overlap` are the shares of each part's use at ages that both were seen at.
    `observed` and `expected` are the new part's failures at those ages.
    """

    chi_square: float
    p: float
    ratio: float
    lower: float
    upper: float
    observed: int
    expected: float
    overlap_from: float
    overlap_to: float
    old_overlap: float
    new_overlap: float
    confidence: float
    _samples: tuple[Sample, Sample] = field(repr=False, compare=False)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Kaplan and Meier's curve of each part."""
        ax = axes_for(ax)
        for sample, label, colour, dashes in zip(
            self._samples, ("Old", "New"), (MUTED, ACCENT), ("--", "-"), strict=True
        ):
            curve = product_limit(sample, self.confidence)
            steps = step_line(curve)
            ax.step(steps.x, steps.y, where="post", color=colour, linestyle=dashes, label=label)
        ax.legend(frameon=False)
        ax.set(xlabel="Age", ylabel="Still working, %")
        return ax

    def _summary(self) -> Mapping[str, object]:
        return {
            "new hazard / old hazard": with_bounds(self.ratio, self.lower, self.upper),
            "log-rank test": f"chi-square {shown(self.chi_square)}, p = {shown(self.p)}",
            "ages in common": f"{shown(self.overlap_from)} to {shown(self.overlap_to)}, with "
            f"{self.old_overlap:.0%} of the old part's use and {self.new_overlap:.0%} of the new one's",
        }


def compare_lives(
    age: ArrayLike,
    failed: ArrayLike,
    is_new: ArrayLike,
    *,
    entry: ArrayLike | None = None,
    count: ArrayLike | None = None,
    confidence: float = 0.9,
) -> LogRank:
    """The log-rank test of two parts' lives, and the ratio of their hazards at equal ages.

    Parameters
    ----------
    age, failed, entry, count : array_like
        The items of both parts, as for `fit_life`.
    is_new : array_like
        1 for an item of the new part, and 0 for one of the old.
    confidence : float
        Of the two-sided likelihood-ratio bounds on the ratio, which is Cox's with Breslow's ties.

    Returns
    -------
    LogRank

    Examples
    --------
    >>> found = compare_lives([3, 5, 7, 9, 6, 10, 12, 14], [1, 1, 1, 0, 1, 1, 0, 0], [0] * 4 + [1] * 4)
    >>> round(found.chi_square, 2), round(found.ratio, 2), found.overlap_to
    (1.87, 0.23, 9.0)

    References
    ----------
    `lifelines.statistics.logrank_test` gives the same statistic where there is no late entry.
    """
    check_confidence(confidence)
    sample = make_sample(age, failed, count, entry)
    flags = as_column("is_new", is_new, 0.0, sample.watched.size)
    require_rows((flags == 0) | (flags == 1), "is_new", flags, "must be 1 (new) or 0 (old)")
    chosen = flags[sample.watched] == 1
    require(chosen.any() and not chosen.all(), "Each part needs an item that was watched for some time.")
    parts = sample.take(~chosen), sample.take(chosen)

    # Nothing changes between one of these ages and the next.
    ages = np.union1d(sample.entry, sample.age)
    at_risk = np.array(
        [_tally(ages, part.entry, part.count) - _tally(ages, part.age, part.count) for part in parts]
    )
    at_risk = at_risk.cumsum(axis=1)[:, :-1]
    failures = np.array([_tally(ages, part.age, part.count * part.failed)[1:] for part in parts])
    is_shared = (at_risk > 0).all(axis=0)
    use = at_risk * np.diff(ages)
    old_overlap, new_overlap = ((use * is_shared).sum(axis=1) / use.sum(axis=1)).tolist()

    telling = is_shared & failures.any(axis=0)
    (old_risk, new_risk), (old, new) = at_risk[:, telling], failures[:, telling]
    risk, total = old_risk + new_risk, old + new
    expected = total * new_risk / risk
    variance = float((expected * old_risk / risk * (risk - total) / (risk - 1)).sum())
    chi_square = float((new - expected).sum() ** 2 / variance) if variance > 0 else math.nan
    strata = Strata(old, new, np.log(new_risk / old_risk))
    lower, upper = strata.bounds(chdtri(1, 1 - confidence)) if telling.any() else (0.0, math.inf)
    return LogRank(
        chi_square=chi_square,
        p=float(chdtrc(1, chi_square)),
        ratio=as_ratio(strata.log_ratio) if telling.any() else math.nan,
        lower=lower,
        upper=upper,
        observed=round(new.sum()),
        expected=float(expected.sum()),
        overlap_from=float(ages[:-1][is_shared][0]) if is_shared.any() else math.nan,
        overlap_to=float(ages[1:][is_shared][-1]) if is_shared.any() else math.nan,
        old_overlap=old_overlap,
        new_overlap=new_overlap,
        confidence=confidence,
        _samples=parts,
    )


def _tally(ages: Floats, at: Floats, counts: Floats) -> Floats:
    return np.bincount(np.searchsorted(ages, at), counts, ages.size).astype(float)
