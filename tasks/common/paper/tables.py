"""A table as it is printed: cut to length, its cells worded, and its columns measured. Lengths are in points.

WeasyPrint lays out a table of known widths in half the time.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from fleetrel.tasks.common.blocks import Table
from fleetrel.tasks.common.paper.cells import PrintedCell, PrintedRow, printed_cell, shared_out
from fleetrel.tasks.common.paper.ledger import LINE, Ledger, as_ledger
from fleetrel.tasks.common.paper.lettering import PAGE_WIDTH, lines_of, width_of
from fleetrel.tasks.common.sentences import Sentence

_SIZE, _PADDING, _AFTER_FIGURES, _SPARK = 7.3, 7.5, 6.0, 58.0
# A longer word is broken, or it would squeeze the other columns.
_LONGEST_WORD = 95.0
_GAP_ABREAST = 16.0
_FEWEST_ABREAST, _MOST_IN_CELLS = 12, 60


@dataclass(frozen=True, kw_only=True)
class Grid:
    heads: list[str]
    is_numeric: list[bool]
    # Per cent of the table's width.
    shares: list[float]
    # A short table of narrow rows stands in two parts, side by side.
    parts: list[list[PrintedRow]]
    # Of the type, where the columns would not fit otherwise.
    shrinkage: float
    height: float


@dataclass(frozen=True)
class PrintedTable:
    title: str
    # None without rows.
    body: Grid | Ledger | None
    notes: list[str]

    @property
    def height(self) -> float:
        if isinstance(self.body, Ledger):
            return LINE * (3 + sum(len(band.rows) for band in self.body.bands))
        return self.body.height + 20 * bool(self.title) if self.body else 0


def printed(table: Table, most_rows: int, anchors: Mapping[str, str], rest: Sentence | None) -> PrintedTable:
    """`rest` is given how many rows are shown and how many there are, and says where the others are."""
    chosen = table.rows[: min(most_rows, table.most_rows or most_rows)]
    by_column = [
        (column, [printed_cell(column, row.cells[place], anchors) for row in chosen])
        for place, column in enumerate(table.columns)
    ]
    by_column = [
        (column, cells) for column, cells in by_column if any(cell != PrintedCell() for cell in cells)
    ]
    heads = [str(column.head) for column, _ in by_column]
    is_numeric = [column.is_numeric for column, _ in by_column]
    rows = [(row.tone, [cells[place] for _, cells in by_column]) for place, row in enumerate(chosen)]
    body: Grid | Ledger | None = None
    if by_column:
        is_long = len(rows) > _MOST_IN_CELLS and any(is_numeric)
        body = (as_ledger(heads, is_numeric, rows) if is_long else None) or _grid(heads, is_numeric, rows)
    cut = [rest(len(chosen), len(table.rows))] if rest and len(chosen) < len(table.rows) else []
    return PrintedTable(str(table.title or ""), body, [*filter(None, map(str, (*cut, *table.notes)))])


def _grid(heads: list[str], is_numeric: list[bool], rows: Sequence[PrintedRow]) -> Grid:
    least, lengths = [], []
    for place, head in enumerate(heads):
        padding = _PADDING + _AFTER_FIGURES * (place > 0 and is_numeric[place - 1] and not is_numeric[place])
        needs, takes = zip(*(_widths(cells[place], bool(tone)) for tone, cells in rows), strict=True)
        least.append(padding + max(0.96 * _widths(PrintedCell(head), is_bold=True)[0], *needs))
        # A head may take two lines before its column is widened for it.
        for_head = 0.62 * width_of(head, _SIZE)
        lengths.append([max(least[-1], padding + max(for_head, own)) for own in takes])
    half = (PAGE_WIDTH - _GAP_ABREAST) / 2
    is_abreast = _FEWEST_ABREAST <= len(rows) <= _MOST_IN_CELLS and sum(map(max, lengths)) <= half
    room, middle = half if is_abreast else PAGE_WIDTH, math.ceil(len(rows) / 2)
    widths = shared_out(least, lengths, room)
    lines = sum(max(map(_lines, cells, widths)) for _, cells in rows)
    return Grid(
        heads=heads,
        is_numeric=is_numeric,
        shares=[100 * width / sum(widths) for width in widths],
        parts=[[*rows[:middle]], [*rows[middle:]]] if is_abreast else [[*rows]],
        shrinkage=min(1, room / sum(least)),
        height=32 + (9.2 * lines + 3.4 * len(rows)) / (1 + is_abreast),
    )


def _widths(cell: PrintedCell, is_bold: bool) -> tuple[float, float]:
    """The least that a cell needs, and what it takes on one line."""
    if cell.spark:
        return _SPARK, _SPARK
    main, beside = width_of(cell.text, _SIZE, is_bold=is_bold), width_of(cell.beside, _SIZE)
    most = max([main + (beside + 3) * bool(beside), *(width_of(line, _SIZE) for line in cell.under)])
    if cell.is_whole and not cell.under:
        return max(main, beside), most
    words = " ".join([cell.first_line, *cell.under]).split(" ")
    least = min(max(width_of(word, _SIZE, is_bold=is_bold) for word in words), _LONGEST_WORD)
    return max(least, max(main, beside) * cell.is_whole), most


def _lines(cell: PrintedCell, width: float) -> int:
    return max(1, sum(lines_of(text, _SIZE, width - _PADDING + 1) for text in (cell.first_line, *cell.under)))
