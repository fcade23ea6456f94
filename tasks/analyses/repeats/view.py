"""Repeat defects and rogue serials in the report."""

from collections.abc import Sequence

from fleetrel.tasks.analyses.results import Findings, TypeResult
from fleetrel.tasks.common.words import Words
from fleetrel.tasks.settings.model import Settings


def fleet_section(results: Sequence[TypeResult], findings: Findings, settings: Settings) -> Findings | None:
    was_searched = findings.repeats_by_chance is not None or findings.rogues_by_chance is not None
    return findings if was_searched else None


def highlights(results: Sequence[TypeResult], findings: Findings, settings: Settings) -> list[str]:
    return [Words("repeats").highlight(findings)] if findings.repeats or findings.rogues else []
