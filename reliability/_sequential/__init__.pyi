from .count_change import find_count_changes
from .evidence import add_up_evidence
from .hypotheses import Stretch, remaining, stretches_of, time_in_each
from .plan import ByHypothesis, Segment, SequentialPlan, Thresholds, assess, design_plan, paper_table
from .plots import H0_LINE, H1_LINE, Staircase, draw_staircase, horizon_of, plain_numbers
from .run import Decision, DiscreteOutcome, PlanOutcome, Run, decide, discrete_outcome, follow, run_plan
from .thresholds import solve_thresholds, wald_thresholds

__all__ = [
    "H0_LINE",
    "H1_LINE",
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
    "draw_staircase",
    "find_count_changes",
    "follow",
    "horizon_of",
    "paper_table",
    "plain_numbers",
    "remaining",
    "run_plan",
    "solve_thresholds",
    "stretches_of",
    "time_in_each",
    "wald_thresholds",
]
