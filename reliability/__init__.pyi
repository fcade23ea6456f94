from ._counts.api import (
    CompoundPoisson,
    CountAssessment,
    RobustLocation,
    UsualRate,
    assess_count,
    robust_location,
    usual_rate,
)
from ._errors import InputError

__all__ = [
    "CompoundPoisson",
    "CountAssessment",
    "InputError",
    "RobustLocation",
    "UsualRate",
    "assess_count",
    "robust_location",
    "usual_rate",
]
