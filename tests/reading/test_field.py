"""Real exports, untouched."""

import re
import shlex

import pandas as pd
import pytest

from support.reading import figures, fleet, load, notes
from support.reviews import types_in


def half_year(days):
    return days.dt.year.astype(str) + "-H" + ((days.dt.month + 5) // 6).astype(str)


def review_as_suggested(cli, path, period):
    """The types of the review that the first error suggests, and the failures by type and half-year."""
    refused = cli("review", path, "--period", period, "--db", "store.duckdb", "--direct", "--no-report")
    assert cli(*shlex.split(re.search(r"(?m)^ +fleetrel (.*)", refused.err)[1])).code == 0
    counts = {(name.upper(), half): n for (name, half), (_, n) in figures(fleet(period)).items() if n}
    return types_in(f"reports/{period}"), counts


def test_subway_sums_equal_a_pandas_sum(field):
    subtotals = ["ADIVISION", "BDIVISION", "FLEET"]
    months = pd.read_csv(field / "subway_months.csv", thousands=",", parse_dates=["Month"])
    months = months[~months["Car Class"].isin(subtotals)]
    sums = months.groupby(["Car Class", half_year(months["Month"])])[
        ["Total Miles", "Number of Failures"]
    ].sum()
    columns = {"type": "Car Class", "hours": "Total Miles"}
    load(field / "subway_months.csv", columns=columns)
    assert notes(fleet(), "subtotal").startswith("FLEET:")
    load(field / "subway_months.csv", columns=columns, exclude_types=subtotals)
    found = fleet()
    assert figures(found) == {key: tuple(row) for key, row in sums.iterrows()}
    assert "2023-H2: the records cover only 3 of the 6 months" in notes(found, "partial_period")


def test_every_other_table_loads_with_flags_alone(field):
    lives = (
        "backblaze_drives bearing_cage breakers circuits fans gbsg2 titan_gpus transceivers turbine_wheels"
    )
    names = ["backblaze_halfyears", "titan_halfyears", *lives.split()]
    paths = [field / f"{name}.csv" for name in names]
    summaries = load(*paths, columns={"type": "batch", "age": "time", "failed": "cens"})
    assert [summary.kind for summary in summaries] == ["records"] * 2 + ["lifetimes"] * 9
    assert [summary.rows for summary in summaries] == [len(pd.read_csv(path)) for path in paths]
    items = {name: one.items for name, one in fleet().lifetimes.items()}
    # Items and failures as the folder's README gives them.
    for name, expected in {"bearing_cage": (1703, 6), "fans": (70, 12), "circuits": (4156, 28)}.items():
        assert (items[name]["count"].sum(), items[name]["count"] @ items[name]["failed"]) == expected


def test_a_computing_centres_replacements(cli, field):
    log = pd.read_csv(field / "pnnl_log.csv", encoding="cp1252")
    log["Date"] = pd.to_datetime(log["Date"], format="mixed")
    log = log[(log["Action Taken"].str.strip().str.upper() == "REPLACE") & (log["Date"] < "2008-07-01")]
    types, counts = review_as_suggested(cli, field / "pnnl_log.csv", "2008-H1")
    assert (
        counts
        == log.groupby([log["What Failed"].str.strip().str.upper(), half_year(log["Date"])]).size().to_dict()
    )
    assert types["DISK"]["verdict"] in ("H0", "H1")


def test_service_difficulty_reports(cli, field):
    path = field / "faa_difficulty_reports.xlsx"
    log = pd.read_excel(path, engine="calamine").dropna(subset="OperatorControlNumber")
    days = pd.to_datetime(log["DifficultyDate"], format="mixed")
    types, counts = review_as_suggested(cli, path, "2025-H2")
    assert counts == log.groupby([log["PartName"].str.strip().str.upper(), half_year(days)]).size().to_dict()
    assert (sum(counts.values()), types["BRAKE"]["verdict"]) == (484, "undecided")


def test_titans_failures_rise(cli, field):
    stays = pd.read_csv(field / "titan_history.csv", parse_dates=["insert", "remove"]).dropna(subset="insert")
    failed = stays[stays["event"].notna() & (stays["remove"] < "2016-07-01")]
    types, counts = review_as_suggested(cli, field / "titan_history.csv", "2016-H1")
    assert {half: n for (_, half), n in counts.items()} == half_year(
        failed["remove"]
    ).value_counts().to_dict()
    start, end = pd.Timestamp("2016-01-01"), pd.Timestamp("2016-07-01")
    served = (stays["remove"].clip(start, end) - stays["insert"].clip(start, end)).dt.total_seconds().sum()
    gpus = types["titan_history"]
    assert (gpus["verdict"], gpus["hours"]) == ("H1", pytest.approx(served / 3600))
