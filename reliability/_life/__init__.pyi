from .causes import Causes, causes_of
from .diagnosis import Pattern, failure_pattern, leaves_room_for_wear_out, misfit_p_value
from .disagreement import Disagreement, find_disagreements
from .fitting import Fitter
from .kaplan_meier import SurvivalCurve, product_limit, thinned
from .life_table import LifeTable, tabulate
from .longer_life import LifeExtension, judge_extension
from .modes import MODE_MODELS, FailureMode, FailureModes, draw_incidence, separate_modes
from .names import EXTENSION_NAMES, MODEL_NAMES, RoundingChoice
from .plots import (
    REACH,
    draw_probability,
    draw_rate,
    draw_steps,
    draw_survival,
    round_ticks,
    tick_label,
)
from .readings import LifeForecast, Readings, forecast_failures, read_off
from .replacement import Replacement, advise, draw_costs
from .result import LifeFit
from .rounding import with_rounding
from .sample import Plan, Rounding, Sample, checked_rows, make_sample
from .spares import Spares, accounts_for, first_failures, is_within_reach, spares_for
from .turnbull import observed_curve

__all__ = [
    "EXTENSION_NAMES",
    "MODEL_NAMES",
    "MODE_MODELS",
    "REACH",
    "Causes",
    "Disagreement",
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
    "draw_costs",
    "draw_incidence",
    "draw_probability",
    "draw_rate",
    "draw_steps",
    "draw_survival",
    "failure_pattern",
    "find_disagreements",
    "first_failures",
    "forecast_failures",
    "is_within_reach",
    "judge_extension",
    "leaves_room_for_wear_out",
    "make_sample",
    "misfit_p_value",
    "observed_curve",
    "product_limit",
    "read_off",
    "round_ticks",
    "separate_modes",
    "spares_for",
    "tabulate",
    "thinned",
    "tick_label",
    "with_rounding",
]
