"""How often the age-period fit names the cause that was planted."""

import argparse
import sys
from collections import Counter
from pathlib import Path

import numpy as np

from fleetrel.reliability import fit_age_period

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.ageing import as_arguments, lognormal, simulate_stays, weibull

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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fleets", type=int, default=400)
    fleets = parser.parse_args().fleets
    print(f"| planted | failures in the last | {' | '.join(ANSWERS)} |\n|{'---|' * (len(ANSWERS) + 2)}")
    for name, (law, levels, fleet) in CASES.items():
        fits = []
        for seed in range(fleets):
            own = np.random.default_rng([seed, 1]).gamma(11, 1 / 11, 12) if levels is None else levels
            fits.append(fit_age_period(**as_arguments(simulate_stays(seed, law, own, **fleet))))
        called = Counter(fit.explanation for fit in fits)
        shares = " | ".join(f"{100 * called[answer] / fleets:.1f} %" for answer in ANSWERS)
        print(f"| {name} | {np.mean([fit.failures[-1] for fit in fits]):.0f} | {shares} |")


if __name__ == "__main__":
    main()
