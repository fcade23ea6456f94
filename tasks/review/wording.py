"""What is said of a result, in the same words in an alert, on the terminal and in the report."""

import hashlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from fleetrel.tasks.analyses import views
from fleetrel.tasks.analyses.registry import ANALYSES
from fleetrel.tasks.analyses.results import TypeResult
from fleetrel.tasks.analyses.scope import Scope
from fleetrel.tasks.common.language import in_language
from fleetrel.tasks.common.names import type_key
from fleetrel.tasks.common.sentences import Sentence, Sentences, Text
from fleetrel.tasks.common.words import Worded, read_rewording, reworded
from fleetrel.tasks.review.conclusion import Review
from fleetrel.tasks.settings.model import Settings

_MOST_STEPS = 2

_say, _report = Sentences("review"), Sentences("report")


@contextmanager
def as_worded_for(settings: Settings) -> Iterator[None]:
    """In the user's language, and with any words of their own."""
    with in_language(settings.report.language), reworded(read_rewording(settings.report.template)):
        yield


def alert_id(type_name: str, period: str) -> str:
    """The same for the same type and period's label, in any store."""
    digest = hashlib.sha256(type_key(type_name).encode()).hexdigest()
    return f"{period}-{digest[:10]}"


def alert_id_of(result: TypeResult, period: str) -> str:
    return result._alert_id or alert_id(result.type, period)


def conclusions(review: Review) -> list[Sentence]:
    """The review's answer, without the particulars of any gap in its data."""
    whole = (analysis for name, analysis in ANALYSES.items() if name not in review.broken)
    added = (analysis.headline(review.findings) for analysis in whole if analysis.headline)
    return [*_conclusions_on_types(review), *map(_unworded, filter(None, added))]


def headline(review: Review) -> str:
    gap = [_say.first_gap(review.gaps)] if review.gaps and not review.alerted else []
    return _run_on([*conclusions(review), *gap])


def _conclusions_on_types(review: Review) -> list[Sentence]:
    if review.alerted:
        return [_say.fallen(review, not review.doubtful), _say.how_new(review)]
    if review.still_worse:
        return [_say.still_worse(review)]
    if not review.tested:
        has_records = any(result.hours > 0 and result.failures is not None for result in review.types)
        return [_say.nothing_tested(review, has_records)]
    return [_say.no_all_clear(review) if review.gaps else _say.no_fall(review)]


def count_sentence(result: TypeResult) -> Sentence:
    return _say.count_against_expected(result)


def count_against_expected(result: TypeResult) -> str:
    return str(count_sentence(result))


def explanation(result: TypeResult, settings: Settings) -> list[Sentence]:
    """Some of these may come out empty."""
    return [sentence for part in explanation_in_parts(result, settings) for sentence in part]


def explain_alert(result: TypeResult, settings: Settings) -> str:
    return _run_on(explanation(result, settings))


def explanation_in_parts(result: TypeResult, settings: Settings) -> tuple[list[Sentence], list[Sentence]]:
    """What the tests say, and then what the other analyses add of where and what."""
    evidence = [_say.count_explained(result)]
    clues: list[Sentence] = []
    for analysis in ANALYSES.values():
        if analysis.explain and (said := analysis.explain(result, settings)):
            (evidence if analysis.alerts else clues).append(_unworded(said))
    return evidence, clues


def next_steps(result: TypeResult, review: Review, scope: Scope) -> list[Text]:
    """What to do about a type's alert."""
    steps, calendar = views.steps(result, scope), scope.calendar
    if any(note.type == result.type and note.period == review.label for note in review.notes):
        steps.insert(0, _report.check_the_data())
    usual = (
        _report.watch(calendar) if review.may_be_chance(result) else _report.find_the_change(result, calendar)
    )
    return steps[:_MOST_STEPS] or [usual]


def standing_sentence(result: TypeResult | None) -> Sentence:
    """How a type stands in a review, to follow a colon."""
    if result is None:
        return _say.no_records()
    if result.verdict == "untested":
        return count_sentence(result)
    return _say.standing(count_sentence(result), verdict_sentence(result))


def standing_of(result: TypeResult | None) -> str:
    return str(standing_sentence(result))


def verdict_key(result: TypeResult) -> str:
    """The verdict as the report knows it: a key of the macro `verdict`."""
    if kinds := result.alert_kinds:
        return "worse" if "period" in kinds else "worse_over_time"
    if result.verdict != "untested" and (standing := result.standing):
        return "still_worse" if standing == "continuing" else "recovered"
    return "better" if result.improved else result.verdict


def verdict_sentence(result: TypeResult) -> Sentence:
    is_again = result.is_continuing and result.alert_kinds
    return _say.verdict("worse_again" if is_again else verdict_key(result))


def verdict_in_words(result: TypeResult) -> str:
    return str(verdict_sentence(result))


def _unworded(said: Text) -> Sentence:
    if isinstance(said, Sentence):
        return said
    return said.sentence if isinstance(said, Worded) else Sentence("terms.as_given", (said,))


def _run_on(sentences: Iterable[Text]) -> str:
    return " ".join(filter(None, map(str, sentences)))
