"""A review in brief, for the terminal and for Prefect's UI."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from fleetrel.tasks.alerts.raising import Stored
from fleetrel.tasks.common.formats import cells, number, probability, shorten, whole
from fleetrel.tasks.common.sentences import Sentence
from fleetrel.tasks.common.words import Words
from fleetrel.tasks.review.conclusion import Review
from fleetrel.tasks.review.wording import as_worded_for, headline, verdict_in_words
from fleetrel.tasks.store.alerts import Alert

_MOST_RISES = 5

_words = Words("review")


@dataclass(frozen=True)
class Outcome:
    period: str
    headline: str
    heads: list[str]
    # Worst first, so the first `alerts` are the flagged ones. A large fleet is cut short.
    rows: list[tuple[str, ...]]
    types: int
    alerts: int
    # So many more rows are of types that are still worse.
    still_worse: int
    # Sentences on the lasting rises among all these and, for short periods, on false alerts.
    remarks: list[str]
    # How many types could not be tested, for each reason.
    untested: dict[str, int]
    notes: list[str]
    new_alerts: list[Alert]
    withdrawals: list[str]
    deliveries: list[str]
    folder: Path
    report: Path | None
    # A file of the inbox or a source could not be read.
    has_bad_input: bool = False


def _remarks(review: Review) -> list[str]:
    settings, due = review.settings, review.findings.false_alerts_a_year
    risen = [result for result in review.types if result.trend and result.trend.significant]
    remarks = [
        _words.of_type(result.label, Sentence("trend.rise", (result.trend, settings)))
        for result in risen[:_MOST_RISES]
    ]
    if settings.calendar.is_short and due:
        remarks.append(Words("counts").false_alerts(due, settings.calendar))
    return remarks


def outcome_of(
    review: Review, stored: Stored, deliveries: Sequence[str], folder: Path, report: Path | None
) -> Outcome:
    """Its conclusions are the document's own sentences, in its language."""
    with as_worded_for(review.settings):
        rows: list[tuple[str, ...]] = [
            (
                shorten(result.label, 60),
                verdict_in_words(result),
                whole(result.failures),
                number(result.expected, 2),
                whole(result.alert_count),
                probability(result.alpha_min),
            )
            for result in review.types[: review.settings.report.max_rows]
        ]
        top = headline(review)
        return Outcome(
            review.label,
            top,
            cells(_words.outcome_heads()),
            rows,
            len(review.types),
            len(review.alerted),
            len(review.still_worse),
            _remarks(review),
            dict(Counter(str(result.reason) for result in review.types if result.verdict == "untested")),
            [note.message for note in review.notes if note.message not in top],
            stored.new_alerts,
            list(map(str, stored.withdrawals)),
            list(deliveries),
            folder,
            report,
            any(note.kind == "bad_file" for note in review.notes),
        )
