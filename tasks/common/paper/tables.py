"""A table as it is printed: cut to length, its cells worded, and its columns measured. Lengths are in points.

WeasyPrint lays out a table of known widths in half the time.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from fleetrel.tasks.common.blocks import Cell, Column, Detailed, Figure, Name, Spark, Table
from fleetrel.tasks.common.formats import shorten
from fleetrel.tasks.common.paper.charts import draw_spark
from fleetrel.tasks.common.paper.lettering import PAGE_WIDTH, lines_of, width_of
from fleetrel.tasks.common.sentences import Sentence

_SIZE, _PADDING, _SPARK = 7.3, 7.5, 58.0
# A longer word is broken, or it would squeeze the other columns.
_LONGEST_WORD = 95.0
_LONGEST_CELL = 700
_GAP_ABREAST = 16.0
_FEWEST_ABREAST = 12


@dataclass(frozen=True, slots=True)
class PrintedCell:
    text: str = ""
    # In grey: after the text, and in lines under it.
    beside: str = ""
    under: Sequence[str] = ()
    anchor: str | None = None
    image: str | None = None
    # A figure, which is never broken.
    is_whole: bool = False

    def widths(self, is_bold: bool) -> tuple[float, float]:
        """The least that it needs, and what it takes on one line."""
        if self.image:
            return _SPARK, _SPARK
        main, beside = width_of(self.text, _SIZE, is_bold=is_bold), width_of(self.beside, _SIZE)
        most = max([main + (beside + 3) * bool(beside), *(width_of(line, _SIZE) for line in self.under)])
        if self.is_whole and not self.under:
            return max(main, beside), most
        words = " ".join([self.text, self.beside, *self.under]).split(" ")
        least = min(max(width_of(word, _SIZE, is_bold=is_bold) for word in words), _LONGEST_WORD)
        return max(least, max(main, beside) * self.is_whole), most


@dataclass(frozen=True, kw_only=True)
class PrintedTable:
    title: str
    heads: list[str]
    is_numeric: list[bool]
    # Per cent of the table's width.
    shares: list[float]
    # A short table of narrow rows stands in two parts, side by side.
    parts: list[list[tuple[str | None, list[PrintedCell]]]]
    # Of the type, where the columns would not fit otherwise.
    shrinkage: float
    notes: list[str]
    height: float


def printed(table: Table, most_rows: int, anchors: Mapping[str, str], rest: Sentence | None) -> PrintedTable:
    """`rest` is given how many rows are shown and how many there are, and says where the others are."""
    chosen = table.rows[: min(most_rows, table.most_rows or most_rows)]
    cells = [
        [_cell(own, cell, anchors) for own, cell in zip(table.columns, row.cells, strict=True)]
        for row in chosen
    ]
    heads, least, most = [str(column.head) for column in table.columns], [], []
    for place, head in enumerate(heads):
        widths = [row[place].widths(bool(own.tone)) for row, own in zip(cells, chosen, strict=True)]
        head_least = PrintedCell(head).widths(is_bold=True)[0] * 0.96
        least.append(_PADDING + max([head_least, *(width for width, _ in widths)]))
        # A head may take two lines before its column is widened for it.
        most.append(max(least[-1], _PADDING + max([0.62 * width_of(head, _SIZE), *(w for _, w in widths)])))
    half = (PAGE_WIDTH - _GAP_ABREAST) / 2
    is_abreast = len(chosen) >= _FEWEST_ABREAST and sum(most) <= half and len(chosen) <= 60
    room = half if is_abreast else PAGE_WIDTH
    widths_given = _shared_out(least, most, room)
    rows = [(own.tone, row) for own, row in zip(chosen, cells, strict=True)]
    middle = math.ceil(len(rows) / 2)
    notes = [rest(len(chosen), len(table.rows))] if rest and len(chosen) < len(table.rows) else []
    lines = sum(max(map(_lines, row, widths_given), default=1) for row in cells)
    return PrintedTable(
        title=str(table.title or ""),
        heads=heads,
        is_numeric=[column.is_numeric for column in table.columns],
        shares=[100 * width / sum(widths_given) for width in widths_given],
        parts=[rows[:middle], rows[middle:]] if is_abreast else [rows],
        shrinkage=min(1, room / sum(least)),
        notes=[text for note in (*notes, *table.notes) if (text := str(note))],
        height=32 + (9.2 * lines + 3.4 * len(rows)) / (1 + is_abreast),
    )


def _shared_out(least: list[float], most: list[float], room: float) -> list[float]:
    """Columns that need little more get it first, so that only the longest texts take a second line."""
    widths = list(least)
    spare = room - sum(least)
    order = sorted(range(len(least)), key=lambda place: most[place] - least[place])
    for turn, place in enumerate(order):
        more = max(0, min(most[place] - least[place], spare / (len(order) - turn)))
        widths[place], spare = widths[place] + more, spare - more
    return [width + max(spare, 0) / len(widths) for width in widths]


def _lines(cell: PrintedCell, width: float) -> int:
    texts = (f"{cell.text} {cell.beside}".strip(), *cell.under)
    return max(1, sum(lines_of(text, _SIZE, width - _PADDING + 1) for text in texts))


def _cell(column: Column, cell: Cell, anchors: Mapping[str, str]) -> PrintedCell:
    match typed := column.typed(cell):
        case Figure():
            bounds = typed.bounds_text
            return PrintedCell(typed.text, f"({bounds})" if bounds else "", is_whole=True)
        case Name():
            name = shorten(typed.name, 120) if typed.name and typed.name != typed.key else ""
            anchor = anchors.get(typed.key) if typed.kind == "type" else None
            return PrintedCell(shorten(typed.key, 120), name, anchor=anchor)
        case Spark():
            return PrintedCell(image=draw_spark(typed).source)
        case Detailed():
            main = _cell(column, typed.main, anchors)
            under = [text for detail in typed.detail if detail and (text := shorten(str(detail), 1200))]
            return PrintedCell(main.text, main.beside, under, main.anchor, main.image, main.is_whole)
    text = str(typed)
    return PrintedCell(shorten(text, _LONGEST_CELL) if len(text) > _LONGEST_CELL else text)
