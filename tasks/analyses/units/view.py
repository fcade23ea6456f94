"""The units in the report: on a type's page, ranked across the fleet, and on page 1."""

from collections import defaultdict

from fleetrel.tasks.analyses.results import TypeResult
from fleetrel.tasks.analyses.scope import Scope, View
from fleetrel.tasks.analyses.units.result import LastingUnit, UnitFailures
from fleetrel.tasks.common.blocks import Cell, Detailed, Figure, Name, Paragraph, Row, Rows, Section, Table
from fleetrel.tasks.common.sentences import Sentence, Sentences
from fleetrel.tasks.fleet.model import UNIT_YEARS

_TOP_OF_RANKING, _ON_PAPER, _TYPES_NAMED = 5, 25, 3

_say = Sentences("units")


def _flagged(result: TypeResult) -> list[UnitFailures]:
    return [unit for unit in result.units if unit.flagged]


def _gathering(scope: Scope) -> dict[str, list[tuple[TypeResult, UnitFailures]]]:
    """By unit, the types whose failures gather on it, the surest first."""
    found = defaultdict(list)
    pairs = [(result, own) for result in scope.results for own in _flagged(result)]
    for result, own in sorted(pairs, key=lambda pair: pair[1].p_adjusted):
        found[own.unit].append((result, own))
    return found


def _testable(scope: Scope) -> int:
    return sum(not result.concentration.too_few for result in scope.results if result.concentration)


def _lasting(scope: Scope) -> list[tuple[TypeResult, LastingUnit]]:
    pairs = [(result, own) for result in scope.results for own in result.units_over_years or ()]
    return sorted(pairs, key=lambda pair: pair[1].p_adjusted)


def _tested_over_years(scope: Scope) -> int:
    return sum(result.units_over_years is not None for result in scope.results)


def _facts(result: TypeResult, scope: Scope) -> list[Sentence | None]:
    """The explanation of an alert or a standing has told of the period's own spread already."""
    if result.units_over_years:
        return [_say.lasting(result.units_over_years)]
    is_told = result.alert_kinds or result.standing
    return [_say.spread(result) if result.concentration and not is_told else None]


def _ranking(scope: Scope) -> Section | None:
    units, gathering = scope.findings.units, _gathering(scope)
    if len(units) < 2:
        return None
    rows = []
    for rank, own in enumerate(units, 1):
        types = gathering.get(own.unit, [])
        if (stands_out := own.flagged or types) or (rank <= _TOP_OF_RANKING and own.failures):
            count = Figure(own.failures, "whole", rows=Rows(unit=own.unit, period=scope.period))
            said = [_say.gathers(result.type, one, result.concentration) for result, one in types]
            said[_TYPES_NAMED:] = [_say.more_types(len(types) - _TYPES_NAMED)] if types[_TYPES_NAMED:] else []
            detail = Detailed(said[0], said[1:]) if said else None
            cells: list[Cell] = [rank, Name("unit", own.unit), count, own.expected, own.p_adjusted, detail]
            rows.append(Row(cells, "strong" if stands_out else None))
    by_use = all(result.concentration.by_use for result in scope.results if result.concentration)
    introduction = Paragraph(
        _say.ranking(len(units), by_use),
        _say.by_chance(scope.settings.alpha * _testable(scope)) if gathering else None,
        None if any(row.tone for row in rows) else _say.none_stands_out(),
    )
    table = Table.headed(
        _say.ranking_table(bool(gathering)),
        ["whole", None, "whole", ("number", 2), "probability", None],
        rows,
        key="units",
        most_rows=_ON_PAPER,
    )
    return Section("units", _say.title(), [introduction, table])


def _over_years(scope: Scope) -> Section | None:
    if not (pairs := _lasting(scope)):
        return None
    rows: list[list[Cell]] = [
        [
            Name("unit", own.unit),
            scope.name(result.type),
            own.since,
            Figure(
                own.failures,
                "whole",
                rows=Rows(type=result.type, unit=own.unit, since=own.since, period=scope.period),
            ),
            own.of_failures,
            own.expected,
            own.p_adjusted,
        ]
        for result, own in pairs
    ]
    table = Table.headed(
        _say.lasting_table(),
        [None, None, "period", "whole", "whole", ("number", 2), "probability"],
        rows,
        key="units_over_years",
        most_rows=_ON_PAPER,
    )
    introduction = Paragraph(
        _say.over_years(), _say.by_chance(scope.settings.alpha * _tested_over_years(scope))
    )
    return Section("units_over_years", _say.lasting_title(), [introduction, table])


def _highlights(scope: Scope) -> list[Sentence | None]:
    """Only units that stand out even allowing for the number of types."""
    alpha, gathering = scope.settings.alpha, _gathering(scope)
    firm = alpha / max(_testable(scope), 1)
    worst = [
        own
        for own in scope.findings.units
        if own.flagged or any(one.p_adjusted <= firm for _, one in gathering.get(own.unit, ()))
    ]
    named = {own.unit for own in worst}
    lasting = [
        (result, own)
        for result, own in _lasting(scope)
        if own.p_adjusted <= alpha / _tested_over_years(scope) and own.unit not in named
    ]
    said = []
    if worst and len(scope.findings.units) > 1:
        result, own = next(iter(gathering.get(worst[0].unit, ())), (None, None))
        said.append(_say.stands_out(worst, len(scope.findings.units), result and result.type, own))
    if lasting:
        said.append(_say.lasting_highlight(lasting[0][0].label, lasting[0][1], len(lasting) - 1))
    return [*said]


def _next_step(result: TypeResult, scope: Scope) -> Sentence | None:
    """Only if the units hold most of the rise. Otherwise they would draw the search away from its cause."""
    flagged = _flagged(result)
    on_units = sum(unit.failures - unit.expected for unit in flagged)
    is_minor = 2 * on_units < (result.failures or 0) - result.expected
    return _say.next_step(flagged) if flagged and not is_minor else None


VIEW = View(
    facts=_facts,
    fleet_blocks=lambda scope: [_ranking(scope), _over_years(scope)],
    highlights=_highlights,
    next_step=_next_step,
    method=lambda scope: [Paragraph(_say.method(UNIT_YEARS), lead=_say.method_lead())],
)
