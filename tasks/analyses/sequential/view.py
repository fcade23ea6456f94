"""The part of a type's page that shows its evidence over time and the change in its rate."""

from dataclasses import dataclass

from fleetrel.tasks.analyses.results import TypeResult
from fleetrel.tasks.analyses.sequential.change import ChangePoint
from fleetrel.tasks.analyses.sequential.chart import evidence_chart
from fleetrel.tasks.analyses.sequential.result import SequentialResult
from fleetrel.tasks.fleet.panel import Panel
from fleetrel.tasks.settings.model import Settings


@dataclass(frozen=True, kw_only=True)
class SequentialView:
    evidence: SequentialResult | None
    change: ChangePoint | None
    # Of a plan, or of evidence that has raised an alert.
    chart: str | None
    # By any test. What is said here must then not read as a denial.
    is_worse: bool
    is_given: bool

    @property
    def is_change_news(self) -> bool:
        """An old fall of the rate, told beside a rise, would seem to deny it."""
        change = self.change
        return bool(
            change and change.significant and (change.rate_after > change.rate_before or not self.is_worse)
        )


def section(result: TypeResult, panel: Panel, settings: Settings) -> SequentialView | None:
    evidence, change = result.sequential, result.change_point
    is_worse = result.standing in ("new", "continuing")
    if change and _is_overruled(change, is_worse, result):
        change = None
    if evidence is None and change is None:
        return None
    is_drawn = evidence and (evidence.run or evidence.alerts)
    chart = evidence_chart(evidence, settings.hours_label, panel.calendar) if is_drawn else None
    return SequentialView(
        evidence=evidence,
        change=change,
        chart=chart,
        is_worse=is_worse,
        is_given=result.rate_source == "given",
    )


def _is_overruled(change: ChangePoint, is_worse: bool, result: TypeResult) -> bool:
    """One step in the whole record describes a rise worse than the trend does, and is slow to show."""
    if (trend := result.trend) and trend.significant:
        return not (change.significant and change.rate_after < change.rate_before)
    return is_worse and not change.significant


def wants_page(result: TypeResult, settings: Settings) -> bool:
    """Whoever gave a type a plan wants to see how it stands."""
    evidence = result.sequential
    return bool(evidence and evidence.run)
