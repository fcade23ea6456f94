"""One real server and worker, started by `fleetrel serve`. The tests share them, and each stands alone."""

import json
import os
import signal
import socket
import sqlite3
import subprocess
import sys
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

import duckdb
import httpx
import pandas as pd
import psutil
import pytest

from fleetrel.cli.main import main
from fleetrel.tasks.common.calendar import HALF_YEARS
from fleetrel.tasks.store.connection import open_store
from support.prefect_server import assert_ended, serving
from support.reviews import (
    CALM,
    all_text_of,
    document_at,
    pump_and_valve,
    run_process,
    text_of,
    types_in,
    write_records,
)
from support.servers import Mailbox, Webhook, attachments_of, wait_for

pytestmark = pytest.mark.xdist_group("served")

ROOT = Path(__file__).parents[2]
NOW = datetime.now(UTC)
SLOTS = (datetime(year, month, 15, 6, tzinfo=UTC) for year in (NOW.year, NOW.year + 1) for month in (1, 7))
NEXT_SLOT = min(slot for slot in SLOTS if slot > NOW)
# The half-year that the latest slot was to review.
DUE = HALF_YEARS.period_before(NEXT_SLOT) - 1


@pytest.fixture(scope="module")
def channels():
    with Webhook() as hook, Mailbox() as mailbox:
        yield hook, mailbox


@pytest.fixture(scope="module")
def _shared(tmp_path_factory, channels):
    """Its store was last reviewed before the latest slot, whose records wait in the inbox."""
    folder = tmp_path_factory.mktemp("served")
    urls = [f"json://duty:s3cret@{channels[0].address}/t0ken", channels[1].url]
    config = folder / "fleetrel.toml"
    config.write_text(f'[report]\npages = "flagged"\n[alerts]\nurls = {json.dumps(urls)}')
    history = write_records(folder / "history.csv", {"pump": CALM, "valve": CALM}, ending=DUE - 1)
    where = ["--config", str(config), "--db", str(folder / "fleetrel.duckdb"), "--out", str(folder / "first")]
    assert main(["review", str(history), *where, "--direct", "--no-report"]) == 0
    with duckdb.connect(folder / "fleetrel.duckdb") as store:
        store.execute("UPDATE reviews SET made_at = ?", [datetime(DUE // 2, 9 if DUE % 2 else 3, 1)])
    write_records(folder / "inbox/due.csv", {"pump": [30], "valve": [5]}, ending=DUE)
    (folder / ".env").write_text(
        "PREFECT_SERVER_DATABASE_CONNECTION_URL=sqlite+aiosqlite:///nowhere/stray.db"
    )
    with serving(folder, "--watch", "month") as served:
        served.made_up = served.wait_for_run(served.runs_of("half-yearly")[0]["id"])
        wait_for(lambda: f"{served.made_up['name']}: Completed" in served.output, "serve to tell of the run")
        yield served


@pytest.fixture
def served(_shared):
    """Running and idle, whatever an earlier test did to it."""
    if _shared.process.poll() is not None:
        _shared.start()
    _shared.wait_until_idle()
    return _shared


@pytest.fixture
def inbox(served):
    """What a test adds is taken out again, and out of the store: half-years there would stop the watch."""
    folder, store = served.folder / "inbox", served.folder / "fleetrel.duckdb"
    files, stored = set(folder.iterdir()), store.read_bytes()
    yield folder
    served.wait_until_idle()
    for added in set(folder.iterdir()) - files:
        added.unlink()
    store.write_bytes(stored)


def is_closed(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) != 0


def told(hook, words):
    return wait_for(lambda: [text for text in hook.texts if words in text], f"a message with {words!r}")


def test_a_missed_slot_is_made_up_and_the_next_is_scheduled(served, channels):
    assert f"Making up the review of {HALF_YEARS.label(DUE)}" in served.output
    assert f"Next run: {NEXT_SLOT:%Y-%m-%d} 06:00 UTC" in served.output
    assert served.made_up["state_type"] == "COMPLETED"
    assert f"pump, {HALF_YEARS.label(DUE)}: 30 failures" in channels[0].texts[0]
    ahead = wait_for(lambda: served.runs_of("half-yearly", "SCHEDULED"), "the scheduler")
    assert datetime.fromisoformat(ahead[0]["expected_start_time"]) == NEXT_SLOT
    assert ahead[0]["name"] not in served.output


def test_the_api_wants_the_password_and_allows_no_foreign_origin(served):
    with httpx.Client(base_url=served.api, timeout=60, trust_env=False) as client:
        assert client.post("/deployments/filter").status_code == 401
        assert client.post("/deployments/filter", auth=("fleetrel", "mistyped")).status_code == 401
        page = {"Origin": "http://localhost:8888", "Access-Control-Request-Method": "POST"}
        assert "access-control-allow-origin" not in client.options("/flows/filter", headers=page).headers
    file = served.folder / "fleetrel.duckdb.prefect/password"
    assert (file.stat().st_mode & 0o777, str(file) in served.output) == (0o600, True)
    mistyped = served.environment | {"PREFECT_API_AUTH_STRING": "mistyped"}
    done = run_process("review", "--no-report", env=mistyped)
    assert (done.returncode, "wants its password" in done.stderr) == (1, True)


def test_the_ui_is_served_from_a_copy_outside_the_install_which_may_be_read_only(served):
    page = httpx.get(served.api.removesuffix("api"), follow_redirects=True, trust_env=False, timeout=60)
    copies = (served.folder / "fleetrel.duckdb.prefect/ui").glob("*/index.html")
    assert page.content in [copy.read_bytes() for copy in copies]
    commands = [child.cmdline() for child in psutil.Process(served.process.pid).children()]
    assert ["fleetrel.flows.lasting_server" in words for words in commands if "server" in words] == [True]


def test_the_watch_reviews_the_month_before_it_was_due(served, inbox, channels):
    rows = [f"belt,2015-{month:02},1000,{5 if month < 12 else 40}" for month in range(1, 13)]
    (inbox / "months.csv").write_text("\n".join(["type,period,hours,failures", *rows]))
    assert served.deployment("monthly-watch")["schedules"][0]["schedule"]["timezone"] == "UTC"
    run = served.wait_for_run(served.start_run("monthly-watch", due="2016-01-15T07:00:00Z"))
    assert run["state_type"] == "COMPLETED", run["state"]["message"]
    assert len(told(channels[0], "belt, 2015-12: 40 failures")) == 1


def test_the_run_shows_artifacts_and_emits_an_event(served):
    run = served.made_up["id"]
    found = served.call("POST", "/artifacts/filter", artifacts={"flow_run_id": {"any_": [run]}})
    artifacts = {one["key"]: one["data"] for one in found}
    assert "Reliability has fallen for 1 of 2 types" in artifacts["fleetrel-summary"]
    assert [row["Verdict"] for row in json.loads(artifacts["fleetrel-verdicts"])] == ["Worse", "Undecided"]
    chosen = {"event": {"name": ["fleetrel.alert.raised"]}, "related": {"id": [f"prefect.flow-run.{run}"]}}
    [event] = wait_for(lambda: served.call("POST", "/events/filter", filter=chosen)["events"], "the event")
    assert event["payload"]["type"] == "pump"


def test_prefect_yaml_deploys_what_serve_does(served):
    def definitions(prefix):
        fields = "entrypoint", "work_pool_name", "pull_steps"
        return {
            one["name"].removeprefix(prefix): {field: one[field] for field in fields}
            | {
                "parameters": one["parameter_openapi_schema"]["properties"],
                "schedules": [own["schedule"] for own in one["schedules"]],
            }
            for one in served.call("POST", "/deployments/filter")
            if one["name"].startswith(prefix) and one["name"] != "monthly-watch"
        }

    by_serve = definitions("")
    # Under other names, which leaves those of `serve` to the other tests.
    renamed = (ROOT / "prefect.yaml").read_text().replace("- name: ", "- name: yaml-")
    (served.folder / "prefect.yaml").write_text(renamed)
    command = [sys.executable, "-m", "prefect", "--no-prompt", "deploy", "--all"]
    environment = served.environment | {"PREFECT_API_AUTH_STRING": served.password}
    done = subprocess.run(command, cwd=served.folder, env=environment, capture_output=True, text=True)
    by_yaml = definitions("yaml-")
    for name in by_yaml:
        served.call("DELETE", f"/deployments/{served.deployment(f'yaml-{name}')['id']}")
    assert done.returncode == 0, done.stdout + done.stderr
    assert by_yaml == by_serve
    assert by_serve.keys() == {"half-yearly", "on-demand"}


def test_a_late_run_reviews_the_half_year_before_it_was_due_and_names_a_bad_file(served, inbox, channels):
    hook, mailbox = channels
    before = len(hook.messages), len(mailbox.mails)
    write_records(inbox / "old.csv", {"fan": [*CALM, 40, 5]}, ending=2020 * 2)
    (inbox / "torn.csv").write_text("type,period,hours,failures\nfan,2019-H2,-1,2\n")
    run = served.wait_for_run(served.start_run("half-yearly", due="2020-01-15T06:00:00Z"))
    assert run["state_type"] == "COMPLETED", run["state"]["message"]
    report = document_at(served.folder / "reports/2019-H2/report.pdf")
    assert "1 file could not be read" in text_of(report)
    assert "torn.csv" in all_text_of(report)
    assert ("fan, 2019-H2: 40 failures" in hook.texts[-1], "torn.csv" in hook.texts[-1]) == (True, True)
    assert attachments_of(mailbox.mails[-1]) == {report.name: report.read_bytes()}
    assert (len(hook.messages), len(mailbox.mails)) == (before[0] + 1, before[1] + 1)


def test_a_scheduled_run_pulls_the_sources_and_tells_of_one_that_is_down(served, inbox, channels):
    config = served.folder / "fleetrel.toml"
    usual = config.read_text()
    with closing(sqlite3.connect(served.folder / "maintenance.db")) as database:
        pd.read_csv(write_records("rows.csv", {"gear": [*CALM, 40]}, ending=2017 * 2)).to_sql(
            "records", database, index=False
        )
    entry = '\n[[input.sources]]\nname = "{0}"\nurl = "sqlite:///{0}.db"\ntable = "records"'
    config.write_text(usual + entry.format("maintenance") + entry.format("depot"))
    try:
        run = served.wait_for_run(served.start_run("half-yearly", due="2017-07-15T06:00:00Z"))
    finally:
        config.write_text(usual)
    assert run["state_type"] == "COMPLETED", run["state"]["message"]
    [text] = told(channels[0], "gear, 2017-H1: 40 failures")
    assert "depot could not be pulled" in text


def test_a_run_without_its_records_fails_and_notifies(served, channels):
    run = served.wait_for_run(served.start_run("half-yearly", due="2021-01-15T06:00:00Z"))
    assert run["state_type"] == "FAILED"
    [text] = told(channels[0], run["id"])
    assert "The records for 2020-H2 have not arrived" in text
    assert not (served.folder / "reports/2020-H1").exists()


def test_a_crashed_run_notifies(served, channels):
    # Holding the store keeps the run alive until it is killed.
    with open_store(served.folder / "fleetrel.duckdb"):
        run = served.wait_for_run(served.start_run("on-demand"), states=["RUNNING"])
        os.kill(int(run["infrastructure_pid"].rpartition(":")[2]), signal.SIGKILL)
    assert served.wait_for_run(run["id"])["state_type"] == "CRASHED"
    [text] = told(channels[0], run["id"])
    assert "The review crashed" in text


def test_the_command_is_a_flow_run_and_dask_changes_nothing(served, review):
    review(pump_and_valve(), "--out", "direct")
    since = datetime.now(UTC).isoformat()
    done = run_process("review", "--no-report", "--dask", "local", env=served.environment)
    assert (done.returncode, done.stderr) == (0, "")
    assert types_in() == types_in("direct")
    chosen = {"name": {"like_": "analyse-batch"}, "state": {"type": {"any_": ["COMPLETED"]}}}
    chosen["start_time"] = {"after_": since}
    wait_for(lambda: served.call("POST", "/task_runs/filter", task_runs=chosen), "the batch's task")


@pytest.mark.parametrize(("how", "status"), [(signal.SIGKILL, -signal.SIGKILL), (signal.SIGHUP, 0)])
def test_serve_ends_with_its_children_and_has_kept_no_secret(served, how, status):
    children = psutil.Process(served.process.pid).children(recursive=True)
    assert len(children) >= 2
    assert served.stop(how) == status
    assert_ended(children)
    # A killed process shows as ended a moment before its last thread lets go of its sockets.
    wait_for(lambda: is_closed(served.port), "the port to be free", 30)
    for path in served.folder.rglob("*"):
        if path.is_file() and path.name != "fleetrel.toml":
            content = path.read_bytes()
            assert (b"s3cret" in content, b"t0ken" in content) == (False, False), path
            assert served.password.encode() not in content or path.stat().st_mode & 0o077 == 0, path
