"""Designing a continuous sequential plan."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from fleetrel.reliability._display import Result, frame, shown
from fleetrel.reliability._plotting import draw
from fleetrel.reliability._sequential.hypotheses import Stretch, check_errors, drift_until, stretches_of
from fleetrel.reliability._sequential.performance import performance
from fleetrel.reliability._sequential.plots import Staircase, horizon_of, staircase_plot
from fleetrel.reliability._sequential.thresholds import segment_threshold, solve_thresholds, wald_thresholds

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_POSITIONS = (-0.5, -0.25, 0.0, 0.25, 0.5, 0.75, 1.0, 1.25, 1.5)


@dataclass(frozen=True)
class ByHypothesis:
    """A figure when H0 is true, and when H1 is."""

    h0: float
    h1: float


@dataclass(frozen=True)
class Segment(Stretch):
    """A row of the published method's table (docs/sequential.md), NaN where its formula does not apply.

    It decides nothing.
    """

    ratio: float
    slope: float
    offset: float
    a: float
    J: float
    K: float


@dataclass(frozen=True)
class OperatingPoint:
    """The plan when the true rate of each segment is rate0 · ratio^`position`: H0 at 0, H1 at 1."""

    position: float
    rates: tuple[float, ...]
    accept_h1: float
    accept_h0: float
    duration: float
    failures: float


@dataclass(frozen=True)
class Thresholds:
    """Thresholds on the log-likelihood ratio, with their real errors and their means to a decision.

    `undecided` is the chance of never deciding. It is above 0, and the means are infinite, only if the
    hypotheses agree after the last knot.
    """

    upper: float
    lower: float
    alpha: float
    beta: float
    expected_duration: ByHypothesis
    expected_failures: ByHypothesis
    undecided: ByHypothesis


@dataclass(frozen=True)
class SequentialPlan(Thresholds, Result):
    """The solved thresholds, with Wald's beside them."""

    nominal_alpha: float
    nominal_beta: float
    wald: Thresholds
    segments: tuple[Segment, ...]
    operating_characteristic: tuple[OperatingPoint, ...]

    def to_frame(self) -> pd.DataFrame:
        """The operating characteristic: a row for each true rate, from below H0's to above H1's."""
        points = [vars(point) for point in self.operating_characteristic]
        return frame({name: [point[name] for point in points] for name in points[0]}, index="position")

    def plot(self, ax: Axes | None = None) -> Axes:
        """The boundaries between which the count of failures leaves the test undecided."""
        stairs = Staircase(self.segments, self.lower, self.upper, [], 0.0)
        horizon = horizon_of(stairs, [self.expected_duration.h0, self.expected_duration.h1])
        return draw(staircase_plot(stairs, horizon), ax)

    def _summary(self) -> Mapping[str, object]:
        means = {"expected_duration": self.expected_duration, "expected_failures": self.expected_failures}
        figures = {name: getattr(self, name) for name in ("upper", "lower", "alpha", "beta")}
        return figures | {
            name: f"{shown(own.h0)} under H0, {shown(own.h1)} under H1" for name, own in means.items()
        }


def design_plan(
    rates0: ArrayLike,
    rates1: ArrayLike,
    *,
    knot: float | None = None,
    knot1: float | None = None,
    alpha: float = 0.05,
    beta: float = 0.10,
) -> SequentialPlan:
    """The plan that tells the failure rates `rates0` (H0) from `rates1` (H1) with errors `alpha` and `beta`.

    The evidence is ln(L1/L0): a failure adds ln(rate1/rate0), and a unit of time takes off rate1 − rate0.

    Parameters
    ----------
    rates0, rates1 : float or pair of floats
        Each is one rate, or the rates up to and after its knot.
    knot, knot1 : float, optional
        When the second rates take over. `knot` serves both unless H1 has its own `knot1`.
    alpha, beta : float
        The chances of a false H1 and of a false H0. One that cannot be met exactly is kept lower.

    Returns
    -------
    SequentialPlan
        Its thresholds are solved for these errors, and Wald's usual ones are in `wald`.

    Examples
    --------
    >>> round(design_plan(1.2, 3.07, alpha=0.1, beta=0.1).upper, 3)
    1.88

    References
    ----------
    Wald (1947), Sequential analysis. Dvoretzky, Kiefer and Wolfowitz (1953), Sequential decision problems for
    processes with continuous time parameter. docs/sequential.md describes the knots.
    """
    check_errors(alpha, beta)
    return plan_for(stretches_of(rates0, rates1, knot, knot1), alpha, beta)


def plan_for(stretches: tuple[Stretch, ...], alpha: float, beta: float) -> SequentialPlan:
    lower, upper = solve_thresholds(stretches, alpha, beta)
    return SequentialPlan(
        **vars(assess(stretches, lower, upper)),
        nominal_alpha=alpha,
        nominal_beta=beta,
        wald=assess(stretches, *wald_thresholds(alpha, beta)),
        segments=paper_table(stretches, alpha, beta),
        operating_characteristic=tuple(_point(stretches, lower, upper, place) for place in _POSITIONS),
    )


def assess(stretches: Sequence[Stretch], lower: float, upper: float) -> Thresholds:
    null, alternative = (performance(stretches, lower, upper, position) for position in (0, 1))
    return Thresholds(
        upper=upper,
        lower=lower,
        # Further digits are the solver's tolerance.
        alpha=float(f"{null.accept_h1:.6g}"),
        beta=float(f"{alternative.accept_h0:.6g}"),
        expected_duration=ByHypothesis(null.duration, alternative.duration),
        expected_failures=ByHypothesis(null.failures, alternative.failures),
        undecided=ByHypothesis(null.undecided, alternative.undecided),
    )


def paper_table(stretches: Sequence[Stretch], alpha: float, beta: float) -> tuple[Segment, ...]:
    lower, _ = wald_thresholds(alpha, beta)
    rows = []
    for stretch in stretches:
        jump = stretch.jump or math.nan
        start = stretch.drift * stretch.start - float(drift_until(stretches, stretch.start))
        a = segment_threshold(stretch, start, lower, alpha)
        rows.append(
            Segment(
                **vars(stretch),
                ratio=stretch.rate1 / stretch.rate0,
                slope=stretch.drift / jump,
                offset=start / jump + 0.0,
                a=a,
                J=a / jump,
                K=lower / jump,
            )
        )
    return tuple(rows)


def _point(stretches: Sequence[Stretch], lower: float, upper: float, position: float) -> OperatingPoint:
    found = performance(stretches, lower, upper, position)
    return OperatingPoint(
        position=position,
        rates=tuple(stretch.true_rate(position) for stretch in stretches),
        accept_h1=found.accept_h1,
        accept_h0=found.accept_h0,
        duration=found.duration,
        failures=found.failures,
    )
