"""Whether older units fail more often: for each fleet, and for a type on its page or in the appendix."""

from collections.abc import Sequence
from dataclasses import dataclass

from fleetrel.tasks.analyses.recurrence.chart import recurrence_chart
from fleetrel.tasks.analyses.recurrence.result import WORDS, FleetRecurrence, LoggedRecurrence
from fleetrel.tasks.analyses.results import Findings, TypeResult
from fleetrel.tasks.fleet.panel import Panel
from fleetrel.tasks.settings.model import Settings

_FLEETS_TOLD, _FLEETS_DRAWN = 4, 2
_CHART_HEIGHT_MM = 26


@dataclass(frozen=True)
class TypeView:
    sentence: str
    # A rise within units is no news on the page of a type that has got worse. An effect of their age is.
    is_news: bool


@dataclass(frozen=True, kw_only=True)
class FleetView:
    paragraphs: list[str]
    note: str
    chart: str | None


def section(result: TypeResult, panel: Panel, settings: Settings) -> TypeView | None:
    found = result.recurrence
    if found is None or not _is_notable(found, settings.alpha):
        return None
    return TypeView(WORDS.of_type(found, settings.alpha), found.shows_ageing(settings.alpha))


def fleet_section(results: Sequence[TypeResult], findings: Findings, settings: Settings) -> FleetView | None:
    fleets = sorted(
        findings.recurrence, key=lambda each: (not _is_notable(each, settings.alpha), -each.mcf.failures)
    )
    if not fleets:
        return None
    names = [each.fleet if len(fleets) > 1 else "" for each in fleets]
    told = list(zip(names, fleets[:_FLEETS_TOLD], strict=False))
    # Without meters a bend in the curve is the fleet's history over again, which the report shows already.
    panels = [
        (name, each, WORDS.age_axis(settings.hours_label))
        for name, each in told[:_FLEETS_DRAWN]
        if each.has_meters and _is_notable(each, settings.alpha)
    ]
    return FleetView(
        paragraphs=[
            *(WORDS.of_fleet(name, each, settings.alpha) for name, each in told),
            WORDS.ageing_types(_ageing_types(results, settings.alpha)),
        ],
        note=WORDS.fleet_note(fleets, len(fleets) - len(told)),
        chart=recurrence_chart(panels, _CHART_HEIGHT_MM) if panels else None,
    )


def highlights(results: Sequence[TypeResult], findings: Findings, settings: Settings) -> list[str]:
    fleets: list[FleetRecurrence] = findings.recurrence
    ageing = [each for each in fleets if each.shows_ageing(settings.alpha / len(fleets))]
    return [WORDS.highlight(ageing, len(fleets) > 1)] if ageing else []


def _is_notable(found: LoggedRecurrence, alpha: float) -> bool:
    return found.shows_ageing(alpha) or found.trend.direction in ("rising", "falling")


def _ageing_types(results: Sequence[TypeResult], alpha: float) -> list[str]:
    """Allowing for the number of types tested."""
    tested = [result for result in results if result.recurrence]
    return [each.type for each in tested if each.recurrence.shows_ageing(alpha / len(tested))]
