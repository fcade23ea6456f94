"""A review of 10,000 types against the script that an analyst would write, and its growth to 100,000."""

import sys
import tempfile
from contextlib import chdir
from pathlib import Path
from statistics import median

from fleets import FLEETREL, measure, verdict, write_records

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


def review(types, repeats):
    """Each run starts from the CSV, with an empty store."""
    write_records(f"{types}.csv", types)
    command = [*FLEETREL, "review", f"{types}.csv", "--direct", "--no-report"]
    runs = [measure([*command, "--db", f"{types}-{run}.duckdb"]) for run in range(repeats)]
    return [median(figures) for figures in zip(*runs, strict=True)]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        seconds, megabytes = review(10_000, repeats=3)
        Path("script.py").write_text(ANALYST)
        analyst, _ = measure([sys.executable, "script.py", "10000.csv"])
        print(
            f"10,000 types: {seconds:.1f} s, {megabytes:.0f} MB (median of 3). The script: {analyst:.1f} s."
        )
        print(f"  {analyst / seconds:.1f} times as fast; at least 6: {verdict(analyst >= 6 * seconds)}")
        more_seconds, more_megabytes = review(100_000, repeats=1)
    growth = more_seconds / seconds, more_megabytes / megabytes
    print(f"100,000 types: {more_seconds:.1f} s, {more_megabytes:.0f} MB")
    print(f"  under 2 GB: {verdict(more_megabytes < 2000)}")
    print(f"  time × {growth[0]:.1f}, memory × {growth[1]:.1f}; at most 11: {verdict(max(growth) <= 11)}")
