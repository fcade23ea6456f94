"""The headline tells real findings from the alerts that chance gives."""

import numpy as np
import pandas as pd
import pytest

import fleetrel

PERIODS = [f"{year}-H{half}" for year in range(2020, 2026) for half in (1, 2)]


def reviewed(types, rises=()):
    """Steady types with a scatter of 0.2. The first few expect 30 failures, times these at the end."""
    random = np.random.default_rng(2)
    usual = 10 ** random.uniform(-0.3, 1.7, (types, 1))
    usual[: len(rises)] = 30
    means = usual * random.gamma(25, 0.04, (types, len(PERIODS)))
    for row, rise in enumerate(rises):
        means[row, -len(rise) :] *= rise
    names = np.repeat([f"T{number}" for number in range(types)], len(PERIODS))
    records = {
        "type": names,
        "period": PERIODS * types,
        "hours": 1000,
        "failures": random.poisson(means).ravel(),
    }
    return fleetrel.review(pd.DataFrame(records))._review


@pytest.fixture(scope="module")
def steady():
    return reviewed(800)


def test_no_alert_of_a_large_steady_fleet_is_called_a_fall(steady):
    over_time = [result for result in steady.alerted if result.alert_kinds != ["period"]]
    assert len(over_time) >= 3
    assert len(steady.still_worse) >= 3
    assert (steady.firm, steady.to_decide, steady.clearly_still_worse) == ([], [], [])
    assert steady.is_doubt_explained


def test_a_doubtful_count_on_top_of_a_clear_rise_is_not_called_chance():
    counts = {"climbing": [170, 180, 175, 200, 230, 260, 290, 330, 360, 400, 440, 640]}
    counts |= {f"T{number}": [50, 45, 55] * 4 for number in range(40)}
    rows = [
        (name, period, 1000, own)
        for name in counts
        for period, own in zip(PERIODS, counts[name], strict=True)
    ]
    review = fleetrel.review(pd.DataFrame(rows, columns=["type", "period", "hours", "failures"]))._review
    [climbing] = review.firm
    assert (climbing.alert_kinds, climbing.stands_out) == (["period"], False)


def test_real_rises_stand_out_from_as_many_steady_types():
    review = reviewed(800, rises=[[8], [2, 3, 4, 5]])
    assert {result.type for result in [*review.firm, *review.clearly_still_worse]} == {"T0", "T1"}
    assert len(review.doubtful) > 10
