import logging
import os
import signal
import subprocess
import sys
from functools import partial
from pathlib import Path

import psutil
import pytest

from fleetrel.flows.second_process import second_process
from support.reviews import pump_and_valve, run_process, text_of
from support.servers import wait_for


def run_there(call):
    with second_process() as second:
        return second.start(call)()


def test_a_call_runs_in_another_process_which_then_ends():
    other = run_there(os.getpid)
    assert other != os.getpid()
    assert not psutil.pid_exists(other)


def test_each_call_gets_its_own_answer_in_whatever_order_it_is_awaited():
    with second_process() as second:
        answers = [second.start(call) for call in (partial(abs, -1), lambda: 2, partial(abs, -3))]
        assert [answer() for answer in reversed(answers)] == [3, 2, 1]


@pytest.mark.parametrize("dies", [False, True])
def test_shared_items_come_back_in_order_whoever_worked_on_them(dies):
    here = os.getpid()
    work = "(__import__('time').sleep(0.1), {0}, __import__('os').getpid())[1:]"
    death = f"__import__('os')._exit(1) if __import__('os').getpid() != {here} else {work.format(7)}"
    with second_process() as second:
        second.start(int)()
        items = [*map(work.format, range(7)), death if dies else work.format(7)]
        numbers, processes = zip(*second.share(eval, items), strict=True)
    assert (numbers, processes[0], processes[-1] == here) == (tuple(range(8)), here, dies)


def test_what_it_logs_is_logged_here(caplog):
    run_there(partial(logging.getLogger("fleetrel.any").warning, "%s is missing", "Pango"))
    [record] = caplog.records
    assert (record.getMessage(), record.process != os.getpid()) == ("Pango is missing", True)


def test_a_process_that_fails_leaves_the_call_to_this_one(capfd):
    with second_process() as second:
        second.start(partial(os._exit, 1))
        assert [second.start(os.getpid)() for _ in range(2)] == [os.getpid()] * 2
    with pytest.raises(FileNotFoundError):
        run_there(partial(os.stat, "absent"))
    assert capfd.readouterr() == ("", "")


def test_it_ends_when_the_first_is_killed():
    program = """
import time
from fleetrel.flows.second_process import second_process
with second_process():
    print(flush=True)
    time.sleep(600)
"""
    with subprocess.Popen([sys.executable, "-c", program], stdout=subprocess.PIPE) as first:
        first.stdout.readline()
        [second] = psutil.Process(first.pid).children()
        first.kill()
    for _ in range(600):
        if not psutil.wait_procs([second], 0.1)[1] or second.status() == psutil.STATUS_ZOMBIE:
            return
    pytest.fail("the second process outlived the first")


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT, signal.SIGHUP])
def test_a_call_that_is_cut_short_clears_up(tmp_path, how):
    work = f"""
import tempfile, time
with tempfile.TemporaryDirectory(dir={str(tmp_path)!r}) as folder:
    open(folder + "/begun", "w").close()
    while True:
        time.sleep(0.01)
"""
    program = f"""
from functools import partial
from pathlib import Path
from fleetrel.flows.second_process import second_process
with second_process() as second:
    second.start(partial(exec, {work!r}))()
"""
    command = [sys.executable, "-c", program]
    with subprocess.Popen(command, start_new_session=True, stderr=subprocess.DEVNULL) as first:
        try:
            wait_for(lambda: list(tmp_path.glob("*/begun")), "the call to begin")
            # A terminal signals both processes.
            (os.kill if how == signal.SIGKILL else os.killpg)(first.pid, how)
            wait_for(lambda: not any(tmp_path.glob("tmp*")), "the folder to go")
        finally:
            first.kill()


def test_files_loaded_there_are_told_of_and_refused_as_they_are_here(tmp_path):
    rows = [f"pump {month % 2},2025-{month:02}-03,N{month}" for month in range(1, 9)]
    (tmp_path / "odd.csv").write_text("\n".join(["Thing,Day it went,Tail", *rows]))
    for file, status in (("odd.csv", 2), (pump_and_valve(), 0)):
        there = run_process("review", file, "--direct", "--db", "there.duckdb")
        here = run_process("review", file, "--direct", "--db", "here.duckdb", "--no-report")
        assert (there.returncode, here.returncode) == (status, status)
        assert here.stderr.replace("here.duckdb --no-report", "there.duckdb") in there.stderr
        assert ("--db there.duckdb" if status else "(load 1)") in there.stderr


def test_standard_input_is_read_here():
    with Path(pump_and_valve()).open() as records:
        done = run_process("review", "/dev/stdin", "--direct", stdin=records)
    assert (done.returncode, "fallen for 1 of 2 types" in done.stdout) == (0, True), done.stderr


def test_a_report_made_there_has_the_users_own_words(tmp_path):
    (tmp_path / "own/words").mkdir(parents=True)
    (tmp_path / "own/words/report.txt.j2").write_text("{% macro alert_limit() %}Our red line{% endmacro %}")
    done = run_process("review", pump_and_valve(), "--direct", "--template", "own")
    assert done.returncode == 0, done.stderr
    assert "Our red line" in text_of()
