"""Records summed into half-years. Each type here is one case, worked out by hand."""

import pytest

from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.common.notes import NOTES_OF_A_KIND
from fleetrel.tasks.fleet.read import NoRecordsError
from support.reading import RECORDS, figures, fleet, load, notes, write


def months(name, hours, failures, numbers=range(1, 7)):
    return [f"{name},2005-{month:02d},{hours},{failures}" for month in numbers]


def test_nothing_counts_twice():
    first = [
        *months("beside", 10, 1), "beside,2005-Q1,30,3", "beside,2005-H1,60,6",
        *months("total later", 10, 1),
        "months later,2005-H1,50,5",
        "one month later,2005-H1,50,5",
        *months("overlap", 10, 1, range(1, 5)),
        "quarter and months,2005-Q1,30,3", *months("quarter and months", 10, 1, range(4, 7)),
        "shared key,2005-H1,10,1", "shared key,2005-H1,20,2",
        "units later,2005-H1,50,5",
        "one unit later,2005-H1,50,5",
        *months("blank sum", 10, 1), "blank sum,2005-H1,60,",
    ]  # fmt: skip
    second = [
        "total later,2005-H1,70,7",
        *months("months later", 10, 1),
        *months("one month later", 10, 1, [3]),
        *months("overlap", 20, 2, range(3, 7)),
    ]
    by_unit = [
        "units later,2005-H1,30,3,U1", "units later,2005-H1,30,3,U2",
        "one unit later,2005-H1,10,1,U1",
        "sum of units,2005-H1,30,3,U1", "sum of units,2005-H1,20,2,U2", "sum of units,2005-H1,50,5,",
        "no unit,2005-H1,30,3,U1", "no unit,2005-H1,0,2,",
    ]  # fmt: skip
    load(
        write("1.csv", RECORDS, *first),
        write("2.csv", RECORDS, *second),
        write("3.csv", f"{RECORDS},unit", *by_unit),
    )
    found = fleet()
    assert {name: pair for (name, _), pair in figures(found).items()} == {
        "beside": (60, 6),
        "total later": (70, 7),
        "months later": (60, 6),
        "one month later": (50, 5),
        "overlap": (100, 10),
        "quarter and months": (60, 6),
        "shared key": (30, 3),
        "units later": (60, 6),
        "one unit later": (50, 5),
        "sum of units": (50, 5),
        "no unit": (30, 5),
        "blank sum": (60, 6),
    }
    disagreeing = {note.type for note in found.notes if note.kind == "total_disagrees"}
    assert disagreeing == {
        "total later",
        "months later",
        "one month later",
        "units later",
        "one unit later",
        "blank sum",
    }


def test_dates_that_stand_for_half_years_replace_their_months():
    halves = ["A,2004-06-30,1,1", "A,2004-12-31,2,2", "A,2005-06-30,70,7"]
    load(write("1.csv", RECORDS, *months("A", 10, 1)), write("2.csv", RECORDS, *halves))
    assert figures(fleet())["A", "2005-H1"] == (70, 7)


def test_what_is_missing_or_suspicious_is_listed():
    rows = [
        *months("part", 10, 1, [1, 2]),
        *months("blank month", 10, 1, range(1, 6)), "blank month,2005-06,10,n/a",
        "blank,2005-H1,10,", "no hours,2005-H1,,3",
        "gap,2003-H2,10,1", "gap,2005-H1,10,1",
        "slip,2004-H1,100,1", "slip,2004-H2,100,1", "slip,2005-H1,1000,1",
        "007,2005-H1,1,0", "7,2005-H1,1,0",
        *(f"gone {n},2004-H2,10,1" for n in range(50)),
        "typo,2150-H1,10,1",
    ]  # fmt: skip
    load(write("r.csv", RECORDS, *rows), write("u.csv", f"{RECORDS},unit", "busy,2005-H1,5000,1,U1"))
    found = fleet()
    counts = figures(found)
    assert found.period == 4010
    assert [counts[name, "2005-H1"] for name in ("blank month", "blank", "no hours")] == [
        (50, 5),
        (10, None),
        (None, 3),
    ]
    assert "typo" not in found.catalogue.index
    for kind, part in {
        "partial_period": "part, 2005-H1: the records cover only 2 of the 6 months",
        "missing_value": "blank month, 2005-H1: 1 row with blank",
        "failures_without_hours": "no hours, 2005-H1: it has 3 failures but no hours",
        "unusual_hours": "slip, 2005-H1: its use of 1,000 hours is far from its usual 100",
        "impossible_hours": "unit U1 has 5,000 hours",
        "similar_names": "'007' and '7'",
        "future_date": "r.csv",
        "gap": "Not listed: 31 more",
    }.items():
        assert part in notes(found, kind)
    assert sum(note.kind == "gap" for note in found.notes) == NOTES_OF_A_KIND + 1


def test_choosing_the_period_and_types():
    load(
        write("1.csv", RECORDS, "Pump,2004-H2,10,1", "Valve,2004-H2,10,1"),
        write("2.csv", RECORDS, "Pump,2005-H1,10,9"),
    )
    earlier = fleet("2004-H2", types=[" pump"])
    assert figures(earlier) == {("Pump", "2004-H2"): (10, 1)}
    assert [one.name for one in earlier.inputs] == ["1.csv"]
    with pytest.raises(InputError, match="Did you mean 'Valve'"):
        fleet(types=["Vlave"])
    with pytest.raises(NoRecordsError, match="no records for 2005-H2"):
        fleet("2005-H2")
