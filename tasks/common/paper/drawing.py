"""A sheet to draw on, in points from its top left corner. WeasyPrint's time goes by the element."""

import base64
import re
from dataclasses import dataclass, field
from typing import Literal
from xml.sax.saxutils import escape

import numpy as np

from fleetrel.reliability._arrays import Floats
from fleetrel.tasks.common.paper.lettering import needs_shaping, width_of
from fleetrel.tasks.common.plots import COLOURS, Colour, Dash

Anchor = Literal["start", "middle", "end"]

_DASHES: dict[Dash, str] = {"solid": "", "dashed": "3.2 1.8", "dotted": "1 1.6", "dash_dot": "5 1.5 1 1.5"}
# Each is drawn about the point that it marks.
_MARKERS = {
    "dot": "m-1.7 -.7l1 -1h1.4l1 1v1.4l-1 1h-1.4l-1 -1z",
    "ring": "m-1.9 -.8l1.1 -1.1h1.6l1.1 1.1v1.6l-1.1 1.1h-1.6l-1.1 -1.1z",
    "up": "m0 -3.2l3.1 5.4h-6.2z",
    "down": "m0 2.9l2.8 -4.9h-5.6z",
    "square": "m-2.1 -2.1h4.2v4.2h-4.2z",
    "cross": "m-1.8 -1.8l3.6 3.6m0 -3.6l-3.6 3.6",
    "stroke": "m0 -3.6v7.2",
}
# A longer label is cheaper as an overlay.
_LONGEST_SET_BY_LETTER = 8
_HOLLOW = ("ring", "cross", "stroke")
# XML has no way to hold these.
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")


@dataclass(frozen=True)
class Overlay:
    """A label that the page sets over the picture, since WeasyPrint sets an SVG's text letter by letter."""

    text: str
    left: float
    top: float
    size: float
    is_bold: bool


@dataclass
class Drawing:
    width: float
    height: float = 0
    shapes: list[str] = field(default_factory=list)
    overlays: list[Overlay] = field(default_factory=list)

    def text(
        self,
        text: str,
        x: float,
        y: float,
        size: float,
        anchor: Anchor = "start",
        *,
        is_bold: bool = False,
        colour: Colour = "ink",
    ) -> None:
        """`y` is the middle of the letters."""
        text = _CONTROL.sub("", text)
        if needs_shaping(text) or (len(text) > _LONGEST_SET_BY_LETTER and anchor == "start"):
            shift = {"start": 0, "middle": 0.5, "end": 1}[anchor] * width_of(text, size)
            self.overlays.append(Overlay(text, x - shift, y - size / 2, size, is_bold))
        elif text:
            style = ' font-weight="bold"' * is_bold + f' fill="{COLOURS[colour]}"'
            self.shapes.append(
                f'<text x="{x:.1f}" y="{y + 0.36 * size:.1f}" font-size="{size}" text-anchor="{anchor}"'
                f"{style}>{escape(text)}</text>"
            )

    def stroke(self, path: str, colour: Colour, width: float, dash: Dash = "solid") -> None:
        dashes = f' stroke-dasharray="{_DASHES[dash]}"' * (dash != "solid")
        if path:
            self.shapes.append(
                f'<path d="{path}" fill="none" stroke="{COLOURS[colour]}" '
                f'stroke-width="{width:.2f}"{dashes}/>'
            )

    def fill(self, path: str, colour: Colour, opacity: float = 1) -> None:
        if path:
            self.shapes.append(f'<path d="{path}" fill="{blended(colour, opacity)}"/>')

    def markers(self, x: Floats, y: Floats, shape: str, colour: Colour) -> None:
        # Those that would lie on one another are drawn once, which bounds the size of the picture.
        places = {(round(across), round(down)): (across, down) for across, down in zip(x, y, strict=True)}
        path = "".join(f"M{across:.1f} {down:.1f}{_MARKERS[shape]}" for across, down in places.values())
        if shape in _HOLLOW:
            self.stroke(path, colour, 1.3 if shape == "stroke" else 0.8)
        else:
            self.fill(path, colour)

    @property
    def source(self) -> str:
        """The `src` of an image."""
        svg = (
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {self.width:.1f} {self.height:.1f}" '
            f'font-family="DejaVu Sans, sans-serif" stroke-linejoin="round">{"".join(self.shapes)}</svg>'
        )
        return "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()


def blended(colour: Colour, opacity: float) -> str:
    """With white. True transparency would cost the PDF a group for each shape."""
    channels = bytes.fromhex(COLOURS[colour][1:])
    return "#" + bytes(round(255 - opacity * (255 - channel)) for channel in channels).hex()


def runs(*series: Floats) -> list[slice]:
    """The stretches in which every series has a value."""
    edges = np.flatnonzero(np.diff(np.isfinite(series).all(axis=0), prepend=False, append=False))
    return [slice(start, end) for start, end in edges.reshape(-1, 2).tolist()]


def path_through(x: Floats, y: Floats) -> str:
    """Broken at each gap."""
    return "".join(
        "M" + "L".join(dict.fromkeys(f"{a:.1f} {b:.1f}" for a, b in zip(x[run], y[run], strict=True)))
        for run in runs(x, y)
    )


def box(left: float, top: float, right: float, bottom: float) -> str:
    return f"M{left:.1f} {top:.1f}H{right:.1f}V{bottom:.1f}H{left:.1f}z"
