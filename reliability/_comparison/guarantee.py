"""A mean time between unscheduled removals (MTBUR) against the one that the supplier guaranteed."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike

from fleetrel.reliability._arrays import Floats
from fleetrel.reliability._checks import as_amounts, as_counts, as_flat, check_confidence, require
from fleetrel.reliability._counts import mean_count_bounds
from fleetrel.reliability._display import Result, shown, with_bounds
from fleetrel.reliability._plotting import ACCENT, ALERT, axes_for

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True)
class Guarantee(Result):
    """`mtbur` is the guaranteed one, and `achieved` is infinite without a removal.

    `allowed` is the count that the guarantee stands for in this much use, and `excess` the removals above it.
    In a review, `since` is the first period of the window.
    """

    mtbur: float
    achieved: float
    lower: float
    upper: float
    verdict: Literal["met", "missed", "undecided"]
    removals: int
    use: float
    since: str | None
    allowed: float
    excess: float
    excess_cost: float | None
    confidence: float

    def plot(self, ax: Axes | None = None) -> Axes:
        """The achieved MTBUR with its bounds, against the guaranteed one."""
        ax = axes_for(ax)
        end = 1.2 * max(each for each in (self.mtbur, self.lower, self.upper) if math.isfinite(each))
        ax.hlines(0, self.lower, min(self.upper, end), color=ACCENT)
        ax.plot([self.achieved], [0], color=ACCENT, linestyle="", marker="o", label="Achieved")
        ax.axvline(self.mtbur, color=ALERT, linestyle="--", label="Guaranteed")
        ax.legend(frameon=False)
        ax.set(xlim=(0, end), yticks=[], xlabel="MTBUR")
        return ax

    def _summary(self) -> Mapping[str, object]:
        return {
            "verdict": self.verdict,
            "guaranteed MTBUR": self.mtbur,
            "achieved": with_bounds(self.achieved, self.lower, self.upper),
            "removals": f"{self.removals:,} in {shown(self.use)}, where it allows {shown(self.allowed)}",
        }


def check_guarantee(
    use: ArrayLike,
    removals: ArrayLike,
    mtbur: float,
    *,
    cost_failure: float | None = None,
    confidence: float = 0.9,
) -> Guarantee:
    """Whether a guaranteed mean time between unscheduled removals was achieved.

    It is "missed" if the upper bound on the MTBUR is below it, and "met" if the lower bound is above.

    Parameters
    ----------
    use, removals : array_like
        The use and the unscheduled removals in the window: one total, or one figure a period.
        A period with NaN is passed over.
    mtbur : float
        The guaranteed figure, in the unit of `use`.
    cost_failure : float, optional
        The cost of one removal, which prices the excess.
    confidence : float
        Of Garwood's exact two-sided bounds.

    Returns
    -------
    Guarantee

    Examples
    --------
    >>> found = check_guarantee(574_407, 98, mtbur=10_000)
    >>> found.verdict, round(found.achieved), round(found.lower), round(found.upper), round(found.excess, 1)
    ('missed', 5861, 4955, 6979, 40.6)

    References
    ----------
    Garwood's bounds on a Poisson mean are quantiles of `scipy.stats.chi2`, halved.
    """
    check_confidence(confidence)
    require(0 < mtbur < math.inf, f"mtbur must be a number above 0, and is {mtbur!r}.")
    uses, counts = as_flat("use", use), as_flat("removals", removals)
    require(uses.size == counts.size, f"use has {uses.size} periods, and removals {counts.size}.")
    known = ~np.isnan(uses + counts)
    total, count = float(as_amounts("use", uses[known]).sum()), as_counts("removals", counts[known]).sum()
    require(total > 0, "There is no use to judge the guarantee on.")
    price = float(as_amounts("cost_failure", cost_failure)) if cost_failure is not None else math.nan
    figures = np.array([[total], [count], [mtbur], [price]], dtype=float)
    return judge_guarantees(figures[0], figures[1], figures[2], figures[3], [None], confidence)[0]


def judge_guarantees(
    use: Floats,
    removals: Floats,
    mtbur: Floats,
    prices: Floats,
    since: Sequence[str | None],
    confidence: float,
) -> list[Guarantee]:
    """One element a type. Each has some use, and a price that is not known is NaN."""
    with np.errstate(divide="ignore"):
        achieved, upper, lower = use / np.array([removals, *mean_count_bounds(removals, confidence)])
    excess = np.maximum(removals - use / mtbur, 0)
    table = np.array([use, removals, mtbur, achieved, lower, upper, excess, excess * prices]).T.tolist()
    return [
        Guarantee(
            mtbur=promised,
            achieved=mean,
            lower=least,
            upper=most,
            verdict="missed" if most < promised else "met" if least > promised else "undecided",
            removals=round(count),
            use=total,
            since=first,
            allowed=total / promised,
            excess=too_many,
            excess_cost=None if math.isnan(cost) else cost,
            confidence=confidence,
        )
        for first, (total, count, promised, mean, least, most, too_many, cost) in zip(
            since, table, strict=True
        )
    ]
