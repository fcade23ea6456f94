"""results.xlsx, as openpyxl and calamine read it."""

from collections import Counter
from datetime import datetime
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import fleetrel
from fleetrel.tasks.report import workbook
from fleetrel.tasks.report.outputs import write_outputs
from support.depot import FAILURES, FORMULA, HALF_YEARS, MARKUP, PUMP, RICH_TEXT, UNITS
from support.reviews import CALM, pump_and_valve, results_in, write_records


@pytest.fixture(scope="module")
def book(depot):
    return openpyxl.load_workbook(depot / "results.xlsx")


def rows_of(sheet):
    heads, *rows = sheet.values
    return [dict(zip(heads, row, strict=True)) for row in rows]


def book_of(*data, **options):
    review = fleetrel.review(*data, **options)
    [path] = write_outputs(review._review, review._fleet, Path(), writers=[workbook.write_workbook])
    return openpyxl.load_workbook(path)


def test_every_sheet_has_frozen_heads_and_no_formula(book):
    assert book.sheetnames == ["Verdicts", "Periods", "Units", "Types on units", "Alerts", "Events", "About"]
    for sheet in book:
        assert (sheet.freeze_panes, sheet.auto_filter.ref) == ("B2", sheet.dimensions)
        assert {cell.data_type for row in sheet for cell in row} <= {"s", "n", "d"}


def test_the_verdicts_are_in_words_and_names_stay_text(book):
    verdicts = {row["Type"]: row for row in rows_of(book["Verdicts"])}
    assert {name: row["Failures"] for name, row in verdicts.items()} == {
        name: counts[-1] for name, counts in FAILURES.items()
    }
    assert [verdicts[PUMP][head] for head in ("Name", "Verdict", "Alert", "Use", "Measure of use")] == [
        *("Fuel pump", "Worse", "yes", 3000, "hours")
    ]
    assert (verdicts[FORMULA]["Name"], verdicts["007"]["Alert"]) == (MARKUP, "no")


def test_the_periods_pivot_to_the_planted_counts(depot):
    periods = pd.read_excel(depot / "results.xlsx", "Periods", engine="calamine", dtype={"Type": str})
    pivot = periods.pivot_table("Failures", "Type", "Period", aggfunc="sum")
    assert (list(pivot.columns), pivot.T.to_dict("list")) == (HALF_YEARS, FAILURES)
    assert periods["Last day"].max() == pd.Timestamp("2025-12-31")
    assert periods["Failures per 1,000"].to_numpy() == pytest.approx(periods["Failures"] / 3)


def test_the_counted_events_add_up_and_name_their_source(book):
    events = rows_of(book["Events"])
    counted = Counter((row["Type"], row["Period"]) for row in events if row["Counted"] == "yes")
    assert {name: [counted[name, period] for period in HALF_YEARS] for name in FAILURES} == FAILURES
    [scheduled] = [row for row in events if row["Counted"] == "no"]
    heads = "Date", "Removal", "Cost", "Description", "Source file", "Work order"
    assert [scheduled[head] for head in heads] == [
        *(datetime(2025, 12, 31), "scheduled", 1200.5, RICH_TEXT, "removals.csv"),
        f"WO-{scheduled['Source row']}",
    ]


def test_the_units_have_their_use_and_failures(book):
    units = {row["Unit"]: (row["Use"], row["Failures"]) for row in rows_of(book["Units"])}
    # The log deals each type's failures out to the units in turn.
    dealt = [sum(len(range(place, counts[-1], 3)) for counts in FAILURES.values()) for place in range(3)]
    assert units == {unit: (1000, count) for unit, count in zip(UNITS, dealt, strict=True)}


def test_the_alerts_are_those_of_the_results(book, depot):
    alerts = {(row["Type"], row["Alert id"]) for row in rows_of(book["Alerts"])}
    assert alerts == {(alert["type"], alert["id"]) for alert in results_in(depot)["alerts"]}
    assert {name for name, _ in alerts} == {PUMP, MARKUP}


def test_an_earlier_alert_that_is_still_open_is_listed(review):
    review(pump_and_valve(ending=2025 * 2))
    review(write_records("later.csv", {"pump": [5], "valve": [5]}), report=True)
    [alert] = rows_of(openpyxl.load_workbook("reports/2025-H2/results.xlsx")["Alerts"])
    assert (alert["Type"], alert["Period"], alert["Standing"]) == ("pump", "2025-H1", "Still open")


def test_a_review_of_one_type_has_only_that_type():
    book = book_of(pump_and_valve(), types="valve")
    assert {row["Type"] for name in ("Verdicts", "Periods", "Events") for row in rows_of(book[name])} == {
        "valve"
    }
    assert sum(row["Count"] for row in rows_of(book["Events"])) == sum(CALM) + 5


def test_an_untested_type_has_its_reason_and_blank_figures():
    [row] = rows_of(book_of(write_records("new.csv", {"pump": [3]}))["Verdicts"])
    assert (row["Failures"], row["Expected"], bool(row["Why it was not tested"])) == (3, None, True)


def test_a_sheet_that_is_cut_at_excels_limit_says_so(monkeypatch):
    monkeypatch.setattr(workbook, "_MOST_ROWS", 15)
    book = book_of(pump_and_valve())
    assert len(rows_of(book["Periods"])) == 15
    assert any(
        "Periods has only the first 15 of its 18 rows" in row["Text"] for row in rows_of(book["About"])
    )
