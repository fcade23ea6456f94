from .age_curve import AgeRecord
from .api import forecast_from_counts, forecast_from_lives
from .paths import Horizon, Paths, paths_from_counts, paths_from_lives
from .result import Outlook, OutlookPeriod, Tally, spares_pool, summarise, tallies, with_cost

__all__ = [
    "AgeRecord",
    "Horizon",
    "Outlook",
    "OutlookPeriod",
    "Paths",
    "Tally",
    "forecast_from_counts",
    "forecast_from_lives",
    "paths_from_counts",
    "paths_from_lives",
    "spares_pool",
    "summarise",
    "tallies",
    "with_cost",
]
