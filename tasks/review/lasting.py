"""Which rises over several periods stand out, among those that so many types show by chance."""

import math
from collections.abc import Sequence
from statistics import NormalDist

import numpy as np

from fleetrel.reliability._counts import q_values
from fleetrel.tasks.analyses.results import TypeResult

# A trend's start is chosen to fit. In simulated steady fleets, that makes its p-value this much too small.
_FOR_CHOOSING = 3
# In those fleets, the tests over time alert about a fifth as often as alpha.
_ALERTS_PER_ALPHA = 0.2


def clear_rises(tested: Sequence[TypeResult], alpha: float, confidence: float) -> set[str]:
    """The types whose evidence over time holds at a false discovery rate of `alpha`."""
    adjusted = q_values(np.array([_chance_if_steady(result, alpha, confidence) for result in tested]))
    return {result.type for result, q_value in zip(tested, adjusted, strict=True) if q_value <= alpha}


def _chance_if_steady(result: TypeResult, alpha: float, confidence: float) -> float:
    """Of evidence over time that is at least as strong as this type's."""
    is_alerted = bool(set(result.alert_kinds) - {"period"})
    if not (is_alerted or result.is_continuing):
        return 1.0
    chances = [_ALERTS_PER_ALPHA * alpha if is_alerted else alpha]
    if (evidence := result.sequential) and evidence.alerts:
        # A likelihood ratio reaches R with a chance of at most 1 / R.
        chances.append(math.exp(-evidence.evidence))
    if (trend := result.trend) and 0 < trend.ratio_lower < trend.ratio_upper < math.inf:
        normal = NormalDist()
        error = math.log(trend.ratio_upper / trend.ratio_lower) / (2 * normal.inv_cdf((1 + confidence) / 2))
        chances.append(_FOR_CHOOSING * normal.cdf(-math.log(trend.ratio) / error))
    return min(chances)
