"""Advice is tried before it is given, says what it leaves out, and fits a screen."""

import json
import re
import shlex

import duckdb
import pytest

from fleetrel.tasks.common.words import reworded
from fleetrel.tasks.reading.account import Account
from support.reading import DB, RECORDS, fleet, load, notes, read, refusal, write

DAYS = [f"2025-{month:02}-{day}" for month in range(1, 7) for day in (13, 17, 24, 26)]
PARTS = ["Pump", "Valve", "Door"] * 8


def test_skipping_says_what_it_would_lose():
    path = write("r.csv", RECORDS, "A,2025-H1,10,1", "A,2025-H2,10,1", "B,2025-H1,ten,1")
    last = refusal(path).splitlines()[-1]
    assert ("--skip-bad-rows" in last, "2 of 3 rows" in last, "'B'" in last) == (True,) * 3


@pytest.mark.parametrize(
    "lines",
    [
        ["age,status", "10,Failed", "20,Failed", "30,Parked", "40,Parked"],
        ["age,status", "10,Failed", "20,Failed", "about 30,Suspended"],
        ["age,status", "x,Failed", "y,Suspended"],
        [RECORDS, "A,2025-H1,10,1", '"B,2025-H1,10,1', "C,2025-H1,10,1"],
    ],
)
def test_skipping_is_not_offered_where_it_would_mislead_or_be_refused(lines):
    assert "--skip-bad-rows" not in refusal(write("t.csv", *lines))


def test_skipping_is_offered_where_every_item_failed_anyway():
    assert "--skip-bad-rows" in refusal(write("t.csv", "age,status", "10,Failed", "20,Failed", "x,Failed"))


def test_a_suggestion_includes_what_else_it_takes(cli):
    rows = [f"{day},{part}" for day, part in zip(DAYS, PARTS, strict=True)]
    refused = cli("ingest", write("x.csv", "Opened,Assembly", *rows, "someday,Pump"), "--json")
    [loaded] = cli(*shlex.split(re.search(r"(?m)^ +fleetrel (.*)", refused.err)[1])).json["loads"]
    assert (loaded["rows"], loaded["rejected_rows"], "24 of 25 rows" in refused.err) == (24, 1, True)


def test_a_suggestion_owns_up_to_an_answer_that_it_takes():
    rows = [f"0{day}/1{day % 3}/2025,{part}" for day, part in enumerate(PARTS[:5], start=1)]
    message = refusal(write("x.csv", "Opened,Assembly", *rows))
    assert ("--day-first" in re.search(r"(?m)^ +fleetrel .*", message)[0], "--month-first" in message) == (
        True,
        True,
    )


def test_a_doubt_names_no_flag_that_would_be_refused():
    rows = [
        f"{day},{part},{-2 if at == 5 else 2 + at % 2}"
        for at, (day, part) in enumerate(zip(DAYS, PARTS, strict=True))
    ]
    said = read(write("l.csv", "date,type,Qty", *rows)).notes
    assert ("'Qty' may be" in said, "count=Qty" in said) == (True, False)


def test_a_position_is_no_count():
    rows = [
        f"{day},{part},{1 + at % 4},{1 + at % 2}"
        for at, (day, part) in enumerate(zip(DAYS, PARTS, strict=True))
    ]
    assert not read(write("l.csv", "date,type,Pos,Axle", *rows)).notes


def test_a_refusal_fits_a_screen(cli):
    for number in range(30):
        write(
            f"in/{number}.csv",
            RECORDS,
            *(f"A,sometime,x{row},-{row}" for row in range(1, 100 if number else 999)),
        )
    lines = cli("ingest", "in").err.splitlines()
    assert len(lines) <= 24
    assert all(f"row 2, column '{header}'" in " ".join(lines) for header in ("period", "hours", "failures"))


def test_the_store_keeps_codes_and_words_them_when_they_are_shown():
    load(
        write("r.csv", RECORDS, "A,2025-H1,10,1", "A,2025-H2,x,1", "Total,,10,1", encoding="utf-8"),
        skip_bad_rows=True,
    )
    own = {
        "reading": "{% macro totals() %}SUMS{% endmacro %}"
        "{% macro totals_left_out(r, w, t) %}NO SUMS{% endmacro %}",
        "bad_rows": "{% macro not_a_number() %}IS ODD{% endmacro %}",
    }
    with reworded(own):
        stored = fleet()
        assert (notes(stored, "total_rows"), "'x' IS ODD" in notes(stored, "rejected_row")) == (
            "r.csv: NO SUMS",
            True,
        )
        assert stored.inputs[0].account.filtered[0].reason == "SUMS"


def test_what_an_older_store_kept_as_words_still_shows():
    load(write("r.csv", RECORDS, "A,2025-H1,10,1", "A,2025-H2,x,1"), skip_bad_rows=True)
    with duckdb.connect(str(DB)) as store:
        store.execute("UPDATE rejected_rows SET reason = 'is no figure'")
    assert "'x' is no figure." in notes(fleet(), "rejected_row")
    kept = {"rows": 2, "used": 1, "filtered": [{"reason": "totals", "rows": 1}], "rejected": 0, "columns": []}
    account = Account.from_json(json.dumps(kept | {"assumptions": ["read as cp1251."]}))
    assert (account.filtered[0].reason, account.assumptions) == ("totals", ["read as cp1251."])
