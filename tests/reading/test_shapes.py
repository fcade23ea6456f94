"""Packed files, a column a month, a file without its period, and settings for each file."""

import gzip
import re
import shlex
import zipfile
from pathlib import Path

import duckdb
import openpyxl
import pandas as pd
import pytest

from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.reading.formats import limits
from fleetrel.tasks.settings.file_names import matches, period_in_name
from fleetrel.tasks.settings.sources import load_settings
from support.reading import RECORDS, figures, fleet, load, notes, read, refusal, write
from support.reviews import results_in, types_in

CASES = Path(__file__).parents[1] / "cases" / "counts"
FIRST, SECOND = f"{RECORDS}\nA,2025-H1,10,1\n", f"{RECORDS}\nA,2025-H1,10,2\nA,2025-H2,20,3\n"


def zipped(name, members):
    with zipfile.ZipFile(name, "w", zipfile.ZIP_DEFLATED) as archive:
        for member, content in members.items():
            archive.writestr(member, content)
    return Path(name)


def gzipped(name, text):
    Path(name).write_bytes(gzip.compress(text.encode()))
    return Path(name)


def test_a_gz_file_is_the_file_in_it(cli):
    [packed], [plain] = load(gzipped("r.csv.gz", FIRST)), load(write("r.csv", FIRST.strip()))
    assert (packed.file, packed.outcome, plain.outcome) == ("r.csv.gz", "loaded", "unchanged")
    assert (
        cli("fit", gzipped("l.gz", "age\n3\n5\n9\n"), "--model", "exponential", "--json").json["items"] == 3
    )


def test_a_zip_is_a_folder():
    clutter = {
        "README.txt": "Hello",
        "__MACOSX/._r2.csv": "\0\5",
        "notes.pdf": "%PDF",
        "about.txt": "Some words",
    }
    members = {"a/r10.csv.gz": gzip.compress(SECOND.encode()), "../r2.csv": FIRST, **clutter}
    assert [summary.file for summary in load(zipped("in.zip", members))] == ["r2.csv", "r10.csv.gz"]
    assert figures(fleet()) == {("A", "2025-H1"): (10, 2), ("A", "2025-H2"): (20, 3)}
    assert not Path("../r2.csv").exists()


def test_a_workbook_is_not_taken_for_an_archive_even_within_one():
    pd.read_csv(write("r.csv", FIRST)).to_excel("r.xlsx", index=False)
    assert load(zipped("in.zip", {"r.xlsx": Path("r.xlsx").read_bytes()}))[0].sheet == "Sheet1"
    assert load(Path("r.xlsx").rename("misnamed.zip"))[0].outcome == "unchanged"


def test_bad_archives_are_refused_with_their_cause(cli, monkeypatch):
    Path("cut.gz").write_bytes(gzip.compress(FIRST.encode())[:-12])
    Path("cut.zip").write_bytes(zipped("two.zip", {"a.csv": FIRST, "b.csv": SECOND}).read_bytes()[:-30])
    Path("twice.gz").write_bytes(gzip.compress(gzip.compress(FIRST.encode())))
    monkeypatch.setattr(limits, "FILE_BYTES", 10_000)
    causes = {
        "cut.gz": "cannot be unpacked",
        "cut.zip": "cannot be unpacked",
        "twice.gz": "not a plain gz or zip",
        gzipped("large.gz", FIRST * 500): "unpacks to more than the limit",
        zipped("large.zip", {"a.csv": FIRST * 200, "b.csv": FIRST * 200}): "unpacks to more than the limit",
        zipped("none.zip", {"a.pdf": ""}): "no table in it, only 'a.pdf'",
        zipped("half.zip", {"a.csv": FIRST, "b.csv": f"{RECORDS}\nA,x,1,1"}): "b.csv, row 2",
    }
    for path, cause in causes.items():
        with pytest.raises(InputError, match=cause):
            load(path)
    assert "holds several tables" in cli("fit", "two.zip").err
    assert not Path("store.duckdb").exists()


def test_a_column_a_month(review):
    review(CASES / "month_columns.csv", CASES / "log.csv", "--period", "2025-H1")
    assert {found["hours"] for found in types_in("reports/2025-H1").values()} == {3630}


@pytest.mark.parametrize(
    ("lines", "settings"),
    [
        (["Use by month", "Vehicle,Jan-25,Feb-25,Mar-25,Total hours", "B1,5,3,,8", "Total,5,3,,8"], {}),
        (["Vehicle;Year;Jan;Feb", "B1;2025;5;3"], {}),
        (["Vehicle,January,February", "B1,5,3"], {"file_period": "2025"}),
        ([",202501,202502", "B1,5,3"], {}),
        (["Vehicle,Miles 2025-01,Fuel 2025-01,Miles 2025-02,Fuel 2025-02", "B1,5,1,3,1"], {}),
    ],
)
def test_ways_of_heading_the_months(lines, settings):
    rows = read(write("u.csv", *lines), **settings).rows
    found = [(row.unit, str(row.start.date()), row.months, row.hours) for row in rows.itertuples()]
    assert found == [("B1", "2025-01-01", 1, 5), ("B1", "2025-02-01", 1, 3)]


def test_months_as_date_cells_and_in_parquet():
    book, months = openpyxl.Workbook(), pd.date_range("2025-01-01", periods=6, freq="MS")
    for row in (["Tail", *months], ["B1", 6, 5, 4, 3, 2, 1.5]):
        book.active.append(row)
    book.save("u.xlsx")
    load("u.xlsx", write("log.csv", "type,date", "Pump,2025-03-03"), covers="2025-H1")
    assert figures(fleet()) == {("Pump", "2025-H1"): (21.5, 1)}
    duckdb.sql('COPY (SELECT range AS unit, 2 AS "2025-Q1", 1 AS "2025-Q2" FROM range(150)) TO \'u.parquet\'')
    assert read("u.parquet").rows["hours"].sum() == 450


def test_hours_and_failures_in_rows_of_their_own_are_records():
    load(write("r.csv", "Type,Measure,2025-H1,2025-H2", "A,Hours,100,200", "B,Hours,5,6", "A,Failures,1,0"))
    assert figures(fleet()) == {
        ("A", "2025-H1"): (100, 1),
        ("A", "2025-H2"): (200, 0),
        ("B", "2025-H1"): (5, None),
        ("B", "2025-H2"): (6, None),
    }


def test_a_bad_cell_is_placed_by_its_row_and_costs_only_its_month():
    path = write("u.csv", "Vehicle,Jan 2025,Feb 2025", "B1,5,3", "B2,x,2")
    assert "row 3, column 'hours': 'x'" in refusal(path)
    assert read(path, skip_bad_rows=True).rows["hours"].tolist() == [5, 3, 2]


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (["Vehicle,Jan,Feb", "B1,5,3"], "--file-period 2025"),
        (["Vehicle,Year,Dec,Jan", "B1,2025,5,3"], "run into another year"),
        (["Component,Jan 2025,Feb 2025", "Pump,5,3"], "--column count=figures"),
    ],
)
def test_unclear_month_columns_are_asked_about(lines, cause):
    assert cause in refusal(write("u.csv", *lines))


def test_a_file_without_its_period(cli, review):
    arguments = (CASES / "no_period.csv", "--column", "hours=drive_days")
    assert "--file-period PERIOD" in cli("ingest", *arguments).err
    review(*arguments, "--file-period", "2025-H2")
    found = {name: (entry["hours"], entry["failures"]) for name, entry in types_in().items()}
    assert found == {"DiskA": (120_000, 4), "DiskB": (80_000, 9)}
    assert "--file-period has no effect" in cli("ingest", CASES / "usage.csv", "--file-period", "2025-H2").err


def test_a_period_can_be_corrected_and_twin_files_keep_their_own():
    first, second = (write(f"r_2025-H{half}.csv", "type,hours,failures", "A,10,1") for half in (1, 2))
    load(first, file_period="2024-H2")
    load(first, second, file_period="name")
    assert list(figures(fleet())) == [("A", "2025-H1"), ("A", "2025-H2")]


@pytest.mark.parametrize(
    ("name", "period"),
    [
        ("usage_2025-H2.csv", "2025-H2"),
        ("north Jul 2025 final.csv.gz", "Jul-2025"),
        ("data_Q3_2025.xlsx", "Q3-2025"),
        ("km202507.csv", "202507"),
        ("hours 2025.csv", "2025"),
        ("2024-H2 to 2025-H1.csv", None),
        ("export_12.csv", None),
    ],
)
def test_the_period_in_a_name(name, period):
    assert period_in_name(Path(name)) == period


def test_what_a_pattern_matches():
    paths = ["WO_1.CSV", "wo_2.csv.gz", "north/wo.csv", "wo.zip/wo.csv", "two.csv", "wo/a.csv"]
    assert [matches("wo*.csv", Path(path)) for path in paths] == [True] * 4 + [False] * 2
    assert (matches("north/*", Path(paths[2])), matches("*.zip", Path(paths[3]))) == (True, True)


SETTINGS = """
[[input.files]]
match = "work*.csv"
columns = { type = "System", date = "Opened" }
where = ["Job=Repair"]
date_order = "day-first"
covers = "name"

[[input.files]]
match = "km_*.csv"
columns = { unit = "System", hours = "Driven" }
file_period = "name"
"""


def drop_exports(half, repairs, job="Job"):
    day = f"01/0{6 * half - 3}/2025"
    orders = [f"{day},Pump,Repair,{n}" for n in range(repairs)]
    write(f"inbox/work 2025-H{half}.csv", f"Opened,System,{job},Text", *orders, f"{day},Pump,Service,x")
    write(f"inbox/km_2025-H{half}.csv", "System,Driven", f"B1,{100 * half}", "B2,50")


def test_the_inbox_reads_the_next_exports_unattended(review):
    write("fleetrel.toml", SETTINGS)
    for half, expected in ((1, (150, 2)), (2, (250, 7))):
        drop_exports(half, expected[1])
        printed = review("--inbox").err
        pump = types_in(f"reports/2025-H{half}")["Pump"]
        assert (pump["hours"], pump["failures"]) == expected
    assert printed.count("nothing changed") == 2
    # A change to one entry rereads its own files alone.
    write("fleetrel.toml", SETTINGS.replace("Job=Repair", "Job=Repair,Service"))
    assert (review("--inbox").err.count("replaces an earlier"), types_in()["Pump"]["failures"]) == (2, 8)


def test_an_export_that_lost_its_filtered_column_is_not_loaded_whole(review):
    write("fleetrel.toml", SETTINGS)
    drop_exports(1, 2)
    drop_exports(2, 7, job="Job type")
    review("--inbox")
    [note] = [note["message"] for note in results_in()["notes"] if note["kind"] == "bad_file"]
    assert ("no column 'Job'" in note, types_in()["Pump"]["failures"]) == (True, None)


def test_flags_and_variables_beat_an_entry_but_add_to_its_lists(monkeypatch):
    write("fleetrel.toml", "[input]", "decimal = 'point'", SETTINGS)
    flags = {"input.where": ["Depot=N"], "input.columns": {"type": ["Part"]}, "input.covers": "2024"}
    monkeypatch.setenv("FLEETREL_INPUT__DATE_ORDER", "month-first")
    own = load_settings(overrides=flags).input.for_file(Path("work.csv"))
    assert (own.where, own.columns) == (
        ["Depot=N", "Job=Repair"],
        {"type": ["Part", "System"], "date": "Opened"},
    )
    assert (own.covers, own.date_order, own.decimal) == ("2024", "month-first", "point")


def test_a_slip_in_an_entry_is_named():
    write("fleetrel.toml", "[[input.files]]", "match = '*'", "wehre = []")
    with pytest.raises(
        InputError, match=r"input.files.0.wehre: unknown setting. Did you mean input.files.where"
    ):
        load_settings()


def follow(cli, path):
    """Loads a file as its first error suggests."""
    command = re.search(r"(?m)^ +fleetrel (.*)", cli("ingest", path, "--db", "store.duckdb").err)[1]
    outcome = cli(*shlex.split(command))
    assert outcome.code == 0, outcome.err


def test_a_date_in_three_columns(cli):
    follow(
        cli, write("l.csv", "Day,Month,Year,Subsystem", "1,7,2025,Door", "30,6,2025,Door", "4,12,2025,Door")
    )
    assert fleet().events["date"].astype(str).tolist() == ["2025-06-30", "2025-07-01", "2025-12-04"]
    path = write("b.csv", "Y,M,D,type", "2025,6,,Door")
    assert "row 2" in refusal(path, columns={"date": "Y+M+D"})


def test_a_period_in_two_columns(cli):
    follow(cli, write("u.csv", "Reg,Yr,Mth,Block Hrs", *(f"A,2025,{month},100" for month in range(1, 13))))
    load(write("log.csv", "type,date", "Pump,2025-03-03"), covers="2025")
    assert figures(fleet()) == {("Pump", "2025-H1"): (600, 1), ("Pump", "2025-H2"): (600, 0)}


def test_hours_by_type_take_their_failures_from_a_log(cli):
    rows = [
        f"{name},2025-Q{quarter},{hours}" for name, hours in (("A", 90), ("B", 5)) for quarter in (1, 2, 3)
    ]
    follow(cli, write("h.csv", "type,period,hours", *rows))
    log = write("log.csv", "type,date", "A,2025-02-02", "A,2025-03-03", "A,2025-08-01", "A,2025-11-01")
    load(log)
    # The failure of November goes with the hours of November, which are not there.
    assert figures(fleet()) == {
        ("A", "2025-H1"): (180, 2),
        ("A", "2025-H2"): (90, 1),
        ("B", "2025-H1"): (10, 0),
        ("B", "2025-H2"): (5, 0),
    }
    load(log, covers="2025-Q1")
    found = figures(fleet())
    assert (found["A", "2025-H1"], found["A", "2025-H2"]) == ((90, 2), (90, None))


def test_a_whole_fleets_use_counts_once(cli):
    follow(cli, write("u.csv", "Month,Fleet Hours", *(f"2025-{month:02},9000" for month in range(1, 13))))
    load(write("log.csv", "type,date,unit", "A,2025-02-02,B1", "A,2025-08-01,B2"), covers="2025")
    right = {("A", "2025-H1"): (54_000, 1), ("A", "2025-H2"): (54_000, 1)}
    found = fleet()
    assert (figures(found), {note.kind for note in found.notes}) == (right, {"assumed"})
    load(
        write("b1.csv", "unit,period,hours", "B1,2025-H2,700"),
        write("b2.csv", "unit,date,reading", "B2,2025-09-01,5", "B2,2025-10-01,55"),
    )
    found = fleet()
    assert (figures(found), "Only the whole" in notes(found, "overlap")) == (right, True)


def test_a_log_without_types_is_tested_as_one(cli):
    follow(cli, write("l.csv", "Breakdown Date,Vehicle", "2025-07-03,B1", "2025-12-19,B2"))
    assert figures(fleet()) == {("Any failure", "2025-H2"): (184 * 24, 2)}


def test_no_column_is_done_without_unasked():
    path = write("h.csv", "type,period,hours,Pannen", "A,2025-H1,90,3")
    assert "--column failures= " not in refusal(path)
    assert "needs the column failures" in refusal(path, kind="records")


def test_dates_that_a_spreadsheet_half_converted(cli, review):
    days = pd.date_range("2025-01-02", "2025-12-31", freq="11D")
    texts = [f"{day:%Y-%d-%m}" if day.day <= 12 else f"{day:%m/%d/%Y}" for day in days]
    path = write("l.csv", "type,date", *(f"A,{text}" for text in texts))
    printed = review(path)
    assert ("no all-clear" in printed.out, "add --swapped-dates" in printed.err) == (True, True)
    assert read(path, swapped_dates=True).rows["date"].tolist() == list(days)
    assert "swapped" not in review(path, "--swapped-dates").err
    clean = write("c.csv", "type,date", "A,2025-03-04", "A,2025-03-25", "A,03/26/2025")
    assert read(clean, swapped_dates=True).rows["date"][0] == pd.Timestamp("2025-03-04")
    assert "no effect" in cli("ingest", clean, "--swapped-dates").err
