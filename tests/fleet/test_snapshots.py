import duckdb
import numpy as np
import pandas as pd
import pytest

from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.reading import snapshots
from support.fleet import CASES, column
from support.reading import RECORDS, figures, fleet, load, notes, refusal, write
from support.reviews import types_in

HEADER = "date,serial,type,failed"


@pytest.fixture(scope="module")
def disks():
    """Enough rows to be reduced as they are read."""
    days = pd.date_range("2024-06-26", "2024-07-05")
    rows = pd.MultiIndex.from_product([days, range(3000)], names=["date", "disk"]).to_frame(index=False)
    fails_on = days[0] + pd.to_timedelta(np.random.default_rng(2).integers(0, 300, 3000), "D")
    rows = rows.assign(
        serial_number="S" + rows["disk"].astype(str),
        model=np.array(["A", "B", "C"])[rows["disk"] % 3],
        site=np.where(rows["disk"] < 1000, "North", "South"),
        failure=(rows["date"] == fails_on[rows["disk"]]).astype(int),
    )
    return rows[rows["date"] <= fails_on[rows["disk"]]].drop(columns="disk")


def sums_of(rows):
    groups = rows.groupby(["model", np.where(rows["date"].dt.month > 6, "2024-H2", "2024-H1")])
    return {key: (24 * len(own), own["failure"].sum()) for key, own in groups}


def save(rows, name):
    if name.endswith("parquet"):
        duckdb.from_df(rows).write_parquet(name, compression="uncompressed")
    else:
        rows.to_csv(name, index=False)
    return name


def test_the_daily_flag_case(review):
    review(CASES / "daily_flag.csv")
    assert [types_in()["DiskA"][name] for name in ("hours", "failures")] == [6 * 24, 1]


@pytest.mark.parametrize("name", ["d.csv", "d.csv.gz", "d.parquet"])
def test_reduced_sums_equal_pandas(disks, name, monkeypatch):
    monkeypatch.setattr(snapshots, "_SMALL_BYTES", 0)
    monkeypatch.delattr(snapshots, "_read_each_row")
    [summary] = load(save(disks, name), where=["site=South"], exclude_types=["C"])
    kept = disks[(disks["site"] == "South") & (disks["model"] != "C")]
    found = fleet()
    assert figures(found) == sums_of(kept)
    assert sorted(found.events["serial"]) == sorted(kept["serial_number"][kept["failure"] == 1])
    assert (summary.account.rows, summary.account.used) == (len(disks), len(kept))
    assert summary.account.filtered[0].rows == (disks["site"] == "North").sum()


def test_a_day_pasted_twice_counts_once(disks):
    [summary] = load(save(pd.concat([disks, disks[disks["date"] == "2024-07-01"]]), "d.csv"))
    assert figures(fleet()) == sums_of(disks)
    assert "an item counts once a day" in " ".join(summary.notes)


def test_a_bad_row_of_a_large_file_is_named_by_its_number(disks):
    spoilt = disks.astype(str)
    spoilt.iloc[20_000, 0] = "2024-13-45"
    assert "row 20002" in refusal(save(spoilt, "d.csv")).replace("20,002", "20002")


def test_files_of_other_items_add_up_and_a_later_export_replaces(disks):
    north, south = (own for _, own in disks.groupby("site"))
    load(save(north, "north.csv"), save(south, "south.csv"))
    assert figures(fleet()) == sums_of(disks)
    load(save(south.assign(failure=0), "corrected.csv"))
    assert figures(fleet()) == sums_of(pd.concat([north, south.assign(failure=0)]))


def test_a_failed_item_that_stays_in_the_export_fails_once():
    rows = [
        f"2024-07-0{day},S{item},A,{int(item == 1 and day > 1)}" for day in (1, 2, 4) for item in (1, 2, 3)
    ]
    load(write("d.csv", HEADER, *rows), kind="snapshots")
    found = fleet()
    assert figures(found) == {("A", "2024-H2"): (8 * 24, 1)}
    assert "cover only 3 of its 184 days" in notes(found, "partial_period")


def test_records_and_a_log_do_not_add_to_them():
    load(CASES / "daily_flag.csv", write("log.csv", "type,date", "DiskA,2025-07-02"))
    assert figures(fleet("2025-H2"))["DiskA", "2025-H2"] == (6 * 24, 1)
    load(write("r.csv", RECORDS, "DiskA,2025-H2,5000,2"))
    assert column(fleet(), "hours") == {"2025-H1": 6 * 24, "2025-H2": 5000}


def test_one_day_of_backblaze(field):
    load(field / "backblaze_one_day.csv.gz")
    counts = fleet().counts
    assert (counts["hours"].sum() / 24, counts["failures"].sum()) == (21_195, 0)


def test_daily_files_are_read_alike_and_each_oddity_is_still_seen(disks, monkeypatch):
    monkeypatch.setattr(snapshots, "_SMALL_BYTES", 0)
    rows = disks.drop(columns="site")
    rows.loc[(rows["date"] > "2024-07-02") & (rows["model"] == "C"), "model"] = "D"
    days = [own for _, own in rows.groupby("date")]
    names = [save(own, f"{number}.csv") for number, own in enumerate(days)]
    assert [summary.rows for summary in load(*names)] == list(map(len, days))
    assert figures(fleet()) == sums_of(rows)
    for name, value in {"date": "2024-02-30", "serial_number": "", "failure": "maybe"}.items():
        spoilt = days[1].astype(str)
        spoilt.loc[spoilt.index[500], name] = value
        with pytest.raises(InputError, match="row 502"):
            load(names[0], save(spoilt, "spoilt.csv"))
