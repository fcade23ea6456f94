"""Kills commands at random moments, and checks that a rerun loses and repeats nothing.

The alerts go to a quick webhook, a slow one, and a mail server that refuses one of two recipients.
An argument gives the number of kills (default 200). Exits with 1 at the first thing that is wrong.
"""

import gzip
import json
import multiprocessing
import os
import random
import shutil
import sys
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from contextlib import chdir, contextmanager
from pathlib import Path

import duckdb
from pypdf import PdfReader

from fleetrel.cli.main import main

TESTS = Path(__file__).parents[1] / "tests"
sys.path.insert(0, str(TESTS))
from support.reviews import CALM, document_at, text_of, write_records  # noqa: E402
from support.servers import Mailbox, Webhook  # noqa: E402

SEED = 7
PHASES = ("load", "review", "delivery", "backup", "migration")
FILES, TYPES_A_FILE = 3, 20
STORE, BACKUP, OUT = Path("fleetrel.duckdb"), Path("backup.duckdb"), Path("reports/2025-H2")
LOAD = ["ingest", "in"]
REVIEW = ["review", "in", "--direct"]
DELIVER = [*REVIEW, "--no-report"]
GOOD, GONE = "duty@example.org", "gone@example.org"
# A short report, since a kill tells as much in one page as in twenty.
TEMPLATE = "<p>{% for result in review.alerted %}{{ result.type }} {% endfor %}</p><p>Sign-off</p>"

# Children start with everything imported, so that kills fall on the work and not on Python's start-up.
PROCESSES = multiprocessing.get_context("forkserver")
PROCESSES.set_forkserver_preload(["support.preloaded"])


def command(folder, arguments):
    os.chdir(folder)
    sys.stdout = sys.stderr = Path("log.txt").open("a", buffering=1)  # noqa: SIM115
    sys.exit(main(arguments))


def start(arguments):
    process = PROCESSES.Process(target=command, args=(Path.cwd(), arguments))
    process.start()
    return process


def finish(arguments, status=0):
    process, began = start(arguments), time.monotonic()
    process.join()
    assert process.exitcode == status, Path("log.txt").read_text()
    return time.monotonic() - began


def kill_after(process, seconds):
    """Whether the kill found it alive."""
    time.sleep(seconds)
    process.kill()
    process.join()
    return process.exitcode != 0


def query(statement, path=STORE):
    with duckdb.connect(path, read_only=True) as store:
        return store.execute(statement).fetchall()


def contents(path=STORE, columns=None):
    """Every table's rows. `columns` chooses tables and their columns."""
    with duckdb.connect(path, read_only=True) as store:
        columns = columns or {name: "*" for (name,) in store.execute("SHOW TABLES").fetchall()}
        return {
            name: store.execute(f"SELECT {own} FROM {name} ORDER BY ALL").fetchall()
            for name, own in columns.items()
        }


def results():
    return json.loads((OUT / "results.json").read_text())["types"]


@contextmanager
def in_copy_of(folder=None):
    with tempfile.TemporaryDirectory() as copy, chdir(copy):
        if folder:
            shutil.copytree(folder, copy, dirs_exist_ok=True)
        yield


class Study:
    """Each phase is timed undisturbed first, and leaves the folder from which the next one starts."""

    def __init__(self, root, quick, slow, mailbox):
        self.root, self.quick, self.slow, self.mailbox = root, quick, slow, mailbox
        self.first_message = threading.Event()
        quick.on_message, slow.on_message = self.first_message.set, lambda: time.sleep(0.3)
        self.seconds, self.repeats = {"delivery": 0.45}, 0
        with in_copy_of():
            for file in range(FILES):
                fleet = {f"F{file}-{n}": [*CALM, 30 if n == 0 else 5] for n in range(TYPES_A_FILE)}
                write_records(f"in/{file}.csv", fleet)
            Path("short.j2").write_text(TEMPLATE)
            urls = json.dumps([quick.url, slow.url, f"{mailbox.url},{GONE}"])
            Path("fleetrel.toml").write_text(
                f'[report]\ntemplate = "short.j2"\nmax_pages = 0\nmax_rows = 1\n[alerts]\nurls = {urls}'
            )
            shutil.copytree(".", root / "unloaded")
            self.seconds["load"] = finish(LOAD)
            shutil.copytree(".", root / "loaded")
            self.seconds["backup"] = finish(["backup", str(BACKUP)])
            self.seconds["review"] = finish(REVIEW)
            self.expected = results()
            shutil.copytree(".", root / "reviewed")
        (root / "released").mkdir()
        (root / "released" / STORE).write_bytes(
            gzip.decompress((TESTS / "fixtures/store-v1.duckdb.gz").read_bytes())
        )
        with in_copy_of(root / "released"):
            self.seconds["migration"] = finish(["alerts"])

    def trial(self, phase, share):
        folder = {"load": "unloaded", "backup": "reviewed", "migration": "released"}.get(phase, "loaded")
        with in_copy_of(self.root / folder):
            seconds = share * self.seconds[phase]
            if phase == "backup":
                return self.kill_backup(seconds)
            return self.kill_migration(seconds) if phase == "migration" else self.kill_review(phase, seconds)

    def kill_backup(self, seconds):
        """There is an earlier backup in the place of the one that is being made."""
        earlier, whole = contents(BACKUP), contents()
        was_alive = kill_after(start(["backup", str(BACKUP)]), seconds)
        assert contents() == whole
        assert contents(BACKUP) in (earlier, whole)
        finish(["backup", str(BACKUP)])
        STORE.unlink()
        finish(["restore", str(BACKUP)])
        assert contents() == whole
        assert not list(Path().glob("*.partial*"))
        return was_alive

    def kill_migration(self, seconds):
        listed = """SELECT table_name, string_agg('"' || column_name || '"') FROM information_schema.columns
                    WHERE table_name <> 'store_format' GROUP BY ALL"""
        before = contents(columns=(columns := dict(query(listed))))
        was_alive = kill_after(start(["alerts"]), seconds)
        finish(["alerts"])
        assert query("FROM store_format") > [(1,)]
        assert contents(columns=columns) == contents(f"{STORE}.format-1.backup", columns) == before
        return was_alive

    def kill_review(self, phase, seconds):
        for received in (self.quick.messages, self.slow.messages, self.mailbox.mails, self.mailbox.asked):
            received.clear()
        self.first_message.clear()
        process = start({"load": LOAD, "review": REVIEW, "delivery": DELIVER}[phase])
        assert phase != "delivery" or self.first_message.wait(120)
        was_alive = kill_after(process, seconds)
        in_doubt = check_wreck()
        finish(REVIEW if phase == "review" else DELIVER)
        assert results() == self.expected
        reports = {document_at(OUT / name) for name in ("report.pdf", "annex.pdf")}
        reports |= {OUT / "report.html", OUT / "results.xlsx"}
        assert {path.name for path in set(OUT.iterdir()) - reports} == {"results.csv", "results.json"}
        assert phase != "review" or all(report.exists() for report in reports)
        ids = [alert for (alert,) in query("SELECT id FROM alerts")]
        assert len(ids) == FILES
        mails = [mail.get_body(["plain"]).get_content() for mail in self.mailbox.mails]
        for texts in (self.quick.texts, self.slow.texts, mails):
            assert texts
            assert all(text.count(alert) == 1 for alert in ids for text in texts)
        assert query("SELECT state, count(*) FROM outbox GROUP BY ALL ORDER BY ALL") == [
            ("refused", FILES),
            ("sent", 3 * FILES),
        ]
        repeats = len(self.quick.texts) + len(self.slow.texts) + len(mails) - 3
        assert repeats + self.mailbox.asked.count(GONE) - 1 <= in_doubt, (
            "a try was repeated that was on record"
        )
        self.repeats += repeats
        return was_alive


def check_wreck():
    """Whole loads only, and no file that is half written. Returns how many channels a kill left in doubt."""
    if (OUT / "results.json").exists():
        assert len(results()) == FILES * TYPES_A_FILE
    if (OUT / "results.csv").exists():
        assert len((OUT / "results.csv").read_text().splitlines()) == FILES * TYPES_A_FILE + 1
    if (OUT / "report.print.html").exists():
        assert "Sign-off" in text_of(OUT / "report.print.html")
    if (OUT / "report.html").exists():
        assert (OUT / "report.html").read_text(encoding="utf-8").rstrip().endswith("</html>")
    if (OUT / "report.pdf").exists():
        assert "Sign-off" in PdfReader(OUT / "report.pdf", strict=True).pages[-1].extract_text()
    if not STORE.exists():
        return 0
    rows = query("SELECT count(type) FROM loads FULL JOIN records USING (load_id) GROUP BY load_id")
    assert set(rows) <= {(TYPES_A_FILE * (len(CALM) + 1),)}, rows
    return query("SELECT count(DISTINCT channel) FROM outbox WHERE state = 'pending' AND maybe_sent")[0][0]


def run_share(numbers):
    """The kills of those numbers, by phase, and the messages that were repeated."""
    killed = Counter()
    with (
        tempfile.TemporaryDirectory() as root,
        Webhook() as quick,
        Webhook() as slow,
        Mailbox({GONE: "550 No such user"}) as mailbox,
    ):
        study = Study(Path(root), quick, slow, mailbox)
        for number in numbers:
            phase, chance = PHASES[number % len(PHASES)], random.Random(f"{SEED} {number}")
            # One that came too late is drawn again, from a shorter time.
            while not study.trial(phase, chance.random()):
                study.seconds[phase] *= 0.95
            killed[phase] += 1
    return killed, study.repeats


def undisturbed_with_poor_channels():
    with in_copy_of(), Webhook() as slow, Mailbox({GONE: "550 No such user"}) as mailbox:
        slow.on_message = lambda: time.sleep(5)
        write_records("in/records.csv", {"pump": [*CALM, 30]})
        Path("fleetrel.toml").write_text(
            f"[alerts]\nurls = {json.dumps([slow.url, f'{mailbox.url},{GONE}'])}"
        )
        finish(DELIVER)
        for _ in range(3):
            finish(["alerts", "resend"])
        counts = len(slow.messages), mailbox.reached.count(GOOD), mailbox.asked.count(GONE)
    assert counts == (1, 1, 1), counts
    return (
        "After a review and three resends, a webhook that takes 5 s had {} message, a good recipient {}, "
        "and a dead one beside it had been tried {} time."
    ).format(*counts)


def run(kills):
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(TESTS), os.environ.get("PYTHONPATH")]))
    workers = 1 if kills <= len(PHASES) else 2
    with ProcessPoolExecutor(workers + 1, multiprocessing.get_context("spawn")) as pool:
        # The tests, which ask for one kill of each kind, have their own cases of this.
        poor_channels = pool.submit(undisturbed_with_poor_channels) if workers > 1 else None
        shares = list(pool.map(run_share, [range(first, kills, workers) for first in range(workers)]))
    killed = sum((own for own, _ in shares), Counter())
    print(f"{killed.total()} kills ({', '.join(f'{killed[phase]} in {phase}' for phase in PHASES)}).")
    print("Nothing was lost, half written or counted twice.")
    repeats = sum(own for _, own in shares)
    print(f"Messages repeated, with the same ids, after a kill between sending and recording: {repeats}.")
    if poor_channels:
        print(poor_channels.result())


if __name__ == "__main__":
    run(int(sys.argv[1]) if sys.argv[1:] else 200)
