"""A maintenance database with a known answer, and the settings that name it."""

from pathlib import Path

import duckdb
import tomlkit

from fleetrel.tasks.common.calendar import HALF_YEARS
from support.reviews import CALM, LATEST


def configure(*sources, **settings):
    Path("fleetrel.toml").write_text(tomlkit.dumps({**settings, "input": {"sources": list(sources)}}))


def fill_records(database, latest=30, **entry):
    """The source `records`: the pump goes from 5 failures a half-year to `latest`, and the valve stays."""
    database.execute("CREATE TABLE records (type TEXT, period TEXT, hours NUMERIC, failures INTEGER)")
    rows = [
        f"('{name}', '{HALF_YEARS.label(period)}', 1000.5, {count})"
        for name, counts in {"pump": [*CALM, latest], "valve": [*CALM, 5]}.items()
        for period, count in enumerate(counts, LATEST - len(CALM))
    ]
    database.execute(f"INSERT INTO records VALUES {', '.join(rows)}")
    configure({"name": "records", "url": database.url(), "table": "records"} | entry)


def stored(query, db="fleetrel.duckdb"):
    with duckdb.connect(db, read_only=True) as store:
        return store.execute(query).fetchall()


def loaded_rows():
    """All that loading can change."""
    return [stored(f"FROM {table} ORDER BY ALL") for table in ("loads", "records", "failures", "usage")]
