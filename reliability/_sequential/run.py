"""Running a plan on failure times."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike

from fleetrel.reliability._arrays import Floats
from fleetrel.reliability._checks import as_flat
from fleetrel.reliability._display import Result
from fleetrel.reliability._errors import InputError
from fleetrel.reliability._plotting import draw
from fleetrel.reliability._sequential.hypotheses import Stretch, drift_until, jumps_at
from fleetrel.reliability._sequential.plan import SequentialPlan
from fleetrel.reliability._sequential.plots import Staircase, horizon_of, staircase_plot

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Decision = Literal["H1", "H0", "continue"]


@dataclass(frozen=True)
class DiscreteOutcome:
    """Wald's plan, with each time taken as one item's life, the shortest first."""

    decision: Decision
    failures_used: int
    evidence: float


@dataclass(frozen=True)
class PlanOutcome(Result):
    """`failures_used` and `evidence` are as at `decided_at`, or at `until` if there is no decision."""

    decision: Decision
    decided_at: float | None
    failures_used: int
    evidence: float
    until: float
    discrete: DiscreteOutcome
    _run: tuple[SequentialPlan, list[float]] | None = field(default=None, compare=False, kw_only=True)

    def plot(self, ax: Axes | None = None) -> Axes:
        """The failures between the plan's boundaries, up to the decision."""
        if self._run is None:
            raise InputError("Only an outcome that run_plan returned can be drawn.")
        plan, times = self._run
        until = self.until if self.decided_at is None else self.decided_at
        stairs = Staircase(plan.segments, plan.lower, plan.upper, times, until)
        horizon = horizon_of(stairs, [plan.expected_duration.h0, plan.expected_duration.h1])
        return draw(staircase_plot(stairs, horizon), ax)


@dataclass(frozen=True)
class Run:
    """The corners of the evidence's path, to the decision or to the end of the watch."""

    decision: Decision
    failures: int
    times: list[float]
    evidence: list[float]


def run_plan(plan: SequentialPlan, times: ArrayLike, *, until: float | None = None) -> PlanOutcome:
    """Follow a test's failures until the plan decides.

    Parameters
    ----------
    plan : SequentialPlan
        From `design_plan`.
    times : array_like
        Of the failures, counted from the start of the test, in any order.
    until : float, optional
        The end of the watch, by default the last failure. Later failures are not used.

    Returns
    -------
    PlanOutcome
        Its decision is "H1", "H0" or "continue".

    Examples
    --------
    >>> from fleetrel.reliability import design_plan
    >>> outcome = run_plan(design_plan(1.2, 3.07, alpha=0.1, beta=0.1), [0.059, 0.165, 0.2086, 0.336])
    >>> outcome.decision, outcome.decided_at
    ('H1', 0.2086)

    References
    ----------
    Epstein and Sobel (1955), Sequential life tests in the exponential case.
    """
    failures = np.sort(as_flat("The failure times", times))
    if (bad := failures[~np.isfinite(failures)]).size:
        raise InputError(f"A failure time must be a finite number, and one is {bad[0]:g}.")
    if failures.size and failures[0] < 0:
        raise InputError(
            f"A failure time cannot be negative, and one is {failures[0]:g}. Count from the test's start."
        )
    if until is None:
        until = failures.max(initial=0.0)
    if not 0 <= until < math.inf:
        raise InputError(f"until must be a finite time that is not negative, and is {until:g}.")
    failures = failures[failures <= until]
    run = follow(plan.segments, plan.lower, plan.upper, failures, 0.0, float(until))
    return PlanOutcome(
        decision=run.decision,
        decided_at=None if run.decision == "continue" else run.times[-1],
        failures_used=run.failures,
        evidence=run.evidence[-1],
        until=float(until),
        discrete=discrete_outcome(plan.segments, plan.wald.lower, plan.wald.upper, failures),
        _run=(plan, failures[: run.failures].tolist()),
    )


def follow(
    stretches: Sequence[Stretch],
    lower: float,
    upper: float,
    failures: Floats,
    start: float,
    until: float,
) -> Run:
    """One run from `start`, over sorted `failures` that lie between `start` and `until`."""
    times, path, used = [start], [0.0], 0
    for stretch in stretches:
        if stretch.end < start:
            continue
        end, jump, drift = min(stretch.end, until), stretch.jump, stretch.drift
        while True:
            fails = used < len(failures) and failures[used] <= end
            time = float(failures[used]) if fails else end
            evidence = path[-1] - drift * (time - times[-1])
            if not lower < evidence < upper:
                evidence = lower if evidence <= lower else upper
                time = min(time, times[-1] + (path[-1] - evidence) / drift)
                fails = False
            times.append(time)
            path.append(evidence)
            if fails:
                used += 1
                times.append(time)
                path.append(evidence + jump)
            if (decision := decide(path[-1], lower, upper)) != "continue":
                return Run(decision, used, times, path)
            if not fails:
                break
        if stretch.end >= until:
            break
    return Run("continue", used, times, path)


def decide(evidence: float, lower: float, upper: float) -> Decision:
    return "H1" if evidence >= upper else "H0" if evidence <= lower else "continue"


def discrete_outcome(
    stretches: Sequence[Stretch], lower: float, upper: float, lives: Floats
) -> DiscreteOutcome:
    path = np.cumsum(np.append(0.0, jumps_at(stretches, lives) - drift_until(stretches, lives)))
    outside = np.flatnonzero((path <= lower) | (path >= upper))
    used = int(outside[0]) if outside.size else len(lives)
    return DiscreteOutcome(decide(path[used], lower, upper), used, float(path[used]))
