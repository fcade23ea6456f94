"""Loading 600 small files beside the released commit: five years of monthly exports from ten depots."""

import argparse
import sys
import tempfile
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
from fleets import usage_of
from released import COMMIT, released_python

DEPOTS, UNITS, TYPES = 10, 20, 12


def log(random, depot, month):
    rows = random.poisson(40)
    return {
        "Work order": [f"{depot}-{month:%y%m}-{number}" for number in range(rows)],
        "Date": (month + pd.to_timedelta(np.sort(random.integers(0, 28, rows)), "D")).date,
        "Type": [f"P-{number}" for number in random.integers(0, TYPES, rows)],
        "Unit": [f"{depot}-{number}" for number in random.integers(0, UNITS, rows)],
        "Description": random.choice(["Leaks, at the seal", "No output", "Noisy"], rows),
    }


def usage(random, depot, month):
    units = [f"{depot}-{number}" for number in range(UNITS)]
    return {"Unit": units, "Period": f"{month:%Y-%m}", "Hours": random.uniform(100, 300, UNITS).round(1)}


def records(random, depot, month):
    hours, failures = random.uniform(2000, 6000, TYPES).round(1), random.poisson(3, TYPES)
    types = [f"P-{number}" for number in range(TYPES)]
    return {"Type": types, "Unit": depot, "Period": f"{month:%Y-%m}", "Hours": hours, "Failures": failures}


# With the table of the store that each fills, and its columns in both formats.
SHAPES = {
    "logs": (log, "failures", "load_id, row, type, date, id, unit, description"),
    "usage": (usage, "usage", "load_id, unit, start, months, hours"),
    "records": (records, "records", "load_id, type, unit, start, months, hours, failures"),
}


def write_files(folder, make, files):
    random = np.random.default_rng(1)
    folder.mkdir()
    for month in pd.date_range("2021-01", periods=files // DEPOTS, freq="MS"):
        for depot in (f"D{number}" for number in range(DEPOTS)):
            pd.DataFrame(make(random, depot, month)).to_csv(
                folder / f"{month:%Y-%m}-{depot}.csv", index=False
            )


def load(python, files, store, query):
    used = usage_of([python, "-m", "fleetrel", "ingest", files, "--db", store])
    with duckdb.connect(store, read_only=True) as connection:
        return used, connection.execute(query).fetchall()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--files", type=int, default=600)
    parser.add_argument("--shape", choices=SHAPES, action="append")
    given = parser.parse_args()
    for shape in given.shape or SHAPES:
        make, table, columns = SHAPES[shape]
        with tempfile.TemporaryDirectory() as name:
            files, query = Path(name, "files"), f"SELECT {columns} FROM {table} ORDER BY ALL"
            write_files(files, make, given.files)
            then, rows_then = load(released_python(), files, Path(name, "then.duckdb"), query)
            now, rows = load(sys.executable, files, Path(name, "now.duckdb"), query)
        print(f"{given.files} files of {shape}: {now}; at {COMMIT}: {then}")
        verdict = "the same" if rows == rows_then else "DIFFERENT"
        print(f"  {now.against(then)}. The {len(rows):,} rows are {verdict}.")
