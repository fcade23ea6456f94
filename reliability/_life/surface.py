"""A log-likelihood of three or more working parameters, and its derivatives at many points at once."""

from dataclasses import dataclass
from functools import cache
from itertools import combinations

import numpy as np

from fleetrel.reliability._arrays import Floats
from fleetrel.reliability._life.likelihood import Likelihood
from fleetrel.reliability._life.model import Model

# Values computed at a time: few enough to stay in the processor's cache.
_BLOCK = 8_000


@dataclass(frozen=True)
class ExtendedLikelihood:
    """Points are [..., parameter], without the anchor."""

    likelihood: Likelihood
    model: Model
    anchor: float

    def __call__(self, points: Floats) -> Floats:
        flat = points.reshape(-1, points.shape[-1])
        size = max(_BLOCK // min(self.likelihood.longest_term, 1000), 1)
        blocks = [
            self.likelihood(self.model, *flat[first : first + size].T, np.array(self.anchor))
            for first in range(0, len(flat), size)
        ]
        return np.concatenate(blocks).reshape(points.shape[:-1])

    @property
    def limits(self) -> Floats:
        """[side, parameter]"""
        assert self.model.extension is not None
        return np.array(self.model.extension.limits).T

    def anchored(self, points: Floats) -> Floats:
        """[parameter, ...], as the model's formulas take them."""
        return np.concatenate([np.moveaxis(points, -1, 0), np.full((1, *points.shape[:-1]), self.anchor)])


def stencil_around(points: Floats, gaps: Floats) -> Floats:
    """[point, node, parameter], for `derivatives`."""
    return np.asarray(points[:, None] + gaps[:, None] * _stencil(points.shape[-1])[0])


def derivatives(values: Floats, parameters: int, step: float) -> tuple[Floats, Floats]:
    """The gradient and the Hessian by central differences, in units in which each gap is `step`."""
    _, to_gradient, to_hessian = _stencil(parameters)
    changes = values - values[:, :1]
    return changes @ to_gradient / step, np.tensordot(changes, to_hessian, axes=1) / step**2


def widths_from(hessian: Floats, widths: Floats) -> Floats:
    """Each parameter's standard error with the others held, as the unit of the next differences."""
    curvature = np.abs(np.diagonal(hessian, axis1=-2, axis2=-1))
    return np.asarray(np.minimum(widths * np.clip(curvature, 1e-2, 1e6) ** -0.5, 1.0))


@cache
def _stencil(size: int) -> tuple[Floats, Floats, Floats]:
    axes, pairs = np.eye(size), list(combinations(range(size), 2))
    outward = np.array([*axes, *(axes[one] + axes[other] for one, other in pairs)])
    to_gradient = np.zeros((len(outward), size))
    to_hessian = np.zeros((len(outward), size, size))
    for axis in range(size):
        to_gradient[axis, axis], to_hessian[axis, axis, axis] = 0.5, 1
    for node, (one, other) in enumerate(pairs, size):
        for cell in ((one, other), (other, one)):
            to_hessian[[node, one, other], *cell] = 0.5, -0.5, -0.5
    return (
        np.vstack([np.zeros(size), outward, -outward]),
        np.vstack([np.zeros(size), to_gradient, -to_gradient]),
        np.concatenate([np.zeros((1, size, size)), to_hessian, to_hessian]),
    )
