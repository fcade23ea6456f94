"""Whether older units fail more often: for each fleet, and for a type on its page or in the appendix."""

from collections.abc import Sequence
from dataclasses import replace

from fleetrel.reliability._recurrence import mean_cumulative_plot, power_law_line
from fleetrel.tasks.analyses.recurrence.result import LoggedRecurrence, Recurrence
from fleetrel.tasks.analyses.results import TypeResult
from fleetrel.tasks.analyses.scope import Scope, View
from fleetrel.tasks.common.blocks import Chart, Note, Paragraph, Section
from fleetrel.tasks.common.plots import Plot, titled
from fleetrel.tasks.common.sentences import Sentence, Sentences

_FLEETS_TOLD, _FLEETS_DRAWN = 4, 2

_say = Sentences("recurrence")


def recurrence_chart(panels: Sequence[tuple[str, Recurrence]], unit: str, height_mm: float) -> Chart:
    """Failures per unit against age. A panel is a name, which may be empty, and a result."""

    def plot(name: str, found: Recurrence) -> Plot:
        curve = mean_cumulative_plot(found.mcf)
        if found.law.status == "ok":
            curve = replace(curve, marks=[*curve.marks, power_law_line(found.law)])
        return titled(curve, _say.chart_title(name), Sentence("life.age_axis", (unit,)), height_mm)

    return Chart(lambda: [plot(*panel) for panel in panels], [_say.caption()], key="recurrence")


def _facts(result: TypeResult, scope: Scope) -> list[Sentence]:
    found = result.recurrence
    return [_say.type_ages(found)] if found and found.shows_ageing(scope.settings.alpha) else []


def _type_blocks(result: TypeResult, scope: Scope) -> list[Section]:
    """A rise within units is no news for a type that has got worse, so it goes to the appendix."""
    found, alpha = result.recurrence, scope.settings.alpha
    if not (found and _is_notable(found, alpha)):
        return []
    evidence = Paragraph(*_evidence(found, alpha), lead=_say.type_lead())
    return [Section("recurrence", None, [evidence], place="appendix")]


def _evidence(found: LoggedRecurrence, alpha: float) -> list[Sentence | None]:
    trend, older = found.trend, found.older_units
    if found.shows_ageing(alpha):
        return [
            _say.older_units(older),
            _say.rises_too(trend) if trend.direction == "rising" else _say.no_own_rise(),
        ]
    doubt = _say.may_be_calendar() if trend.direction == "rising" else None
    return [_say.within_units(trend), doubt, _say.older_units(older) if older else None]


def _fleet_blocks(scope: Scope) -> list[Section]:
    alpha, fleets = scope.settings.alpha, scope.findings.recurrence
    if not fleets:
        return []
    fleets = sorted(fleets, key=lambda own: (not _is_notable(own, alpha), -own.mcf.failures))
    told = [(own.fleet if len(fleets) > 1 else "", own) for own in fleets[:_FLEETS_TOLD]]
    # Without meters a bend in the curve is the fleet's history over again, which the report shows already.
    panels = [(name, own) for name, own in told[:_FLEETS_DRAWN] if own.has_meters and _is_notable(own, alpha)]
    tested = [(result.type, result.recurrence) for result in scope.results if result.recurrence]
    ageing = [name for name, own in tested if own.shows_ageing(alpha / len(tested))]
    blocks = [
        *(
            Paragraph(_say.fleet_size(own), *_evidence(own, alpha), lead=_say.fleet_lead(name, own, alpha))
            for name, own in told
        ),
        Paragraph(_say.ageing_types(ageing)) if ageing else None,
        recurrence_chart(panels, scope.use_label(), 26) if panels else None,
        Note(_say.fleet_note(fleets, len(fleets) - len(told))),
    ]
    return [Section("recurrence", _say.fleet_title(), blocks)]


def _highlights(scope: Scope) -> list[Sentence]:
    fleets = scope.findings.recurrence
    ageing = [own.fleet for own in fleets if own.shows_ageing(scope.settings.alpha / len(fleets))]
    return [_say.highlight(ageing if len(fleets) > 1 else [])] if ageing else []


def _is_notable(found: LoggedRecurrence, alpha: float) -> bool:
    return found.shows_ageing(alpha) or found.trend.direction in ("rising", "falling")


VIEW = View(facts=_facts, type_blocks=_type_blocks, fleet_blocks=_fleet_blocks, highlights=_highlights)
