"""Telling a table's kind, mapping its headers, and finding it in a workbook."""

from datetime import timedelta
from pathlib import Path

import openpyxl
import pytest

from fleetrel.tasks.reading.formats import limits
from fleetrel.tasks.reading.planning.header_row import by_headers_alone
from fleetrel.tasks.reading.planning.recognition import possible_kinds
from fleetrel.tasks.settings.input import InputSettings
from support.reading import RECORDS, read, refusal, write, write_workbook


@pytest.mark.parametrize(
    ("header", "columns", "kinds"),
    [
        ("Type,Date,Hours,Failures", {}, "records"),
        ("Aircraft,Aircraft type,Month,FH", {}, "usage"),
        ("unit,Type,period,hours", {"fleet": "Type"}, "usage"),
        ("Part Number,Date,Serial,Hours", {}, "failures"),
        ("type,date,time", {}, "failures"),
        ("type,qty,MTBF", {}, "types"),
        ("hours,event,count", {}, "lifetimes"),
        ("type,installed,removed", {}, "lifetimes"),
        ("type,period,hours,failures", {"age": "hours"}, "records"),
        ("type,date,age", {}, "failures lifetimes"),
        ("type,name,quantity,life", {}, "types lifetimes"),
        # Records that lack a column must not pass for something else.
        ("type,period,hours", {}, ""),
        ("type,period,Hours (cumulative),failures", {}, ""),
        ("type,date,hours", {}, ""),
        ("type,date,failures", {}, ""),
        ("type,hours,failures,rate", {}, ""),
        ("type,unit,period,hours", {}, ""),
        ("unit,period,hours,failures", {}, ""),
    ],
)
def test_the_kind_follows_from_the_columns(header, columns, kinds):
    possible = possible_kinds(by_headers_alone(header.split(","), InputSettings(columns=columns)))
    assert [kind.name for kind in possible] == kinds.split()


def test_a_missing_column_is_named_with_its_remedy():
    message = refusal(write("r.csv", "type;period;Flown;failures", "A;2005-H1;10;1"))
    assert "needs the column hours" in message
    assert "'Flown'" in message
    assert "--column hours=HEADER" in message
    unknown = write("r.csv", "type,when,flown,broke,rate", *(f"A,200{n}-H1,10,1,0.1" for n in range(5)))
    assert "a table of records needs" in refusal(unknown)
    assert "two columns are headed 'hours'" in refusal(write("r.csv", f"{RECORDS},Hours", "A,2005-H1,1,1,2"))


def test_mappings_serve_files_of_several_kinds(cli):
    write("in/usage.csv", "Board,Month,Flown,Hours", "1,2005-01,10,99")
    write("in/log.csv", "Thing,When,Board", "A,2005-01-05,1")
    write("in/catalogue.csv", "Article,qty", "A,2")
    write("in/blank.csv", RECORDS)
    write("in/about.txt", "Exported by hand.")
    pairs = ["unit=Board", "hours=Flown", "type=Thing", "type=Article", "date=When"]
    flags = [word for pair in pairs for word in ("--column", pair)]
    loads = cli("ingest", "in", "--dry-run", "--json", *flags).json["loads"]
    assert [load["kind"] for load in loads] == ["types", "failures", "usage"]
    assert loads[2]["preview"][0]["hours"] == 10
    assert not Path("fleetrel.duckdb").exists()


def test_a_mistyped_mapping_is_refused_though_another_column_would_do(cli):
    write("r.csv", f"{RECORDS},Miles", "A,2005-H1,10,1,500")
    outcome = cli("ingest", "r.csv", "--column", "hours=Kilometres")
    assert (outcome.code, "no column 'Kilometres'" in outcome.err) == (2, True)
    # In the settings file a mapping may be meant for other files.
    write("fleetrel.toml", "[input]", 'columns = { hours = "Kilometres" }')
    assert "hours = hours" in cli("ingest", "r.csv", "--dry-run").out


def test_workbook_cells_keep_their_meaning():
    book = openpyxl.Workbook()
    sheet = book.active
    for row in [
        ["type", "period", "hours", "failures"],
        [320117, "2005-H1", 1.234, 1],
        [None, "2005-H2", "2,5", 2],
        ["B", "2005-H2", timedelta(hours=1234.5), 3],
    ]:
        sheet.append(row)
    sheet.merge_cells("A2:A3")
    old = book.copy_worksheet(sheet)
    old.sheet_state = "hidden"
    book.save("book.xlsx")
    table = read(Path("book.xlsx").rename("book.xls"))
    assert table.rows[["type", "hours"]].to_numpy().tolist() == [
        ["320117", 1.234],
        ["320117", 2.5],
        ["B", 1234.5],
    ]
    assert "skipped: 'Sheet Copy'" in table.notes


def test_a_sheet_that_lacks_a_column_is_not_taken_for_notes():
    good, bad = (
        [RECORDS.split(","), ["A", "2005-H1", 10, 1]],
        [["type", "period", "hours"], ["A", "2005-H2", 10]],
    )
    changes = [["Date", "Type"], ["2005-01-01", "Added a sheet"]]
    path = write_workbook(Path("book.xlsx"), {"One": good, "Two": bad, "Change log": changes})
    assert "book.xlsx [Two], row 1: a table of records needs the column failures" in refusal(path)
    assert len(read(path, sheets=["one"]).rows) == 1
    assert "'Change log'" in read(write_workbook(path, {"One": good, "Change log": changes})).notes


def test_oversized_files_are_refused(monkeypatch):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1000000"] = "x"
    book.save("book.xlsx")
    assert "limit of 30,000,000 cells" in refusal("book.xlsx")
    monkeypatch.setattr(limits, "UNPACKED_WORKBOOK_BYTES", 100)
    assert "unpacks to more than the limit" in refusal("book.xlsx")
    monkeypatch.setattr(limits, "FILE_BYTES", 100)
    assert "is past the limit" in refusal("book.xlsx")
