from .law import DriftLaw
from .plots import History, Legend, draw_fit, draw_history, finish
from .prior import COUNT_MODEL, COUNT_MODEL_VERSION
from .record import Record, periods_of_history
from .track import Track, track_rates

__all__ = [
    "COUNT_MODEL",
    "COUNT_MODEL_VERSION",
    "DriftLaw",
    "History",
    "Legend",
    "Record",
    "Track",
    "draw_fit",
    "draw_history",
    "finish",
    "periods_of_history",
    "track_rates",
]
