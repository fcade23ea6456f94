"""One table has one reading, whatever holds it."""

import csv
import sqlite3
import zipfile
from contextlib import closing
from datetime import date, timedelta
from itertools import count
from pathlib import Path

import duckdb
import openpyxl
import pandas as pd
import pytest
import xlsxwriter
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.reading import snapshots
from fleetrel.tasks.reading.formats import limits
from fleetrel.tasks.reading.formats.frames import save_frame
from fleetrel.tasks.reading.formats.workspace import open_workspace
from fleetrel.tasks.reading.rows import cells
from fleetrel.tasks.settings.input import InputSettings, SourceSettings
from fleetrel.tasks.sources.pulling import pull
from fleetrel.tasks.store.staging import stage_file
from support.reading import RECORDS, read, refusal, write, write_workbook

NAME = st.sampled_from(["Pump", "pump", " Valve ", "Насос", "007", "1.10", 'a "b", c', "NA", "Total"])
DAY = st.dates(date(2024, 1, 1), date(2025, 12, 31))
AMOUNT = st.none() | st.integers(0, 5000).map(float) | st.integers(0, 10**6).map(lambda n: n / 100)
COUNT = st.none() | st.integers(0, 9) | st.just(-1)
TABLES = {
    "records": {"type": NAME, "period": DAY, "hours": AMOUNT, "failures": COUNT},
    "usage": {"unit": NAME, "date": DAY, "hours": AMOUNT, "cycles": COUNT},
    "failures": {"date": DAY, "type": NAME, "Work": st.sampled_from(["Failure", "Scheduled"]), "Qty": COUNT},
    "types": {"type": NAME, "quantity": COUNT, "mtbf": AMOUNT},
    "lifetimes": {"type": NAME, "age": AMOUNT, "failed": st.booleans(), "Load": AMOUNT, "Maker": NAME},
    "fitted": {"unit": NAME, "position": COUNT, "type": NAME, "installed": DAY, "tsi": AMOUNT},
    "snapshots": {
        "date": st.just(date(2025, 3, 1)),
        "serial": st.integers(0, 999).map("S{}".format),
        "model": NAME,
        "failure": st.booleans(),
    },
}
_folders = count()


def reading(path, workspace, input):
    """The rows that would be stored, and what is said of them, without the numbers of rows."""
    try:
        [staged] = stage_file(path, input, workspace)
    except InputError as error:
        return type(error), len(str(error).splitlines())
    parts = {
        name: workspace.connection.sql(
            f"SELECT COLUMNS(lambda c: c <> 'row') FROM '{part}' ORDER BY ALL"
        ).fetchall()
        for name, part in staged.parts.items()
        if name != "rejected_rows"
    }
    account = staged.table.account
    return (
        parts,
        account.columns,
        account.filtered,
        account.rejected,
        [note.code for note in staged.table.notes],
    )


def as_csv(path, frame):
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([frame.columns, *frame.to_numpy()])
    return path


@pytest.mark.parametrize("kind", TABLES)
@settings(
    max_examples=3, phases=[Phase.generate], suppress_health_check=[HealthCheck.function_scoped_fixture]
)
@given(data=st.data())
def test_one_table_has_one_reading(kind, data, monkeypatch):
    # In long snapshots, an item that comes twice on a day is looked for in a sample of the serials.
    once = (lambda row: row[1]) if kind == "snapshots" else None
    rows = data.draw(st.lists(st.tuples(*TABLES[kind].values()), min_size=6, max_size=14, unique_by=once))
    frame = pd.DataFrame(rows, columns=list(TABLES[kind]), dtype=object)
    input = InputSettings(kind=kind, skip_bad_rows=data.draw(st.booleans()), as_of="2025-12-31")
    (folder := Path(str(next(_folders)))).mkdir()
    with closing(sqlite3.connect(folder / "t.db")) as database:
        frame.map(lambda cell: str(cell) if isinstance(cell, date) else cell).to_sql(
            "t", database, index=False
        )
    with duckdb.connect() as connection:
        connection.from_df(frame.convert_dtypes()).write_parquet(str(folder / "t.parquet"))
    book = openpyxl.Workbook()
    for row in [list(frame.columns), *rows]:
        book.active.append(row)
    book.save(folder / "t.xlsx")
    with open_workspace() as workspace:
        source = SourceSettings(name="t", url=f"sqlite:///{folder / 't.db'}", table="t")
        paths = [folder / "t.xlsx", folder / "t.parquet", save_frame(frame, "t", folder / "frame")]
        first = reading(text := as_csv(folder / "t.csv", frame), workspace, input)
        for path in [*paths, pull(source, workspace).path]:
            assert reading(path, workspace, input) == first, path
        # The other ways that text takes: row by row, and with the shortcuts for a long file.
        with monkeypatch.context() as patch:
            patch.setattr(cells, "plain_copy", lambda *_: None)
            assert reading(text, workspace, input) == first
        with monkeypatch.context() as patch:
            patch.setattr(snapshots, "_SMALL_BYTES", 0)
            assert reading(text, workspace, input) == first


@pytest.mark.parametrize(
    "odd",
    [
        "A\0,2025-01-20,Failure",
        "A,2025-01-20",
        "A,2025-01-20,Failure,x",
        'A"",2025-01-20,"Failure"x',
        "A,,Failure",
    ],
)
def test_a_long_file_takes_the_checks_of_a_short_one(odd):
    rows = [
        f"P{n % 9},{date(2024, 1, 1) + timedelta(n % 700)},{('Failure', 'Scheduled')[n % 2]}"
        for n in range(30_000)
    ]
    short, long = (
        write("l.csv", "type,date,Work", *rows[:count], odd) and refusal("l.csv") for count in (9, 30_000)
    )
    assert long.splitlines()[0] == short.splitlines()[0].replace("row 11", "row 30002")
    assert Path("l.csv").stat().st_size > 2**19


def test_a_status_is_found_however_late_its_first_failure_comes():
    rows = [f"{100 + n},Running" for n in range(limits.PROFILED_CELLS)]
    rows[len(rows) // 2 + 77] = "50,Failed"
    assert read(write("l.csv", "age,Condition", *rows)).rows["status"].sum() == 1


def parquet(query, **metadata):
    pairs = ", ".join(f"'{key}': '{value}'" for key, value in metadata.items())
    with duckdb.connect() as connection:
        connection.execute(f"COPY ({query}) TO 't.parquet' (KV_METADATA {{{pairs}}})")
    return "t.parquet"


def test_parquet_keeps_the_day_of_its_own_zone():
    stated = '{"columns": [{"name": "date", "metadata": {"timezone": "Europe/Kyiv"}}]}'
    path = parquet("SELECT 'A' AS type, TIMESTAMPTZ '2025-07-01 00:00:00+03' AS date", pandas=stated)
    assert read(path).rows["date"].tolist() == [pd.Timestamp("2025-07-01")]


def test_a_duration_is_in_hours():
    stated = '{"columns": [{"name": "age", "numpy_type": "timedelta64[us]"}]}'
    in_parquet = parquet("SELECT 14400000000000 AS age, 1 AS failed", pandas=stated)
    in_frame = save_frame(
        pd.DataFrame({"age": pd.to_timedelta([4000], "h"), "failed": 1}), "t", Path("frame")
    )
    assert [read(path).rows["age"][0] for path in (in_parquet, in_frame)] == [4000, 4000]


def test_zero_bytes_in_parquet_are_a_bad_row():
    assert "row 1" in refusal(parquet("SELECT 'A' || chr(0) AS type, DATE '2025-07-01' AS date", by="us"))


def test_hidden_rows_are_read_and_named():
    book = openpyxl.load_workbook(write_workbook(Path("b.xlsx"), {"S": [["age"], [10], [20], [30]]}))
    book.active.row_dimensions[3].hidden = True
    book.save("b.xlsx")
    table = read("b.xlsx", kind="lifetimes")
    assert (len(table.rows), "hides row 3" in table.notes) == (3, True)


def test_the_error_of_a_formula_is_no_item_in_service():
    rows = [
        ["installed", "removed"],
        ["2024-01-05", "2024-06-20"],
        ["2024-01-05", "#REF!"],
        ["2024-01-05", None],
    ]
    message = refusal(write_workbook(Path("b.xlsx"), {"S": rows}))
    assert ("row 3, column 'removed': '#REF!'" in message, "row 4" in message) == (True, False)


@pytest.mark.parametrize("cost", ["$4200.5", '"$4,200.50"', '"4 200,50 грн"', "EUR 4200.5"])
def test_a_cost_may_name_its_currency(cost):
    assert read(write("t.csv", "type,cost_failure", f"A,{cost}", "B,7")).rows["cost_failure"].tolist() == [
        4200.5,
        7,
    ]


def test_costs_in_two_currencies_are_not_added():
    assert "one currency" in refusal(write("t.csv", "type,cost_failure", "A,$5", "B,€7"))


def rewritten(path, part, change):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in (parts | {part: change(parts[part].decode())}).items():
            archive.writestr(name, content)
    return path


def test_a_small_ods_with_a_far_cell_is_refused():
    far = (
        '<table:table-row table:number-rows-repeated="1048000"><table:table-cell/></table:table-row>'
        '<table:table-row><table:table-cell table:number-columns-repeated="90"/>'
        '<table:table-cell office:value-type="float" office:value="1"/></table:table-row></table:table>'
    )
    path = write_workbook(Path("b.ods"), {"S": [RECORDS.split(","), ["A", "2025-H1", 1, 1]]})
    assert "past the limit" in refusal(
        rewritten(path, "content.xml", lambda xml: xml.replace("</table:table>", far))
    )


def test_a_small_xlsx_that_shares_a_long_text_is_refused():
    with xlsxwriter.Workbook("b.xlsx") as book:
        book.add_worksheet().write(0, 0, "x" * 32_000)
    rows = "".join(f'<row r="{n}"><c r="A{n}" t="s"><v>0</v></c></row>' for n in range(2, 150_000))
    rewritten(
        "b.xlsx", "xl/worksheets/sheet1.xml", lambda xml: xml.replace("</sheetData>", f"{rows}</sheetData>")
    )
    assert "past the limit" in refusal("b.xlsx")
