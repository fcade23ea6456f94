"""How the search for factors is run."""

import math
from dataclasses import dataclass
from numbers import Integral

from fleetrel.reliability._errors import InputError

MOST_PERMUTATIONS = 1_000_000
_RANGES = {
    "permutations": (1, MOST_PERMUTATIONS),
    "seed": (0, math.inf),
    "min_at_risk": (2, math.inf),
    "min_failures": (1, math.inf),
    "age_bins": (2, 256),
    "value_bins": (2, 32),
}


@dataclass(frozen=True, kw_only=True)
class FactorSearch:
    """The options of `find_factors`.

    permutations: shuffles behind each p-value.
    seed: the same seed gives the same answer, on any number of cores.
    alpha: accepted chance of any finding at all, when no covariate matters.
    min_at_risk: cells are compared only at ages where each has this many items under observation.
    min_failures: a partition needs this many failures at those ages.
    age_bins: ages are grouped into this many bins of about equally many failures.
    value_bins: a pair is cut between this many groups of each covariate's values; two cuts on one covariate
        are placed between twice as many, and a single cut between four times as many.
    """

    permutations: int = 1000
    seed: int = 0
    alpha: float = 0.05
    min_at_risk: int = 10
    min_failures: int = 5
    age_bins: int = 32
    value_bins: int = 10

    def __post_init__(self) -> None:
        for name, (least, most) in _RANGES.items():
            value = getattr(self, name)
            if not (isinstance(value, Integral) and least <= int(value) <= most):
                allowed = f"of at least {least}" if math.isinf(most) else f"from {least} to {most:,}"
                raise InputError(f"{name} must be a whole number {allowed}, and is {value!r}.")
        if not 0 < self.alpha < 1:
            raise InputError(f"alpha must lie between 0 and 1, and is {self.alpha!r}.")
        if self.permutations < self.fewest_permutations:
            raise InputError(
                f"With {self.permutations} permutations no p-value can fall to alpha = {self.alpha:g}. "
                f"Use at least {self.fewest_permutations:,}."
            )

    @property
    def fewest_permutations(self) -> int:
        return math.ceil(round(1 / self.alpha, 9)) - 1
