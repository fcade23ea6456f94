"""Page 1: how did the fleet do, what got worse, how sure is that, and what next?"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from fleetrel.tasks.analyses import views
from fleetrel.tasks.analyses.results import TypeResult
from fleetrel.tasks.analyses.scope import Scope
from fleetrel.tasks.common.blocks import Bullets, KeyFigures, Note, Paragraph, Rows, Section
from fleetrel.tasks.common.sentences import Sentence, Sentences
from fleetrel.tasks.report.fleet_chart import fleet_chart
from fleetrel.tasks.report.provenance import caveats
from fleetrel.tasks.review.conclusion import Review
from fleetrel.tasks.review.wording import (
    conclusions,
    count_sentence,
    explanation_in_parts,
    next_steps,
    verdict_key,
)

MOST_FINDINGS = 8
_MOST_HIGHLIGHTS = 10

_say = Sentences("report")


def headline(review: Review) -> Paragraph:
    return Paragraph(lead=Sentence("terms.run_on", (conclusions(review),)))


@dataclass(frozen=True, kw_only=True)
class Overview:
    review: Review
    scope: Scope
    totals: KeyFigures | None
    open_alerts: int

    def sections(self, told: int = MOST_FINDINGS, explained: int = MOST_FINDINGS) -> list[Section]:
        """So many findings are `told`, and the first of those `explained` in full."""
        review = self.review
        findings = [
            self._finding(result, in_full=place < explained)
            for place, result in enumerate(review.to_decide[:told])
        ]
        doubts = caveats(review)
        answer = [
            headline(review),
            Note(*doubts, tone="caution") if doubts else None,
            *findings,
            Paragraph(*self._tally(len(findings))),
        ]
        still = (
            [Sentence("trend.still_worse", (review.clearly_still_worse,))]
            if review.clearly_still_worse
            else []
        )
        points = [*still, *views.highlights(self.scope, review.broken)][:_MOST_HIGHLIGHTS]
        return [
            Section("totals", None, [self.totals], place="board"),
            Section("overview", _say.overview_title(), answer, place="board"),
            Section(
                "highlights", _say.highlights_title(), [Bullets(points) if points else None], place="board"
            ),
            Section("fleet-chart", None, [fleet_chart(review.tested)], place="board"),
        ]

    def _finding(self, result: TypeResult, *, in_full: bool) -> Note:
        evidence, clues = explanation_in_parts(result, self.review.settings)
        why: Sequence[Paragraph] = [Paragraph(*clues, lead=_say.why())] if in_full and clues else []
        steps = Paragraph(*next_steps(result, self.review, self.scope), lead=_say.next())
        is_plain = in_full or result.verdict == "H1"
        return Note(
            *(evidence if in_full else [None if is_plain else _say.worse_over_time()]),
            lead=_say.finding(result.label, count_sentence(result), result.is_continuing),
            tone="alert",
            more=[*filter(lambda part: part.text, why), steps],
            about=self.scope.name(result.type),
            rows=Rows(type=result.type, period=self.review.label),
        )

    def _tally(self, told: int) -> list[Sentence | None]:
        review = self.review
        verdicts = Counter(map(verdict_key, review.types))
        rest = len(review.alerted) - told
        return [
            _say.other_alerts(rest, told) if rest else None,
            _certainty(review),
            _say.tally(verdicts["H0"] + verdicts["better"], verdicts["undecided"], verdicts["untested"]),
            _say.open_alerts(self.open_alerts) if self.open_alerts else None,
        ]


def _certainty(review: Review) -> Sentence | None:
    """What the period's own test has found, against what it would find by chance."""
    worse = [result for result in review.alerted if result.verdict == "H1"]
    if not worse or (review.is_doubt_explained and review.doubtful):
        # In the second case the headline has said it.
        return None
    if len(review.tested) == 1:
        return _say.chance_of_false_alert(review.alerts_by_chance)
    firm = [result.label for result in review.firm]
    return _say.certainty(len(review.tested), review.alerts_by_chance, firm, review.settings.calendar)
