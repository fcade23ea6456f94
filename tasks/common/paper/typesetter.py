"""What templates/blocks.html.j2 needs to put blocks on a page, and about how tall they will be."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from markupsafe import Markup, escape

from fleetrel.tasks.common.blocks import Block, Bullets, Chart, KeyFigures, Note, Paragraph, Section, Table
from fleetrel.tasks.common.paper.charts import draw_chart
from fleetrel.tasks.common.paper.drawing import Drawing
from fleetrel.tasks.common.paper.lettering import PAGE_WIDTH, POINTS_A_MM, lines_of
from fleetrel.tasks.common.paper.sparks import draw_spark
from fleetrel.tasks.common.paper.tables import PrintedTable, printed
from fleetrel.tasks.common.rendering import render, write_document
from fleetrel.tasks.common.sentences import Sentence, Text

PAGE_HEIGHT = 259 * POINTS_A_MM
# The size of the type and the height of its line, as in report.css.
_BODY, _SMALL, _HEADLINE = (8.8, 12.4), (7.4, 10.4), (12.4, 14.9)
# A period's label, a date or a part number, within which a line could end; and a sign before its number.
_UNBROKEN = re.compile(r"(?<![\w-])(?![\w-]{21})(?=[\w-]*\d)(?:\w+-)+\w+|&[lg]t; \d[\d.,]*")


@dataclass(frozen=True, kw_only=True)
class Typesetter:
    most_rows: int = 1 << 30
    # For the tables with these keys instead.
    most_rows_of: Mapping[str, int] = field(default_factory=dict)
    # Says where the rest of a table is, given how many rows are shown and how many there are.
    rest: Sentence | None = None
    # By type, for those that have a section in this document.
    anchors: Mapping[str, str] = field(default_factory=dict)
    # Measuring a block draws it, and so does showing it.
    _drawings: dict[int, tuple[Chart, Drawing | None]] = field(default_factory=dict)

    spark = staticmethod(draw_spark)

    @staticmethod
    def kind(block: object) -> str:
        return type(block).__name__

    @classmethod
    def run_on(cls, blocks: Iterable[Block]) -> list[Block]:
        """With each untitled section opened up, so that a block knows what follows it on the page."""
        return [
            inner
            for block in blocks
            for inner in (
                cls.run_on(block.blocks) if isinstance(block, Section) and not block.title else [block]
            )
        ]

    @staticmethod
    def prose(text: object) -> Markup:
        return Markup(_UNBROKEN.sub(r"<nobr>\g<0></nobr>", str(escape(str(text)))))

    def table(self, table: Table) -> PrintedTable:
        return printed(table, self.most_rows_of.get(table.key, self.most_rows), self.anchors, self.rest)

    def drawing(self, chart: Chart) -> Drawing | None:
        if id(chart) not in self._drawings:
            plots = chart.plots()
            self._drawings[id(chart)] = chart, draw_chart(plots) if plots else None
        return self._drawings[id(chart)][1]

    def height(self, blocks: Iterable[Block]) -> float:
        """In points."""
        return sum(map(self._height, blocks))

    def _height(self, block: Block) -> float:
        match block:
            case Section():
                return 30 * bool(block.title) + self.height(block.blocks)
            case Note(tone="aside"):
                return _text_height([block], _SMALL)
            case Note():
                return 14 + _text_height([block, *block.more], _BODY, PAGE_WIDTH - 26, space=2.3)
            case Paragraph(sentences=()):
                return 10 + _text_height([block], _HEADLINE)
            case Paragraph():
                return _text_height([block], _BODY)
            case Bullets():
                return 4 + _text_height(block.items, _BODY, PAGE_WIDTH - 14, space=1.7)
            case KeyFigures():
                return 46
            case Table():
                own = self.table(block)
                return own.height + _text_height(own.notes, _SMALL)
        drawing = self.drawing(block)
        caption = " ".join(map(str, block.caption))
        return drawing.height + 10 + _text_height([caption], _SMALL) if drawing else 0


def _text_height(
    texts: Iterable[object], font: tuple[float, float], room: float = PAGE_WIDTH, space: float = 5.7
) -> float:
    lines = [lines_of(str(text), font[0], room) for text in texts]
    return font[1] * sum(lines) + space * sum(map(bool, lines))


def write_blocks(title: Text, subtitle: Text, blocks: Sequence[Block | None], path: Path) -> Path:
    """The document of a command. Returns what was written, which without Pango is HTML."""
    context = {"title": title, "subtitle": subtitle, "blocks": [*filter(None, blocks)], "paper": Typesetter()}
    return write_document(render("document.html.j2", context), path)
