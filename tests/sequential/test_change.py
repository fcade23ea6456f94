import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from fleetrel.reliability._errors import InputError
from fleetrel.reliability._sequential.count_change import find_count_change, find_count_changes
from fleetrel.reliability._sequential.event_change import find_event_change


def test_a_step_is_placed_and_measured():
    change = find_count_change([100, 200, 100, 100, 200, 100], [10, 21, 9, 41, 80, 39])
    assert (change.index, change.rate_before, change.rate_after) == (3, 0.1, 0.4)
    assert change.p_value < 0.01


def test_periods_without_data_are_passed_over():
    change = find_count_change([1, np.nan, 1, 0, 1, 1, 1], [10, 5, 10, 7, np.nan, 50, 50])
    assert (change.index, change.rate_before, change.rate_after) == (5, 10, 50)


@pytest.mark.parametrize("failures", [[0, 0, 0, 0], [1, 9], [1, np.nan, 9], []])
def test_too_little_gives_no_change(failures):
    assert find_count_change(np.ones(len(failures)), failures) is None


def test_without_extra_scatter_the_split_is_the_poisson_laws():
    counts = np.array([4, 5, 4, 6, 7, 9, 8, 9])
    likelihoods = [
        sum(stats.poisson.logpmf(side, side.mean()).sum() for side in np.split(counts, [split]))
        for split in range(1, 8)
    ]
    assert find_count_change(np.ones(8), counts).index == 1 + np.argmax(likelihoods)


def test_the_same_step_counts_for_less_in_a_type_that_scatters():
    steady = find_count_change(np.ones(12), [100] * 6 + [150] * 6)
    erratic = find_count_change(np.ones(12), [40, 160] * 3 + [60, 240] * 3)
    assert steady.p_value < 0.001 < 0.3 < erratic.p_value


@pytest.mark.parametrize(("expected", "scatter"), [(0.5, 0.4), (2.5, 0.4), (10, 0.4), (100, 0.2), (100, 0.4)])
def test_the_p_value_is_calibrated_under_overdispersion(expected, scatter):
    random = np.random.default_rng(1)
    hours = random.lognormal(0, 0.4, (3000, 16))
    failures = random.poisson(expected * hours * random.gamma(scatter**-2, scatter**2, hours.shape))
    changes = find_count_changes(hours, 1.0 * failures)
    assert 0.005 < np.mean([change is not None and change.p_value <= 0.05 for change in changes]) < 0.065


@pytest.mark.parametrize(
    ("hours", "failures", "cause"), [([1, 1], [1], "per period"), ([1, -1, 1], [1, 1, 1], "negative")]
)
def test_bad_counts_are_refused(hours, failures, cause):
    with pytest.raises(InputError, match=cause):
        find_count_change(hours, failures)


def test_a_change_in_event_times_solved_by_hand():
    times = [*range(1, 21), *range(30, 130, 10)]
    fall = find_event_change(times, start=0, end=120)
    assert (fall.time, fall.events_before, fall.events_after) == (20, 20, 10)
    assert (fall.rate_before, fall.rate_after, fall.p_value) == (1, 0.1, 1 / 2000)
    rise = find_event_change([-time for time in times], start=-120, end=0)
    assert (rise.time, rise.rate_before, rise.rate_after) == (-20, 0.1, 1)


def test_events_that_stop_are_a_change():
    change = find_event_change(range(1, 41), start=0, end=200)
    assert (change.time, change.rate_before, change.rate_after) == (40, 1, 0)


def test_the_event_p_value_is_calibrated_for_uneven_gaps():
    series = np.cumsum(np.random.default_rng(2).gamma(0.4, size=(400, 30)), axis=1)
    found = [find_event_change(times, permutations=39, seed=row).p_value for row, times in enumerate(series)]
    assert np.mean(np.array(found) <= 0.1) == approx(0.1, abs=0.045)


@pytest.mark.parametrize("times", [[], [1, 2, 3], [5] * 20])
def test_too_few_events_give_no_change(times):
    assert find_event_change(times) is None


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"start": 2}, "before"), ({"end": 2}, "after"), ({"end": np.inf}, "finite"), ({"seed": -1}, "seed")],
)
def test_bad_event_options_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        find_event_change(range(10), **options)


def test_the_coal_disasters_fall_off_in_1890(field):
    change = find_event_change(pd.read_csv(field / "coal_disasters.csv")["date"])
    assert (change.time, change.rate_before, change.rate_after) == approx((1890.19, 3.18, 0.92), abs=0.005)
    assert change.p_value < 0.001
