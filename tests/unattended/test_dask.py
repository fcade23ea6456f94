import logging
import threading

import psutil
from distributed import Client, LocalCluster

from support.reviews import CALM, pump_and_valve, run_process, types_in, write_records
from support.servers import free_port, wait_for

QUIET = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": logging.CRITICAL}


def test_two_workers_give_the_local_results_though_one_is_killed(review):
    review(write_records("r.csv", {f"T{n}": [*CALM, n % 17] for n in range(8000)}), "--out", "local")
    with LocalCluster(n_workers=2, threads_per_worker=1, **QUIET) as cluster, Client(cluster) as client:
        pids = {worker.worker_address: worker.pid for worker in cluster.workers.values()}
        killed = []

        def kill_a_busy_worker():
            busy = wait_for(lambda: [name for name, tasks in client.processing().items() if tasks], "work")
            psutil.Process(pids[busy[0]]).kill()
            killed.append(busy[0])

        killer = threading.Thread(target=kill_a_busy_worker)
        killer.start()
        done = run_process("review", "--direct", "--no-report", "--dask", cluster.scheduler_address)
        killer.join()
    assert (done.returncode, len(killed)) == (0, 1), done.stderr
    assert types_in() == types_in("local")


def test_a_bad_address_is_named(cli):
    outcome = cli("review", write_records("r.csv", {"pump": CALM}), "--direct", "--dask", "nonsense://x")
    assert (outcome.code, "tcp://HOST:PORT" in outcome.err) == (2, True)


def test_the_scheduler_is_dialled_as_it_was_named_and_not_as_it_names_itself(monkeypatch):
    """As behind a tunnel: nothing answers at its own address for itself."""
    monkeypatch.setenv("PREFECT_HOME", "home")
    with LocalCluster(n_workers=1, threads_per_worker=1, **QUIET) as cluster:
        identity, own = cluster.scheduler.handlers["identity"], {"address": f"tcp://127.0.0.1:{free_port()}"}
        cluster.scheduler.handlers["identity"] = lambda **options: identity(**options) | own
        done = run_process("review", pump_and_valve(), "--no-report", "--dask", cluster.scheduler_address)
    assert done.returncode == 0, done.stderr
    assert types_in()["pump"]["verdict"] == "H1"
