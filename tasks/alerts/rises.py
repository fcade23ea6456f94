"""A type's alerting result with the data behind it, so that it can be tested again on other figures."""

import json
import logging
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from fleetrel.tasks.alerts.basis import Basis, floor_of
from fleetrel.tasks.alerts.evidence import Cell, Evidence
from fleetrel.tasks.analyses.analysis import Batch
from fleetrel.tasks.analyses.results import TypeResult
from fleetrel.tasks.common.names import type_key
from fleetrel.tasks.fleet.finer import read_finer
from fleetrel.tasks.fleet.model import Fleet
from fleetrel.tasks.fleet.panel import Panel
from fleetrel.tasks.review.batches import run_tests
from fleetrel.tasks.settings.model import Settings

_log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class Rise:
    result: TypeResult
    # The settings that decided it, as JSON.
    criteria: str
    fleet: Fleet
    panel: Panel
    row: int
    # The type's whole record, up to the end of the period.
    record: Evidence

    @property
    def period_month(self) -> int:
        """The first month of the period, counted from the year 0."""
        return self.fleet.period * self.fleet.calendar.months

    @property
    def first_month(self) -> int:
        """Of the failures that the alert is about: the period's, unless only a test over time alerts."""
        result, calendar, kinds = self.result, self.fleet.calendar, self.result.alert_kinds
        lasting = {"trend": result.trend, "sequential": result.sequential}
        starts = [
            own.since for kind, own in lasting.items() if own and kind in kinds and "period" not in kinds
        ]
        return min([self.fleet.period, *map(calendar.parse, starts)]) * calendar.months

    @property
    def evidence(self) -> Evidence:
        return self.record.since(self.first_month)

    @property
    def basis(self) -> Basis:
        loads = [one.load_id for one in self.fleet.inputs]
        return Basis.of(self.panel, self.row, loads, floor_of(self.result))


def gather_rises(
    found: Sequence[tuple[TypeResult, str]],
    fleet: Fleet,
    names: Mapping[str, Sequence[str]],
    settings: Settings | None,
) -> list[Rise]:
    """From results with their criteria. With `settings`, records are read in their shortest periods."""
    if not found:
        return []
    types = [result.type for result, _ in found]
    panel = Panel.of(counts_alone(fleet, types))
    rows = {name: row for row, name in enumerate(panel.names)}
    coarse = _cells(fleet, types)
    finer = _finer(fleet, types, settings) if settings else None
    fine = _cells(finer, types) if finer else {}
    rises = []
    for result, criteria in found:
        own_names = tuple(names.get(type_key(result.type), [type_key(result.type)]))
        usual_rate = (
            result.expected / result.hours if "period" in result.alert_kinds and result.hours > 0 else 0
        )
        record = Evidence(own_names, fleet.calendar.months, coarse.get(result.type, ()), usual_rate)
        rise = Rise(
            result=result, criteria=criteria, fleet=fleet, panel=panel, row=rows[result.type], record=record
        )
        if finer:
            in_short = replace(record, months=finer.calendar.months, cells=fine.get(result.type, ()))
            divided = replace(rise, record=in_short)
            if divided.evidence.figures[:, 1].sum() == rise.evidence.figures[:, 1].sum():
                rise = divided
        rises.append(rise)
    return rises


def _finer(fleet: Fleet, types: Sequence[str], settings: Settings) -> Fleet | None:
    """The review's own periods will serve, so nothing that goes wrong here may hold back an alert."""
    try:
        return read_finer(fleet, types, settings)
    except Exception:
        _log.debug("Cannot read the fleet in shorter periods", exc_info=True)
        return None


def counts_alone(fleet: Fleet, types: Collection[str]) -> Fleet:
    """With the counts of these types, and no other type."""
    return replace(fleet, counts=fleet.counts[fleet.counts["type"].isin(types)], lifetimes={})


def run_tests_again(panel: Panel, fleet: Fleet, criteria: str, **changes: Any) -> list[TypeResult]:
    """For each row of the panel. `changes` replace some of the criteria."""
    stated = {setting: value for setting, value in json.loads(criteria).items() if setting != "aliases"}
    settings = Settings.under(stated | changes, panel.names, panel.calendar)
    return run_tests(Batch(panel=panel, fleet=fleet.of_types(panel.names), settings=settings, rewording={}))


def _cells(fleet: Fleet, types: Collection[str]) -> dict[str, tuple[Cell, ...]]:
    counts = counts_alone(fleet, types).counts.dropna(subset="failures").sort_values("period", kind="stable")
    cells: dict[str, list[Cell]] = {}
    columns = counts["type"], counts["period"], counts["hours"].fillna(0), counts["failures"]
    for name, period, hours, failures in zip(*columns, strict=True):
        cells.setdefault(name, []).append(Cell(int(period), float(hours), float(failures)))
    return {name: tuple(own) for name, own in cells.items()}
