"""Finding the header among the first rows, and with it the separator."""

import re
from collections.abc import Collection, Sequence
from contextlib import closing
from itertools import islice
from typing import NamedTuple

from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.common.kinds import Kind
from fleetrel.tasks.reading.findings import EmptyError, RefusalError
from fleetrel.tasks.reading.formats import limits
from fleetrel.tasks.reading.formats.delimited import NO_SEPARATOR
from fleetrel.tasks.reading.formats.grid import MERGED, NATIVE, Grid, Row
from fleetrel.tasks.reading.lexicon.headers import is_usual
from fleetrel.tasks.reading.planning.headers import Headers
from fleetrel.tasks.reading.planning.profile import Profile
from fleetrel.tasks.reading.planning.scoring import Scorer
from fleetrel.tasks.settings.input import InputSettings

_NUMBER = re.compile(rf"{NATIVE}?\s*[-+]?[.,]?[0-9][0-9\s.,:']*([eE][-+]?[0-9]+)?\s*")
_DATE = re.compile(r"[0-9]{1,4}[-./ ]\w{1,3}[-./ ][0-9]{2}")

# Each way of splitting the file into cells, with the first rows that it gives.
Tops = list[tuple[Grid, list[Row]]]


class HeaderRow(NamedTuple):
    grid: Grid
    number: int
    headers: Headers


class UnrecognisedError(RefusalError):
    """The columns do not settle what kind of table this is, or where its columns are."""

    def __init__(self, message: str, header: HeaderRow) -> None:
        super().__init__(message)
        self.header = header


def tops_of(grids: Sequence[Grid]) -> Tops:
    tops = [(grid, top_of(grid)) for grid in grids]
    if not any(top for _, top in tops):
        raise EmptyError(f"{grids[0].name} is empty. Export it again, with a header and at least one row.")
    return tops


def top_of(grid: Grid) -> list[Row]:
    with closing(grid.rows()) as rows:
        top = list(islice((row for row in rows if row.flaw or row.filled), limits.HEADER_ROWS))
    if any(row.filled[-1] >= limits.COLUMNS for row in top[:5] if row.cells):
        raise InputError(
            f"{grid.name} is past the limit of {limits.COLUMNS:,} columns. Delete those not needed."
        )
    return top


def by_headers_alone(headers: Sequence[str], input: InputSettings, ignore: Collection[str] = ()) -> Scorer:
    return Scorer([Profile(header, place) for place, header in enumerate(headers)], input, ignore)


def best_known(
    tops: Tops, among: list[Kind], input: InputSettings, ignore: Collection[str]
) -> HeaderRow | None:
    """The row that names the most columns of some kind."""
    best, best_score = None, (0, 0, 0)
    for grid, top in tops:
        for at, row in enumerate(top[:1] if grid.format == "parquet" else top):
            # A cell of data may happen to be a usual header, as the N of a flag is.
            is_like_data = _has_number(row) or any(_DATE.match(cell) for cell in row.cells)
            if row.flaw or (best and is_like_data) or (at and not _may_name_columns(grid, row, input)):
                continue
            header = _as_header(grid, row)
            scorer = by_headers_alone(header.headers, input, ignore)
            if (known := max(len(scorer.accepted(kind)) for kind in among)) < 1 + is_like_data:
                continue
            # Of two rows that name as many columns, the header is the one as wide as the rows below it.
            below = top[at + 1 : at + 11]
            is_alike = any(len(other.cells) == len(row.cells) > 1 for other in below)
            is_cut_short = len(row.filled) == 1 and any(len(other.filled) > 1 for other in below)
            score = known, -is_cut_short, (len(row.filled) + len(row.cells)) * is_alike
            if best is None or score > best_score:
                best, best_score = header, score
    return best


def widest(tops: Tops) -> HeaderRow:
    """The likeliest header when none of its words is known."""

    def likelihood(choice: tuple[Grid, Row]) -> tuple[bool, int]:
        words = len(choice[1].filled) * (not _has_number(choice[1]))
        return words > 1, words

    return _as_header(*max(((grid, row) for grid, top in tops for row in top[:10]), key=likelihood))


def lone_column(tops: Tops, name: str) -> HeaderRow | None:
    """One column of numbers, under any header or none. It is the last of the headers."""
    for grid, top in sorted(tops, key=lambda pair: pair[0].separator == NO_SEPARATOR):
        first = next((at for at, row in enumerate(top) if _has_number(row)), None)
        if first is None or len({place for row in top[max(first - 1, 0) :] for place in row.filled}) != 1:
            continue
        if grid.separator == NO_SEPARATOR and first and re.search(r"[;\t|]|,\S", top[first - 1].cells[0]):
            continue
        # A mistyped first number must be refused, not taken for a title.
        while first and re.match(r"\s*-?[0-9]\S*$", "".join(top[first - 1].cells)):
            first -= 1
        header = "".join(top[first - 1].cells) if first else name
        return HeaderRow(grid, top[first].number - 1, Headers.of([""] * top[first].filled[0] + [header]))
    return None


def _has_number(row: Row) -> bool:
    return any(_NUMBER.fullmatch(cell) for cell in row.cells)


def _as_header(grid: Grid, row: Row) -> HeaderRow:
    cells = (cell.lstrip(MERGED + NATIVE) for cell in row.cells[: limits.COLUMNS])
    return HeaderRow(grid, row.number, Headers.of(cells))


def _may_name_columns(grid: Grid, row: Row, input: InputSettings) -> bool:
    """A quick look that spares the rows of data a search for each column of each kind."""
    headers = _as_header(grid, row).headers
    return any(map(is_usual, headers)) or any(
        headers.locate(name, header) for name in input.columns for header in input.headers_for(name)
    )
