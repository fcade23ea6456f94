"""The two flows: a review on demand, and the scheduled one."""

import logging
from contextlib import nullcontext
from pathlib import Path
from typing import Any, Literal
from zoneinfo import ZoneInfo

from prefect import Flow, State, flow, get_client
from prefect.client.schemas import FlowRun
from prefect.runtime import deployment, flow_run

from fleetrel.flows.publishing import publish
from fleetrel.flows.runner import PrefectRunner, logging_to_run
from fleetrel.flows.second_process import has_second_core, second_process
from fleetrel.flows.steps import get_ready_to_report, run_review
from fleetrel.tasks.alerts.delivery import send_notice
from fleetrel.tasks.common.sentences import Sentences
from fleetrel.tasks.run.outcome import Outcome
from fleetrel.tasks.run.request import Request, make_request
from fleetrel.tasks.settings.sources import load_settings, salvage_settings

_say = Sentences("message")
_log = logging.getLogger(__name__)


def _tell_of_failure(failed: Flow[..., Any], run: FlowRun, state: State[Any]) -> None:
    """Only for deployments: whoever starts a review from a terminal sees its error there."""
    if run.deployment_id is None or run.parameters.get("notify") is False:
        return
    config = run.parameters.get("config")
    settings = salvage_settings(Path(config) if config else None, run.parameters.get("settings"))
    cause = (state.message or "").removeprefix("Flow run encountered an exception: ")
    lines = _say.run_ended(state.is_crashed()), cause, _say.run_again(), _say.which_run(run.name, str(run.id))
    for delivery in send_notice(settings, f"run-{run.id}", *lines):
        _log.warning("%s", delivery.describe())


_OPTIONS: dict[str, Any] = {
    "on_failure": [_tell_of_failure],
    "on_crashed": [_tell_of_failure],
    "persist_result": False,
}


@flow(name="fleetrel-review", **_OPTIONS)
def review(
    files: list[str] | None = None,
    inbox: bool = False,
    period: str | None = None,
    types: list[str] | None = None,
    out: str | None = None,
    report: bool = True,
    notify: bool | None = None,
    alpha: float | None = None,
    beta: float | None = None,
    ratio: float | None = None,
    instability: Literal["drift", "rate", "hours", "none"] | None = None,
    rule: Literal["tail", "ratio"] | None = None,
    estimator: Literal["huber", "andrews", "ramsay", "mean"] | None = None,
    contamination: float | None = None,
    dask: str | None = None,
    config: str | None = None,
    settings: dict[str, Any] | None = None,
    sources: list[str] | None = None,
) -> Outcome:
    """Reviews one period. Changing a setting of the test makes the run a trial, which raises no alert.

    Args:
        files: Files to load first.
        inbox: Load what is new in the inbox folder first, and pull every source.
        period: Such as 2025-H2, 2025-Q3, 2025-07 or 2025. By default the latest in the data.
        types: Review only these types.
        out: The folder for the report and results.
        report: Write the PDF.
        notify: False sends nothing. True sends alerts even with changed settings.
        alpha: Accepted chance of a false alert, per type.
        beta: Accepted chance of clearing a type that got worse.
        ratio: The rise in the failure rate that H1 stands for.
        instability: Scatter allowed beyond Poisson.
        rule: Decide by tail probability or by likelihood ratio.
        estimator: Location of the expected counts.
        contamination: Share of outliers that Huber's K allows for.
        dask: A Dask scheduler's address, or local.
        config: The settings file. By default fleetrel.toml.
        settings: Other settings by dotted name, such as report.title.
        sources: The names of the database sources to pull first.
    """
    criteria = {
        "alpha": alpha,
        "beta": beta,
        "ratio": ratio,
        "instability": instability,
        "rule": rule,
        "estimator": estimator,
        "contamination": contamination,
    }
    request = make_request(
        files=files or (),
        inbox=inbox,
        sources=sources or (),
        period=period,
        types=types or (),
        out=out,
        report=report,
        notify=notify,
        config=config,
        settings=(settings or {}) | {name: value for name, value in criteria.items() if value is not None},
    )
    return _run(request, dask)


@flow(name="fleetrel-scheduled-review", **_OPTIONS)
def scheduled_review(
    dask: str | None = None, config: str | None = None, settings: dict[str, Any] | None = None
) -> Outcome:
    """Loads the inbox and the sources, and reviews the period that ended before the run was due.

    Args:
        dask: A Dask scheduler's address, or local.
        config: The settings file. By default fleetrel.toml.
        settings: Other settings by dotted name, such as schedule.inbox or period_length.
    """
    chosen = load_settings(Path(config) if config else None, settings)
    due = flow_run.scheduled_start_time.astimezone(ZoneInfo(_zone_of_schedule() or chosen.schedule.timezone))
    period = chosen.calendar.label(chosen.calendar.period_before(due))
    return _run(make_request(inbox=True, period=period, notify=True, config=config, settings=settings), dask)


def _zone_of_schedule() -> str | None:
    if deployment.id is None:
        return None
    with get_client(sync_client=True) as client:
        schedules = client.read_deployment(deployment.id).schedules
    return next((getattr(own.schedule, "timezone", None) for own in schedules), None)


def _run(request: Request, dask: str | None) -> Outcome:
    is_shared = request.wants_report and has_second_core()
    with logging_to_run(), second_process() if is_shared else nullcontext() as second:
        if second:
            second.start(get_ready_to_report)
        outcome = run_review(request, PrefectRunner(dask, second))
    publish(outcome)
    return outcome
