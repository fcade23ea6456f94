"""With the fleet, or on its own."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import fleetrel
from fleetrel.reliability._drift import fleet_factors
from fleetrel.tasks.analyses.counts.replay import Replay
from fleetrel.tasks.analyses.fleet_wide.compare import factors_of
from fleetrel.tasks.settings.model import Criteria
from support.reviews import all_text_of, results_in, types_in, write_records
from support.sequential import panel_of


def fleet(last=1.0, types=20, seed=0, periods=10):
    """Types that expect 5 to 200 failures, with a scatter of 15 %. `last` scales the last period."""
    random = np.random.default_rng(seed)
    means = np.geomspace(5, 200, types)[:, None] * random.gamma(0.15**-2, 0.15**2, (types, periods))
    means[:, -1] *= last
    return random.poisson(means)


def as_records(failures):
    return write_records("r.csv", {f"T{row:02}": own for row, own in enumerate(failures.tolist())})


def factors(failures):
    return factors_of([Replay(panel_of(failures), Criteria())], 12)


def test_without_outliers_the_factor_is_that_of_a_negative_binomial_regression():
    expected, failures = np.array([[200.0, 500, 80, 1000], [330, 700, 130, 1400]])

    def score(factor):
        return ((failures - factor * expected) / (1 + 0.09 * factor * expected)).sum()

    found = fleet_factors(failures[:, None], expected[:, None], np.full((4, 1), 0.09), history=12)
    assert found.ratio.item() == pytest.approx(optimize.brentq(score, 1, 2), rel=0.01)


def test_a_hard_winter_is_said_once_and_the_type_beyond_it_comes_first(review, webhook):
    rise = np.full(20, 1.8)
    rise[3] = 6
    out = review(as_records(fleet(rise)), report=True).out
    found, types = results_in(), types_in()
    assert found["fleet_wide"]["significant"]
    assert found["fleet_wide"]["ratio"] == pytest.approx(1.8, rel=0.1)
    assert found["fleet_wide"]["beyond"] == ["T03"] == list(types)[:1]
    assert types["T03"]["against_fleet"]["ratio"] == pytest.approx(
        types["T03"]["failures"] / types["T03"]["expected"] / 1.8, rel=0.15
    )
    assert sum(own["against_fleet"]["rose"] == "with" for own in types.values()) > 8
    assert out.count("across the whole fleet") == 1
    assert "Even allowing for the rise of the whole fleet" in webhook.texts[0]
    assert "a cause that all types share" in all_text_of()


def test_it_suppresses_no_alert_and_a_review_of_some_types_says_nothing_of_the_fleet(review):
    review(as_records(fleet(1.8)))
    whole = types_in()
    review("--type", "T17", "--type", "T18", "--type", "T19", "--out", "some")
    assert results_in("some")["fleet_wide"] is None
    for name, own in types_in("some").items():
        assert own["against_fleet"] is None
        assert (own["verdict"], own["alpha_min"]) == (whole[name]["verdict"], whole[name]["alpha_min"])
    assert sum(own["verdict"] == "H1" for own in whole.values()) > 8


def test_fewer_failures_everywhere_are_told_too_and_reorder_nothing(review):
    out = review(as_records(fleet(0.5))).out
    found = results_in()["fleet_wide"]
    assert (found["significant"], found["ratio"], found["beyond"]) == (True, pytest.approx(0.5, rel=0.1), [])
    assert "check that all were recorded" in out


@pytest.mark.parametrize(("types", "risen"), [(3, 1), (5, 1), (10, 2), (30, 4), (100, 25)])
def test_a_few_types_that_go_bad_are_no_move_of_the_fleet(review, types, risen):
    review(as_records(fleet(np.where(np.arange(types) >= types - risen, 8, 1), types)))
    assert not results_in()["fleet_wide"]["significant"]
    assert all(types_in()[f"T{row:02}"]["against_fleet"]["p"] < 0.01 for row in range(types - risen, types))


def test_steady_fleets_are_left_alone_and_a_rise_by_half_is_found():
    steady = np.concatenate([factors(fleet(seed=seed, periods=14)).p_value[4:] for seed in range(20)])
    assert np.mean(steady <= 0.05) <= 0.05
    assert np.mean([factors(fleet(1.5, seed=seed)).p_value[-1] <= 0.05 for seed in range(20)]) >= 0.95


def test_a_fleet_that_always_swings_together_has_not_moved_by_swinging_again():
    swings = np.array([1, 1.4, 0.7, 1.3, 0.65, 0.8, 1.45, 0.75, 1.25, 0.7, 1.35])
    assert factors(np.round(fleet(periods=11) * swings)).p_value[-1] > 0.1


def test_types_that_always_run_above_their_given_rates_have_not_moved():
    records = pd.read_csv(as_records(fleet())).assign(rate=0.002)
    found = fleetrel.review(records)._review.findings.fleet_wide
    assert (found.significant, found.ratio) == (False, pytest.approx(1, abs=0.1))


def test_batches_and_the_units_of_use_do_not_matter_to_the_last_bit():
    panel = panel_of(fleet(1.4))
    parts = [[3, 7, 1], [own for own in range(20) if own not in (3, 7, 1)]]
    apart = factors_of([Replay(panel.take(rows), Criteria()) for rows in parts], 12)
    together = factors_of([Replay(panel, Criteria())], 12)
    np.testing.assert_array_equal(apart.by_others, together.by_others[np.concatenate(parts)])
    in_other_units = panel_of(panel.failures, np.geomspace(1, 1e6, 20)[:, None])
    assert factors_of([Replay(in_other_units, Criteria())], 12).ratio[1:] == pytest.approx(together.ratio[1:])


@pytest.mark.parametrize("failures", [np.ones((2, 6)), np.ones((5, 1))], ids=["two types", "one period"])
def test_too_small_a_fleet_or_too_short_a_record_has_no_figure(review, failures):
    review(as_records(failures.astype(int)))
    assert results_in()["fleet_wide"] is None


def test_a_fleet_without_any_failure_has_not_moved(review):
    review(as_records(np.zeros((6, 8), dtype=int)))
    assert not results_in()["fleet_wide"]["significant"]
