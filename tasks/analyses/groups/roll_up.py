"""A group's failures against what was expected of it."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from fleetrel.tasks.analyses.analysis import Analysis, WholeFleet
from fleetrel.tasks.analyses.counts.assess import assess_last
from fleetrel.tasks.analyses.counts.replay import Replay
from fleetrel.tasks.analyses.results import Findings, TypeResult
from fleetrel.tasks.analyses.trend.judge import Trend, judge, latest_trends
from fleetrel.tasks.common.names import type_key
from fleetrel.tasks.common.sentences import Sentence
from fleetrel.tasks.fleet.panel import Panel


@dataclass(frozen=True, slots=True, kw_only=True)
class GroupResult:
    """Its figures are of `types`: those of the group that were tested at a rate."""

    group: str
    types: list[str]
    left_out: list[str]
    failures: int | None
    expected: float
    sigma: float
    verdict: str
    improved: bool
    alpha_min: float
    beta_min: float
    alert_count: int | None
    # Those of `types` with an alert of their own, and their part of the failures beyond expectation.
    alerted: list[str]
    alerted_share: float
    trend: Trend | None
    # Those of `types` that stand as worse by themselves, from this period or an earlier one.
    worse_types: list[str]

    @property
    def has_risen(self) -> bool:
        return self.trend is not None and self.trend.significant

    @property
    def is_thin_rise(self) -> bool:
        """Found to be worse in this period, which its types one by one would not have told."""
        if len(self.types) == 1:
            return False
        if self.verdict == "H1":
            return self.alerted_share < 0.5
        return self.trend is not None and self.trend.alerts and not self.worse_types


def roll_up(whole: WholeFleet) -> list[GroupResult]:
    """Worst first."""
    settings = whole.settings
    groups: dict[str, list[TypeResult]] = defaultdict(list)
    for result in whole.results:
        if result.group:
            groups[type_key(result.group)].append(result)
    if not groups:
        return []
    panel = _panel_of(whole.panel, [list(filter(_has_rate, members)) for members in groups.values()])
    replay = Replay(panel, settings.for_type(""))
    rises, standings = judge(replay, np.zeros(panel.hours.shape, dtype=bool), settings.trend)
    trends = latest_trends(
        rises, standings, list(map(panel.calendar.label, panel.periods)), settings.confidence
    )
    found = map(_result, groups.values(), assess_last(replay, settings.confidence), trends)
    return sorted(
        found,
        key=lambda own: (
            own.verdict != "H1",
            not own.has_risen,
            np.nan_to_num(own.alpha_min, nan=2),
            own.group,
        ),
    )


def _has_rate(result: TypeResult) -> bool:
    return result.verdict != "untested" and result.hours > 0 and result.rate > 0


def _panel_of(types: Panel, groups: list[list[TypeResult]]) -> Panel:
    """A group's use is the failures due at its types' baseline rates.

    Plain hours would not do: a shift of use towards a type that always fails often would look like a rise.
    """
    rows = {name: row for row, name in enumerate(types.names)}
    complete = np.isfinite(types.rates)
    hours, failures = (np.where(complete, values, 0) for values in (types.hours, types.failures))
    due, counts, given = np.full((3, len(groups), len(types.periods)), np.nan)
    for place, members in enumerate(groups):
        own = [rows[member.type] for member in members]
        known = complete[own].any(axis=0)
        due[place, known] = (np.array([member.rate for member in members]) @ hours[own])[known]
        counts[place, known] = failures[own].sum(axis=0)[known]
        if all(member.rate_source == "given" for member in members):
            given[place] = 1
    return replace(types, names=[""] * len(groups), hours=due, failures=counts, given_rates=given)


def _result(members: list[TypeResult], test: TypeResult, trend: Trend | None) -> GroupResult:
    counted = list(filter(_has_rate, members))
    alerted = [member for member in counted if member.alert_kinds]
    excess = (test.failures or 0) - test.expected
    in_alerted = sum((member.failures or 0) - member.expected for member in alerted)
    return GroupResult(
        group=min(str(member.group) for member in members),
        types=[member.type for member in counted],
        left_out=[member.type for member in members if not _has_rate(member)],
        failures=test.failures,
        expected=test.expected,
        sigma=test.sigma,
        verdict=test.verdict,
        improved=test.improved,
        alpha_min=test.alpha_min,
        beta_min=test.beta_min,
        alert_count=test.alert_count,
        alerted=[member.type for member in alerted],
        alerted_share=min(max(in_alerted / excess, 0), 1) if excess > 0 else math.nan,
        trend=trend,
        worse_types=[member.type for member in counted if member.standing in ("new", "continuing")],
    )


def _conclude(whole: WholeFleet) -> None:
    whole.findings.groups = roll_up(whole)


def _headline(findings: Findings) -> Sentence | None:
    thin = [group for group in findings.groups if group.is_thin_rise]
    return Sentence("groups.headline", (thin,)) if thin else None


ANALYSIS = Analysis(
    title="the test of the groups",
    needs=("ranking",),
    conclude=_conclude,
    findings=("groups",),
    headline=_headline,
)
