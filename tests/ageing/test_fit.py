"""The age-period fit, against a plain likelihood, cases solved by hand and planted truths."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from pytest import approx
from scipy import optimize, stats

from fleetrel.reliability import InputError, fit_age_period
from fleetrel.reliability._ageing import split_at_periods
from support.ageing import as_arguments, simulate_stays, weibull

STEADY, STEP = [1] * 12, [1] * 11 + [3]
NO_AGEING, WEAR_OUT = weibull(1, 9.2), weibull(3.5, 11)


def fitted(law, levels, seed=0, since=None, **fleet):
    return fit_age_period(**as_arguments(simulate_stays(seed, law, levels, **fleet)), since=since)


def plain_log_likelihood(stays, shape, log_levels):
    """Every level is a parameter of its own, and each stay is followed through each period."""
    pace, total = (stays.age - stays.entry) / (stays.end - stays.start), 0
    for period, log_level in enumerate(log_levels):
        lower, upper = (
            stays.entry + pace * (np.clip(edge, stays.start, stays.end) - stays.start)
            for edge in (period, period + 1)
        )
        ages = stays.age[(stays.failed == 1) & (stays.end // 1 == period)]
        total += (log_level + np.log(shape * ages ** (shape - 1))).sum()
        total -= np.exp(log_level) * (upper**shape - lower**shape).sum()
    return total


def test_the_shape_its_bounds_and_its_test_are_those_of_the_full_likelihood():
    stays = simulate_stays(3, weibull(1.4, 4), [1, 1, 3], positions=60, run_in=5)
    fit = fit_age_period(**as_arguments(stays, 3))
    stays = stays.to_records().view(np.recarray)

    def best(shape):
        return -optimize.minimize(lambda levels: -plain_log_likelihood(stays, shape, levels), [-2] * 3).fun

    top = optimize.minimize_scalar(lambda shape: -best(shape), bounds=(0.5, 4))
    assert fit.shape == approx(top.x, rel=1e-3)
    for bound in (fit.shape_lower, fit.shape_upper):
        assert 2 * (-top.fun - best(bound)) == approx(stats.chi2.ppf(0.9, 1), abs=1e-3)
    assert fit.age_p_value == approx(stats.chi2.sf(2 * (-top.fun - best(1)), 1), rel=1e-3)


def test_stays_are_cut_as_by_hand():
    # The second began before the first edge, the third fails after the last, and the fourth is outside.
    start, end = np.array([0.5, -1, 1.5, 3]), np.array([2, 0.5, 2.5, 4])
    entry, age = np.array([10.0, 0, 0, 0]), np.array([40.0, 3, 8, 1])
    cut = split_at_periods(start, end, entry, age, np.ones(4, bool), np.ones(4), np.array([0.0, 1, 2]))
    assert list(zip(cut.period, cut.entry, cut.age, cut.failed, strict=True)) == [
        (0, 10, 20, False),
        (1, 20, 40, True),
        (0, 2, 3, True),
        (1, 0, 4, False),
    ]


@pytest.mark.parametrize(
    ("law", "levels", "fleet", "truth"),
    [
        (WEAR_OUT, STEADY, {}, "age"),
        (WEAR_OUT, STEADY, {"run_in": 60}, "age"),
        (NO_AGEING, STEP, {}, "calendar"),
        (NO_AGEING, np.geomspace(1, 3, 12), {}, "calendar"),
        # The mix of ages is steady, so age accounts for none of the rise.
        (WEAR_OUT, STEP, {"run_in": 60}, "calendar"),
        (WEAR_OUT, STEP, {}, "both"),
        (NO_AGEING, STEADY, {}, "neither"),
        (WEAR_OUT, STEADY, {"renewed": False}, "unclear"),
        (NO_AGEING, STEP, {"renewed": False, "positions": 1000}, "unclear"),
    ],
)
def test_the_planted_cause_is_named(law, levels, fleet, truth):
    called = Counter(fitted(law, levels, seed, **fleet).explanation for seed in range(50))
    assert called[truth] >= 44, called


def test_a_shape_that_is_significant_and_small_explains_no_rise():
    fit = fitted(weibull(1.17, 9), STEP, positions=3000)
    assert fit.age_p_value < 1e-4
    assert (fit.explanation, fit.since, fit.calendar_factor) == ("calendar", 11, approx(3, rel=0.1))
    assert fit.expected_by_age == approx(fit.failures[-1] / 3, rel=0.1)
    assert fitted(weibull(1.17, 9), STEADY, positions=3000, run_in=40).explanation == "neither"


def test_the_two_factors_multiply_to_the_rise():
    fit = fitted(WEAR_OUT, STEP)
    now, before = (
        fit.failures[part].sum() / fit.use[part].sum() for part in (np.s_[fit.since :], np.s_[: fit.since])
    )
    assert fit.age_factor * fit.calendar_factor == approx(now / before)


def test_early_failures_of_a_new_batch_are_put_down_to_age():
    random = np.random.default_rng(0)
    start = np.append(random.uniform(-20, 0, 3000), random.uniform(5, 6, 2000))
    end = start + 300 * random.weibull(0.5, 5000)
    fit = fit_age_period(start, np.minimum(end, 6), end < 6, edges=range(7))
    assert (fit.explanation, fit.has_risen, fit.shape) == ("age", True, approx(0.5, abs=0.08))


def test_an_earlier_outbreak_hides_no_step():
    fits = [fitted(NO_AGEING, [1, 1, 1, 5, *STEP[4:]], seed) for seed in range(20)]
    assert sum(fit.explanation == "calendar" for fit in fits) >= 16


def test_a_steep_climb_in_a_short_record_is_not_taken_for_scatter():
    """The levels are those of Titan's old GPUs."""
    stays = simulate_stays(0, weibull(1, 100), [1, 1, 1, 12, 45, 100], positions=1200, run_in=100)
    fit = fit_age_period(**as_arguments(stays, 6))
    assert (fit.explanation, fit.since) == ("calendar", 3)
    assert fit.expected_by_age == approx(fit.failures[:3].mean(), rel=0.1)


def test_periods_that_scatter_are_seldom_taken_for_a_step():
    levels = np.random.default_rng(0).gamma(10, 0.1, (60, 12))
    fits = [fitted(NO_AGEING, own, seed, positions=1000) for seed, own in enumerate(levels)]
    assert sum(fit.explanation == "calendar" for fit in fits) <= 8


def test_a_known_start_of_the_rise_needs_no_search():
    levels = [1] * 8 + [1.5] * 4
    searched, known = (
        sum(fitted(NO_AGEING, levels, seed, since).explanation == "calendar" for seed in range(40))
        for since in (None, 8)
    )
    assert known >= searched + 8


def test_the_periods_of_one_level_are_those_like_the_last():
    assert np.flatnonzero(fitted(NO_AGEING, [1] * 9 + [3] * 3).is_one_level).tolist() == [9, 10, 11]
    assert np.flatnonzero(~fitted(NO_AGEING, [1] * 10 + [4, 1]).is_one_level).tolist() == [10]
    assert fitted(WEAR_OUT, STEADY).is_one_level.all()
    # The last period alone would leave a life fit next to no failures.
    assert not fitted(NO_AGEING, [3] * 11 + [0.1]).is_one_level[-1]


def test_the_unit_of_age_dates_and_counts_change_nothing():
    given = as_arguments(simulate_stays(1, WEAR_OUT, STEP))
    plain = fit_age_period(**given)
    origin = pd.Timestamp("2020-01-01")
    dated = {name: origin + pd.to_timedelta(given[name] * 180, "D") for name in ("start", "end", "edges")}
    other = fit_age_period(**given | dated | {name: given[name] * 1e9 for name in ("entry", "age")})
    assert (other.shape, other.expected_by_age) == approx((plain.shape, plain.expected_by_age))
    assert other.to_frame().index[1] == "2020-06-29"
    twice = {name: np.tile(given[name], 2) for name in given.keys() - {"edges"}}
    assert fit_age_period(**given, count=2).shape_upper == approx(fit_age_period(**given | twice).shape_upper)


@pytest.mark.parametrize(
    ("stays", "obstacle"),
    [
        ({"start": [0, 0], "end": [2, 2], "failed": [0, 0]}, "few_failures"),
        ({"start": [0] * 9, "end": [0] * 9, "failed": [1] * 9}, "few_failures"),
        ({"start": [0] * 9, "end": np.arange(1, 10) / 10, "failed": [1] * 9}, "one_period"),
        ({"start": [0] * 30, "end": [2] * 30, "failed": [1] * 30}, "one_cohort"),
    ],
)
def test_records_that_cannot_tell_say_why(stays, obstacle):
    fit = fit_age_period(**stays, edges=[0, 1, 2])
    assert (fit.explanation, fit.obstacle) == ("unclear", obstacle)
    assert fit.failures.sum() + fit.failures_left_out == sum(stays["failed"])
    assert obstacle in repr(fit)


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"end": [1, -1]}, "Row 2.*start to end"),
        ({"end": [1, np.nan]}, "Row 2.*still fitted"),
        ({"end": [1]}, "each of the 2 stays"),
        ({"failed": [1, 2]}, "Row 2.*failed"),
        ({"age": [1, 2], "entry": [0, 3]}, "Row 2.*entry age"),
        ({"edges": [0, 0]}, "edges must"),
        ({"edges": [5, 6]}, "No stay"),
        ({"edges": ["2020-01-01", "2021-01-01"]}, "all dates or all numbers"),
        ({"start": ["soon", "later"]}, "start must hold"),
        ({"since": 0}, "since must"),
    ],
)
def test_bad_arguments_are_named(wrong, message):
    with pytest.raises(InputError, match=message):
        fit_age_period(**{"start": [0, 0], "end": [1, 2], "failed": [1, 0], "edges": [0, 1, 2]} | wrong)


def test_the_frame_and_the_plot_show_each_period():
    fit = fitted(NO_AGEING, STEP)
    table, ax = fit.to_frame(), fit.plot(Figure().subplots())
    assert table["level"].iloc[-1] == approx(fit.calendar_factor)
    assert [bar.get_height() for bar in ax.patches] == table["failures"].tolist()
    assert ax.lines[0].get_ydata() == approx(table["expected_by_age"].to_numpy())
