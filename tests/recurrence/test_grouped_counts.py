"""Failures that were counted by interval."""

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.stats import poisson

from fleetrel.reliability._recurrence import PowerLaw, RecurrenceTrend, make_histories


def test_the_power_law_maximises_the_poisson_likelihood_of_the_intervals():
    units, ends = list("AAAABBB"), np.array([100, 250, 400, 900, 300, 500, 650.0])
    starts, counts = np.array([0, 100, 250, 400, 200, 300, 500.0]), [9, 0, 6, 11, 4, 3, 0]
    entries = [0] * 4 + [200] * 3

    def misfit(point):
        beta, level = np.exp(point)
        return -poisson.logpmf(counts, level * (ends**beta - starts**beta)).sum()

    best = np.exp(minimize(misfit, [0, -3], method="Nelder-Mead", options={"xatol": 1e-9}).x)
    law = PowerLaw.of(make_histories(units, ends, None, counts, entries, grouped=True), 0.9)
    assert (law.beta, law.lambda_) == pytest.approx(best, rel=1e-5)


@pytest.mark.parametrize("scatter", [0.01, 0.7])
def test_a_constant_rate_seldom_shows_a_trend(scatter):
    random, ages = np.random.default_rng(1), np.tile(np.arange(1, 13) * 100, 3)
    found = []
    for _ in range(300):
        counts = random.poisson(8 * random.gamma(scatter**-2, scatter**2, len(ages)))
        histories = make_histories(np.repeat([1, 2, 3], 12), ages, None, counts, grouped=True)
        found.append(RecurrenceTrend.of(histories, 0.05).direction != "none")
    assert 0.01 < np.mean(found) < 0.09
