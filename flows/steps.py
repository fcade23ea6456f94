"""The review as a list of steps. Prefect's flows and `--direct` both run this one."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import chain
from pathlib import Path
from typing import ParamSpec, TypeVar

from fleetrel.flows.cluster import map_on_cluster
from fleetrel.flows.second_process import SecondProcess
from fleetrel.tasks.alerts.delivery import deliver
from fleetrel.tasks.alerts.raising import Stored, store_review
from fleetrel.tasks.alerts.recheck import recheck_alerts
from fleetrel.tasks.common.notes import DataNote
from fleetrel.tasks.common.progress import tracked
from fleetrel.tasks.common.sentences import Text
from fleetrel.tasks.common.words import read_rewording, reworded
from fleetrel.tasks.fleet.model import Fleet
from fleetrel.tasks.review.batches import analyse_batch, make_batches
from fleetrel.tasks.review.conclusion import Review, conclude
from fleetrel.tasks.review.exports import write_results
from fleetrel.tasks.review.unsettled import Unsettled, find_unsettled
from fleetrel.tasks.run.gathering import load_inputs, notice_of, read_records, shortfall
from fleetrel.tasks.run.outcome import Outcome, outcome_of
from fleetrel.tasks.run.request import Request
from fleetrel.tasks.store.reviews import record_report

Arguments = ParamSpec("Arguments")
Item = TypeVar("Item")
Result = TypeVar("Result")

# With fewer batches, the first process would be done before the second is ready.
_WORTH_SHARING = 4

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Runner:
    """Runs steps as plain calls. `dask` is a scheduler's address, or "local"."""

    dask: str | None = None
    second: SecondProcess | None = None

    def step(
        self, function: Callable[Arguments, Result], *arguments: Arguments.args, **keywords: Arguments.kwargs
    ) -> Result:
        return function(*arguments, **keywords)

    def each(self, function: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
        if self.dask:
            return map_on_cluster(self.dask, function, items)
        if self.second and len(items) >= _WORTH_SHARING:
            return self.second.share(function, items)
        return (self.step(function, item) for item in items)


def run_review(request: Request, runner: Runner) -> Outcome:
    with reworded(read_rewording(request.settings.report.template)):
        return _run_steps(request, runner)


def assess_fleet(request: Request, runner: Runner) -> tuple[Fleet, Review, list[DataNote]]:
    """The steps up to the verdicts: no alert is raised and no result written. The notes tell of gaps."""
    settings, step = request.settings, runner.step
    bad_files = step(load_inputs, request)
    fleet = step(read_records, request, bad_files)
    unsettled = step(find_unsettled, fleet, settings, request.types) if fleet.repairs else Unsettled()
    gaps = bad_files + unsettled.notes + shortfall(fleet, settings.hours_label)
    batches = make_batches(unsettled.withheld_from(fleet), settings)
    results = list(tracked("Testing each type", runner.each(analyse_batch, batches), len(batches)))
    unsettled.mark(chain.from_iterable(results))
    review = conclude(
        fleet, settings, results, notes=gaps, is_trial=request.is_trial, is_whole_fleet=not request.types
    )
    return fleet, review, gaps


def _run_steps(request: Request, runner: Runner) -> Outcome:
    settings, step = request.settings, runner.step
    fleet, review, gaps = assess_fleet(request, runner)
    folder = request.out or settings.report.folder / review.label
    recheck = step(recheck_alerts, review, fleet)
    notice = notice_of(gaps, review.label) if request.reads_inbox or request.sources else None
    stored = step(store_review, review, fleet, folder, recheck, notify=request.notifies, notice=notice)
    try:
        step(write_results, review, folder)
        report = None
        if request.wants_report:
            report = step(render_report, review, fleet, folder, stored, runner.second)
    except Exception:
        # A full disk or a broken template must not hold back the alerts.
        for delivery in step(deliver, settings) if request.notifies else []:
            _log.warning("%s", delivery.describe())
        raise
    deliveries = step(deliver, settings) if request.notifies else []
    return outcome_of(review, stored, [delivery.describe() for delivery in deliveries], folder, report)


def render_report(
    review: Review, fleet: Fleet, folder: Path, stored: Stored, second: SecondProcess | None
) -> Path:
    """The annex takes as long as the other outputs together, so a second process writes it meanwhile."""
    write = partial(_write, review, fleet, folder, stored.withdrawals)
    if second:
        wait_for_annex = second.start(partial(write, annex=True, others=False))
        report, *_ = write(annex=False)
        wait_for_annex()
    else:
        report, *_ = write()
    record_report(review.settings.db, stored.review_id, report)
    return report


def _write(
    review: Review,
    fleet: Fleet,
    folder: Path,
    withdrawals: Sequence[Text],
    annex: bool = True,
    others: bool = True,
) -> list[Path]:
    # Imported here, so that a review without a report does not wait for the report's libraries.
    from fleetrel.tasks.report.outputs import WRITERS, write_outputs
    from fleetrel.tasks.report.pdfs import write_annex

    writers = [own for own in WRITERS if (annex if own is write_annex else others)]
    return write_outputs(review, fleet, folder, withdrawals, writers)


def get_ready_to_report() -> None:
    from fleetrel.tasks.report.readiness import get_ready

    # What is wrong will show when the report is written, and must not hold back the alerts before it.
    with suppress(Exception):
        get_ready()
