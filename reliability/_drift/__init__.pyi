from .fleet_factor import FleetFactors, fleet_factors
from .law import DriftLaw
from .plots import History, Legend, draw_fit
from .prior import COUNT_MODEL, COUNT_MODEL_VERSION, PRIOR, Prior
from .record import Record, periods_of_history
from .track import Track, track_rates

__all__ = [
    "COUNT_MODEL",
    "COUNT_MODEL_VERSION",
    "PRIOR",
    "DriftLaw",
    "FleetFactors",
    "History",
    "Legend",
    "Prior",
    "Record",
    "Track",
    "draw_fit",
    "fleet_factors",
    "periods_of_history",
    "track_rates",
]
