"""What a report says when the whole fleet has moved. The headline has told of the move itself."""

from fleetrel.tasks.analyses.results import TypeResult
from fleetrel.tasks.analyses.scope import Scope, View
from fleetrel.tasks.common.blocks import Block, Format, Note, Paragraph, Row, Section, Table
from fleetrel.tasks.common.sentences import Sentence, Sentences

_say = Sentences("fleet_wide")


def _next_step(result: TypeResult, scope: Scope) -> Sentence | None:
    return _say.seek_common_cause() if result.against_fleet and result.against_fleet.rose == "with" else None


def _fleet_blocks(scope: Scope) -> list[Section]:
    found = scope.findings.fleet_wide
    if not (found and found.significant):
        return []
    compared = [(own, result) for result in scope.results if (own := result.against_fleet)]
    rows = [
        Row(
            [scope.name(result.type), scope.failures(result), result.times_expected, own.ratio, own.p],
            "strong" if own.rose == "beyond" else None,
        )
        for own, result in sorted(compared, key=lambda pair: pair[0].p)
    ]
    formats: list[Format | tuple[Format, int] | None]
    formats = [None, "whole", ("number", 2), ("number", 2), "probability"]
    blocks: list[Block] = [
        Note(_say.intro(found.ratio, found.types, found.p)),
        Table.headed(_say.table(), formats, rows, key="against_fleet", most_rows=12),
    ]
    return [Section("fleet-wide", _say.title(), blocks)]


def _method(scope: Scope) -> list[Paragraph]:
    return [Paragraph(_say.method(scope.calendar), lead=_say.method_lead())]


VIEW = View(next_step=_next_step, fleet_blocks=_fleet_blocks, method=_method)
