"""Each way in which real exports disagree has one rule, and a note with its rows. All are solved by hand.

Every unit runs 10 hours and 5 cycles a day through 2025, so a filled position has 3,650 hours.
"""

import pandas as pd
import pytest

from support.fleet import said
from support.reading import fleet, load, write

LOG = "date,type,unit,position,serial,serial_on,removal,age"
LIST = "type,unit,position,serial,age"
# The 60th and the 200th day of the year have passed.
MARCH, JULY = "2025-03-02", "2025-07-20"


def usage(units="AB", until=None):
    months = pd.period_range("2025-01", "2025-12", freq="M")
    rows = [
        f"{unit},{month},{10 * month.days_in_month},{5 * month.days_in_month}"
        for unit in units
        for month in months[: (until or {}).get(unit)]
    ]
    return write("usage.csv", "unit,period,hours,cycles", *rows)


def follow(log, listed, *, header=LOG, list_header=LIST, **options):
    load(usage(**options))
    load(write("log.csv", header, *log), covers="2025")
    if listed:
        load(write("list.csv", list_header, *listed), as_of="2025-12-31", kind="fitted")
    return fleet("2025-H2")


def totals(found):
    return pytest.approx(found.counts["hours"].sum()), found.counts["failures"].sum()


def stays(found, *columns, name="Pump"):
    items = found.stays[name].items.sort_values(["unit", "since", "until"])[list(columns)].round(3)
    return [tuple(row) for row in items.astype(object).where(items.notna(), None).to_numpy()]


def test_a_part_worn_item_enters_late_and_a_later_one_leaves_its_position_empty():
    found = follow([f"{MARCH},Pump,A,1,S1,S2,U,1000"], ["Pump,A,1,S2,3050", "Pump,B,1,S3,1650"])
    assert stays(found, "serial", "entry", "age") == [("S1", 400, 1000), ("S2", 0, 3050), ("S3", 0, 1650)]
    assert totals(found) == (3650 + 1650, 1) and said(found, "reconciled") == {}
    assert found.stays["Pump"].in_service()["pace"].tolist() == pytest.approx([10, 10])


def test_a_serial_on_two_units_fills_both_positions():
    found = follow([f"{MARCH},Pump,A,1,S1,S2,U,1000"], ["Pump,A,1,S2,3050", "Pump,B,1,S2,9000"])
    assert totals(found) == (7300, 1)
    assert said(found, "reconciled") == {"serial_twice": ("list.csv", 1, [3])}


def test_an_item_that_turns_up_elsewhere_leaves_a_stand_in():
    found = follow([f"{MARCH},Pump,A,1,S1,S2,U,1000", f"{JULY},Pump,B,1,S3,S2,U,5000"], [])
    assert stays(found, "unit", "serial", "end")[:3] == [
        ("A", "S1", "failure"),
        ("A", "S2", "unrecorded"),
        ("A", None, "fitted"),
    ]
    assert totals(found) == (7300, 2) and "unrecorded_removal" in said(found, "reconciled")


def test_a_removal_of_what_was_never_fitted_counts_but_adds_no_position():
    log = [f"{MARCH},Pump,A,1,S1,S2,U,1000", f"{JULY},Pump,A,1,TYPO,S3,U,1400"]
    found = follow(log, ["Pump,A,1,S3,1650"], units="A")
    assert stays(found, "serial", "age") == [("S1", 1000), ("TYPO", 1400), ("S3", 1650)]
    assert totals(found) == (3650, 2) and said(found, "reconciled") == {"never_fitted": ("log.csv", 1, [3])}


def test_a_removal_from_a_position_that_is_known_to_be_taken_adds_no_use():
    log = [f"{MARCH},Pump,A,1,S1,S2,U,1000", f"{JULY},Pump,A,1,X1,X2,U,700"]
    found = follow(log, ["Pump,A,1,S2,3050"], units="A")
    assert totals(found) == (3650, 2) and said(found, "reconciled")["never_fitted"] == ("log.csv", 1, [3])
    assert found.lifetimes["Pump"].items["serial"].tolist() == ["S1", "S2"]


def test_missing_positions_and_units_are_found_by_the_serials():
    log = [f"{MARCH},Pump,A,,S1,S2,U,1000", f"{JULY},Pump,,2,S2,S3,U,1400"]
    found = follow(log, ["Pump,A,2,S3,1650", "Pump,A,1,S9,8000"], units="A")
    assert totals(found) == (7300, 2) and said(found, "reconciled") == {"no_position": ("log.csv", 1, [2])}
    assert ("S2", "A", "2") in stays(found, "serial", "unit", "position")


def test_an_age_that_disagrees_with_the_use_gives_way_to_the_dates():
    log = [f"{MARCH},Pump,A,1,S1,S2,U,1000", f"{JULY},Pump,A,1,S2,S3,U,14000"]
    found = follow(log, ["Pump,A,1,S3,1600"], units="A")
    assert stays(found, "age") == [(1000,), (1400,), (1600,)]
    assert said(found, "reconciled") == {"age_disagrees": ("log.csv", 1, [3])}


def test_a_swap_between_units_begins_two_new_stays():
    found = follow(
        [f"{JULY},Pump,A,1,S1,S2,S,5000", f"{JULY},Pump,B,1,S2,S1,S,6000"],
        ["Pump,A,1,S2,1650", "Pump,B,1,S1,1650"],
    )
    assert stays(found, "serial", "entry") == [("S1", 3000), ("S2", 0), ("S2", 4000), ("S1", 0)]
    assert totals(found) == (7300, 0) and said(found, "reconciled") == {"swapped": ("log.csv", 2, [2, 3])}


def test_a_list_with_another_serial_shows_an_unrecorded_change():
    found = follow([f"{MARCH},Pump,A,1,S1,S2,U,1000"], ["Pump,A,1,S7,650"], units="A")
    assert stays(found, "serial", "end", "age") == [
        ("S1", "failure", 1000),
        ("S2", "unrecorded", 2400),
        ("S7", "fitted", 650),
    ]
    assert said(found, "reconciled").keys() == {"listed_stranger", "unrecorded_removal"}


def test_a_change_between_two_lists_is_put_halfway():
    header = "type,unit,position,serial"
    load(write("june.csv", header, "Pump,A,1,S2", "Pump,A,2,S5"), as_of="2025-06-30")
    found = follow([f"{MARCH},Pump,A,1,S1,S2,U,"], ["Pump,A,1,S7"], list_header=header, units="A")
    assert found.counts["hours"].tolist() == pytest.approx([3620, 1840 + 920])
    assert said(found, "reconciled")["unrecorded_removal"] == ("june.csv", 2, [2, 3])


def test_of_two_lists_of_one_day_the_later_holds_for_its_units():
    load(write("old.csv", LIST, "Pump,A,1,S8,500", "Pump,B,1,S3,9000"), as_of="2025-12-31")
    found = follow([f"{MARCH},Pump,A,1,S1,S2,U,1000"], ["Pump,A,1,S2,3050"])
    assert totals(found) == (7300, 1) and said(found, "reconciled") == {"lists_differ": ("old.csv", 1, [2])}


def test_a_list_made_before_that_days_removal():
    found = follow(["2025-12-31,Pump,A,1,S1,S2,U,9000"], ["Pump,A,1,S1,9000"], units="A")
    assert stays(found, "serial", "end") == [("S1", "failure"), ("S2", "fitted")]
    assert totals(found) == (3650, 1)


def test_an_item_that_is_dead_on_arrival():
    log = [f"{JULY},Pump,A,1,S1,S2,U,5000", f"{JULY},Pump,A,1,S2,S3,U,0"]
    found = follow(log, ["Pump,A,1,S3,1650"], units="A")
    assert stays(found, "serial", "age", "is_life") == [
        ("S1", 5000, True),
        ("S2", 0, True),
        ("S3", 1650, True),
    ]
    assert totals(found) == (3650, 2) and said(found, "reconciled") == {}


def test_a_position_that_names_a_zone_holds_several_items():
    listed = [f"Pump,{unit},LH,{unit}{n},9000" for unit in "AB" for n in range(3)]
    found = follow([f"{MARCH},Pump,A,LH,S1,S2,U,1000"], [*listed, "Pump,A,LH,S2,3050"])
    assert totals(found) == (7 * 3650, 1) and said(found, "reconciled") == {}


def test_a_unit_that_left_had_the_usual_items_until_then():
    listed = [f"Pump,{unit},{n},{unit}{n},9000" for unit in "AB" for n in (1, 2)]
    found = follow([f"{MARCH},Pump,C,1,S1,S2,U,1000"], listed, units="ABC", until={"C": 6})
    assert totals(found) == (4 * 3650 + 2 * 1810, 1) and found.catalogue.loc["Pump", "fitted"] == 4
    assert said(found, "assumed")["untouched_positions"] == (["Pump"], 1, 1)


def test_without_a_list_the_catalogue_fills_the_untouched_positions_and_only_new_lives_count():
    load(write("types.csv", "type,quantity", "Pump,2"))
    found = follow([f"{MARCH},Pump,A,1,S1,S2,U,1000", f"{JULY},Pump,A,1,S2,S3,U,1400"], [])
    assert totals(found) == (4 * 3650, 2) and found.catalogue.loc["Pump", "fitted"] == 4
    lives = found.lifetimes["Pump"].items
    assert lives["age"].tolist() == pytest.approx([1400, 1650]) and "old_lives_left_out" in said(
        found, "ages"
    )


def test_a_unit_without_usage_takes_its_failures_with_it():
    found = follow([f"{JULY},Pump,Z,1,S1,S2,U,5000"], ["Pump,Z,1,S2,1650", "Pump,A,1,S3,9000"], units="A")
    assert totals(found) == (3650, 0) and said(found, "unknown_unit") == {"units_without_usage": (["Z"],)}


def test_serials_and_ages_alone_give_lifetimes():
    log = [f"{MARCH},Pump,S1,S2,U,1000", f"{JULY},Pump,S2,S3,U,1400"]
    found = follow(
        log,
        ["Pump,S3,1650", "Pump,S9,8000"],
        header="date,type,serial,serial_on,removal,age",
        list_header="type,serial,age",
    )
    lives = found.lifetimes["Pump"].items.sort_values("age")
    assert lives["age"].tolist() == [1000, 1400, 1650, 8000]
    assert lives["entry"].tolist() == pytest.approx([400, 0, 0, 4350])
    assert "ages_by_pace" in said(found, "ages") and found.catalogue.loc["Pump", "fitted"] == 2


def test_without_usage_the_items_time_in_service_is_the_exposure():
    load(write("log.csv", LOG, f"{MARCH},Pump,A,1,S1,S2,U,"), covers="2025")
    listed = "Pump,A,1,S2,2025-03-02", "Pump,B,1,S3,2025-07-20"
    load(write("list.csv", "type,unit,position,serial,installed", *listed), as_of="2025-12-31")
    found = fleet("2025-H2")
    assert totals(found) == (24 * (365 + 165), 1) and found.per_calendar == {"Pump": "items"}
    assert found.lifetimes["Pump"].in_days and found.lifetimes["Pump"].items["age"].tolist() == [305, 165]


@pytest.mark.parametrize(
    ("wanted", "ages"),
    [(None, [(400, 1000), (0, 3050)]), ("new", [(7400, 8000), (2000, 5050)]), ("overhaul", None)],
)
def test_the_age_since_new_is_kept_apart(wanted, ages):
    log, listed = [f"{MARCH},Pump,A,1,S1,S2,U,1000,8000"], ["Pump,A,1,S2,3050,5050"]
    follow(log, listed, header=f"{LOG},TSN", list_header=f"{LIST},TSN", units="A")
    found = fleet("2025-H2", age_since=wanted)
    assert found.stays["Pump"].age_since == ("new" if wanted == "new" else "installation")
    assert stays(found, "entry", "age") == ages if ages else "age_not_stated" in said(found, "ages")


def test_a_type_in_cycles_has_its_use_and_ages_in_them():
    load(write("types.csv", "type,quantity,measure", "Pump,1,cycles"))
    found = follow([f"{MARCH},Pump,A,1,S1,S2,U,1000"], ["Pump,A,1,S2,3050"], units="A")
    assert totals(found) == (1825, 1) and found.measures["Pump"].label == "cycles"
    assert stays(found, "entry", "age") == [(200, 500), (0, 1525)]


def test_a_list_from_before_the_log_is_carried_forward():
    load(write("list.csv", LIST, "Pump,A,1,S1,400", "Pump,B,1,S3,2000"), as_of="2024-12-31")
    found = follow([f"{MARCH},Pump,A,1,S1,S2,U,1000"], [])
    assert stays(found, "serial", "entry", "age") == [("S1", 400, 1000), ("S2", 0, 3050), ("S3", 2000, 5650)]
    assert totals(found) == (7300, 1) and said(found, "reconciled") == {}


def test_a_list_without_a_day_is_as_late_as_the_log():
    load(write("list.csv", LIST, "Pump,A,1,S2,10"))
    found = follow([f"{JULY},Pump,A,1,S1,S2,U,5000"], [], units="A")
    assert stays(found, "age") == [(5000,), (1650,)] and "list_day" in said(found, "assumed")


@pytest.mark.parametrize("has_usage", [True, False])
def test_beside_records_a_list_gives_the_items_in_service(has_usage):
    load(write("r.csv", "type,period,hours,failures", "Pump,2025-H1,900,2", "Pump,2025-H2,800,1"))
    load(write("list.csv", LIST, "Pump,A,1,S1,4000", "Pump,B,1,S3,5000"), as_of="2025-12-31")
    if has_usage:
        load(usage())
    found = fleet("2025-H2")
    assert totals(found) == (1700, 3) and found.catalogue.loc["Pump", "fitted"] == 2
    assert stays(found, "age") == [(4000,), (5000,)] and not found.lifetimes
    assert found.rows()[["count", "file", "row"]].to_numpy().tolist() == [[2, "r.csv", 2], [1, "r.csv", 3]]


def test_a_type_that_the_list_lacks_is_not_taken_to_be_gone():
    load(write("types.csv", "type,quantity", "Pump,1", "Lamp,3"))
    log = [f"{MARCH},Pump,A,1", f"{JULY},Lamp,A,2"]
    found = follow(log, ["Pump,A,1,S2,3050"], header="date,type,unit,position", units="A")
    assert totals(found) == (4 * 3650, 2) and found.catalogue["fitted"].to_dict() == {"Lamp": 3, "Pump": 1}


def test_usage_of_the_whole_fleet_gives_the_catalogues_exposure():
    load(write("u.csv", "period,hours", "2025-H1,900", "2025-H2,1100"), kind="usage", columns={"unit": ""})
    load(
        write("log.csv", LOG, f"{MARCH},Pump,A,1,S1,S2,U,1000"),
        write("t.csv", "type,quantity", "Pump,2"),
        covers="2025",
    )
    load(write("list.csv", LIST, "Pump,A,1,S2,3050", "Pump,A,2,S3,8000"), as_of="2025-12-31")
    found = fleet("2025-H2")
    assert totals(found) == (4000, 1) and stays(found, "age") == [(1000,), (8000,), (3050,)]
