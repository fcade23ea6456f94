"""A file or a sheet as rows of text, before anything is known about what it holds."""

from collections.abc import Callable, Generator, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from fleetrel.tasks.common.sentences import Sentence

# Starts a cell that the file holds as a number with a fraction, so that no decimal mark is in question.
NATIVE = "\x01"
# Starts a cell that is merged with the one above. A name or date holds for each row; an amount counts once.
MERGED = "\x02"
# Starts a formula that was saved without its value.
BARE_FORMULA = "\x03"


class Row(NamedTuple):
    number: int
    cells: list[str]
    # Why the row could not be split into cells.
    flaw: Sentence | None = None

    @property
    def filled(self) -> list[int]:
        return [place for place, cell in enumerate(self.cells) if cell.strip()]


@dataclass(frozen=True)
class Grid:
    path: Path
    format: str
    rows: Callable[[], Generator[Row]]
    # About so many rows from all over the table, where that is quicker than to go through them all.
    spread: Callable[[int], Iterable[list[str]]] | None = None
    sheet: str | None = None
    hidden: bool = False
    hidden_rows: Callable[[], Sequence[int]] = tuple
    encoding: str | None = None
    separator: str | None = None
    # A workbook may count its serial dates from 1904, and not from 1900.
    from_1904: bool = False
    # The file's own rows if these are made from them, how they differ, and the period that was stated.
    original: "Grid | None" = None
    reshaping: Sentence | None = None
    stated_period: str | None = None
    # Where a row of the file is several here, each has its own number. The file's is that over this.
    numbers_a_row: int = 1
    # Where small files are read together, the numbers of each one's rows start at a multiple of this.
    rows_a_file: int = 2**62

    @property
    def name(self) -> str:
        return table_name(file_name(self.path), self.sheet)


def file_name(path: Path) -> str:
    """A name that is not valid Unicode could be neither stored nor printed."""
    return path.name.encode(errors="replace").decode()


def table_name(file: str, sheet: str | None) -> str:
    return f"{file} [{sheet}]" if sheet else file
