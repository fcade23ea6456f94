"""Finds the peak of a likelihood, or says why it has none."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from fleetrel.reliability._life.likelihood import Likelihood
from fleetrel.reliability._life.models import DM, DN, GOMPERTZ, Model
from fleetrel.reliability._life.sample import Floats
from fleetrel.reliability._life.solvers import difference_step, summit

Surface = Callable[[Floats, Floats], Floats]

MOST_STEEP = 30.0
NO_SCATTER = (
    "the data allow every failure to fall at one age, which no item outlived, so the likelihood keeps "
    "rising as the scatter shrinks to nothing"
)
_FLAT = "the likelihood has no single peak, so these data cannot settle both parameters"

_START_LEVELS = np.sinh(np.arange(-8, 3.1, 0.5))
_STENCIL = np.array([[0, 1, -1, 0, 0, 1, -1], [0, 0, 0, 1, -1, 1, -1]], dtype=float)
_STRIDES = np.array([8, 3, 1.6, 1, 0.5, 0.2, 0.03, 1e-3])
_MOST_STEPS = 150
_SKETCH_FROM_ROWS = 2000
_FEW_INTERVALS = 10
# Less curvature than this along `steep` is a standard error above 100 in a logarithm: a ridge, not a peak.
_LEAST_BEND = 1e-4


class NoOptimum(Exception):
    """The message is the reason, as a clause."""


@dataclass(frozen=True)
class Peak:
    level: float
    steep: float
    height: float
    # Of (level, steep). Its second row and column are zero where `steep` was given.
    covariance: Floats


@dataclass(frozen=True)
class _Ridge:
    """Where a climb ended without a peak."""

    height: float
    reason: str


def peak_at_known_steep(likelihood: Likelihood, model: Model, steep: float) -> Peak:
    line = partial(likelihood, model, steep=np.array(steep))
    heights = line(_START_LEVELS)
    # With late entry and a large nu, DM can have a peak on either side of its median.
    padded = np.pad(heights, 1, constant_values=-np.inf)
    starts = _START_LEVELS[(heights > padded[:-2]) & (heights >= padded[2:])]
    if not starts.size:
        raise NoOptimum("the given shape is too extreme for these ages")
    step = difference_step(float(np.abs(heights.max())) ** 0.5)
    level, height, width = summit(line, starts, np.full(starts.size, 0.1), step, tolerance=1e-2)
    best = [int(np.argmax(height))]
    step = difference_step(height[best[0]])
    level, height, width = summit(line, level[best], width[best], step, tolerance=1e-5)
    if not np.isfinite(height[0]) or width[0] >= 10:
        raise NoOptimum("at the given shape the likelihood is flat on top, so no one life is best")
    return Peak(float(level[0]), steep, float(height[0]), np.diag([width[0] ** 2, 0]))


def find_peak(likelihood: Likelihood, model: Model) -> Peak:
    rough = likelihood.sketch() if likelihood.rows > _SKETCH_FROM_ROWS else likelihood
    surface = partial(rough, model)

    def start_at(steep: float) -> tuple[float, float]:
        return float(_START_LEVELS[surface(_START_LEVELS, np.array(steep)).argmax()]), steep

    steep = -likelihood.oldest if model is GOMPERTZ else 0.0
    starts = [start_at(steep)]
    if likelihood.entered.weight.size and 0 < likelihood.between.weight.size <= _FEW_INTERVALS:
        # Late entry and a few intervals can raise a second, narrow peak.
        starts += [start_at(steep + 2), start_at(steep + 4)]
    if likelihood.entered.weight.size and model in (DN, DM):
        # Late entry hides the young ages, so the bulk of the law may lie before the data or after them.
        starts += [(-1.5, -1.5), (1.0, -1.5)]
    end = max((_climb(surface, model, *start, (0.1, 0.1)) for start in starts), key=lambda end: end.height)
    if rough is not likelihood:
        if isinstance(end, Peak):
            widths = np.diag(np.linalg.inv(end.covariance)) ** -0.5
            end = _climb(partial(likelihood, model), model, end.level, end.steep, (widths[0], widths[1]))
        elif end.reason != model.at_limit:
            # Binning can hide the little scatter that there is.
            end = _climb(partial(likelihood, model), model, *starts[0], (0.1, 0.1))
    if isinstance(end, _Ridge):
        raise NoOptimum(end.reason)
    return end


def _climb(
    surface: Surface, model: Model, level: float, steep: float, widths: tuple[float, float]
) -> Peak | _Ridge:
    """Newton's method on central differences, with a line search while the peak is far."""
    height, step, first_steep = -math.inf, 3e-3, steep
    for _ in range(_MOST_STEPS):
        across, along = step * widths[0], step * widths[1]
        heights = surface(level + across * _STENCIL[0], steep + along * _STENCIL[1])
        if not np.isfinite(heights).all():
            break
        height, east, west, north, south, north_east, south_west = heights.tolist()
        step = difference_step(height)
        slope_level, slope_steep = (east - west) / (2 * across), (north - south) / (2 * along)
        bend_level, bend_steep = (
            (2 * height - east - west) / across**2,
            (2 * height - north - south) / along**2,
        )
        twist = (east + west + north + south - north_east - south_west - 2 * height) / (2 * across * along)
        widths = (max(abs(bend_level), 0.01) ** -0.5, max(abs(bend_steep), 0.01) ** -0.5)

        # The step in `steep` follows the crest, on which `level` is at its best. Where the surface is not
        # concave, the size of its curvature still gives a sensible length.
        firmness = max(abs(bend_level), 1e-8)
        drift = -twist / firmness
        crest_slope, crest_bend = slope_steep + drift * slope_level, bend_steep + drift * twist
        move_steep = min(max(crest_slope / max(abs(crest_bend), 1e-8), -2), 2)
        move_level = slope_level / firmness + drift * move_steep
        gain = (slope_level * move_level + slope_steep * move_steep) / 2

        is_peaked = bend_level > 0 and crest_bend > _LEAST_BEND
        if is_peaked and gain < 1e-8 and abs(move_steep) < 1e-3:
            variance = 1 / crest_bend
            covariance = [
                [1 / firmness + drift**2 * variance, drift * variance],
                [drift * variance, variance],
            ]
            return Peak(level + move_level, steep + move_steep, height + gain, np.array(covariance))
        if is_peaked and gain < 0.5 and abs(move_steep) < 0.2 and abs(move_level) < 0.5:
            level, steep = level + move_level, steep + move_steep
            continue
        strides = _STRIDES * min(1, 50 / max(abs(move_level), 1e-8))
        strides = np.minimum(strides, 2 / max(abs(move_steep), 1e-8))
        heights = surface(level + strides * move_level, steep + strides * move_steep)
        best = int(heights.argmax())
        if heights[best] <= height + (1e-7 if move_steep < 0 else 1e-11):
            break
        height = float(heights[best])
        level, steep = level + float(strides[best]) * move_level, steep + float(strides[best]) * move_steep
        if not model.least_steep < steep < MOST_STEEP:
            break
    moved = steep - first_steep
    return _Ridge(height, model.at_limit if moved < -1 else NO_SCATTER if moved > 5 else _FLAT)
