"""Groups in the report. One that holds a single type would only repeat that type's row."""

from collections.abc import Sequence

from fleetrel.tasks.analyses.groups.roll_up import GroupResult
from fleetrel.tasks.analyses.results import Findings, TypeResult
from fleetrel.tasks.settings.model import Settings


def fleet_section(results: Sequence[TypeResult], findings: Findings, settings: Settings) -> list[GroupResult]:
    return [group for group in findings.groups if len(group.types) > 1 and group.verdict != "untested"]
