"""Groups in the report. One that holds a single type would only repeat that type's row."""

from fleetrel.tasks.analyses.groups.roll_up import GroupResult
from fleetrel.tasks.analyses.scope import Scope, View
from fleetrel.tasks.common.blocks import Cell, Detailed, Figure, Name, Note, Row, Rows, Section, Table
from fleetrel.tasks.common.sentences import Sentence, Sentences

_say = Sentences("groups")


def _fleet_blocks(scope: Scope) -> list[Section]:
    groups = [
        group for group in scope.findings.groups if len(group.types) > 1 and group.verdict != "untested"
    ]
    if not groups:
        return []
    table = Table.headed(
        _say.heading(),
        [None, None, "whole", "whole", ("number", 2), "whole", None],
        [_row(group, scope) for group in groups],
        key="groups",
    )
    return [Section("groups", _say.title(), [Note(_say.intro()), table])]


def _row(group: GroupResult, scope: Scope) -> Row:
    verdict = Sentence("review.verdict", (_verdict_key(group),))
    cells: list[Cell] = [
        Name("group", group.group),
        Detailed(verdict, [_say.risen(group.trend)]) if group.has_risen else verdict,
        _say.some_types(len(group.types), len(group.left_out)) if group.left_out else len(group.types),
        Figure(group.failures, "whole", rows=Rows(group=group.group, period=scope.period)),
        group.expected,
        group.alert_count,
        _say.worse_types(group.worse_types),
    ]
    return Row(cells, "alert" if group.verdict == "H1" or group.has_risen else None)


def _verdict_key(group: GroupResult) -> str:
    if group.verdict == "H1":
        return "worse"
    return "worse_over_time" if group.has_risen else "better" if group.improved else group.verdict


VIEW = View(fleet_blocks=_fleet_blocks)
