"""The time and memory of a large airline's review without a report, at a tenth of the size and in full.

python benchmarks/stays_scale.py [PARTS ...]
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb
import numpy as np
import pandas as pd

FIRST, LAST = np.datetime64("2020-01-01"), np.datetime64("2025-12-31")
DAYS = int((LAST - FIRST).astype(int)) + 1
AIRCRAFT, REMOVALS_A_PART = 500, 250
HOURS_A_CYCLE = 1.8


def write_exports(folder: Path, aircraft: int = AIRCRAFT, parts: int = 2000, removals: int = 500_000) -> None:
    """Each aircraft carries one of each part. A tenth of the parts wear out, and a fifth go by cycles."""
    random = np.random.default_rng(1)
    pace = random.uniform(6, 11, aircraft)
    shapes, busy = np.where(np.arange(parts) % 10 == 0, 3.0, 1.0), random.lognormal(0, 0.8, parts)
    part, unit = np.divmod(np.arange(parts * aircraft), aircraft)
    shape = shapes[part]
    mean_days = (DAYS * aircraft * busy.sum() / busy / removals)[part]
    scale = mean_days / np.where(shape > 1, 0.893, 1)
    # In a steady state, the life that is under way on the first day is drawn by its length.
    life = scale * random.gamma(1 + 1 / shape) ** (1 / shape)
    since = -life * random.random(len(part))
    ends, serial = since + life, np.arange(len(part))
    since, rows = np.floor(since).clip(min=-15_000), []
    while len(own := np.flatnonzero(ends < DAYS)):
        day, new = np.maximum(np.floor(ends[own]), since[own] + 1), serial.max() + 1 + np.arange(len(own))
        rows.append(
            pd.DataFrame({"place": own, "day": day, "days": day - since[own], "off": serial[own], "new": new})
        )
        since[own], serial[own] = np.minimum(day, DAYS - 1), new
        ends[own] = day + scale[own] * random.weibull(shape[own])
    months = pd.period_range(str(FIRST), str(LAST), freq="M")
    tables = {
        "removed": pd.concat(rows).query(f"day < {DAYS}"),
        "places": pd.DataFrame(
            {
                "place": range(len(part)),
                "part": part,
                "unit": unit,
                "pace": pace[unit],
                "since": since,
                "serial": serial,
            }
        ),
        "months": pd.DataFrame({"month": months.astype(str), "days": months.days_in_month}),
    }
    item = "'N' || unit AS \"A/C\", 1 AS Pos, round(days * pace, 1) AS TSI, round(TSI / 1.8)::INTEGER AS CSI"
    exports = {
        "removals": f"""
            SELECT 'WO' || new AS "W/O", DATE '{FIRST}' + day::INTEGER AS "Removal Date", {item},
                'P' || part AS "P/N Off", 'S' || off AS "S/N Off", 'P' || part AS "P/N On",
                'S' || new AS "S/N On", 'U' AS "Sched/Unsched", 1000 + off % 9000 AS "Repair Cost"
            FROM removed JOIN places USING (place) ORDER BY day""",
        "installed": f"""
            SELECT {item}, 'P' || part AS "P/N", 'S' || serial AS "S/N",
                DATE '{FIRST}' + since::INTEGER AS "Install Date"
            FROM (SELECT *, {DAYS} - since AS days FROM places)""",
        "utilisation": f"""
            SELECT 'N' || unit AS "A/C", month AS Month, round(days * pace, 1) AS FH,
                round(FH / {HOURS_A_CYCLE})::INTEGER AS FC
            FROM places, months WHERE part = 0""",
        "parts": """
            SELECT 'P' || part AS "P/N", 21 + part % 50 AS ATA, 1 AS QPA,
                if(part % 5 = 0, 'cycles', 'hours') AS Measure, 30 AS "TAT Days"
            FROM places WHERE unit = 0""",
    }
    with duckdb.connect() as connection:
        for name, table in tables.items():
            connection.register(name, table)
        for name, query in exports.items():
            connection.sql(query).write_csv(str(folder / f"{name}.csv"))


def review(parts: int) -> float:
    """Prints what a review of so many parts took, loading included, and returns its CPU time."""
    with TemporaryDirectory() as name:
        (exports := Path(name) / "exports").mkdir()
        write_exports(exports, AIRCRAFT, parts, REMOVALS_A_PART * parts)
        flags = ["--as-of", str(LAST), "--direct", "--no-report", "--out", "out"]
        started = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, "-m", "fleetrel", "review", exports, *flags], cwd=name, stdout=subprocess.DEVNULL
        )
        _, status, used = os.wait4(process.pid, 0)
        process.returncode, wall, cpu = status, time.perf_counter() - started, used.ru_utime + used.ru_stime
        types = json.loads((Path(name) / "out/results.json").read_text(encoding="utf-8"))["types"]
        removals = len((exports / "removals.csv").read_bytes().splitlines()) - 1
    print(
        f"{len(types):,} parts, {sum(own['fitted'] for own in types):,} fitted items, {removals:,} removals: "
        f"{wall:.0f} s, {cpu:.0f} s of CPU, {used.ru_maxrss / 2**20:.2f} GB"
    )
    return cpu


if __name__ == "__main__":
    costs = [review(int(parts)) for parts in sys.argv[1:] or (200, 2000)]
    print(f"The last took {costs[-1] / costs[0]:.1f} times the CPU time of the first.")
