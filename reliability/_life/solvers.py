"""Searches along a line, many at once: the likelihood costs much the same at one point or fifty."""

from collections.abc import Callable

import numpy as np

from fleetrel.reliability._arrays import Floats

_MOST_STEPS = 100
_STENCIL = np.array([[-1.0], [0.0], [1.0]])


def difference_step(log_likelihood: float) -> float:
    """In standard errors: long enough that rounding in a sum of this size does not show in its curvature."""
    return float(2e-4 * (1 + abs(log_likelihood)) ** 0.25)


def find_root(
    excess: Callable[[Floats], Floats],
    at_zero: Floats,
    guess: Floats,
    limit: Floats | float = np.inf,
    *,
    tolerance: float = 1e-5,
) -> Floats:
    """The distances at which `excess`, negative at 0, rises through zero; `limit` where it never does.

    Secant steps, inside a bracket once there is one. NaN counts as too far.
    """
    inside, outside = np.zeros_like(guess), np.full_like(guess, np.inf)
    before, excess_before = inside, at_zero
    distance = np.minimum(guess, limit)
    for step in range(_MOST_STEPS):
        found = excess(distance)
        short = found < 0
        inside, outside = np.where(short, distance, inside), np.where(short, outside, distance)
        secant = distance - found * (distance - before) / (found - excess_before)
        usable = (secant >= inside) & (secant <= np.minimum(outside, 4 * distance))
        done = (np.abs(found) < tolerance) | (inside >= limit) | (inside >= outside * (1 - 1e-13))
        if step > 6 and step % 2:
            # Secants can creep along a sharply bent function; halving every other step cannot.
            usable &= done
        fallback = np.where(done, distance, np.where(np.isinf(outside), 4 * distance, (inside + outside) / 2))
        before, excess_before = distance, found
        distance = np.minimum(np.where(usable & (secant != before), secant, fallback), limit)
        if done.all():
            break
    return distance


def line_maximum(
    log_likelihood: Callable[[Floats], Floats],
    start: Floats,
    width: Floats,
    step: float,
    *,
    tolerance: float,
    stride: float = 1.0,
) -> tuple[Floats, Floats, Floats]:
    """The place, value and width (standard error) of the peak on each line, by bracketed Newton steps.

    `log_likelihood` maps [3, lines] to [3, lines]. `step` and `tolerance` are in widths. `stride` is the
    length of a first step that Newton's method cannot be trusted with.
    """
    place, strides = start, np.maximum(4 * width, stride)
    low, high = np.full_like(start, -np.inf), np.full_like(start, np.inf)
    for _ in range(_MOST_STEPS):
        gap = step * width
        left, middle, right = log_likelihood(place + gap * _STENCIL)
        gradient, information = (right - left) / (2 * gap), (2 * middle - left - right) / gap**2
        # Overflow comes from too high a level, so a log-likelihood that is not finite sends the search down.
        rising = gradient > 0
        low, high = np.where(rising, place, low), np.where(rising, high, place)
        concave = (information > 0) & np.isfinite(information)
        move = np.where(concave, gradient / information, np.inf)
        width = np.where(concave, np.clip(information**-0.5, width / 10, 10), width)
        done = np.abs(move) < tolerance * width
        # Far from the maximum the log-likelihood is exponential, and Newton's steps stay short.
        steady = (np.abs(move) <= strides) & (np.abs(move) < 30 * width)
        usable = done | (steady & (place + move > low) & (place + move < high))
        onward = place + np.where(rising, strides, -strides)
        place = np.where(usable, place + move, np.where(np.isinf(high - low), onward, (low + high) / 2))
        strides = np.where(usable, strides, 2 * strides)
        if (done | (high - low < tolerance * width)).all():
            break
    return place, middle + np.where(done, gradient * move / 2, 0), width
