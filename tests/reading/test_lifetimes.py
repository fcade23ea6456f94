"""Tables of lifetimes as other programs write them. Each remedy is tested by following it."""

import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from fleetrel.tasks.reading.single import read_lifetimes
from fleetrel.tasks.settings.input import InputSettings
from support.reading import fleet, load, refusal, write
from support.reviews import types_in, write_records

CASES = Path(__file__).parents[1] / "cases" / "life"
WEIBULL_PLUS = (
    '--column "age=Last Inspected" --column "age_upper=State End Time" --column "failed=State F or S"'
)


def weibull(cli, path, flags=""):
    """The outcome, and its items, failures, shape and scale."""
    outcome = cli("fit", path, *shlex.split(flags), "--model", "weibull", "--json")
    found = outcome.json
    return outcome, (found["items"], found["failures"], *found["fits"][0]["parameters"].values())


def lives(*lines, **settings):
    found, notes = read_lifetimes(write("pumps.csv", *lines), InputSettings(**settings))
    return found["pumps"], " ".join(note.message for note in notes)


def advised(text):
    """The flags after the last "add" of a message."""
    return re.findall(r"add(?:ing)? (--.*?)\.(?:\s|$)", text)[-1]


# The shapes and scales are from lifelines, or from a direct maximisation with SciPy.
@pytest.mark.parametrize(
    ("name", "flags", "right"),
    [
        ("left_interval_right", "", (300, 11, 1.3455, 23.620)),
        ("interval_with_survivors", WEIBULL_PLUS, (40, 15, 1.6872, 626.80)),
        ("open_end_blank", "", (300, 110, 1.5152, 85513)),
        ("open_end_inf", "", (300, 110, 1.5152, 85513)),
        ("open_end_star", "--column age=Start --column age_upper=End", (300, 110, 1.5152, 85513)),
        ("blank_event", "--failed-value DBE --failed-value OTB", (12, 4, 2.168, 1264.9)),
        ("status_unmapped", "", (975, 13, 1.3403, 841.95)),
        ("count_unmapped", "", (975, 13, 1.3403, 841.95)),
        ("counts_side_by_side", "", (97, 14, 2.5093, 771.68)),
    ],
)
def test_cases_give_the_right_fit_from_a_file_and_from_the_store(name, flags, right, cli):
    path = CASES / f"{name}.csv"
    assert weibull(cli, path, flags)[1] == pytest.approx(right, rel=3e-4)
    assert (
        cli(
            "ingest", path, write_records("r.csv", {"A": [1]}), *shlex.split(flags), "--db", "store.duckdb"
        ).code
        == 0
    )
    items = fleet().lifetimes[name].items
    assert (items["count"].sum(), items["count"][items["failed"]].sum()) == right[:2]


def test_negative_ages_are_explained_and_the_remedy_reads_them_as_suspensions(cli):
    refused = cli("fit", CASES / "negative_ages.csv", "--skip-bad-rows")
    assert (refused.code, "suspension" in refused.err, "blank" in refused.err) == (2, True, False)
    plain = write("plain.csv", "age,failed", "30,1", "49,1", "82,1", "90,1", "96,1", "100,0", "45,0", "10,0")
    assert weibull(cli, CASES / "negative_ages.csv", advised(refused.err))[1] == weibull(cli, plain)[1]


@pytest.mark.parametrize(
    "lines",
    [
        ["Hours", "100", "250+", "> 300", "120"],
        ["Serial,Failure time,Suspension time", "1,100,", "2,,250", "3,NA,300", "4,120,"],
    ],
)
def test_survivors_marked_by_a_sign_or_by_their_column(lines):
    found, _ = lives(*lines)
    assert found.items[["age", "failed"]].to_numpy(int).tolist() == [[100, 1], [250, 0], [300, 0], [120, 1]]
    assert found.covariates.columns.empty


def test_two_lists_of_ages_side_by_side_lose_no_survivor():
    path = write("l.csv", "Failure time,Suspension time", "100,250", ",300")
    assert "row 2, column 'Suspension time'" in refusal(path)


@pytest.mark.parametrize("mark", ["9999-12-31", "31.12.9999", "In service", "1900-01-01 00:00:00"])
@pytest.mark.parametrize("reasons", [("", "", ""), (",reason", ",Failure", ",")])
def test_a_stand_in_for_the_removal_is_an_item_in_service(mark, reasons):
    rows = ("installed,removed", "2020-01-01,2020-02-01", f"2020-06-20,{mark}")
    settings = {"columns": {"failed": "reason"}} if reasons[0] else {}
    found, _ = lives(*map(str.__add__, rows, reasons), **settings)
    assert found.items[["age", "failed"]].to_numpy(int).tolist() == [[31, 1], [10, 0]]


def test_a_row_of_units_gives_the_unit():
    assert lives("type,age,failed", ",km,", "pumps,5,1", "pumps,7,0")[0].unit("hours") == "km"


def test_a_minus_sign_cannot_overrule_a_failure():
    path = write("l.csv", "age,failed", "-5,1", "-6,0")
    assert re.findall(r"row (\d)", refusal(path, negative_suspensions=True)) == ["2"]


@pytest.mark.parametrize("mark", ["", "*", "NA", ".", "Inf", "inf"])
@pytest.mark.parametrize("evidence", ["7,7", ",4", "6,9"], ids=["equal ends", "open start", "inspection age"])
def test_an_open_end_is_a_survivor(mark, evidence):
    found, _ = lives("age,age_upper", "2,5", evidence, f"9,{mark}")
    assert found.items["failed"].tolist() == [True, True, False]


def test_a_blank_end_that_could_be_an_exact_failure_stays_one_with_a_warning(cli):
    path = write("l.csv", "age,age_upper", "2,5", "3,8", "4.5,", "11,", "12,")
    outcome, (_, failures, *_) = weibull(cli, path)
    assert failures == 5
    assert weibull(cli, path, advised(outcome.err))[1][1] == 2
    assert "open-end" not in weibull(cli, path, "--open-end failed")[0].err


def test_a_status_wins_over_the_ends():
    rows = ["1,1,left", ",3,left", "2,4,F", "5,,F", "6,Inf,F", "7,7,S", "0,8,S", "9,12,S", "4,*,"]
    found, notes = lives("age,age_upper,status", *rows)
    assert found.items[["age", "age_upper", "failed"]].fillna(-1).to_numpy(float).tolist() == [
        *([0, 1, 1], [0, 3, 1], [2, 4, 1], [5, -1, 1], [6, -1, 1]),
        *([7, -1, 0], [8, -1, 0], [9, -1, 0], [4, -1, 0]),
    ]
    assert "row 9 have not failed" in notes


def test_blank_events_beside_dates_are_asked_about_and_not_dropped(cli):
    rows = [
        f"2020-01-01,2020-0{month}-01,{event}" for month, event in enumerate(["F", "failed", "", "NA"], 2)
    ]
    path = write("l.csv", "installed,removed,event", *rows)
    assert weibull(cli, path, advised(cli("fit", path).err))[1][:2] == (4, 2)


def test_an_unknown_event_is_not_a_survivor():
    found, notes = lives("age,event", "1,X", "2,", "3,unknown", failed_values=["X"])
    assert (found.items["failed"].tolist(), "1 row with a blank" in notes) == ([True, False], True)


def test_times_of_day_count(cli):
    outcome, (items, failures, shape, _) = weibull(cli, CASES / "timestamps.csv")
    assert (items, failures, outcome.json["failures_at_entry"]) == (10, 6, 0)
    assert (shape, outcome.json["fits"][0]["b10"]) == pytest.approx((0.549, 0.112), abs=1e-3)


@pytest.mark.parametrize(
    ("installed", "removed"),
    [
        ("3/13/2024 12:00 AM", "3/13/2024 6:00 PM"),
        ("2024-03-13T03:00:00Z", "2024-03-13T21:00"),
        ("45364.25", "45365"),
    ],
)
def test_spellings_of_times(installed, removed):
    found, _ = lives("installed,removed", f"{installed},{removed}", "2024-03-13 01:00,2024-03-14 13:00")
    assert found.items["age"].tolist() == pytest.approx([0.75, 1.5])


def test_a_removal_earlier_on_the_day_of_installation_is_a_bad_row():
    assert "before the item was" in refusal(
        write("l.csv", "installed,removed", "2024-03-04 18:00,2024-03-04 9:00")
    )


def test_the_day_of_export(cli, review):
    path = CASES / "export_date.csv"
    assert "--as-of" in weibull(cli, path)[0].err
    outcome, (*_, shape, _) = weibull(cli, path, "--as-of 2024-02-15")
    assert (shape, "--as-of" in outcome.err) == (pytest.approx(1.397, abs=1e-3), False)
    review(path, write_records("r.csv", {"A": [1, 1]}), "--as-of", "2024-02-15")
    assert types_in()["export_date"]["life"]["oldest_age"] == 44
    assert "no effect" in cli("fit", CASES / "count_unmapped.csv", "--as-of", "2024-02-15").err


@pytest.mark.parametrize(
    ("header", "label", "unit"),
    [
        ("Miles", "hours", "miles"),
        ("Age (days)", "hours", "days"),
        ("Age (h)", "flight hours", "flight hours"),
        ("Age (1000 km)", "km", "thousand km"),
        ("Life (kilocycles)", "hours", "kilocycles"),
        ("hours", "km", "km"),
        ("age", "km", "km"),
    ],
)
def test_a_headers_unit_is_the_unit(header, label, unit):
    assert lives(f"{header},failed", "5,1")[0].unit(label) == unit


def test_the_unit_reaches_every_command(cli, review):
    rows = (f"pump,{6700 + 370 * n},{int(n % 5 > 0)},{'AB'[n // 30]}" for n in range(60))
    path = write("l.csv", "type,Miles,failed,batch", *rows)
    for outcome in (cli("fit", path, "--model", "weibull"), cli("factors", path, "--horizon", "100")):
        assert ("miles" in outcome.out, "hours" in outcome.out) == (True, False)
    review(path, write_records("r.csv", {"pump": [5, 5]}))
    # The fleet's hours cannot say how many miles are ahead.
    assert (types_in()["pump"]["age_unit"], types_in()["pump"]["life"]["forecast"]) == ("miles", None)


def test_ages_in_two_units_are_not_pooled():
    assert "one unit" in refusal(write("l.csv", "Age (days),Entry (h),failed", "9,1,1"))
    load(
        write("a.csv", "type,serial,km,failed", "P,1,9,1"),
        write("b.csv", "type,serial,Miles,failed", "P,2,5,1"),
    )
    load(write_records("r.csv", {"P": [1]}))
    found = fleet()
    assert (found.lifetimes["P"].items["age"].tolist(), "mixed_ages" in {n.kind for n in found.notes}) == (
        [5],
        True,
    )


def test_a_table_in_miles(cli):
    path = write("l.csv", "Miles,Status", "6700,F", "6950,S", "7820,S", "9120,F", "12200,F", "13150,F")
    printed = cli("fit", path, "--model", "weibull").out
    assert ("miles" in printed.replace("miles:", ""), "hours" in printed) == (True, False)


def test_repairs_of_one_unit_are_not_lifetimes(cli, field):
    seats = (field / "valve_seats.csv").read_text()
    for path in (write("by_serial.csv", seats.replace("unit", "serial", 1)), field / "valve_seats.csv"):
        refused = cli("fit", path)
        assert (refused.code, "41 items" in refused.err) == (2, True)
        remedy = shlex.split(re.search(r"(?m)^ +fleetrel (recurrence .*)", refused.err)[1])
        # Nelson and Doganaksoy's mean number of replacements an engine, at the last of them.
        assert cli(*remedy, "--json").json["mcf"]["value"][-1] == pytest.approx(1.543, abs=1e-3)


def test_a_serial_with_several_lives_is_pointed_out():
    found, notes = lives("serial,age,failed", "A,50,1", "A,20,1", "B,70,0")
    assert (len(found.items), "('A'), so they are repairable" in notes) == (3, True)


def test_a_mode_is_no_covariate_and_a_unit_is_one_too():
    found, _ = lives(
        "age,failed,Failure Mode,Aircraft", "1,1,Wear,A1", "2,1,wear,A2", "3,1,,A1", "4,0,None,A2"
    )
    assert found.items["mode"].fillna("?").tolist() == ["Wear", "Wear", "?", "?"]
    assert (list(found.covariates), found.items["unit"].tolist()) == (["Aircraft"], ["A1", "A2"] * 2)


def test_modes_that_alone_mark_the_survivors_are_pointed_out(cli):
    path = write("l.csv", "age,mode", "1,wear", "2,crack", "3,", "4,Censored", "5,wear")
    assert weibull(cli, path, advised(weibull(cli, path)[0].err))[1][:2] == (5, 3)


@pytest.mark.parametrize("header", ["failures,suspensions", "Failed,Censored"])
def test_counts_side_by_side_keep_their_covariates(header):
    found, _ = lives(f"time,{header},base", "10,2,,N", "20,1,3,S")
    table = found.items[["age", "failed", "count"]].join(found.covariates)
    assert table.to_numpy().tolist() == [[10, True, 2, "N"], [20, True, 1, "S"], [20, False, 3, "S"]]


def test_titan_keeps_its_survivors(field):
    table = pd.read_csv(field / "titan_history.csv").dropna(subset="insert")
    settings = InputSettings(
        columns={"installed": "insert", "removed": "remove"}, failed_values=["DBE", "OTB"]
    )
    [found] = read_lifetimes(field / "titan_history.csv", settings)[0].values()
    assert (len(found.items), found.items["failed"].sum()) == (len(table), table["event"].count())
    # The published durations are in seconds, and allow for summer time.
    np.testing.assert_allclose(found.items["age"], table["duration"] / 86_400, atol=1.001 / 24)
