"""`fleetrel sequential`: a continuous plan and its outcome, as blocks."""

import math
from collections.abc import Iterator, Sequence

from fleetrel.reliability._sequential import (
    PlanOutcome,
    SequentialPlan,
    Staircase,
    Thresholds,
    horizon_of,
    staircase_plot,
)
from fleetrel.tasks.common.blocks import Block, Cell, Chart, Format, Note, Paragraph, Table
from fleetrel.tasks.common.plots import Axis, Line, Plot, Points, titled
from fleetrel.tasks.common.sentences import Sentence, Sentences

_say = Sentences("plan")
_FINE: tuple[Format, int] = ("number", 5)


def has_run(outcome: PlanOutcome) -> bool:
    return outcome.until > 0 or outcome.failures_used > 0


def worded_staircase(stairs: Staircase, horizon: float, x_label: Sentence, height_mm: float) -> Plot:
    plot = staircase_plot(stairs, horizon, (_say.accept("H0"), _say.accept("H1"), _say.failures_key()))
    return titled(plot, _say.staircase_title(), x_label, height_mm)


def plan_blocks(plan: SequentialPlan, outcome: PlanOutcome, times: Sequence[float]) -> list[Block]:
    """The answer comes first: the decision, or without a run the rule."""
    answer, *others = *(_outcome(outcome) if has_run(outcome) else []), *_rule(plan)
    return [
        Note(answer, tone="alert" if outcome.decision == "H1" else "caution"),
        Paragraph(*others),
        _staircase(plan, outcome, times),
        _thresholds_table(plan),
        _segments_table(plan),
        _characteristic_table(plan),
        Chart(lambda: _characteristic_plots(plan), [_say.characteristic_caption()], key="characteristic"),
    ]


def _outcome(outcome: PlanOutcome) -> list[Sentence]:
    decision = _say.undecided(outcome) if outcome.decided_at is None else _say.decided(outcome)
    return [decision, _say.discrete(outcome.discrete)]


def _rule(plan: SequentialPlan) -> Iterator[Sentence]:
    yield _say.rule(plan)
    for error, real, asked in (
        ("alpha", plan.alpha, plan.nominal_alpha),
        ("beta", plan.beta, plan.nominal_beta),
    ):
        if real < 0.99 * asked:
            yield _say.inexact(error, asked, real)
    if plan.undecided.h0 or plan.undecided.h1:
        yield _say.may_never_decide(plan.undecided)


def _staircase(plan: SequentialPlan, outcome: PlanOutcome, times: Sequence[float]) -> Chart:
    until = outcome.until if outcome.decided_at is None else outcome.decided_at
    stairs = Staircase(plan.segments, plan.lower, plan.upper, sorted(times)[: outcome.failures_used], until)
    horizon = horizon_of(stairs, [plan.expected_duration.h0, plan.expected_duration.h1])
    drawn = [segment for segment in plan.segments if segment.start < horizon]
    caption = _say.staircase_caption(
        has_knot=len(drawn) > 1,
        has_knot_ahead=any(segment.start > until for segment in drawn),
        has_gap=any(not segment.jump for segment in drawn),
    )
    return Chart(
        lambda: [worded_staircase(stairs, horizon, _say.time_axis(), 36)], [caption], key="staircase"
    )


def _thresholds_table(plan: SequentialPlan) -> Table:
    def row(name: Sentence, found: Thresholds) -> list[Cell]:
        time, failures = found.expected_duration, found.expected_failures
        return [
            name,
            found.upper,
            found.lower,
            found.alpha,
            found.beta,
            time.h0,
            time.h1,
            failures.h0,
            failures.h1,
        ]

    return Table.headed(
        _say.thresholds_table(),
        [None, _FINE, _FINE, *(("number", 3) for _ in range(6))],
        [row(_say.this_plan(), plan), row(_say.walds_plan(), plan.wald)],
        _say.thresholds_note(),
        key="thresholds",
    )


def _segments_table(plan: SequentialPlan) -> Table:
    rows: list[list[Cell]] = [
        [
            _say.segment(own.start, own.end),
            own.rate0,
            own.rate1,
            own.ratio,
            own.slope,
            round(own.offset, 10),
            own.K,
            own.a,
            own.J,
        ]
        for own in plan.segments
    ]
    heading, note = _say.segments_table(), _say.segments_note()
    return Table.headed(heading, [None, "exact", "exact", *[_FINE] * 6], rows, note, key="segments")


def _characteristic_table(plan: SequentialPlan) -> Table:
    rows: list[list[Cell]] = [
        [_say.true_rates(own.rates, own.position), own.accept_h1, own.accept_h0, own.duration, own.failures]
        for own in plan.operating_characteristic
    ]
    formats: list[Format | None] = [None, "percent", "percent", "number", "number"]
    return Table.headed(_say.characteristic_table(), formats, rows, key="characteristic")


def _characteristic_plots(plan: SequentialPlan) -> list[Plot]:
    points = plan.operating_characteristic
    places, x = [point.position for point in points], Axis(_say.position_axis())
    chances = [100 * point.accept_h1 for point in points]
    durations = [point.duration if math.isfinite(point.duration) else math.nan for point in points]
    return [
        Plot(title, [Line(places, values), Points(places, values)], x=x, height_mm=20)
        for title, values in ((_say.chance_title(), chances), (_say.duration_title(), durations))
        if not all(map(math.isnan, values))
    ]
