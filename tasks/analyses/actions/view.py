"""Corrective actions in the report: a table, and a line on page 1."""

from collections.abc import Sequence

from fleetrel.tasks.analyses.actions.result import FollowedAction
from fleetrel.tasks.analyses.results import Findings, TypeResult
from fleetrel.tasks.common.words import Words
from fleetrel.tasks.settings.model import Settings


def fleet_section(
    results: Sequence[TypeResult], findings: Findings, settings: Settings
) -> list[FollowedAction]:
    return list(findings.actions)


def highlights(results: Sequence[TypeResult], findings: Findings, settings: Settings) -> list[str]:
    decided = [action for action in findings.actions if action.verdict not in ("planned", "too_early")]
    return [Words("actions").highlight(decided)] if decided else []
