"""How an analysis shows itself: the `VIEW` in its view.py, and what that builds its blocks from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from fleetrel.reliability._arrays import Floats
from fleetrel.tasks.analyses.results import Findings, TypeResult
from fleetrel.tasks.common.blocks import Block, Cell, Detailed, Figure, Name, Rows, Section, Spark
from fleetrel.tasks.common.calendar import Calendar
from fleetrel.tasks.common.sentences import Sentence, Text
from fleetrel.tasks.common.units import RateUnit
from fleetrel.tasks.fleet.panel import Panel
from fleetrel.tasks.settings.model import Settings


@dataclass(frozen=True, kw_only=True)
class Scope:
    # Worst first.
    results: Sequence[TypeResult]
    findings: Findings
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
        return (result and result.measure) or self.settings.hours_label

    def rate_unit(self, result: TypeResult | None = None) -> RateUnit:
        """The one unit in which a type's rates are shown."""
        return RateUnit(self.panel.per, self.use_label(result))

    def rate(
        self, per_1000: float, result: TypeResult | None = None, bounds: tuple[float, float] | None = None
    ) -> Figure:
        """A rate in that unit, from one per 1,000 as the results hold it."""
        scaled = self.rate_unit(result).scaled
        return Figure(scaled(per_1000), bounds=bounds and (scaled(bounds[0]), scaled(bounds[1])))

    def in_own_use(self, cell: Cell, result: TypeResult) -> Cell:
        """Under a head that names the fleet's measure, a type in another says so."""
        label = self.use_label(result)
        return cell if label == self.use_label() else Detailed(cell, [Sentence("terms.unit", (label,))])

    def in_own_unit(self, rate: Cell, result: TypeResult) -> Cell:
        """The same for a rate."""
        unit = self.rate_unit(result)
        return rate if unit == self.rate_unit() else Detailed(rate, [Sentence("terms.as_given", (unit,))])

    def spark(self, result: TypeResult) -> Spark | None:
        return Spark.of(self._rates[self._rows[result.type]], result.rate, is_alert=bool(result.alert_kinds))

    @cached_property
    def mean_time(self) -> Literal["MTBF", "MTBUR"]:
        """Beside an MTBF of confirmed failures, use over the tested count must go by another name."""
        tallies = filter(None, (result.removals for result in self.results))
        has_findings = any(tally.confirmed is not None for tally in tallies)
        return "MTBUR" if has_findings and self.settings.tested_count == "removals" else "MTBF"

    @cached_property
    def _rates(self) -> Floats:
        return self.panel.rates

    @cached_property
    def _rows(self) -> dict[str, int]:
        return {name: row for row, name in enumerate(self.panel.names)}


@dataclass(frozen=True, kw_only=True)
class View:
    """Any of the lists may hold None, which is left out."""

    # Under the first chart of a type's page.
    facts: Callable[[TypeResult, Scope], Sequence[Text | None]] | None = None
    type_blocks: Callable[[TypeResult, Scope], Sequence[Block | None]] | None = None
    fleet_blocks: Callable[[Scope], Sequence[Section | None]] | None = None
    # For page 1.
    highlights: Callable[[Scope], Sequence[Text | None]] | None = None
    # For page 1 too, ahead of all the highlights, of which it has room for only so many.
    pressing: Callable[[Scope], Sequence[Text | None]] | None = None
    # What to do about a type's alert.
    next_step: Callable[[TypeResult, Scope], Text | None] | None = None
    # Why a type without an alert needs the board's decision, which earns it a page of the report.
    needs_decision: Callable[[TypeResult, Scope], Text | None] | None = None
    # Whether a type without an alert has more to tell than a row can, and so a section of the annex.
    wants_detail: Callable[[TypeResult, Scope], bool] | None = None
    # Asked only if the analysis has found or shown something.
    method: Callable[[Scope], Sequence[Block | None]] | None = None
