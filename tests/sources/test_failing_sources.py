"""A source that fails changes nothing stored, is told to the channel, and gives no all-clear."""

import socket
from contextlib import contextmanager
from pathlib import Path

import pytest

from support.reviews import results_in, types_in
from support.sources import configure, fill_records, loaded_rows

pytestmark = pytest.mark.xdist_group("postgres")

MANY = "SELECT n AS type, '2025-H2' AS period, 10 AS hours, {} AS failures FROM generate_series(1, 30000) n"


@contextmanager
def down(postgres):
    postgres.stop()
    yield "Cannot connect"
    postgres.start()


@contextmanager
def silent(postgres):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        url = postgres.url(port=listener.getsockname()[1])
        configure({"name": "records", "url": url, "table": "records", "timeout_seconds": 0.3})
        yield "no answer came"


@contextmanager
def cut_off(postgres):
    dying = "CASE WHEN n = 25000 THEN pg_terminate_backend(pg_backend_pid())::int ELSE 1 END"
    configure({"name": "records", "url": postgres.url(), "query": MANY.format(dying)})
    yield "cut off after 20,000 rows"


@contextmanager
def emptied(postgres):
    postgres.execute("TRUNCATE records")
    yield "0 rows, after 18"


@contextmanager
def dropped(postgres):
    postgres.execute("DROP TABLE records")
    yield "does not exist"


def kinds_of_notes():
    return [note["kind"] for note in results_in()["notes"]]


@pytest.mark.parametrize("fault", [down, silent, cut_off, emptied, dropped])
def test_at_a_scheduled_review(postgres, review, webhook, fault):
    fill_records(postgres, latest=5)
    assert "No fall" in review("--inbox").out
    before = loaded_rows()
    with fault(postgres) as cause:
        outcome = review("--inbox")
    assert (loaded_rows(), types_in()["pump"]["failures"]) == (before, 5)
    assert ("no all-clear" in outcome.out, kinds_of_notes()) == (True, ["bad_file"])
    [told] = webhook.texts
    assert "records" in told and cause in told, told


def test_a_review_that_names_the_source_fails_after_its_report(sqlite, cli, review, webhook):
    fill_records(sqlite, latest=5)
    review("--source", "records")
    Path("maintenance.db").unlink()
    outcome = cli("review", "--source", "records", "--direct", "--no-report")
    assert (outcome.code, "no all-clear" in outcome.out, len(webhook.messages)) == (1, True, 1)


def test_one_source_that_fails_holds_back_neither_another_nor_its_alert(sqlite, review, webhook):
    fill_records(sqlite)
    configure(
        {"name": "usage", "url": sqlite.url(), "table": "absent"},
        {"name": "records", "url": sqlite.url(), "table": "records"},
    )
    review("--inbox")
    assert (types_in()["pump"]["verdict"], kinds_of_notes()) == ("H1", ["bad_file"])
    assert all(words in "".join(webhook.texts) for words in ("30 failures", "no such table"))


def test_a_table_that_has_lost_nearly_all_its_rows_waits_for_the_user(postgres, cli):
    configure({"name": "records", "url": postgres.url(), "query": MANY.format(1) + " LIMIT 200"})
    assert cli("ingest", "--source", "records").code == 0
    configure({"name": "records", "url": postgres.url(), "query": MANY.format(1) + " LIMIT 3"})
    refused = cli("ingest", "--source", "records")
    assert (refused.code, "`fleetrel loads withdraw 1`" in refused.err) == (1, True)
    assert cli("loads", "withdraw", "1").code == 0
    assert cli("ingest", "--source", "records", "--json").json["loads"][0]["rows"] == 3


def test_a_source_that_never_answered_is_named_as_the_reason_for_no_records(sqlite, cli):
    configure({"name": "records", "url": sqlite.url(), "table": "records"})
    outcome = cli("review", "--inbox", "--period", "2025-H2", "--direct", "--no-report")
    assert (outcome.code, "There is no file" in outcome.err) == (2, True)
