"""The events behind an alert, on the type's page."""

from fleetrel.tasks.analyses.causes.growth import Causes
from fleetrel.tasks.analyses.results import TypeResult
from fleetrel.tasks.common.words import Words
from fleetrel.tasks.fleet.panel import Panel
from fleetrel.tasks.settings.model import Settings


def section(result: TypeResult, panel: Panel, settings: Settings) -> Causes | None:
    return result.causes


def next_step(result: TypeResult, settings: Settings) -> str | None:
    found = result.causes
    return Words("causes").next_step(found) if found else None
