"""Each part beside the one that it replaces."""

import math
from collections.abc import Callable

from fleetrel.tasks.analyses.comparisons.entry import Comparison
from fleetrel.tasks.analyses.results import TypeResult
from fleetrel.tasks.analyses.scope import Scope, View
from fleetrel.tasks.common.blocks import Block, Cell, Figure, Format, Name, Note, Paragraph, Section, Table
from fleetrel.tasks.common.sentences import Sentence, Sentences

_say = Sentences("comparisons")

_MOST_ON_PAGE_1 = 2


def answer(found: Comparison, name: Callable[[str], Name]) -> list[Block]:
    return [
        Paragraph(_verdict(found, name), _say.counts(found), _say.widened() if found.widened else None),
        Paragraph(_at_equal_ages(found)),
        Paragraph(_saving(found)),
    ]


def _verdict(found: Comparison, name: Callable[[str], Name]) -> Sentence:
    if math.isnan(found.ratio):
        return _say.no_failures(name(found.new), name(found.old))
    return _say.verdict(name(found.new), name(found.old), found, _ratio(found))


def _ratio(found: Comparison) -> Sentence:
    if found.ratio == 0:
        return _say.ratio_at_most(found.upper)
    if found.ratio == math.inf:
        return _say.ratio_at_least(found.lower)
    return _say.ratio(found.ratio, found.lower, found.upper, found.confidence)


def _at_equal_ages(found: Comparison) -> Sentence:
    if (lives := found.log_rank) is None:
        return _say.no_lives()
    if math.isnan(lives.p):
        return _say.no_common_ages()
    return _say.at_equal_ages(
        lives, found.measure, Figure(lives.ratio, digits=2, bounds=(lives.lower, lives.upper))
    )


def _saving(found: Comparison) -> Sentence | None:
    """Only of a difference that is shown."""
    return _say.saving(found) if found.removals_saved and found.verdict != "undecided" else None


def _is_worse_at_equal_ages(found: Comparison, scope: Scope) -> bool:
    lives = found.log_rank
    return bool(lives and lives.ratio > 1 and lives.p <= scope.settings.alpha and found.by_rates == "better")


def _facts(result: TypeResult, scope: Scope) -> list[Sentence]:
    return [_verdict(own, scope.name) for own in scope.findings.comparisons if own.new == result.type]


def _type_blocks(result: TypeResult, scope: Scope) -> list[Section]:
    return [
        Section("comparison", _say.against(scope.name(own.old)), answer(own, scope.name))
        for own in scope.findings.comparisons
        if own.new == result.type
    ]


def _highlights(scope: Scope) -> list[Sentence]:
    said = []
    for own in scope.findings.comparisons:
        if _is_worse_at_equal_ages(own, scope):
            said.append(_say.only_younger(scope.name(own.new), scope.name(own.old)))
        elif own.verdict != "undecided" and not scope.by_name[own.new].retired:
            said.append(_say.highlight(scope.name(own.new), scope.name(own.old), own, _ratio(own)))
    return said[:_MOST_ON_PAGE_1]


def _fleet_blocks(scope: Scope) -> list[Section]:
    def row(own: Comparison) -> list[Cell]:
        lives, is_shown = own.log_rank, own.verdict != "undecided"
        return [
            scope.name(own.new),
            scope.name(own.old),
            _say.verdict_word(own.verdict),
            Figure(own.ratio, digits=2, bounds=(own.lower, own.upper)),
            Figure(lives.ratio, digits=2, bounds=(lives.lower, lives.upper)) if lives else None,
            own.removals_saved if is_shown else None,
            own.cost_saved if is_shown else None,
        ]

    found = scope.findings.comparisons
    formats: list[Format | None] = [None, None, None, "number", "number", "rounded", "rounded"]
    note = _say.note(scope.settings.confidence)
    table = Table.headed(_say.heading(), formats, map(row, found), note, key="comparisons") if found else None
    left = [
        Note(_say.not_compared(scope.name(own.new), scope.name(own.old)), own.reason)
        for own in scope.findings.not_compared
    ]
    blocks = [table, Section("not_compared", None, left) if left else None]
    return [Section("comparisons", _say.title(), blocks, place="board" if found else "annex")]


VIEW = View(
    facts=_facts,
    type_blocks=_type_blocks,
    wants_detail=lambda result, scope: any(own.new == result.type for own in scope.findings.comparisons),
    highlights=_highlights,
    fleet_blocks=_fleet_blocks,
    method=lambda scope: [Paragraph(_say.method(), lead=_say.lead())],
)
