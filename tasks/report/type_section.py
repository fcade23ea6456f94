"""All that is said of one type: the answer, its rate over time, and what each analysis adds."""

from collections.abc import Sequence

from fleetrel.tasks.analyses import views
from fleetrel.tasks.analyses.counts.view import history_chart
from fleetrel.tasks.analyses.results import TypeResult
from fleetrel.tasks.analyses.scope import Scope
from fleetrel.tasks.common.blocks import Block, Bullets, Note, Paragraph, Rows, Section
from fleetrel.tasks.common.notes import DataNote
from fleetrel.tasks.common.sentences import Sentence, Sentences
from fleetrel.tasks.review.conclusion import Review
from fleetrel.tasks.review.wording import (
    alert_id_of,
    count_sentence,
    explanation_in_parts,
    next_steps,
    verdict_sentence,
)

_MOST_NOTES = 5

_say = Sentences("report")


def type_blocks(result: TypeResult, review: Review, scope: Scope, notes: Sequence[DataNote]) -> list[Block]:
    """`notes` are the type's own."""
    facts = views.facts(result, scope)
    doubt = next((note for note in notes if note.period == review.label), None)
    answer: list[Block | None] = [
        _answer(result, review, scope, doubt),
        history_chart(result, scope),
        Bullets(facts) if facts else None,
    ]
    return [
        Section("answer", None, answer, place="board"),
        Section("notes", None, [Note(note.said, lead=_say.data_lead()) for note in notes[:_MOST_NOTES]]),
        *views.type_blocks(result, scope),
    ]


def _answer(result: TypeResult, review: Review, scope: Scope, doubt: DataNote | None) -> Note:
    evidence: Sequence[Sentence] = []
    more = []
    if result.alert_kinds or result.standing:
        evidence, clues = explanation_in_parts(result, review.settings)
        if (why := Paragraph(*clues, lead=_say.why())).text:
            more.append(why)
    if doubt and result.alert_kinds:
        more.append(Paragraph(_say.doubt(doubt.said), lead=_say.data_lead()))
    if decisions := views.decisions(result, scope):
        more.append(Paragraph(*decisions, lead=_say.to_decide()))
    if result.alert_kinds:
        named = None if review.is_trial else _say.alert_id(alert_id_of(result, review.label))
        more.append(Paragraph(*next_steps(result, review, scope), named, lead=_say.next()))
    elif not decisions and any(result is own for own in review.clearly_still_worse):
        more.append(Paragraph(*views.steps(result, scope)[:1], _say.act_or_accept(), lead=_say.next()))
    if result.verdict == "untested":
        lead, reading = _say.untested_lead(review.label), _say.untested_reason(result.reason)
    else:
        lead = _say.verdict_lead(
            verdict_sentence(result), count_sentence(result), result.hours, scope.use_label(result)
        )
        reading = _say.reading(result, review.settings.for_type(result.type).ratio)
    return Note(
        *(reading, *evidence) if result.verdict == "untested" else (*evidence, reading),
        lead=lead,
        tone="alert" if result.alert_kinds or result.is_still_worse else "caution",
        more=more,
        about=scope.name(result.type),
        rows=Rows(type=result.type, period=review.label),
    )
