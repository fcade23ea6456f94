"""Finds the optimum of a likelihood, or says why it has none."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from fleetrel.reliability._arrays import Floats
from fleetrel.reliability._life.likelihood import Likelihood
from fleetrel.reliability._life.model import Model
from fleetrel.reliability._life.models import DM, DN, GOMPERTZ
from fleetrel.reliability._life.solvers import difference_step, line_maximum
from fleetrel.reliability._phrases import phrase

Surface = Callable[[Floats, Floats], Floats]

MOST_LOG_SHAPE = 30.0
NO_SCATTER = phrase(
    "no_scatter",
    "the data allow every failure to fall at one age, which no item outlived, so the likelihood keeps "
    "rising as the scatter shrinks to nothing",
)
_FLAT = phrase("no_peak", "the likelihood has no single peak, so these data cannot settle both parameters")

_START_LEVELS = np.sinh(np.arange(-8, 3.1, 0.5))
_STENCIL = np.array([[0, 1, -1, 0, 0, 1, -1], [0, 0, 0, 1, -1, 1, -1]], dtype=float)
_STRIDES = np.array([8, 3, 1.6, 1, 0.5, 0.2, 0.03, 1e-3])
_AXES = np.array([[0, 1, 0], [0, 0, 1]], dtype=float)
_NEGLIGIBLE_SHIFT = 1e-5
_MOST_STEPS = 150
_FEW_INTERVALS = 10
# Information is minus the Hessian. Less than this is a standard error above 100 in `log_shape`: a ridge.
LEAST_INFORMATION = 1e-4


class NoOptimum(Exception):
    """The message is the reason, as a clause and a `Phrase`."""


@dataclass(frozen=True)
class Optimum:
    level: float
    log_shape: float
    log_likelihood: float
    # Of (level, log_shape). Its second row and column are zero where `log_shape` was given.
    covariance: Floats


@dataclass(frozen=True)
class _Ridge:
    """Where Newton's method ended without a peak."""

    log_likelihood: float
    reason: str


def optimum_at_known_shape(likelihood: Likelihood, model: Model, log_shape: float) -> Optimum:
    line = partial(likelihood, model, log_shape=np.array(log_shape))
    log_likelihoods = line(_START_LEVELS)
    # With late entry and a large nu, DM can have a peak on either side of its median.
    padded = np.pad(log_likelihoods, 1, constant_values=-np.inf)
    starts = _START_LEVELS[(log_likelihoods > padded[:-2]) & (log_likelihoods >= padded[2:])]
    if not starts.size:
        raise NoOptimum(phrase("extreme_shape", "the given shape is too extreme for these ages"))
    step = difference_step(float(np.abs(log_likelihoods.max())) ** 0.5)
    level, log_likelihood, width = line_maximum(line, starts, np.full(starts.size, 0.1), step, tolerance=1e-2)
    best = [int(np.argmax(log_likelihood))]
    step = difference_step(log_likelihood[best[0]])
    level, log_likelihood, width = line_maximum(line, level[best], width[best], step, tolerance=1e-5)
    if not np.isfinite(log_likelihood[0]) or width[0] >= 10:
        raise NoOptimum(
            phrase(
                "flat_at_shape", "at the given shape the likelihood is flat on top, so no one life is best"
            )
        )
    return Optimum(
        level=float(level[0]),
        log_shape=log_shape,
        log_likelihood=float(log_likelihood[0]),
        covariance=np.diag([width[0] ** 2, 0]),
    )


def find_optimum(likelihood: Likelihood, model: Model) -> Optimum:
    rough = likelihood.approximation()
    surface = partial(rough, model)

    def start_at(log_shape: float) -> tuple[float, float]:
        return float(_START_LEVELS[surface(_START_LEVELS, np.array(log_shape)).argmax()]), log_shape

    log_shape = -likelihood.oldest if model is GOMPERTZ else 0.0
    starts = [start_at(log_shape)]
    if likelihood.entered.weight.size and 0 < likelihood.between.weight.size <= _FEW_INTERVALS:
        # Late entry and a few intervals can raise a second, narrow peak.
        starts += [start_at(log_shape + 2), start_at(log_shape + 4)]
    if likelihood.entered.weight.size and model in (DN, DM):
        # Late entry hides the young ages, so the bulk of the law may lie before the data or after them.
        starts += [(-1.5, -1.5), (1.0, -1.5)]
    end = max(
        (_maximise(surface, model, *start, (0.1, 0.1)) for start in starts),
        key=lambda end: end.log_likelihood,
    )
    if rough is not likelihood:
        if isinstance(end, Optimum):
            end = _refined(likelihood, model, end)
        elif end.reason != model.at_limit:
            # Binning can hide the little scatter that there is.
            end = _maximise(partial(likelihood, model), model, *starts[0], (0.1, 0.1))
    if isinstance(end, _Ridge):
        raise NoOptimum(end.reason)
    return end


def _refined(likelihood: Likelihood, model: Model, binned: Optimum) -> Optimum | _Ridge:
    """The optimum on all rows, from that of their approximation."""
    probes = np.array([[binned.level], [binned.log_shape]]) + np.linalg.cholesky(binned.covariance) @ _AXES
    exact = likelihood(model, *probes)
    # The error's change over one standard error is the optimum's shift, in standard errors.
    if np.ptp(exact - likelihood.approximation()(model, *probes)) < _NEGLIGIBLE_SHIFT:
        return replace(binned, log_likelihood=float(exact[0]))
    across, along = np.diag(np.linalg.inv(binned.covariance)) ** -0.5
    return _maximise(partial(likelihood, model), model, binned.level, binned.log_shape, (across, along))


def _maximise(
    surface: Surface, model: Model, level: float, log_shape: float, widths: tuple[float, float]
) -> Optimum | _Ridge:
    """Newton's method on central differences, with a line search while the peak is far."""
    log_likelihood, step, first_log_shape = -math.inf, 3e-3, log_shape
    for _ in range(_MOST_STEPS):
        across, along = step * widths[0], step * widths[1]
        log_likelihoods = surface(level + across * _STENCIL[0], log_shape + along * _STENCIL[1])
        if not np.isfinite(log_likelihoods).all():
            break
        # The stencil's nodes by the compass: `level` grows to the east, and `log_shape` to the north.
        log_likelihood, east, west, north, south, north_east, south_west = log_likelihoods.tolist()
        step = difference_step(log_likelihood)
        gradient_level, gradient_shape = (east - west) / (2 * across), (north - south) / (2 * along)
        information_level, information_shape = (
            (2 * log_likelihood - east - west) / across**2,
            (2 * log_likelihood - north - south) / along**2,
        )
        cross_information = (east + west + north + south - north_east - south_west - 2 * log_likelihood) / (
            2 * across * along
        )
        widths = (max(abs(information_level), 0.01) ** -0.5, max(abs(information_shape), 0.01) ** -0.5)

        # The step in `log_shape` follows the profile, on which `level` is at its best. Where the surface is
        # not concave, the size of its curvature still gives a sensible length.
        safe_information = max(abs(information_level), 1e-8)
        level_slope = -cross_information / safe_information
        profile_gradient, profile_information = (
            gradient_shape + level_slope * gradient_level,
            information_shape + level_slope * cross_information,
        )
        move_shape = min(max(profile_gradient / max(abs(profile_information), 1e-8), -2), 2)
        move_level = gradient_level / safe_information + level_slope * move_shape
        gain = (gradient_level * move_level + gradient_shape * move_shape) / 2

        is_concave = information_level > 0 and profile_information > LEAST_INFORMATION
        if is_concave and gain < 1e-8 and abs(move_shape) < 1e-3:
            variance = 1 / profile_information
            covariance = [
                [1 / safe_information + level_slope**2 * variance, level_slope * variance],
                [level_slope * variance, variance],
            ]
            return Optimum(
                level=level + move_level,
                log_shape=log_shape + move_shape,
                log_likelihood=log_likelihood + gain,
                covariance=np.array(covariance),
            )
        if is_concave and gain < 0.5 and abs(move_shape) < 0.2 and abs(move_level) < 0.5:
            level, log_shape = level + move_level, log_shape + move_shape
            continue
        strides = _STRIDES * min(1, 50 / max(abs(move_level), 1e-8))
        strides = np.minimum(strides, 2 / max(abs(move_shape), 1e-8))
        log_likelihoods = surface(level + strides * move_level, log_shape + strides * move_shape)
        best = int(log_likelihoods.argmax())
        if log_likelihoods[best] <= log_likelihood + (1e-7 if move_shape < 0 else 1e-11):
            break
        log_likelihood = float(log_likelihoods[best])
        level, log_shape = (
            level + float(strides[best]) * move_level,
            log_shape + float(strides[best]) * move_shape,
        )
        if not model.least_log_shape < log_shape < MOST_LOG_SHAPE:
            break
    moved = log_shape - first_log_shape
    return _Ridge(log_likelihood, model.at_limit if moved < -1 else NO_SCATTER if moved > 5 else _FLAT)
