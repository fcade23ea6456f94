"""Loading: whole or not at all, never twice, and never undoing what came later."""

import os
from pathlib import Path

import duckdb
import pytest

from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.settings.input import InputSettings
from fleetrel.tasks.store import writing
from fleetrel.tasks.store.load_history import list_loads, set_withdrawn
from fleetrel.tasks.store.loads import load_inbox
from support.reading import DB, RECORDS, figures, fleet, load, notes, write


def outcomes(summaries):
    return [summary.outcome for summary in summaries]


def test_bad_input_names_every_file_and_creates_no_store(cli):
    write("good.csv", RECORDS, "A,2005-H1,10,1")
    write("bad.csv", RECORDS, "A,2005-H1,-1,1")
    outcome = cli("ingest", "good.csv", "bad.csv", "absent.csv", "none*.csv")
    assert outcome.code == 2
    assert all(part in outcome.err for part in ("bad.csv, row 2", "absent.csv", "No file matches none*.csv"))
    assert sorted(path.name for path in Path().iterdir()) == ["bad.csv", "good.csv"]


def test_an_interrupted_load_leaves_nothing(monkeypatch):
    files = [write(f"{year}.csv", RECORDS, f"A,{year}-H1,10,1") for year in (2004, 2005)]

    def interrupt_once_the_rows_are_in(connection):
        assert connection.sql("SELECT count(*) FROM records").fetchall() == [(2,)]
        raise KeyboardInterrupt

    monkeypatch.setattr(writing, "compare_logs", interrupt_once_the_rows_are_in)
    with pytest.raises(KeyboardInterrupt):
        load(*files)
    with duckdb.connect(DB) as store:
        assert store.sql("SELECT (SELECT count(*) FROM loads), count(*) FROM records").fetchall() == [(0, 0)]


def test_a_correction_stands_until_it_is_withdrawn(cli):
    write("2005.csv", f"{RECORDS},rate", "A,2005-H1,10,1,0.5", "B,2005-H1,20,2,")
    write("2005 fixed.csv", RECORDS, "a,H1 2005,10,5")
    assert [summary.corrections for summary in load("*.csv")] == [0, 1]
    assert outcomes(load("2005.csv")) == ["unchanged"]
    corrected = fleet()
    assert figures(corrected) == {("A", "2005-H1"): (10, 5), ("B", "2005-H1"): (20, 2)}
    assert corrected.counts["rate"][0] == 0.5
    assert "corrects 2005.csv: 10 hours and 1 failure became 10 hours and 5 failures" in notes(
        corrected, "correction"
    )
    assert "'A' and 'a'" in notes(corrected, "spelling")

    assert cli("loads", "withdraw", "2005 fixed.csv", "--db", DB).code == 0
    assert "fleetrel loads restore 2" in load("2005 fixed.csv")[0].describe()
    assert figures(fleet())["A", "2005-H1"] == (10, 1)
    assert "withdrawn" in cli("loads", "--db", DB).out
    assert cli("loads", "restore", "2", "--db", DB, "--json").json["loads"][0]["status"] == "active"
    assert cli("loads", "withdraw", "9", "--db", DB).code == 2


def test_another_reading_of_a_file_takes_its_place_but_not_its_correction():
    write("a.csv", "type;period;hours;failures", "A;2005-H1;1,234;1", "B;2005-H1;2,345;2")
    load("a.csv", write("b.csv", RECORDS, "B,2005-H1,7,7"), decimal="comma")
    assert outcomes(load("a.csv", decimal="comma", date_order="day-first")) == ["unchanged"]
    assert outcomes(load("a.csv", decimal="point")) == ["replaced"]
    assert figures(fleet()) == {("A", "2005-H1"): (1234, 1), ("B", "2005-H1"): (7, 7)}
    assert [one.status for one in list_loads(DB)] == ["replaced", "active", "active"]


def test_the_inbox():
    def scan(**settings):
        return load_inbox(DB, Path("inbox"), InputSettings(**settings))

    with pytest.raises(InputError, match="no inbox folder"):
        scan()
    os.utime(write("inbox/z.csv", RECORDS, "A,2005-H1,10,1", "Sub,2005-H1,10,1"), (0, 0))
    write("inbox/a.csv", RECORDS, "A,2005-H1,10,5")
    for name in ("bad.csv", "data.zip", ".hidden.csv", "~$open.xlsx", "coming.csv.part"):
        write(f"inbox/{name}", RECORDS, "A,never,1,1")
    summaries, bad = scan()
    assert [summary.file for summary in summaries] == ["z.csv", "a.csv"]
    assert sorted((note.kind, note.message.split()[0]) for note in bad) == [
        ("bad_file", "bad.csv"),
        ("bad_file", "data.zip"),
    ]

    # A file loaded by hand, with flags that the inbox lacks, is not reported or read again.
    write("inbox/bad.csv", RECORDS, "A,never,1,1", "B,2005-H1,3,0")
    load("inbox/bad.csv", skip_bad_rows=True)
    set_withdrawn(DB, ["a.csv"], withdrawn=True)
    summaries, bad = scan(exclude_types=["Sub"])
    assert (sorted(outcomes(summaries)), len(bad)) == (["replaced", "unchanged", "withdrawn"], 1)
    after = fleet()
    assert figures(after) == {("A", "2005-H1"): (10, 1), ("B", "2005-H1"): (3, 0)}
    assert "bad.csv, row 2, column 'period': 'never'" in notes(after, "rejected_row")
    with duckdb.connect(DB) as store:
        assert store.sql("SELECT cells FROM rejected_rows").fetchall() == [(["A", "never", "1", "1"],)]


def test_logs_read_in_opposite_orders_are_pointed_out():
    load(
        write("1.csv", "type,date", "A,03/04/2005", "A,03/24/2005"),
        write("2.csv", "type,date", "A,03/04/2005"),
    )
    assert "2.csv was read with the day first, and 1.csv with the month first" in notes(fleet(), "date_order")
