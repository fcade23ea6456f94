"""Finds the highest local optimum of a model that extends the Weibull law, from several starts at once."""

from dataclasses import dataclass, replace

import numpy as np

from fleetrel.reliability._arrays import Floats
from fleetrel.reliability._life.likelihood import Likelihood
from fleetrel.reliability._life.model import Model
from fleetrel.reliability._life.optimum import LEAST_INFORMATION, NoOptimum, Optimum
from fleetrel.reliability._life.solvers import difference_step
from fleetrel.reliability._life.surface import ExtendedLikelihood, derivatives, stencil_around, widths_from
from fleetrel.reliability._phrases import phrase

_MOST_STEPS = 40
_ROUGH_BINS = 40
# Each step tries Newton's move at these dampings and lengths.
_DAMPINGS = np.array([0, 0, 0, 0.01, 0.1, 1, 10, 300])[:, None]
_LENGTHS = np.array([1, 2, 0.4, 1, 1, 1, 1, 1])[:, None]
_LONGEST_MOVE = 2.0
# A search this far below the best one, and with little left to gain, is of no use even to the bounds.
_NEGLIGIBLE = 10.0
_FLAT = phrase("no_peak", "the likelihood has no single peak, so these data cannot settle all the parameters")


@dataclass(frozen=True)
class LocalOptimum:
    """Where Newton's method ended. `information` is minus the Hessian."""

    point: Floats
    log_likelihood: float
    widths: Floats
    information: Floats
    is_maximum: bool


def find_local_optima(
    likelihood: Likelihood, model: Model, plain: Optimum
) -> tuple[ExtendedLikelihood, list[LocalOptimum]]:
    """The highest peak first, then the ends of the other searches. `plain` is the Weibull law's peak."""
    extension = model.extension
    assert extension is not None
    ends, middles, count = likelihood.failures()
    surface = ExtendedLikelihood(likelihood, model, float(extension.anchor(ends)))
    percentiles = np.quantile(middles, np.linspace(0, 1, 101), weights=count, method="inverted_cdf")

    def accepted(ends: list[LocalOptimum]) -> list[LocalOptimum]:
        """Highest first, each once, without the spurious ones."""
        kept: list[LocalOptimum] = []
        for end in sorted(ends, key=lambda end: -end.log_likelihood):
            is_inside = ((end.point > surface.limits[0]) & (end.point < surface.limits[1])).all()
            is_new = not kept or end.log_likelihood < kept[-1].log_likelihood - 1e-4
            if is_inside and is_new and end.log_likelihood > -np.inf:
                point = extension.accepted(surface.anchored(end.point), middles, count)
                if point is not None:
                    kept.append(replace(end, point=point[:-1]))
        if not kept:
            raise NoOptimum(extension.at_limit)
        return kept

    starts = extension.starts(plain.level, plain.log_shape, percentiles).T
    rough = replace(surface, likelihood=likelihood.rough(_ROUGH_BINS))
    found = accepted(_maximise(rough, starts, np.full(starts.shape, 0.1), tolerance=1e-4))
    found = [end for end in found[:3] if end.log_likelihood > found[0].log_likelihood - _NEGLIGIBLE]
    if likelihood.is_large:
        found = accepted(_resume(replace(surface, likelihood=likelihood.approximation()), found))[:1]
    found = accepted(_resume(surface, found))
    if found[0].log_likelihood < plain.log_likelihood + 1e-6:
        raise NoOptimum(extension.as_plain)
    if not found[0].is_maximum:
        raise NoOptimum(_FLAT)
    return surface, found


def _resume(surface: ExtendedLikelihood, ends: list[LocalOptimum]) -> list[LocalOptimum]:
    points, widths = np.array([end.point for end in ends]), np.array([end.widths for end in ends])
    return _maximise(surface, points, widths, tolerance=1e-9)


def _maximise(
    surface: ExtendedLikelihood, points: Floats, widths: Floats, tolerance: float
) -> list[LocalOptimum]:
    """Damped Newton steps on central differences, until less than `tolerance` is left to gain."""
    size, (low, high) = points.shape[1], surface.limits
    points, step = np.clip(points, low, high), 3e-3
    ends: list[LocalOptimum] = []
    highest = -np.inf
    for steps_left in reversed(range(_MOST_STEPS)):
        values = surface(stencil_around(points, step * widths))
        is_sound, here = np.isfinite(values.sum(axis=1)), values[:, 0]
        gradient, hessian = derivatives(np.where(is_sound[:, None], values, 0), size, step)
        information = -hessian / (widths[:, None] * widths[..., None])
        curvatures, axes = np.linalg.eigh(-hessian)
        slopes = np.einsum("pk,pka->pa", gradient, axes)
        # Where the surface is not concave, the size of its curvature still gives a sensible length.
        safe = np.maximum(np.abs(curvatures), 1e-9)
        gain = (slopes**2 / safe).sum(axis=1) / 2
        moves = np.einsum("pka,pta->ptk", axes, _LENGTHS * slopes[:, None] / (safe[:, None] + _DAMPINGS))
        moves *= widths[:, None]
        longest = np.abs(moves).max(axis=-1, keepdims=True)
        trials = np.clip(points[:, None] + moves / np.maximum(longest / _LONGEST_MOVE, 1), low, high)
        tried = surface(trials)
        rows, best = np.arange(len(points)), tried.argmax(axis=1)
        is_higher = tried[rows, best] > here
        points = np.where(is_higher[:, None], trials[rows, best], points)
        reached, widths = np.fmax(tried[rows, best], here), widths_from(hessian, widths)
        is_done = ~is_sound | (gain < tolerance) | ~(reached > here + tolerance / 10) | (not steps_left)
        is_done |= ((points <= low) | (points >= high)).any(axis=1)
        is_done |= (reached + 20 * gain < highest - _NEGLIGIBLE) & (curvatures[:, 0] > 0)
        for row in np.flatnonzero(is_done):
            # On a ridge that runs out to a limit the gain dwindles too, but the moves do not.
            is_maximum = is_sound[row] and gain[row] < 1e-5 and longest[row, 0, 0] < 0.02
            ends.append(
                LocalOptimum(
                    point=points[row],
                    log_likelihood=float(reached[row]),
                    widths=widths[row],
                    information=information[row],
                    is_maximum=bool(
                        is_maximum and np.linalg.eigvalsh(information[row])[0] > LEAST_INFORMATION
                    ),
                )
            )
            highest = max(highest, reached[row]) if gain[row] < 10 * tolerance else highest
        if is_done.all():
            break
        points, widths = points[~is_done], widths[~is_done]
        step = difference_step(float(reached[~is_done].max()))
    return ends
