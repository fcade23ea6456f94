"""Removals against failures in the report."""

from fleetrel.tasks.analyses.removals.tally import Removals
from fleetrel.tasks.analyses.results import TypeResult
from fleetrel.tasks.analyses.scope import Scope, View
from fleetrel.tasks.common.blocks import Cell, Figure, Format, Paragraph, Row, Rows, Section, Table
from fleetrel.tasks.common.sentences import Sentence, Sentences

_say = Sentences("removals")


def _facts(result: TypeResult, scope: Scope) -> list[Sentence]:
    own = result.removals
    return [_say.findings(own)] if own and (own.no_fault_found or own.pending) else []


def _fleet_blocks(scope: Scope) -> list[Section]:
    """The types with a no-fault-found problem come first."""
    problems = {problem.type: problem.p_adjusted for problem in scope.findings.no_fault_found}
    removed = [
        (one, own) for one in scope.results if (own := one.removals) and own.scheduled + own.unscheduled
    ]
    if not removed:
        return []
    removed.sort(key=lambda pair: problems.get(pair[0].type, 1))
    has_findings = any(own.pending is not None for _, own in removed)
    formats: list[Format | None] = [None, "whole", "whole", "number"]
    formats += ["whole", "whole", "whole", "percent", "percent", "number"] if has_findings else []
    rows = [
        Row(_cells(result, own, scope)[: len(formats)], "strong" if result.type in problems else None)
        for result, own in removed
    ]
    introduction = Paragraph(
        _say.mtbur(scope.use_label()),
        _say.with_findings(bool(problems), scope.settings.tested_count) if has_findings else None,
    )
    table = Table.headed(_say.table(), formats, rows, key="removals")
    return [Section("removals", _say.title(), [introduction, table])]


def _cells(result: TypeResult, own: Removals, scope: Scope) -> list[Cell]:
    mtbf: Cell = own.mtbf_if_all_confirmed
    if own.pending and own.mtbur > 0:
        mtbf = _say.mtbf_range(own.mtbf_if_all_confirmed, own.mtbf if own.confirmed else None)
    return [
        scope.name(result.type),
        own.scheduled,
        Figure(own.unscheduled, "whole", rows=Rows(type=result.type, period=scope.period)),
        scope.in_own_use(Figure(own.mtbur), result),
        own.confirmed,
        own.pending,
        own.no_fault_found,
        own.no_fault_found_share,
        own.earlier_no_fault_found_share,
        mtbf,
    ]


def _highlights(scope: Scope) -> list[Sentence]:
    problems = scope.findings.no_fault_found
    return [_say.highlight(problems, scope.by_name[problems[0].type])] if problems else []


def _next_step(result: TypeResult, scope: Scope) -> Sentence | None:
    """A rise in removals that mostly show no fault is one of troubleshooting, not of the part."""
    own = result.removals
    return _say.next_step() if own and 2 * (own.no_fault_found or 0) > own.unscheduled else None


VIEW = View(facts=_facts, fleet_blocks=_fleet_blocks, highlights=_highlights, next_step=_next_step)
