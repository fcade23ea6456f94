"""Counts derived from usage, a failure log and a catalogue, and stored lifetimes."""

import pandas as pd
import pytest

from support.reading import EXAMPLES, figures, fleet, load, notes, write

USAGE, LOG, TYPES = "unit,fleet,period,hours", "type,date,id,unit", "type,fleet,quantity"


def half_year(dates):
    return dates.str[:4] + "-H" + (1 + (dates.str[5:7] > "06")).astype(str)


def test_the_example_fleet_equals_a_pandas_sum():
    usage, log, types = (
        pd.read_csv(EXAMPLES / "fleet" / f"{name}.csv", dtype={"type": str})
        for name in ("usage", "failures", "types")
    )
    log = log[log["removal"] == "unscheduled"]
    flown = usage.assign(half=half_year(usage["period"])).merge(types, on="fleet")
    hours = (flown["hours"] * flown["quantity"]).groupby([flown["type"], flown["half"]]).sum().round(6)
    failures = log.groupby(["type", half_year(log["date"])]).size()
    load(EXAMPLES / "fleet")
    found = fleet()
    assert figures(found) == {key: (value, failures.get(key, 0)) for key, value in hours.items()}
    assert len(found.dated_failures) == len(log)
    assert found.catalogue.loc["AP-3", "rate"] == 1 / 9000
    assert found.notes == []


def test_time_that_the_log_or_the_usage_lacks_is_missing_not_zero():
    halves = [f"U1,Jet,{half},100" for half in ("2003-H2", "2004-H1", "2004-H2", "2005-H1")]
    usage = [*halves, "U1,Jet,2005-07,10", "U1,,2005-08,30", "U2,Jet,2005-07,", "U1,Jet,2006-H1,100"]
    regular = [f"A,{year}-0{month}-15,," for year in (2004, 2005) for month in range(1, 7)]
    log = [*regular, "A,2005-08-16,,U1", "A,2005-07-02,,U2", "A,2005-10-01,,U1", "Stray,2005-08-01,,"]
    load(
        write("u.csv", USAGE, *usage),
        write("f.csv", LOG, *log),
        write("t.csv", TYPES, "A,jet,2", "B,,1", "C,Prop,1"),
    )
    found = fleet()
    assert {half: pair for (name, half), pair in figures(found).items() if name == "A"} == {
        "2003-H2": (200, None),
        "2004-H1": (200, 6),
        "2004-H2": (200, None),
        "2005-H1": (200, 6),
        "2005-H2": (80, 1),
        "2006-H1": (200, None),
    }
    assert figures(found)["B", "2005-H2"] == (40, 0)
    assert figures(found)["Stray", "2005-H2"] == (None, 1)
    # All of July's 10 hours and half of August's 30 had been flown by the middle of 16 August.
    assert found.dated_failures.query("type == 'A'")["share"].iloc[-1] == pytest.approx(25 / 40)
    assert "No failure log covers 2006-H1 and 2003-H2" in notes(found, "not_covered")
    assert "2004-H2: the failure log has no entry for any type of fleet Jet" in notes(found, "not_covered")
    assert "covers only 2 of the 6 months" in notes(found, "partial_period")
    assert "no entry from 2005-10-02 to 2005-12-31" in notes(found, "partial_period")
    assert "A, 2005-H2: 2 logged failures are left out" in notes(found, "failures_left_out")
    assert notes(found, "not_in_catalogue").startswith("Stray:")
    assert notes(found, "unknown_fleet").startswith("C:")


def test_a_declared_cover_makes_zeros_and_trims_hours():
    usage = ["U1,,2004-H2,100", "U1,,2005-Q1,30", "U1,,2005-Q2,9000"]
    load(
        write("u.csv", USAGE, *usage),
        write("f.csv", LOG, "A,2005-02-01,,", "A,2005-05-01,,"),
        covers="2004-H2..2005-03",
    )
    found = fleet()
    assert figures(found) == {("A", "2004-H2"): (100, 0), ("A", "2005-H1"): (30, 1)}
    assert "covers only 90 of its 181 days" in notes(found, "partial_period")
    assert "no catalogue" in notes(found, "assumed")
    assert "unit U1 has 9,000 hours" in notes(found, "impossible_hours")


def test_overlapping_logs_count_each_failure_once():
    load(
        write("u.csv", USAGE, "U1,,2005-H1,100", "U1,,2005-H2,100"),
        write(
            "1.csv",
            LOG,
            "moved,2005-06-30,F7,",
            "same,2005-03-01,,U1",
            "same,2005-03-01,,U1",
            "units,2005-03-01,,U1",
        ),
        write(
            "2.csv",
            LOG,
            "moved,2005-07-01,F7,",
            "same,2005-03-01,,",
            "same,2005-03-01,,",
            "units,2005-03-01,,U2",
        ),
        # Each export numbers its rows from 1.
        write("3.csv", LOG, *(f"numbered,2005-01-0{n},{n}," for n in (1, 2, 3))),
        write("4.csv", LOG, *(f"numbered,2005-08-0{n},{n}," for n in (1, 2, 3))),
    )
    found = fleet()
    failures = found.counts.groupby("type")["failures"].agg(list).to_dict()
    assert failures == {"moved": [0, 1], "same": [2, 0], "units": [2, 0], "numbered": [3, 3]}
    assert "moves the failure of 2005-06-30 to moved, 2005-H2" in notes(found, "correction")
    assert notes(found, "unknown_unit").startswith("units, 2005-H1: failures are counted on U2,")
    assert "same ids for different failures" in notes(found, "assumed")


def test_a_later_catalogue_changes_only_its_own_columns_and_records_come_first():
    load(
        write("u.csv", USAGE, "J,Jet,2005-H1,100", "P,Prop,2005-H1,10"),
        write("f.csv", LOG, "both,2005-01-02,,", "ready,2005-06-20,,"),
        write("t1.csv", TYPES, "both,Jet,2", "both,Prop,3", "more,Jet,1", "ready,Jet,1"),
        write("t2.csv", "type,mtbf", "both,500"),
        write("t3.csv", "type,quantity", "more,4"),
        write("r.csv", "type,period,hours,failures", "ready,2005-H1,77,2"),
    )
    found = fleet()
    assert list(figures(found).values()) == [(230, 1), (400, 0), (77, 2)]
    assert found.catalogue.loc["both", "rate"] == 0.002
    assert "the records have 2 failures and the log has 1" in notes(found, "log_disagrees")


def test_lifetimes_as_they_stood_at_the_end_of_the_period():
    dated = [
        "dated,1,2005-01-01,2005-01-11,A",
        "dated,2,2005-06-20,2005-09-01,A",
        "dated,3,2005-06-25,,B",
        "dated,4,2005-07-01,,B",
    ]
    load(
        write("1.csv", "type,serial,installed,removed,batch", *dated),
        write(
            "2.csv",
            "type,serial,age,failed,batch",
            "named,1,10,0,1",
            "named,2,20,0,2",
            "bare,,5,1,3",
            "bare,,6,1,3",
        ),
        write("3.csv", "type,serial,age,failed,batch", "named,2,25,1,x", "bare,,7,1,y"),
        write("4.csv", "type,age,installed,removed", "both,100,2005-06-20,2005-07-10"),
    )
    lifetimes = fleet("2005-H1").lifetimes
    assert {name: one.items[["age", "failed"]].to_numpy().tolist() for name, one in lifetimes.items()} == {
        "dated": [[10, True], [10, False], [5, False]],
        "named": [[10, False], [25, True]],
        "bare": [[7, True]],
        "both": [[50, False]],
    }
    assert lifetimes["named"].covariates["batch"].tolist() == ["1", "x"]


def test_one_fleets_log_does_not_cover_another():
    usage = [f"{fleet}1,{fleet},2005-H{half},100" for fleet in "JP" for half in (1, 2)]
    load(
        write("u.csv", USAGE, *usage),
        write("t.csv", TYPES, "jet,J,1", "prop,P,1"),
        write("j.csv", LOG, "jet,2005-01-02,,", "jet,2005-12-20,,"),
        write("p.csv", LOG, "prop,2005-01-02,,"),
    )
    assert list(figures(fleet()).values()) == [(100, 1), (100, 1), (100, 1), (100, None)]
