"""Pulling a failure log of a million rows from PostgreSQL, and then pulling it again unchanged."""

import argparse
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

import duckdb
from fleets import FLEETREL, usage_of

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
from support.postgres import running_postgres

LOG = """
    CREATE TABLE removals AS SELECT 'WO-' || n AS id, 'P-' || n * 7 % 300 AS type,
        timestamptz '2016-01-01' + n::float / {0} * interval '3650 days' AS date, 'N' || n % 211 AS unit,
        'S' || n % 90001 AS serial, 'Removed after report ' || md5(n::text) AS description,
        (100 + n % 9000 / 8.0)::numeric(9, 2) AS cost
    FROM generate_series(1, {0}) n
"""

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    rows = parser.parse_args().rows
    with running_postgres() as server, tempfile.TemporaryDirectory() as folder, chdir(folder):
        server.execute(LOG.format(rows))
        entry = f'[[input.sources]]\nname = "removals"\nurl = "{server.url()}"\ntable = "removals"'
        Path("fleetrel.toml").write_text(entry)
        for label in (f"{rows:,} rows", "The same again"):
            used = usage_of([*FLEETREL, "ingest", "--source", "removals"])
            with duckdb.connect("fleetrel.duckdb", read_only=True) as store:
                [(stored,)] = store.execute("SELECT count(*) FROM failures").fetchall()
            print(f"{label}: {used}. The store has {stored:,} rows.", flush=True)
