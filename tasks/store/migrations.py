"""The store's format. Version N is reached by running the scripts of versions 1 to N, in order."""

from importlib.resources import files
from pathlib import Path

import duckdb

from fleetrel.tasks.common.errors import OperationError

# A released entry is never edited: a change of format is a new entry.
MIGRATIONS: list[tuple[str, ...]] = [
    ("v1_inputs.sql", "v1_reviews.sql"),
    (
        "v2_accounts.sql",
        "v2_delivery.sql",
        "v2_inputs.sql",
        "v2_lifetimes.sql",
        "v2_reviews.sql",
    ),
    (
        "v3_stays.sql",
        "v3_loads.sql",
        "v3_alerts.sql",
    ),
]


def migrate(connection: duckdb.DuckDBPyConnection, path: Path, *, new: bool = False) -> None:
    if new:
        connection.execute("CREATE TABLE store_format AS SELECT 0 AS version")
    version = read_format(connection, path)
    # One transaction, so that a store is only ever in the format that it came in or in ours.
    connection.begin()
    for scripts in MIGRATIONS[version:]:
        for script in scripts:
            connection.execute(read_script(script))
    connection.execute("UPDATE store_format SET version = ?", [len(MIGRATIONS)])
    connection.commit()


def read_script(name: str) -> str:
    return (files("fleetrel.tasks.store") / "schema" / name).read_text(encoding="utf-8")


def read_format(connection: duckdb.DuckDBPyConnection, path: Path) -> int:
    try:
        [(version,)] = connection.execute("SELECT version FROM store_format").fetchall()
    except (duckdb.CatalogException, ValueError):
        raise OperationError(f"{path} is not a fleetrel store. Choose another file with --db.") from None
    if version > len(MIGRATIONS):
        raise OperationError(
            f"The store {path} has format {version}, from a newer fleetrel; this one reads up to "
            f"format {len(MIGRATIONS)}. Upgrade fleetrel."
        )
    return int(version)
