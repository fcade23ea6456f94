import json
import math
import pickle

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from fleetrel.reliability._sequential.plan import design_plan
from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.common.files import to_json
from fleetrel.tasks.settings.model import TypeSettings
from fleetrel.tasks.settings.sources import load_settings
from support.counts import assess_panel
from support.sequential import EXAMPLE, EXAMPLE_TIMES, follow_all, follow_one, panel_of

LN2 = math.log(2)
DOUBLING = {"rates0": 1, "rates1": 2}


@pytest.fixture(scope="module")
def fleet():
    random = np.random.default_rng(0)
    hours = random.lognormal(0, 0.5, (40, 14))
    failures = 1.0 * random.poisson(hours * np.geomspace(0.1, 300, 40)[:, None] * np.linspace(1, 3, 14))
    hours[random.random(hours.shape) < 0.1] = 0
    failures[random.random(hours.shape) < 0.1] = np.nan
    return panel_of(failures, hours, rate=np.where(np.arange(40) % 4, np.nan, 2.0)[:, None])


def test_poisson_evidence_adds_up_and_starts_afresh():
    # Each half-year adds n·ln 2 − 2.
    result = follow_one(panel_of([0, 1, 5, 5, 4, 5, 4], rate=2), instability="none")
    assert result.path == approx(
        [-2, LN2 - 4, 5 * LN2 - 2, 10 * LN2 - 4, 0.773, 2.238, 13 * LN2 - 6], abs=1e-3
    )
    assert (result.decision, result.alerts, result.earlier_h1) == ("H1", True, ["2001-H2"])
    assert result.explain("cycles") == (
        "Since 2002-H1 there were 13 failures in 3.00 cycles, against 6.0 expected. A doubled rate explains "
        "this 20 times better than the usual rate, so reliability has fallen."
    )


def test_a_runs_first_step_is_the_half_years_own_ln_w():
    panel = panel_of([50] * 12 + [0, 70])
    result = follow_one(panel, instability="rate")
    assert result.since == "2006-H2"
    assert result.evidence == approx(
        assess_panel(panel, TypeSettings(instability="rate"), 0.9)[0].log_likelihood_ratio
    )


def test_a_rise_that_no_single_half_year_shows_alerts_against_the_frozen_rate():
    panel = panel_of([10] * 12 + [16] * 4)
    reviews = [panel.until(period) for period in panel.periods[12:]]
    assert all(assess_panel(review, TypeSettings(), 0.9)[0].verdict != "H1" for review in reviews)
    alert = next(result for result in map(follow_one, reviews) if result.alerts)
    assert alert.hours > 1
    assert alert.expected / alert.hours == approx(10, rel=0.05)


def test_a_smaller_ratio_finds_a_smaller_rise():
    panel = panel_of([1000] * 12 + [1300])
    assert follow_one(panel).decision == "H0"
    assert follow_one(panel, settings={"ratio": 1.3}).decision == "H1"


def test_a_thin_baseline_is_given_a_margin():
    assert follow_one(panel_of([0, 1, 0, 1]), instability="rate").margin > 1.5
    assert follow_one(panel_of([0, 1, 0, 1])).margin > 1.05
    assert follow_one(panel_of([0, 1, 0, 1], rate=0.3)).margin == 1


def test_a_missing_half_year_adds_nothing():
    result = follow_one(panel_of([3, np.nan, 3], rate=2), instability="none")
    assert (result.evidence, result.hours, result.failures_used) == (approx(6 * LN2 - 4), 2, 6)


@pytest.mark.parametrize("failures", [[1, 2, 3], [1, 2, 3, 4, np.nan], [np.nan]])
def test_without_a_baseline_or_a_count_there_is_no_result(failures):
    assert follow_one(panel_of(failures)) is None


def test_switching_the_test_off_keeps_the_change_point():
    [(result, change)] = follow_all(panel_of([10] * 6 + [40] * 6), settings={"enabled": False})
    assert result is None
    assert (change.period, change.significant) == ("2003-H1", True)


def test_a_result_depends_on_its_own_type_alone(fleet):
    alone = [follow_all(fleet.take([row]))[0] for row in range(len(fleet.names))]
    assert to_json(alone) == to_json(pickle.loads(pickle.dumps(follow_all(fleet))))


@pytest.mark.parametrize("plan", [None, {"rates0": 2, "rates1": 4}])
def test_earlier_alerts_are_those_that_earlier_reviews_gave(fleet, plan):
    some = fleet.take(range(10, 30, 2))
    reviews = [follow_all(some.until(period), plan=plan) for period in some.periods]
    listed = 0
    for *earlier, (last, _) in zip(*reviews, strict=True):
        if last is not None:
            alerted = [column for column, (result, _) in enumerate(earlier) if result and result.alerts]
            assert last.earlier_h1 == [f"{2000 + column // 2}-H{column % 2 + 1}" for column in alerted]
            listed += len(alerted)
    assert listed > 5


def test_the_json_has_the_contracts_fields_and_no_chart_data():
    result, change = json.loads(to_json(follow_all(panel_of([3] * 8))[0]))
    promised = "upper lower alpha beta expected_duration segments decision failures_used discrete"
    assert set(promised.split()) <= set(result)
    assert list(change) == ["period", "rate_before", "rate_after", "p_value", "significant"]


@pytest.mark.parametrize("expected", [1, 10])
def test_steady_types_seldom_alert(expected):
    random = np.random.default_rng(3)
    failures = random.poisson(expected * random.gamma(1 / 0.09, 0.09, (500, 24)))
    alerts = sum(len(result.earlier_h1) + result.alerts for result, _ in follow_all(panel_of(failures)))
    # Per half-year, well under the half-year test's own 5 %.
    assert alerts / (500 * 21) < 0.02


def test_titans_old_batch_first_alerts_in_2015_h2(field):
    table = pd.read_csv(field / "titan_halfyears.csv").query("batch == 'old'").groupby("half_year").sum()
    panel = panel_of(table["failures"], table["operating_hours"].to_numpy(), first=2013 * 2 + 1)
    [(result, change)] = follow_all(panel.until(2015 * 2 + 1))
    assert (result.alerts, result.earlier_h1, change.period) == (True, [], "2015-H2")


def test_a_plan_decides_the_worked_example_from_dated_failures():
    plan = {name: EXAMPLE[name] for name in ("rates0", "rates1", "knot")}
    dated = [(0, time / 2.5) for time in EXAMPLE_TIMES]
    result = follow_one(panel_of([7], hours=2.5), dated, plan=plan, alpha=0.1, beta=0.1)
    assert (result.method, result.decision, result.failures_used) == ("plan", "H1", 3)
    assert (result.hours, result.expected) == approx((0.2086, 1.2 * 0.2086))
    assert (result.upper, result.run.undated_failures) == (design_plan(**EXAMPLE).upper, 0)
    assert "against 0.25 expected at the plan's acceptable rate" in result.explain("years")


def test_a_plan_restarts_at_once_after_a_run_from_an_earlier_half_year():
    # H0 falls at 2.25, and the five failures after it are enough for H1.
    dated = [(2, share) for share in (0.5, 0.6, 0.7, 0.8, 0.9)]
    panel = panel_of([0, 0, 5])
    assert follow_one(panel.until(4001), plan=DOUBLING).decision == "continue"
    result = follow_one(panel, dated, plan=DOUBLING)
    assert (result.decision, result.since, result.failures_used) == ("H1", "2001-H1", 5)
    assert (result.run.start, result.run.until) == approx((math.log(0.95 / 0.1), 2.9))


def test_only_one_run_starts_in_a_half_year():
    result = follow_one(panel_of([0, 0], hours=100), plan=DOUBLING)
    assert (result.decision, result.run.start) == ("H0", 100)


def test_a_failure_at_the_start_of_a_half_year_decides_in_that_half_year():
    result = follow_one(panel_of([4, 1], hours=0.5), [(0, 0.5)] * 4 + [(1, 0.0)], plan=DOUBLING)
    assert (result.decision, result.failures_used, result.earlier_h1) == ("H1", 5, [])


def test_a_run_after_the_knot_has_the_later_rates_thresholds():
    result = follow_one(panel_of([0, 0], hours=10), plan={"rates0": [1, 0.1], "rates1": [2, 0.5], "knot": 5})
    assert result.upper == design_plan(0.1, 0.5).upper
    assert result.expected == approx(0.1 * result.hours)


@pytest.mark.parametrize("dated", [[], [(0, 0.1)]])
def test_failures_without_dates_are_spaced_evenly(dated):
    run = follow_one(panel_of([2]), dated, plan=DOUBLING).run
    assert (run.failure_times, run.undated_failures) == ([0.25, 0.75], 2)


def test_half_years_are_used_before_a_plan_begins_and_after_it_ends():
    panel = panel_of([1, 1, 1], rate=1)
    assert follow_one(panel, plan=DOUBLING | {"start": "2000-H2"}).hours == 2
    assert follow_one(panel, plan=DOUBLING | {"start": "2005-H1"}).method == "half_years"
    assert follow_one(panel, plan={"rates0": 1, "rates1": [2, 1], "knot": 1.5}).method == "half_years"


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ("rates0 = 1\nrates1 = 1", "do not differ"),
        ("rates0 = 2\nrates1 = 1", "Swap them"),
        ("rates0 = -1\nrates1 = 1", "positive"),
        ("rates0 = [1, 2]\nrates1 = 3", "needs a knot"),
        ("rates0 = 1\nrates1 = 2\nstart = 'soon'", "write a period"),
        ("rates0 = 1\nrates1 = 2\nknots = 3", "Did you mean types.Pump.plan.knot"),
    ],
)
def test_a_bad_plan_in_the_settings_is_refused(tmp_path, lines, cause):
    (tmp_path / "fleetrel.toml").write_text(f"[types.Pump.plan]\n{lines}\n")
    with pytest.raises(InputError, match=cause):
        load_settings()
