from .api import fit_age_period
from .episodes import Episodes, split_at_periods
from .explanation import explain_rise
from .result import AgePeriodFit, Explanation, Obstacle, ageing_plot

__all__ = [
    "AgePeriodFit",
    "Episodes",
    "Explanation",
    "Obstacle",
    "ageing_plot",
    "explain_rise",
    "fit_age_period",
    "split_at_periods",
]
