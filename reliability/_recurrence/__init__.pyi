from .api import find_recurrence_trend, fit_power_law, mean_cumulative
from .curve import MeanCumulative, mean_cumulative_plot
from .histories import Histories, make_histories
from .older_units import OlderUnits, compare_older_units
from .power_law import PowerLaw, power_law_line
from .trend import RecurrenceTrend

__all__ = [
    "Histories",
    "MeanCumulative",
    "OlderUnits",
    "PowerLaw",
    "RecurrenceTrend",
    "compare_older_units",
    "find_recurrence_trend",
    "fit_power_law",
    "make_histories",
    "mean_cumulative",
    "mean_cumulative_plot",
    "power_law_line",
]
