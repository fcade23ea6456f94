from .api import fit_cox, fit_weibull_regression
from .newton import Derivatives, maximise
from .plots import draw_hazard_ratios
from .result import Regression, Term

__all__ = [
    "Derivatives",
    "Regression",
    "Term",
    "draw_hazard_ratios",
    "fit_cox",
    "fit_weibull_regression",
    "maximise",
]
