"""A finished review: every type's result, ranked, with what it rests on."""

import logging
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime
from functools import cached_property
from importlib.metadata import version

from fleetrel.tasks.analyses.analysis import WholeFleet
from fleetrel.tasks.analyses.registry import ANALYSES, in_running_order
from fleetrel.tasks.analyses.results import Findings, TypeResult
from fleetrel.tasks.analyses.scope import Scope
from fleetrel.tasks.common.errors import InputError, OperationError
from fleetrel.tasks.common.names import type_key
from fleetrel.tasks.common.notes import DataNote
from fleetrel.tasks.common.sentences import Sentences
from fleetrel.tasks.fleet.model import Fleet, InputFile
from fleetrel.tasks.fleet.panel import Panel
from fleetrel.tasks.review.lasting import clear_rises
from fleetrel.tasks.settings.model import Settings

_SEVERAL = 2

_say, _terms = Sentences("review"), Sentences("terms")
_log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class Review:
    period: int
    settings: Settings
    # Worst first.
    types: list[TypeResult]
    findings: Findings
    # The analyses that have no findings, since they broke down.
    broken: frozenset[str] = frozenset()
    notes: list[DataNote]
    inputs: list[InputFile]
    # Made with criteria other than the operator's own, so its alerts are not real.
    is_trial: bool
    is_whole_fleet: bool
    made_at: datetime
    version: str

    @property
    def label(self) -> str:
        return self.settings.calendar.label(self.period)

    @property
    def last_day(self) -> date:
        return self.settings.calendar.last_day(self.period)

    @cached_property
    def alerted(self) -> list[TypeResult]:
        return [result for result in self.types if result.alert_kinds]

    def may_be_chance(self, result: TypeResult) -> bool:
        """Among many types some alerts are chance, and this stands out neither by its count nor over time."""
        # A type without a count of its own can be alerted only by its plan.
        is_clear = result.stands_out or result.type in self._clear_rises or result.verdict == "untested"
        return bool(result.alert_kinds) and not is_clear

    @cached_property
    def _clear_rises(self) -> set[str]:
        return clear_rises(self.tested, self.settings.alpha, self.settings.confidence)

    @cached_property
    def firm(self) -> list[TypeResult]:
        """The alerts that stand out even among so many types."""
        return [result for result in self.alerted if not self.may_be_chance(result)]

    @cached_property
    def doubtful(self) -> list[TypeResult]:
        return [result for result in self.alerted if self.may_be_chance(result)]

    @cached_property
    def alerts_by_chance(self) -> float:
        """How many types would look worse in an average period if nothing changed."""
        return sum(result.false_alert_chance for result in self.tested)

    @property
    def is_doubt_explained(self) -> bool:
        """Whether chance is expected to give several alerts, and the doubtful ones are about as many."""
        due = self.alerts_by_chance
        return due >= _SEVERAL and len(self.doubtful) <= due + 2 * math.sqrt(due)

    @property
    def to_decide(self) -> list[TypeResult]:
        """The alerts that a board should act on: all but those that chance accounts for."""
        return self.firm if self.is_doubt_explained else [*self.firm, *self.doubtful]

    @cached_property
    def still_worse(self) -> list[TypeResult]:
        return [result for result in self.types if result.is_still_worse]

    @cached_property
    def clearly_still_worse(self) -> list[TypeResult]:
        """Where chance gives several alerts in each period, it leaves some types "still worse" too."""
        is_large = self.alerts_by_chance >= _SEVERAL
        return [result for result in self.still_worse if not is_large or result.type in self._clear_rises]

    @cached_property
    def tested(self) -> list[TypeResult]:
        return [result for result in self.types if result.verdict != "untested"]

    @cached_property
    def gaps(self) -> list[DataNote]:
        """What is missing or unsettled in the period's data. With any of these, no alert is no all-clear."""
        return [note for note in self.notes if note.kind in ("incomplete", "unsettled", "bad_file")]

    @cached_property
    def by_type(self) -> dict[str, TypeResult]:
        """Keyed by `type_key`."""
        return {type_key(result.type): result for result in self.types}

    def scope(self, fleet: Fleet) -> Scope:
        panel = Panel.of(fleet)
        return Scope(
            results=self.types, findings=self.findings, settings=self.settings, panel=panel, period=self.label
        )


def conclude(
    fleet: Fleet,
    settings: Settings,
    batches: Iterable[Sequence[TypeResult]],
    *,
    notes: Sequence[DataNote] = (),
    is_trial: bool = False,
    is_whole_fleet: bool = True,
) -> Review:
    settings = fleet.labelled(settings)
    results = [result for batch in batches for result in batch]
    names, groups = (fleet.catalogue[column].dropna().to_dict() for column in ("name", "group"))
    for result in results:
        result.name, result.group = names.get(result.type), groups.get(result.type)
    whole = WholeFleet(
        fleet=fleet, settings=settings, results=results, findings=Findings(), is_complete=is_whole_fleet
    )
    breakdowns = _conclude_analyses(whole)
    return Review(
        period=fleet.period,
        settings=settings,
        types=results,
        findings=whole.findings,
        broken=frozenset(breakdowns),
        notes=[
            *notes,
            *breakdowns.values(),
            *_notes_on(results, settings, is_whole_fleet),
            *fleet.notes,
            *_half_known(results, settings),
        ],
        inputs=fleet.inputs,
        is_trial=is_trial,
        is_whole_fleet=is_whole_fleet,
        made_at=datetime.now(UTC).replace(microsecond=0),
        version=version("fleetrel"),
    )


def _conclude_analyses(whole: WholeFleet) -> dict[str, DataNote]:
    """A note for each analysis that broke down, which must not hold back the alerts of the others."""
    breakdowns = {}
    for name, analysis in in_running_order(ANALYSES).items():
        try:
            if analysis.conclude:
                analysis.conclude(whole)
        except Exception as error:
            if analysis.is_essential or isinstance(error, InputError | OperationError):
                raise
            _log.debug("The conclusion of %s broke down", name, exc_info=True)
            breakdowns[name] = DataNote("analysis_error", _say.fleet_error(analysis.breakdown(error)))
    return breakdowns


def _half_known(results: list[TypeResult], settings: Settings) -> Iterable[DataNote]:
    """Types that went untested because only one of their two figures has come."""
    untested = [result for result in results if result.verdict == "untested"]
    if names := [result.type for result in untested if result.failures and math.isnan(result.hours)]:
        yield DataNote("incomplete", _say.lacks_use(_terms.listed(names), len(names), settings.hours_label))
    if names := [result.type for result in untested if result.failures is None and result.hours > 0]:
        yield DataNote("incomplete", _say.lacks_failures(_terms.listed(names)))


def _notes_on(results: list[TypeResult], settings: Settings, is_whole_fleet: bool) -> Iterable[DataNote]:
    for result in results:
        for error in result.errors:
            yield DataNote("analysis_error", _say.analysis_error(result.type, error), result.type)
    if is_whole_fleet and settings.types:
        known = {type_key(result.type) for result in results}
        for name in settings.types:
            if type_key(name) not in known:
                yield DataNote("unused_settings", _say.unused_settings(name), name)
