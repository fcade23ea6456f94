"""Loading a failure log of 300,000 work orders, beside the released commit.

Each load runs in a process of its own, and the best of three counts. Imports are not timed.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import duckdb
from released import released_python

LOAD = """
import logging, sys, time
from pathlib import Path
import pandas
from fleetrel.tasks.settings.input import InputSettings
from fleetrel.tasks.store.loads import load_files
logging.disable()
clock, processor = time.perf_counter(), time.process_time()
[load] = load_files(Path(sys.argv[2]), [Path(sys.argv[1])], InputSettings())
print(time.perf_counter() - clock, time.process_time() - processor, load.rows)
"""
LOG = """
SELECT 'WO' || (1000000 + i) AS "Report No",
    strftime(TIMESTAMP '2016-01-01' + to_seconds((i * 315360000 // {rows})::BIGINT), '{dates}') AS "Date",
    'B' || (4000 + hash(i, 1) % 900) AS "Vehicle",
    'Part ' || hash(i, 2) % 400 AS "Component",
    'S' || hash(i, 3) % 200000 AS "Serial",
    ['Leak at the seal', 'Noisy, replaced', 'Inoperative', 'Cracked'][1 + (hash(i, 4) % 4)::INT]
        || ' ' || hash(i, 5) % 5000 AS "Description",
    ['North', 'South', 'Dépôt Est'][1 + (hash(i, 6) % 3)::INT] AS "Depot",
    'Fitter ' || hash(i, 7) % 60 AS "Technician",
    (1 + hash(i, 8) % 40) / 4 AS "Labour",
    (hash(i, 9) % 500000) / 100 AS "Cost"
FROM range({rows}) AS rows(i)
"""


def write_logs(folder: Path, rows: int) -> dict[str, Path]:
    """As a database writes it, and as a Western European Windows does."""
    plain, windows = folder / "log.csv", folder / "windows.csv"
    with duckdb.connect() as connection:
        connection.sql(LOG.format(rows=rows, dates="%Y-%m-%d %H:%M:%S")).write_csv(str(plain))
        connection.sql(LOG.format(rows=rows, dates="%d.%m.%Y %H:%M")).write_csv(str(windows), sep=";")
    windows.write_text(windows.read_text(encoding="utf-8"), encoding="cp1252", newline="\r\n")
    return {"UTF-8, ISO dates": plain, "cp1252, day-first dates": windows}


def best_load(python: str, log: Path, repeats: int) -> tuple[float, ...]:
    """Seconds on the clock, seconds of processor time, and the rows that were loaded."""
    runs = []
    for _ in range(repeats):
        with tempfile.TemporaryDirectory() as folder:
            command = [python, "-c", LOAD, log, Path(folder, "store.duckdb")]
            printed = subprocess.run(command, capture_output=True, check=True, cwd=folder).stdout
            runs.append(tuple(map(float, printed.split())))
    return tuple(map(min, zip(*runs, strict=True)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=300_000)
    parser.add_argument("--repeats", type=int, default=3)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for label, log in write_logs(Path(folder), given.rows).items():
            old, new = (best_load(one, log, given.repeats) for one in (released_python(), sys.executable))
            assert old[2] == new[2] == given.rows
            print(
                f"{label:26}released {old[0]:5.2f} s, now {new[0]:5.2f} s: {new[0] / old[0]:.2f} of the time "
                f"({new[1] / old[1]:.2f} by processor, {new[1]:.2f} s)"
            )


if __name__ == "__main__":
    main()
