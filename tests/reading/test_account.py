"""Every row, column and flag is accounted for, and each remedy leads to the right answer."""

import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from fleetrel.tasks.common.errors import InputError
from support.reading import RECORDS, load, read, refusal, write
from support.reviews import all_text_of, results_in, types_in

CASES = Path(__file__).parents[1] / "cases" / "counts"
USAGE = CASES / "usage.csv"


def remedy(message, start):
    """The flag in a message that starts so, as a shell would take it."""
    name, _, value = start.partition(" ")
    [found, *_] = re.findall(rf'{name} (?:"{value}[^"]*"|{value}[^\s"]*?(?=[.,]?(?:\s|$)))', message)
    return shlex.split(found)


def failures():
    return {name: entry["failures"] for name, entry in types_in().items()}


@pytest.mark.parametrize(
    ("file", "flags", "expected"),
    [
        ("failed_flag.csv", "", {"Pump": 3}),
        ("mixed_work.csv", "--column failed=Reason --failed-value Failure", {"Pump": 3}),
        ("mixed_work.csv", "--where reason=failure", {"Pump": 3}),
        ("mixed_work.csv", "--where 'Reason!=Scheduled, No fault found'", {"Pump": 3}),
        ("quantity.csv", "--column count=Qty", {"Injector": 18}),
        ("merged_record.xlsx", "", {"Pump": 3}),
        ("log_with_labour_hours.csv", "", {"Pump": 3}),
        ("log_with_mileage.csv", "", {"Pump": 3}),
        ("work_type.csv", "", {"Pump": 1, "Brake": 1}),
        ("work_type.csv", "--column type=Component --where Type=Corrective", {"Pump": 1, "Brake": 1}),
        ("model_and_part.csv", "--column 'type=Equipment type+Component'", None),
        ("weekday.csv", "", {"Door": 1}),
    ],
)
def test_logs_as_they_are_exported(review, file, flags, expected):
    review(CASES / file, USAGE, "--period", "2025-H2", *shlex.split(flags))
    if expected is None:
        late = pd.read_csv(CASES / file).query("Date >= '2025-07'")
        expected = (late["Equipment type"] + " / " + late["Component"]).value_counts().to_dict()
    assert {name: count for name, count in failures().items() if count} == expected
    assert {entry["hours"] for entry in types_in().values()} == {4000}


def test_a_rate_per_100k(review):
    review(CASES / "rate_per_100k.csv")
    assert (types_in()["Valve"]["expected"], types_in()["Valve"]["verdict"]) == (pytest.approx(10), "H1")


def with_rate(header, hours="hours"):
    return write("r.csv", f'type,period,"{hours}",failures,"{header}"', "A,2005-H1,1000,1,10")


@pytest.mark.parametrize(
    "header",
    [
        "Rate per 10^5 h",
        "Rate per 1e5 hours",
        "Rate per 100 thousand hours",
        "rate_per_100k",
        "Rate (per 100,000 FH)",
        "Rate/100000h",
        "Rate (×10⁻⁵)",
        "Failure rate, 1e-5/h",
        "RatePer100k",
        "Інтенсивність на 100 тис. год",
    ],
)
def test_a_multiple_is_understood_whole(header):
    assert read(with_rate(header)).rows["rate"].tolist() == [1e-4]


@pytest.mark.parametrize(
    ("header", "hours"),
    [
        ("Rate (%)", "hours"),
        ("Rate per 2.5 h", "hours"),
        ("Rate (per lakh hours)", "hours"),
        ("Rate (10-6)", "hours"),
        ("Rate (per year)", "hours"),
        ("Rate per 1000 km", "Miles"),
        ("rate", "Hours (M)"),
        ("rate", "Hours (100 aircraft)"),
        ("rate", "Hours per 1000"),
    ],
)
def test_or_not_at_all(header, hours):
    assert f"'{hours if header == 'rate' else header}'" in refusal(with_rate(header, hours))


def test_numbers_in_a_name_are_no_multiple_and_unknown_words_are_named():
    for hours in ("Hours (B100)", "Hours (engine 2)", "Hours (downtime)"):
        table = read(with_rate("rate", hours))
        assert table.rows["hours"].tolist() == [1000]
        assert f"'{hours}' was read as hours, with no regard to" in table.notes
    assert read(with_rate("rate", "Hours (000s)")).rows["hours"].tolist() == [1e6]
    assert "'Failure rate yearly' may give the expected rate" in read(with_rate("Failure rate yearly")).notes


@pytest.mark.parametrize(
    ("headers", "figures"),
    [
        ("Flight hours (hh:mm),Rate (1/h)", [1000, 10]),
        ("Hours (1000 engine hours),Rate (FIT)", [1e6, 1e-8]),
        ("Hours (per month),Rate per 1M h", [1000, 1e-5]),
        ("Miles_x100,Rate per 500 miles", [1e5, 0.02]),
    ],
)
def test_headers_of_both_figures(headers, figures):
    path = write("r.csv", f"type,period,failures,{headers}", "A,2005-H1,1,1000,10")
    assert read(path).rows.loc[0, ["hours", "rate"]].tolist() == pytest.approx(figures, rel=1e-12)


def test_per_in_a_name_does_not_turn_its_multiple_over():
    assert read(write("t.csv", "type;Наработка на отказ, тыс. ч", "A;2,5")).rows["mtbf"].tolist() == [2500]


def test_growing_figures_are_not_summed(cli):
    outcome = cli("ingest", CASES / "odometer.csv")
    assert outcome.code == 2
    assert remedy(outcome.err, "--column reading=M") == ["--column", "reading=Mileage"]
    assert "--column reading=" in refusal(CASES / "odometer.csv", columns={"hours": "Mileage"})
    assert len(read(CASES / "odometer.csv", accept=remedy(outcome.err, "--accept M")[1:]).rows) == 16


def test_growth_that_may_be_chance_or_a_growing_fleet_loads():
    few = read(write("u.csv", "unit,period,hours", *(f"B1,200{n}-H1,{n}00" for n in (1, 2, 3))))
    assert "keep growing" in few.notes
    longer_half = (f"B{unit},2005-H{half},{4272 + 72 * half}" for unit in range(40) for half in (1, 2))
    assert len(read(write("u.csv", "unit,period,hours", *longer_half)).rows) == 80
    fleet = read(write("r.csv", RECORDS, *(f"A,200{n}-H1,{n}00,1" for n in range(1, 9))))
    assert "keep growing, type by type" in fleet.notes


@pytest.mark.parametrize(
    ("file", "start", "more", "expected"),
    [
        ("quantity.csv", "--column count=Q", [], {"Injector": 18}),
        ("mixed_work.csv", "--column failed=R", ["--failed-value", "Failure"], {"Pump": 3}),
        ("model_and_part.csv", "--column type=E", [], {"Bus 40ft / Brake": 1, "Bus 40ft / Pump": 2}),
    ],
)
def test_following_a_note_gives_the_right_answer(review, file, start, more, expected):
    warned = review(CASES / file, USAGE).err
    assert remedy(warned, start) == remedy(" ".join(note["message"] for note in results_in()["notes"]), start)
    review(CASES / file, USAGE, *remedy(warned, start), *more)
    assert failures() == expected


def test_a_doubt_can_be_put_to_rest():
    assert "--accept Qty says so" in read(CASES / "quantity.csv").notes
    assert not read(CASES / "quantity.csv", accept=["qty"]).notes
    assert not read(CASES / "quantity.csv", columns={"count": ""}).notes
    assert len(read(CASES / "work_type.csv", columns={"failed": ""}).rows) == 12


@pytest.mark.parametrize(
    ("file", "flags", "cause"),
    [
        ("usage.csv", "--column failed=hours", "read as usage, with no column failed"),
        ("mixed_work.csv", "--column type=Component --column type=Reason", "has its type in 'Component'"),
        ("mixed_work.csv", "--column type=Component+Part", "no column 'Component+Part'"),
        ("mixed_work.csv", "--failed-value Failure", "Name one with --column failed=HEADER"),
        (
            "work_type.csv",
            "--failed-value Corrective --failed-value Broke",
            "Broke: no row has it. 'Type' has",
        ),
        ("mixed_work.csv", "--where Reason=Failure,Fault", "'Failure', 'Scheduled', 'No fault found'"),
        ("mixed_work.csv", "--where Reason!=Planned", "no row has 'Planned'"),
        ("mixed_work.csv", "--where Reason=Fault", "'Failure', 'Scheduled', 'No fault found'"),
        ("mixed_work.csv", "--where Cause=Failure", "no column 'Cause'"),
        ("mixed_work.csv", "--where Reason", "HEADER=A,B"),
        ("mixed_work.csv", "--exclude-type Valve", "no such type"),
        ("usage.csv", "--covers 2024..2025", "no failure log"),
        ("usage.csv", "--sheet Data", "no workbook"),
        ("usage.csv", "--accept Miles", "no column 'Miles'"),
    ],
)
def test_a_flag_without_effect_is_an_error(cli, file, flags, cause):
    outcome = cli("ingest", CASES / file, *shlex.split(flags))
    assert (outcome.code, cause in outcome.err) == (2, True), outcome.err
    assert not Path("fleetrel.duckdb").exists()


def test_a_command_that_reads_one_kind_takes_no_other(cli):
    assert "reads lifetimes" in cli("fit", write("l.csv", "age", "10", "20"), "--kind", "usage").err


def test_reading_flags_need_files_but_the_settings_file_does_not(cli, review):
    write("fleetrel.toml", "[input]", 'where = ["Reason=Failure"]', 'failed_values = ["X"]')
    review(CASES / "mixed_work.csv", USAGE)
    assert failures() == {"Pump": 3}
    assert "no file is given" in cli("review", "--direct", "--where", "Reason=Scheduled").err
    assert "no type 'Pmup'" in cli("review", "--direct", "--exclude-type", "Pmup").err
    assert "left all its rows in" in cli("ingest", CASES / "weekday.csv").err


def test_a_filter_by_unit_reaches_the_usage_under_any_header(review):
    review(CASES / "mixed_work.csv", USAGE, "--where", "Vehicle=B1")
    assert types_in()["Pump"]["hours"] == 2000
    rows = (f"Pump,2025-0{month}-11,B{n},{'NS'[n - 1]}" for month in (7, 8) for n in (1, 2))
    path = write("f.csv", "type,date,Vehicle,Depot", *rows)
    assert "choose them by 'Vehicle'" in read(path, where=["Depot=N"]).notes


@pytest.mark.parametrize(
    ("row", "is_clear"),
    [
        ("Pump,soon,B1", False),
        (",2025-08-01,B1", False),
        (",2024-08-01,B1", True),
        ("A,2024-08-01,B1,x", True),
    ],
)
def test_skipped_rows_that_may_be_of_the_period_bar_an_all_clear(review, row, is_clear):
    write("f.csv", *(CASES / "log.csv").read_text().splitlines(), row)
    said = review("f.csv", USAGE, "--skip-bad-rows").out
    assert ("No fall in" in said, "1 bad row that may be of 2025-H2" in said) == (is_clear, not is_clear)


def test_conditions_take_blanks_commas_and_quotes_as_text():
    rows = ['A,2005-01-01,"Seal, outer"', "B,2005-01-02,", "C,2005-01-03,x'); --", "D,someday,Wash"]
    path = write("f.csv", "type,date,Work", *rows)
    for condition, kept in [("Work=seal, outer", "A"), ("Work=", "B"), ('Work="Seal, outer",x\'); --', "AC")]:
        assert "".join(read(path, where=[condition]).rows["type"]) == kept
    assert "".join(read(path, where=["Work!=", "type!=D"]).rows["type"]) == "AC"


def test_a_log_keeps_columns_that_only_sound_like_a_status():
    rows = ["A,2005-01-01,Closed,Seal leak,Scheduled", "A,2005-01-02,OK,Noise,Unscheduled"]
    table = read(write("f.csv", "type,date,Status,Failure,Found during", *rows))
    assert len(table.rows) == 2
    assert "'Status', 'Failure' and 'Found during' may tell" in table.notes


def test_rows_that_are_no_failures_show_that_the_log_was_kept(review):
    write("f.csv", "type,date,failed", "A,2024-02-01,1", "A,2025-02-01,1", "A,2025-12-20,0")
    review("f.csv", USAGE)
    assert failures() == {"A": 0}
    assert "a blank does not say" in refusal(
        write("f.csv", "type,date,failed", "A,2024-02-01,0", "A,2024-02-02,")
    )


def test_daily_use_by_part_does_not_pass_for_a_log():
    for days in (["01-01", "01-02", "01-03"], ["01-31", "02-28", "06-30"]):
        rows = (f"2005-{day},B1,Pump,7" for day in days)
        assert "needs the column failures" in refusal(write("r.csv", "Date,Vehicle,Component,Hours", *rows))


def test_the_account_is_shown_stored_and_reported(cli, review):
    rows = [
        "Pump,2025-08-01,yes,N,Ann,",
        "Pump,2025-08-02,no,N,Bo,",
        "Pump,2025-08-03,yes,S,Cy,",
        "",
        "Pump,?,yes,N,Di,",
    ]
    write("f.csv", "type,date,Failed,Depot,Fitter,", *rows, "Pump,2025-12-13,yes,N,Ed,x", "Total,,,,,")
    flags = ["--where", "Depot=N", "--skip-bad-rows"]
    account = cli("ingest", "f.csv", "--dry-run", "--json", *flags).json["loads"][0]["account"]
    assert (account["rows"], account["used"], account["rejected"]) == (6, 1, 2)
    assert {part["reason"]: part["rows"] for part in account["filtered"]} == {
        "totals": 1,
        "--where Depot=N": 1,
        "not a failure, by 'Failed'": 1,
    }
    assert [column["meaning"] for column in account["columns"]] == [
        "type",
        "date",
        "failed",
        "filter",
        "unused",
    ]
    assert "left out: 1 (--where Depot=N)" in cli("ingest", "f.csv", "--dry-run", *flags).out
    cli("ingest", "f.csv", USAGE, *flags)
    review("--period", "2025-H2", report=True)
    assert results_in()["inputs"][0]["account"] == account
    assert all(words in " ".join(all_text_of().split()) for words in ("Fitter", "--where Depot=N"))


def test_another_filter_replaces_the_earlier_reading():
    outcomes = [
        load(CASES / "mixed_work.csv", where=where)[0].outcome for where in ([], *[["Reason=Failure"]] * 2)
    ]
    assert outcomes == ["loaded", "replaced", "unchanged"]


def clean_table(kind, random):
    size = 24
    days = pd.Timestamp("2024-01-01") + pd.to_timedelta(np.sort(random.choice(700, size, replace=False)), "D")
    months, hours = (
        np.repeat(pd.period_range("2024-01", periods=12, freq="M"), 2),
        random.integers(50, 400, size),
    )
    units = ["B1", "B2"] * 12
    columns = {
        "failures": {"type": "Pump", "date": days, "unit": units},
        "usage": {"unit": units, "period": months, "hours": hours},
        "records": {"type": units, "period": months, "hours": hours, "failures": random.poisson(3, size)},
        "lifetimes": {"age": hours},
        "types": {"type": [f"T{n}" for n in range(size)], "name": "Pump"},
    }
    return pd.DataFrame(columns[kind])


def added_column(sort, random):
    """Its cells, and the failures for which each row then stands."""
    if sort == "count":
        counts = random.integers(*random.choice([(1, 3), (0, 7), (12, 90)]), 24)
        return counts, counts
    if sort == "meter":
        return np.cumsum(random.integers(100, 900, 24)) + 20_000, np.ones(24)
    pairs = {
        "flag": "1/0 yes/no TRUE/FALSE Y/N x/ так/ні",
        "status": "F/S F/C Failed/Running Failure/Inspection Corrective/Preventive UNSCH/SCH Defekt/Wartung",
    }
    if sort == "reason":
        words = random.choice(
            ["Awaria Przegląd Modyfikacja", "RMV INST ROB SWAP", "avería revisión mejora"]
        ).split()
        reasons = random.permutation([*words, *random.choice(words, 24 - len(words))])
        return reasons, reasons == words[0]
    failed = random.permutation([1, 0, *random.integers(0, 2, 22)])
    return np.where(failed, *random.choice(pairs[sort].split()).split("/")), failed


@pytest.mark.parametrize("sort", ["status", "reason", "count", "flag", "meter"])
@pytest.mark.parametrize("kind", ["failures", "lifetimes", "usage", "records", "types"])
def test_a_column_under_an_unfamiliar_header_is_never_passed_over(kind, sort):
    for seed in range(3):
        random = np.random.default_rng([seed, len(kind), ord(sort[0])])
        table, header = clean_table(kind, random), random.choice(["Zq", "Kennz", "FLD_07", "Ознака", "Col B"])
        table[header], weights = added_column(sort, random)
        if (kind, sort, seed) == ("usage", "meter", 0):
            table = table.drop(columns="hours")
        table.to_csv("t.csv", index=False)
        try:
            result = read("t.csv", columns={} if "hours" in table or kind != "usage" else {"hours": header})
        except InputError as error:
            assert f"'{header}'" in str(error)
            continue
        assert result.kind == kind
        if f"'{header}' may" in result.notes or f"'{header}' keep" in result.notes:
            continue
        # Unwarned, so it has to be right.
        if kind == "failures":
            assert result.rows.get("count", pd.Series(1, result.rows.index)).sum() == weights.sum()
        elif kind == "lifetimes":
            assert (result.rows["count"] * result.rows["status"]).sum() == weights.sum()
        else:
            # A catalogue has no dates by which to tell a meter, and no use for one. Where no row is a
            # failure, several words under an unknown header are a class, by which no figure changes.
            assert (kind, sort) == ("types", "meter") or sort == "reason"
