"""Child processes that end with their parent, however it ends.

`python -m fleetrel.flows.children PARENT MODULE [ARGUMENT...]` runs the module as such a child.
"""

import os
import runpy
import shutil
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import psutil

Child = subprocess.Popen[bytes]
_LEAST_ROOM = 2**24


def start(
    module_and_arguments: Sequence[str], variables: Mapping[str, str], log: Path, *, reading: bool = False
) -> Child:
    """It works in the log's folder, out of reach of a stray .env. With `reading`, its output is a pipe.

    It has a session of its own, so that Ctrl-C reaches us alone and we choose the order of stopping.
    """
    with log.open("ab") as output:
        return subprocess.Popen(
            [sys.executable, "-P", "-m", "fleetrel.flows.children", str(os.getpid()), *module_and_arguments],
            cwd=log.parent,
            env={**os.environ, **variables},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE if reading else output,
            stderr=output,
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )


def stop(child: Child, seconds: float) -> None:
    """With its own children. It has so many `seconds` to end by itself."""
    descendants = _descendants(child.pid) if child.returncode is None else []
    try:
        child.terminate()
        with suppress(subprocess.TimeoutExpired):
            child.wait(seconds)
    finally:
        _kill(descendants, child.pid)
        child.wait()


def cause_in(log: Path) -> str:
    """Why a child ended. On a full disk its log cannot say."""
    if shutil.disk_usage(log.parent).free < _LEAST_ROOM:
        return f"The disk with {log.parent} is full."
    return f"See {log}."


def _descendants(pid: int) -> list[psutil.Process]:
    with suppress(psutil.Error):
        return list(psutil.Process(pid).children(recursive=True))
    return []


def _kill(descendants: Sequence[psutil.Process], group: int) -> None:
    """The group holds those whose own parent has died, and `descendants` those that have left the group."""
    for process in descendants:
        with suppress(psutil.Error):
            process.kill()
    if sys.platform != "win32":
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(group, signal.SIGKILL)


def _end_with(parent_id: int) -> None:
    """At once, so that a restart finds the port free. Prefect's database and our store both bear a kill."""
    with suppress(psutil.NoSuchProcess):
        parent = psutil.Process(parent_id)
        while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.25)
    _kill(_descendants(os.getpid()), os.getpid())
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_end_with, args=(int(sys.argv[1]),), daemon=True).start()
    del sys.argv[:2]
    runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
