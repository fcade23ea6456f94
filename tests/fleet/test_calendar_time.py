import pandas as pd
import pytest

from support.fleet import CASES, column, fleet_in
from support.reading import figures, fleet, load, notes, write
from support.reviews import all_text_of, pages_of, results_in, types_in


def test_a_log_alone_is_tested_and_page_1_warns(review):
    review(CASES / "log.csv", report=True)
    pump = types_in()["Pump"]
    assert (pump["hours"], pump["failures"]) == (184 * 24, 3) and pump["verdict"] != "untested"
    assert "a change in use or in the fleet's size would look the same" in pages_of()[0].replace("’", "'")


def test_usage_loaded_later_takes_over(review):
    review(CASES / "log.csv")
    review(CASES / "usage.csv")
    assert types_in()["Pump"]["hours"] == 4000
    assert "calendar" not in str(results_in()["notes"])


def test_a_log_that_stops_early_gives_no_all_clear(review):
    said = review(CASES / "log_stops_early.csv", CASES / "usage.csv").out.splitlines()[0]
    assert "log stops on 2025-07-27" in said and "No fall" not in said
    review(CASES / "log_stops_early.csv", "--covers", "2024-01-01..2025-07-27")
    assert types_in()["Pump"]["verdict"] == "H1"


def test_without_usage_only_the_time_until_it_stops_is_tested():
    load(CASES / "log_stops_early.csv")
    found = fleet("2025-H2")
    assert column(found, "hours")["2025-H2"] == pytest.approx(27 * 24)
    assert "only the time until then is tested" in notes(found, "incomplete")


def test_a_rate_of_use_is_not_applied_to_calendar_time():
    load(CASES / "log.csv", write("types.csv", "type,rate", "Pump,0.001"))
    assert fleet().catalogue["rate"].isna().all()


def test_a_month_without_an_entry_has_no_failures():
    load(CASES / "log.csv")
    assert column(fleet_in("2025-11"), "failures")["2025-11"] == 0


def test_pnnl_equals_a_pandas_sum(field):
    path = field / "pnnl_log.csv"
    load(path, columns={"type": "What Failed"}, where=["Action Taken=REPLACE"])
    log = pd.read_csv(path, encoding="cp1252")
    log = log[log["Action Taken"].str.strip().str.upper() == "REPLACE"]
    day = pd.to_datetime(log["Date"], format="mixed")
    half = day.dt.year.astype(str) + "-H" + (day.dt.month // 7 + 1).astype(str)
    expected = log.groupby([log["What Failed"].str.strip().str.upper(), half]).size()
    found = {(name.upper(), label): n for (name, label), (_, n) in figures(fleet("2008-H2")).items() if n}
    assert found == expected.to_dict()


def test_the_table_of_lives_is_headed_by_the_unit_of_the_ages(review):
    """The rates are per calendar hour, but ages from dates are in days."""
    rows = [f"Pump,P{month},2023-01-01,2025-{month:02}-15,{month % 2}" for month in range(1, 13)]
    history = write("history.csv", "type,serial,installed,removed,failed", *rows)
    review(history, "--period", "2025-H2", report=True)
    text = all_text_of()
    assert "calendar hours" in text.lower()
    assert "B10, days" in text
    assert "B10, calendar" not in text
