"""An item's life as decisions need it: that of one fitted law, or of several failure modes that compete."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol, Self

import numpy as np

from fleetrel.reliability._arrays import Floats
from fleetrel.reliability._errors import InputError
from fleetrel.reliability._life.law import Law

# From cumulative hazards [age..., ring, node] to values [..., ring, node] on an unbounded scale.
Functional = Callable[[Floats], Floats]

_GAUSS_NODES, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(3)
_LOG_CUMULATIVES = np.append(np.arange(-18, -4, 0.7), np.arange(-4, 3.8, 0.2))


@dataclass(frozen=True)
class Cells:
    """Adjacent stretches of age, for integrals of the survival from the first edge on."""

    edges: Floats

    @property
    def ages(self) -> Floats:
        """[4, cell]: three nodes of Gauss's rule, and the cell's end."""
        return np.asarray(
            self.edges[:-1] + np.append((1 + _GAUSS_NODES) / 2, 1)[:, None] * np.diff(self.edges)
        )

    def integrals(self, values: Floats) -> Floats:
        """Up to each cell's end, of `values` at `ages`, which may have further axes."""
        widths = np.diff(self.edges).reshape(-1, *[1] * (values.ndim - 2))
        return np.asarray(np.cumsum(np.tensordot(_GAUSS_WEIGHTS / 2, values[:3], axes=1) * widths, axis=0))

    def mean_life(self, cumulative: Floats) -> Floats:
        """Endless if some items outlive the last cell."""
        return np.where(cumulative[-1, -1] > 15, self.integrals(np.exp(-cumulative))[-1], np.inf)


@dataclass(frozen=True)
class Causes:
    """Independent causes of failure, whose hazards add. Items were watched up to `oldest_age`."""

    laws: tuple[Law, ...]
    confidence: float
    oldest_age: float

    def without(self, place: int) -> Self:
        return replace(self, laws=self.laws[:place] + self.laws[place + 1 :])

    def each_cumulative(self, ages: Floats) -> Floats:
        """[cause, age...]"""
        return np.array([law.estimate(law.cumulative_hazard_at(ages)) for law in self.laws])

    def cumulative(self, ages: Floats) -> Floats:
        return np.asarray(self.each_cumulative(ages).sum(axis=0))

    @np.errstate(all="ignore")
    def figures(self, functional: Functional, ages: Floats) -> tuple[Floats, Floats, Floats]:
        """The estimate and its bounds. With several causes, they are best for the logarithm of a rate."""
        parts = self.each_cumulative(ages)[..., None, None]
        value = functional(parts.sum(axis=0))[..., 0, 0]

        def varying(place: int) -> tuple[Floats, Floats]:
            law, others = self.laws[place], np.delete(parts, place, axis=0).sum(axis=0)
            return law.bounds(lambda *point: functional(others + law.cumulative_hazard(ages, *point)))

        ends = np.array([varying(place) for place in range(len(self.laws))])
        lower, upper = ends[0] if len(ends) == 1 else _combined(value, ends)
        return value, lower, upper

    @cached_property
    def cells(self) -> Cells:
        """From age 0 to far beyond the last failure, and close together wherever the curve falls."""
        shares = -np.expm1(-np.exp(np.minimum(_LOG_CUMULATIVES, 3.5)))
        with np.errstate(all="ignore"):
            lives = np.clip([law.estimate(law.log_life(shares)) for law in self.laws], -300, None)
        reached = np.exp(lives[lives < min(lives[:, -1].min() + 1e-9, 300)])
        first, last = reached.min(), reached.max()
        spread = np.concatenate(
            [np.geomspace(first, last, 50), np.linspace(0, last, 50), last * 1.8 ** np.arange(25)]
        )
        return Cells(np.union1d(reached, spread))

    def age_at(self, cumulative: float) -> float:
        """The age by which the cumulative hazard has reached a value."""
        ages = self.cells.edges
        for _ in range(6):
            if (after := int(np.searchsorted(self.cumulative(ages), cumulative))) == ages.size:
                return np.inf
            ages = np.linspace(ages[max(after - 1, 0)], ages[after], 30)
        return float(ages[-1])


def _combined(value: Floats, ends: Floats) -> tuple[Floats, Floats]:
    """Bounds from those that each cause's error alone gives, [cause, side, ...].

    Off the logarithmic scale the causes' effects add. Each is taken as quadratic in its normal score, and
    the scores are shared out in proportion to the linear terms.
    """
    down, up = np.moveaxis(np.abs(np.expm1(ends - value)), 1, 0)
    linear = np.sqrt((((up + down) / 2) ** 2).sum(axis=0))
    skew = ((up - down) / 2 * ((up + down) / 2) ** 2).sum(axis=0) / linear**2
    lower, upper = value + np.log1p([np.maximum(skew - linear, -1), skew + linear])
    # No bound is narrower than one cause's own, which also serves where a figure is endless.
    return np.fmin(lower, ends[:, 0].min(axis=0)), np.fmax(upper, ends[:, 1].max(axis=0))


class HasCauses(Protocol):
    def _causes(self) -> Causes: ...


def causes_of(life: HasCauses) -> Causes:
    if not hasattr(life, "_causes"):
        raise InputError(
            f"life must come from fit_life, known_life or fit_failure_modes, and is a {type(life).__name__}."
        )
    return life._causes()
