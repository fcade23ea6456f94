"""A review of 10,000 types beside the released commit, and against the script that an analyst would write."""

import os
import sys
import tempfile
from contextlib import chdir
from pathlib import Path
from statistics import median

from fleets import measure, write_records
from released import COMMIT, released_python

ANALYST = """
import sys
import numpy as np, pandas as pd
from scipy import integrate, stats
from statsmodels.robust import mad, norms

rows = []
for name, own in pd.read_csv(sys.argv[1]).groupby("type"):
    past, failures = own.iloc[:-1], own["failures"].iloc[-1]
    counts = own["hours"].to_numpy() * max(past["failures"].sum(), 0.5) / past["hours"].sum()
    scale = mad(counts)
    location = norms.estimate_location(counts, scale, norms.HuberT(1.398))
    tail, _ = integrate.quad(
        lambda mean: stats.poisson.sf(failures - 1, mean) * stats.norm.pdf(mean, location, scale),
        max(0, location - 8 * scale),
        location + 8 * scale,
    )
    rows.append((name, location, tail / stats.norm.cdf(location / scale)))
pd.DataFrame(rows).to_csv("analyst.csv")
"""


def review(python, run):
    """Wall seconds, processor seconds and megabytes. Each run starts from the CSV, with an empty store."""
    command = [python, "-m", "fleetrel", "review", "10000.csv", "--direct", "--no-report"]
    before = sum(os.times()[2:4])
    seconds, megabytes = measure([*command, "--db", f"{run}.duckdb"])
    return seconds, sum(os.times()[2:4]) - before, megabytes


if __name__ == "__main__":
    released = released_python()
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        write_records("10000.csv", 10_000)
        # In turns, so that both meet the same load.
        runs = [(*review(sys.executable, f"own{run}"), *review(released, f"then{run}")) for run in range(3)]
        write_records("500.csv", 500)
        Path("script.py").write_text(ANALYST)
        script, _ = measure([sys.executable, "script.py", "500.csv"])
    seconds, cpu, megabytes, then, cpu_then, megabytes_then = map(median, zip(*runs, strict=True))
    print(f"10,000 types: {seconds:.1f} s, {cpu:.1f} s of processor time, {megabytes:.0f} MB (median of 3)")
    print(f"At {COMMIT}:   {then:.1f} s, {cpu_then:.1f} s of processor time, {megabytes_then:.0f} MB")
    print(f"Ratio: {seconds / then:.2f}, and {cpu / cpu_then:.2f} in processor time")
    print(f"The analyst's script, on 500 types: {script:.1f} s")
