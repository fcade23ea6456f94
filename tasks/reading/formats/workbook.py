"""The sheets of an xlsx, xls or ods workbook as grids."""

import re
import zipfile
import zlib
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from datetime import datetime, time, timedelta
from functools import cache, partial
from pathlib import Path
from xml.etree.ElementTree import ParseError

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.reading.formats.grid import BARE_FORMULA, MERGED, NATIVE, Grid, Row
from fleetrel.tasks.reading.formats.markup import Markup, counts_from_1904, read_markup
from fleetrel.tasks.reading.formats.workbook_size import check_size

# An ods duration of a day or more comes as its text.
_DURATION = re.compile(r"(-)?P(?:([0-9]+)D)?T([0-9]+)H(?:([0-9]+)M)?(?:([0-9]+(?:\.[0-9]+)?)S)?")


def workbook_grids(path: Path) -> list[Grid]:
    with _plain_errors(path):
        if zipfile.is_zipfile(path):
            check_size(path)
        # Opened by content: exports often carry the wrong extension.
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        from_1904 = counts_from_1904(path)
    read = cache(partial(_read_sheet, path, book))

    def rows(sheet: str) -> Generator[Row]:
        yield from read(sheet)[0]

    def hidden_rows(sheet: str) -> list[int]:
        return read(sheet)[1]

    return [
        Grid(
            path=path,
            format="workbook",
            rows=partial(rows, sheet.name),
            sheet=sheet.name,
            hidden=sheet.visible != SheetVisibleEnum.Visible,
            hidden_rows=partial(hidden_rows, sheet.name),
            from_1904=from_1904,
        )
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet
    ]


@contextmanager
def _plain_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        damaged = isinstance(
            error, CalamineError | zipfile.BadZipFile | zlib.error | RuntimeError | EOFError | ParseError
        )
        # A panic in calamine is a BaseException whose class cannot be imported.
        if not damaged and type(error).__name__ != "PanicException":
            raise
        raise InputError(
            f"{path.name} cannot be opened as a workbook ({error}). If it is damaged or has a password, "
            "save it again without one; if it is an archive, unpack it."
        ) from None


def _read_sheet(path: Path, book: CalamineWorkbook, name: str) -> tuple[list[Row], list[int]]:
    """Its rows, and the numbers of those that are hidden."""
    with _plain_errors(path):
        sheet = book.get_sheet_by_name(name)
        table = [[_text(cell) for cell in row] for row in sheet.to_python(skip_empty_area=False)]
        markup = read_markup(path, name)
    _fill_in(table, markup)
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or markup.merged:
        for row in table[top + 1 : bottom + 1]:
            if left < len(row):
                row[left] = MERGED + table[top][left]
    return [Row(number, cells) for number, cells in enumerate(table, start=1)], markup.hidden_rows


def _fill_in(table: list[list[str]], markup: Markup) -> None:
    """The cells that the reader leaves blank: errors, and formulas without a value."""
    filled = {top for top, row in enumerate(table) if any(row)}
    # Sums on a row of their own are totals, which would be left out anyway.
    formulas = {
        place: f"{BARE_FORMULA}={formula}"
        for place, formula in markup.bare_formulas.items()
        if place[0] in filled or not formula.upper().startswith(("SUM(", "SUBTOTAL("))
    }
    errors = {place: error for place, error in markup.errors.items() if place[0] in filled}
    for (top, left), text in (formulas | errors).items():
        table += [[] for _ in range(top + 1 - len(table))]
        table[top] += [""] * (left + 1 - len(table[top]))
        table[top][left] = text


def _text(cell: object) -> str:
    if isinstance(cell, str):
        if not (found := _DURATION.fullmatch(cell)):
            return cell
        days, hours, minutes, seconds = (float(part or 0) for part in found.groups()[1:])
        cell = (24 * days + hours + minutes / 60 + seconds / 3600) * (-1 if found[1] else 1)
    if isinstance(cell, timedelta):
        cell = cell / timedelta(hours=1)
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() and abs(cell) < 1e18 else f"{NATIVE}{cell!r}"
    if isinstance(cell, datetime | time):
        return cell.isoformat(timespec="seconds")
    return str(cell)
