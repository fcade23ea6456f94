from .api import Factors, PredictionScores, Status, cross_validate_factors, find_factors
from .findings import Finding, Group
from .items import MOST_ITEMS
from .options import FactorSearch
from .permutation import Progress, part_of
from .plots import groups_plot

__all__ = [
    "MOST_ITEMS",
    "FactorSearch",
    "Factors",
    "Finding",
    "Group",
    "PredictionScores",
    "Progress",
    "Status",
    "cross_validate_factors",
    "find_factors",
    "groups_plot",
    "part_of",
]
