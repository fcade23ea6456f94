import numpy as np
import pandas as pd
import pytest

from fleetrel.tasks.common.units import Unit
from support.fleet import CASES, column, fleet_in
from support.reading import RECORDS, figures, fleet, load, notes, write
from support.reviews import results_in, types_in

HISTORY = "type,serial,unit,installed,removed,reason"
STAYS = [
    "Pump,S1,B1,2024-01-01,2024-03-01,Failure",
    "Pump,S2,B1,2024-03-01,2024-09-01,Scheduled",
    "Pump,S3,B1,2024-09-01,,",
    "Pump,S4,B2,2024-01-01,2024-12-01,Failure",
    "Pump,S1,B2,2024-12-01,,",
]
# One hour a day on B1, and ten on B2.
USAGE = ["unit,period,hours", "B1,2024-H1,182", "B1,2024-H2,184", "B2,2024-H1,1820", "B2,2024-H2,1840"]


def test_a_history_alone_is_tested_per_calendar_time_in_service():
    load(write("h.csv", HISTORY, *STAYS))
    found = fleet()
    assert figures(found) == {("Pump", "2024-H1"): (2 * 182 * 24, 1), ("Pump", "2024-H2"): (2 * 184 * 24, 1)}
    assert found.per_calendar == {"Pump": "items"} and found.lifetimes["Pump"].in_days
    assert found.events[["unit", "serial"]].to_numpy().tolist() == [["B1", "S1"], ["B2", "S4"]]


def test_usage_gives_the_exposure_and_the_ages_as_they_stood():
    load(write("h.csv", HISTORY, *STAYS), write("u.csv", *USAGE))
    found = fleet()
    assert figures(found) == {("Pump", "2024-H1"): (2002, 1), ("Pump", "2024-H2"): (2024, 1)}
    assert found.unit_counts.to_numpy().tolist() == [["Pump", "B1", 184, 0], ["Pump", "B2", 1840, 1]]
    lives = found.lifetimes["Pump"]
    assert not lives.in_days and not found.per_calendar
    assert lives.items["age"].tolist() == pytest.approx([60, 184, 122, 3350, 310])
    assert lives.items["failed"].tolist() == [True, False, False, True, False]
    assert lives.in_service.tolist() == [False, False, True, False, True]
    earlier = fleet("2024-H1").lifetimes["Pump"]
    assert earlier.items["age"].tolist() == pytest.approx([60, 122, 1820])
    assert earlier.in_service.tolist() == [False, True, True]


def test_exposure_and_ages_equal_a_count_day_by_day():
    random = np.random.default_rng(3)
    days = pd.date_range("2024-01-01", "2024-12-31")
    use = pd.DataFrame(random.integers(0, 3, (len(days), 4)) * 4.0, days, ["A", "B", "C", "D"])
    flown = use.rename_axis("date").reset_index().melt("date", var_name="unit", value_name="hours")
    flown[flown["hours"] > 0].to_csv("u.csv", index=False)
    rows, exposure = [], pd.Series(0.0, days)
    for serial in range(60):
        unit, (start, end) = random.choice(use.columns), np.sort(random.choice(450, 2, replace=False))
        if start < len(days):
            removed = days[end] if end < len(days) else None
            rows.append(("Pump", f"S{serial}", unit, days[start], removed, use[unit].iloc[start:end].sum()))
            exposure.iloc[start:end] += use[unit].iloc[start:end]
    stays = pd.DataFrame(rows, columns=["type", "serial", "unit", "installed", "removed", "use"])
    stays.drop(columns="use").to_csv("h.csv", index=False)
    load("u.csv", "h.csv", covers="2024")
    found = fleet_in("2024-Q4")
    assert list(column(found, "hours").values()) == pytest.approx(exposure.resample("QS").sum().tolist())
    failures = stays["removed"].dt.quarter.value_counts().reindex([1, 2, 3, 4], fill_value=0)
    assert list(column(found, "failures").values()) == failures.tolist()
    assert found.lifetimes["Pump"].items["age"].tolist() == pytest.approx(stays["use"].tolist())


def test_the_serial_history_case(review):
    review(CASES / "serial_history.csv", CASES / "usage.csv")
    pump = types_in()["P-100"]
    # Five items were installed for 7, 105, 174, 184 and 184 of the half-year's days.
    assert (pump["failures"], pump["hours"]) == (2, pytest.approx(2000 * 654 / 184))
    assert pump["verdict"] == "undecided"
    load(CASES / "serial_history.csv", CASES / "usage.csv")
    found = fleet()
    assert found.counts["failures"].sum() == found.lifetimes["P-100"].items["failed"].sum() == 8
    assert "lacks 38\xa0% of that time" in notes(found, "ages_from_usage")


def test_removals_with_ages_are_a_log_and_lifetimes_too():
    load(CASES / "removals_with_age.csv", CASES / "usage.csv")
    found = fleet()
    assert list(figures(found).values()) == [(4000, 3)] * 4
    assert found.lifetimes["P-100"].items["age"].tolist() == list(range(1500, 4911, 310))


def test_stays_of_removed_items_alone_are_not_the_exposure():
    load(write("h.csv", HISTORY, *(row for row in STAYS if not row.endswith(",,"))), write("u.csv", *USAGE))
    found = fleet()
    assert column(found, "hours") == {"2024-H1": 2002, "2024-H2": 2024}
    assert "lists no item in service" in notes(found, "assumed")


def test_the_time_before_the_first_removal_counts_only_if_stated():
    path = write("h.csv", HISTORY, *STAYS, "Pump,S9,B3,2023-01-01,,")
    load(path)
    assert list(column(fleet(), "failures")) == ["2024-H1", "2024-H2"]
    assert "every removal from 2024-01-01" in notes(fleet(), "assumed")
    load(path, covers="2023-H1..2025-H1")
    assert list(column(fleet("2025-H1"), "failures").values()) == [0, 0, 1, 1, 0]


@pytest.mark.parametrize(
    "other",
    [("type,date,unit", "Pump,2024-12-02,B2"), (RECORDS, "Pump,2024-H2,2024,1")],
    ids=["log", "records"],
)
def test_a_history_fills_in_only_what_the_others_lack(other):
    load(write("h.csv", HISTORY, *STAYS), write("u.csv", *USAGE), write("other.csv", *other))
    found = fleet()
    assert figures(found) == {("Pump", "2024-H1"): (2002, 1), ("Pump", "2024-H2"): (2024, 1)}
    assert found.events.groupby("period")["count"].sum().max() == 1


def test_a_history_that_disagrees_with_the_log_gives_only_lifetimes():
    log = write("log.csv", "type,date", "Pump,2024-08-02", "Pump,2024-10-02", "Pump,2024-12-01")
    load(write("h.csv", HISTORY, *STAYS), write("u.csv", *USAGE), log)
    found = fleet()
    assert column(found, "failures") == {"2024-H2": 3}
    assert "give 3 for its failures, and the removal history 1" in notes(found, "log_disagrees")


def test_its_stays_beat_the_catalogue_and_a_log_of_other_types():
    catalogue = write("t.csv", "type,quantity", "Pump,2", "Door,1")
    log = write("log.csv", "type,date", "Door,2024-02-02", "Door,2024-10-02")
    load(write("h.csv", HISTORY, *STAYS), write("u.csv", *USAGE), catalogue, log)
    assert list(figures(fleet()).values()) == [(2002, 1), (2024, 1)] * 2


def test_calendar_time_is_not_mixed_with_records_or_with_miles():
    load(write("h.csv", HISTORY, *STAYS), write("r.csv", RECORDS, "Pump,2024-H2,500,1"))
    assert figures(fleet()) == {("Pump", "2024-H2"): (500, 1)}
    load(write("doors.csv", HISTORY, *(row.replace("Pump", "Door") for row in STAYS)))
    assert fleet().per_calendar == {"Door": "items"}
    in_miles = fleet(unit=Unit.labelled("miles"))
    assert list(figures(in_miles)) == [("Pump", "2024-H2")]
    assert "gives lifetimes alone" in notes(in_miles, "not_covered")


def test_a_unit_without_usage_takes_its_failures_with_it():
    load(write("h.csv", HISTORY, *STAYS), write("u.csv", *USAGE[:3]))
    found = fleet()
    assert figures(found)["Pump", "2024-H2"] == (184, 0)
    assert "Pump, 2024-H2" in notes(found, "failures_left_out")


def test_usage_past_the_history_gives_no_all_clear(review):
    files = write("h.csv", HISTORY, *STAYS), write("u.csv", *USAGE, "B1,2025-H1,100")
    assert review(*files).out.startswith("No type could be tested")
    results = results_in("reports/2025-H1")
    assert results["types"][0]["verdict"] == "untested"
    assert "reaches only to 2024-12-31" in str(results)


def test_later_exports_add_removals_of_the_same_serial():
    header = "type,serial,removed,tsn"
    load(write("1.csv", header, "Pump,S1,2024-03-01,100", "Fan,F1,2024-04-01,50"), write("u.csv", *USAGE))
    load(write("2.csv", header, "Pump,S1,2024-11-01,400"))
    assert [failures for _, failures in figures(fleet()).values()] == [1, 0, 1, 1]


def test_rows_without_a_date_of_installation():
    rows = [*STAYS, "Pump,S0,B3,,2024-07-11,Failure"]
    load(write("h.csv", HISTORY, *rows))
    assert figures(fleet())["Pump", "2024-H2"] == (2 * 184 * 24, 1)
    assert "1 row without a date of installation is left out" in notes(fleet(), "missing_value")
    load(write("with_survivor.csv", HISTORY, *rows, "Pump,S8,B4,,,"))
    assert figures(fleet())["Pump", "2024-H2"] == ((3 * 184 + 10) * 24, 2)


def test_titan_equals_a_pandas_sum(field):
    path = field / "titan_history.csv"
    load(path, columns={"installed": "insert", "removed": "remove"}, failed_values=["DBE", "OTB"])
    found = fleet()
    stays = pd.read_csv(path, parse_dates=["insert", "remove"]).dropna(subset="insert")
    hours, failures = column(found, "hours"), column(found, "failures")
    for start in pd.date_range("2014-07-01", "2019-07-01", freq="6MS"):
        end, label = start + pd.DateOffset(months=6), f"{start.year}-H{start.month // 6 + 1}"
        inside = stays["remove"].clip(start, end) - stays["insert"].clip(start, end)
        assert hours[label] == pytest.approx(inside.dt.total_seconds().sum() / 3600)
        assert failures[label] == (stays["event"].notna() & stays["remove"].between(start, end)).sum()
    assert failures["2016-H1"] > 2 * failures["2015-H2"] > 10 * failures["2015-H1"]
    assert "stops on 2019-08-01" in notes(found, "incomplete")


def test_a_scheduled_removal_among_defects_is_a_suspension():
    path = write("h.csv", HISTORY, STAYS[0].replace("Failure", "Leak"), *STAYS[1:])
    [summary] = load(path)
    assert "'failure' and 'leak' is taken to mean a failure" in " ".join(summary.notes)
    assert list(column(fleet(), "failures").values()) == [1, 1]
    load(path, failed_values=["leak"])
    assert list(column(fleet(), "failures").values()) == [1, 0]


def test_items_in_service_without_hours_stay_among_the_lifetimes():
    hours = ["60", "184", "", "3350", ""]
    load(write("h.csv", f"{HISTORY},TSN", *map(",".join, zip(STAYS, hours, strict=True))))
    by_dates = fleet().lifetimes["Pump"]
    assert by_dates.in_days and by_dates.items["age"].tolist() == [60, 184, 121, 335, 30]
    load(write("u.csv", *USAGE))
    assert fleet().lifetimes["Pump"].items["age"].tolist() == pytest.approx([60, 184, 122, 3350, 310])


def test_removals_take_the_use_of_the_whole_fleet():
    load(CASES / "removals_with_age.csv")
    load(write("u.csv", "period,hours", "2025-H1,900", "2025-H2,1100"), kind="usage", columns={"unit": ""})
    found = fleet()
    assert figures(found)["P-100", "2025-H2"] == (1100, 3) and found.unit_counts.empty


def test_hours_by_type_are_the_exposure():
    hours = write("r.csv", "type,period,hours", "Pump,2024-H1,700", "Pump,2024-07,100", "Pump,2024-08,150")
    load(write("h.csv", HISTORY, *STAYS))
    load(hours, kind="records", columns={"failures": ""})
    found = fleet()
    assert figures(found) == {("Pump", "2024-H1"): (700, 1), ("Pump", "2024-H2"): (250, 0)}
    assert "Pump, 2024-H2" in notes(found, "failures_left_out")
