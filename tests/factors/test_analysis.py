import json
import pickle
import re

import numpy as np
import pandas as pd
import pytest

from fleetrel.reliability._factors import items
from fleetrel.tasks.analyses.factors import analyse as analysis
from fleetrel.tasks.analyses.factors.analyse import analyse_factors
from fleetrel.tasks.analyses.factors.blocks import in_brief
from fleetrel.tasks.common.files import to_json
from fleetrel.tasks.settings.factors import FactorSettings
from support.blocks import plots_of, text_of
from support.factors import as_lifetimes, simulate

QUICK = FactorSettings(permutations=99)


def batches(**columns):
    """Of batch A, 5 of 50 fail; of batch B, 25 of 50."""
    rows = {"age": [10.0, 20, 30, 10, 20, 30], "failed": np.array([1, 1, 0, 1, 1, 0], bool)}
    covariates = {"covariates": {"batch": list("AAABBB")}}
    return as_lifetimes(rows | covariates | {"count": [2, 3, 45, 15, 10, 25]} | columns)


def section(result):
    return text_of(in_brief(result, "hours"))


def test_a_finding_gives_its_sizes():
    result = pickle.loads(pickle.dumps(analyse_factors(batches(), QUICK, hours_label="cycles")))
    assert result.lead.sentence.replace("\xa0", " ") == (
        "Of the 50 items with batch B, 50 % failed by 30 cycles, against 10 % of the rest"
    )
    (finding,) = json.loads(to_json(result))["findings"]
    assert (finding["variables"], finding["cuts"], finding["p_adjusted"]) == (["batch"], [["B"]], 0.01)


def test_items_in_service_are_working_ones_of_the_bad_group_first():
    data = simulate(1, "threshold", covariates=1)
    result = analyse_factors(as_lifetimes(data, serial=[f"S{k}" for k in range(400)]), QUICK, horizon=200)
    chances = [item.chance_of_failing for item in result.in_service]
    assert (result.horizon, len(chances)) == (200, 10)
    assert chances == pytest.approx(sorted(chances, reverse=True))
    assert result.in_service[0].covariates["x0"] > 0.6
    for item in result.in_service:
        row = item.item - 1
        assert (item.serial, item.age, data["failed"][row]) == (f"S{row}", data["age"][row], False)
    assert result.validation.concordance > 0.55


@pytest.mark.parametrize(
    ("columns", "status", "words"),
    [
        ({"covariates": pd.DataFrame(index=range(6))}, "no_covariates", "no covariates"),
        ({"covariates": {"batch": ["A"] * 6}}, "no_covariates", "no usable covariates"),
        ({"failed": False}, "no_failures", "no failures among the 100 items"),
        ({"count": [1, 0, 4, 1, 0, 4]}, "too_few", "too few"),
        ({"age": 0.0}, "too_few", "no item was under observation"),
        ({"age_upper": [15, 25, np.nan] * 2}, "interval_data", "30 of the 30 failures"),
        ({"count": [5, 5, 40] * 2}, "nothing_found", "100 items with 20 failures"),
    ],
)
def test_what_yields_nothing_says_why(columns, status, words):
    result = analyse_factors(batches(**columns), QUICK, predict=pd.DataFrame(index=range(2)))
    assert (result.status, result.lead, len(result.predictions)) == (status, None, 2)
    assert words in section(result)


def test_a_stray_interval_and_failures_at_entry_are_noted():
    lifetimes = batches(
        count=[1, 3, 45, 15, 10, 25], entry=[0.0, 20, 0, 0, 0, 0], age_upper=[12] + [np.nan] * 5
    )
    result = analyse_factors(lifetimes, QUICK)
    assert (result.status, result.failures) == ("found", 26)
    assert ["3 failures at the age of entry" in result.notes[0], "middle" in result.notes[1]] == [True, True]


def test_a_batch_that_is_dead_on_arrival_is_found():
    result = analyse_factors(batches(age=[10.0, 20, 30, 0, 0, 30]), QUICK)
    assert (result.failures, result.notes, result.lead.groups[0].label) == (30, (), "batch B")
    assert result.lead.worse_failed == pytest.approx(0.5)
    assert min(result.regression.cox[0].hazard_ratio, result.regression.weibull[1].hazard_ratio) > 4


def test_a_column_that_gives_the_outcome_away_is_flagged_and_can_be_ignored():
    lifetimes = batches(covariates={"Cause": ["worn", "worn", "none"] * 2})
    assert "filled in after a failure" in analyse_factors(lifetimes, QUICK).notes[0]
    assert analyse_factors(lifetimes, FactorSettings(ignore=["cause"])).status == "no_covariates"


def test_a_column_named_like_an_outcome_is_not_offered_as_the_cause():
    result = analyse_factors(batches(covariates={"taken_out": list("NNNYYY")}), QUICK)
    assert (result.status, result.lead) == ("found", None)
    assert "name of an outcome" in result.notes[0]
    assert analyse_factors(batches(covariates={"route": list("NNNYYY")}), QUICK).lead


def test_enormous_counts_are_sampled_and_that_is_said(monkeypatch):
    for module in (items, analysis):
        monkeypatch.setattr(module, "MOST_ITEMS", 2000)
    result = analyse_factors(batches(count=np.array([2, 3, 45, 15, 10, 25]) * 10**9), QUICK)
    assert result.items == pytest.approx(2000, abs=150)
    assert result.findings[0].worse_failed == pytest.approx(0.5, abs=0.05)
    assert "random sample" in result.notes[0]


def test_a_ratio_is_quoted_for_a_step_that_items_differ_by():
    random = np.random.default_rng(0)
    rpm = random.normal(9000, 1500, 2000)
    rows = {"age": random.exponential(2 ** (-rpm / 1000)), "failed": True, "covariates": {"rpm": rpm}}
    result = analyse_factors(as_lifetimes(rows), QUICK)
    ratio = re.search(r"multiplied by (\S+) \(.*\) for rpm higher by 1,000\.", section(result))[1]
    assert float(ratio) == pytest.approx(2, rel=0.06)
    assert result.regression.cox[0].hazard_ratio ** 1000 == pytest.approx(float(ratio), abs=0.005)


def test_a_ratio_that_changes_with_age_is_called_an_average():
    shape = np.repeat([0.7, 3], 150)
    rows = {"age": np.random.default_rng(0).weibull(shape), "failed": True, "covariates": {"make": shape}}
    assert "changes with age" in section(analyse_factors(as_lifetimes(rows), QUICK))


def test_failures_found_at_inspections_get_weibull_regression():
    result = analyse_factors(batches(age_upper=[20, 30, np.nan] * 2), QUICK)
    assert (result.status, result.regression.cox) == ("interval_data", ())
    # Of each batch, the cumulative hazard by the last inspection.
    assert result.regression.weibull[1].hazard_ratio == pytest.approx(np.log(0.5) / np.log(0.9), rel=0.05)
    assert "(Weibull regression)" in section(result)


def test_regression_owns_up_to_what_it_cannot_estimate():
    leak = batches(covariates={"batch": list("AAABBB"), "cause": ["worn", "worn", "none"] * 2})
    assert "No ratio can be given for cause none against worn" in section(analyse_factors(leak, QUICK))
    wide = analyse_factors(as_lifetimes(simulate(1, items=19, covariates=8)), QUICK)
    assert "Regression says little here" in section(wide)


def test_names_stay_text_in_the_section():
    lifetimes = batches(covariates={"_<b>$x$": ["Север"] * 3 + ["<i>&"] * 3})
    blocks = in_brief(analyse_factors(lifetimes, QUICK), "hours")
    assert "50 items with _<b>$x$ <i>&," in text_of(blocks)
    assert [str(mark.label) for mark in plots_of(blocks)[0].marks[1:]] == [
        "_<b>$x$ <i>& (50)",
        "_<b>$x$ Север (50)",
    ]
