import subprocess
import sys
from pathlib import Path

import duckdb
import pytest

from fleetrel.tasks.store.connection import open_store
from support.reviews import CALM, FLEETREL, pump_and_valve, write_records

STORE, LOG = Path("fleetrel.duckdb"), Path("fleetrel.duckdb.wal")


def contents(path):
    with duckdb.connect(path, read_only=True) as store:
        names = [name for (name,) in store.execute("SHOW TABLES").fetchall()]
        return {name: store.execute(f"FROM {name} ORDER BY ALL").fetchall() for name in names}


def commit_and_die(statement):
    """As after a kill: the change is in the .wal file alone."""
    program = f"import duckdb, os; s = duckdb.connect('{STORE}'); s.execute({statement!r}); os._exit(0)"
    subprocess.run([sys.executable, "-c", program], check=True)
    assert LOG.exists()


def test_a_backup_has_the_log_and_restores_beside_another(cli, review, webhook):
    review(pump_and_valve())
    commit_and_die("UPDATE alerts SET state = 'acknowledged'")
    assert cli("backup", "safe/it's.duckdb").code == 0
    assert [path.name for path in Path("safe").iterdir()] == ["it's.duckdb"]
    before = contents(STORE)
    commit_and_die("DELETE FROM alerts")
    assert cli("restore", "safe/it's.duckdb").code == 0
    assert contents(STORE) == before
    assert contents("fleetrel.duckdb.replaced-1")["alerts"] == []
    review(write_records("more.csv", {"fan": [*CALM, 40]}))
    assert [alert["state"] for alert in cli("alerts", "--json").json] == ["open", "acknowledged"]
    assert ["pump" in text for text in webhook.texts] == [True, False]
    assert len({row[0] for row in contents(STORE)["outbox"]}) == 2, "the counters go on from where they were"


@pytest.mark.parametrize("renames", [0, 1])
def test_a_restore_that_is_killed_between_its_renames_leaves_the_store_whole(cli, renames):
    cli("ingest", pump_and_valve())
    cli("backup", "copy.duckdb")
    commit_and_die("UPDATE loads SET file = 'only in the log'")
    program = f"""
import itertools, os, sys
from fleetrel.cli.main import main
done = itertools.count()
sys.addaudithook(lambda event, _: event == "os.rename" and next(done) == {renames} and os._exit(9))
main(["restore", "copy.duckdb"])"""
    assert subprocess.run([sys.executable, "-c", program]).returncode == 9
    assert cli("loads", "--json").json["loads"][0]["file"] == "only in the log"
    assert (cli("restore", "copy.duckdb").code, contents(STORE)) == (0, contents("copy.duckdb"))


def test_a_missing_store_names_the_copy_that_a_restore_kept(cli):
    cli("ingest", pump_and_valve())
    STORE.rename("fleetrel.duckdb.replaced-1")
    assert "`fleetrel restore fleetrel.duckdb.replaced-1`" in cli("loads").err
    assert (cli("restore", "fleetrel.duckdb.replaced-1").code, cli("loads").code) == (0, 0)


def test_a_backup_copied_beside_an_old_log_says_what_to_do(cli):
    cli("ingest", pump_and_valve())
    cli("backup", "copy.duckdb")
    commit_and_die("DELETE FROM channel_salt")
    STORE.write_bytes(Path("copy.duckdb").read_bytes())
    outcome = cli("alerts")
    assert (outcome.code, "move that file away" in outcome.err, "Upgrade" in outcome.err) == (1, True, False)


@pytest.mark.parametrize("command", ["backup", "restore"])
def test_each_waits_for_a_command_that_has_the_store(cli, command):
    cli("ingest", pump_and_valve())
    cli("backup", "copy.duckdb")
    with open_store(STORE):
        waiting = subprocess.Popen([*FLEETREL, command, "copy.duckdb"], stderr=subprocess.PIPE, text=True)
        assert "is in use; waiting" in waiting.stderr.readline()
    waiting.communicate()
    assert (waiting.returncode, contents("copy.duckdb")) == (0, contents(STORE))


@pytest.mark.parametrize("command", ["backup", "restore"])
@pytest.mark.parametrize("name", ["fleetrel.duckdb", "records.csv", "."])
def test_a_wrong_file_is_refused_and_nothing_changes(cli, command, name):
    cli("ingest", pump_and_valve())
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert cli(command, name).code == 2
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_damaged_backup_replaces_nothing_and_a_damaged_store_is_replaced(cli):
    cli("ingest", pump_and_valve())
    cli("backup", "copy.duckdb")
    whole, before = Path("copy.duckdb").read_bytes(), contents(STORE)
    Path("torn.duckdb").write_bytes(whole[:12288].ljust(len(whole), b"x"))
    outcome = cli("restore", "torn.duckdb")
    assert (outcome.code, "torn.duckdb: it is damaged" in outcome.err, contents(STORE)) == (1, True, before)
    STORE.write_bytes(b"damaged" * 5000)
    assert (cli("restore", "copy.duckdb").code, contents(STORE)) == (0, before)
