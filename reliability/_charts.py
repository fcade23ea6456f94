"""A chart as data, which each medium draws in its own way. NaN is a gap in any series."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:
    from numpy.typing import NDArray

    Series = Sequence[float] | NDArray[Any]

# Whatever str() turns into words: plain text in a notebook, and in a report a sentence not yet worded.
Text = Any
Colour = Literal["ink", "alert", "faded_alert", "accent", "muted", "bar", "band", "green", "amber", "violet"]
Dash = Literal["solid", "dashed", "dotted", "dash_dot"]

COLOURS: dict[Colour, str] = {
    "ink": "#1c2430",
    "alert": "#a3201a",
    "faded_alert": "#dba39f",
    "accent": "#1f5a8a",
    "muted": "#7a838f",
    "bar": "#b9c2cc",
    "band": "#d9e1ea",
    "green": "#2e7048",
    "amber": "#b06f12",
    "violet": "#6b4c9a",
}
# For series that are only to be told apart, in colour and in grey.
STYLES: tuple[tuple[Colour, Dash], ...] = (
    ("alert", "solid"),
    ("accent", "dashed"),
    ("ink", "dotted"),
    ("green", "dash_dot"),
    ("amber", "solid"),
    ("violet", "dashed"),
)


@dataclass(frozen=True)
class Axis:
    """Without `limits` it fits the marks. What lies beyond them is cut off."""

    label: Text | None = None
    _: KW_ONLY
    limits: tuple[float, float] | None = None
    is_log: bool = False
    # By log(1 + x), which has room for zero.
    is_symlog: bool = False
    # The names of the places 0, 1, 2 and so on. On the y axis, place 0 is at the top.
    categories: Sequence[Text] = ()
    # The categories are the labels of periods.
    is_periods: bool = False
    # Instead of round ones: each place, with the number to print there.
    ticks: Sequence[tuple[float, float]] = ()


@dataclass(frozen=True, kw_only=True)
class _Mark:
    # Its entry in the legend.
    label: Text | None = None
    colour: Colour = "ink"


@dataclass(frozen=True)
class Bars(_Mark):
    """Upright, from zero."""

    x: "Series"
    y: "Series"
    _: KW_ONLY
    # A count for each bar, printed under it, and the `Rows` of the events behind each.
    counts: "Series | None" = None
    rows: Sequence[Any] = ()


@dataclass(frozen=True)
class Line(_Mark):
    """As "steps", each value holds until the next x. As "levels", each is a short stroke across its bar."""

    x: "Series"
    y: "Series"
    _: KW_ONLY
    shape: Literal["straight", "steps", "levels"] = "straight"
    dash: Dash = "solid"


@dataclass(frozen=True)
class Band(_Mark):
    """A see-through area, behind the other marks."""

    x: "Series"
    lower: "Series"
    upper: "Series"
    _: KW_ONLY
    shape: Literal["straight", "steps"] = "straight"


@dataclass(frozen=True)
class Points(_Mark):
    x: "Series"
    y: "Series"
    _: KW_ONLY
    shape: Literal["dot", "ring", "up", "down", "square", "cross", "stroke"] = "dot"
    # Whiskers: the lower and the upper ends.
    x_bounds: "tuple[Series, Series] | None" = None
    y_bounds: "tuple[Series, Series] | None" = None
    # One for each point. Paper prints those that it has room for.
    names: Sequence[Text] = ()


@dataclass(frozen=True)
class Rule(_Mark):
    """A line across the plot, at this value of the `axis`. With `until`, a shaded strip."""

    axis: Literal["x", "y"]
    at: float
    _: KW_ONLY
    until: float | None = None
    dash: Dash = "solid"


Mark = Bars | Line | Band | Points | Rule


@dataclass(frozen=True)
class Plot:
    """The title names what the y axis measures."""

    title: Text | None
    marks: Sequence[Mark]
    _: KW_ONLY
    x: Axis = Axis()
    y: Axis = Axis()
    # Of the area inside the axes, on paper.
    height_mm: float = 32
