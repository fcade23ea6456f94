"""CSV and its relatives as grids: one for each separator that the file could have."""

import codecs
import csv
import re
from collections import Counter
from collections.abc import Generator, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TextIO

import numpy as np

from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.common.sentences import Sentences
from fleetrel.tasks.reading.formats import limits
from fleetrel.tasks.reading.formats.encoding import chunks, find_encoding
from fleetrel.tasks.reading.formats.grid import Grid, Row

# A file of one column is split at a character that it does not hold, so that "0,5" stays one cell.
NO_SEPARATOR = "\x1f"
SEPARATORS = {NO_SEPARATOR: "none", ",": "comma", ";": "semicolon", "\t": "tab", "|": "bar"}
# A table that is laid out for the eye has as many tabs or spaces between its cells as it takes to align them.
ALIGNED = {
    "tabs": re.compile(r"[^\t]*[^\t\s][^\t]*"),
    "wide spaces": re.compile(r"\S+(?: \S+)*"),
    "spaces": re.compile(r'"[^"]*"(?!\S)|\S+'),
}
_DECLARED = re.compile(r'\ufeff*"?sep=(.)"?[,;\s]*', re.IGNORECASE)
_GROUPED_NUMBER = re.compile(r"\s*[0-9]{1,3}( [0-9]{3})*([.,][0-9]+)?\s*")
_BLOCKS, _BLOCK_BYTES = 50, 2**16
_bad = Sentences("bad_rows")


def text_grids(path: Path, start: bytes, given_encoding: str | None) -> list[Grid]:
    encoding = find_encoding(path, start, given_encoding)
    opening = start.decode(encoding, "replace")
    if re.match(r"\ufeff?\s*(<(!doctype|html|\?xml|table)|%PDF|\[?\s*\{\s*\")", opening, re.IGNORECASE):
        raise InputError(f"{path.name} is a web page, XML, PDF or JSON. Save the table as CSV or xlsx.")
    lines = [line for line in re.split(r"[\r\n]+", opening, maxsplit=limits.HEADER_ROWS)[:-1] if line.strip()]
    if declared := _DECLARED.fullmatch(lines[0] if lines else ""):
        marks = [declared[1]]
    else:
        marks = [mark for mark in SEPARATORS if mark == NO_SEPARATOR or mark in opening]
        marks = ["tabs" if mark == "\t" and _is_padded(lines) else mark for mark in marks] + _spacing(lines)
    # Only where a line's end is one byte can a file be entered in the middle.
    can_enter = "\n".encode(encoding) == b"\n"
    return [
        Grid(
            path,
            "text",
            partial(_aligned_rows if mark in ALIGNED else _rows, path, encoding, mark),
            partial(_spread, path, encoding, mark) if can_enter and mark not in ALIGNED else None,
            encoding=encoding,
            separator=mark,
        )
        for mark in marks
    ]


def _is_padded(lines: list[str]) -> bool:
    """Whether every row has as many cells, though not after as many tabs."""
    rows = [row for line in lines if len((row := Row(0, line.split("\t"))).filled) > 1]
    places, widths = {tuple(row.filled) for row in rows}, {len(row.cells) for row in rows}
    return len({len(own) for own in places}) == 1 and len(places) > 1 and len(widths) > 1


def _spacing(lines: list[str]) -> list[str]:
    """The spaces at which nearly all lines split alike, if there are such."""
    if all(map(_GROUPED_NUMBER.fullmatch, lines[1:])):
        return []
    for mark in ("wide spaces", "spaces"):
        widths = [len(ALIGNED[mark].findall(line)) for line in lines]
        [(width, alike)] = Counter(widths).most_common(1)
        table = lines[widths.index(width) :]
        is_plain = not re.search("[,;\t|]", table[0]) and re.search("[0-9]", table[-1])
        if width > 1 and is_plain and alike >= max(0.8 * len(table), 2) and not re.match(r"\s*\d", table[0]):
            return [mark]
    return []


def _rows(path: Path, encoding: str, separator: str) -> Generator[Row]:
    with path.open(encoding=encoding, newline=None) as file:
        reader = csv.reader(_lines(file, path), delimiter=separator, skipinitialspace=True, strict=True)
        while True:
            number = reader.line_num + 1
            try:
                yield Row(number, next(reader))
            except StopIteration:
                return
            except csv.Error as error:
                if "field limit" in str(error) and reader.line_num == number:
                    raise overlong_cell(path.name, number) from None
                runs_on = reader.line_num > number
                yield Row(number, [], _bad.open_quote(reader.line_num) if runs_on else _bad.stray_quote())


def _aligned_rows(path: Path, encoding: str, mark: str) -> Generator[Row]:
    with path.open(encoding=encoding, newline=None) as file:
        for number, line in enumerate(_lines(file, path), start=1):
            yield Row(number, [cell.strip().strip('"') for cell in ALIGNED[mark].findall(line)])


def _lines(file: TextIO, path: Path) -> Iterator[str]:
    try:
        while line := file.readline(limits.LINE_CHARACTERS):
            if len(line) == limits.LINE_CHARACTERS:
                raise InputError(
                    f"{path.name} has a line past the limit of {limits.LINE_CHARACTERS:,} characters. "
                    "Save it as a table, with one row a line."
                )
            # Files joined end to end bring their byte-order marks and end-of-file marks along.
            yield line.lstrip("\ufeff\x1a")
    except UnicodeError:
        raise InputError(
            f"{path.name} is not valid {file.encoding} text. Name its encoding with --encoding, "
            "or save it again as UTF-8."
        ) from None


def _spread(path: Path, encoding: str, separator: str, rows: int) -> Iterator[list[str]]:
    """The last lines of each of several stretches. A line within a quoted cell comes out too narrow."""
    size = path.stat().st_size
    with path.open("rb") as file:
        for block in range(1, _BLOCKS + 1):
            end = size * block // _BLOCKS
            start = file.seek(max(end - _BLOCK_BYTES, size * (block - 1) // _BLOCKS))
            lines = file.read(end - start).decode(encoding, "replace").split("\n")[1:-1]
            with suppress(csv.Error):
                yield from csv.reader(lines[-rows // _BLOCKS :], delimiter=separator, skipinitialspace=True)


def plain_copy(grid: Grid, folder: Path) -> tuple[Path, int] | None:
    """The file in UTF-8 and its number of lines, unless it has something on which CSV readers differ."""
    separator, path = grid.separator or "", grid.path
    if len(separator) != 1 or separator == NO_SEPARATOR or grid.original:
        return None
    if grid.encoding != "utf-8":
        path = folder / "utf-8.csv"
        try:
            with path.open("w", encoding="utf-8", newline="") as copy:
                copy.writelines(codecs.iterdecode(chunks(grid.path), grid.encoding or ""))
        except UnicodeError:
            return None
    mark = separator.encode()
    # Each with a byte that is quicker to look for.
    oddities = {b"\0": b"\0", b"\x1a": b"\x1a", b"\n" + codecs.BOM_UTF8: b"\xef"}
    oddities |= dict.fromkeys((mark + b' "', b'" ' + mark, b'" \n', b'" \r', b'\n "'), b'"')
    ends, last = 0, b""
    for chunk in chunks(path):
        if not last and mark + b" " in re.sub(rb'"[^"]*"', b"", chunk[: 2**14]).rpartition(b"\n")[0]:
            return None
        last = last[-3:] + chunk
        if any(cue in last and oddity in last for oddity, cue in oddities.items()):
            return None
        ends += int(np.count_nonzero(np.frombuffer(chunk, np.uint8) == ord("\n")))
    return path, ends + 1 - last[len(last.rstrip(b"\r\n")) :].count(b"\n")


def overlong_cell(name: str, row: int) -> InputError:
    return InputError(
        f"{name}, row {row}: a cell is past the limit of {limits.CELL_CHARACTERS:,} characters. Shorten it."
    )
