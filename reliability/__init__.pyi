from ._ageing.api import fit_age_period
from ._ageing.result import AgePeriodFit
from ._comparison.drivers import Drivers, rank_drivers
from ._comparison.guarantee import Guarantee, check_guarantee
from ._comparison.log_rank import LogRank, compare_lives
from ._comparison.rates import RateComparison, compare_rates
from ._counts.api import (
    ClassicalLevel,
    CompoundPoisson,
    CountAssessment,
    RobustLocation,
    UsualRate,
    assess_count,
    classical_level,
    robust_location,
    usual_rate,
)
from ._drift.api import CountForecast, RateTrack, track_rate
from ._errors import InputError
from ._factors.api import Factors, PredictionScores, cross_validate_factors, find_factors
from ._factors.findings import Finding, Group
from ._factors.options import FactorSearch
from ._factors.predictor import PredictedSurvival
from ._life.api import fit_life, known_life, rank_life_models
from ._life.kaplan_meier import SurvivalCurve, kaplan_meier
from ._life.life_table import HazardFit, LifeTable, life_table
from ._life.longer_life import LifeExtension, assess_extension
from ._life.modes import FailureMode, FailureModes, fit_failure_modes
from ._life.ranking import LifeRanking
from ._life.replacement import Replacement, replacement_age
from ._life.result import LifeFit
from ._life.spares import Spares, forecast_spares
from ._life.turnbull import turnbull
from ._outlook.api import forecast_from_counts, forecast_from_lives
from ._outlook.result import Outlook
from ._recurrence.api import find_recurrence_trend, fit_power_law, mean_cumulative
from ._recurrence.curve import MeanCumulative
from ._recurrence.power_law import PowerLaw
from ._recurrence.trend import RecurrenceTrend
from ._regression.api import fit_cox, fit_weibull_regression
from ._regression.result import Regression, Term
from ._sequential.count_change import CountChange, find_count_change
from ._sequential.event_change import EventChange, find_event_change
from ._sequential.plan import SequentialPlan, design_plan
from ._sequential.run import PlanOutcome, run_plan
from ._trend.api import RateTrend, find_trend

__all__ = [
    "AgePeriodFit",
    "ClassicalLevel",
    "CompoundPoisson",
    "CountAssessment",
    "CountChange",
    "CountForecast",
    "Drivers",
    "EventChange",
    "FactorSearch",
    "Factors",
    "FailureMode",
    "FailureModes",
    "Finding",
    "Group",
    "Guarantee",
    "HazardFit",
    "InputError",
    "LifeExtension",
    "LifeFit",
    "LifeRanking",
    "LifeTable",
    "LogRank",
    "MeanCumulative",
    "Outlook",
    "PlanOutcome",
    "PowerLaw",
    "PredictedSurvival",
    "PredictionScores",
    "RateComparison",
    "RateTrack",
    "RateTrend",
    "RecurrenceTrend",
    "Regression",
    "Replacement",
    "RobustLocation",
    "SequentialPlan",
    "Spares",
    "SurvivalCurve",
    "Term",
    "UsualRate",
    "assess_count",
    "assess_extension",
    "check_guarantee",
    "classical_level",
    "compare_lives",
    "compare_rates",
    "cross_validate_factors",
    "design_plan",
    "find_count_change",
    "find_event_change",
    "find_factors",
    "find_recurrence_trend",
    "find_trend",
    "fit_age_period",
    "fit_cox",
    "fit_failure_modes",
    "fit_life",
    "fit_power_law",
    "fit_weibull_regression",
    "forecast_from_counts",
    "forecast_from_lives",
    "forecast_spares",
    "kaplan_meier",
    "known_life",
    "life_table",
    "mean_cumulative",
    "rank_drivers",
    "rank_life_models",
    "replacement_age",
    "robust_location",
    "run_plan",
    "track_rate",
    "turnbull",
    "usual_rate",
]
