"""Running the review's steps without Prefect."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING

from fleetrel.flows.second_process import has_second_core, second_process
from fleetrel.tasks.common.invocation import invoked_as, typed_words
from fleetrel.tasks.run.request import Request

if TYPE_CHECKING:
    from fleetrel.tasks.run.outcome import Outcome

# The steps are imported inside the functions, so that each process waits only for what it needs next.


def run_directly(request: Request, dask: str | None, *, owns_process: bool) -> "Outcome":
    """A program that calls us may have the libraries loaded, so it gets no second process."""
    if owns_process and request.wants_report and has_second_core():
        return _run_on_two_cores(request, dask)
    from fleetrel.flows.steps import Runner, run_review

    return run_review(request, Runner(dask))


def _run_on_two_cores(request: Request, dask: str | None) -> "Outcome":
    with second_process() as second:
        # Notes on the inbox and sources are needed here, and a file named by a descriptor exists only here.
        loads_ahead = not (request.reads_inbox or request.sources) and not any(
            path.absolute().is_relative_to(folder) for path in request.files for folder in ("/dev", "/proc")
        )
        loaded = second.start(partial(_load, request, typed_words())) if loads_ahead else None
        second.start(_get_ready_to_report)
        from fleetrel.flows.steps import Runner, run_review

        import_module("scipy.stats")
        if loaded:
            loaded()
            request = replace(request, files=[])
        return run_review(request, Runner(dask, second))


def _load(request: Request, command: Sequence[str]) -> None:
    from fleetrel.tasks.common.words import read_rewording, reworded
    from fleetrel.tasks.run.gathering import load_inputs

    with invoked_as(command), reworded(read_rewording(request.settings.report.template)):
        load_inputs(request)


def _get_ready_to_report() -> None:
    from fleetrel.flows.steps import get_ready_to_report

    get_ready_to_report()
