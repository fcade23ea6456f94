from .api import fit_cox, fit_weibull_regression
from .newton import Derivatives, maximise
from .plots import hazard_ratio_plot
from .result import Regression, Term

__all__ = [
    "Derivatives",
    "Regression",
    "Term",
    "fit_cox",
    "fit_weibull_regression",
    "hazard_ratio_plot",
    "maximise",
]
