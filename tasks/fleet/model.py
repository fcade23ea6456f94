"""What the store knows about a fleet at the end of one period: the input of every analysis."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import pandas as pd

from fleetrel.tasks.common.calendar import HALF_YEARS, Calendar
from fleetrel.tasks.common.lifetimes import Lifetimes
from fleetrel.tasks.common.notes import DataNote
from fleetrel.tasks.common.units import Unit
from fleetrel.tasks.fleet.calendar_time import Basis
from fleetrel.tasks.fleet.repairs import Repair
from fleetrel.tasks.fleet.stays.model import Stays
from fleetrel.tasks.reading.account import Account
from fleetrel.tasks.settings.model import Settings

ROW_COLUMNS = (
    "type period date unit serial position id description mode count is_counted scheduled finding age cost "
    "delay file row"
)
# How far back a unit's share of the failures is followed.
UNIT_YEARS = 6
_UNIT_USE = "fleet unit period hours cycles start end reading fleet_name"


def _empty(columns: str) -> pd.DataFrame:
    return pd.DataFrame(columns=columns.split())


@dataclass(frozen=True)
class InputFile:
    """One load that the review rests on."""

    load_id: int
    name: str
    sha256: str
    kind: str
    rows: int
    loaded_at: str
    # None for a load made in a store of format 1.
    account: Account | None = None


@dataclass(frozen=True)
class Fleet:
    """Nothing in here is dated after `period`."""

    period: int
    # One row a type and period: type, period (int), hours, failures, rate (floats, NaN where missing).
    # A type's hours, here and below, are in its own measure.
    counts: pd.DataFrame
    # Indexed by type: name, group, rate, nu, cost_planned, cost_failure, replacement_interval, measure,
    # replaces, replaced_by, guarantee, turnaround_days, fitted_from and fitted_until (missing where not
    # given); fitted (the items in service at the period's end, if known) and is_retired.
    catalogue: pd.DataFrame
    # One row a logged failure: type, period, date, share (of the period's hours, used by that date).
    dated_failures: pd.DataFrame
    lifetimes: dict[str, Lifetimes]
    notes: list[DataNote]
    inputs: list[InputFile]
    calendar: Calendar = HALF_YEARS
    # One row a dated removal, with the `ROW_COLUMNS` and has_usage (the use of its time is counted).
    # scheduled and finding (confirmed, no_fault_found or pending) are missing where the log has no such
    # column. is_counted marks those in the tested count.
    events: pd.DataFrame = field(default_factory=partial(_empty, f"{ROW_COLUMNS} has_usage"))
    # The rows of records that have failures: type, period, date, unit, count, is_counted, file and row.
    record_rows: pd.DataFrame = field(default_factory=partial(_empty, "type"))
    # For the types of which it is known which item was where.
    stays: dict[str, Stays] = field(default_factory=dict)
    # The types whose `lifetimes` come from following items, and not from a table of them. A batch has all.
    followed_lives: frozenset[str] = frozenset()
    # One row a unit and period, over the time that the log covers: fleet, unit, period, hours, cycles, start,
    # end, its meter's reading at the start, and fleet_name (the fleet as the user writes it).
    unit_use: pd.DataFrame = field(default_factory=partial(_empty, _UNIT_USE))
    # type, fleet, quantity: for the types whose use on a unit is always that unit's hours times the quantity.
    fittings: pd.DataFrame = field(default_factory=partial(_empty, "type fleet quantity"))
    # type, fleet: for every type whose use is worked out from that of units, the fleets that carried it.
    carriers: pd.DataFrame = field(default_factory=partial(_empty, "type fleet"))
    # For `period` alone, and for the types whose use is given unit by unit: type, unit, hours, failures.
    unit_counts: pd.DataFrame = field(default_factory=partial(_empty, "type unit hours failures"))
    # The same for records by unit, over the last `UNIT_YEARS`: type, unit, period, hours, failures.
    unit_records: pd.DataFrame = field(default_factory=partial(_empty, "type unit period hours failures"))
    # The part of `period` that its hours stand for: less than 1 while its last months are to come.
    share_arrived: float = 1.0
    # The types that have calendar time for their hours, and the unit of that time if all of them do.
    per_calendar: dict[str, Basis] = field(default_factory=dict)
    calendar_unit: Unit | None = None
    # The types whose use is in another unit than the fleet's.
    measures: dict[str, Unit] = field(default_factory=dict)
    repairs: list[Repair] = field(default_factory=list)

    def labelled(self, settings: Settings, type_name: str = "") -> Settings:
        """The settings, with the unit that the fleet's use is really in, or that of one type."""
        if (unit := self.measures.get(type_name, self.calendar_unit)) is None:
            return settings
        return settings.model_copy(update={"hours_label": unit.label, "hours_unit": unit.measure})

    def rows(self) -> pd.DataFrame:
        """Every row behind a count, in order of type and date. Those that are counted add up to it."""
        dtypes = self.events.dtypes[ROW_COLUMNS.split()]
        recorded = self.record_rows.reindex(columns=dtypes.index).astype(dtypes)
        rows = pd.concat([self.events[dtypes.index], recorded])
        return rows.sort_values(["type", "date"], kind="stable", ignore_index=True)

    def cycles_by_period(self) -> "pd.Series[float]":
        """Those of all the units together, in the periods that have any."""
        return self.unit_use.groupby("period")["cycles"].sum(min_count=1).dropna().astype(float)

    def without_log(self) -> "Fleet":
        """Without the logged events, which can be millions and which only the analyses read."""
        return replace(
            self,
            events=self.events.iloc[:0],
            record_rows=self.record_rows.iloc[:0],
            dated_failures=self.dated_failures.iloc[:0],
            stays={},
        )

    def of_types(self, names: Sequence[str]) -> "Fleet":
        """What a batch needs beside its `Panel`, which stands in for `counts`."""

        def own(frame: pd.DataFrame) -> pd.DataFrame:
            return frame[frame["type"].isin(names)]

        fittings = own(self.fittings)
        return replace(
            self,
            counts=self.counts.iloc[:0],
            catalogue=self.catalogue.reindex(list(names)),
            dated_failures=own(self.dated_failures),
            events=own(self.events),
            record_rows=self.record_rows.iloc[:0],
            stays={name: self.stays[name] for name in names if name in self.stays},
            unit_use=self.unit_use[self.unit_use["fleet"].isin(fittings["fleet"].unique())],
            fittings=fittings,
            carriers=own(self.carriers),
            unit_counts=own(self.unit_counts),
            unit_records=own(self.unit_records),
            lifetimes={name: self.lifetimes[name] for name in names if name in self.lifetimes},
            notes=[],
            inputs=[],
        )
