"""How often the outlook's 90 % bounds hold the failures of the next two years, on fleets with a known law.

Each position runs 1,000 hours a half-year, and its item is renewed at failure or at the interval. A mature
fleet has run for years before its record of 12 half-years starts. A young one was new 8 half-years ago, so
its wave of wear-out is still to come. Usage: board_outlook.py [SAMPLES]
"""

import sys

import numpy as np
from board_laws import SHAPES, law

from fleetrel.reliability import forecast_from_counts, forecast_from_lives

USE, AHEAD = 1000.0, 4
# Positions, the median life, the half-years before the record and in it, and the interval.
FLEETS = {
    "mature": (120, 6000, 20, 12, np.inf),
    "young": (300, 12000, 0, 8, np.inf),
    "hard time": (200, 6000, 20, 12, 4500),
    "short lives": (40, 900, 4, 12, np.inf),
}


def simulate(life, positions, before, recorded, interval, random):
    """The record by period, as arguments of `forecast_from_lives`; and the failures to come."""
    end = (before + recorded + AHEAD) * USE
    renewals = int(3 * end / min(life.median(), interval)) + 12
    lives = life.rvs((positions, renewals), random_state=random)
    failed, lives = lives < interval, np.minimum(lives, interval)
    start = -random.uniform(0, min(before * USE, interval), (positions, 1)) if before else 0
    off = start + lives.cumsum(axis=1) - before * USE
    on, off, failed = (each.ravel()[:, None] for each in (off - lives, off, failed))
    opens = USE * np.arange(recorded)
    entry, leaving = np.maximum(on, opens), np.minimum(off, opens + USE)
    stay, period = np.nonzero(leaving > entry)
    is_open = off[stay, 0] > opens[period] + USE
    record = {
        "age": (leaving - on)[stay, period],
        "entry": (entry - on)[stay, period],
        "failed": failed[stay, 0] & ~is_open,
        "period": period,
        "in_service": is_open & (period == recorded - 1),
    }
    return record, int((failed & (off > recorded * USE) & (off <= (recorded + AHEAD) * USE)).sum())


def trial(name, fleet, random):
    positions, median, before, recorded, interval = fleet
    record, truth = simulate(law(name, median, 0.5), positions, before, recorded, interval, random)
    use = np.full(AHEAD, positions * USE)
    counts = np.bincount(record["period"], record["failed"], recorded)
    totals = (
        forecast_from_lives(**record, use=use, interval=interval).total,
        forecast_from_counts(np.full(recorded, positions * USE), counts, use).total,
    )
    return [truth, totals[0].failures, *(total.lower <= truth <= total.upper for total in totals)]


def main(samples=300):
    random = np.random.default_rng(1)
    print(f"Means of {samples} samples a row. The bounds hold the truth so often, in per cent.")
    print(f"{'law':<11}{'fleet':<13}{'failures':>9}{'forecast':>9}{'by ages':>9}{'by counts':>11}")
    for name in SHAPES:
        rows = {
            kind: np.mean([trial(name, fleet, random) for _ in range(samples)], axis=0)
            for kind, fleet in FLEETS.items()
        }
        for kind, row in (rows | {"all": np.mean(list(rows.values()), axis=0)}).items():
            print(
                f"{name:<11}{kind:<13}{row[0]:>9.1f}{row[1]:>9.1f}{100 * row[2]:>9.1f}{100 * row[3]:>11.1f}",
                flush=True,
            )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
