from .api import fit_age_period
from .episodes import Episodes, split_at_periods
from .explanation import explain_rise
from .result import AgePeriodFit, Explanation, Obstacle

__all__ = [
    "AgePeriodFit",
    "Episodes",
    "Explanation",
    "Obstacle",
    "explain_rise",
    "fit_age_period",
    "split_at_periods",
]
