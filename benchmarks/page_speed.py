"""The size of report.html for 800 types with a log, and how soon it can be used in Chromium."""

import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd
from fleets import HALF_YEARS

import fleetrel

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from support.browser import CHROMIUM, NO_CHROMIUM, go, opened, started_browser

TYPES, UNITS, RUNS = 800, 60, 5
VIEWS = "types", "type?name=T000", "rows?type=T000", "units", "rows"


def exports(seed=1):
    """Each type has 0.3 to 60 removals a half-year, and one in 50 triples in the last."""
    random = np.random.default_rng(seed)
    names = np.array([f"T{number:03d}" for number in range(TYPES)])
    means = np.repeat(10 ** random.uniform(-0.5, 1.8, (TYPES, 1)), len(HALF_YEARS), axis=1)
    means[::50, -1] *= 3
    types, halves = np.divmod(
        np.repeat(np.arange(means.size), random.poisson(means).ravel()), len(HALF_YEARS)
    )
    starts = pd.date_range("2016-01-01", periods=len(HALF_YEARS), freq="6MS")
    log = {
        "type": names[types],
        "date": starts[halves] + pd.to_timedelta(random.integers(181, size=len(types)), "D"),
        "id": [f"WO{number:07d}" for number in range(len(types))],
        "unit": [f"A{number:02d}" for number in random.integers(UNITS, size=len(types))],
        "serial": [f"S{number:06d}" for number in random.integers(10**6, size=len(types))],
        "description": random.choice(["Leak at the seal", "No output", "Noisy in operation"], len(types)),
    }
    usage = [(f"A{unit:02d}", period, 1500) for unit in range(UNITS) for period in HALF_YEARS]
    return {
        "log": pd.DataFrame(log),
        "usage": pd.DataFrame(usage, columns=["unit", "period", "hours"]),
        "types": pd.DataFrame({"type": names, "group": [f"ATA {21 + n % 30}" for n in range(TYPES)]}),
    }


def seconds_to_show(browser, path):
    """From opening the file to the overview with its chart, and then from one view to the next."""
    ends = [time.perf_counter()]
    with opened(browser, path) as page:
        for view in ("", *VIEWS):
            go(page, view)
            ends.append(time.perf_counter())
    return np.diff(ends)


if __name__ == "__main__":
    if not CHROMIUM:
        sys.exit(NO_CHROMIUM)
    tables = exports()
    with tempfile.TemporaryDirectory() as folder, started_browser() as browser:
        fleetrel.review(tables).write_report(folder)
        path = Path(folder, "report.html")
        print(f"{TYPES} types, {len(tables['log']):,} removals: {path.stat().st_size / 1e6:.1f} MB")
        runs = [seconds_to_show(browser, path) for _ in range(RUNS)]
    for view, times in zip(("opening", *VIEWS), zip(*runs, strict=True), strict=True):
        print(f"{view}: {median(times):.2f} s, and at most {max(times):.2f} s in {RUNS} runs")
