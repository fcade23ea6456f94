"""Two failure rates compared: a new part with the old one, or the time after a change with that before."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from fleetrel.reliability._arrays import Floats
from fleetrel.reliability._checks import as_amounts, as_counts, as_flat, check_confidence, require
from fleetrel.reliability._comparison.strata import Strata
from fleetrel.reliability._counts import mean_count_bounds
from fleetrel.reliability._display import Result, shown, with_bounds
from fleetrel.reliability._plotting import ACCENT, axes_for

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Verdict = Literal["better", "worse", "undecided"]


@dataclass(frozen=True, kw_only=True)
class RateComparison(Result):
    """`ratio` is the new rate over the old one, and NaN if neither part failed. `p` is two-sided.

    `dispersion` is the periods' variance as a multiple of Poisson's, and None with one period each.
    `widened` says that it, and not the counts alone, set the bounds.
    """

    ratio: float
    lower: float
    upper: float
    p: float
    verdict: Verdict
    confidence: float
    old_failures: int
    old_use: float
    new_failures: int
    new_use: float
    dispersion: float | None
    widened: bool

    @property
    def old_rate(self) -> float:
        return self.old_failures / self.old_use

    @property
    def new_rate(self) -> float:
        return self.new_failures / self.new_use

    def plot(self, ax: Axes | None = None) -> Axes:
        """The two rates, each with the bounds of its own count."""
        ax = axes_for(ax)
        counts = np.array([self.old_failures, self.new_failures], dtype=float)
        per = 1000 / np.array([self.old_use, self.new_use])
        ax.vlines([0, 1], *(per * np.array(mean_count_bounds(counts, self.confidence))), color=ACCENT)
        ax.plot([0, 1], per * counts, color=ACCENT, linestyle="", marker="o")
        ax.set_xticks([0, 1], ["Old", "New"])
        ax.set(xlim=(-0.6, 1.6), ylim=(0, None), ylabel="Failures per 1,000 units of use")
        return ax

    def _summary(self) -> Mapping[str, object]:
        return {
            "verdict": self.verdict,
            "new rate / old rate": with_bounds(self.ratio, self.lower, self.upper),
            "p": self.p,
            "old": f"{self.old_failures:,} failures in {shown(self.old_use)}",
            "new": f"{self.new_failures:,} failures in {shown(self.new_use)}",
            "widened for a dispersion of": self.dispersion if self.widened else None,
        }


def compare_rates(
    old_use: ArrayLike,
    old_failures: ArrayLike,
    new_use: ArrayLike,
    new_failures: ArrayLike,
    *,
    confidence: float = 0.9,
    alpha: float = 0.05,
) -> RateComparison:
    """The ratio of a new part's failure rate to an old one's.

    The test and the bounds are the exact binomial ones, given the total of failures. With several periods,
    the quasi-likelihood F test on their scatter is made too, and the more cautious of the two is given.

    Parameters
    ----------
    old_use, old_failures, new_use, new_failures : array_like
        Each part's use and count: one total, or one figure a period. A period with NaN is passed over.
    confidence : float
        Of the two-sided bounds.
    alpha : float
        The verdict is "better" or "worse" if the two-sided `p` is at most this.

    Returns
    -------
    RateComparison

    Examples
    --------
    >>> found = compare_rates(110_000, 40, 90_000, 14)
    >>> found.verdict, round(found.ratio, 3), round(found.lower, 3), round(found.upper, 3), round(found.p, 4)
    ('better', 0.428, 0.24, 0.734, 0.0057)

    References
    ----------
    `scipy.stats.binomtest` gives the same exact figures. docs/questions.md describes the widening.
    """
    check_confidence(confidence)
    require(0 < alpha < 1, f"alpha must lie between 0 and 1, not {alpha}.")
    parts = _periods("old", old_use, old_failures), _periods("new", new_use, new_failures)
    (old_total, old), (new_total, new) = (part.sum(axis=1).tolist() for part in parts)
    use_ratio = new_total / old_total
    exact = _exact_bounds(old, new, confidence) / use_ratio
    lower, upper = exact.tolist()
    p = _exact_p(old, new, use_ratio / (1 + use_ratio))
    dispersion, freedom = _dispersion(parts)
    if dispersion:
        strata = Strata(np.array([old]), np.array([new]), np.log([use_ratio]))
        wide = strata.bounds(dispersion * special.fdtri(1, freedom, confidence))
        lower, upper = min(lower, wide[0]), max(upper, wide[1])
        p = max(p, float(special.fdtrc(1, freedom, strata.deviance(0) / dispersion)))
    ratio = new / old / use_ratio if old else math.inf if new else math.nan
    return RateComparison(
        ratio=ratio,
        lower=lower,
        upper=upper,
        p=p,
        verdict="undecided" if p > alpha else "better" if ratio < 1 else "worse",
        confidence=confidence,
        old_failures=round(old),
        old_use=old_total,
        new_failures=round(new),
        new_use=new_total,
        dispersion=dispersion,
        widened=[lower, upper] != exact.tolist(),
    )


def _periods(part: str, use: ArrayLike, failures: ArrayLike) -> Floats:
    """[2, periods]: the use and the count of those that have both."""
    uses, counts = as_flat(f"{part}_use", use), as_flat(f"{part}_failures", failures)
    require(
        uses.size == counts.size, f"{part}_use has {uses.size} periods, and {part}_failures {counts.size}."
    )
    known = ~np.isnan(uses + counts)
    uses, counts = as_amounts(f"{part}_use", uses[known]), as_counts(f"{part}_failures", counts[known])
    require(not counts[uses == 0].any(), f"The {part} part has failures in a period without use.")
    require(uses.any(), f"The {part} part has no use to compare.")
    return np.array([uses, counts])[:, uses > 0]


def _exact_bounds(old: float, new: float, confidence: float) -> Floats:
    """Clopper and Pearson's, on the odds that a failure is the new part's."""
    tail = (1 - confidence) / 2
    lower = 1 / special.betainccinv(old + 1, new, tail) - 1 if new else 0.0
    upper = 1 / special.betaincinv(old, new + 1, tail) - 1 if old else math.inf
    return np.array([lower, upper])


def _exact_p(old: float, new: float, share: float) -> float:
    """The chance of a split of the failures that is no likelier than this one."""
    splits = np.arange(old + new + 1)
    others = splits[::-1]
    logs = splits * math.log(share) + others * math.log1p(-share) - special.betaln(splits + 1, others + 1)
    chances = np.exp(logs - logs.max())
    return min(float(chances[logs <= logs[round(new)] + 1e-7].sum() / chances.sum()), 1.0)


def _dispersion(parts: tuple[Floats, Floats]) -> tuple[float | None, float]:
    """The ratio's variance as a multiple of Poisson's, and the degrees of freedom of that estimate.

    Each period's rate is taken to scatter by the same share, so a busy period is the more overdispersed.
    """
    telling = [part for part in parts if part[1].any()]
    freedom = sum(part.shape[1] - 1 for part in telling)
    if not freedom:
        return None, 0
    means = np.concatenate([use * counts.sum() / use.sum() for use, counts in telling])
    squares = (np.concatenate([counts for _, counts in telling]) - means) ** 2
    if (pearson := float((squares / means).sum())) <= freedom:
        return pearson / freedom, freedom
    # Newton's steps to the squared scatter at which Pearson's statistic equals its degrees of freedom.
    scatter = 0.0
    for _ in range(30):
        terms = squares / (means + scatter * means**2)
        scatter += terms.sum() * (terms.sum() / freedom - 1) / (terms @ (means / (1 + scatter * means)))
    rate = sum(counts.sum() for _, counts in parts) / sum(use.sum() for use, _ in parts)
    poisson = sum(1 / (rate * use.sum()) for use, _ in parts)
    dispersion = 1 + scatter * sum(use @ use / use.sum() ** 2 for use, _ in parts) / poisson
    # A wide scatter is skewed, and so is estimated less well than a normal variance.
    return float(dispersion), float(freedom / (1 + min(scatter, 1)))
