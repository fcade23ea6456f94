"""What python-calamine does not tell: the date system, bare formulas, errors, hidden rows, merges in ods."""

import re
import struct
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from posixpath import basename
from typing import NamedTuple
from xml.etree.ElementTree import Element, fromstring, iterparse

from fleetrel.tasks.reading.formats import limits

# A row and a column, counted from 0.
Place = tuple[int, int]

_XLS_GLOBALS = re.compile(rb"\x09\x08(\x10\x00\x00\x06|\x08\x00\x00\x05)\x05\x00")
_XLS_DATE_MODE = 0x22
# The record of a workbook's properties, whose first flag is the 1904 system.
_XLSB_PROPERTIES = re.compile(rb"(?s)\x99\x01[\x0c-\x7f](.)")


@dataclass
class Markup:
    # The formulas that were saved without their values, as programs other than spreadsheets do.
    bare_formulas: dict[Place, str] = field(default_factory=dict)
    # Such as #REF!, which would otherwise pass for a blank.
    errors: dict[Place, str] = field(default_factory=dict)
    merged: list[tuple[Place, Place]] = field(default_factory=list)
    hidden_rows: list[int] = field(default_factory=list)


class OdsCell(NamedTuple):
    """One element stands for all the `rows` and `columns` in which it is repeated."""

    sheet: str
    rows: range
    columns: range
    element: Element
    is_hidden: bool


def counts_from_1904(path: Path) -> bool:
    if not zipfile.is_zipfile(path):
        return _xls_counts_from_1904(path.read_bytes())
    with zipfile.ZipFile(path) as archive:
        names = archive.namelist()
        if "xl/workbook.bin" in names:
            found = _XLSB_PROPERTIES.search(archive.read("xl/workbook.bin"))
            return bool(found and found[1][0] & 1)
        part = "content.xml" if "content.xml" in names else "xl/workbook.xml"
        return _has(archive, part, rb"""date1904=["'](1|true)|null-date [^>]*["']1904-""")


def _xls_counts_from_1904(content: bytes) -> bool:
    found = _XLS_GLOBALS.search(content)
    at = found.start() if found else len(content)
    # The record is among the first few.
    for _ in range(100):
        record, size, value = struct.unpack("<3H", content[at : at + 6].ljust(6, b"\0"))
        if record == _XLS_DATE_MODE:
            return bool(value)
        at += 4 + size
    return False


def read_markup(path: Path, sheet: str) -> Markup:
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            if "xl/workbook.xml" in archive.namelist():
                return _xlsx_markup(archive, sheet)
            if _has(archive, "content.xml", rb"table:formula=|rows-spanned=.(?!1\D)|table:visibility="):
                return _ods_markup(archive, sheet)
    return Markup()


def column_number(letters: str) -> int:
    """From 1 for A."""
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def pieces(archive: zipfile.ZipFile, part: str) -> Iterator[bytes]:
    """A part's XML in pieces that end between rows, where it has them."""
    with archive.open(part) as file:
        rest = b""
        while chunk := file.read(2**20):
            piece, end, rest = (rest + chunk).rpartition(b"row>" if b"row>" in chunk else b">")
            yield piece + end


def _has(archive: zipfile.ZipFile, part: str, pattern: bytes) -> bool:
    """A quick look, which spares most workbooks the parsing."""
    return part in archive.namelist() and any(re.search(pattern, piece) for piece in pieces(archive, part))


def attribute(element: Element, name: str) -> str | None:
    return next((value for key, value in element.items() if key.rpartition("}")[2] == name), None)


def _rows(archive: zipfile.ZipFile, part: str, tag: str) -> Iterator[tuple[str, Element]]:
    """Each row, with the name of the ods table that it is in."""
    table = ""
    with archive.open(part) as file:
        for event, element in iterparse(file, ("start", "end")):
            if event == "start" and element.tag.endswith("}table"):
                table = attribute(element, "name") or ""
            elif event == "end" and element.tag.endswith(f"}}{tag}"):
                yield table, element
                element.clear()


def _xlsx_part(archive: zipfile.ZipFile, sheet: str) -> str:
    sheets = fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    link = next((attribute(one, "id") for one in sheets if one.get("name") == sheet), None)
    links = fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next((one.get("Target", "") for one in links if one.get("Id") == link), "")
    return f"xl/worksheets/{basename(target)}"


def _xlsx_markup(archive: zipfile.ZipFile, sheet: str) -> Markup:
    part, markup = _xlsx_part(archive, sheet), Markup()
    if not _has(archive, part, rb"""<(\w+:)?f[ >]| t=["']e["']| hidden=["'][1t]"""):
        return markup
    zeros: dict[Place, str] = {}
    has_results, top = False, 0
    for _, row in _rows(archive, part, "row"):
        top, left = int(row.get("r", top + 1)), 0
        markup.hidden_rows += [top] * (row.get("hidden") in ("1", "true"))
        for cell in row:
            left = column_number(cell.get("r", "").rstrip("0123456789")) or left + 1
            formula, value = cell.findtext("{*}f"), cell.findtext("{*}v")
            if value and cell.get("t") == "e":
                markup.errors[top - 1, left - 1] = value
            if formula is None:
                continue
            # A formula whose result is the empty text has that as its value.
            if not value and (value is None or cell.get("t") != "str") and cell.find("{*}is") is None:
                markup.bare_formulas[top - 1, left - 1] = formula
            elif value == "0":
                zeros[top - 1, left - 1] = formula
            else:
                has_results = True
    # Some programs store 0 for every formula, and ask the spreadsheet to work them out on opening.
    if not has_results and _has(archive, "xl/workbook.xml", rb'fullCalcOnLoad="(1|true)'):
        markup.bare_formulas |= zeros
    return markup


def ods_cells(archive: zipfile.ZipFile) -> Iterator[OdsCell]:
    tops: dict[str, int] = {}
    for sheet, row in _rows(archive, "content.xml", "table-row"):
        top, left = tops.get(sheet, 0), 0
        tops[sheet] = top + int(attribute(row, "number-rows-repeated") or 1)
        is_hidden = attribute(row, "visibility") in ("collapse", "filter")
        for cell in row:
            columns = range(left, left := left + int(attribute(cell, "number-columns-repeated") or 1))
            yield OdsCell(sheet, range(top, tops[sheet]), columns, cell, is_hidden)


def _ods_markup(archive: zipfile.ZipFile, sheet: str) -> Markup:
    markup = Markup()
    for own, rows, columns, cell, is_hidden in ods_cells(archive):
        if own != sheet or columns.start >= limits.COLUMNS:
            continue
        place, formula = (rows.start, columns.start), attribute(cell, "formula")
        if formula and not attribute(cell, "value-type") and not len(cell):
            markup.bare_formulas[place] = formula.partition("=")[2]
        if formula and "error" in cell.attrib.values():
            markup.errors[place] = "".join(cell.itertext())
        if (height := int(attribute(cell, "number-rows-spanned") or 1)) > 1:
            markup.merged.append((place, (rows.start + height - 1, columns.start)))
        if is_hidden and len(cell) and markup.hidden_rows[-1:] != [rows.stop]:
            markup.hidden_rows += [top + 1 for top in rows]
    return markup
