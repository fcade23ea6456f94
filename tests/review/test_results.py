import csv
import hashlib
import json
import re
from pathlib import Path

import duckdb
import pytest
from statsmodels.stats.multitest import multipletests

from fleetrel.tasks.analyses.counts import assess
from support.reviews import CALM, pump_and_valve, results_in, types_in, write_records

EXAMPLES = Path(__file__).parents[2] / "examples"
TYPE_FIELDS = """type hours failures rate rate_source expected sigma verdict reason improved alpha_min
    beta_min likelihood_ratio alert_count q_value expected_counts forecast sequential change_point
    life factors"""


def test_results_have_the_promised_fields(review):
    outcome = review(pump_and_valve())
    results = results_in()
    pump, valve = results["types"]
    assert (results["period"], results["settings"]["alpha"]) == ("2025-H2", 0.05)
    assert set(TYPE_FIELDS.split()) <= pump.keys()
    assert {"periods", "values", "mean", "robust", "scale", "shapiro_p"} <= pump["expected_counts"].keys()
    assert (pump["type"], pump["verdict"], valve["verdict"]) == ("pump", "H1", "undecided")
    assert {(alert["type"], alert["period"]) for alert in results["alerts"]} == {("pump", "2025-H2")}
    assert "fallen for 1 of 2 types" in outcome.out
    assert "valve" not in outcome.out


def test_q_values_match_statsmodels(review):
    review(
        write_records("r.csv", {f"T{last}": [*CALM, last] for last in (2, 7, 10, 12, 15, 20)} | {"new": [3]})
    )
    *tested, new = results_in()["types"]
    expected = multipletests([entry["alpha_min"] for entry in tested], method="fdr_bh")[1]
    assert [entry["q_value"] for entry in tested] == pytest.approx(expected)
    assert [entry["failures"] for entry in tested] == [20, 15, 12, 10, 7, 2]
    assert (new["verdict"], new["q_value"]) == ("untested", None)


def test_later_records_do_not_touch_an_earlier_review(review):
    review(write_records("early.csv", {"pump": CALM}, ending=4050), "--db", "early.duckdb", "--out", "early")
    review(pump_and_valve(), "--period", "2025-H1", "--type", "PUMP", "--out", "late")
    assert types_in("late") == types_in("early")


def test_the_store_keeps_settings_hashes_and_results(review):
    path = pump_and_valve()
    review(path, "--beta", "0.2")
    with duckdb.connect("fleetrel.duckdb", read_only=True) as store:
        header = json.loads(store.execute("SELECT header FROM reviews").fetchone()[0])
        stored = [
            json.loads(text) for (text,) in store.execute("SELECT result FROM review_results").fetchall()
        ]
    assert header["settings"]["beta"] == 0.2
    assert header["inputs"][0]["sha256"] == hashlib.sha256(path.read_bytes()).hexdigest()
    assert stored == results_in()["types"]


def test_the_csv_agrees_with_the_json_and_holds_no_formula(review):
    review(write_records("r.csv", {"=1+1": [*CALM, 30], "Клапан": [*CALM, 0]}))
    with Path("reports/2025-H2/results.csv").open(encoding="utf-8-sig", newline="") as file:
        formula, valve = csv.DictReader(file)
    assert (formula["type"], valve["type"], valve["mtbf"]) == ("'=1+1", "Клапан", "")
    assert float(formula["alpha_min"]) == pytest.approx(types_in()["=1+1"]["alpha_min"])


def test_a_type_that_breaks_an_analysis_does_not_stop_the_others(review, monkeypatch):
    def breaking(replay, *arguments, whole=assess._assess):
        panel = replay.panel
        if "valve" in panel.names:
            raise FloatingPointError("overflow")
        return whole(replay, *arguments)

    monkeypatch.setattr(assess, "_assess", breaking)
    review(write_records("r.csv", {"fan": [*CALM, 5], "pump": [*CALM, 30], "valve": [*CALM, 5]}))
    found = types_in()
    assert [entry["verdict"] for entry in found.values()] == ["H1", "undecided", "untested"]
    assert "overflow" in found["valve"]["reason"]
    assert any(note["kind"] == "analysis_error" for note in results_in()["notes"])


@pytest.mark.parametrize(("table", "robust"), [("clean", 2.538826), ("contaminated", 1.835353)])
def test_the_regulator_tables_give_their_huber_estimates(review, table, robust):
    review(EXAMPLES / "regulator" / f"{table}.csv", "--instability", "hours")
    [entry] = results_in("reports/2005-H2")["types"]
    assert (entry["expected_counts"]["robust"], entry["expected"]) == pytest.approx(
        (robust, robust), abs=1e-6
    )


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--period", "2031-H1"], "2031-H1"),
        (["--period", "soon"], "soon"),
        (["--type", "pomp"], "pump"),
        (["--alpha", "1.5"], "alpha"),
        (["--alpha", "0.6", "--beta", "0.5"], "alpha + beta"),
        (["--rule", "vote"], "tail"),
        (["--out", "records.csv"], "is a file"),
        (["--template", "none.j2"], "none.j2"),
        (["missing.csv"], "missing.csv"),
    ],
)
def test_bad_requests_exit_2_and_write_nothing(cli, arguments, cause):
    outcome = cli("review", pump_and_valve(), *arguments, "--direct")
    assert (outcome.code, Path("reports").exists()) == (2, False)
    assert cause in outcome.err


def test_a_mapping_that_matched_nothing_is_named(cli):
    Path("r.csv").write_text("type,period,Use,failures\npump,2025-H2,10,1\n")
    assert re.search("You named .Usage.", cli("review", "r.csv", "--direct", "--column", "hours=Usage").err)


def test_backblaze_2014_h1(review, field, webhook):
    columns = [f"--column={pair}" for pair in ("type=model", "period=half_year", "hours=operating_hours")]
    review(field / "backblaze_halfyears.csv", *columns, "--period", "2014-H1")
    found = types_in("reports/2014-H1")
    assert found["ST3000DM001"]["verdict"] == "H1" != found["ST4000DM000"]["verdict"]
    [text] = webhook.texts
    assert "ST3000DM001, 2014-H1" in text
    assert "ST4000DM000" not in text


def test_a_slow_rise_alerts_as_sequential_and_its_spares_allow_for_it(review):
    review(write_records("r.csv", {"pump": [*CALM, *CALM, 10, 10, 10]}))
    [pump] = results_in()["types"]
    assert [alert["kind"] for alert in results_in()["alerts"]] == ["sequential"]
    assert (pump["verdict"], pump["forecast"]["basis"], pump["forecast"]["expected"]) == (
        "undecided",
        "period",
        pytest.approx(10, rel=0.1),
    )


def test_ages_from_dates_are_called_days(review, cli):
    rows = "".join(
        f"pump,2024-01-01,{f'2024-{month:02d}-15' if month < 10 else ''}\n" for month in range(2, 14)
    )
    Path("lives.csv").write_text("type,installed,removed\n" + rows)
    review(pump_and_valve(), "lives.csv")
    pump = types_in()["pump"]
    assert (pump["age_unit"], pump["life"]["forecast"]["horizon"]) == ("days", 182)
    printed = cli("fit", "lives.csv").out
    assert ("days" in printed, "hours" in printed) == (True, False)


def test_an_item_removed_in_working_order_is_not_in_service(review):
    rows = [f"2024-0{month}-15,1" for month in range(2, 9)] + ["2024-05-01,0", "2026-03-01,1", ",0", ",0"]
    Path("lives.csv").write_text(
        "type,installed,removed,failed\n" + "".join(f"pump,2024-01-01,{row}\n" for row in rows)
    )
    review(pump_and_valve(), "lives.csv")
    assert types_in()["pump"]["life"]["forecast"]["items"] == 3


def test_a_baseline_from_the_first_half_years_does_not_blunt_the_evidence_for_good(review):
    review(write_records("r.csv", {"pump": [2] * 6 + [5] * 8}))
    evidence = types_in()["pump"]["sequential"]
    assert evidence["decision"] == "H1" or evidence["earlier_h1"]


@pytest.mark.parametrize("flags", [("--type", "valve"), ("--alpha", "0.2")])
def test_a_trial_or_a_look_at_one_type_keeps_the_real_reviews_files(review, flags):
    review(pump_and_valve())
    real = results_in()
    assert "were moved" in review(*flags).err
    review(*flags)
    [kept] = Path("reports/2025-H2").glob("kept-*")
    assert results_in(kept) == real != results_in()


def test_a_great_rise_is_not_put_down_to_chance_in_a_large_fleet(review):
    steady = {f"type {number}": [*CALM, 5] for number in range(300)}
    said = review(write_records("large.csv", steady | {"tenfold": [*CALM, 50]})).out
    assert said.startswith("Reliability has fallen")
    said = review(write_records("more.csv", {"slight": [*CALM, 12]})).out
    found = types_in()
    assert [(found[name]["verdict"], found[name]["stands_out"]) for name in ("tenfold", "slight")] == [
        ("H1", True),
        ("H1", False),
    ]
    assert said.startswith("Reliability has fallen for 1 of 302")
