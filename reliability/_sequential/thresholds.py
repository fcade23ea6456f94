"""The thresholds that give the errors asked for."""

import math
from collections.abc import Callable
from functools import cache, lru_cache

from scipy.optimize import brentq

from fleetrel.reliability._sequential.hypotheses import Stretch
from fleetrel.reliability._sequential.performance import performance

# A decision always needs some evidence in its favour.
_NEAREST = 1e-3
_TOLERANCE = 1e-9
_SETTLED = 1e-6
_MOST_ROUNDS = 40
# Under H0 the evidence climbs back from this depth with a chance of exp(-16), so no lower one is needed.
_NO_RETURN = 16.0


def wald_thresholds(alpha: float, beta: float) -> tuple[float, float]:
    """Lower and upper."""
    return math.log(beta / (1 - alpha)), math.log((1 - beta) / alpha)


@lru_cache(maxsize=256)
def solve_thresholds(stretches: tuple[Stretch, ...], alpha: float, beta: float) -> tuple[float, float]:
    """The closest lower and upper thresholds at which neither real error is above the one asked for."""

    def upper_for(lower: float, safe: float) -> float:
        return _closest(lambda upper: performance(stretches, lower, upper, 0).accept_h1, alpha, safe)

    def lower_for(upper: float, safe: float) -> float:
        return -_closest(lambda depth: performance(stretches, -depth, upper, 1).accept_h0, beta, -safe)

    # No likelihood ratio passes 1/alpha with a chance above alpha, so these two are safe whatever the other.
    lower, upper = math.log(beta), -math.log(alpha)
    if all(stretch.jump >= 0 for stretch in stretches):
        # Nothing overshoots downward, so Wald's lower threshold is exact provided that alpha is met.
        wald, _ = wald_thresholds(alpha, beta)
        solved = upper_for(wald, upper)
        if math.isclose(performance(stretches, wald, solved, 1).accept_h0, beta, rel_tol=1e-7):
            return wald, solved
    # Bringing one threshold closer lowers the other's error, so every round leaves both errors safe.
    for _ in range(_MOST_ROUNDS):
        upper = upper_for(lower, upper)
        before, lower = lower, lower_for(upper, lower)
        if lower - before < _SETTLED:
            break
    return lower, upper


def _closest(error_at: Callable[[float], float], allowed: float, safe: float) -> float:
    """The least distance from 0 at which the error is within `allowed`, given one at which it is."""
    error_at = cache(error_at)
    if safe <= _NEAREST or error_at(safe) >= allowed:
        return safe
    # The error falls about as exp(-distance), which gives a narrow bracket at the first try.
    near = max(_NEAREST, safe + 2 * math.log(max(error_at(safe), 1e-300) / allowed))
    if error_at(near) <= allowed:
        near = _NEAREST
        # If even the nearest threshold errs less than allowed, take the farthest with that same error.
        allowed = min(allowed, error_at(near) * (1 - _TOLERANCE))
        if error_at(safe) >= allowed:
            return safe
    root = brentq(lambda distance: error_at(distance) - allowed, near, safe, xtol=_TOLERANCE, maxiter=500)
    # The error can step at the root, so keep to its safe side.
    return min(safe, float(root) + 2 * _TOLERANCE)


def segment_threshold(stretch: Stretch, start: float, lower: float, alpha: float) -> float:
    """The upper threshold that spends all of alpha if this stretch's rates held for ever.

    It is `a` of the published method in docs/sequential.md, and NaN where that equation has no root.
    The evidence begins at `start`.
    """
    if stretch.jump <= 0 or start <= lower:
        return math.nan
    alone = [Stretch(0.0, math.inf, stretch.rate0, stretch.rate1)]
    depth = min(start - lower, _NO_RETURN)

    def excess(height: float) -> float:
        return performance(alone, -depth, height, 0).accept_h1 - alpha

    if excess(_TOLERANCE) < 0:
        return math.nan
    return start + float(brentq(excess, _TOLERANCE, 1 - math.log(alpha), xtol=_TOLERANCE))
