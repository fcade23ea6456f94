"""How often two equal parts are called different, with and without scatter, and how often a halving is found.

Each period's rate is the part's own times a gamma factor of that scatter, and its use varies threefold.
Usage: board_compare.py [SAMPLES]
"""

import sys

import numpy as np

from fleetrel.reliability import compare_rates

SCATTERS = (0, 0.2, 0.4, 0.8)
# The old and the new part's periods, and the mean count of a period.
RECORDS = ((12, 12, 2), (12, 12, 50), (10, 4, 15), (10, 1, 15), (3, 3, 15), (2, 2, 50), (6, 6, 500))


def called_different(record, scatter, ratio, random):
    *periods, mean = record
    parts = []
    for size, rate in zip(periods, (mean, ratio * mean), strict=True):
        use = random.uniform(0.5, 1.5, size)
        factors = random.gamma(scatter**-2, scatter**2, size) if scatter else 1
        parts += [use, random.poisson(rate * use * factors)]
    return compare_rates(*parts).verdict != "undecided"


def main(samples=2000):
    random = np.random.default_rng(1)
    print(f"Called different, in per cent of {samples} samples: equal parts by scatter, then half the rate.")
    print(f"{'periods':>8}{'mean':>6}" + "".join(f"{scatter:>7}" for scatter in SCATTERS) + f"{'halved':>8}")
    for record in RECORDS:
        cases = [(scatter, 1) for scatter in SCATTERS] + [(0, 0.5)]
        shares = [
            np.mean([called_different(record, *case, random) for _ in range(samples)]) for case in cases
        ]
        cells = "".join(f"{100 * share:>7.1f}" for share in shares)
        print(f"{f'{record[0]}, {record[1]}':>8}{record[2]:>6}{cells}", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
