"""Made-up exports that were once misread. Each stands for a whole kind of fault."""

import re
import shlex
from pathlib import Path

import pytest

from support.reading import read, refusal, write
from support.reviews import results_in, types_in

CASES = Path(__file__).parents[1] / "cases" / "reading"
QUICKLY = ("--direct", "--no-report")


def advised(refused):
    assert (refused.code, len(refused.err.splitlines()) <= 24) == (2, True)
    return shlex.split(re.search(r"(?m)^ +fleetrel (.*)", refused.err)[1])


def weibull(cli, name, *flags):
    fit = cli("fit", CASES / name, "--model", "weibull", "--json", *flags).json
    parameters = fit["fits"][0]["parameters"]
    return fit["items"], fit["failures"], parameters["shape"], parameters["scale"]


# Items, failures, shape and scale: by SurPyval, and for the classes by SciPy on the interval likelihood.
@pytest.mark.parametrize(
    ("name", "flags", "right"),
    [
        ("suspended_mode.csv", "", (20, 10, 1.126, 950.2)),
        ("left_truncated.csv", "", (20, 20, 1.263, 1866)),
        ("padded_tabs.txt", "", (18, 6, 2.247, 22_431)),
        ("spaces.txt", "", (20, 7, 1.421, 1612)),
        ("bin_midpoints.csv", "", (400, 400, 1.015, 299.6)),
        ("bin_midpoints.csv", "--age-step 200 --rounding nearest", (400, 400, 1.015, 299.6)),
    ],
)
def test_lifetimes_as_other_programs_write_them(cli, name, flags, right):
    assert weibull(cli, name, *flags.split()) == pytest.approx(right, rel=1e-3)


def test_a_right_truncated_sample_is_refused(cli):
    refused = cli("fit", CASES / "right_truncated.csv", "--model", "weibull")
    assert (refused.code, "'Truncation'" in refused.err) == (2, True)


@pytest.mark.parametrize("columns", [{}, {"age": "Kilohours"}])
def test_kilohours_are_thousands_of_hours(columns):
    rows = read(CASES / "kilohours.csv", columns=columns).rows
    assert (rows["age"][:2].tolist(), rows["age_unit"][0]) == ([1200, 2900], "hours")


def test_a_reason_means_the_same_in_a_history_and_in_a_log():
    history = read(CASES / "robbed.csv").rows
    log = read(
        CASES / "robbed.csv",
        kind="failures",
        where=["removed!="],
        columns={"removal": "reason", "finding": "reason"},
        failed_values=["Leak"],
    ).rows
    unscheduled = read(
        CASES / "robbed.csv", kind="failures", where=["removed!="], columns={"removal": "reason"}
    )
    failed = set(history["serial"][history["status"] > 0])
    assert failed == set(log["serial"][log["finding"] == "confirmed"]) == {"P0", "P1", "P7"}
    assert set(unscheduled.rows.query("removal == 'scheduled'")["serial"]) == {"P2", "P3", "P4"}


def test_failures_on_arrival_count_against_their_maker(cli):
    [term] = cli("factors", CASES / "dead_on_arrival.csv", "--json").json["regression"]["cox"]
    # lifelines
    assert (term["hazard_ratio"], term["p_value"]) == pytest.approx((3.158, 0.041), abs=1e-3)


def test_a_shifted_row_is_named():
    columns = {"date": "Opened", "type": "Part", "unit": "Asset"}
    assert "row 28, column 'Part'" in refusal(CASES / "shifted_row.csv", columns=columns)
    rest = read(CASES / "shifted_row.csv", columns=columns, skip_bad_rows=True).rows
    assert (set(rest["type"]), len(rest)) == ({"Hose", "Pump"}, 29)


def test_a_row_that_lacks_a_cell_is_named():
    rows = [f"2025-01-{day},{day}0,Pump,Leak" for day in range(10, 20)]
    assert "row 12, column 'Part'" in refusal(
        write("l.csv", "Date,Ticket,Part,Text", *rows, "2025-02-01,Pump,Leak,")
    )


def test_a_shift_among_words_is_doubted_and_a_column_of_like_names_is_not():
    rows = [f"2025-01-{day},leak,Pump,North" for day in range(10, 20)]
    assert "row 12" in read(write("l.csv", "Date,Text,Part,Depot", *rows, "2025-02-01,can,t lift,Pump")).notes
    swaps = [f"2025-01-{day},{700 + day % 3},{700 + day % 2}" for day in range(10, 20)]
    swaps += ["2025-02-01,A7,701", "2025-02-02,699,A7"]
    assert len(read(write("l.csv", "Date,Part,Successor", *swaps)).rows) == 12


def test_a_quantity_multiplies_the_fleets_hours():
    rows = read(CASES / "quantity_in_records.csv", columns={"hours": "Fleet FH"}).rows
    last = rows[rows["start"] >= "2025-07-01"]
    assert last["hours"].sum() / last["failures"].sum() == 3600


def power_law(cli, name, *flags):
    found = cli("recurrence", CASES / name, "--json", *flags).json
    return found["power_law"]["beta"], found["trend"]


def test_gaps_between_failures_are_summed(cli):
    refused = cli("recurrence", CASES / "gaps_as_ages.csv", "--column", "unit=Rig")
    assert (refused.code, "--column gap=Hours" in refused.err) == (2, True)
    for name, *flags in (
        ("gaps_as_ages.csv", "--column", "unit=Rig", "--column", "gap=Hours"),
        ("gaps_named.csv", "--column", "age=Hours between failures"),
        ("gaps_named.csv",),
    ):
        beta, trend = power_law(cli, name, *flags)
        # SurPyval, on running sums
        assert (beta, trend["direction"]) == (pytest.approx(0.945, abs=1e-3), "none")
    assert power_law(cli, "gaps_as_ages.csv", "--column", "unit=Rig", "--accept", "Hours")[0] < 0.9


def test_counts_by_interval_are_not_exact_times(cli):
    beta, trend = power_law(cli, "grouped_counts.csv")
    # SciPy, on the grouped likelihood
    assert (beta, trend["direction"]) == (pytest.approx(0.609, abs=1e-3), "falling")


@pytest.mark.parametrize("flags", [(), ("--failed-value", "Fail")])
def test_a_start_opens_a_watch(cli, flags):
    assert power_law(cli, "start_end_rows.csv", *flags)[0] == pytest.approx(1.29, abs=5e-3)


def reviewed_as_advised(cli, name):
    outcome = cli(*advised(cli("review", CASES / name, *QUICKLY, "--out", "out")))
    assert outcome.code == 0, outcome.err
    [folder] = {path.parent for path in Path("out").rglob("results.json")}
    return results_in(folder), types_in(folder)


def test_months_of_lifts_are_records(cli):
    results, types = reviewed_as_advised(cli, "lift_months.csv")
    assert (results["inputs"][0]["kind"], [own["verdict"] for own in types.values()]) == (
        "records",
        ["H1"] * 2,
    )


def test_a_log_with_two_dates_goes_by_the_one_that_every_row_has(cli):
    results, types = reviewed_as_advised(cli, "two_dates.csv")
    assert (results["period"], [own["failures"] for own in types.values()]) == ("2025-H2", [3, 3])


def test_records_by_year_are_reviewed_by_year(cli):
    results, types = reviewed_as_advised(cli, "depot_year.csv")
    assert (results["period"], types["Region 0"]["failures"]) == ("2024", 102)


@pytest.mark.parametrize("name", ["log_with_duration.csv", "log_with_minutes.csv", "na_part.csv"])
def test_the_advice_for_a_log_works(cli, name):
    [load] = cli(*advised(cli("ingest", CASES / name, "--json"))).json["loads"]
    assert (load["kind"], load["rejected_rows"], load["account"]["filtered"]) == ("failures", 0, [])
    assert "duration" not in load["reading"]["columns"].values()


def test_a_type_called_na_can_be_left_out():
    columns = {"date": "Opened on"}
    where = re.search(r'--where "(.*?)"', read(CASES / "na_part.csv", columns=columns).notes)[1]
    assert set(read(CASES / "na_part.csv", columns=columns, where=[where]).rows["type"]) == {"Hose", "Pump"}


def test_a_short_log_is_told_how_to_go_on(review):
    assert "--period-length month" in " ".join(review(CASES / "short_log.csv").out.split())
    review("--period-length", "month")
    assert types_in("reports/2025-05")["Door"]["verdict"] != "untested"


def test_serials_with_ages_are_an_installed_list_only_if_something_says_so():
    lines = "A/C,P/N,S/N,TSN", "N1,P,S1,200", "N2,P,S2,350"
    unsaid = read(write("parts.csv", *lines))
    assert (unsaid.kind, "--kind fitted" in unsaid.notes) == ("lifetimes", True)
    assert read("parts.csv", as_of="2025-12-31").kind == read(write("on_wing.csv", *lines)).kind == "fitted"


def test_a_position_is_the_same_with_a_decimal_point():
    rows = read(write("on.csv", "A/C,Pos,P/N,S/N", "N1,1.0,P,S1", "N1,1.10,P,S2")).rows
    assert rows["slot"].tolist() == ["1", "1.10"]


def test_snapshots_do_not_pass_for_a_log():
    header = "date,serial,model,failure"
    assert read(write("d.csv", header, "2025-03-13,A1,M,0.0E+00", "2025-03-13,A2,M,0e0")).kind == "snapshots"
    assert "--accept failure" in read(write("d.csv", header, "2025-03-13,A1,M,", "2025-03-13,A2,M,")).notes
