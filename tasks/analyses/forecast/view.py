"""The next period's failures and spares, of a type and of the fleet."""

from fleetrel.tasks.analyses.forecast.failures import Forecast
from fleetrel.tasks.analyses.results import TypeResult
from fleetrel.tasks.analyses.scope import Scope, View
from fleetrel.tasks.common.blocks import Figure, Note, Paragraph, Row, Section, Table
from fleetrel.tasks.common.sentences import Sentence, Sentences

_say = Sentences("forecast")


def _has_pool(result: TypeResult) -> bool:
    """Stock for a repairable part covers its turnaround, and the outlook gives that."""
    return result.outlook is not None and result.outlook.pool is not None


def _facts(result: TypeResult, scope: Scope) -> list[Sentence]:
    if not (ahead := result.forecast):
        return []
    sentences = [_say.expect(ahead, scope.use_label(result))]
    if not _has_pool(result):
        sentences.append(_say.stock(ahead.spares, ahead.service_level))
    return [Sentence("terms.run_on", (sentences,))]


def _fleet_blocks(scope: Scope) -> list[Section]:
    forecasts = [(result, result.forecast) for result in scope.results if result.forecast]
    if not forecasts:
        return []
    settings = scope.settings
    intro = Note(
        _say.intro(scope.period, scope.calendar, settings.confidence, settings.service_level),
        _say.see_pools() if any(_has_pool(result) for result, _ in forecasts) else None,
    )
    rows = [_row(result, ahead, scope) for result, ahead in forecasts]
    table = Table.headed(_say.table(), [None, ("number", 2), "whole", None], rows, key="forecast")
    return [Section("forecast", _say.title(forecasts[0][1].period), [intro, table])]


def _row(result: TypeResult, ahead: Forecast, scope: Scope) -> Row:
    # Enough digits to leave the bounds, which are counts, as they are.
    digits = max(len(str(ahead.upper)), 2)
    failures = Figure(ahead.expected, "rounded", digits, bounds=(ahead.lower, ahead.upper))
    spares = None if _has_pool(result) else ahead.spares
    cells = scope.name(result.type), failures, spares, _say.basis(ahead.basis)
    return Row(cells, "strong" if result.alert_kinds or result.is_still_worse else None)


def _method(scope: Scope) -> list[Paragraph]:
    said = _say.method(scope.calendar, scope.settings.confidence, scope.mean_time)
    return [Paragraph(said, lead=_say.method_lead())]


VIEW = View(facts=_facts, fleet_blocks=_fleet_blocks, method=_method)
