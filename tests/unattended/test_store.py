import gzip
import json
import os
import resource
import subprocess
import sys
from pathlib import Path

import duckdb
import pytest

import fleetrel
from fleetrel.tasks.common.errors import OperationError
from fleetrel.tasks.store import connection, migrations
from support.reviews import FLEETREL, pump_and_valve, run_process, types_in

ROOT = Path(__file__).parents[2]
STORE = Path("fleetrel.duckdb")


def test_kills_lose_nothing_and_count_nothing_twice():
    done = subprocess.run(
        [sys.executable, ROOT / "benchmarks/faults.py", "5"], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert "5 kills" in done.stdout


def test_a_store_of_format_1_opens_whole(cli, review):
    """tests/fixtures/README.md says how the store was made."""
    STORE.write_bytes(gzip.decompress((ROOT / "tests/fixtures/store-v1.duckdb.gz").read_bytes()))
    alerts = {alert["type"]: alert for alert in cli("alerts", "--all", "--json").json}
    assert (alerts["FP-220"]["state"], alerts["FP-220"]["history"][-1]["note"]) == ("acknowledged", "Batch C")
    assert alerts["FP-220"]["pending"][0]["error"] == "it cannot be reached"
    with connection.open_store(STORE) as store:
        rows = store.execute("SELECT result FROM review_results WHERE review_id = 1").fetchall()
    then = {entry["type"]: entry for entry in (json.loads(text) for (text,) in rows)}
    review("--factors", "none")
    now = types_in()
    assert len(then) == 11
    for name, entry in then.items():
        assert (now[name]["hours"], now[name]["failures"]) == (
            pytest.approx(entry["hours"]),
            entry["failures"],
        )
    assert now["BR-7"]["life"]["items"] == then["BR-7"]["life"]["items"]


def test_a_migration_is_applied_once_and_whole(review, monkeypatch):
    review(pump_and_valve())
    scripts = {"good": "ALTER TABLE alerts ADD COLUMN owner VARCHAR", "bad": "SELECT * FROM nowhere"}
    monkeypatch.setattr(migrations, "read_script", scripts.get)
    released = migrations.MIGRATIONS
    monkeypatch.setattr(migrations, "MIGRATIONS", [*released, ("good", "bad")])
    with pytest.raises(duckdb.CatalogException), connection.open_store(STORE):
        pass
    monkeypatch.setattr(migrations, "MIGRATIONS", [*released, ("good",)])
    for _ in range(2):
        with connection.open_store(STORE) as store:
            assert store.execute("SELECT type, owner FROM alerts").fetchall() == [("pump", None)]


def from_the_future():
    with duckdb.connect(STORE) as store:
        store.execute("UPDATE store_format SET version = 99")


def of_another_program():
    STORE.unlink()
    with duckdb.connect(STORE) as store:
        store.execute("CREATE TABLE other AS SELECT 1")


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (from_the_future, "from a newer fleetrel"),
        (of_another_program, "not a fleetrel store"),
        (lambda: STORE.write_bytes(b"type,hours\n" * 2000), "damaged"),
        (lambda: STORE.write_bytes(STORE.read_bytes()[:20000]), "damaged"),
        (lambda: STORE.write_bytes(STORE.read_bytes()[:12288].ljust(STORE.stat().st_size, b"x")), "damaged"),
    ],
)
def test_a_store_that_cannot_be_used_is_named_and_left_alone(cli, spoil, cause):
    cli("ingest", pump_and_valve())
    spoil()
    before = STORE.read_bytes()
    outcome = cli("review", "--direct", "--no-report")
    assert (outcome.code, STORE.read_bytes()) == (1, before)
    assert cause in outcome.err


def test_a_full_disk_is_named_and_the_rerun_works(cli, review):
    cli("ingest", pump_and_valve())

    def allow_no_growth():
        resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))

    done = run_process("review", "--direct", "--no-report", preexec_fn=allow_no_growth)
    assert (done.returncode, "Traceback" in done.stderr) == (1, False)
    assert "the disk is full" in done.stderr
    review()
    assert types_in()["pump"]["verdict"] == "H1"


def test_a_read_only_folder_is_named(cli, tmp_path):
    cli("ingest", pump_and_valve())
    STORE.chmod(0o444)
    tmp_path.chmod(0o555)
    # Root may write anywhere until it gives up that capability.
    limited = (
        ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"] if os.geteuid() == 0 else []
    )
    try:
        done = subprocess.run([*limited, *FLEETREL, "review", "--direct"], capture_output=True, text=True)
    finally:
        tmp_path.chmod(0o755)
    assert (done.returncode, "Traceback" in done.stderr) == (1, False)
    assert "read-only" in done.stderr


def test_a_second_command_waits_its_turn(cli):
    cli("ingest", pump_and_valve())
    with connection.open_store(STORE):
        waiting = subprocess.Popen(
            [*FLEETREL, "alerts"], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
        )
        assert "is in use; waiting" in waiting.stderr.readline()
    assert ("no alerts" in waiting.communicate()[0], waiting.returncode) == (True, 0)


def test_the_wait_has_a_limit(cli, monkeypatch):
    cli("ingest", pump_and_valve())
    monkeypatch.setattr(connection, "WAIT_SECONDS", 0.3)
    hold = f"import duckdb; held = duckdb.connect('{STORE}'); print(flush=True); input()"
    with subprocess.Popen(
        [sys.executable, "-c", hold], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as holder:
        holder.stdout.readline()
        outcome = cli("alerts")
        holder.communicate(b"\n")
    assert (outcome.code, f"process {holder.pid}) has held the store" in outcome.err) == (1, True)


def test_a_notebook_can_review_the_store_that_it_has_open(cli):
    cli("ingest", pump_and_valve())
    with duckdb.connect(STORE) as held:
        assert fleetrel.review(db=STORE)["pump"].verdict == "H1"
        assert held.execute("SELECT count(*) FROM records").fetchall() == [(18,)]
    with duckdb.connect(STORE, read_only=True), pytest.raises(OperationError, match=r"close\(\)"):
        fleetrel.review(db=STORE)


def test_a_full_disk_is_named_wherever_it_is_met():
    done = run_process("serve", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0)))
    assert (done.returncode, "is full" in done.stderr, "Errno" in done.stderr) == (1, True, False)


def test_two_reviews_at_once_send_one_message(webhook):
    command = [*FLEETREL, "review", pump_and_valve(), "--direct", "--no-report"]
    both = [subprocess.Popen(command, stdout=subprocess.DEVNULL) for _ in range(2)]
    assert [process.wait() for process in both] == [0, 0]
    assert (len(webhook.messages), types_in()["pump"]["failures"]) == (1, 30)
