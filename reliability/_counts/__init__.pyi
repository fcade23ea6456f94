from .baseline import Baselines, fit_baseline, last_usable
from .classical import past_rates
from .decision import CountTest, mean_count_bounds, q_values
from .forecast import bears_out, steady_forecast
from .kinds import log_logistic_step, log_negative_binomial
from .law import CompoundLaw, at_least, at_most, log_pmf
from .normality import normality_p_values
from .quantiles import EitherLaw, Law, quantile
from .robust import by_length, huber_k, locate, locate_known

__all__ = [
    "Baselines",
    "CompoundLaw",
    "CountTest",
    "EitherLaw",
    "Law",
    "at_least",
    "at_most",
    "bears_out",
    "by_length",
    "fit_baseline",
    "huber_k",
    "last_usable",
    "locate",
    "locate_known",
    "log_logistic_step",
    "log_negative_binomial",
    "log_pmf",
    "mean_count_bounds",
    "normality_p_values",
    "past_rates",
    "q_values",
    "quantile",
    "steady_forecast",
]
