import gzip
from pathlib import Path

import pytest

from fleetrel.tasks.store.connection import open_store
from support.reading import DB, figures, fleet, load, write


@pytest.fixture(autouse=True)
def _store_of_format_2(_own_folder):
    """tests/fixtures/README.md says how it was made."""
    DB.write_bytes(gzip.decompress((Path(__file__).parents[1] / "fixtures/store-v2.duckdb.gz").read_bytes()))


def test_a_store_of_format_2_opens_whole(cli):
    found = fleet("2025-H2")
    assert {name: pair for (name, label), pair in figures(found).items() if label == "2025-H2"} == {
        "DiskA": (6 * 24, 1),
        # Two on each unit, of which two ran 2,000 hours and the third 1,000 by its meter.
        "Fan": (10_000, 2),
        "P-100": (pytest.approx(2000 * 654 / 184), 2),
        "Valve": (1000, 30),
    }
    fans = found.events[found.events["type"] == "Fan"]
    assert fans["finding"].tolist() == ["confirmed", "no_fault_found", "pending", "pending"]
    assert fans["count"].tolist() == [2, 1, 1, 1]
    assert found.catalogue.loc["Fan", "cost_failure"] == 900
    assert found.lifetimes["P-100"].items["failed"].sum() == 8
    assert [own.account.used for own in found.inputs] == [9, 4, 1, 2, 8, 14, 12]
    [alert] = cli("alerts", "--all", "--json", "--db", DB).json
    assert (alert["type"], alert["action"]["owner"], len(alert["pending"])) == ("Valve", "Hydraulics", 1)


def test_its_rows_can_be_listed_and_an_installed_list_added(cli):
    assert cli("rows", "--period", "2025-H2", "--json", "--db", DB).json["failures"] == 1 + 2 + 2 + 30
    unit = fleet("2025-H2").events.query("type == 'Fan'")["unit"].iloc[0]
    load(write("list.csv", "type,unit,position,serial", f"Fan,{unit},1,F9"), as_of="2025-12-31")
    assert "F9" in fleet("2025-H2").stays["Fan"].in_service()["serial"].tolist()


def test_it_has_the_columns_of_a_store_made_today():
    """So a change to the scripts of format 2 cannot pass without a migration."""

    def columns(path):
        with open_store(path, create=True) as store:
            listed = "SELECT table_name, column_name, data_type, is_nullable FROM information_schema.columns"
            return sorted(store.execute(listed).fetchall())

    assert columns(DB) == columns(Path("today.duckdb"))
