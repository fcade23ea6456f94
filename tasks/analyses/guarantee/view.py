"""Guarantees: a table of them all, and a missed one on page 1."""

import math
from collections.abc import Callable, Mapping

from fleetrel.reliability._comparison import Guarantee
from fleetrel.tasks.analyses.results import TypeResult
from fleetrel.tasks.analyses.scope import Scope, View
from fleetrel.tasks.common.blocks import Block, Cell, Figure, Name, Paragraph, Row, Rows, Section, Table
from fleetrel.tasks.common.sentences import Sentence, Sentences

_say = Sentences("guarantee")

_ORDER = ("missed", "undecided", "met")


def worst_first(found: Mapping[str, Guarantee]) -> list[str]:
    return sorted(found, key=lambda name: (_ORDER.index(found[name].verdict), -found[name].excess, name))


def answer(
    found: Mapping[str, Guarantee], period: str, name: Callable[[str], Name], measure: Callable[[str], str]
) -> list[Block]:
    verdicts = [Paragraph(_say.verdict(own, measure(key))) for key, own in found.items() if len(found) == 1]
    return [*verdicts, _table(found, period, name, measure)]


def _table(
    found: Mapping[str, Guarantee], period: str, name: Callable[[str], Name], measure: Callable[[str], str]
) -> Table:
    def row(type_name: str) -> Row:
        own = found[type_name]
        achieved = Figure(
            own.achieved, "whole" if own.lower > 100 else "number", bounds=(own.lower, own.upper)
        )
        cells: list[Cell] = [
            name(type_name),
            _say.verdict_word(own.verdict),
            _say.amount(own.mtbur, measure(type_name)),
            achieved if math.isfinite(own.achieved) else _say.at_least(own.lower),
            Figure(own.removals, "whole", rows=Rows(type=type_name, since=own.since, period=period)),
            own.excess or None,
            own.excess_cost or None,
            own.since,
        ]
        return Row(cells, "strong" if own.verdict == "missed" else None)

    note = _say.note(next(iter(found.values())).confidence)
    return Table.headed(
        _say.heading(),
        [None, None, "whole", "whole", "whole", ("number", 2), "rounded", "period"],
        map(row, worst_first(found)),
        note,
        key="guarantees",
    )


def _all(scope: Scope) -> dict[str, Guarantee]:
    return {result.type: result.guarantee for result in scope.results if result.guarantee}


def _facts(result: TypeResult, scope: Scope) -> list[Sentence]:
    return [_say.verdict(result.guarantee, scope.use_label(result))] if result.guarantee else []


def _needs_decision(result: TypeResult, scope: Scope) -> Sentence | None:
    """A claim on a part that is no longer fitted is left to the table."""
    own = result.guarantee
    return _say.decision(own) if own and own.verdict == "missed" and not result.retired else None


def _highlights(scope: Scope) -> list[Sentence]:
    found = _all(scope)
    missed = [name for name in worst_first(found) if found[name].verdict == "missed"]
    if not missed:
        return []
    first = missed[0]
    measure = scope.use_label(scope.by_name[first])
    return [_say.highlight(scope.name(first), found[first], measure, len(missed) - 1)]


def _fleet_blocks(scope: Scope) -> list[Section]:
    if not (found := _all(scope)):
        return []
    own = _table(found, scope.period, scope.name, lambda name: scope.use_label(scope.by_name[name]))
    return [Section("guarantees", _say.title(), [own])]


VIEW = View(
    facts=_facts,
    needs_decision=_needs_decision,
    highlights=_highlights,
    fleet_blocks=_fleet_blocks,
    method=lambda scope: [Paragraph(_say.method(scope.settings.questions.guarantee_years), lead=_say.lead())],
)
