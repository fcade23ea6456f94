"""Likelihood-ratio bounds for three or more parameters, where no ring of points would cover the region.

Each bound is searched for when it is asked for, by Venzon and Moolgavkar's steps with damping.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import ClassVar, Literal, Self

import numpy as np

from fleetrel.reliability._arrays import Floats, Indices, Mask
from fleetrel.reliability._life.solvers import difference_step
from fleetrel.reliability._life.surface import ExtendedLikelihood, derivatives, stencil_around, widths_from

# A quantity on an unbounded scale, such as the logarithm of a life, as a function of the working parameters.
Quantity = Callable[..., Floats]

# A curve is searched at this many ages. The others take their bounds from the points that those found.
_MOST_SEARCHES = 16
_MOST_STEPS = 40
_DAMPINGS = np.array([1e-9, 1e-3, 0.01, 0.06, 0.3, 2, 20])[:, None]
_LONGEST_MOVE = 3.0
# In log-likelihood: a point this little below the floor counts as on it.
_SLACK = 5e-4


@dataclass(frozen=True)
class Profile:
    """All points at which `surface` is above `floor`. `seeds` are known ones, the peak first."""

    method: ClassVar[Literal["likelihood_ratio"]] = "likelihood_ratio"
    surface: ExtendedLikelihood
    floor: float
    seeds: Floats
    widths: Floats
    # Whether it is all but an ellipsoid, so that one start will do for each search.
    is_regular: bool

    def bounds(self, quantity: Quantity) -> tuple[Floats, Floats]:
        return self.explored(quantity)[1]

    def explored(self, quantity: Quantity) -> tuple[Self, tuple[Floats, Floats]]:
        """The bounds, and the region with the points that give them among its seeds."""
        at_seeds = quantity(*self.surface.anchored(self.seeds[None]))
        shape = at_seeds.shape[:-2]

        def values_at(points: Floats) -> Floats:
            """[value, search, node]"""
            return quantity(*self.surface.anchored(points)).reshape(-1, *points.shape[:-1])

        at_seeds = at_seeds.reshape(-1, len(self.seeds))
        chosen = np.unique(np.linspace(0, len(at_seeds) - 1, min(len(at_seeds), _MOST_SEARCHES)).round())
        places, signs = np.tile(chosen.astype(np.intp), 2), np.repeat([-1.0, 1.0], chosen.size)
        signed = np.nan_to_num(signs[:, None] * at_seeds[places], nan=-np.inf, posinf=np.inf, neginf=-np.inf)
        # The region can have several arms, so each search starts both at the peak and at the best seed.
        searches = np.array([np.tile(np.arange(signs.size), 2), np.append(0 * places, signed.argmax(axis=1))])
        searches = searches[:, signs.size :] if self.is_regular else np.unique(searches, axis=1)
        row, seed = searches[:, np.isfinite(signed[*searches]) & (signed.max(axis=1) < np.inf)[searches[0]]]
        places, signs, starts = places[row], signs[row], self.seeds[seed]
        found, is_endless = self._search(values_at, places, signs, starts)

        seeds = np.vstack([self.seeds, found])
        values = values_at(seeds[None])[:, 0]
        lower, upper = np.fmin.reduce(values, axis=1), np.fmax.reduce(values, axis=1)
        lower[places[is_endless & (signs < 0)]] = -np.inf
        upper[places[is_endless & (signs > 0)]] = np.inf
        return replace(self, seeds=seeds), (lower.reshape(shape), upper.reshape(shape))

    def _search(
        self, values_at: Callable[[Floats], Floats], places: Indices, signs: Floats, points: Floats
    ) -> tuple[Floats, Mask]:
        """Where in the region each signed value is highest, and whether only a limit holds it back."""
        extension = self.surface.model.extension
        assert extension is not None
        size, (low, high) = points.shape[1], self.surface.limits
        best_points, best = points.copy(), np.full(len(points), -np.inf)
        is_endless, active = np.zeros(len(points), dtype=bool), np.arange(len(points))
        widths, multiplier = np.tile(self.widths, (len(points), 1)), np.zeros(len(points))
        idle_steps, step = np.zeros(len(points)), difference_step(self.floor)
        for steps_taken in range(_MOST_STEPS if len(points) else 0):
            rows = np.arange(active.size)
            nodes = stencil_around(points, step * widths)
            margins = self.surface(nodes) - self.floor
            values = signs[active, None] * values_at(nodes)[places[active], rows]
            is_sound = np.isfinite((margins + values).sum(axis=1))
            gradient, hessian = derivatives(np.where(is_sound[:, None], margins, 0), size, step)
            rise, rise_hessian = derivatives(np.where(is_sound[:, None], values, 0), size, step)
            information = -hessian - multiplier[:, None, None] * rise_hessian
            margin = np.where(is_sound, margins[:, 0], 0)
            moves, multipliers = _moves(information, gradient, rise, margin)
            is_held = ((points <= low) & (moves[:, 1] < 0)) | ((points >= high) & (moves[:, 1] > 0))
            if is_held.any():
                free = ~is_held
                information = np.where(free[:, None] & free[..., None], information, np.eye(size))
                moves, multipliers = _moves(information, gradient * free, rise * free, margin)
            longest = np.abs(moves * widths[:, None]).max(axis=-1, keepdims=True)
            trials = points[:, None] + moves * widths[:, None] / np.maximum(longest / _LONGEST_MOVE, 1)
            trials = np.clip(trials, low, high)
            tried_margins = self.surface(trials) - self.floor
            tried = signs[active, None] * values_at(trials)[places[active], rows]
            tried = np.where(np.isnan(tried), -np.inf, tried)

            inside = np.where(tried_margins > -_SLACK, tried, -np.inf)
            gain = inside.max(axis=1) - best[active]
            is_better = gain > 0
            best[active[is_better]] = inside.max(axis=1)[is_better]
            best_points[active[is_better]] = trials[rows, inside.argmax(axis=1)][is_better]
            is_pressing = (is_held & (np.abs(rise) > 0.05 * widths)).any(axis=1)
            is_endless[active] |= (
                is_pressing & (inside.max(axis=1) > -np.inf) & (not extension.has_true_limits)
            )

            # A step along a curved boundary ends a little outside it. The allowance for that shrinks.
            near = np.where(tried_margins > -0.3 * 0.85**steps_taken, tried, -np.inf)
            choice = np.where(near.max(axis=1) > -np.inf, near.argmax(axis=1), tried_margins.argmax(axis=1))
            idle_steps = np.where(gain > 1e-5, 0, idle_steps + (inside.max(axis=1) > -np.inf))
            length = np.abs(np.einsum("pk,pkl,pl->p", moves[:, 0], information, moves[:, 0]))
            has_arrived = (length < 2e-3) & (longest[:, 0, 0] < 0.3) & (np.abs(tried_margins[:, 0]) < _SLACK)
            goes_on = (
                is_sound & ~has_arrived & ~is_endless[active] & (idle_steps < 3) & (best[active] < np.inf)
            )
            if not goes_on.any():
                break
            points, multiplier = trials[rows, choice][goes_on], multipliers[rows, choice][goes_on]
            active, widths, idle_steps = (
                active[goes_on],
                widths_from(hessian, widths)[goes_on],
                idle_steps[goes_on],
            )
        return best_points, is_endless


def _moves(information: Floats, gradient: Floats, rise: Floats, margin: Floats) -> tuple[Floats, Floats]:
    """At each damping, the move that gains most while a quadratic log-likelihood falls by `margin`.

    Also Lagrange's multiplier: the log-likelihood that a unit of the quantity costs there.
    """
    curvatures, axes = np.linalg.eigh(information)
    inverse = 1 / (np.abs(curvatures)[:, None] + _DAMPINGS)
    slopes, rises = (np.einsum("pk,pka->pa", each, axes)[:, None] for each in (gradient, rise))
    room = np.maximum((slopes**2 * inverse).sum(axis=-1) + 2 * margin[:, None], 0)
    multipliers = np.sqrt(room / np.maximum((rises**2 * inverse).sum(axis=-1), 1e-30))
    return np.einsum("pka,pta->ptk", axes, inverse * (slopes + multipliers[..., None] * rises)), multipliers
