"""What is said of a rise that was reported already. Which those are is settled as the alerts are raised."""

from dataclasses import dataclass

from fleetrel.tasks.analyses.analysis import Analysis
from fleetrel.tasks.common.sentences import Sentences

_say = Sentences("alerts")


@dataclass(frozen=True)
class Reported:
    """Field names are those of results.json."""

    alert: str
    period: str


ANALYSIS = Analysis(
    title="the search for earlier alerts",
    fields=("reported", "_alert_id"),
    findings=("already_reported",),
    explain=lambda result, settings: _say.reported(result.reported) if result.reported else None,
    headline=lambda found: _say.already_reported(found.already_reported) if found.already_reported else None,
)
