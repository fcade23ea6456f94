"""Plots as SVG, for paper. Lengths are in points."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fleetrel.reliability._arrays import Floats
from fleetrel.tasks.common.formats import shorten, whole
from fleetrel.tasks.common.paper.drawing import Drawing, box, path_through, runs
from fleetrel.tasks.common.paper.lettering import PAGE_WIDTH, POINTS_A_MM, fitted, width_of
from fleetrel.tasks.common.plots import Band, Bars, Colour, Line, Mark, Plot, Points, Rule
from fleetrel.tasks.common.scales import Scale, outline

_TITLE, _LABEL, _LINE = 7.8, 6.8, 10.0
_GAP, _KEY = 16.0, 17.0
_MOST_NAMES = 8


def draw_chart(plots: Sequence[Plot]) -> Drawing:
    """Two to a row, with their axes level."""
    drawing = Drawing(PAGE_WIDTH)
    width = PAGE_WIDTH if len(plots) == 1 else (PAGE_WIDTH - _GAP) / 2
    for start in range(0, len(plots), 2):
        row = [(plot, place * (width + _GAP)) for place, plot in enumerate(plots[start : start + 2])]
        top = drawing.height + _LINE / 2 * bool(start)
        top += max(_draw_head(drawing, plot, left, top, width) for plot, left in row)
        drawing.height = max(_draw_plot(drawing, plot, left, top, width) for plot, left in row)
    return drawing


def _draw_head(drawing: Drawing, plot: Plot, left: float, top: float, width: float) -> float:
    """The title, and the legend beside it or under it. Returns their height."""
    title = fitted(str(plot.title or ""), _TITLE * 1.12, width)
    drawing.text(title, left, top + _LINE / 2, _TITLE, is_bold=True)
    entries = {fitted(str(mark.label), _LABEL, width - _KEY): mark for mark in plot.marks if mark.label}
    widths = [_KEY + width_of(label, _LABEL) + 8 for label in entries]
    is_beside = width_of(title, _TITLE, is_bold=True) + sum(widths) < width
    x = left + width - sum(widths) + 8 if is_beside else left
    y = top + _LINE / 2 + _LINE * (bool(title) and not is_beside)
    for (label, mark), own in zip(entries.items(), widths, strict=True):
        if x > left and x + own - 8 > left + width + 1:
            x, y = left, y + _LINE
        _draw_key(drawing, mark, x, y)
        drawing.text(label, x + _KEY, y, _LABEL)
        x += own
    return y + _LINE - top if title or entries else _LINE / 2


def _draw_key(drawing: Drawing, mark: Mark, x: float, y: float) -> None:
    if isinstance(mark, Points):
        drawing.markers(np.array([x + 9]), np.array([y]), mark.shape, mark.colour)
    elif isinstance(mark, Line) or (isinstance(mark, Rule) and mark.until is None):
        drawing.stroke(f"M{x:.1f} {y:.1f}h13.5", mark.colour, 1.1, mark.dash)
    else:
        drawing.fill(box(x + 4, y - 3, x + 13, y + 3), mark.colour, _opacity(mark))


def _opacity(mark: Mark) -> float:
    return 1 if isinstance(mark, Bars) or mark.colour == "band" else 0.2


@dataclass(frozen=True)
class _Frame:
    """The area inside the axes."""

    across: Scale
    upward: Scale
    left: float
    right: float
    top: float
    bottom: float

    def x(self, values: ArrayLike) -> Floats:
        return np.asarray(self.left + (self.right - self.left) * self.across.share(values).clip(-20, 20))

    def y(self, values: ArrayLike) -> Floats:
        share = self.upward.share(values).clip(-20, 20)
        downward = share if self.upward.axis.categories else 1 - share
        return np.asarray(self.top + (self.bottom - self.top) * downward)

    def holds(self, x: Floats, y: Floats) -> "np.ndarray":
        return np.asarray(
            (x > self.left - 1) & (x < self.right + 1) & (y > self.top - 1) & (y < self.bottom + 1)
        )


def _draw_plot(drawing: Drawing, plot: Plot, left: float, top: float, width: float) -> float:
    """Returns where it ends."""
    across, upward, height = Scale.of(plot, "x"), Scale.of(plot, "y"), plot.height_mm * POINTS_A_MM
    is_rows = bool(plot.y.categories)
    most = int(height / (1.1 * _LABEL)) if is_rows else max(3, int(height / (9 if plot.y.ticks else 18)))
    levels = [(at, fitted(label, _LABEL, 0.36 * width)) for at, label in upward.ticks(most)]
    margin = max((width_of(label, _LABEL) for _, label in levels), default=0) + 5
    names = [str(name) for mark in plot.marks if isinstance(mark, Points) and is_rows for name in mark.names]
    beside = max((width_of(name, _LABEL) + 6 for name in names), default=0)
    frame = _Frame(across, upward, left + margin, left + width - beside - 1, top, top + height)

    for at, label in levels:
        drawing.text(label, frame.left - 4, float(frame.y(at)), _LABEL, "end")
    _draw_marks(drawing, plot, frame, [at for at, _ in levels])
    y = _draw_counts(drawing, plot, frame)
    longest = max(
        width_of(label, _LABEL) for _, label in across.ticks(len(plot.x.categories) or 8) or [(0, "")]
    )
    ticks = across.ticks(max(2, min(8, int(width / (longest + 16)))))
    axis = f"M{frame.left:.1f} {frame.bottom:.1f}H{frame.right:.1f}"
    notches = "".join(f"M{frame.x(at):.1f} {frame.bottom:.1f}v2" for at, _ in ticks if y == frame.bottom)
    drawing.stroke(axis + notches, "muted", 0.6)
    for at, label in ticks:
        half = width_of(label, _LABEL) / 2
        drawing.text(
            label, min(max(float(frame.x(at)), left + half), left + width - half), y + 7, _LABEL, "middle"
        )
    if plot.x.label:
        y += _LINE
        drawing.text(
            fitted(str(plot.x.label), _LABEL, width), (frame.left + frame.right) / 2, y + 7, _LABEL, "middle"
        )
    return y + _LINE + 2


def _draw_counts(drawing: Drawing, plot: Plot, frame: _Frame) -> float:
    """In a strip under the bars, if they all have room. Returns where it ends."""
    counts = [
        (at, whole(count))
        for mark in plot.marks
        if isinstance(mark, Bars) and mark.counts is not None
        for at, count in zip(mark.x, mark.counts, strict=True)
    ]
    step = float(frame.x(1) - frame.x(0))
    if not counts or max(width_of(text, _LABEL) for _, text in counts) + 3 > step:
        return frame.bottom
    for at, text in counts:
        drawing.text(text, float(frame.x(at)), frame.bottom + 6, _LABEL, "middle", is_bold=True)
    return frame.bottom + _LINE - 1


def _draw_marks(drawing: Drawing, plot: Plot, frame: _Frame, levels: Sequence[float]) -> None:
    name, area = f"c{len(drawing.shapes)}", box(frame.left, frame.top - 1, frame.right, frame.bottom + 0.5)
    drawing.shapes.append(f'<clipPath id="{name}"><path d="{area}"/></clipPath><g clip-path="url(#{name})">')
    for mark in plot.marks:
        if isinstance(mark, Band):
            _draw_band(drawing, mark, frame)
        elif isinstance(mark, Rule) and mark.until is not None:
            drawing.fill(_strip(frame, mark, mark.until), mark.colour, _opacity(mark))
    drawing.stroke(
        "".join(f"M{frame.left:.1f} {frame.y(at):.1f}H{frame.right:.1f}" for at in levels), "band", 0.4
    )
    for mark in sorted(plot.marks, key=lambda mark: not isinstance(mark, Bars)):
        if isinstance(mark, Bars):
            sides = (frame.x(np.add(mark.x, side)) for side in (-0.33, 0.33))
            bars = zip(*sides, frame.y(mark.y), strict=True)
            base = float(frame.y(0))
            drawing.fill("".join(box(a, top, b, base) for a, b, top in bars if top == top), mark.colour)
        elif isinstance(mark, Line):
            x, y = outline(mark)
            drawing.stroke(path_through(frame.x(x), frame.y(y)), mark.colour, 1.05, mark.dash)
        elif isinstance(mark, Rule) and mark.until is None:
            drawing.stroke(_line_across(frame, mark), mark.colour, 0.7, mark.dash)
        elif isinstance(mark, Points):
            _draw_whiskers(drawing, mark, frame)
    drawing.shapes.append("</g>")
    taken: list[tuple[float, float]] = []
    for mark in plot.marks:
        if isinstance(mark, Points):
            _draw_points(drawing, mark, frame, taken)


def _strip(frame: _Frame, rule: Rule, until: float) -> str:
    if rule.axis == "x":
        start, end = frame.x([rule.at, until])
        return box(start, frame.top, end, frame.bottom)
    start, end = frame.y([rule.at, until])
    return box(frame.left, start, frame.right, end)


def _line_across(frame: _Frame, rule: Rule) -> str:
    if rule.axis == "x":
        return f"M{frame.x(rule.at):.1f} {frame.top:.1f}V{frame.bottom:.1f}"
    return f"M{frame.left:.1f} {frame.y(rule.at):.1f}H{frame.right:.1f}"


def _draw_band(drawing: Drawing, band: Band, frame: _Frame) -> None:
    (x, lower), (_, upper) = (
        outline(Line(band.x, side, shape=band.shape)) for side in (band.lower, band.upper)
    )
    x, lower, upper = frame.x(x), frame.y(lower), frame.y(upper)
    areas = (
        path_through(np.append(x[run], x[run][::-1]), np.append(lower[run], upper[run][::-1])) + "z"
        for run in runs(x, lower, upper)
    )
    drawing.fill("".join(areas), band.colour, _opacity(band))


def _draw_whiskers(drawing: Drawing, points: Points, frame: _Frame) -> None:
    def joined(one: ArrayLike, other: ArrayLike) -> Floats:
        return np.column_stack([one, other, np.full(len(points.x), np.nan)]).ravel()

    colour: Colour = "muted" if points.colour == "ink" else points.colour
    for x, y in ((points.x_bounds, (points.y, points.y)), ((points.x, points.x), points.y_bounds)):
        if x is not None and y is not None:
            drawing.stroke(path_through(frame.x(joined(*x)), frame.y(joined(*y))), colour, 0.8)


def _draw_points(drawing: Drawing, points: Points, frame: _Frame, taken: list[tuple[float, float]]) -> None:
    """`taken` are the places of the names that are printed already."""
    x, y = frame.x(points.x), frame.y(points.y)
    shown = frame.holds(x, y)
    drawing.markers(x[shown], y[shown], points.shape, points.colour)
    for name, across, down, is_shown in zip(points.names, x.tolist(), y.tolist(), shown, strict=False):
        if frame.upward.axis.categories:
            drawing.text(str(name), frame.right + 6, down, _LABEL)
        elif len(taken) >= _MOST_NAMES:
            return
        # Among many points, the names would hide them.
        elif name and is_shown and len(x) <= _MOST_NAMES * (3 if points.colour == "alert" else 1):
            label = shorten(name, 24)
            room = width_of(label, _LABEL, is_bold=True) + 6
            if all(abs(across - u) > 2 * room or abs(down - v) > _LABEL + 1 for u, v in taken):
                taken.append((across, down))
                is_left = across - room > frame.left
                drawing.text(
                    label, across + (-5 if is_left else 5), down, _LABEL, "end" if is_left else "start"
                )
