"""A long table of figures, set as lines of a fixed-width font.

WeasyPrint's time goes by the piece of text, so a row that is one piece costs a fifth of a row of cells.
"""

import textwrap
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, zip_longest

from fleetrel.tasks.common.paper.cells import PrintedCell, PrintedRow, shared_out
from fleetrel.tasks.common.paper.drawing import Drawing
from fleetrel.tasks.common.paper.lettering import PAGE_WIDTH, needs_shaping
from fleetrel.tasks.common.paper.sparks import draw_sparks

# In points, as in report.css.
_LETTER, LINE = 0.602 * 6.9, 11.0
# In letters.
_ROOM, _GAP, _SPARK, _LONGEST_WORD = int(PAGE_WIDTH / _LETTER) - 1, 2, 14, 24
_ROWS_A_BAND = 5


@dataclass(frozen=True)
class Band:
    """A few rows, which no page break parts. Each has its tone, its anchor and its lines."""

    rows: list[tuple[str | None, str | None, str]]
    sparks: Drawing | None


@dataclass(frozen=True)
class Ledger:
    head: str
    bands: list[Band]


def as_ledger(heads: Sequence[str], is_numeric: Sequence[bool], rows: Sequence[PrintedRow]) -> Ledger | None:
    """None if the columns do not fit, or if some letters would not keep to the fixed width."""
    columns = [_in_line(own) for own in zip(*(cells for _, cells in rows), strict=True)]
    rows = [(tone, cells) for (tone, _), *cells in zip(rows, *columns, strict=True)]
    letters = "".join({*"".join(cell.first_line + "".join(cell.under) for own in columns for cell in own)})
    if needs_shaping(letters) or any(unicodedata.east_asian_width(letter) in "WF" for letter in letters):
        return None
    least, lengths = zip(*map(_widths, heads, columns), strict=True)
    room = _ROOM - _GAP * len(columns)
    if sum(least) > room:
        return None
    widths = [int(width) for width in shared_out(least, lengths, room)]
    starts = [1 + start for start in accumulate((width + _GAP for width in widths), initial=0)]

    def line(parts: Sequence[str]) -> str:
        cells = zip(parts, widths, is_numeric, strict=True)
        return (
            " "
            + (" " * _GAP)
            .join(f"{text:{'>' if right else '<'}{width}}" for text, width, right in cells)
            .rstrip()
        )

    def band(own: Sequence[PrintedRow]) -> Band:
        set_rows, sparks, lines = [], [], 0
        for tone, cells in own:
            texts = [*map(line, zip_longest(*map(_lines, cells, widths), fillvalue=""))]
            set_rows.append((tone, cells[0].anchor, "\n".join(texts)))
            places = zip(cells, starts, strict=False)
            sparks += [
                (cell.spark, start * _LETTER, lines * LINE + 1) for cell, start in places if cell.spark
            ]
            lines += len(texts)
        size = (_SPARK * _LETTER, LINE - 2)
        return Band(
            set_rows, draw_sparks(sparks, size, Drawing(PAGE_WIDTH, lines * LINE)) if sparks else None
        )

    # The heads stand on their last line.
    upward = (_wrapped(head, width)[::-1] for head, width in zip(heads, widths, strict=True))
    head = "\n".join([*map(line, zip_longest(*upward, fillvalue=""))][::-1])
    return Ledger(head, [band(own) for own in _in_bands(rows)])


def _in_line(cells: Sequence[PrintedCell]) -> list[PrintedCell]:
    """Bounds are padded alike, so that the figures before them stand under one another."""
    longest = max((len(cell.beside) for cell in cells if cell.is_whole), default=0)
    return [
        replace(cell, beside=cell.beside.rjust(longest)) if cell.is_whole and cell.beside else cell
        for cell in cells
    ]


def _in_bands(rows: Sequence[PrintedRow]) -> Iterator[Sequence[PrintedRow]]:
    return (rows[start : start + _ROWS_A_BAND] for start in range(0, len(rows), _ROWS_A_BAND))


def _widths(head: str, cells: Sequence[PrintedCell]) -> tuple[int, list[int]]:
    """The least that a column needs, and what each of its texts takes on one line."""
    texts = [text for cell in cells for text in (cell.first_line, *cell.under)]
    longest_word = max(map(len, " ".join([head, *texts]).split(" ")))
    figures = (max(len(cell.text), len(cell.beside)) for cell in cells if cell.is_whole)
    least = max(min(longest_word, _LONGEST_WORD), *figures, _SPARK * any(cell.spark for cell in cells), 1)
    return least, [max(len(head) * 2 // 3, len(text)) for text in texts]


def _lines(cell: PrintedCell, width: int) -> list[str]:
    if cell.is_whole and len(cell.first_line) > width:
        first = [cell.text, cell.beside]
    else:
        first = _wrapped(cell.first_line, width)
    return [*first, *(line for text in cell.under for line in _wrapped(text, width))]


def _wrapped(text: str, width: int) -> list[str]:
    return (
        [text]
        if len(text) <= width
        else textwrap.wrap(
            text, width, break_on_hyphens=False, subsequent_indent="  " * (width > _LONGEST_WORD)
        )
    )
