"""The staircase of a continuous plan's failures between its boundaries."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from fleetrel.reliability._charts import Axis, Band, Line, Mark, Plot, Points, Rule, Text
from fleetrel.reliability._sequential.hypotheses import Stretch, drift_until, jumps_at

# Beyond this many steps a staircase looks like a line.
_MOST_STEPS = 400
_LABELS = ("accept H0", "accept H1", "failures")


@dataclass(frozen=True)
class Staircase:
    """Times count from the start of the run, which is at `origin` on the axis."""

    segments: Sequence[Stretch]
    lower: float
    upper: float
    failures: Sequence[float]
    until: float
    origin: float = 0.0


def boundaries(stairs: Staircase, horizon: float) -> Iterator[tuple[list[float], list[float], list[float]]]:
    """For each segment: its two times, and the failure counts at them that would accept H0 and H1.

    A failure's weight changes at a knot, so the lines after it depend on the failures before it. For a knot
    that has not been reached, these are taken to leave the evidence at zero.
    """
    failures = np.asarray(stairs.failures, dtype=float)
    count = evidence = 0.0
    for segment in stairs.segments:
        if segment.start >= horizon:
            return
        if 0 < segment.start <= stairs.until:
            earlier = failures[failures <= segment.start]
            count = len(earlier)
            evidence = jumps_at(stairs.segments, earlier).sum() - drift_until(stairs.segments, segment.start)
        if not segment.jump:
            continue
        times = [segment.start, min(segment.end, horizon)]
        level = [count + (segment.drift * (time - times[0]) - evidence) / segment.jump for time in times]
        h0, h1 = ([at + limit / segment.jump for at in level] for limit in (stairs.lower, stairs.upper))
        yield times, h0, h1
        count, evidence = level[1], 0.0


def staircase_plot(stairs: Staircase, horizon: float, labels: Sequence[Text] = _LABELS) -> Plot:
    """`labels` name the boundary of H0, that of H1, and the failures."""
    # A column of NaN parts each segment from the next.
    parts = [np.column_stack([part, np.full(3, np.nan)]) for part in boundaries(stairs, horizon)]
    times, h0, h1 = np.hstack([np.empty((3, 0)), *parts])
    times, count = times + stairs.origin, len(stairs.failures)
    marks: list[Mark] = [
        Band(times, h0, h1, colour="band"),
        Line(times, h1, colour="alert", dash="dashed", label=labels[1]),
        Line(times, h0, colour="accent", dash="dash_dot", label=labels[0]),
    ]
    knots = [stairs.origin + segment.start for segment in stairs.segments[1:] if segment.start < horizon]
    marks += [Rule("x", knot, colour="muted", dash="dotted") for knot in knots]
    if stairs.until or count:
        corners = np.array([0.0, *stairs.failures, stairs.until]) + stairs.origin
        kept = np.unique(np.linspace(0, count + 1, _MOST_STEPS).round().astype(int))
        marks.append(Line(corners[kept], kept.clip(max=count), shape="steps", label=labels[2]))
        marks.append(Points(corners[-1:], [count]))
    highest = float(np.nanmax([count, 1, *h0, *h1]))
    # Where failures speak for H0, a boundary can lie far above anything that happened.
    top = min(highest, 50 + 5.0 * count) if stairs.until else highest
    x = Axis("Time on test", limits=(stairs.origin, stairs.origin + horizon))
    return Plot("Failures so far", marks, x=x, y=Axis(limits=(0, max(1.08 * top, 4))))


def horizon_of(stairs: Staircase, durations: Sequence[float]) -> float:
    """A little past the run, short of the next knot. Without a run, a little past the mean `durations`."""
    if stairs.until:
        return min(1.12 * stairs.until, *(part.end for part in stairs.segments if part.end >= stairs.until))
    return 1.5 * max(durations) if math.isfinite(max(durations)) else stairs.segments[-1].start
