"""A source's rows as a Parquet file. They pass through in batches, so memory does not grow with them."""

import csv
import hashlib
import json
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from pathlib import Path
from typing import Any
from uuid import uuid4
from zoneinfo import ZoneInfo

from fleetrel.tasks.common.database import literal
from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.reading.formats.workspace import Workspace
from fleetrel.tasks.settings.input import SourceSettings
from fleetrel.tasks.sources.fetching import Batch, fetch

_BINARY = (bytes, bytearray, memoryview)
_CONVERTED = {datetime, timedelta, *_BINARY}
_LONGEST_ROW_BYTES = 2**23


@dataclass(frozen=True)
class Pull:
    # It has the source's name, which messages then show.
    path: Path
    rows: int
    # Of the headers and the rows. A database may give the same rows in another order each time.
    sha256: str


def pull(source: SourceSettings, workspace: Workspace) -> Pull:
    folder = workspace.folder / uuid4().hex
    folder.mkdir()
    spool, path = folder / "rows.csv.spool", folder / source.name
    with closing(fetch(source)) as batches:
        headers = [str(name) or f"column {place}" for place, name in enumerate(next(batches)[0], 1)]
        if twice := [name for name in headers if [own.lower() for own in headers].count(name.lower()) > 1]:
            raise InputError(f"Its query gives two columns named {twice[0]!r}. Rename one with AS.")
        rows, classes = _spool(batches, spool, len(headers), source.timezone)
    if not rows:
        return Pull(path, 0, "")
    names = [f"c{place}" for place in range(len(headers))]
    texts = (
        f"read_csv({literal(str(spool))}, header = false, auto_detect = false, delim = ',', quote = '\"', "
        f"escape = '\"', new_line = '\\r\\n', columns = {dict.fromkeys(names, 'VARCHAR')}, "
        f"max_line_size = {_LONGEST_ROW_BYTES}, buffer_size = {2 * _LONGEST_ROW_BYTES}, parallel = false)"
    )
    line = " || chr(31) || ".join(f"coalesce({name}, '')" for name in names)
    fractional = map(_has_fractions, names, classes)
    [(digest, *have_fractions)] = workspace.connection.execute(
        f"SELECT sum(md5_number_lower({line})), {', '.join(fractional)} FROM {texts}"
    ).fetchall()
    columns = [
        '{} AS "{}"'.format(_typed(name, own, has_fractions), header.replace('"', '""'))
        for name, own, has_fractions, header in zip(names, classes, have_fractions, headers, strict=True)
    ]
    workspace.connection.execute(
        f"COPY (SELECT {', '.join(columns)} FROM {texts}) TO {literal(str(path))} (FORMAT parquet)"
    )
    spool.unlink()
    return Pull(path, rows, hashlib.sha256(json.dumps([headers, rows, digest]).encode()).hexdigest())


def _spool(batches: Iterator[Batch], path: Path, width: int, zone: str | None) -> tuple[int, list[set[type]]]:
    """The number of rows, and the classes of each column's values. In SQLite a column may have several."""
    rows, classes = 0, [set[type]() for _ in range(width)]
    clock = ZoneInfo(zone) if zone else None
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        writer = csv.writer(file)
        for batch in batches:
            columns: list[Sequence[Any]] = list(zip(*batch, strict=True))
            for place, column in enumerate(columns):
                classes[place] |= set(map(type, column)) - {type(None)}
                if classes[place] & _CONVERTED:
                    columns[place] = [_plain(value, clock) for value in column]
            writer.writerows(zip(*columns, strict=True))
            rows += len(batch)
    return rows, classes


def _plain(value: Any, clock: ZoneInfo | None) -> Any:
    """A moment is given as the clock on the wall showed it, since its date decides the period."""
    if isinstance(value, datetime) and value.tzinfo:
        return (value.astimezone(clock) if clock else value).replace(tzinfo=None)
    if isinstance(value, timedelta):
        return value // timedelta(microseconds=1)
    if isinstance(value, _BINARY):
        # A short one may be a key, and a long one is an attachment.
        return value.hex() if len(value) <= 32 else f"{len(value)} bytes"
    return value


def _has_fractions(name: str, classes: set[type]) -> str:
    """SQL. Whole numbers stay text, since a long serial would lose digits as a float."""
    if not classes & {float, Decimal}:
        return "false"
    is_number = f"TRY_CAST({name} AS DOUBLE) IS NOT NULL"
    return f"bool_and({name} IS NULL OR {is_number}) AND NOT bool_and(regexp_full_match({name}, '-?[0-9]+'))"


def _typed(name: str, classes: set[type], has_fractions: bool) -> str:
    if classes == {timedelta}:
        return f"to_microseconds({name}::BIGINT)"
    if classes == {bool}:
        return f"{name}::BOOLEAN"
    return f"{name}::DOUBLE" if has_fractions else name
