"""Newton's method for a log-likelihood, which detects a parameter that diverges to infinity."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fleetrel.reliability._arrays import Floats, Mask

_MOST_STEPS = 80
_MOST_HALVINGS = 30
_CONVERGED = 1e-9
# At a true maximum the next step is far shorter than this.
DIVERGENT_STEP = 0.01
_PLATEAU_VARIANCE = 1e7
# A term with less than this share of its information left, given the terms before it, repeats them.
_LEAST_TOLERANCE = 1e-9


class Derivatives(NamedTuple):
    """The log-likelihood at a point, its gradient, and minus its Hessian."""

    loglik: float
    gradient: Floats
    information: Floats


@dataclass(frozen=True)
class Maximum:
    """`step` is the one that would come next. It stays long for a parameter whose best value is infinite."""

    point: Floats
    loglik: float
    information: Floats
    covariance: Floats
    step: Floats
    converged: bool

    @property
    def finite(self) -> Mask:
        """The parameters that came to rest, and not on a plateau. Each must have a scale of about 1."""
        return (np.abs(self.step) < DIVERGENT_STEP) & (np.diag(self.covariance) < _PLATEAU_VARIANCE)


def maximise(
    derivatives: Callable[[Floats], Derivatives], start: Floats, at_start: Derivatives | None = None
) -> Maximum:
    """Halves any step that would lower the log-likelihood, and stops when no more is to be gained."""
    point, here = start, at_start or derivatives(start)
    for _ in range(_MOST_STEPS):
        covariance = inverse(here.information)
        step = covariance @ here.gradient
        if converged := bool(here.gradient @ step < _CONVERGED):
            break
        for halvings in range(_MOST_HALVINGS):
            with np.errstate(all="ignore"):
                there = derivatives(trial := point + step / 2**halvings)
                is_finite = np.isfinite(there.loglik + there.information.sum())
            if is_finite and there.loglik >= here.loglik - 1e-13 * abs(here.loglik):
                point, here = trial, there
                break
        else:
            break
    return Maximum(
        point=point,
        loglik=here.loglik,
        information=here.information,
        covariance=covariance,
        step=step,
        converged=converged,
    )


def inverse(information: Floats) -> Floats:
    """Made positive definite, so that a step goes uphill even where the log-likelihood is not concave."""
    values, vectors = np.linalg.eigh(information)
    sizes = np.abs(values)
    return np.asarray(vectors / np.maximum(sizes, 1e-15 * sizes.max(initial=0) + 1e-100) @ vectors.T)


def identified(information: Floats, failures: float) -> Mask:
    """The terms that add something to those before them. Each must be scaled to a spread of about 1."""
    left, kept = information.copy(), np.zeros(len(information), bool)
    for term in range(len(left)):
        if left[term, term] > _LEAST_TOLERANCE * information[term, term] + 1e-14 * failures:
            kept[term] = True
            left -= np.outer(left[term], left[term]) / left[term, term]
    return kept
