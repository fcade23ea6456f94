"""Corrective actions in the document: what is open, what has worked, and the overdue on page 1."""

from collections.abc import Sequence

from fleetrel.tasks.analyses.actions.chart import plot_actions
from fleetrel.tasks.analyses.actions.result import FollowedAction, Stretch
from fleetrel.tasks.analyses.results import TypeResult
from fleetrel.tasks.analyses.scope import Scope, View
from fleetrel.tasks.common.blocks import Block, Cell, Chart, Detailed, Paragraph, Row, Section, Table
from fleetrel.tasks.common.sentences import Sentence, Sentences, Text

_say = Sentences("actions")
# Page 1 names so many overdue actions, and counts the rest.
_MOST_OVERDUE = 3
_GONE_WRONG = ("overdue", "still_high", "relapsed", "worse")


def brief_blocks(actions: Sequence[FollowedAction]) -> list[Block]:
    """For the terminal."""
    rows = [
        (own.id, own.type, own.description, own.owner, own.due, own.effective, _say.verdict(own))
        for own in actions
    ]
    table = Table.headed(_say.all_table(), ["whole", None, None, None, "day", "day", None], rows)
    return [table, *(_finding(own, _say.of_type(own)) for own in _done(actions))]


def _done(actions: Sequence[FollowedAction]) -> list[FollowedAction]:
    return [action for action in actions if not action.is_open and action.verdict != "cancelled"]


def _evidence(action: FollowedAction) -> list[Sentence]:
    return [_say.so_far(action), _say.reason(action), _say.when_settled(action), _say.among_others(action)]


def _finding(action: FollowedAction, lead: Text) -> Paragraph:
    return Paragraph(_say.answer(action), *_evidence(action), lead=lead)


def _row(action: FollowedAction, scope: Scope, detail: Sequence[Text], *cells: Cell) -> Row:
    what = Detailed(action.description or _say.undescribed(), [_say.origin(action), *detail])
    is_wrong = action.verdict in _GONE_WRONG and not action.followed_by
    return Row([scope.name(action.type), what, *cells], "alert" if is_wrong else None)


def _fleet_blocks(scope: Scope) -> list[Section | None]:
    if not (actions := scope.findings.actions):
        return []
    waiting = [_row(own, scope, [], own.owner, own.due, _say.verdict(own)) for own in actions if own.is_open]
    done = sorted(_done(actions), key=lambda own: own.verdict not in _GONE_WRONG or bool(own.followed_by))
    verdicts = [
        _row(own, scope, [_say.in_effect(own)], Detailed(_say.verdict(own), _evidence(own))) for own in done
    ]
    blocks: list[Block] = [
        Table.headed(_say.open_table(), [None, None, None, "day", None], waiting, key="open_actions"),
        Table.headed(_say.done_table(), [None] * 3, verdicts, key="done_actions"),
        Section("action_rates", None, [_rates(done, scope)]),
    ]
    return [Section("actions", _say.title(), blocks, place="board")]


def _rates(actions: Sequence[FollowedAction], scope: Scope) -> Table:
    def cell(action: FollowedAction, stretch: Stretch | None) -> Cell:
        if stretch is None:
            return None
        result = scope.by_name[action.type]
        bounds = stretch.rate_per_1000_lower, stretch.rate_per_1000_upper
        rate = scope.rate(stretch.rate_per_1000, result, bounds)
        return Detailed(rate, [_say.stretch(stretch)])

    rows = [
        (
            Detailed(scope.name(own.type), [_say.rates_of(own, scope.rate_unit(scope.by_name[own.type]))]),
            *(cell(own, stretch) for stretch in (own.before_alert, own.before_action, own.after_action)),
            _say.ratios(own),
        )
        for own in actions
        if own.before_action or own.after_action
    ]
    note = _say.rates_note(scope.settings.confidence)
    return Table.headed(
        _say.rates_table(), [None, "number", "number", "number", None], rows, note, key="action_rates"
    )


def _highlights(scope: Scope) -> list[Text | None]:
    actions = scope.findings.actions
    judged = [own for own in _done(actions) if own.verdict != "too_early" and not own.followed_by]
    judged.sort(key=lambda own: (own.verdict not in _GONE_WRONG, own.verdict))
    return [_say.highlight(judged) if judged else None]


def _overdue(scope: Scope) -> list[Text | None]:
    overdue = [action for action in scope.findings.actions if action.verdict == "overdue"]
    return [
        *map(_say.overdue, overdue[:_MOST_OVERDUE]),
        _say.more_overdue(len(overdue) - _MOST_OVERDUE) if len(overdue) > _MOST_OVERDUE else None,
    ]


def _own(result: TypeResult, scope: Scope) -> list[FollowedAction]:
    return [action for action in scope.findings.actions if action.type == result.type]


def _type_blocks(result: TypeResult, scope: Scope) -> list[Block | None]:
    if not (actions := _own(result, scope)):
        return []
    blocks: list[Block] = [
        Paragraph(_say.state(own), lead=_say.named(own)) if own.is_open else _finding(own, _say.named(own))
        for own in actions
    ]
    if judged := [action for action in actions if action.after_action]:
        chart = Chart(
            lambda: [plot_actions(judged, scope.panel_of(result), scope.rate_unit(result))], [_say.caption()]
        )
        blocks.append(Section("actions_chart", None, [chart]))
    return [Section("actions", _say.title(), blocks, place="board")]


VIEW = View(
    fleet_blocks=_fleet_blocks,
    type_blocks=_type_blocks,
    highlights=_highlights,
    pressing=_overdue,
    wants_detail=lambda result, scope: any(action.after_action for action in _own(result, scope)),
    method=lambda scope: [Paragraph(_say.method(scope.settings.confidence), lead=_say.method_lead())],
)
