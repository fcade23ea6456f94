from .age_curve import AgeRecord
from .api import forecast_from_counts, forecast_from_lives
from .paths import HISTORY_YEARS, Horizon, Paths, paths_from_counts, paths_from_lives
from .result import Outlook, OutlookPeriod, Prospect, Tally, prospect_of, spares_pool, summarise, with_cost

__all__ = [
    "HISTORY_YEARS",
    "AgeRecord",
    "Horizon",
    "Outlook",
    "OutlookPeriod",
    "Paths",
    "Prospect",
    "Tally",
    "forecast_from_counts",
    "forecast_from_lives",
    "paths_from_counts",
    "paths_from_lives",
    "prospect_of",
    "spares_pool",
    "summarise",
    "with_cost",
]
