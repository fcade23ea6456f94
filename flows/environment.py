"""The variables under which fleetrel runs Prefect. They must be set before Prefect is imported.

They beat a .env, prefect.toml or pyproject.toml in the working folder, which Prefect reads too.
"""

import atexit
import os
import shutil
import tempfile
from pathlib import Path

from fleetrel.flows.proxies import bypass_for

HOST = "127.0.0.1"

_DEFAULTS = {
    # With the usual sizes a short-lived server drops the records of most tasks.
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": "100",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_READ_BATCH_SIZE": "100",
    # Runs are usually scheduled 100 days ahead, which can be short of the next period.
    "PREFECT_SERVER_SERVICES_SCHEDULER_MAX_SCHEDULED_TIME": "P400D",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
    # The UI asks the server that it came from, by whichever name or tunnel, so no other origin is needed.
    "PREFECT_UI_API_URL": "/api",
    "PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS": "",
}


def with_home(home: Path, server: str = f"http://{HOST}") -> dict[str, str]:
    """A home of our own keeps the data from a profile meant for other work, such as Prefect Cloud's."""
    variables = {name: os.environ.get(name, value) for name, value in _DEFAULTS.items()}
    variables["PREFECT_HOME"] = str(home.absolute())
    return variables | bypass_for(server)


def state_folder() -> Path:
    return Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local" / "state") / "fleetrel"


def usual_home() -> Path:
    """PREFECT_HOME if that is set, else a folder in the user's state, else one for this run alone."""
    try:
        home = Path(os.environ.get("PREFECT_HOME") or state_folder() / "prefect").expanduser().absolute()
        home.mkdir(mode=0o700, parents=True, exist_ok=True)
        if os.access(home, os.W_OK):
            return home
    except (OSError, RuntimeError):
        pass
    home = Path(tempfile.mkdtemp(prefix="fleetrel-"))
    atexit.register(shutil.rmtree, home, ignore_errors=True)
    return home
