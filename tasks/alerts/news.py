"""The one rule for "already reported".

A message is held back from a recipient only if they have received one about the same failures, and those
that they have not heard of would raise no alert by themselves.
"""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from fleetrel.reliability._arrays import Floats
from fleetrel.tasks.alerts.evidence import Evidence
from fleetrel.tasks.alerts.rises import Rise, run_tests_again
from fleetrel.tasks.analyses.results import TypeResult


@dataclass(frozen=True)
class Told:
    """Failures that a recipient need not hear of again."""

    alert: str
    period: str
    evidence: Evidence
    # False if the alert was closed, or its message given up, without reaching them.
    is_received: bool


@dataclass(frozen=True)
class News:
    is_news: bool
    # The latest message that the recipient has about some of the same failures.
    earlier: Told | None = None
    # The test of failures that were in no such message, if that is what makes it news.
    rest: TypeResult | None = None


@dataclass(frozen=True)
class _Rest:
    """Untold failures and their use, to be tested in place of the period's own."""

    question: int
    rise: Rise
    hours: float
    failures: float
    # They may add to a lasting rise, of whose earlier part nobody has told either.
    may_last: bool = False


def judge_news(questions: Sequence[tuple[Rise, Sequence[Told]]]) -> list[News]:
    """For each rise and the messages that one recipient has of its type, oldest first."""
    answers, rests = [], []
    for question, (rise, told) in enumerate(questions):
        is_own = rise.record.first_months >= rise.period_month
        same = [one for one in told if rise.record.known_from([one.evidence])[is_own].any()]
        earlier = next((one for one in reversed(same) if one.is_received), None)
        answers.append(News(is_news=not same, earlier=earlier))
        if same:
            rests += _untold(question, rise, rise.record.known_from(one.evidence for one in told))
    for rest, result in sorted(_tested(rests), key=lambda pair: pair[0].failures):
        # A rest that cannot be tested is told: a repeat does less harm than silence.
        if result.verdict in ("H1", "untested") or (rest.may_last and result.alert_kinds):
            answers[rest.question] = replace(answers[rest.question], is_news=True, rest=result)
    return answers


def _untold(question: int, rise: Rise, known: Floats) -> list[_Rest]:
    """Each stretch of time that no message covered, the failures added to time that one did, and the sum."""
    record, starts = rise.record, rise.record.first_months
    is_own = starts >= rise.period_month
    figures, untold = record.figures[is_own], (record.figures - known)[is_own]
    # Less than half a month's use is a correction, and no further time.
    is_further = ~known[is_own].any(axis=1) | (untold[:, 0] > figures[:, 0] / record.months / 2)
    stretches = groupby(zip(is_further, untold, strict=True), lambda cell: cell[0])
    parts = [np.sum([cell[1] for cell in cells], axis=0) for further, cells in stretches if further]
    if (is_added_to := ~is_further & (untold[:, 1] > 0)).any():
        parts.append(np.array([figures[is_added_to, 0].sum(), untold[is_added_to, 1].sum()]))
    if not parts:
        return []
    # Short periods can count a little more or less use than the long one that they make up.
    use = figures[:, 0].sum()
    scale = float(np.nan_to_num(rise.panel.hours[rise.row, -1]) / use) if use else 0.0
    is_before = (starts >= rise.first_month) & ~is_own
    hours, failures = np.sum(parts, axis=0)
    may_last = bool(is_before.any()) and not known[is_before].any()
    rests = [_Rest(question, rise, scale * hours, failures, may_last)]
    if len(parts) > 1:
        rests += [_Rest(question, rise, scale * hours, failures) for hours, failures in parts]
    return [rest for rest in rests if rest.failures]


def _tested(rests: Sequence[_Rest]) -> Iterator[tuple[_Rest, TypeResult]]:
    """In as few batches as will do: one has a type only once."""
    turns: dict[tuple[int, int], int] = defaultdict(int)
    batches: dict[tuple[int, str, int], list[_Rest]] = defaultdict(list)
    for rest in rests:
        panel = id(rest.rise.panel)
        turns[panel, rest.rise.row] += 1
        batches[panel, rest.rise.criteria, turns[panel, rest.rise.row]].append(rest)
    for batch in batches.values():
        yield from zip(batch, _test_in_place_of_the_period(batch), strict=True)


def _test_in_place_of_the_period(rests: Sequence[_Rest]) -> list[TypeResult]:
    rise = rests[0].rise
    panel = rise.panel.take([rest.rise.row for rest in rests])
    panel.hours[:, -1] = [rest.hours for rest in rests]
    panel.failures[:, -1] = [rest.failures for rest in rests]
    # That law expects a whole period's count, however little use there is.
    changes = {"instability": "rate"} if json.loads(rise.criteria).get("instability") == "hours" else {}
    return run_tests_again(panel, rise.fleet.without_log(), rise.criteria, **changes)
