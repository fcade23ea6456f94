"""What is said of a result, in the same words in an alert, on the terminal and in the report."""

import hashlib

from fleetrel.tasks.analyses.registry import ANALYSES
from fleetrel.tasks.analyses.results import TypeResult
from fleetrel.tasks.common.names import type_key
from fleetrel.tasks.common.words import Words
from fleetrel.tasks.review.conclusion import Review
from fleetrel.tasks.settings.model import Settings

_words = Words("review")


def alert_id(type_name: str, period: str) -> str:
    """The same for the same type and period's label, in any store."""
    digest = hashlib.sha256(type_key(type_name).encode()).hexdigest()
    return f"{period}-{digest[:10]}"


def headline(review: Review) -> str:
    whole = (analysis for name, analysis in ANALYSES.items() if name not in review.broken)
    added = (analysis.headline(review.findings) for analysis in whole if analysis.headline)
    return " ".join(filter(None, [_headline_of_types(review), *added]))


def _headline_of_types(review: Review) -> str:
    if review.alerted:
        is_firm = not any(result.may_be_chance for result in review.alerted)
        return " ".join(filter(None, [_words.fallen(review, is_firm), _words.how_new(review)]))
    if review.still_worse:
        return _words.still_worse(review)
    if not review.tested:
        has_records = any(result.hours > 0 and result.failures is not None for result in review.types)
        return _words.nothing_tested(review, has_records)
    return _words.no_all_clear(review) if review.gaps else _words.no_fall(review)


def count_against_expected(result: TypeResult) -> str:
    return _words.count_against_expected(result)


def explain_alert(result: TypeResult, settings: Settings) -> str:
    return " ".join(explanation_in_parts(result, settings))


def explanation_in_parts(result: TypeResult, settings: Settings) -> list[str]:
    """What the tests say, and then what the other analyses add of where and what."""
    evidence = [_words.count_explained(result)]
    clues: list[str] = []
    for analysis in ANALYSES.values():
        if analysis.explain and (said := analysis.explain(result, settings)):
            (evidence if analysis.alerts else clues).append(said)
    return [text for sentences in (evidence, clues) if (text := " ".join(filter(None, sentences)))]


def standing_of(result: TypeResult | None) -> str:
    """How a type stands in a review, to follow a colon."""
    if result is None:
        return _words.no_records()
    if result.verdict == "untested":
        return count_against_expected(result)
    return f"{count_against_expected(result)} ({verdict_in_words(result).lower()})"


def verdict_key(result: TypeResult) -> str:
    """The verdict as the report knows it: a key of the macro `verdict`."""
    if kinds := result.alert_kinds:
        return "worse" if "period" in kinds else "worse_over_time"
    if result.verdict != "untested" and (standing := result.standing):
        return "still_worse" if standing == "continuing" else "recovered"
    return "better" if result.improved else result.verdict


def verdict_in_words(result: TypeResult) -> str:
    is_again = result.is_continuing and result.alert_kinds
    return _words.verdict("worse_again" if is_again else verdict_key(result))
