"""Refusing a workbook that would not fit in memory, before it is opened.

The reader sets memory aside for a sheet's whole rectangle, however little of it is filled, and copies a
shared or repeated text into every cell that has it. If memory runs out there, the process aborts.
"""

import re
import zipfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import iterparse

from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.reading.formats import limits
from fleetrel.tasks.reading.formats.markup import attribute, column_number, ods_cells, pieces

_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Z]+)([0-9]+)["'][^>/]*>""")
_FAR_CELL = re.compile(rb"""r=["'](?:[A-Z]{2}|[A-Z][0-9]{7})""")
_SHARED_CELL = re.compile(rb"""t=["']s["'][^>]*>\s*<(?:\w+:)?v>([0-9]+)""")
# No cell of a sheet is written in fewer bytes.
_CELL_BYTES = 20


def check_size(path: Path) -> None:
    with zipfile.ZipFile(path) as archive:
        if sum(part.file_size for part in archive.infolist()) > limits.UNPACKED_WORKBOOK_BYTES:
            raise InputError(
                f"{path.name} unpacks to more than the limit of {limits.UNPACKED_WORKBOOK_BYTES >> 30} GB. "
                "Save its tables as CSV."
            )
        cells, characters = _of_ods(archive) if "content.xml" in archive.namelist() else _of_xlsx(archive)
    if cells > limits.SHEET_CELLS:
        raise InputError(
            f"{path.name} is past the limit of {limits.SHEET_CELLS:,} cells. "
            "Delete stray cells far from the table, or save it as CSV."
        )
    if characters > limits.WORKBOOK_CHARACTERS:
        raise InputError(
            f"{path.name} is past the limit of {limits.WORKBOOK_CHARACTERS:,} characters in its cells. "
            "Delete the columns of long text."
        )


def _of_ods(archive: zipfile.ZipFile) -> tuple[int, int]:
    heights, widths, characters = Counter[str](), Counter[str](), 0
    for sheet, rows, columns, cell, _ in ods_cells(archive):
        if len(cell) or attribute(cell, "value-type") or attribute(cell, "formula"):
            heights[sheet], widths[sheet] = rows.stop, max(widths[sheet], columns.stop)
            spaces = sum(int(attribute(run, "c") or 1) for run in cell.iterfind(".//{*}s"))
            text = sum(map(len, cell.itertext())) + len(attribute(cell, "string-value") or "")
            characters += (text + spaces) * len(rows) * len(columns)
    return sum(heights[sheet] * widths[sheet] for sheet in heights), characters


def _of_xlsx(archive: zipfile.ZipFile) -> tuple[int, int]:
    sheets = [part for part in archive.infolist() if re.fullmatch(r"xl/worksheets/[^/]+\.xml", part.filename)]
    cells = sum(_rectangle(archive, sheet.filename) for sheet in sheets)
    lengths = list(_shared_lengths(archive))
    at_most = max(lengths, default=0) * sum(sheet.file_size for sheet in sheets) // _CELL_BYTES
    if at_most <= limits.WORKBOOK_CHARACTERS:
        return cells, at_most
    uses = Counter(
        index
        for one in sheets
        for piece in pieces(archive, one.filename)
        for index in _SHARED_CELL.findall(piece)
    )
    return cells, sum(lengths[int(index)] * n for index, n in uses.items() if int(index) < len(lengths))


def _rectangle(archive: zipfile.ZipFile, part: str) -> int:
    """By the cells that hold something, since formatting stretches the stated size, and it may be untrue."""
    # The columns A to Z of a million rows fit.
    if not any(map(_FAR_CELL.search, pieces(archive, part))):
        return 0
    width = height = 0
    for piece in pieces(archive, part):
        if found := _FILLED_CELL.findall(piece):
            letters, numbers = map(set, zip(*found, strict=True))
            width = max(width, *(column_number(own.decode()) for own in letters))
            height = max(height, *map(int, numbers))
    return width * height


def _shared_lengths(archive: zipfile.ZipFile) -> Iterator[int]:
    for part in archive.namelist():
        if part.lower() == "xl/sharedstrings.xml":
            with archive.open(part) as file:
                for _, element in iterparse(file):
                    if element.tag.rpartition("}")[2] == "si":
                        yield sum(map(len, element.itertext()))
                        element.clear()
