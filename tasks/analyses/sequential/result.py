"""A type's evidence over time, and the change in its rate. Field names are those of results.json."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from fleetrel.reliability._sequential import ByHypothesis, Decision, DiscreteOutcome, Segment
from fleetrel.tasks.common.words import Words


@dataclass(frozen=True, slots=True)
class PlanRun:
    """Times are the type's operating time since the plan began. The run ended, or stands, at `until`."""

    start: float
    until: float
    failure_times: Sequence[float]
    # Failures of this run that had no date, and were spaced evenly over their period's hours.
    undated_failures: int


@dataclass(frozen=True, slots=True)
class SequentialResult:
    """The run that the period under review belongs to. It began in the period `since`."""

    method: Literal["half_years", "plan"]
    decision: Decision
    since: str
    hours: float
    failures_used: int
    expected: float
    evidence: float
    upper: float
    lower: float
    alpha: float
    beta: float
    # The periods before the one under review in which H1 was accepted.
    earlier_h1: Sequence[str]
    # Over periods: H0 is `margin` times the rate behind `expected`, and H1 is `ratio` times H0.
    ratio: float | None = None
    margin: float | None = None
    # The evidence at the end of each period, from `path_start` to the one under review.
    path_start: str | None = None
    path: Sequence[float] = ()
    # With a plan.
    expected_duration: ByHypothesis | None = None
    segments: Sequence[Segment] = ()
    discrete: DiscreteOutcome | None = None
    run: PlanRun | None = None

    @property
    def alerts(self) -> bool:
        return self.decision == "H1"

    def explain(self, hours_label: str) -> str:
        """One sentence: since when, failures against expected, and how strong the evidence is."""
        # The cap only keeps the exponential finite.
        return Words("sequential").explanation(self, hours_label, math.exp(min(abs(self.evidence), 100)))


@dataclass(frozen=True, slots=True)
class ChangePoint:
    """`period` is the first period at the new rate. `significant` means `p_value` ≤ the type's alpha."""

    period: str
    rate_before: float
    rate_after: float
    p_value: float
    significant: bool
