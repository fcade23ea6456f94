"""`fleetrel map` shows a file's plan, asks on a terminal about what is open, and saves the answers."""

import sqlite3
import sys
import tomllib
from contextlib import closing
from pathlib import Path

import pytest

from support.reading import RECORDS, write, write_workbook

SETTINGS = Path("fleetrel.toml")
HEADER = "Opened,Asset,Assembly,Job Type,Qty"
PARTS, JOBS = ("Pump", "Valve", "Door"), ("Repair", "PM")
ROWS = [
    f"{13 + n % 15}/0{1 + n % 6}/2025,B{n % 7},{PARTS[n % 3]},{JOBS[n % 2]},{1 + n % 5}" for n in range(40)
]


@pytest.fixture
def typing(monkeypatch):
    """A terminal on which the user gives these answers, all of which must be asked for."""
    left = []

    def answer(*answers):
        left.extend(answers)
        monkeypatch.setattr(sys.stdin, "isatty", lambda: True)
        monkeypatch.setattr(type(sys.stdout), "isatty", lambda _: True)
        monkeypatch.setattr("builtins.input", lambda _: left.pop(0))

    yield answer
    assert not left


def entries():
    return tomllib.loads(SETTINGS.read_text(encoding="utf-8"))["input"]["files"]


def test_each_column_is_shown_with_its_cells_its_meaning_and_why(cli):
    path = write("wo.csv", HEADER, *ROWS)
    [table] = cli("map", path, "--column", "unit=Asset", "--json").json["tables"]
    assert [(own["header"], own["meaning"], own["why"], own["may_be"]) for own in table["columns"]] == [
        ("Opened", "date", "suggested", None),
        ("Asset", "unit", "named", None),
        ("Assembly", "type", "suggested", None),
        ("Job Type", "filter", "filter", None),
        ("Qty", "unused", "doubted", "count"),
    ]
    assert [(own["code"], own["remedies"]) for own in table["findings"]] == [
        ("doubts.count", ["--column count=Qty", "--accept Qty"])
    ]
    shown = cli("map", path).out
    assert all(word in shown for word in ("Assembly", "Valve", "20 of 40 rows", "--column type=Assembly"))
    assert [own.name for own in Path().iterdir()] == ["wo.csv"]


def test_the_next_export_loads_unattended_and_the_users_comments_stay(cli):
    own = "# Ours\nalpha = 0.01  # agreed in May\n\n"
    own += "[input]\ndecimal = 'point' # so\n\n# On the cover\n[report]\ntitle = 'T'\n"
    SETTINGS.write_bytes(own.replace("\n", "\r\n").encode())
    SETTINGS.chmod(0o600)
    assert cli("map", write("wo_2025-H1.csv", HEADER, *ROWS), "--save").code == 0
    assert SETTINGS.read_bytes().startswith(own.replace("\n", "\r\n").encode())
    assert SETTINGS.stat().st_mode & 0o777 == 0o600
    # Its own dates would leave the order of day and month open.
    later = write("wo_2025-H2.csv", HEADER, "01/08/2025,B1,Pump,Repair,1", "02/08/2025,B1,Pump,PM,1")
    [loaded] = cli("ingest", later, "--json").json["loads"]
    assert (loaded["kind"], loaded["rows"], loaded["first_period"]) == ("failures", 1, "2025-H2")


def test_saving_again_changes_the_entry_and_adds_none(cli):
    path = write("wo_1.csv", HEADER, *ROWS)
    cli("map", path, "--save")
    SETTINGS.write_text(SETTINGS.read_text().replace("where =", "# Only repairs\nwhere ="))
    cli("map", path, "--column", "count=Qty", "--accept", "Asset", "--save")
    [entry] = entries()
    assert (entry["columns"]["count"], entry["columns"]["type"], entry["accept"]) == (
        "Qty",
        "Assembly",
        ["Asset"],
    )
    assert "# Only repairs" in SETTINGS.read_text()


@pytest.mark.parametrize(
    "own", ['input.files = [{ match = "a*" }]', '[[input.files]]\nmatch = "a*"\n[report]']
)
def test_an_entry_joins_those_that_are_there(cli, own):
    write(SETTINGS, own)
    cli("map", write("wo.csv", HEADER, *ROWS), "--save", "--match", "w*.csv")
    assert [entry["match"] for entry in entries()] == ["a*", "w*.csv"]


def test_a_terminal_asks_about_a_doubt_and_takes_a_correction(cli, typing):
    typing("7", "1", "type=Nothing", "unit=", "")
    outcome = cli("map", write("wo.csv", HEADER, *ROWS), "--save")
    assert (outcome.code, "taken back" in outcome.out) == (0, True)
    assert entries()[0]["columns"] == {"date": "Opened", "type": "Assembly", "count": "Qty", "unit": ""}


@pytest.mark.parametrize("header", ["date,type", "Opened,Assembly"])
def test_what_is_ambiguous_is_asked_and_never_saved_as_a_guess(cli, typing, header):
    path = write("l.csv", header, "01/08/2025,Pump", "02/09/2025,Pump", "03/11/2025,Door", "03/12/2025,Door")
    refused = cli("map", path, "--save")
    assert (refused.code, "--month-first" in refused.err, SETTINGS.exists()) == (2, True, False)
    typing("2", "")
    cli("map", path, "--save")
    assert entries()[0]["date_order"] == "month-first"


def test_a_day_in_the_files_name_is_saved_as_such(cli):
    path = write("on_2025-12-31.csv", "A/C,Pos,P/N,S/N,TSI", "N1,1,P,S1,20")
    cli("map", path, "--as-of", "2025-12-31", "--save")
    assert entries() == [{"match": "on_*.csv", "as_of": "name"}]


def test_each_sheet_keeps_its_own_headers(cli):
    log = [
        ["Date", "Assembly"],
        *([f"2025-0{1 + n % 6}-{13 + n}", ("Pump", "Door")[n % 2]] for n in range(12)),
    ]
    sums = [["Thing", *RECORDS.split(",")[1:]], ["Pump", "2025-H1", 100, 6]]
    path = write_workbook(Path("book.xlsx"), {"Log": log, "Sums": sums})
    assert cli("map", path, "--column", "type=Thing", "--column", "type=Assembly", "--save").code == 0
    assert [own["kind"] for own in cli("ingest", path, "--json").json["loads"]] == ["failures", "records"]


def test_a_database_source_is_mapped_as_a_file_is(cli):
    with closing(sqlite3.connect("mro.db")) as database, database:
        database.execute('CREATE TABLE jobs (Opened, Asset, Assembly, "Job Type", Qty)')
        database.executemany("INSERT INTO jobs VALUES (?, ?, ?, ?, ?)", [row.split(",") for row in ROWS])
    write(SETTINGS, "[[input.sources]]", 'name = "mro"', 'url = "sqlite:///mro.db"', 'table = "jobs"')
    assert cli("map", "--source", "mro", "--save").code == 0
    assert cli("ingest", "--source", "mro", "--json").json["loads"][0]["rows"] == 20
