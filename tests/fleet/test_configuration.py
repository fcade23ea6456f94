"""What the catalogue and the pattern of failures say of when a type was fitted, and in which measure."""

import pytest

import fleetrel
from support.fleet import said
from support.reading import figures, fleet, load, write

HALVES = ["2023-H1", "2023-H2", "2024-H1", "2024-H2", "2025-H1", "2025-H2"]
DAYS = dict(zip(HALVES, (181, 184, 182, 184, 181, 184), strict=True))
CATALOGUE = "type,quantity,from,until,replaces,measure"


def files(catalogue, failures, *, cycles=True):
    """Two units, each of 10 hours and 4 cycles a day. `failures` has each type's count in each half-year."""
    usage = [
        f"{unit},{half},{10 * days}" + f",{4 * days}" * cycles for unit in "AB" for half, days in DAYS.items()
    ]
    log = [
        f"{name},{half[:4]}-{1 + 6 * (half[-1] == '2') + n % 6:02d}-{2 + n // 6:02d},{'AB'[n % 2]}"
        for name, counts in ({"Lamp": [12] * 6} | failures).items()
        for half, count in zip(HALVES, counts, strict=True)
        for n in range(count)
    ]
    return (
        write("usage.csv", "unit,period,hours" + ",cycles" * cycles, *usage),
        write("log.csv", "type,date,unit", *log),
        write("types.csv", CATALOGUE, "Lamp,1,,,,", *catalogue),
    )


def hours(found, name):
    return {half: own[0] for (type_, half), own in figures(found).items() if type_ == name}


def test_dates_bound_a_row_and_change_its_quantity():
    rows = "Pump,1,2024-04-01,2024-12-31,,", "Pump,3,2025-01-01,,,"
    load(*files(rows, {"Pump": [0, 0, 6, 1, 1, 1]}))
    found = fleet()
    assert hours(found, "Pump") == {"2024-H1": 1820, "2024-H2": 3680, "2025-H1": 10860, "2025-H2": 11040}
    assert figures(found)["Pump", "2024-H1"][1] == 3 and "failures_left_out" in said(
        found, "failures_left_out"
    )
    assert found.catalogue.loc["Pump", "fitted"] == 6 and "Pump" not in set(found.fittings["type"])


def test_a_successors_first_day_retires_the_type_that_it_replaces():
    rows = "Old,2,,,,", "New,2,2024-07-01,,old,"
    paths = files(rows, {"Old": [20, 20, 20, 0, 0, 0], "New": [0, 0, 0, 8, 8, 8]})
    found = {result.type: result for result in fleetrel.review(*paths)._review.types}
    old, new = found["Old"], found["New"]
    assert (old.retired, old.fitted, old.hours, old.forecast, old.replaced_by) == (True, 0, 0, None, "New")
    assert (new.replaces, new.fitted, new.alert_kinds, new.baseline_periods) == ("Old", 4, [], 2)


def test_during_a_campaign_the_two_types_share_the_positions():
    rows = "Old,1,,2024-12-31,,", "New,1,2024-01-01,,Old,"
    load(*files(rows, {"Old": [2, 2, 2, 1, 0, 0], "New": [0, 0, 0, 1, 1, 1]}))
    found = fleet()
    old, new = hours(found, "Old"), hours(found, "New")
    assert [old[half] + new[half] for half in HALVES[2:4]] == pytest.approx([3640, 3680])
    assert new["2024-H1"] == pytest.approx(3640 / 4, rel=0.02) and "campaign" in said(found, "assumed")


def test_a_type_that_seems_to_start_part_way_is_pointed_out_and_not_alerted():
    paths = files(["Modem,1,,,,"], {"Modem": [0, 0, 0, 0, 15, 15]})
    review = fleetrel.review(*paths)
    assert [result.type for result in review._review.types if result.alert_kinds or result.standing] == []
    assert said(review._fleet, "configuration") == {"seems_to_start": (4050, True)}


def test_a_stated_date_makes_the_same_failures_a_rise():
    paths = files(["Modem,1,2010-01-01,,,"], {"Modem": [0, 0, 0, 0, 15, 15]})
    assert fleetrel.review(*paths)._review.types[0].standing == "continuing"


def test_a_first_burst_of_failures_in_the_period_under_review_still_alerts():
    review = fleetrel.review(*files(["Modem,1,,,,"], {"Modem": [0, 0, 0, 0, 0, 15]}))
    assert review._review.types[0].alert_kinds
    assert said(review._fleet, "configuration") == {"seems_to_start": (4051, False)}


def test_a_type_that_stops_is_retired_only_if_it_has_a_successor():
    rows = "Old,1,,,,", "New,1,,,Old,", "Quiet,1,,,,"
    stops = [15, 15, 15, 0, 0, 0]
    load(*files(rows, {"Old": stops, "Quiet": stops, "New": [0, 0, 0, 6, 6, 6]}))
    found = fleet()
    assert found.catalogue.index[found.catalogue["is_retired"]].tolist() == ["Old"]
    assert list(hours(found, "New")) == HALVES[3:] and list(hours(found, "Quiet")) == HALVES


def test_each_type_has_its_own_measure():
    rows = "Brake,4,,,,cycles", "Battery,1,,,,days"
    review = fleetrel.review(*files(rows, {"Brake": [3] * 6, "Battery": [1] * 6}))
    found = {result.type: (result.measure, round(result.hours, 6)) for result in review._review.types}
    assert found == {"Lamp": ("hours", 3680), "Brake": ("cycles", 8 * 736), "Battery": ("days", 368)}
    assert review._fleet.cycles_by_period().iloc[-1] == 1472


def test_hours_never_stand_in_for_missing_cycles():
    load(*files(["Brake,4,,,,cycles"], {"Brake": [3] * 6}, cycles=False))
    found = fleet()
    assert figures(found)["Brake", "2025-H2"] == (None, 3)
    assert said(found, "missing_value") == {"no_cycles": (["Brake"], 1)}


def test_a_fleet_without_cycles_takes_its_failures_out_of_a_type_in_cycles():
    usage = write("u.csv", "unit,fleet,period,hours,cycles", "A,Jet,2025-H2,900,300", "B,Prop,2025-H2,800,")
    log = write("log.csv", "type,date,unit", "Brake,2025-08-01,A", "Brake,2025-12-01,B")
    load(usage, log, write("types.csv", "type,quantity,measure", "Brake,4,cycles"))
    assert figures(fleet()) == {("Brake", "2025-H2"): (1200, 1)}
