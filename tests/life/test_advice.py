"""Modes, replacement and spares as the command and the review give them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fleetrel
from fleetrel.reliability import fit_life, replacement_age
from fleetrel.tasks.analyses.life.analyse import analyse_life
from fleetrel.tasks.analyses.life.blocks import in_brief, in_full
from fleetrel.tasks.settings.life import LifeSettings
from support.blocks import plots_of, table_of, text_of
from support.life import draw, lifetimes
from support.reviews import all_text_of, types_in, write_records

COSTS = ["--cost-planned", "200", "--cost-failure", "1500"]


def lives_file(shape, **columns):
    sample = draw("weibull", "suspended", 1, 80, {"shape": shape, "scale": 100})
    table = pd.DataFrame({"age": sample["age"], "failed": sample["failed"].astype(int), **columns})
    table.to_csv("lives.csv", index=False)
    return table


def words(outcome):
    return " ".join(outcome.out.split())


def test_costs_give_an_age_as_the_function_does(cli):
    table = lives_file(3)
    life = cli("fit", "lives.csv", "--model", "weibull", *COSTS, "--json").json
    expected = replacement_age(fit_life(table["age"], table["failed"]), 200, 1500)
    for name in ("age", "cost_rate", "saving"):
        assert life["replacement"][name] == pytest.approx(getattr(expected, name))
    text = words(cli("fit", "lives.csv", "--model", "weibull", *COSTS, "--replacement-interval", "20"))
    assert f"Replace items at {expected.age:.1f} hours" in text
    assert "from 20 to 30 hours" in text
    assert "lower the cost" in text


def test_without_costs_there_is_an_answer_for_each_ratio(cli):
    lives_file(3)
    life = cli("fit", "lives.csv", "--json").json
    assert life["replacement"] is None
    ages = {option["cost_failure"]: option["age"] for option in life["replacement_options"]}
    assert ages[2] > ages[5] > ages[10]
    assert "5 × planned" in cli("fit", "lives.csv").out


@pytest.mark.parametrize(
    "flags", [[], ["--model", "weibull", "--shape", "3"], ["--model", "dm", "--nu", "0.2"]]
)
def test_without_wear_out_in_the_data_no_model_brings_advice(cli, flags):
    lives_file(0.9)
    assert cli("fit", "lives.csv", *COSTS, *flags, "--json").json["replacement"] is None
    assert "Do not replace early: the data do not show wear-out" in words(
        cli("fit", "lives.csv", *COSTS, *flags)
    )


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (COSTS[:2], "give both"),
        (["--cost-planned", "0", *COSTS[2:]], "greater than 0"),
        ([*COSTS[:2], "--cost-failure", "nan"], "cost"),
        ([*COSTS[:2], "--cost-failure", "dear"], "cost"),
        (["--replacement-interval", "-5"], "greater than 0"),
    ],
)
def test_bad_costs_exit_with_2(cli, flags, message):
    lives_file(3)
    outcome = cli("fit", "lives.csv", *flags)
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err


def test_the_model_that_suits_a_sample_by_chance_cannot_vouch_for_wear_out():
    """Lives at a constant rate, to which the lognormal is closest, and by itself would advise an age."""
    lives = np.random.default_rng([25, 10, 106]).weibull(1, 25)
    assert replacement_age(fit_life(lives, model="lognormal"), 1, 20).advised
    result = analyse_life(lifetimes(lives), LifeSettings(cost_planned=1, cost_failure=20))
    assert (result.best, result.replacement) == ("lognormal", None)


def test_modes_show_the_wear_out_that_pooling_hides(cli, field):
    life = cli("fit", field / "device_g.csv", "--horizon", "50", "--json").json
    modes = {mode["mode"]: mode for mode in life["modes"]}
    assert (life["pattern"]["kind"], modes["wearout"]["pattern"]["kind"]) == ("unclear", "wear_out")
    assert (modes["wearout"]["failures"], modes["wearout"]["best"]) == (7, "weibull")
    assert modes["wearout"]["incidence"] == pytest.approx(7 / 30)
    # Eight items of age 300, by the two modes' reference fits.
    hazard = np.diff(
        (np.array([300, 350]) / 449.46891) ** 0.67099273 + (np.array([300, 350]) / 340.38419) ** 4.3372822
    )
    assert life["decided_by_modes"]
    assert life["forecast"]["failures"]["value"] == pytest.approx(8 * -np.expm1(-hazard[0]), rel=1e-5)


def test_a_modes_name_stays_text():
    sample = draw("weibull", "suspended", 1)
    modes = np.where(np.arange(60) % 2, "_$x^$ <b>", None)
    result = analyse_life(lifetimes(**sample, mode=modes), LifeSettings(replacement_interval=50))
    for blocks in (in_full(result, "km"), in_brief(result, "km", has_forecast=True)):
        assert [row[0] for row in table_of(blocks, "failure_modes")] == ["_$x^$ <b>", "(unknown)"]
        assert "unknown mode may belong" in text_of(blocks)
    assert "_$x^$ <b>" in [str(mark.label) for plot in plots_of(in_full(result, "km")) for mark in plot.marks]


def fleet_files(shape, outbreak=0, **catalogue):
    """200 places that have run 3,000 hours each, 500 a half-year, with every failed item replaced."""
    random = np.random.default_rng(1)
    fitted = np.cumsum(2200 * random.weibull(shape, (200, 25)), axis=1)
    start = np.hstack([np.zeros((200, 1)), fitted[:, :-1]])
    kept = start < 3000
    lives = {
        "type": "pump",
        "age": (np.minimum(fitted, 3000) - start)[kept],
        "failed": 1 * (fitted < 3000)[kept],
    }
    pd.DataFrame(lives).to_csv("lives.csv", index=False)
    records = pd.read_csv(write_records("records.csv", {"pump": np.histogram(fitted, np.arange(7) * 500)[0]}))
    records.loc[5, "failures"] += outbreak
    records.assign(hours=100_000).to_csv("records.csv", index=False)
    pd.DataFrame([{"type": "pump", "name": "Pump", **catalogue}]).to_csv("types.csv", index=False)
    return [Path(name) for name in ("records.csv", "lives.csv", "types.csv")]


def test_the_review_takes_costs_from_the_catalogue_and_its_forecast_from_the_ages(cli):
    files = fleet_files(3, cost_planned=1, cost_failure=6, nu=0.8)
    cli("review", *files, "--direct", "--no-report")
    pump = types_in()["pump"]
    life, forecast = pump["life"], pump["forecast"]
    # The true law's best age is 1,025 hours.
    assert life["replacement"]["age_bounds"][0] < 1025 < life["replacement"]["age_bounds"][1]
    assert pd.read_csv("reports/2025-H2/results.csv")["life_replacement_age"][0] == pytest.approx(
        life["replacement"]["age"]
    )
    assert {fit["model"]: fit for fit in life["fits"]}["dn"]["parameters"]["nu"] == 0.8
    assert (forecast["basis"], life["spares"]["horizon"]) == ("ages", 500)
    assert (forecast["expected"], forecast["spares"]) == (
        life["spares"]["expected"],
        life["spares"]["spares"],
    )


@pytest.mark.parametrize(
    ("shape", "outbreak", "catalogue"), [(1, 0, {}), (3, 50, {}), (3, 0, {"replacement_interval": 2500})]
)
def test_otherwise_the_counts_give_the_one_forecast(shape, outbreak, catalogue):
    found = fleetrel.review(fleet_files(shape, outbreak, **catalogue))
    pump = found["pump"]
    assert pump.forecast.basis != "ages"
    assert pump.life.spares
    text = all_text_of(found.write_report("report.pdf"))
    assert "How long items last" in text
    assert "If every item in service" not in text


def test_a_lone_cost_in_the_catalogue_is_pointed_out():
    life = fleetrel.review(fleet_files(3, cost_failure=6))["pump"].life
    assert life.replacement is None
    assert "Only one of cost_planned and cost_failure" in life.notes[0]
