"""The test of a unit over years, on simulated records."""

import numpy as np
import pandas as pd

from fleetrel.tasks.analyses.units.lasting import lasting_units
from support.reading import fleet, load

TYPES, UNITS, HALVES = 300, 20, 12


def flagged(factors):
    """The share of types in which the first unit is named, and that in which any other is.

    Units differ in use, some join late, and each type's rate swings widely from one half-year to the next.
    """
    random = np.random.default_rng(7)
    use = random.uniform(500, 2000, (UNITS, HALVES))
    use[-5:, :8] = 0
    rates = 0.0004 * random.lognormal(0, 0.6, (TYPES, 1, HALVES)) * np.ones((UNITS, 1))
    rates[:, 0] *= factors
    labels = [f"{year}-H{half}" for year in range(2020, 2026) for half in (1, 2)]
    index = pd.MultiIndex.from_product(
        [[f"T{n}" for n in range(TYPES)], [f"U{n}" for n in range(UNITS)], labels],
        names=["type", "unit", "period"],
    )
    rows = pd.DataFrame(
        {"hours": np.resize(use, rates.size), "failures": random.poisson(rates * use).ravel()}, index
    )
    rows[rows["hours"] > 0].to_csv("records.csv")
    load("records.csv")
    found = [{own.unit for own in units} for units in lasting_units(fleet(), 0.05).values()]
    assert len(found) == TYPES
    return np.mean(["U0" in own for own in found]), np.mean([bool(own - {"U0"}) for own in found])


def test_five_times_the_rate_is_found_and_alike_units_are_not():
    bad, others = flagged(np.full(HALVES, 5))
    assert bad > 0.95 and others <= 0.05


def test_a_unit_that_was_mended_long_ago_is_no_longer_named():
    assert flagged(np.where(np.arange(HALVES) < 6, 8, 0.3))[0] < 0.05
