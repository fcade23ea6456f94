"""Running the review flow from a terminal, on a temporary Prefect server unless one is configured."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fleetrel.flows import children, environment, passwords
from fleetrel.tasks.common.errors import OperationError
from fleetrel.tasks.common.progress import progress

if TYPE_CHECKING:
    from fleetrel.tasks.run.outcome import Outcome

_WITHOUT = "Add --direct to review without Prefect's server."
_START_SECONDS = 180
_ANSWER_SECONDS = 30
_STOP_SECONDS = 5
# Prefect's log still reaches its server. The terminal gets our progress and our errors instead.
_QUIET = {"PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL", "PREFECT_LOGGING_INTERNAL_LEVEL": "CRITICAL"}


@dataclass(frozen=True, kw_only=True)
class Server:
    home: Path
    address: str
    password: str | None
    # Only a temporary server has one.
    log: Path | None = None


@contextmanager
def starting_server() -> Iterator[Server]:
    """Returns at once. A temporary server gets ready meanwhile, in a process of its own."""
    home = environment.usual_home()
    if address := os.environ.get("PREFECT_API_URL"):
        password = os.environ.get(passwords.OF_CLIENT) or passwords.of_own_server(address)
        yield Server(home=home, address=address, password=password)
        return
    password, log = passwords.generate(), home / "temporary-server.log"
    log.write_bytes(b"")
    variables = environment.with_home(home) | {passwords.OF_SERVER: password}
    child = children.start(["fleetrel.flows.temporary_server"], variables, log, reading=True)
    try:
        assert child.stdout is not None
        with child.stdout:
            port = child.stdout.readline().decode().strip()
        if not port:
            raise _not_started(log)
        yield Server(home=home, address=f"http://{environment.HOST}:{port}/api", password=password, log=log)
    finally:
        children.stop(child, _STOP_SECONDS)


def launch(server: Server, parameters: Mapping[str, Any]) -> "Outcome":
    os.environ.update({name: os.environ.get(name, value) for name, value in _QUIET.items()})
    os.environ.update(environment.with_home(server.home, server.address))
    with progress("Starting Prefect"):
        _load_meanwhile(wants_report=parameters.get("report", True))
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker
    from prefect.settings import PREFECT_API_AUTH_STRING, PREFECT_API_URL, temporary_settings

    from fleetrel.flows.review import review

    settings: dict[Any, str] = {PREFECT_API_URL: server.address}
    if server.password:
        settings[PREFECT_API_AUTH_STRING] = server.password
    with temporary_settings(settings):
        with progress("Starting Prefect"):
            _wait_for(server)
        try:
            outcome: Outcome = review(**parameters)
        finally:
            # Prefect would send the last of the log and the events at exit, when a temporary server is gone.
            EventsWorker.drain_all(_STOP_SECONDS)
            APILogWorker.drain_all(_STOP_SECONDS)
    return outcome


def _load_meanwhile(*, wants_report: bool) -> None:
    """All that the run will import, since this process would otherwise only wait for the server."""
    for module in ("fleetrel.flows.review", "prefect.flow_engine", "prefect.task_engine", "scipy.stats"):
        import_module(module)
    if wants_report:
        from fleetrel.flows.steps import get_ready_to_report

        get_ready_to_report()


def _wait_for(server: Server) -> None:
    import httpx
    from prefect import get_client

    seconds = _START_SECONDS if server.log else _ANSWER_SECONDS
    try:
        client = get_client({"timeout": seconds}, sync_client=True)
    except (ValueError, httpx.InvalidURL):
        # Its own message would quote the proxy's address, with any password.
        raise OperationError(
            "Prefect's client cannot use PREFECT_API_URL, or the proxy in HTTP_PROXY, HTTPS_PROXY or "
            f"ALL_PROXY. It takes proxies that start with http://, https:// or socks5://. {_WITHOUT}"
        ) from None
    with client:
        problem = client.api_healthcheck()
        try:
            if problem is None:
                client.hello()
        except httpx.HTTPError as error:
            problem = error
    if problem is None:
        return
    if server.log:
        raise _not_started(server.log)
    if (
        isinstance(problem, httpx.HTTPStatusError)
        and problem.response.status_code == httpx.codes.UNAUTHORIZED
    ):
        raise OperationError(
            f"The Prefect server in PREFECT_API_URL wants its password in {passwords.OF_CLIENT}. {_WITHOUT}"
        )
    raise OperationError(f"The Prefect server in PREFECT_API_URL does not answer. {_WITHOUT}")


def _not_started(log: Path) -> OperationError:
    return OperationError(f"Prefect's temporary server did not start. {children.cause_in(log)} {_WITHOUT}")
