"""The law of a count whose rate drifts."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from fleetrel.reliability import InputError, track_rate
from fleetrel.reliability._drift import DriftLaw
from fleetrel.tasks.analyses.counts.replay import Replay
from fleetrel.tasks.backtest.trials import past_alerts
from fleetrel.tasks.common.calendar import Calendar
from fleetrel.tasks.common.files import to_json
from fleetrel.tasks.settings.model import Criteria, Settings
from support.counts import assess_panel, judged
from support.sequential import panel_of

CASES = Path(__file__).parents[1] / "cases/counts"
MONTHS = Calendar(1)


def alert_levels(hours, failures, instability):
    replay = Replay(panel_of(failures, hours), Criteria(instability=instability))
    return replay.test.alert_count(replay.expect(np.arange(len(hours)), -1).law)


def test_the_tails_are_those_of_scipys_negative_binomials_and_log_logistic():
    weights, variances, mean = np.array([0.7, 0.3]), np.array([0.05, 0.3]), 9.0
    law = DriftLaw(
        mean=np.array([mean]),
        weights=weights[:, None],
        variances=variances[:, None],
        jump_chance=np.array([0.02]),
        never_failed=np.array([False]),
    )
    median = mean + 1
    for count in (1, 9, 30, 400):
        ordinary = weights @ stats.nbinom.sf(count - 1, 1 / variances, 1 / (1 + variances * mean))
        expected = 0.98 * ordinary + 0.02 * stats.fisk.sf(count, 1.5 - 1 / median, scale=median)
        assert law.at_least(np.array([count])).item() == pytest.approx(expected, rel=1e-9)
        assert law.at_most(np.array([count - 1])).item() == pytest.approx(1 - expected, rel=1e-9)


@pytest.mark.parametrize("instability", ["drift", "rate"])
@pytest.mark.parametrize("earlier", [1, 2, 3, 4, 6, 12])
def test_one_failure_never_moves_the_alert_level_more_than_twofold(instability, earlier):
    """Rates from 0.1 to 200 a period, steady or wild, with outbreaks and unrecorded periods."""
    random, types = np.random.default_rng(earlier), 500
    size = types, earlier + 1
    hours = random.lognormal(0, random.choice([0, 0.4, 1], (types, 1)), size)
    stray = random.lognormal(0, random.choice([0, 0.3, 1], (types, 1)), size)
    kind = random.choice([1, 0, 8], size, p=[0.8, 0.1, 0.1])
    failures = 1.0 * random.poisson(10 ** random.uniform(-1, 2.3, (types, 1)) * hours * stray * kind)
    one_more = failures + np.eye(earlier + 1)[random.integers(earlier, size=types)]
    ratios = alert_levels(hours, one_more, instability) / alert_levels(hours, failures, instability)
    assert ratios.min() >= 0.5
    assert 1 < ratios.max() <= 2


@pytest.mark.parametrize("instability", ["drift", "rate"])
def test_histories_that_differ_by_one_failure_get_nearly_the_same_law(instability):
    table = pd.read_csv(CASES / "twin_histories.csv").pivot(index="type", columns="period", values="failures")
    first, second = assess_panel(panel_of(table.to_numpy(), 1000), Criteria(instability=instability), 0.9)
    assert first.verdict == second.verdict
    assert 0.5 < first.expected / second.expected < 2
    assert 0.5 < first.alert_count / second.alert_count < 2


def test_after_a_threefold_improvement_a_doubling_is_soon_seen():
    track = track_rate([1] * 16, [150, 140, 165, 155, 145, 160, 150, 140, 155, 150, 52, 48, 55, 47, 50, 100])
    assert track.expected[-1] == pytest.approx(50, rel=0.1)
    assert track.p_value[-1] < 0.05


@pytest.mark.parametrize("odd", [0, 300])
def test_an_outbreak_or_a_blank_is_set_aside(odd):
    [result] = assess_panel(panel_of([50, 46, 55, 52, odd, 48, 53, 47, 50]), Criteria(), 0.9)
    assert (result.set_aside, result.expected) == (["2002-H1"], pytest.approx(50, rel=0.05))


def test_the_unit_of_use_and_gaps_before_the_record_do_not_matter():
    hours, failures = np.array([3, 5, 4, 6, 2, 5.0]), [7, 9, 0, 31, 5, 14]
    plain = track_rate(hours, failures)
    other = track_rate([np.nan, 0, *(1e7 * hours)], [4, 0, *failures])
    assert other.p_value[3:] == pytest.approx(plain.p_value[1:], rel=1e-9)
    assert 1e7 * other.rate[2:] == pytest.approx(plain.rate, rel=1e-9)


@pytest.mark.parametrize("calendar", [Calendar(6), MONTHS], ids=["half-years", "months"])
def test_the_replay_is_what_each_review_said_at_the_time_whatever_the_batch(calendar):
    random = np.random.default_rng(4)
    hours = random.lognormal(0, 0.3, (5, 50))
    wave = 1 + 0.6 * np.sin(np.arange(50) * np.pi / 6)
    failures = 1.0 * random.poisson(hours * wave * np.geomspace(0.3, 300, 5)[:, None])
    failures[random.random(hours.shape) < 0.1] = np.nan
    panel = panel_of(failures, hours, first=2000 * calendar.per_year + 5, calendar=calendar)
    for column in (3, 30, 43, 49):
        then = panel.until(panel.periods[column])
        together = assess_panel(then, Criteria(), 0.9)
        assert to_json(assess_panel(then.take([4]), Criteria(), 0.9)) == to_json(together[4:])
        replayed = Replay(panel, Criteria()).expect(np.arange(5), column).law.expected
        assert replayed.tolist() == [own.expected for own in together if own.verdict != "untested"]


def test_seasons_are_allowed_for_only_where_the_record_shows_them():
    random = np.random.default_rng(2)
    summer = np.tile(1 + 0.6 * np.sin(np.arange(12) * np.pi / 6), 5)
    failures = random.poisson(40 * np.array([summer] * 100 + [np.ones(60)] * 100))
    replay = Replay(panel_of(failures, first=24000, calendar=MONTHS), Criteria())
    seasons, alerts = replay.track.season[:, 48:60], np.isfinite(replay.accepted[:, 48:])
    assert seasons[:100].mean(axis=0) == pytest.approx(summer[:12], abs=0.05)
    assert (seasons[100:] == 1).all(axis=1).mean() > 0.85
    assert alerts[:100].mean() < 0.05


def test_the_public_track_is_the_reviews_and_forecasts_at_any_use():
    hours, failures = pd.Series([900, 1100, 1000, 1200, 950]), pd.Series([20, 26, 19, 30, 24], dtype="Int64")
    track = track_rate(hours, failures, labels=list("abcde"))
    [result] = assess_panel(panel_of(failures.tolist(), hours.to_numpy()), Criteria(), 0.9)
    last = track.to_frame().loc["e"]
    assert (last["expected"], last["alert_count"], last["p_value"]) == (
        result.expected,
        result.alert_count,
        result.alpha_min,
    )
    assert last["rate_lower"] < 119 / 5150 < last["rate_upper"]
    single, double = track.forecast(1000), track.forecast(2000)
    assert double.expected == pytest.approx(2 * single.expected)
    assert single.spares > stats.poisson.ppf(0.95, single.expected)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"hours": [1, 2]}, "2 values and failures 3"),
        ({"hours": [1, -2, 1]}, "-2"),
        ({"failures": [1, 0.5, 1]}, "whole"),
        ({"hours": [0, np.nan, 0]}, "No period"),
        ({"labels": ["a"]}, "1 labels"),
        ({"per_year": 5}, "per_year"),
        ({"history": 0}, "history"),
        ({"first_season": 2}, "first_season"),
        ({"confidence": 90}, "confidence"),
    ],
)
def test_bad_arguments_are_named(arguments, cause):
    with pytest.raises(InputError, match=cause):
        track_rate(**{"hours": [1, 1, 1], "failures": [1, 2, 3]} | arguments)


@pytest.mark.parametrize(
    ("calendar", "periods", "alpha"), [(Calendar(6), 14, 0.05), (MONTHS, 40, 0.05), (Calendar(12), 9, 1e-9)]
)
def test_absurd_records_give_figures_and_no_warning(calendar, periods, alpha):
    """Hours that leap by powers of ten, counts up to the millions, zeros and blanks."""
    random, types = np.random.default_rng(0), 80

    def wild(lowest, highest, leap):
        leaps = random.normal(0, 1, (types, periods)) * random.choice([0, 0.2, leap], (types, 1))
        values = 10 ** (random.uniform(lowest, highest, (types, 1)) + leaps)
        return values * random.choice([1, 0, np.nan], values.shape, p=[0.85, 0.1, 0.05])

    replay = Replay(
        panel_of(np.floor(wild(-2, 6.5, 1)), wild(-6, 10, 3), calendar=calendar), Criteria(alpha=alpha)
    )
    results = assess_panel(replay.panel, replay.criteria, 0.9)
    alerts, _, _ = past_alerts(replay, Settings(), None, pd.DataFrame())
    assert alerts[0, :, -1].tolist() == [own.verdict == "H1" for own in results]
    tested = [own for own in results if own.verdict != "untested"]
    assert len(tested) > 50
    assert all(0 <= own.alpha_min <= 1 <= own.alert_count for own in tested)


@pytest.mark.parametrize("spread", [0.6, 0.8])
@pytest.mark.parametrize("shape", ["gamma", "lognormal"])
def test_steady_types_under_wide_scatter_seldom_alert_and_expect_their_mean(shape, spread):
    """2,000 types of mean 50, so a share of 8 % has a standard error of 0.6 points."""
    random, size, variance = np.random.default_rng(5), (2000, 14), np.log1p(spread**2)
    factors = {
        "gamma": random.gamma(spread**-2, spread**2, size),
        "lognormal": random.lognormal(-variance / 2, variance**0.5, size),
    }
    failures = random.poisson(50 * factors[shape])
    alerts, standings, _ = judged(failures)
    assert alerts[0, :, -1].mean() <= 0.09
    assert np.mean((standings[:, -1] == "continuing") & ~alerts[:, :, -1].any(axis=0)) <= 0.08
    assert Replay(panel_of(failures), Criteria()).latest.law.expected.mean() == pytest.approx(50, rel=0.1)


def test_a_type_that_never_failed_is_forecast_next_to_nothing_and_one_failure_is_no_alert():
    track = track_rate([1] * 9, [0] * 8 + [1])
    assert track.expected[-1] < 0.05
    assert track.p_value[-1] > 0.05
