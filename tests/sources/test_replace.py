"""--replace: an export is the whole truth for the time that it covers."""

import pytest

from support.reading import RECORDS, figures, fleet, load, write
from support.reviews import CALM, results_in, types_in, write_records

LOG = "type,date,unit"
DAYS = [f"2025-{month:02}-{day:02}" for month in range(1, 13) for day in (2, 15, 28)]


def log(name, days, unit="A"):
    return write(name, LOG, *(f"Pump,{day},{unit}" for day in days))


def failures():
    return {period: count for (_, period), (_, count) in figures(fleet()).items()}


def test_voided_rows_go_with_their_alert_and_come_back_if_the_correction_is_withdrawn(cli, review, webhook):
    mistaken = [f"2025-11-{day:02}" for day in range(3, 28)] * 2
    days = [day.replace("2025", year) for year in ("2023", "2024", "2025") for day in DAYS]
    review(log("log.csv", days + mistaken))
    review(log("log.csv", days))
    assert types_in()["Pump"]["verdict"] == "H1"
    assert any("--replace" in note["message"] for note in results_in()["notes"])
    review("log.csv", "--replace")
    assert types_in()["Pump"]["failures"] == 18
    assert [alert["state"] for alert in cli("alerts", "--all", "--json").json] == ["withdrawn"]
    assert len(webhook.messages) == 2
    assert cli("loads", "withdraw", "3").code == 0
    review()
    assert types_in()["Pump"]["failures"] == 68


def test_other_times_keep_their_rows():
    load(write_records("all.csv", {"pump": [*CALM, 30], "ghost": [1, 1]}))
    load(write("fixed.csv", RECORDS, "pump,2025-H2,1000,6"), replace=True)
    found = figures(fleet())
    assert [found.get(key) for key in (("pump", "2025-H2"), ("ghost", "2025-H2"), ("ghost", "2025-H1"))] == [
        (1000, 6),
        None,
        (1000, 1),
    ]


@pytest.mark.parametrize("kept", [DAYS[1:], DAYS[:-1]], ids=["first", "last"])
def test_a_correction_may_void_the_very_first_or_last_entry(kept):
    load(log("log.csv", DAYS))
    load(log("fixed.csv", kept), replace=True)
    assert sum(failures().values()) == 35


def test_a_window_that_has_moved_on_keeps_the_entries_behind_it():
    load(log("old.csv", DAYS[:-3]))
    load(log("new.csv", DAYS[3:]), replace=True)
    assert sum(failures().values()) == 36


def test_another_fleets_log_is_left_alone():
    load(log("north.csv", DAYS, "N1"))
    [summary] = load(log("south.csv", DAYS, "S1"), replace=True)
    assert (sum(failures().values()), "fleetrel loads withdraw 1" in summary.notes[-1]) == (72, True)


def test_a_mistyped_year_in_the_correction_voids_no_earlier_year():
    load(log("2024.csv", [day.replace("2025", "2024") for day in DAYS]))
    load(log("2025.csv", ["2015-03-04", *DAYS]), replace=True)
    assert failures() == {"2024-H1": 18, "2024-H2": 18, "2025-H1": 18, "2025-H2": 18}


def test_loading_the_replaced_file_again_does_not_bring_it_back():
    load(log("old.csv", [*DAYS, "2025-08-08"]))
    load(log("new.csv", DAYS), replace=True)
    [summary] = load("old.csv")
    assert (summary.outcome, summary.replaced_by, sum(failures().values())) == ("unchanged", 2, 36)


def test_the_setting_holds_for_the_inbox(review):
    write("fleetrel.toml", "[[input.files]]", 'match = "log*.csv"', "replace = true")
    log("inbox/log1.csv", [*DAYS, "2025-08-08"])
    review("--inbox")
    log("inbox/log2.csv", DAYS)
    review("--inbox")
    assert types_in()["Pump"]["failures"] == 18
