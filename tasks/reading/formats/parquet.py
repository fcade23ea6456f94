"""A Parquet file as a grid, with its values written as the other formats would have them."""

import glob
import re
from collections.abc import Callable, Generator, Iterator
from pathlib import Path

import duckdb

from fleetrel.tasks.common.database import Connection, literal
from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.reading.formats import limits
from fleetrel.tasks.reading.formats.grid import NATIVE, Grid, Row
from fleetrel.tasks.reading.formats.parquet_types import stated_types


def parquet_grid(path: Path, connection: Connection) -> Grid:
    def fetch(query: str) -> Iterator[list[str]]:
        try:
            with connection.cursor() as cursor:
                cursor.execute(f"SET TimeZone = 'UTC'; {query}")
                while batch := cursor.fetchmany(2048):
                    yield from ([cell or "" for cell in cells] for cells in batch)
        except duckdb.Error as error:
            raise damaged_parquet(path, error) from None

    try:
        names, query = parquet_query(path, connection)
    except duckdb.Error as error:
        raise damaged_parquet(path, error) from None
    top = list(fetch(f"{query} LIMIT {limits.HEADER_ROWS}"))

    def rows() -> Generator[Row]:
        yield Row(0, names)
        yield from (Row(number, cells) for number, cells in enumerate(top, start=1))
        if len(top) == limits.HEADER_ROWS:
            rest = fetch(f"{query} OFFSET {len(top)}")
            yield from (Row(number, cells) for number, cells in enumerate(rest, start=len(top) + 1))

    def spread(count: int) -> Iterator[list[str]]:
        def thin(source: str) -> str:
            step = f"(SELECT greatest(count(*) // {count}, 1) FROM {source})"
            return f"FROM {source} WHERE file_row_number % {step} = 0"

        return fetch(parquet_query(path, connection, thin)[1])

    return Grid(path, "parquet", rows, spread)


def parquet_query(
    path: Path, connection: Connection, reduce: Callable[[str], str] | None = None
) -> tuple[list[str], str]:
    """The headers, and a query for the cells as text in columns c0, c1 and so on.

    `reduce` makes a query of the file, while its values have their own types. It may add columns at the end.
    """
    file = literal(glob.escape(str(path.absolute())))
    source = f"read_parquet({file}, hive_partitioning = false)"
    columns = connection.execute(f"DESCRIBE FROM {source}").fetchall()
    stated = stated_types(
        dict(connection.execute(f"SELECT key, value FROM parquet_kv_metadata({file})").fetchall())
    )
    if reduce:
        source = f"({reduce(source)})"
    own = connection.execute(f"DESCRIBE FROM {source}").fetchall() if reduce else columns
    cells = [
        f"{_as_text(f'#{place + 1}', own[place][1], stated.zones.get(name), stated.in_an_hour.get(name))} "
        f"AS c{place}"
        for place, (name, *_) in enumerate(columns)
    ]
    cells += [name for name, *_ in own[len(columns) :]]
    # pandas writes its row index as a column of this name.
    headers = ["" if name.startswith("__index_level_") else name for name, *_ in columns]
    return headers, f"SELECT {', '.join(cells)} FROM {source}"


def damaged_parquet(path: Path, error: duckdb.Error) -> InputError:
    return InputError(
        f"{path.name} cannot be read as Parquet ({str(error).splitlines()[0]}). Export it again."
    )


def _as_text(column: str, sql_type: str, zone: str | None, in_an_hour: int | None) -> str:
    """A duration is in hours, and a time is that on the clock of its own zone."""
    if sql_type == "INTERVAL":
        column, sql_type = f"(epoch({column}) / 3600)", "DOUBLE"
    elif sql_type == "BIGINT" and in_an_hour:
        column, sql_type = f"({column} / {in_an_hour})", "DOUBLE"
    elif sql_type.startswith(("TIMESTAMPTZ", "TIMESTAMP WITH")) and zone:
        if offset := re.fullmatch(r"(?:UTC)?([-+])([0-9]{2}):?([0-9]{2})", zone):
            column = f"({column}::TIMESTAMP {offset[1]} to_minutes({60 * int(offset[2]) + int(offset[3])}))"
        else:
            column = f"timezone({literal(zone)}, {column}::TIMESTAMPTZ)"
    if sql_type.startswith(("DOUBLE", "FLOAT", "DECIMAL")) and not sql_type.endswith("]"):
        return (
            f"CASE WHEN isnan({column}) THEN NULL WHEN {column} = floor({column}) AND abs({column}) < 1e18 "
            f"THEN {column}::BIGINT::VARCHAR ELSE {literal(NATIVE)} || {column}::VARCHAR END"
        )
    return f"nullif({column}::VARCHAR, '')"
