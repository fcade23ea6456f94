"""Age or calendar: each type's failures against those that its items' ages lead one to expect."""

from dataclasses import replace

from fleetrel.tasks.analyses.ageing.explain import Ageing, diagnosis
from fleetrel.tasks.analyses.results import TypeResult
from fleetrel.tasks.analyses.scope import Scope, View
from fleetrel.tasks.common.blocks import Cell, Chart, Figure, Note, Paragraph, Row, Rows, Section, Table
from fleetrel.tasks.common.plots import Bars, Mark, Plot, titled
from fleetrel.tasks.common.sentences import Sentence, Sentences

_say = Sentences("ageing")


def _type_blocks(result: TypeResult, scope: Scope) -> list[Section]:
    found = result.ageing
    if not (found and (said := diagnosis(found))):
        return []
    if found.obstacle == "one_cohort":
        return [Section("ageing", _say.title(), [Paragraph(said)])]
    # The box at the top of the page has given the answer already.
    is_told = bool(result.alert_kinds or result.standing) and found.has_risen and found.speaks_for(result)
    evidence = Paragraph(_say.age_test(found, scope.settings.confidence), _say.calendar_test(found))
    caption = [_say.caption(found.explanation), Sentence("life.ages_since", (result.age_since,))]
    blocks = [
        None if is_told else Paragraph(said),
        Chart(lambda: [_plot(found, result.type)], caption, key="ageing"),
        Section("ageing_tests", None, [evidence], place="annex"),
    ]
    return [Section("ageing", _say.title(), blocks, place="board" if is_told else "annex")]


def _plot(found: Ageing, name: str) -> Plot:
    from fleetrel.reliability._ageing import ageing_plot

    def linked(mark: Mark) -> Mark:
        if not isinstance(mark, Bars):
            return mark
        return replace(mark, rows=[Rows(type=name, period=found.periods[int(place)]) for place in mark.x])

    plot = ageing_plot(found.fit, found.periods, _say.expected_key())
    return titled(replace(plot, marks=list(map(linked, plot.marks))), Sentence("terms.failures"), None, 24)


def _next_step(result: TypeResult, scope: Scope) -> Sentence | None:
    found = result.ageing
    if not (found and found.speaks_for(result)) or found.explanation in ("neither", "unclear"):
        return None
    if found.explanation == "calendar":
        # What to do about an alert that may be chance is to watch it.
        return None if result.may_be_chance else _say.find_the_change(found.since, found.wears_out)
    option = result.life and result.life.replacement
    age_step = _say.check_new_items()
    if found.shape > 1:
        age_step = Sentence("life.next_step", (option, result.age_unit)) if option else _say.plan_for_wear()
    return age_step if found.explanation == "age" else _say.both_steps(found.since, age_step)


def _fleet_blocks(scope: Scope) -> list[Section]:
    known = [(result, own) for result in scope.results if (own := result.ageing) and own.shape > 0]
    if not known:
        return []
    table = Table.headed(
        _say.heading(scope.settings.confidence, scope.period),
        [None, None, "estimated", "whole", ("number", 2)],
        [_row(result, own, scope) for result, own in known],
        key="ageing",
    )
    return [Section("ageing", _say.title(), [Note(_say.intro()), table])]


def _row(result: TypeResult, found: Ageing, scope: Scope) -> Row:
    failures = found.failures[-1]
    cells: list[Cell] = [
        scope.name(result.type),
        _say.answer(found.explanation),
        Figure(found.shape, "estimated", bounds=(found.shape_lower, found.shape_upper)),
        scope.failures(result) if failures == result.failures else failures,
        found.expected_by_age,
    ]
    return Row(cells, "strong" if result.alert_kinds else None)


VIEW = View(
    type_blocks=_type_blocks,
    fleet_blocks=_fleet_blocks,
    next_step=_next_step,
    method=lambda scope: [Paragraph(_say.method(), lead=_say.method_lead())],
)
