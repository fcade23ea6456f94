"""What commands print. Users' text is never read as markup or as terminal control codes."""

import re
import shutil
import sys
import textwrap
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fleetrel.tasks.common.blocks import Block, Table

_GAP = 2
_LONGEST_WORD = 30
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    return _CONTROL.sub("\ufffd", text)


def say(text: str = "") -> None:
    print(printable(text))


def print_paragraph(text: str) -> None:
    width = min(shutil.get_terminal_size().columns, 110)
    say(textwrap.fill(text, width, break_on_hyphens=False, break_long_words=False) + "\n")


def print_json(value: object) -> None:
    from fleetrel.tasks.common.files import to_json

    encoded = to_json(value, indent=True) + b"\n"
    if not hasattr(sys.stdout, "buffer"):
        # A notebook's output takes text alone.
        sys.stdout.write(encoded.decode())
        return
    # JSON is UTF-8, whatever the terminal's encoding.
    sys.stdout.flush()
    sys.stdout.buffer.write(encoded)
    sys.stdout.buffer.flush()


def print_table(heads: Sequence[str], rows: Iterable[Sequence[str]], *, numeric: Sequence[str] = ()) -> None:
    """The columns named in `numeric` are set flush right. Lines break only between words."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    lines = [[printable(cell) for cell in row] for row in (heads, *rows)]
    widths = _widths(lines, shutil.get_terminal_size().columns if sys.stdout.isatty() else 200)
    table = Table(box=box.SIMPLE_HEAD, padding=(0, 1, 0, 0), pad_edge=False, show_edge=False)
    for head, width in zip(lines[0], widths, strict=True):
        table.add_column(
            Text(head), justify="right" if head in numeric else "left", overflow="fold", width=width
        )
    for line in lines[1:]:
        table.add_row(*map(Text, line))
    Console(width=sum(widths) + _GAP * len(widths)).print(table)


def print_blocks(blocks: Iterable["Block | None"]) -> None:
    """All but the charts."""
    from fleetrel.tasks.common.blocks import Bullets, KeyFigures, Note, Paragraph, Section, Table, walk

    for block in walk(blocks):
        paragraphs: Iterable[object] = ()
        match block:
            case Section():
                paragraphs = [block.title or ""] if block.blocks else []
            case Note():
                paragraphs = [block, *block.more]
            case Paragraph():
                paragraphs = [block]
            case Bullets():
                texts = enumerate(filter(None, map(str, filter(None, block.items))), 1)
                paragraphs = [f"{place}. {text}" if block.is_numbered else text for place, text in texts]
            case KeyFigures():
                paragraphs = [f"{own.figure} {own.label}" for own in block.items]
            case Table():
                _print_rows(block)
                paragraphs = block.notes
        for text in filter(None, map(str, paragraphs)):
            print_paragraph(text)


def _print_rows(table: "Table") -> None:
    if not table.rows:
        return
    if title := str(table.title or ""):
        say(title)
    heads = [str(column.head) for column in table.columns]
    numeric = [head for head, column in zip(heads, table.columns, strict=True) if column.is_numeric]
    print_table(heads, ([*map(str, table.cells(row))] for row in table.rows), numeric=numeric)
    say()


def _widths(lines: list[list[str]], room: int) -> list[int]:
    """rich would narrow every column alike, and so cut figures in two."""
    from rich.cells import cell_len

    columns = list(zip(*lines, strict=True))
    widths = [max(1, *map(cell_len, column)) for column in columns]
    least = [
        min(max(map(cell_len, " ".join(column).split()), default=1), _LONGEST_WORD) for column in columns
    ]
    for _ in range(sum(widths) + _GAP * len(widths) - room):
        slackest = max(range(len(widths)), key=lambda place: widths[place] - least[place])
        widths[slackest] = max(widths[slackest] - 1, least[slackest])
    return widths
