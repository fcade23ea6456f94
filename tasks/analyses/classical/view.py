"""The table of rolling rates and classical levels, for short periods or on request."""

import math

from fleetrel.tasks.analyses.results import TypeResult
from fleetrel.tasks.analyses.scope import Scope, View
from fleetrel.tasks.common.blocks import Cell, Column, Note, Row, Section, Table
from fleetrel.tasks.common.sentences import Sentence, Sentences

_say, _terms = Sentences("classical"), Sentences("terms")


def _fleet_blocks(scope: Scope) -> list[Section]:
    wanted, spans = scope.settings.classical, [months for months in (3, 12) if months > scope.calendar.months]
    rows = [_row(result, spans, scope) for result in scope.results if _has_figures(result, scope)]
    if not rows:
        return []
    heads = [_say.own_period(scope.period), *map(_say.months, spans)]
    if wanted.k:
        heads += [_say.level_head(), _say.above_head(), _say.own_level_head()]
    table = Table([Column(_terms.type()), *(Column(head, "number") for head in heads)], rows, key="rolling")
    level = _say.level(wanted.k, wanted.periods) if wanted.k else None
    intro = Note(_say.intro(scope.rate_unit(), scope.period), level)
    return [Section("rolling", _say.title(bool(wanted.k)), [intro, table])]


def _has_figures(result: TypeResult, scope: Scope) -> bool:
    rolling = result.rolling if scope.calendar.is_short else None
    return bool(result.observed and (result.classical or (rolling and rolling.rate_per_1000_3_months >= 0)))


def _row(result: TypeResult, spans: list[int], scope: Scope) -> Row:
    assert result.observed
    rolling = (getattr(result.rolling, f"rate_per_1000_{months}_months") for months in spans)
    rates: list[Cell] = [scope.rate(rate, result) for rate in (result.observed.rate_per_1000, *rolling)]
    if scope.settings.classical.k:
        own = result.classical
        rates += [
            scope.rate(own.level_per_1000, result) if own else None,
            (_terms.yes() if own.exceeded else _terms.no()) if own else None,
            scope.rate(1000 * (result.alert_count or math.nan) / result.hours, result),
        ]
    rates[0] = scope.in_own_unit(rates[0], result)
    return Row([scope.name(result.type), *rates], "strong" if result.alert_kinds else None)


def _highlights(scope: Scope) -> list[Sentence]:
    if not any(result.classical for result in scope.results):
        return []
    above = [result.type for result in scope.results if (own := result.classical) and own.exceeded]
    return [_say.above(above, scope.settings.classical.k)]


VIEW = View(fleet_blocks=_fleet_blocks, highlights=_highlights)
