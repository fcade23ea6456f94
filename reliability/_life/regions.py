"""Confidence regions. A bound on any quantity is its extreme over the region, so one serves them all.

A likelihood-ratio region is held as its boundary, where the log-likelihood has fallen to a `floor`. A closed
curve on that boundary is a ring, and the points along it are its nodes. Two parameters need one ring.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np
from scipy.special import ndtri

from fleetrel.reliability._arrays import Floats, Mask
from fleetrel.reliability._life.optimum import MOST_LOG_SHAPE, Optimum, Surface
from fleetrel.reliability._life.profile import Profile, Quantity
from fleetrel.reliability._life.solvers import difference_step, find_root, line_maximum

BoundsMethod = Literal["likelihood_ratio", "wald", "zero_failures", "given"]

_SIDES = np.array([-1.0, 1.0])
_WALD_STEP = 1e-4
_FAR_LOG_SHAPES = (-6.0, -4.0, -3.0, -2.5, -2.0, -1.5, -1.0, -0.5)


@dataclass(frozen=True)
class Contour:
    """Rings of points on which the likelihood has fallen by χ²/2.

    `points` is [parameter, ring, node]. `smooth` marks the nodes that lie evenly between their neighbours.
    Where the region runs on to the model's limit, `open_ends` pairs each last node with the one before it.
    """

    method: ClassVar[BoundsMethod] = "likelihood_ratio"
    points: Floats
    smooth: Mask
    open_ends: tuple[tuple[int, int], ...] = ()

    def bounds(self, quantity: Quantity) -> tuple[Floats, Floats]:
        """`quantity` gives [..., ring, node], on an unbounded scale, such as the logarithm of a life."""
        values = quantity(*self.points)
        return -self._highest(-values), self._highest(values)

    def _highest(self, values: Floats) -> Floats:
        before, after = np.roll(values, 1, axis=-1), np.roll(values, -1, axis=-1)
        curvature = 2 * values - before - after
        is_highest = (
            self.smooth & (values >= before) & (values >= after) & (curvature > 0) & np.isfinite(curvature)
        )
        # The top of the parabola through a highest node and its neighbours.
        highest = np.where(is_highest, values + (after - before) ** 2 / (8 * curvature), values)
        for last, previous in self.open_ends:
            still_rising = values[..., last] - values[..., previous] > 0.05
            highest[..., last] = np.where(still_rising, np.inf, values[..., last])
        return np.asarray(np.fmax.reduce(highest, axis=(-2, -1)))


@dataclass(frozen=True)
class Ellipse:
    """Wald's bounds by the delta method. `points` is the optimum, then a step each way along each axis."""

    method: ClassVar[BoundsMethod] = "wald"
    points: Floats

    def bounds(self, quantity: Quantity) -> tuple[Floats, Floats]:
        values = quantity(*self.points)
        centre, (forward, backward) = values[..., 0, 0], np.split(values[..., 0, 1:], 2, axis=-1)
        spread = np.sqrt(((forward - backward) ** 2).sum(axis=-1)) / (2 * _WALD_STEP)
        spread = np.where(np.isfinite(centre), spread, 0)
        return centre - spread, centre + spread


@dataclass(frozen=True)
class HalfLine:
    """With no failure, every level below a limit is plausible. `points` is the limit, then a lower level."""

    method: ClassVar[BoundsMethod] = "zero_failures"
    points: Floats

    def bounds(self, quantity: Quantity) -> tuple[Floats, Floats]:
        values = quantity(*self.points)
        limit, beyond = values[..., 0, 0], values[..., 0, 1]
        return np.where(beyond < limit, -np.inf, limit), np.where(beyond > limit, np.inf, limit)


@dataclass(frozen=True)
class Point:
    """A law whose parameters were all given, and so has no error."""

    method: ClassVar[BoundsMethod] = "given"
    points: Floats

    def bounds(self, quantity: Quantity) -> tuple[Floats, Floats]:
        value = quantity(*self.points)[..., 0, 0]
        return value, value


Region = Contour | Profile | Ellipse | HalfLine | Point


def normal_radius(confidence: float) -> float:
    """The square root of χ² with one degree of freedom."""
    return float(ndtri((1 + confidence) / 2))


def distance_to_floor(
    log_likelihood: Callable[[Floats], Floats], maxima: Floats, floor: float, widths: Floats
) -> Floats:
    """How far from each maximum, of standard error `widths`, the log-likelihood has fallen to `floor`."""
    radius = np.sqrt(2 * np.maximum(maxima - floor, 1e-12))
    return find_root(
        lambda distance: _signed_root(maxima, log_likelihood(distance)) - radius, -radius, radius * widths
    )


def _signed_root(maximum: Floats | float, log_likelihood: Floats) -> Floats:
    """The signed root of the likelihood ratio, which is nearly linear in the distance from the maximum."""
    return np.asarray(np.sqrt(2 * np.maximum(maximum - log_likelihood, 0)))


def wald_ellipse(optimum: Optimum, confidence: float) -> Ellipse:
    (level_variance, shared), (_, shape_variance) = optimum.covariance
    level_error = np.sqrt(level_variance)
    axes = np.array(
        [[level_error, 0], [shared / level_error, np.sqrt(shape_variance - shared**2 / level_variance)]]
    )
    return ellipse_around(np.array([optimum.level, optimum.log_shape]), axes, confidence)


def ellipse_around(point: Floats, axes: Floats, confidence: float) -> Ellipse:
    """`axes` is a square root of the covariance, with a row for each entry of `point`."""
    steps = _WALD_STEP * normal_radius(confidence) * np.hstack([np.zeros((point.size, 1)), axes, -axes])
    return Ellipse((point[:, None] + steps)[:, None])


def zero_failure_limit(surface: Surface, log_shape: float, confidence: float) -> HalfLine:
    """The level at which seeing no failure has the chance 1 − confidence."""
    log_shapes, allowed = np.array([log_shape]), -np.log1p(-confidence)
    # The search starts from a cumulative hazard of exp(-60) at the oldest age, which no sample rules out.
    lowest = -60.0

    def excess(distance: Floats) -> Floats:
        return np.asarray(np.log(-surface(lowest + distance, log_shapes) / allowed))

    level = lowest + find_root(excess, excess(np.zeros(1)), np.array([50.0]), tolerance=1e-9)[0]
    return HalfLine(np.array([[[level, level - 1]], [[log_shape, log_shape]]]))


def likelihood_contour(
    surface: Surface, optimum: Optimum, least_log_shape: float, confidence: float
) -> Contour:
    """Finds the range of `log_shape`, then the two ends in `level` of slices across that range."""
    radius = normal_radius(confidence)
    floor = optimum.log_likelihood - radius**2 / 2
    if optimum.covariance[1, 1] == 0:
        log_shapes = np.array([optimum.log_shape])
        ends = _slice_ends(
            surface,
            log_shapes,
            np.array([optimum.level]),
            np.array([optimum.log_likelihood]),
            optimum.covariance[0, :1] ** 0.5,
            floor,
        )
        return Contour(np.array([ends.T, [log_shapes.repeat(2)]]), np.zeros(2, dtype=bool))

    tips, tip_levels, width, is_open = _shape_range(surface, optimum, least_log_shape, radius)
    # Slices are spaced as the sine of an even angle, so they are closest where the boundary turns.
    slices = 20 if tips[1] - tips[0] < 1.2 else 48
    low, high = np.exp(tips / 2)
    log_shapes = 2 * np.log(low + (high - low) * np.sin(np.linspace(0, np.pi / 2, slices + 1)) ** 2)
    even = np.ones(log_shapes.size, dtype=bool)
    if is_open[0]:
        log_shapes[1], even[:3] = min(log_shapes[0] + 1, log_shapes[1]), False
    if is_open[1]:
        even[-1] = False
    guesses = np.interp(
        log_shapes, [tips[0], optimum.log_shape, tips[1]], [tip_levels[0], optimum.level, tip_levels[1]]
    )
    cut = slice(0 if is_open[0] else 1, None if is_open[1] else -1)
    inner = log_shapes[cut]
    levels, maxima, widths = line_maximum(
        lambda level: surface(level, inner),
        guesses[cut],
        np.full(inner.size, width),
        difference_step(optimum.log_likelihood),
        tolerance=0.05,
    )
    ends = np.array([guesses, guesses])
    ends[:, cut] = _slice_ends(surface, inner, levels, maxima, widths, floor)

    def ring(out: Floats | Mask, back: Floats | Mask) -> Floats:
        return np.append(out, back[cut][::-1])

    points = np.array([[ring(ends[0], ends[1])], [ring(log_shapes, log_shapes)]])
    turn, last = log_shapes.size - 1, points.shape[-1] - 1
    wide_end, narrow_end = ((0, 1), (last, last - 1)), ((turn, turn - 1), (turn + 1, turn + 2))
    open_ends = (wide_end if is_open[0] else ()) + (narrow_end if is_open[1] else ())
    return Contour(points, ring(even, even).astype(bool), open_ends)


def with_far_branches(
    contour: Contour, surface: Surface, optimum: Optimum, least_log_shape: float, confidence: float
) -> Contour:
    """Adds the parts of DM's region that a ring round the peak misses.

    As nu grows, DM tends to one of two laws: half the items fail at once, or half never do. Late entry or
    left censoring can hide the difference, and then the region has an arm, or an island, towards each.
    """
    floor = optimum.log_likelihood - normal_radius(confidence) ** 2 / 2
    log_shapes = np.tile([least_log_shape, least_log_shape + 1, *_FAR_LOG_SHAPES], 2)
    starts = _SIDES.repeat(log_shapes.size // 2)
    levels, maxima, widths = line_maximum(
        lambda level: surface(level, log_shapes),
        starts,
        np.full(log_shapes.size, 0.1),
        difference_step(optimum.log_likelihood),
        tolerance=0.05,
        stride=0.3,
    )
    inside = maxima > floor
    if not inside.any():
        return contour
    log_shapes = log_shapes[inside]
    ends = _slice_ends(surface, log_shapes, levels[inside], maxima[inside], widths[inside], floor)
    added = np.array([ends.ravel(), np.tile(log_shapes, 2)])[:, None]
    # The ring closes on itself, so its first and last nodes are repeated on either side of the new ones.
    ring = contour.points
    first = ring.shape[-1] + 1
    points = np.concatenate([ring, ring[..., :1], added, ring[..., -1:]], axis=-1)
    limits = first + np.flatnonzero(
        (added[1, 0, :-1] == least_log_shape) & (added[1, 0, 1:] == least_log_shape + 1)
    )
    return Contour(
        points,
        np.pad(contour.smooth, (0, added.shape[-1] + 2)),
        contour.open_ends + tuple((node, node + 1) for node in limits.tolist()),
    )


def _slice_ends(
    surface: Surface, log_shapes: Floats, levels: Floats, maxima: Floats, widths: Floats, floor: float
) -> Floats:
    sides = _SIDES[:, None]
    distance = distance_to_floor(
        lambda away: surface(levels + sides * away, log_shapes), maxima, floor, np.array([widths, widths])
    )
    return np.asarray(levels + sides * distance)


def _shape_range(
    surface: Surface, optimum: Optimum, least_log_shape: float, radius: float
) -> tuple[Floats, Floats, float, Mask]:
    """The two ends of the profile, the best level at each, a width in level, and whether each end is open."""
    (level_variance, shared), (_, shape_variance) = optimum.covariance
    width = float(np.sqrt(level_variance - shared**2 / shape_variance))
    guess = np.full(2, min(radius * np.sqrt(shape_variance), 1.0))
    levels, widths = optimum.level + _SIDES * guess * shared / shape_variance, np.full(2, width)

    def excess(distance: Floats) -> Floats:
        nonlocal levels, widths
        log_shapes = optimum.log_shape + _SIDES * distance
        levels, maxima, widths = line_maximum(
            lambda level: surface(level, log_shapes),
            levels,
            widths,
            difference_step(optimum.log_likelihood),
            tolerance=0.01,
        )
        return _signed_root(optimum.log_likelihood, maxima) - radius

    limits = np.array([optimum.log_shape - least_log_shape, MOST_LOG_SHAPE - optimum.log_shape])
    distance = find_root(excess, np.full(2, -radius), guess, limits)
    return optimum.log_shape + _SIDES * distance, levels, width, distance >= limits
