"""A Prefect server and a worker on loopback, kept running until we are told to stop."""

import os
import socket
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from fleetrel.flows import children, environment, passwords
from fleetrel.flows.deployments import POOL
from fleetrel.flows.environment import HOST
from fleetrel.flows.resending import Resender
from fleetrel.tasks.alerts.delivery import send_notice
from fleetrel.tasks.common.errors import OperationError
from fleetrel.tasks.common.progress import progress
from fleetrel.tasks.common.sentences import Sentences
from fleetrel.tasks.settings.model import Settings
from fleetrel.tasks.settings.operation import ScheduleSettings
from fleetrel.tasks.settings.sources import salvage_settings

_START_SECONDS = 180
_STOP_SECONDS = 20
# The server of a `serve` that was killed a moment ago may still be letting go of the port.
_PORT_SECONDS = 3
_WORKER = "--pool", POOL, "--type", "process", "--install-policy", "never", "--limit", "1"


def serve(settings: Settings, parameters: Mapping[str, Any], on_ready: Callable[[list[str]], None]) -> None:
    """Ends by KeyboardInterrupt, or by an error if a child dies. `on_ready` gets lines for the user."""
    home = settings.db.with_name(f"{settings.db.name}.prefect").absolute()
    home.mkdir(parents=True, exist_ok=True)
    home.chmod(0o700)
    port = settings.schedule.port
    with _alone(home):
        password, whereabouts = _password(settings.schedule, home)
        _set_up(home, port, password)
        from fleetrel.flows.run_news import RunNews
        from fleetrel.flows.timetable import timetables_of

        timetables = timetables_of(settings)
        settings.schedule.inbox.mkdir(parents=True, exist_ok=True)
        _require_free(port)
        with (
            passwords.shared_with_own_commands(port, password),
            _child(
                home, "fleetrel.flows.lasting_server", "server", "--host", HOST, "--port", str(port)
            ) as server,
        ):
            with progress("Starting Prefect"):
                from fleetrel.flows.registration import register

                _wait_until_up(server, home)
                register(timetables, settings.db, parameters)
            news = RunNews(timetables)
            with _child(home, "prefect", "worker", *_WORKER) as worker:
                on_ready(
                    [
                        f"Prefect's UI: http://{HOST}:{port}",
                        f"Its password: {whereabouts}",
                        *(timetable.describe_next() for timetable in timetables),
                    ]
                )
                _keep_running({"server": server, "worker": worker}, news.tell, parameters, home)


def _password(schedule: ScheduleSettings, home: Path) -> tuple[str | None, str]:
    """With where the user finds it."""
    if not schedule.require_password:
        return None, "none, so every account on this machine can run commands as you"
    if schedule.password:
        return schedule.password.get_secret_value(), "that of the setting schedule.password"
    if own := os.environ.get(passwords.OF_SERVER):
        return own, f"that of {passwords.OF_SERVER}"
    return passwords.kept_in(home / "password"), f"the whole line in {home / 'password'}"


def _set_up(home: Path, port: int, password: str | None) -> None:
    os.environ.update(environment.with_home(home), PREFECT_API_URL=f"http://{HOST}:{port}/api")
    os.environ.setdefault("PREFECT_UI_STATIC_DIRECTORY", str(_folder_for_ui(home)))
    for name in ("PREFECT_API_KEY", passwords.OF_SERVER, passwords.OF_CLIENT):
        os.environ.pop(name, None)
    if password is not None:
        os.environ.update(dict.fromkeys((passwords.OF_SERVER, passwords.OF_CLIENT), password))


def _folder_for_ui(home: Path) -> Path:
    """Prefect copies its UI before serving it, by default into its own folder, which may be read-only."""
    folder = home / "ui"
    folder.mkdir(exist_ok=True)
    # The copies' folders are then read-only too, and a later Prefect could not replace them.
    for inner in folder.rglob("*/"):
        inner.chmod(0o700)
    return folder


@contextmanager
def _alone(home: Path) -> Iterator[None]:
    try:
        lock = FileLock(home / "serve.lock").acquire(timeout=0)
    except Timeout:
        raise OperationError("`fleetrel serve` is running already for this store.") from None
    with lock:
        yield


def _require_free(port: int) -> None:
    deadline = time.monotonic() + _PORT_SECONDS
    while True:
        try:
            return socket.create_server((HOST, port)).close()
        except OSError as error:
            if time.monotonic() > deadline:
                problem = f"Cannot listen on port {port}: {error.strerror}. Try another --port."
                raise OperationError(problem) from None
        time.sleep(0.2)


@contextmanager
def _child(home: Path, module: str, command: str, *options: str) -> Iterator[children.Child]:
    child = children.start([module, "--no-prompt", command, "start", *options], {}, home / f"{command}.log")
    try:
        yield child
    finally:
        children.stop(child, _STOP_SECONDS)


def _wait_until_up(server: children.Child, home: Path) -> None:
    from prefect import get_client

    deadline = time.monotonic() + _START_SECONDS
    with get_client(sync_client=True) as client:
        while client.api_healthcheck() is not None:
            if server.poll() is not None or time.monotonic() > deadline:
                raise OperationError(
                    f"The Prefect server did not start. {children.cause_in(home / 'server.log')}"
                )
            time.sleep(0.3)


def _keep_running(
    processes: Mapping[str, children.Child],
    tell_news: Callable[[], None],
    parameters: Mapping[str, Any],
    home: Path,
) -> None:
    config, overrides = parameters["config"] and Path(parameters["config"]), parameters["settings"]
    resender = Resender(config, overrides)
    while True:
        for name, child in processes.items():
            if child.poll() is not None:
                settings = salvage_settings(config, overrides)
                say = Sentences("message")
                lines = say.schedule_stopped(name), say.see_log(f"{home / name}.log")
                send_notice(settings, f"serve-{time.time_ns()}", *lines)
                raise OperationError("\n".join(map(str, lines)))
        resender.resend_if_due()
        tell_news()
        time.sleep(2)
