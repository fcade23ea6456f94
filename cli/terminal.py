"""What commands print. Users' text is never read as markup or as terminal control codes."""

import re
import sys
from collections.abc import Iterable, Sequence

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    return _CONTROL.sub("\ufffd", text)


def say(text: str = "") -> None:
    print(printable(text))


def print_json(value: object) -> None:
    from fleetrel.tasks.files import to_json

    # JSON is UTF-8, whatever the terminal's encoding.
    sys.stdout.flush()
    sys.stdout.buffer.write(to_json(value, indent=True) + b"\n")
    sys.stdout.buffer.flush()


def print_table(
    heads: Sequence[str],
    rows: Iterable[Sequence[str]],
    *,
    numeric: Sequence[str] = (),
    unbroken: Sequence[str] = (),
) -> None:
    """The columns named in `numeric` are set flush right, and those in `unbroken` are never wrapped."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for head in heads:
        table.add_column(
            Text(printable(head)),
            justify="right" if head in numeric else "left",
            overflow="fold",
            no_wrap=head in unbroken,
        )
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    Console(width=None if sys.stdout.isatty() else 200).print(table)
