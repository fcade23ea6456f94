"""Page 1: how did the fleet do, what got worse, how sure are we, and what now?"""

import math
from collections import defaultdict
from dataclasses import dataclass

from fleetrel.tasks.analyses.results import TypeResult
from fleetrel.tasks.common.words import Words
from fleetrel.tasks.report.overview_chart import FleetChart, fleet_chart
from fleetrel.tasks.report.sections import highlights, next_steps
from fleetrel.tasks.review.conclusion import Review
from fleetrel.tasks.review.wording import explanation_in_parts, headline, verdict_key

# Notes that qualify every figure of the report.
_CAVEATS = ("incomplete", "calendar_time")
_MOST_STEPS = 2
_MOST_HIGHLIGHTS = 10
# The page is shared out in lines of text, after the title, the fleet's figures and the closing paragraph.
_LINES_ON_PAGE = 43
_LINES_OF_CHART = 17
_LETTERS_A_LINE = 100
_MM_A_LINE = 4.4

_words = Words("report")


@dataclass(frozen=True)
class Finding:
    """An alerted type."""

    result: TypeResult
    # In paragraphs, the first of which runs on from the count.
    explanation: list[str]
    next_step: str

    def lines(self, in_full: bool) -> float:
        first, *others = [len(text) for text in self.explanation if in_full] or [0]
        letters = min(len(self.result.label), 90) + 45 + first, *others, len(self.next_step) + 6
        return sum(map(_lines, letters)) + 0.2 * len(others) + 1


@dataclass(frozen=True)
class Certainty:
    # How many types would look worse in an average period if nothing changed.
    by_chance: float
    # Those that are worse even allowing for that.
    firm: list[TypeResult]


@dataclass(frozen=True, kw_only=True)
class Overview:
    headline: str
    caveats: list[str]
    findings: list[Finding]
    # How many of the findings have room for their explanation. The others leave it to their own pages.
    explained: int
    highlights: list[str]
    certainty: Certainty | None
    by_verdict: dict[str, list[TypeResult]]
    chart: FleetChart | None


def overview_of(review: Review) -> Overview:
    """Alerts have first call on the page, then their explanations, then the chart."""
    top = headline(review)
    caveats = [note.message for note in review.notes if note.kind in _CAVEATS and note.message not in top]
    points = highlights(review)[:_MOST_HIGHLIGHTS]
    room: float = _LINES_ON_PAGE - 2 * (len(review.settings.report.title) // 34)
    room -= 1.3 * (_lines(len(top) * 3 // 2) - 1)
    room -= sum(_lines(len(text) + 5) + 0.3 for text in (*caveats, *points)) + 2 * bool(points)
    room -= 1.5 * (_lines(len(top)) - 1)
    findings: list[Finding] = []
    for result in review.alerted:
        finding = finding_of(result, review)
        if findings and finding.lines(in_full=False) > room:
            break
        findings.append(finding)
        room -= finding.lines(in_full=False)
    # A list that cannot be whole is cut short, since the chart then tells more of the fleet.
    reserved = _LINES_OF_CHART * (len(findings) < len(review.alerted))
    while room < reserved and len(findings) > 1:
        room += findings.pop().lines(in_full=False)
    explained = 0
    for finding in findings:
        if (more := finding.lines(in_full=True) - finding.lines(in_full=False)) > room - reserved:
            break
        explained, room = explained + 1, room - more
    return Overview(
        headline=top,
        caveats=caveats,
        findings=findings,
        explained=explained,
        highlights=points,
        certainty=_certainty(review),
        by_verdict=_by_verdict(review),
        chart=fleet_chart(review.tested, room_mm=(room - 2) * _MM_A_LINE),
    )


def finding_of(result: TypeResult, review: Review) -> Finding:
    steps = next_steps(result, review)
    if any(note.type == result.type and note.period == review.label for note in review.notes):
        steps.insert(0, _words.check_the_data())
    if not steps:
        calendar = review.settings.calendar
        steps = [_words.watch(calendar) if result.may_be_chance else _words.find_the_change(result, calendar)]
    return Finding(
        result,
        [t for p in explanation_in_parts(result, review.settings) if (t := " ".join(map(str, p)))],
        " ".join(steps[:_MOST_STEPS]),
    )


def _lines(letters: int) -> int:
    return math.ceil(letters / _LETTERS_A_LINE)


def _certainty(review: Review) -> Certainty | None:
    worse = [result for result in review.alerted if result.verdict == "H1"]
    if not worse:
        return None
    by_chance = sum(result.false_alert_chance for result in review.tested)
    return Certainty(by_chance, [result for result in worse if result.stands_out])


def _by_verdict(review: Review) -> dict[str, list[TypeResult]]:
    sorted_out = defaultdict(list)
    for result in review.types:
        sorted_out[verdict_key(result)].append(result)
    return dict(sorted_out)
