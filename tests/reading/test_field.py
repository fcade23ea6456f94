"""Real exports, untouched."""

import pandas as pd

from support.reading import figures, fleet, load, notes


def test_subway_sums_equal_a_pandas_sum(field):
    subtotals = ["ADIVISION", "BDIVISION", "FLEET"]
    months = pd.read_csv(field / "subway_months.csv", thousands=",", parse_dates=["Month"])
    months = months[~months["Car Class"].isin(subtotals)]
    half = months["Month"].dt.year.astype(str) + "-H" + ((months["Month"].dt.month + 5) // 6).astype(str)
    sums = months.groupby(["Car Class", half])[["Total Miles", "Number of Failures"]].sum()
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
