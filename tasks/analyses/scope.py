"""What the view of an analysis is given, to build its blocks from."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

from fleetrel.tasks.analyses.results import TypeResult
from fleetrel.tasks.common.blocks import Figure, Name, Rows
from fleetrel.tasks.common.calendar import Calendar
from fleetrel.tasks.common.units import RateUnit
from fleetrel.tasks.fleet.panel import Panel
from fleetrel.tasks.settings.model import Settings


@dataclass(frozen=True, kw_only=True)
class Scope:
    # Worst first.
    results: Sequence[TypeResult]
    findings: Any
    settings: Settings
    # Of all the types.
    panel: Panel
    # The label of the period under review.
    period: str

    @property
    def calendar(self) -> Calendar:
        return self.settings.calendar

    @cached_property
    def by_name(self) -> dict[str, TypeResult]:
        return {result.type: result for result in self.results}

    def panel_of(self, result: TypeResult) -> Panel:
        return self.panel.take([self._rows[result.type]])

    def name(self, type_name: str) -> Name:
        """The part number with its name."""
        result = self.by_name.get(type_name)
        return Name("type", type_name, result.name if result else None)

    def failures(self, result: TypeResult) -> Figure:
        """The period's count, which leads to its rows."""
        return Figure(result.failures, "whole", rows=Rows(type=result.type, period=self.period))

    def use_label(self, result: TypeResult | None = None) -> str:
        """What a type's use is measured in, or else the fleet's."""
        return self.settings.hours_label

    def rate_unit(self, result: TypeResult | None = None) -> RateUnit:
        """The one unit in which a type's rates are shown."""
        return RateUnit(self.panel.per, self.use_label(result))

    @cached_property
    def mean_time(self) -> Literal["MTBF", "MTBUR"]:
        """Beside an MTBF of confirmed failures, use over the tested count must go by another name."""
        tallies = filter(None, (getattr(result, "removals", None) for result in self.results))
        has_findings = any(tally.confirmed is not None for tally in tallies)
        return "MTBUR" if has_findings and self.settings.tested_count == "removals" else "MTBF"

    @cached_property
    def _rows(self) -> dict[str, int]:
        return {name: row for row, name in enumerate(self.panel.names)}
