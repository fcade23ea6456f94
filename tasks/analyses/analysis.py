"""What an analysis is given, and what it tells the rest of the review about itself."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

from fleetrel.tasks.analyses.counts.replay import Replay
from fleetrel.tasks.analyses.results import Findings, TypeResult
from fleetrel.tasks.common.sentences import Text
from fleetrel.tasks.common.words import Rewording, Words
from fleetrel.tasks.fleet.model import Fleet
from fleetrel.tasks.fleet.panel import Panel
from fleetrel.tasks.settings.model import Settings, TypeSettings


@dataclass(frozen=True, kw_only=True)
class Batch:
    """All that a worker gets: types that share their criteria, but never the store or an alert channel."""

    panel: Panel
    fleet: Fleet
    settings: Settings
    rewording: Rewording

    @property
    def criteria(self) -> TypeSettings:
        return self.settings.for_type(self.panel.names[0])

    @cached_property
    def replay(self) -> Replay:
        return Replay(self.panel, self.criteria)

    def take(self, rows: Sequence[int]) -> Self:
        panel = self.panel.take(rows)
        fleet = self.fleet.of_types(panel.names)
        return type(self)(panel=panel, fleet=fleet, settings=self.settings, rewording=self.rewording)


@dataclass(frozen=True, kw_only=True)
class WholeFleet:
    """What an analysis sees once every batch is done."""

    fleet: Fleet
    settings: Settings
    # Worst first, for an analysis that needs "ranking".
    results: list[TypeResult]
    findings: Findings
    # False where the user asked for some of the types only.
    is_complete: bool = True

    @cached_property
    def panel(self) -> Panel:
        return Panel.of(self.fleet)

    @cached_property
    def by_name(self) -> dict[str, TypeResult]:
        return {result.type: result for result in self.results}


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """One question that a review asks, in up to two stages: batch by batch, and then of the whole fleet.

    Each stage sets its fields by assignment, and only once nothing more can go wrong. A batch that breaks
    down is run again in halves.
    """

    # As in "the life analysis broke down".
    title: str
    # The analyses whose fields it reads. They run before it, and leave their fields unset if they break down.
    needs: tuple[str, ...] = ()
    run: Callable[[Batch, Sequence[TypeResult]], None] | None = None
    conclude: Callable[[WholeFleet], None] | None = None
    # The fields of `TypeResult` and of `Findings` that it sets.
    fields: tuple[str, ...] = ()
    findings: tuple[str, ...] = ()
    # Its columns of results.csv, by their paths in results.json.
    columns: tuple[str, ...] = ()
    # The kinds of alert that it raises for a type.
    alerts: Callable[[TypeResult], Iterable[str]] | None = None
    # What it adds to the explanation of a type's alert.
    explain: Callable[[TypeResult, Settings], Text | None] | None = None
    # What it adds to the review's headline.
    headline: Callable[[Findings], Text | None] | None = None
    # Whether a breakdown of its conclusion stops the review. Any other becomes a note.
    is_essential: bool = False

    def breakdown(self, error: Exception) -> str:
        return Words("review").broke_down(self.title, type(error).__name__, str(error))
