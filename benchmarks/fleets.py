"""Synthetic fleets of any size, and timing of whole processes, for the speed benchmarks."""

import os
import subprocess
import sys
import time
from typing import NamedTuple

import numpy as np
import pandas as pd

FLEETREL = [sys.executable, "-m", "fleetrel"]
HALF_YEARS = [f"{year}-H{half}" for year in range(2016, 2026) for half in (1, 2)]


def write_records(path, types, seed=1):
    """Each type expects 0.3 to 100 failures a half-year, with a CV of 0.2. One in 50 triples at the end."""
    random = np.random.default_rng(seed)
    size = types, len(HALF_YEARS)
    hours = random.lognormal(10, 0.4, size).round(1)
    means = 10 ** random.uniform(-0.5, 2, (types, 1)) * hours / np.exp(10) * random.gamma(25, 0.04, size)
    means[::50, -1] *= 3
    table = {
        "type": np.repeat([f"T{number:06d}" for number in range(types)], len(HALF_YEARS)),
        "period": np.tile(HALF_YEARS, types),
        "hours": hours.ravel(),
        "failures": random.poisson(means).ravel(),
    }
    pd.DataFrame(table).to_csv(path, index=False)


def write_lifetimes(path, types, items=200, seed=1):
    """Censored Weibull lives with three covariates, for the first `types` types."""
    random = np.random.default_rng(seed)
    rows = types * items
    lives = 5000 * random.weibull(np.repeat(random.uniform(0.8, 3, types), items))
    watched = random.uniform(500, 8000, rows)
    table = {
        "type": np.repeat([f"T{number:06d}" for number in range(types)], items),
        "age": np.minimum(lives, watched).round(1) + 0.1,
        "failed": (lives < watched).astype(int),
        "batch": random.choice(list("ABC"), rows),
        "base": random.choice(["North", "South"], rows),
        "temperature": random.integers(20, 50, rows),
    }
    pd.DataFrame(table).to_csv(path, index=False)


class Usage(NamedTuple):
    seconds: float
    # With that of its children. Other work on the machine disturbs it far less than the clock.
    processor: float
    megabytes: float

    def __str__(self):
        return f"{self.seconds:.1f} s ({self.processor:.1f} s of processor), {self.megabytes:,.0f} MB"

    def against(self, other):
        ratios = (own / theirs for own, theirs in zip(self, other, strict=True))
        return "{:.2f} of the time ({:.2f} by processor), {:.2f} of the memory".format(*ratios)


def usage_of(command, **options):
    began = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, **options)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = status
    assert status == 0, f"{command} failed"
    return Usage(time.perf_counter() - began, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def measure(command, **options):
    """Wall seconds and peak megabytes of a process."""
    used = usage_of(command, **options)
    return used.seconds, used.megabytes
