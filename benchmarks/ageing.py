"""How often the age-period fit names the cause that was planted, alone and within a whole review."""

import argparse
import sys
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

import fleetrel
from fleetrel.reliability import fit_age_period, fit_life, replacement_age

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.ageing import as_arguments, as_history, lognormal, simulate_stays, weibull

STEADY, STEP = np.ones(12), np.append(np.ones(11), 3)
NO_AGEING, WEAR_OUT = weibull(1, 9.2), weibull(3.5, 11)
ANSWERS = ("age", "calendar", "both", "neither", "unclear")
# Each has 120 positions and 12 half-years, and about 13 failures in the last but for a step.
CASES = {
    "no ageing, steady": (NO_AGEING, STEADY, {}),
    "no ageing, periods scatter by 30 %": (NO_AGEING, None, {}),
    "wear-out, from new": (WEAR_OUT, STEADY, {}),
    "wear-out, part-worn": (WEAR_OUT, STEADY, {"run_in": 4}),
    "wear-out, steady state": (WEAR_OUT, STEADY, {"run_in": 60}),
    "lognormal wear-out": (lognormal(0.35, 10), STEADY, {}),
    "threefold step, 13 to 39": (NO_AGEING, STEP, {}),
    "threefold step, 4.3 to 13": (weibull(1, 27.6), STEP, {"run_in": 30}),
    "threefold step a year and a half ago": (NO_AGEING, np.append(np.ones(9), [3, 3, 3]), {}),
    "threefold step, after an outbreak": (NO_AGEING, STEP * np.where(np.arange(12) == 3, 5, 1), {}),
    "threefold climb": (NO_AGEING, np.geomspace(1, 3, 12), {}),
    "wear-out and a step": (WEAR_OUT, STEP, {}),
    "one cohort, wear-out": (WEAR_OUT, STEADY, {"renewed": False}),
    "one cohort, a step": (NO_AGEING, STEP, {"renewed": False, "positions": 400}),
}


# A review's records begin with new items, so a steady state takes a long record.
IN_A_REVIEW = {
    "wear-out, from new": (WEAR_OUT, STEADY, 120),
    "wear-out, steady state": (WEAR_OUT, np.ones(48), 120),
    "threefold step, 13 to 39": (NO_AGEING, STEP, 120),
    "the same a year ago, on long-lived items": (weibull(1, 30), np.append(np.ones(10), [3, 3]), 400),
}


def shares(explanations) -> str:
    called = Counter(explanations)
    return " | ".join(f"{100 * called[answer] / called.total():.1f} %" for answer in ANSWERS)


def alone(fleets: int) -> None:
    print(f"| planted | failures in the last | {' | '.join(ANSWERS)} |\n|{'---|' * (len(ANSWERS) + 2)}")
    for name, (law, levels, fleet) in CASES.items():
        fits = []
        for seed in range(fleets):
            own = np.random.default_rng([seed, 1]).gamma(11, 1 / 11, 12) if levels is None else levels
            fits.append(fit_age_period(**as_arguments(simulate_stays(seed, law, own, **fleet))))
        last = np.mean([fit.failures[-1] for fit in fits])
        print(f"| {name} | {last:.0f} | {shares(fit.explanation for fit in fits)} |")


def in_a_review(fleets: int) -> None:
    """Each simulated fleet is one type. A failure costs ten planned replacements."""
    heads = ["planted", *ANSWERS, "replacement advised", "by a plain Weibull fit"]
    print(f"\n| {' | '.join(heads)} |\n|{'---|' * len(heads)}")
    for name, (law, levels, positions) in IN_A_REVIEW.items():
        stays = [simulate_stays(seed, law, levels, positions=positions, uneven=0) for seed in range(fleets)]
        history = pd.concat(as_history(own, f"type {seed}", len(levels)) for seed, own in enumerate(stays))
        life = {"models": ["weibull"], "cost_planned": 1, "cost_failure": 10}
        types = fleetrel.review(history, as_of="2025-12-31", life=life).types
        advised = np.mean([own.life.replacement is not None for own in types])
        plain = np.mean(
            [replacement_age(fit_life(own["age"], own["failed"]), 1, 10).advised for own in stays]
        )
        called = shares(own.ageing.explanation for own in types)
        print(f"| {name} | {called} | {100 * advised:.1f} % | {100 * plain:.1f} % |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fleets", type=int, default=400)
    parser.add_argument("--reviewed", type=int, default=100)
    arguments = parser.parse_args()
    alone(arguments.fleets)
    in_a_review(arguments.reviewed)
