import numpy as np
import pytest
from scipy import stats

from fleetrel.reliability import InputError, forecast_from_counts, forecast_from_lives
from fleetrel.reliability._outlook import spares_pool


def lives_of(law, items, ages_now, seed=1):
    """Whole lives that show the law, and then the items in service."""
    age = np.append(law.rvs(items, random_state=seed), ages_now)
    entry = np.append(np.zeros(items), ages_now)
    return {"age": age, "failed": np.arange(age.size) < items, "entry": entry}


def renewals(law, ages_now, use, periods, runs=2000):
    """The plain way: [run, period], by drawing every life."""
    random = np.random.default_rng(7)
    first = law.isf(random.random((runs, ages_now.size)) * law.sf(ages_now)) - ages_now
    times = np.concatenate([first[..., None], law.rvs((*first.shape, 12), random_state=random)], -1).cumsum(
        -1
    )
    return np.array([(times // use == period).sum(axis=(1, 2)) for period in range(periods)]).T


def test_the_worked_pool():
    # scipy.stats.poisson.ppf(0.95, 4.93) is 9.
    assert spares_pool(np.full((1, 50), 30 * 30 / 182.625), 0.95) == [9]
    assert forecast_from_counts([9000] * 12, [30] * 12, [9000], turnaround_days=30).pool == 9


@pytest.mark.parametrize("mean", [0, 0.01, 0.7, 55, 4000])
def test_a_pool_at_a_known_rate_is_poissons_quantile(mean):
    assert spares_pool(np.full((1, 50), mean), 0.99) == [stats.poisson.ppf(0.99, mean)]


@pytest.mark.parametrize("law", [stats.weibull_min(3.5, scale=5000), stats.weibull_min(0.7, scale=5000)])
def test_renewals_match_a_simulation_of_every_life(law):
    ages = np.linspace(500, 1500, 100)
    truth = renewals(law, ages, 1000, 8)
    found = forecast_from_lives(**lives_of(law, 4000, ages), use=[100_000] * 8)
    assert [row.failures for row in found.periods] == pytest.approx(truth.mean(axis=0), rel=0.1)
    bounds = np.quantile(truth.sum(axis=1), [0.05, 0.95])
    assert (found.total.lower, found.total.upper) == pytest.approx(bounds, rel=0.06)


def test_a_wave_of_wear_out_comes_and_passes():
    found = forecast_from_lives(
        **lives_of(stats.weibull_min(6, scale=5000), 300, np.full(100, 1500.0)), use=[100_000] * 6
    )
    failures = [row.failures for row in found.periods]
    assert (found.basis, np.argmax(failures)) == ("ages", 3)
    assert max(failures[0], failures[-1]) < failures[3] / 4


def test_an_interval_turns_failures_into_scheduled_removals_each_at_its_cost():
    record = lives_of(stats.weibull_min(6, scale=5000), 4000, np.full(100, 1500.0))
    found = forecast_from_lives(**record, use=[100_000] * 3, interval=3000, cost_failure=10, cost_planned=1)
    surviving = np.exp(0.3**6 - 0.6**6)
    assert [row.scheduled for row in found.periods] == pytest.approx([0, 100 * surviving, 0], abs=1.5)
    assert found.total.failures == pytest.approx(100 * (1 - surviving), abs=0.6)
    assert found.total.cost == pytest.approx(10 * found.total.failures + found.total.scheduled)


@pytest.mark.parametrize("interval", [130, 370, 1150])
def test_a_short_interval_comes_round_again_and_again(interval):
    ages = np.linspace(0, interval, 200, endpoint=False)
    found = forecast_from_lives(ages, 0 * ages, use=[200_000] * 8, interval=interval)
    assert found.total.scheduled + found.total.failures / 2 == pytest.approx(1_600_000 / interval, rel=0.02)


def test_a_cost_is_not_given_in_part():
    record = lives_of(stats.expon(scale=5000), 50, np.full(100, 1500.0))
    assert forecast_from_lives(**record, use=[2e5], interval=3000, cost_failure=10).total.cost is None
    assert forecast_from_lives(**record, use=[2e5], cost_failure=10).total.cost > 0


def test_the_periods_share_the_error_of_the_rate():
    """Four failures tell little, so the total is far less sure than a Poisson count of its mean."""
    found = forecast_from_counts([1000], [4], [10_000] * 4)
    assert found.total.upper > 1.5 * stats.poisson.ppf(0.95, found.total.failures)
    assert found.total.upper <= sum(row.upper for row in found.periods)


def test_failures_follow_the_planned_use_and_a_rate_that_has_jumped():
    found = forecast_from_counts([1000] * 12, [20] * 10 + [60] * 2, [1000, 2000, 0])
    assert [row.failures for row in found.periods] == pytest.approx([60, 120, 0], rel=0.1)


def test_a_jump_with_the_calendar_is_not_taken_for_wear_out():
    random, rows = np.random.default_rng(4), []
    ages = random.uniform(0, 6000, 300)
    for period, mean_life in enumerate([15_000] * 9 + [5000]):
        lasts = random.exponential(mean_life, ages.size)
        for start, span in zip(ages, lasts, strict=True):
            rows += [(start, start + min(span, 1000), span < 1000, period, period == 9 and span >= 1000)]
            rows += [(0, 1000 - span, False, period, period == 9)] * bool(span < 1000)
        ages = np.where(lasts < 1000, 1000 - lasts, ages + 1000)
    entry, age, failed, period, is_fitted = zip(*rows, strict=True)
    found = forecast_from_lives(age, failed, [3e5] * 4, entry=entry, period=period, in_service=is_fitted)
    assert found.basis == "rate"
    assert [row.failures for row in found.periods] == pytest.approx([55] * 4, rel=0.2)


def test_the_unit_of_use_does_not_matter():
    record = lives_of(stats.weibull_min(3, scale=5), 60, np.linspace(0, 4, 50))
    small = forecast_from_lives(**record, use=[50] * 4)
    large = forecast_from_lives(record["age"] * 1e6, record["failed"], [5e7] * 4, entry=record["entry"] * 1e6)
    assert large.total.failures == pytest.approx(small.total.failures, rel=1e-3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: forecast_from_counts([1, 2], [1], [1]), "2 periods"),
        (lambda: forecast_from_counts([1], [1], [0]), "use must be above 0"),
        (lambda: forecast_from_counts([1], [1], [1], turnaround_days=-1), "turnaround_days"),
        (lambda: forecast_from_lives([5, 6, 7], [1, 1, 0], [1e4]), "12 lives"),
        (lambda: forecast_from_lives([5, 6], [1, 1], [1]), "no item in service"),
        (lambda: forecast_from_lives([5, 6], [1, 0], [1], period=[0, 1]), "in_service"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
