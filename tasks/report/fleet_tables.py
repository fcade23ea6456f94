"""The types side by side: those with an alert, what got better, and all of them."""

from collections import defaultdict
from collections.abc import Sequence

from fleetrel.tasks.analyses.results import TypeResult
from fleetrel.tasks.analyses.scope import Scope
from fleetrel.tasks.common.blocks import Block, Bullets, Figure, Note, Paragraph, Row, Section, Table
from fleetrel.tasks.common.formats import shorten
from fleetrel.tasks.common.sentences import Sentence, Sentences
from fleetrel.tasks.review.conclusion import Review
from fleetrel.tasks.review.wording import verdict_key, verdict_sentence

_say = Sentences("report")


def alerts_section(review: Review, scope: Scope) -> Section | None:
    clear = {result.type: "clear" for result in review.firm}
    clear |= {result.type: "earlier" for result in review.clearly_still_worse}
    worse = sorted([*review.alerted, *review.still_worse], key=lambda result: result.type not in clear)
    if not worse:
        return None
    rows = [
        Row(
            [
                *(scope.name(result.type), scope.spark(result), verdict_sentence(result)),
                *(scope.failures(result), result.expected, _say.evidence(clear.get(result.type, "chance"))),
            ],
            "strong" if result.type in clear else None,
        )
        for result in worse
    ]
    table = Table.headed(
        _say.alerts_table(), [None, None, None, "whole", ("number", 2), None], rows, key="alerts"
    )
    intro = Paragraph(_say.alerts_intro(scope.calendar)) if len(clear) < len(worse) else None
    return Section("alerts", _say.alerts_title(bool(review.still_worse)), [intro, table], place="board")


def better_section(review: Review, scope: Scope) -> Section | None:
    better = [result for result in review.types if verdict_key(result) in ("better", "recovered")]
    if not review.tested:
        return None
    new_parts = [str(scope.name(own.new)) for own in review.findings.comparisons if own.verdict == "better"]
    better.sort(key=lambda result: (not result.improved, (result.failures or 0) - result.expected))
    rows = [
        [scope.name(own.type), scope.spark(own), verdict_sentence(own), scope.failures(own), own.expected]
        for own in better
    ]
    improved = sum(result.improved for result in better)
    recovered = [shorten(result.label, 50) for result in better if result.standing == "recovered"]
    blocks: list[Block] = [
        Paragraph(
            _say.better_intro(improved, len(recovered), len(review.tested), new_parts),
            Sentence("trend.recovered", (recovered,)) if recovered else None,
        ),
        Table.headed(_say.better_table(), [None, None, None, "whole", ("number", 2)], rows, key="better"),
    ]
    return Section("better", _say.better_title(), blocks, place="board")


def all_types_section(review: Review, scope: Scope) -> Section:
    rows = [
        Row(
            [
                *(scope.name(result.type), scope.spark(result), verdict_sentence(result)),
                scope.in_own_use(Figure(result.hours), result),
                *(scope.failures(result), result.expected, result.alert_count),
            ],
            "alert" if result.alert_kinds else "strong" if result.is_still_worse else None,
        )
        for result in review.types
    ]
    legend = Note(
        _say.legend(sorted({verdict_key(result) for result in review.types}), scope.calendar),
        _say.use_of_all_items(scope.use_label()),
        _say.sparks(scope.period) if any(row.cells[1] for row in rows) else None,
    )
    table = Table.headed(
        _say.types_table(scope.use_label()),
        [None, None, None, "number", "whole", ("number", 2), "whole"],
        rows,
        key="fleet",
    )
    return Section("fleet", _say.types_title(), [legend, table, _reasons(review.types, scope)])


def _reasons(results: Sequence[TypeResult], scope: Scope) -> Bullets | None:
    """Why types were not tested."""
    by_reason = defaultdict(list)
    for result in results:
        if result.verdict == "untested":
            by_reason[result.reason].append(result.type)
    most = scope.settings.report.max_rows
    items = [_say.not_tested(reason, names, most) for reason, names in by_reason.items()]
    return Bullets(items[:most]) if items else None
