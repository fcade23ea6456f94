"""The blocks that a document is built from. Each medium renders the same tree of them.

Nothing here is worded or rounded until it is shown: text is a `Sentence`, and a figure keeps its raw value.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from datetime import date
from typing import TYPE_CHECKING, Any, Literal, Self

from fleetrel.tasks.common import formats
from fleetrel.tasks.common.plots import Plot
from fleetrel.tasks.common.sentences import Sentence, Text

if TYPE_CHECKING:
    from fleetrel.reliability._charts import Series

Format = Literal[
    "number", "whole", "amount", "estimated", "exact", "rounded", "percent", "probability", "day", "period"
]
Place = Literal["board", "annex", "appendix"]

_WITH_DIGITS = ("number", "rounded")
_FEWEST_SPARK_PERIODS, _MOST_SPARK_PERIODS = 3, 24


@dataclass(frozen=True, slots=True, kw_only=True)
class Rows:
    """The events behind a count. What is None does not narrow them. Periods are labels, as "2025-H2"."""

    type: str | None = None
    period: str | None = None
    # With this, the periods from it to `period`.
    since: str | None = None
    unit: str | None = None
    serial: str | None = None
    group: str | None = None
    first_day: date | None = None
    last_day: date | None = None


@dataclass(frozen=True, slots=True)
class Figure:
    """A value with the name of the filter that shows it. None and NaN are shown as a dash."""

    value: float | date | str | None
    format: Format = "number"
    digits: int | None = None
    _: KW_ONLY
    bounds: tuple[float, float] | None = None
    rows: Rows | None = None
    # Marked with a dagger.
    is_extrapolated: bool = False

    @property
    def text(self) -> str:
        return formats.marked(self._shown(self.value), self.is_extrapolated)

    @property
    def bounds_text(self) -> str:
        if self.bounds is None or all(map(math.isnan, self.bounds)):
            return ""
        return str(Sentence("terms.between", tuple(map(self._shown, self.bounds))))

    def __str__(self) -> str:
        return f"{self.text} ({bounds})" if (bounds := self.bounds_text) else self.text

    def _shown(self, value: Any) -> str:
        if value is None or (isinstance(value, float) and not math.isfinite(value)):
            return formats.MISSING
        if self.format == "estimated" and self.bounds:
            return formats.estimated(value, self.bounds)
        digits = (self.digits,) if self.digits and self.format in _WITH_DIGITS else ()
        return str(formats.FILTERS[self.format](value, *digits))


@dataclass(frozen=True, slots=True)
class Name:
    """Something of the fleet that a medium can link to. `name` stands beside a part number."""

    kind: Literal["type", "unit", "serial", "group"]
    key: str
    name: str | None = None

    def __str__(self) -> str:
        return f"{self.key} ({self.name})" if self.name and self.name != self.key else self.key


@dataclass(frozen=True, slots=True)
class Detailed:
    """A cell with small print under it."""

    main: "Cell"
    detail: Sequence[Text | Figure]

    def __str__(self) -> str:
        return "; ".join(str(part) for part in (self.main, *self.detail) if part is not None)


@dataclass(frozen=True, slots=True)
class Spark:
    """A rate in each period, oldest first, as a chart small enough for a cell. It has no text."""

    rates: "Series"
    expected: float = math.nan
    is_alert: bool = False

    @classmethod
    def of(cls, rates: "Series", expected: float = math.nan, *, is_alert: bool = False) -> Self | None:
        """None with too few rates to show a course."""
        known = sum(map(math.isfinite, rates[-_MOST_SPARK_PERIODS:]))
        return (
            cls(rates[-_MOST_SPARK_PERIODS:], expected, is_alert) if known >= _FEWEST_SPARK_PERIODS else None
        )

    def __str__(self) -> str:
        return ""


# A bare number or date takes its column's format.
Cell = Figure | Name | Detailed | Spark | Text | float | date | None


@dataclass(frozen=True, slots=True)
class Column:
    """It holds words, unless it has a `format`. `key` names it for programs, in any language."""

    head: Text
    format: Format | None = None
    digits: int | None = None
    _: KW_ONLY
    key: str = ""

    @property
    def is_numeric(self) -> bool:
        return self.format not in (None, "day", "period")

    def typed(self, cell: Cell) -> Figure | Name | Detailed | Spark | Text:
        if isinstance(cell, Figure | Name | Detailed | Spark | Sentence):
            return cell
        if self.format is None and (cell is None or isinstance(cell, str)):
            return cell or ""
        if isinstance(cell, str) and self.format != "period":
            return cell
        return Figure(cell, "day" if isinstance(cell, date) else self.format or "number", self.digits)


@dataclass(frozen=True, slots=True)
class Row:
    cells: Sequence[Cell]
    tone: Literal["alert", "strong"] | None = None


@dataclass(frozen=True)
class Table:
    """Give every row, the most important first. A medium that cuts it short says so."""

    columns: Sequence[Column]
    rows: Sequence[Row]
    _: KW_ONLY
    key: str = ""
    title: Text | None = None
    # Small print under it.
    notes: Sequence[Text] = ()
    # Fewer than the setting `report.max_rows`, for a table whose tail is of little use on paper.
    most_rows: int | None = None

    def cells(self, row: Row) -> list[Figure | Name | Detailed | Spark | Text]:
        return [column.typed(cell) for column, cell in zip(self.columns, row.cells, strict=True)]

    @classmethod
    def headed(
        cls,
        heading: Sentence,
        formats: Sequence[Format | tuple[Format, int] | None],
        rows: Iterable[Row | Sequence[Cell]],
        *notes: Text | None,
        key: str = "",
        most_rows: int | None = None,
    ) -> Self:
        """`heading` is one macro for them all: `{{ ["The title", "A head", "Another head"] | heading }}`."""
        title, *heads = (Sentence("terms.cell", (heading, place)) for place in range(len(formats) + 1))
        columns = [
            Column(head, *own) if isinstance(own, tuple) else Column(head, own)
            for head, own in zip(heads, formats, strict=True)
        ]
        own_rows = [row if isinstance(row, Row) else Row(row) for row in rows]
        return cls(columns, own_rows, key=key, title=title, notes=[*filter(None, notes)], most_rows=most_rows)


class _Sentences:
    """Sentences that run on as one paragraph. Those that are None, or come out empty, are left out."""

    def __init__(self, sentences: Iterable[Text | None], lead: Text | None) -> None:
        self.sentences = tuple(sentence for sentence in sentences if sentence)
        self.lead = lead

    @property
    def text(self) -> str:
        """Without the lead."""
        return " ".join(filter(None, map(str, self.sentences)))

    def __str__(self) -> str:
        return f"{self.lead or ''} {self.text}".strip()

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.sentences!r}, lead={self.lead!r})"


class Paragraph(_Sentences):
    """`lead` opens it in bold."""

    def __init__(self, *sentences: Text | None, lead: Text | None = None) -> None:
        super().__init__(sentences, lead)


class Note(_Sentences):
    """An aside is small print. A caution stands in a grey box, and an alert in a red one."""

    def __init__(
        self,
        *sentences: Text | None,
        lead: Text | None = None,
        tone: Literal["aside", "caution", "alert"] = "aside",
        more: Sequence[Paragraph] = (),
        about: Name | None = None,
        rows: Rows | None = None,
    ) -> None:
        super().__init__(sentences, lead)
        self.tone = tone
        # Further paragraphs of the same box.
        self.more = tuple(more)
        # For a medium with links: what it tells of, and the events behind it.
        self.about, self.rows = about, rows


@dataclass(frozen=True)
class Bullets:
    items: Sequence[Text]
    is_numbered: bool = False


@dataclass(frozen=True, slots=True)
class KeyFigure:
    figure: Figure
    # Follows the figure, as "failures" does.
    label: Text
    detail: Text | None = None
    spark: Spark | None = None


@dataclass(frozen=True)
class KeyFigures:
    """A few large figures in a row."""

    items: Sequence[KeyFigure]


@dataclass(frozen=True)
class Chart:
    """`plots` is called only by a medium that shows the chart. They stand two to a row; none is no chart."""

    plots: Callable[[], Sequence[Plot]]
    caption: Sequence[Text] = ()
    _: KW_ONLY
    key: str = ""


class Section:
    """Without a title, its blocks run on from what is before it.

    `place` is the first medium that shows it: the board's report, the annex, or the annex's statistics.
    The page to explore shows them all.
    """

    def __init__(
        self, key: str, title: Text | None, blocks: Iterable["Block | None"], *, place: Place = "annex"
    ) -> None:
        self.key, self.title, self.place = key, title, place
        self.blocks: Sequence[Block] = [block for block in blocks if block]

    def __repr__(self) -> str:
        return f"Section({self.key!r}, {self.title!r}, {self.blocks!r}, place={self.place!r})"


Block = Section | Paragraph | Note | Bullets | KeyFigures | Table | Chart


def walk(blocks: Iterable[Block | None]) -> Iterator[Block]:
    """Every block, each section before what it holds."""
    for block in filter(None, blocks):
        yield block
        if isinstance(block, Section):
            yield from walk(block.blocks)


def placed(blocks: Iterable[Block], *places: Place, within: Place = "annex") -> list[Block]:
    """The blocks that belong in these places, each under the titles that it had."""
    kept: list[Block] = []
    for block in blocks:
        if isinstance(block, Section):
            place = within if within == "appendix" else block.place
            if inner := placed(block.blocks, *places, within=place):
                kept.append(Section(block.key, block.title, inner, place=place))
        elif within in places:
            kept.append(block)
    return kept
