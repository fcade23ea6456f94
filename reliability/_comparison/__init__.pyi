from .drivers import Burden, Driver, Drivers, rank_drivers
from .guarantee import Guarantee, check_guarantee, judge_guarantees
from .log_rank import LogRank, compare_lives
from .rates import RateComparison, Verdict, compare_rates

__all__ = [
    "Burden",
    "Driver",
    "Drivers",
    "Guarantee",
    "LogRank",
    "RateComparison",
    "Verdict",
    "check_guarantee",
    "compare_lives",
    "compare_rates",
    "judge_guarantees",
    "rank_drivers",
]
