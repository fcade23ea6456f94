"""Removals against failures in the report."""

from collections.abc import Sequence
from dataclasses import dataclass

from fleetrel.tasks.analyses.removals.tally import NoFaultFound, Removals
from fleetrel.tasks.analyses.results import Findings, TypeResult
from fleetrel.tasks.common.words import Words
from fleetrel.tasks.fleet.panel import Panel
from fleetrel.tasks.settings.model import Settings

_words = Words("removals")


@dataclass(frozen=True)
class RemovalTable:
    # The types with a removal, those with a no-fault-found problem first.
    results: list[TypeResult]
    problems: dict[str, NoFaultFound]


def section(result: TypeResult, panel: Panel, settings: Settings) -> Removals | None:
    found = result.removals
    return found if found and (found.no_fault_found or found.pending) else None


def fleet_section(
    results: Sequence[TypeResult], findings: Findings, settings: Settings
) -> RemovalTable | None:
    problems = {problem.type: problem for problem in findings.no_fault_found}
    removed = [result for result in results if (own := result.removals) and own.scheduled + own.unscheduled]
    removed.sort(key=lambda result: problems[result.type].p_adjusted if result.type in problems else 1)
    return RemovalTable(removed, problems) if removed else None


def highlights(results: Sequence[TypeResult], findings: Findings, settings: Settings) -> list[str]:
    if not (problems := findings.no_fault_found):
        return []
    return [_words.highlight(problems, next(result for result in results if result.type == problems[0].type))]


def next_step(result: TypeResult, settings: Settings) -> str | None:
    """A rise in removals that mostly show no fault is one of troubleshooting, not of the part."""
    found = result.removals
    is_mostly_sound = found and 2 * (found.no_fault_found or 0) > found.unscheduled
    return _words.next_step() if is_mostly_sound else None
