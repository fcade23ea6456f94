"""Whether something has more than its share of the failures.

Given their total, the failures of alike units are multinomial in proportion to use. So each unit's count is
binomial, whatever the rate is and however it has moved since the period before.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from fleetrel.reliability._arrays import Floats, Indices


def chance_of_share(
    count: ArrayLike, total: ArrayLike, share: ArrayLike, comparisons: ArrayLike = 1
) -> Floats:
    """P(binomial(total, share) ≥ count), with Bonferroni's correction for that many `comparisons`."""
    counts = np.asarray(count, dtype=float)
    least = np.maximum(counts, 1)
    tail = special.betainc(least, np.maximum(np.subtract(total, least), 0) + 1, np.clip(share, 0, 1))
    return np.where(counts > 0, np.minimum(tail * comparisons, 1), 1.0)


def concentration_p(
    series: Indices, counts: Floats, shares: Floats, comparisons: Floats, alpha: float
) -> Floats:
    """An adjusted p-value for each row, which is one unit in one of many independent series.

    `shares` are of the series' use, and `comparisons` is its number of units. A unit without a failure needs
    no row.

    A unit at or below `alpha` is set aside and the others are tested again, so that it hides no second one.
    Among alike units, the chance that a series has any at or below `alpha` is at most `alpha`.
    """
    adjusted = np.zeros(len(series))
    aside = np.zeros(len(series), dtype=bool)
    tested = ~aside

    def by_series(values: Floats) -> Floats:
        return np.asarray(np.bincount(series, values)[series[tested]], dtype=float)

    while tested.any():
        share_left = np.maximum(1 - by_series(shares * aside), shares[tested])
        chance = chance_of_share(
            counts[tested],
            by_series(counts * ~aside),
            shares[tested] / share_left,
            comparisons[tested] - by_series(1.0 * aside),
        )
        # As in Holm's method, a p-value is never smaller than those of the units set aside before it.
        floor = np.zeros(series.max() + 1)
        np.maximum.at(floor, series[aside], adjusted[aside])
        adjusted[tested] = np.maximum(chance, floor[series[tested]])
        found = tested & (adjusted <= alpha)
        aside |= found
        tested = ~aside & np.isin(series, series[found])
    return adjusted
