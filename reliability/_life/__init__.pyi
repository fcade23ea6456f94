from .causes import Causes, causes_of
from .diagnosis import Pattern, failure_pattern, leaves_room_for_wear_out, misfit_p_value
from .disagreement import Disagreement, find_disagreements
from .fitting import Fitter
from .kaplan_meier import SurvivalCurve, product_limit, thinned
from .life_table import LifeTable, tabulate
from .longer_life import LifeExtension, judge_extension
from .modes import MODE_MODELS, FailureMode, FailureModes, incidence_plot, separate_modes
from .names import EXTENSION_NAMES, MODEL_NAMES, RoundingChoice
from .plots import observed_plot, probability_plot, rate_plot, step_line, survival_plot
from .readings import Estimate, LifeForecast, Readings, forecast_failures, read_off
from .replacement import Replacement, advise, cost_plot
from .result import LifeFit
from .rounding import with_rounding
from .sample import Plan, Rounding, Sample, checked_rows, make_sample
from .spares import Spares, accounts_for, first_failures, is_within_reach, spares_for
from .turnbull import observed_curve

__all__ = [
    "EXTENSION_NAMES",
    "MODEL_NAMES",
    "MODE_MODELS",
    "Causes",
    "Disagreement",
    "Estimate",
    "FailureMode",
    "FailureModes",
    "Fitter",
    "LifeExtension",
    "LifeFit",
    "LifeForecast",
    "LifeTable",
    "Pattern",
    "Plan",
    "Readings",
    "Replacement",
    "Rounding",
    "RoundingChoice",
    "Sample",
    "Spares",
    "SurvivalCurve",
    "accounts_for",
    "advise",
    "causes_of",
    "checked_rows",
    "cost_plot",
    "failure_pattern",
    "find_disagreements",
    "first_failures",
    "forecast_failures",
    "incidence_plot",
    "is_within_reach",
    "judge_extension",
    "leaves_room_for_wear_out",
    "make_sample",
    "misfit_p_value",
    "observed_curve",
    "observed_plot",
    "probability_plot",
    "product_limit",
    "rate_plot",
    "read_off",
    "separate_modes",
    "spares_for",
    "step_line",
    "survival_plot",
    "tabulate",
    "thinned",
    "with_rounding",
]
