"""Lasting rises, and how a type stands, from the statistics to the message."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

from fleetrel.reliability import find_trend
from fleetrel.reliability._trend import find_rises
from support.counts import judged
from support.reviews import CALM, LATEST, results_in, text_of, types_in, write_records

CLIMB = Path(__file__).parents[1] / "cases/counts/steady_climb.csv"
BUSY = [50, 46, 55, 52, 48, 53, 47, 50]


def rises_in(failures, least_rise=1.5):
    counts = np.atleast_2d(np.array(failures, dtype=float))
    return find_rises(np.ones(counts.shape), counts, least_rise=least_rise, history=12, per_year=2)


def test_a_step_is_dated_and_sized_as_by_the_two_rates():
    trend = find_trend([1] * 12, [*BUSY, 101, 97, 108, 95])
    assert (trend.significant, trend.shape, trend.since, trend.baseline) == (True, "step", 8, 7)
    assert trend.ratio == pytest.approx(np.mean([101, 97, 108, 95]) / np.mean(BUSY), rel=0.01)


def test_a_climb_is_sized_as_by_poisson_regression():
    table = pd.read_csv(CLIMB)
    hours, failures, x = table["hours"] / 1e6, table["failures"], np.linspace(0, 1, 4)

    def deviance(line):
        means = hours * np.exp(line[0] + line[1] * x)
        return (means - failures * np.log(means)).sum()

    slope = optimize.minimize(deviance, [5, 1]).x[1]
    assert find_trend(hours, failures).ratio == pytest.approx(np.exp(slope), rel=0.03)


def test_wear_out_after_running_in_is_measured_from_the_trough():
    trend = find_trend([1] * 9, [900, 640, 470, 380, 300, 290, 420, 560, 750])
    assert trend.significant
    assert trend.baseline in (4, 5)
    assert trend.ratio_lower < 750 / 290 < trend.ratio_upper


@pytest.mark.parametrize(
    "failures",
    [
        [*BUSY, 300],
        [*BUSY, 300, 50],
        [0, *BUSY],
        [*BUSY, 0, 50, 52],
        [*BUSY, 60, 62, 59, 61],
        [*BUSY, 20, 18],
    ],
    ids=["spike", "outbreak", "first unrecorded", "blank", "small rise", "fall"],
)
def test_what_is_no_lasting_rise(failures):
    assert not rises_in(failures).is_significant.any()


def test_the_least_rise_is_a_setting():
    failures = [1000] * 8 + [1300] * 3
    assert [rises_in(failures, least).is_significant[0, -1] for least in (1.2, 1.5)] == [True, False]


def test_too_short_or_empty_a_record_has_no_trend():
    assert find_trend([1] * 3, [1, 10, 100]) is None
    assert find_trend([1] * 6, [0] * 6) is None


def test_bounds_cover_a_true_step_and_steady_types_are_left_alone():
    random = np.random.default_rng(0)
    means = 40 * random.gamma(25, 0.04, (600, 13))
    assert rises_in(random.poisson(means)).is_significant[:, -1].mean() < 0.02
    risen = rises_in(random.poisson(means * np.where(np.arange(13) < 9, 1, 2.5)))
    _, lower, upper = risen.ratios(0.9)
    assert risen.is_significant[:, -1].mean() > 0.95
    assert 0.85 < np.mean((lower < 2.5) & (upper > 2.5)) < 0.98


def test_a_rise_does_not_depend_on_the_batch_to_the_last_bit():
    random = np.random.default_rng(0)
    failures = random.poisson(np.geomspace(0.3, 300, 40)[:, None] * np.linspace(1, 3, 16))
    together, alone = vars(rises_in(failures)), [vars(rises_in(own)) for own in failures]
    for name, values in together.items():
        np.testing.assert_array_equal(values, np.vstack([own[name] for own in alone]))


def test_a_climb_too_slow_for_six_years_to_show_is_found_and_measured_from_its_foot():
    failures = np.round(200 * 1.055 ** np.arange(20))
    assert not find_trend([1] * 13, failures[-13:], least_rise=2).significant
    trend = find_trend([1] * 20, failures, least_rise=2)
    assert (trend.significant, trend.shape, trend.since) == (True, "ramp", 0)
    assert trend.ratio == pytest.approx(1.055**19, rel=0.01)
    # The rate has doubled by the fourteenth period.
    assert rises_in(failures, 2).is_significant[0].tolist() == [False] * 15 + [True] * 5


def test_a_step_of_long_ago_is_the_types_own_level_and_no_slow_climb():
    random = np.random.default_rng(0)
    failures = random.poisson(np.where(np.arange(22) < 6, 50, 120) * random.gamma(100, 0.01, (200, 22)))
    assert rises_in(failures).is_significant[:, -1].mean() < 0.02


@pytest.mark.parametrize("lull", [[15, 14], [30, 12, 14], [20, 14, 12, 18]])
def test_a_return_from_a_lull_is_no_lasting_rise_and_alerts_at_once_or_never(lull):
    random = np.random.default_rng(0)
    alerts, standings, _ = judged(random.poisson(np.tile([50] * 7 + lull + [48] * 6, (200, 1))))
    assert alerts[2].any(axis=1).mean() < (0.1 if len(lull) == 4 else 0.05)
    assert alerts[:, :, -4:].any(axis=0).mean() < 0.05
    assert np.mean(standings[:, -1] == "continuing") < 0.1


def test_a_relapse_after_a_lasting_improvement_is_a_rise():
    _, standings, is_significant = judged([*[150, 140, 160] * 2, *BUSY[:6], 110, 105, 115, 108, 112])
    assert (standings[0, -1], is_significant[0, -1]) == ("continuing", True)


def test_a_spell_that_began_by_chance_ends(review):
    """The probe's rate is constant. It had few failures at first, and then 5 and 6."""
    review(CLIMB.with_name("steady_probe.csv"))
    assert (types_in()["Probe"]["standing"], results_in()["still_worse"]) == (None, [])


@pytest.mark.parametrize("failures", [[0, *BUSY], [50, 0, *BUSY]], ids=["first", "second"])
def test_a_spell_that_began_after_an_unrecorded_period_ends(failures):
    assert judged(2 * np.array(failures))[1][0, -3:].tolist() == [""] * 3


def test_a_spell_above_a_given_rate_lasts_though_the_type_is_as_it_always_was():
    standings = judged([9, 9, 14, 9, 9, 9, 9, 9, 9], rate=5)[1]
    assert standings[0, 2:].tolist() == ["new", *["continuing"] * 6]


def test_a_steady_climb_alerts_with_its_size(review, webhook):
    out = review(CLIMB).out
    [disk] = results_in("reports/2023-H2")["types"]
    assert "trend" in [alert["kind"] for alert in results_in("reports/2023-H2")["alerts"]]
    assert (disk["standing"], disk["trend"]["since"], disk["trend"]["significant"]) == (
        "new",
        "2022-H1",
        True,
    )
    for text in (out, *webhook.texts):
        assert "3.8 times its rate of 2022-H1 (90 % bounds" in text.replace("\u00a0", " ")


def test_a_rise_within_a_given_rate_is_no_alert(review):
    pd.read_csv(CLIMB).assign(rate=0.001).to_csv("given.csv", index=False)
    review("given.csv")
    assert results_in("reports/2023-H2")["alerts"] == []


def test_a_type_is_new_then_continuing_then_recovered_and_its_trend_alerts_once(cli):
    write_records("r.csv", {"pump": [*BUSY, 125, 130, 120, 128, 122, 126, 52, 49]})
    assert cli("backtest", "r.csv", "--out", "out").code == 0
    table = pd.read_csv("out/backtest.csv", keep_default_na=False)[-9:]
    assert table["standing"].tolist() == ["", "new", *["continuing"] * 5, "recovered", ""]
    assert table["trend_alert"].tolist() == [False, False, True, *[False] * 6]


def test_there_is_no_all_clear_while_a_type_is_still_worse(review, webhook):
    records = write_records("r.csv", {"pump": [*BUSY, *[125] * 5], "valve": [*CALM, *[5] * 5]})
    out = review(records, report=True).out
    assert "but pump is still worse than before" in out
    assert (results_in()["alerts"], webhook.texts) == ([], [])
    assert results_in()["still_worse"] == [{"type": "pump", "since": "2023-H2"}]
    report = text_of()
    assert "stepped up in 2023-H2 to 2.5 times" in report
    for denial in ("No fall in reliability", "speaks against a lasting rise", "cannot date"):
        assert denial not in out + report


def test_the_new_come_first_and_the_still_worse_stay_in_view(review, webhook):
    fleet = {
        "again": [*BUSY, 50, 50, 50, 150, 900],
        "fresh": [*BUSY, 50, 50, 50, 50, 110],
        "still": [*BUSY, *[125] * 5],
    }
    out = review(write_records("r.csv", fleet | {"calm": [*BUSY, *BUSY[:5]]})).out
    found = [(name, own["standing"]) for name, own in types_in().items()]
    assert found == [("fresh", "new"), ("again", "continuing"), ("still", "continuing"), ("calm", None)]
    assert "It is new only for fresh. 1 other is still worse" in out
    assert out.index("fresh") < out.index("Worse again") < out.index("Still worse")
    [message] = webhook.texts
    assert message.index("fresh,") < message.index("again,") < message.index("no further alert: still.")


def test_the_standing_comes_from_the_data_and_not_from_earlier_reviews(review):
    failures = [*BUSY, 125, 130, 120]
    review(write_records("r.csv", {"pump": failures}), "--db", "once.duckdb")
    once = types_in()
    for length in (9, 10, 11):
        review(write_records(f"{length}.csv", {"pump": failures[:length]}, ending=LATEST - 11 + length))
    assert types_in() == once


def test_yearly_records_are_reviewed_by_years(review):
    review(CLIMB.with_name("yearly.csv"), "--period", "2025", "--out", "out")
    last = pd.read_csv(CLIMB.with_name("yearly.csv")).iloc[-1]
    found = types_in("out")[last.iloc[0]]
    assert (found["failures"], found["instability"]) == (last.iloc[-1], "drift")
