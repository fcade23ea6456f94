"""The test of a batch of types, from hours and failures to a verdict."""

import numpy as np
import pytest
from scipy import stats

from fleetrel.reliability import robust_location
from fleetrel.tasks.analyses.counts.replay import Replay
from fleetrel.tasks.analyses.forecast.failures import forecast_failures
from fleetrel.tasks.common.files import to_json
from fleetrel.tasks.fleet.panel import Panel
from fleetrel.tasks.settings.model import Criteria
from support.counts import assess_panel

NAN = float("nan")


def panel_of(hours, failures, rate=NAN):
    hours, failures = np.atleast_2d(np.array(hours, float)), np.atleast_2d(np.array(failures, float))
    names = [f"T{row}" for row in range(len(hours))]
    return Panel(names, range(4030, 4030 + hours.shape[1]), hours, failures, np.full(hours.shape, rate))


def assess(hours, failures, rate=NAN, **criteria):
    [result] = assess_panel(panel_of(hours, failures, rate), Criteria(**criteria), 0.9)
    return result


def test_the_reviewed_half_year_is_no_part_of_its_own_baseline():
    calm, stormy = (assess([1000] * 7, [5] * 6 + [last]) for last in (5, 50))
    assert calm.expected == stormy.expected == pytest.approx(5, rel=0.05)
    assert (calm.verdict != "H1", stormy.verdict, stormy.rate_source) == (True, "H1", "estimated")


def test_only_the_last_half_years_make_the_baseline():
    assert assess([1000] * 17, [40] * 12 + [10] * 5, history=4, instability="rate").expected == pytest.approx(
        10, rel=0.01
    )


def test_a_type_that_always_runs_at_three_times_its_given_rate_alerts():
    result = assess([1000] * 10, [30] * 10, rate=0.01)
    assert (result.verdict, result.rate_source, result.expected) == ("H1", "given", 10)


def test_no_instability_is_the_plain_poisson_level():
    result = assess([1000, 2000], [1, 9], rate=0.002, instability="none")
    assert (result.sigma, result.alert_count) == (0, stats.poisson.ppf(0.95, 4) + 1)


def test_instability_of_hours_tests_against_the_robust_expected_count():
    hours = [900, 1100, 1000, 5000, 950, 1200]
    result = assess(hours, [2] * 6, rate=0.002, instability="hours")
    usual = robust_location(0.002 * np.array(hours))
    assert (result.expected, result.sigma) == pytest.approx((usual.location, usual.scale))


@pytest.mark.parametrize("hours", [NAN, 0])
def test_failures_without_hours_fall_back_on_the_usual_expected_count(hours):
    result = assess([1000] * 5 + [hours], [2] * 5 + [12])
    assert (result.verdict, result.instability) == ("H1", "hours")
    assert result.expected == pytest.approx(2, rel=0.1)


@pytest.mark.parametrize(
    ("hours", "failures", "reason"),
    [
        ([1000], [3], "no rate is given"),
        ([1000, 1000], [3, NAN], "failure count is missing"),
        ([1000, NAN], [3, NAN], "no records"),
        ([1000, 0], [3, 0], "not operated"),
    ],
)
def test_what_cannot_be_tested_says_why(hours, failures, reason):
    result = assess(hours, failures)
    assert result.verdict == "untested"
    assert reason in result.reason


def test_rate_and_mtbf_have_the_exact_chi_square_bounds():
    seen = assess([2000], [4]).observed
    lower, upper = stats.chi2.ppf(0.05, 8) / 2, stats.chi2.ppf(0.95, 10) / 2
    assert (seen.rate_per_1000_lower, seen.rate_per_1000_upper) == pytest.approx((lower / 2, upper / 2))
    assert (seen.mtbf, seen.mtbf_lower, seen.mtbf_upper) == pytest.approx((500, 2000 / upper, 2000 / lower))


def test_without_a_failure_the_mtbf_has_only_a_lower_bound():
    seen = assess([2000], [0]).observed
    assert (seen.mtbf, seen.mtbf_lower) == (np.inf, pytest.approx(2000 / -np.log(0.05)))


@pytest.mark.parametrize("instability", ["drift", "rate"])
def test_after_an_alert_spares_are_planned_on_the_new_rate(instability):
    replay = Replay(panel_of([1000] * 7, [5] * 6 + [50]), Criteria(instability=instability))
    [forecast] = forecast_failures(replay, np.array([True]), np.array([False]), 0.9)
    assert (forecast.basis, forecast.expected) == ("period", pytest.approx(50, rel=0.03))
    assert forecast.spares >= stats.poisson.ppf(0.95, 50)


def test_an_alert_that_scatter_may_explain_moves_the_forecast_only_part_of_the_way():
    replay = Replay(panel_of([1000] * 9, [1, 0, 1, 2, 0, 1, 0, 1, 4]), Criteria())
    quiet, alerted, rising = (
        forecast_failures(replay, np.array([has_alert]), np.array([is_rising]), 0.9)[0].expected
        for has_alert, is_rising in ((False, False), (True, False), (True, True))
    )
    assert quiet < alerted < 0.75 * rising


@pytest.fixture(scope="module")
def simulated():
    """2,000 types that expect 10 failures with a CV of 0.3, over 13 half-years and the one after."""
    random = np.random.default_rng(7)
    failures = random.poisson(10 * random.gamma(0.3**-2, 0.3**2, (2000, 14)))
    panel = panel_of(np.full((2000, 13), 1000), failures[:, :-1])
    return panel, assess_panel(panel, Criteria(), 0.9), failures[:, -1]


def test_false_alerts_stay_near_alpha_in_a_simulation(simulated):
    # The share's standard error is 0.005.
    assert 0.02 < np.mean([result.verdict == "H1" for result in simulated[1]]) < 0.065


def test_forecasts_cover_the_next_half_year_in_a_simulation(simulated):
    panel, results, following = simulated
    has_alert = np.array([result.verdict == "H1" for result in results])
    lower, upper, spares = np.array(
        [
            (own.lower, own.upper, own.spares)
            for own in forecast_failures(Replay(panel, Criteria()), has_alert, np.zeros_like(has_alert), 0.9)
        ]
    ).T
    assert 0.88 < np.mean((lower <= following) & (following <= upper)) < 0.97
    assert 0.935 < np.mean(following <= spares) < 0.99


def test_a_result_does_not_depend_on_the_batch(simulated):
    panel, results, _ = simulated
    alone = assess_panel(panel.take([17, 1203]), Criteria(), 0.9)
    assert to_json(alone) == to_json([results[17], results[1203]])
