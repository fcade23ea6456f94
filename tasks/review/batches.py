"""Cutting a fleet into batches that can be analysed anywhere, and analysing one."""

import logging
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

from fleetrel.tasks.analyses.analysis import Analysis, Batch
from fleetrel.tasks.analyses.registry import ANALYSES, in_running_order
from fleetrel.tasks.analyses.results import TypeResult
from fleetrel.tasks.common.units import Unit
from fleetrel.tasks.common.words import read_rewording, reworded
from fleetrel.tasks.fleet.model import Fleet
from fleetrel.tasks.fleet.panel import Panel
from fleetrel.tasks.settings.model import Settings
from fleetrel.tasks.settings.operation import AlertSettings

# In units of one type's counts. A batch is about a second of work, which dwarfs a task's overhead.
_BATCH_COST = 2000
_LIFETIMES_COST = 100
# Of a type with lives, where there are so many that few of them are fitted.
_UNFITTED_COST = 10

_log = logging.getLogger(__name__)


def make_batches(fleet: Fleet, settings: Settings) -> list[Batch]:
    # A batch may travel to a Dask worker.
    without_secrets = {"alerts": AlertSettings(), "input": settings.input.model_copy(update={"sources": []})}
    whole = Batch(
        panel=Panel.of(fleet),
        fleet=fleet,
        settings=fleet.labelled(settings).model_copy(update=without_secrets),
        rewording=read_rewording(settings.report.template),
    )
    names = whole.panel.names
    alike: dict[tuple[int, Unit | None], list[int]] = defaultdict(list)
    for row, name in enumerate(names):
        alike[id(settings.for_type(name)), fleet.measures.get(name)].append(row)
    costs = dict.fromkeys(fleet.lifetimes, _LIFETIMES_COST)
    if len(fleet.followed_lives) > settings.life.most_types:
        costs |= dict.fromkeys(fleet.followed_lives, _UNFITTED_COST)
    return [
        replace(whole.take(part), settings=fleet.labelled(whole.settings, names[part[0]]))
        for rows in alike.values()
        for part in _cut(rows, lambda row: costs.get(names[row], 1))
    ]


def _cut(rows: list[int], cost: Callable[[int], int]) -> Iterator[list[int]]:
    start = spent = 0
    for end, row in enumerate(rows, 1):
        spent += cost(row)
        if spent >= _BATCH_COST or end == len(rows):
            yield rows[start:end]
            start, spent = end, 0


def analyse_batch(batch: Batch) -> list[TypeResult]:
    return run_analyses(ANALYSES, batch)


def run_tests(batch: Batch) -> list[TypeResult]:
    """Only the analyses that can raise an alert."""
    return run_analyses([name for name, analysis in ANALYSES.items() if analysis.alerts], batch)


def run_analyses(names: Iterable[str], batch: Batch) -> list[TypeResult]:
    """The first stage of these analyses, and of those that they need."""
    results = blank_results(batch)
    with reworded(batch.rewording):
        for analysis in in_running_order(names).values():
            _apply(analysis, batch, results)
    return results


def blank_results(batch: Batch) -> list[TypeResult]:
    """With what the fleet says of each type, before any analysis."""
    listed, stays = batch.fleet.catalogue, batch.fleet.stays
    fitted, retired, replaces, replaced_by = (
        listed[column].dropna().to_dict() for column in ("fitted", "is_retired", "replaces", "replaced_by")
    )
    return [
        TypeResult(
            name,
            measure=batch.settings.hours_label,
            fitted=round(fitted[name]) if name in fitted else None,
            retired=bool(retired.get(name)),
            replaces=replaces.get(name),
            replaced_by=replaced_by.get(name),
            age_since=stays[name].age_since if name in stays and stays[name].has_lives else None,
        )
        for name in batch.panel.names
    ]


def _apply(analysis: Analysis, batch: Batch, results: Sequence[TypeResult]) -> None:
    """Halves a batch that breaks down until the error is pinned on the types that cause it."""
    if analysis.run is None:
        return
    try:
        analysis.run(batch, results)
    except Exception as error:
        if len(results) == 1:
            _log.debug("Analysis of %s broke down", results[0].type, exc_info=True)
            results[0].note_error(analysis.breakdown(error))
            return
        for rows in (range(len(results) // 2), range(len(results) // 2, len(results))):
            _apply(analysis, batch.take(rows), results[rows.start : rows.stop])
        return
    if analysis.alerts:
        for result in results:
            result.raise_alerts(analysis.alerts(result))
