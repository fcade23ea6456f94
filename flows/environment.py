"""The variables under which fleetrel runs Prefect. They must be set before Prefect is imported."""

import atexit
import os
import shutil
import tempfile
from pathlib import Path

_DEFAULTS = {
    # The usual 20 s is too little for a first start on a small machine.
    "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "180",
    # With the usual sizes a short-lived server drops the records of most tasks.
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": "100",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_READ_BATCH_SIZE": "100",
    # Runs are usually scheduled 100 days ahead, which can be short of the next half-year.
    "PREFECT_SERVER_SERVICES_SCHEDULER_MAX_SCHEDULED_TIME": "P400D",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
}


def set_up(home: Path) -> None:
    """A home of our own keeps the data from a profile meant for other work, such as Prefect Cloud's."""
    os.environ["PREFECT_HOME"] = str(home.absolute())
    for name, value in _DEFAULTS.items():
        os.environ.setdefault(name, value)
    # A proxy would otherwise be sent what is meant for the server on loopback.
    bypassed = os.environ.get("no_proxy") or os.environ.get("NO_PROXY")
    if bypassed != "*":
        for name in ("no_proxy", "NO_PROXY"):
            os.environ[name] = ",".join(filter(None, [bypassed, "127.0.0.1"]))


def usual_home() -> Path:
    """PREFECT_HOME if that is set, else a folder in the user's state, else one for this run alone."""
    try:
        state = Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local" / "state")
        home = Path(os.environ.get("PREFECT_HOME") or state / "fleetrel" / "prefect").expanduser()
        home.mkdir(parents=True, exist_ok=True)
        if os.access(home, os.W_OK):
            return home
    except (OSError, RuntimeError):
        pass
    home = Path(tempfile.mkdtemp(prefix="fleetrel-"))
    atexit.register(shutil.rmtree, home, ignore_errors=True)
    return home
