"""A pull is read as a file is, and is the whole truth for its source."""

import json
from datetime import date
from pathlib import Path

import pytest

from support.postgres import PASSWORD
from support.reading import write
from support.reviews import pump_and_valve, types_in
from support.sources import configure, fill_records, loaded_rows, stored

pytestmark = pytest.mark.xdist_group("postgres")


def pull(cli, name="records", *flags):
    [load] = cli("ingest", "--source", name, "--json", *flags).json["loads"]
    return load


def test_changed_and_deleted_rows_arrive_and_withdraw_the_alert(database, cli, review, webhook):
    fill_records(database)
    review("--source", "records")
    assert (types_in()["pump"]["verdict"], types_in()["pump"]["hours"]) == ("H1", 1000.5)
    database.execute("UPDATE records SET failures = 6 WHERE failures = 30")
    database.execute("DELETE FROM records WHERE type = 'valve'")
    review("--source", "records")
    assert {name: result["failures"] for name, result in types_in().items()} == {"pump": 6}
    assert [alert["state"] for alert in cli("alerts", "--all", "--json").json] == ["withdrawn"]
    assert len(webhook.messages) == 2


def test_the_same_rows_in_another_order_store_nothing(database, cli):
    fill_records(database)
    assert pull(cli)["outcome"] == "loaded"
    before = loaded_rows()
    database.execute("ALTER TABLE records RENAME TO old")
    database.execute("CREATE TABLE records AS SELECT * FROM old ORDER BY period DESC")
    assert (pull(cli)["outcome"], loaded_rows()) == ("unchanged", before)


def test_a_table_that_changes_back_is_pulled_again(sqlite, cli):
    fill_records(sqlite)
    for failures in (30, 7, 30):
        sqlite.execute(f"UPDATE records SET failures = {failures} WHERE failures > 6")
        pull(cli)
        assert stored("SELECT max(failures) FROM records SEMI JOIN loads_in_force USING (load_id)") == [
            (failures,)
        ]


def test_a_query_is_read_with_its_entrys_own_settings(database, cli):
    database.execute('CREATE TABLE jobs ("Part no" TEXT, opened DATE, tail TEXT, work TEXT, remark TEXT)')
    rows = [
        ("0042", "2025-01-13", "N1", "Fix", 'said "stuck", twice\nand 100% :ok'),
        ("Насос", "2025-02-01", "N2", "Fix", ""),
        ("0042", "2025-03-01", "N1", "Wash", ""),
    ]
    for row in rows:
        database.execute(f"INSERT INTO jobs VALUES ({', '.join(chr(39) + cell + chr(39) for cell in row)})")
    columns = {"type": "Part no", "date": "opened", "unit": "tail", "description": "remark"}
    query = "SELECT * FROM jobs WHERE remark NOT LIKE '%:never%';"
    configure(
        {"name": "jobs", "url": database.url(), "query": query, "columns": columns, "where": ["work=Fix"]}
    )
    assert pull(cli, "jobs")["kind"] == "failures"
    assert stored("SELECT type, date, unit, description FROM failures ORDER BY date") == [
        ("0042", date(2025, 1, 13), "N1", " ".join(rows[0][4].split())),
        ("Насос", date(2025, 2, 1), "N2", None),
    ]


@pytest.mark.parametrize(("zone", "day"), [(None, date(2025, 6, 30)), ("Europe/Kyiv", date(2025, 7, 1))])
def test_a_moment_falls_on_the_day_of_the_zone(postgres, cli, zone, day):
    query = "SELECT 'pump' AS type, timestamptz '2025-07-01 00:30+03' AS date, 12345678901234567891 AS serial"
    configure({"name": "log", "url": postgres.url(), "query": query} | ({"timezone": zone} if zone else {}))
    pull(cli, "log")
    assert stored("SELECT date, serial FROM failures") == [(day, "12345678901234567891")]


def test_intervals_decimals_and_a_table_in_a_schema(postgres, cli):
    postgres.execute(
        'CREATE TABLE public."Fleet use" (type TEXT, period TEXT, hours INTERVAL, failures NUMERIC(9, 3), '
        "photo BYTEA); "
        "INSERT INTO \"Fleet use\" VALUES ('pump', '2025-H1', '4000 hours 30 min', 1.000, '\\x00ff')"
    )
    configure({"name": "records", "url": postgres.url(), "table": 'public."Fleet use"'})
    pull(cli)
    assert stored("SELECT hours, failures FROM records") == [(4000.5, 1)]


def test_a_bad_row_is_refused_as_in_a_file_and_nothing_is_loaded(database, cli):
    fill_records(database, latest=-3)
    refused = cli("ingest", pump_and_valve(), "--source", "records")
    assert (refused.code, "-3" in refused.err, Path("fleetrel.duckdb").exists()) == (2, True, False)
    assert pull(cli, "records", "--skip-bad-rows")["rejected_rows"] == 1


def test_a_dry_run_stores_nothing(sqlite, cli):
    fill_records(sqlite)
    assert (pull(cli, "records", "--dry-run")["rows"], Path("fleetrel.duckdb").exists()) == (18, False)


def test_a_source_leaves_the_files_beside_it_alone(sqlite, cli, review):
    fill_records(sqlite)
    cli("ingest", write("older.csv", "type,period,hours,failures", "fan,2025-H2,10,1"))
    review("--source", "records")
    assert types_in().keys() == {"fan", "pump", "valve"}


@pytest.mark.parametrize(
    "query",
    [
        "DELETE FROM records RETURNING *",
        "WITH gone AS (DELETE FROM records RETURNING *) SELECT * FROM gone",
        "WITH one AS (SELECT 1) DELETE FROM records RETURNING *",
        "SELECT * FROM records; COMMIT; DELETE FROM records",
        "SELECT * INTO spare FROM records",
    ],
)
def test_a_query_cannot_write(database, cli, query):
    fill_records(database)
    configure({"name": "records", "url": database.url(), "query": query})
    assert cli("ingest", "--source", "records").code == 2
    assert database.execute("SELECT count(*) FROM records") == [(18,)]


def test_a_function_cannot_write_either(postgres, cli):
    fill_records(postgres)
    postgres.execute("CREATE FUNCTION tidy() RETURNS void LANGUAGE sql AS 'DELETE FROM records'")
    configure({"name": "records", "url": postgres.url(), "query": "SELECT *, tidy() FROM records"})
    assert "read-only" in cli("ingest", "--source", "records").err
    assert postgres.execute("SELECT count(*) FROM records") == [(18,)]


def test_a_missing_sqlite_file_is_not_created(cli):
    configure({"name": "records", "url": "sqlite:///absent.db", "table": "records"})
    assert (cli("ingest", "--source", "records").code, Path("absent.db").exists()) == (1, False)


@pytest.mark.parametrize("in_variable", [False, True])
def test_the_password_is_in_no_output_and_no_file(postgres, cli, review, webhook, monkeypatch, in_variable):
    fill_records(postgres)
    said = []
    for url in (postgres.url(), postgres.url(f"{PASSWORD}-old"), postgres.url().replace("%40", "@")):
        monkeypatch.setenv("FLEETREL_MAINTENANCE", url if in_variable else "")
        configure(
            {"name": "records", "url": "FLEETREL_MAINTENANCE" if in_variable else url, "table": "records"}
        )
        outcome = cli("review", "--inbox", "--direct", "--no-report")
        said += [outcome.out, outcome.err]
    configure({"name": "records", "url": postgres.url(), "tabel": "records"})
    said += [cli("ingest", "--source", "records").err, cli("ingest", "--source", postgres.url()).err]
    Path("fleetrel.toml").unlink()
    assert len(webhook.messages) == 3
    files = [path.read_bytes().decode("latin-1") for path in Path().rglob("*") if path.is_file()]
    assert [text for text in (*said, *files, json.dumps(webhook.messages)) if "s3cret" in text] == []


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ({"url": "NOWHERE_SET", "table": "t"}, "NOWHERE_SET"),
        ({"url": "maintenance.db", "table": "t"}, "sqlite:///"),
        ({"url": "db2://127.0.0.1/x", "table": "t"}, "postgresql, mysql"),
        ({"url": "postgresql+pg8000://127.0.0.1/x", "table": "t"}, "pip install pg8000"),
        ({"url": "sqlite:///maintenance.db"}, "either a table or a query"),
        ({"url": "sqlite:///maintenance.db", "table": "recrods"}, "no such table"),
        ({"url": "sqlite:///maintenance.db", "query": "SELECT type, type FROM records"}, "two columns"),
        ({"url": "sqlite:///maintenance.db", "query": "SELECT * FROM records LIMIT 0"}, "no rows"),
    ],
)
def test_a_mistake_in_the_entry_is_named(sqlite, cli, entry, cause):
    fill_records(sqlite)
    configure({"name": "records"} | entry)
    refused = cli("ingest", "--source", "records")
    assert (refused.code, cause in refused.err) == (2, True), refused.err
