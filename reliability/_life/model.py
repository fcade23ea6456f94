"""What a life model must supply.

The formulas take y = ln(age / unit), where the unit is a typical failure age, and the working parameters
`level` (how likely failure is by that age) and `log_shape` (the logarithm of a shape). These two are nearly
independent in any data, and a likelihood without an optimum runs straight along `log_shape`.
They broadcast, and are called with floating-point warnings off.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fleetrel.reliability._arrays import Floats
from fleetrel.reliability._phrases import phrase

Formula = Callable[..., Floats]


@dataclass(frozen=True, kw_only=True)
class Extension:
    """How to fit a model that extends the Weibull law by further working parameters.

    Its formulas take one more argument after those, the anchor: a y from the data, which is not fitted.
    """

    # From the y of the failures.
    anchor: Callable[[Floats], float]
    # [parameter, start], from the plain law's level and log_shape, and 101 percentiles of the failures' y.
    starts: Callable[[float, float, Floats], Floats]
    # The range of each working parameter. A search that ends on its edge has found no maximum.
    limits: tuple[tuple[float, float], ...]
    at_limit: str
    # Whether the limits are part of the model. Otherwise a bound that they hold back is no bound.
    has_true_limits: bool = False
    # Whether the plain law has the same first two working parameters, and a third of zero.
    is_plain_at_zero: bool = True
    as_plain: str
    least_failures: int
    # The chance of a likelihood-ratio statistic, if the plain law is true.
    chance: Callable[[float], float]
    # From a point, and the failures' y and counts: the same law as it is reported, or None if it is spurious.
    accepted: Callable[[Floats, Floats, Floats], Floats | None] = lambda point, y, count: point


@dataclass(frozen=True, kw_only=True)
class Model:
    name: str
    parameters: tuple[str, ...]
    log_survival: Formula
    # The density of y, which is age times the density of age.
    log_density: Formula
    # The y at which the cumulative hazard reaches a value.
    log_age: Formula
    log_mean: Formula
    # From ln(unit) and the working parameters to the logarithms of the named ones.
    log_parameters: Callable[..., tuple[Floats, ...]]
    # The way back: from the named parameters to ln(unit) and the working ones.
    working: Callable[..., tuple[float, ...]]
    # ln F, for a lower tail so thin that 1 − S underflows.
    log_failure: Formula | None = None
    # The logarithm of the mean life left at y, where a hazard that leaps would upset the quadrature.
    log_residual_life: Formula | None = None
    # The named parameter, if any, that `log_parameters` gives as it is, since it takes either sign.
    signed: str | None = None
    # Below this `log_shape` the model cannot be told from its limit, which `at_limit` puts in words.
    least_log_shape: float = np.log(1e-4)
    at_limit: str = phrase("shape_to_zero", "the likelihood keeps rising as the shape falls towards zero")
    extension: Extension | None = None
