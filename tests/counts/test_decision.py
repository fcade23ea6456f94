import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from fleetrel.reliability import InputError, assess_count, usual_rate
from fleetrel.reliability._counts import q_values


# By hand, for Poisson(3) against Poisson(6): P0(N ≥ 7) = 0.0335, P0(N ≥ 6) = 0.0839, P1(N ≤ 2) = 0.0620,
# P1(N ≤ 3) = 0.1512 and P0(N = 0) = 0.0498.
@pytest.mark.parametrize(
    ("failures", "verdict", "improved"),
    [(0, "H0", True), (2, "H0", False), (3, "undecided", False), (6, "undecided", False), (7, "H1", False)],
)
def test_tail_rule(failures, verdict, improved):
    found = assess_count(failures, 3)
    assert (found.verdict, found.improved, found.alert_count) == (verdict, improved, 7)
    assert found.alpha_min == pytest.approx(stats.poisson.sf(failures - 1, 3))
    assert found.beta_min == pytest.approx(stats.poisson.cdf(failures, 6))


# By hand: W = 2ⁿ·exp(−3), against 18 and 0.105.
@pytest.mark.parametrize(("failures", "verdict"), [(1, "H0"), (2, "undecided"), (8, "undecided"), (9, "H1")])
def test_ratio_rule(failures, verdict):
    found = assess_count(failures, 3, rule="ratio")
    assert (found.verdict, found.alert_count) == (verdict, 9)
    assert found.likelihood_ratio == pytest.approx(2**failures * math.exp(-3))


@given(st.floats(-3, 5), st.floats(0, 1), st.sampled_from(["tail", "ratio"]))
def test_the_alert_count_is_the_first_that_meets_the_rule(log_expected, spread, rule):
    expected = 10**log_expected
    first = assess_count(0, expected, spread * expected, rule=rule).alert_count
    below, at = (assess_count(n, expected, spread * expected, rule=rule) for n in (first - 1, first))
    assert (below.verdict != "H1", at.verdict) == (True, "H1")
    if rule == "tail":
        assert at.alpha_min <= 0.05 < below.alpha_min
    else:
        assert below.likelihood_ratio < 18 <= at.likelihood_ratio


def test_errors_that_leave_no_room_are_refused():
    with pytest.raises(InputError, match="sum below 1"):
        assess_count(1, 1, alpha=0.6, beta=0.5)


def test_the_usual_rate_ignores_an_outbreak_and_an_unrecorded_half_year():
    failures = [21, 18, 100, 20, 23, 0, 17, 22, 19, 20]
    # The other eight average 20 a half-year.
    assert usual_rate([1000] * 10, failures).rate == pytest.approx(0.020, rel=0.02)


def test_rare_failures_do_not_give_a_rate_of_zero():
    assert usual_rate([1000] * 12, [0, 0, 1, 0, 0, 0, 1, 0, 0, 1, 0, 0]).rate == pytest.approx(
        3 / 12000, rel=0.15
    )
    assert usual_rate([1000] * 4, [0] * 4).rate == pytest.approx(0.5 / 4000)


@pytest.mark.parametrize("spread", [0.1, 0.4])
def test_a_long_record_gives_back_the_simulated_spread(spread):
    random = np.random.default_rng(1)
    records = random.poisson(400 * random.gamma(spread**-2, spread**2, (8, 200)))
    # One record lands on a point of the grid of spreads, so several are averaged.
    spreads = [usual_rate(np.ones(200), failures).spread for failures in records]
    assert np.mean(spreads) == pytest.approx(spread, abs=0.04)


def test_q_values_are_scipys():
    p_values = np.round(np.random.default_rng(0).random(200) ** 3, 2)
    assert q_values(p_values) == pytest.approx(stats.false_discovery_control(p_values))
