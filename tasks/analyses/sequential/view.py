"""The part of a type's page that shows its evidence over time and the change in its rate."""

import math

import numpy as np

from fleetrel.reliability._sequential import Staircase, horizon_of
from fleetrel.tasks.analyses.results import TypeResult
from fleetrel.tasks.analyses.scope import Scope, View
from fleetrel.tasks.analyses.sequential.plan_view import worded_staircase
from fleetrel.tasks.analyses.sequential.result import SequentialResult
from fleetrel.tasks.common.blocks import Block, Chart, Paragraph, Section
from fleetrel.tasks.common.calendar import Calendar
from fleetrel.tasks.common.plots import Axis, Line, Mark, Plot, Points, Rule
from fleetrel.tasks.common.sentences import Sentence, Sentences, Text

# How far past a threshold the axis reaches, in multiples of the distance between the thresholds.
_ROOM = 0.45
_HEIGHT_MM = 26

_say, _of_plan = Sentences("sequential"), Sentences("plan")


def _is_worse(result: TypeResult) -> bool:
    """By any test. What is said here must then not read as a denial."""
    return result.standing in ("new", "continuing")


def _is_change_told(result: TypeResult) -> bool:
    """One step in the whole record describes a rise worse than the trend does, and is slow to show."""
    if not (change := result.change_point):
        return False
    if result.trend and result.trend.significant:
        return change.significant and change.rate_after < change.rate_before
    return change.significant or not _is_worse(result)


def _is_change_news(result: TypeResult) -> bool:
    """An old fall of the rate, told beside a rise, would seem to deny it."""
    change = result.change_point
    if not (change and change.significant and _is_change_told(result)):
        return False
    return change.rate_after > change.rate_before or not _is_worse(result)


def _facts(result: TypeResult, scope: Scope) -> list[Sentence]:
    return [_say.step(result.change_point, scope.rate_unit(result))] if _is_change_news(result) else []


def _type_blocks(result: TypeResult, scope: Scope) -> list[Section | None]:
    change, found = None, result.sequential
    if _is_change_told(result):
        change = Paragraph(_say.change(result.change_point, scope.rate_unit(result)), lead=_say.change_lead())
    evidence = _evidence(found, result, scope) if found else []
    if found and found.run:
        appendix = Section("change", None, [change], place="appendix")
        return [Section("plan", _say.plan_title(), evidence), appendix]
    return [Section("sequential", None, [change, *evidence], place="appendix")]


def _evidence(found: SequentialResult, result: TypeResult, scope: Scope) -> list[Block | None]:
    unit, run = scope.use_label(result), found.run
    if _is_worse(result) and not (found.alerts or run):
        said: list[Text] = [_say.no_denial(found, result.rate_source == "given")]
    else:
        said = [_say.decision(found.decision), found.explain(unit), _say.margin(found.margin)]
    if run and run.undated_failures:
        said.append(_say.undated(run.undated_failures))
    if found.earlier_h1:
        said.append(_say.earlier_h1(found.earlier_h1))
    paragraph = Paragraph(*said, lead=None if run else _say.lead())
    if run:
        failures = [time - run.start for time in run.failure_times]
        stairs = Staircase(found.segments, found.lower, found.upper, failures, found.hours, run.start)
        horizon = horizon_of(stairs, [1 / found.segments[0].rate0])
        plot = worded_staircase(stairs, horizon, _say.use_axis(unit), _HEIGHT_MM)
        return [paragraph, Chart(lambda: [plot], [_say.plan_caption(found)], key="staircase")]
    chart = Chart(lambda: [_path_plot(found, scope.calendar)], [_say.path_caption()], key="evidence")
    return [paragraph, chart if found.alerts else None]


def _path_plot(found: SequentialResult, calendar: Calendar) -> Plot:
    """Place 0 is the period before the path begins."""
    lower, upper, first = found.lower, found.upper, calendar.parse(str(found.path_start))
    room = _ROOM * (upper - lower)
    labels = [calendar.label(period) for period in range(first - 1, first + len(found.path))]
    places, shown = np.arange(1, len(labels)), np.clip(found.path, lower - 0.75 * room, upper + 0.75 * room)
    # Each run rises from zero, one period before its first point.
    corners: list[tuple[float, float]] = []
    is_open = False
    for place, evidence in zip(places.tolist(), shown.tolist(), strict=True):
        if not math.isnan(evidence):
            if not is_open or labels[place] == found.since:
                corners += [(math.nan, math.nan), (place - 1, 0.0)]
            corners.append((place, evidence))
            is_open = lower < evidence < upper
    is_h1, is_h0 = shown >= upper, shown <= lower
    marks: list[Mark] = [
        Rule("y", lower, until=upper, colour="band"),
        Rule("y", upper, colour="alert", dash="dashed", label=_of_plan.accept("H1")),
        Rule("y", lower, colour="accent", dash="dash_dot", label=_of_plan.accept("H0")),
        Line(*np.array(corners).T),
        Points(places[~is_h1 & ~is_h0], shown[~is_h1 & ~is_h0]),
        Points(places[is_h1], shown[is_h1], shape="up", colour="alert"),
        Points(places[is_h0], shown[is_h0], shape="down", colour="accent"),
    ]
    y = Axis(limits=(lower - room, upper + room), ticks=[(at, round(at, 1)) for at in (lower, 0, upper)])
    x = Axis(categories=labels, is_periods=True)
    return Plot(_say.path_title(), marks, x=x, y=y, height_mm=_HEIGHT_MM)


VIEW = View(
    facts=_facts,
    type_blocks=_type_blocks,
    # Whoever gave a type a plan wants to see how it stands.
    wants_detail=lambda result, scope: bool(result.sequential and result.sequential.run),
    method=lambda scope: [Paragraph(_say.method(), lead=_say.lead())],
)
