"""How often `extend`'s range holds the truth at 1.5 times the limit, and how often it supports a bad step.

Seven items in ten are watched until the limit of 4,000, and the others to a random age before it. The step
to 6,000 is only just unacceptable: the share that may fail is a hair below the truth. The best model's own
bounds stand beside the range. Usage: board_extend.py [SAMPLES]
"""

import sys

import numpy as np
from board_laws import SHAPES, law

from fleetrel.reliability import assess_extension

LIMIT, LONGER = 4000, 6000
# Items, and the share that fail by the limit.
FLEETS = ((200, 0.15), (60, 0.1), (1000, 0.05))


def trial(life, items, random):
    lives = life.rvs(items, random_state=random)
    ends = np.where(random.random(items) < 0.7, LIMIT, random.uniform(0, LIMIT, items))
    truth = life.cdf(LONGER)
    found = assess_extension(np.minimum(lives, ends), lives <= ends, to=LONGER, max_failed=0.999 * truth)
    best = found.models[0] if found.models else found.failed
    return [own.lower <= truth <= own.upper for own in (found.failed, best)] + [found.verdict == "supported"]


def main(samples=100):
    random = np.random.default_rng(1)
    print(f"In per cent of {samples} samples a row.")
    print(f"{'law':<11}{'items':>6}{'range holds':>13}{'best holds':>12}{'supported':>11}")
    for name in SHAPES:
        rows = {
            items: np.mean([trial(law(name, LIMIT, share), items, random) for _ in range(samples)], axis=0)
            for items, share in FLEETS
        }
        for items, row in (rows | {"all": np.mean(list(rows.values()), axis=0)}).items():
            print(
                f"{name:<11}{items:>6}{100 * row[0]:>13.1f}{100 * row[1]:>12.1f}{100 * row[2]:>11.1f}",
                flush=True,
            )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
