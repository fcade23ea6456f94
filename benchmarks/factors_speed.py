"""Speed and memory of the search for factors, and its speed beside the plain twin."""

import resource
import sys
import time
from pathlib import Path

import numpy as np

from fleetrel.reliability._factors.api import cross_validate_factors, find_factors
from fleetrel.reliability._factors.options import FactorSearch
from fleetrel.reliability._factors.partition import all_candidates
from fleetrel.reliability._factors.searcher import Searcher
from fleetrel.reliability._factors.shuffles import whole_lives

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.factors import as_sample, plain_search, simulate

SHUFFLES = 64


def timed(function, *arguments, **keywords):
    """Seconds on the clock, and of CPU."""
    start = np.array([time.perf_counter(), time.process_time()])
    function(*arguments, **keywords)
    return np.array([time.perf_counter(), time.process_time()]) - start


def against_twin(items):
    search = FactorSearch()
    sample = as_sample(simulate(0, "threshold", items=items), search)
    candidates = all_candidates([variable.size for variable in sample.variables])
    shuffled = Searcher(sample, candidates, search).shuffled
    fast = timed(shuffled, whole_lives, np.random.default_rng(0), SHUFFLES)[1] / SHUFFLES
    plain = timed(plain_search, sample, candidates, search)[1]
    print(
        f"One permutation of {items:,} items, on one core: {1000 * fast:.1f} ms; plain twin {plain:.2f} s; "
        f"{plain / fast:,.0f} times faster (target: 100)"
    )


def whole_search(items):
    """An effect is planted, so that the search cannot stop early."""
    data = simulate(0, "threshold", items=items)
    (clock, cpu), validation = timed(find_factors, **data), timed(cross_validate_factors, **data)[0]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(
        f"{items:,} items, 10 covariates, all pairs, 1,000 permutations: {clock:.1f} s ({cpu:.1f} s of CPU); "
        f"cross-validation {validation:.1f} s more; peak {peak:,.0f} MB"
    )
    return clock


if __name__ == "__main__":
    start = timed(find_factors, **simulate(0, "threshold", items=200, covariates=1))[0]
    print(f"First search, with loading or compiling the kernel: {start:.1f} s")
    against_twin(400)
    against_twin(5000)
    small, large = whole_search(5000), whole_search(50_000)
    print(
        f"Targets: 30 s and 2 GB at 5,000 items. Ten times the items: {large / small:.1f} times (target: 10)"
    )
