from .count_change import find_count_changes
from .evidence import add_up_evidence
from .hypotheses import Stretch, remaining, stretches_of, time_in_each
from .plan import ByHypothesis, Segment, SequentialPlan, Thresholds, assess, design_plan, paper_table
from .plots import Staircase, horizon_of, staircase_plot
from .run import Decision, DiscreteOutcome, PlanOutcome, Run, decide, discrete_outcome, follow, run_plan
from .thresholds import solve_thresholds, wald_thresholds

__all__ = [
    "ByHypothesis",
    "Decision",
    "DiscreteOutcome",
    "PlanOutcome",
    "Run",
    "Segment",
    "SequentialPlan",
    "Staircase",
    "Stretch",
    "Thresholds",
    "add_up_evidence",
    "assess",
    "decide",
    "design_plan",
    "discrete_outcome",
    "find_count_changes",
    "follow",
    "horizon_of",
    "paper_table",
    "remaining",
    "run_plan",
    "solve_thresholds",
    "staircase_plot",
    "stretches_of",
    "time_in_each",
    "wald_thresholds",
]
