"""Do a unit's failures come closer together as it ages? Each unit is compared only with itself."""

import math
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import ndtr

from fleetrel.reliability._arrays import Floats
from fleetrel.reliability._display import Result
from fleetrel.reliability._recurrence.histories import Histories

Direction = Literal["rising", "falling", "none", "untested"]

# With fewer, the normal law of the statistics does not hold.
FEWEST_FAILURES = 4


@dataclass(frozen=True, kw_only=True)
class RecurrenceTrend(Result):
    """`laplace` and `lewis_robinson` are standard normal without a trend, and positive if things get worse.

    `p_value`, on which `direction` rests, is the larger of their two-sided p-values. `cv` is the coefficient
    of variation of the gaps between failures. `mil_chi2` is the statistic of MIL-HDBK-189, which is small
    if things get worse. Of the `failures` tested, `earlier` and `later` fell in either half of their watch.

    Failures that were counted by interval have no gaps and no exact ages. They have one test instead:
    `likelihood_ratio`, which is standard normal too, sets a power law against a constant rate.
    """

    direction: Direction
    p_value: float = math.nan
    laplace: float = math.nan
    laplace_p: float = math.nan
    lewis_robinson: float = math.nan
    lewis_robinson_p: float = math.nan
    cv: float = math.nan
    mil_chi2: float = math.nan
    mil_df: int = 0
    failures: int = 0
    earlier: int = 0
    later: int = 0
    likelihood_ratio: float = math.nan

    @classmethod
    def of(cls, histories: Histories, alpha: float) -> Self:
        count = histories.free_count
        if not (failures := round(count.sum())):
            return cls(direction="untested")
        start = histories.start[histories.spell]
        length = histories.end[histories.spell] - start
        if histories.since is not None:
            statistic = _root_of_likelihood_ratio(histories, histories.since)
            p_value = float(2 * ndtr(-abs(statistic)))
            # An interval that spans the middle of its watch is shared between the halves.
            share = (histories.age - start - length / 2) / (histories.age - histories.since)
            later = round(count @ share.clip(0, 1))
            return cls(
                direction=_direction(statistic, p_value, alpha, failures),
                p_value=p_value,
                likelihood_ratio=statistic,
                failures=failures,
                earlier=failures - later,
                later=later,
            )
        place, weight = (histories.age - start) / length, length / length.max()
        laplace = float((count * weight * (place - 0.5)).sum() / np.sqrt((count * weight**2).sum() / 12))
        cv = _variation_of_gaps(histories)
        lewis_robinson = laplace / cv if cv > 1e-9 else math.nan
        laplace_p, lewis_robinson_p = (float(2 * ndtr(-abs(each))) for each in (laplace, lewis_robinson))
        # Both must agree: Laplace's test takes clustered failures for a trend, and Lewis and Robinson's
        # is misled where a short record has cut off the long gaps.
        p_value = float(np.fmax(laplace_p, lewis_robinson_p))
        later = round(count[place > 0.5].sum())
        return cls(
            direction=_direction(laplace, p_value, alpha, failures),
            p_value=p_value,
            laplace=laplace,
            laplace_p=laplace_p,
            lewis_robinson=lewis_robinson,
            lewis_robinson_p=lewis_robinson_p,
            cv=cv,
            mil_chi2=float(-2 * (count * np.log(place)).sum()),
            mil_df=2 * failures,
            failures=failures,
            earlier=failures - later,
            later=later,
        )


def _direction(statistic: float, p_value: float, alpha: float, failures: int) -> Direction:
    if failures < FEWEST_FAILURES:
        return "untested"
    return "none" if p_value > alpha else "rising" if statistic > 0 else "falling"


def _root_of_likelihood_ratio(histories: Histories, since: Floats) -> float:
    """Given each spell's total, its counts are multinomial. Scatter beyond that widens the test."""
    spell, count = histories.spell, histories.count
    start, end = histories.start[spell], histories.end[spell]

    def shares(log_beta: float) -> Floats:
        lower, upper, first = ((age / end) ** math.exp(log_beta) for age in (since, histories.age, start))
        return np.asarray(np.maximum((upper - lower) / (1 - first), 1e-300))

    best = minimize_scalar(lambda at: float(-count @ np.log(shares(at))), bounds=(-5, 5), method="bounded")
    deviance = max(float(2 * (-best.fun - count @ np.log(shares(0)))), 0)
    # Pearson's statistic, in the form that needs no row for an interval without failures.
    pearson = (count**2 / (np.bincount(spell, count)[spell] * shares(best.x))).sum() - count.sum()
    degrees_of_freedom = len(count) - len(np.unique(spell)) - 1
    return math.copysign(
        math.sqrt(deviance / max(pearson / degrees_of_freedom if degrees_of_freedom > 0 else 1, 1)), best.x
    )


def _variation_of_gaps(histories: Histories) -> float:
    """The first gap runs from the start of the watch, and failures at one age have gaps of 0."""
    if (gaps := histories.failures) < 2:
        return math.nan
    is_first = np.diff(histories.spell, prepend=-1) != 0
    lengths = histories.age - np.where(is_first, histories.start[histories.spell], np.roll(histories.age, 1))
    relative = lengths / (lengths.sum() / gaps)
    return math.sqrt((((relative - 1) ** 2).sum() + gaps - len(lengths)) / (gaps - 1))
