"""What stays are measured against: the units, their use, and each type's measure."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from fleetrel.reliability._arrays import Floats, Indices
from fleetrel.tasks.fleet.calendar_time import day_of_use
from fleetrel.tasks.fleet.query import Query
from fleetrel.tasks.fleet.stays.clock import DAYS, HOURS, MEASURES, UnitClock, Windows, moment_of

# A unit whose usage starts or stops this long from the others' has joined or left the fleet.
_APART_DAYS = 45


@dataclass(frozen=True)
class Context:
    """In a table of stays, `unit` is a place in `units`, and -1 stands for none."""

    # Their names, by their keys in lower case. The use of a whole fleet is that of a unit without a name.
    units: "pd.Series[str]"
    clock: UnitClock
    # By the type's code, its place in `MEASURES`.
    measures: Indices
    # The end of the period under review.
    end: float
    day_of_use: int

    @classmethod
    def read(cls, query: Query, clock: UnitClock, named: str) -> Self:
        """Also makes `units`: subject, label, number. `named` is SQL for the units that other rows name."""
        query.table(
            "units",
            f"""
            SELECT subject, arg_min(label, (place, label)) AS label,
                row_number() OVER (ORDER BY subject) - 1 AS number
            FROM (
                SELECT subject, label, 0 AS place FROM unit_names
                UNION ALL SELECT DISTINCT ' ' || fleet_key, NULL, 0 FROM used WHERE subject IS NULL
                UNION ALL SELECT DISTINCT lower(unit), unit, 1 FROM ({named}) WHERE unit IS NOT NULL
            ) WHERE subject IS NOT NULL GROUP BY subject
            """,
        )
        units = query.frame("FROM units ORDER BY number").astype({"subject": "str", "label": "str"})
        measures = query.frame("SELECT use_measure FROM catalogue ORDER BY code")["use_measure"]
        return cls(
            units.set_index("subject")["label"],
            clock,
            np.asarray(pd.Index(MEASURES).get_indexer(pd.Index(measures))),
            moment_of(query.end) + 1,
            day_of_use(query),
        )

    @cached_property
    def numbers(self) -> Indices:
        """By unit, its number on the clock."""
        return np.append(self.clock.number(self.units.index), -1)

    @cached_property
    def in_calendar_time(self) -> "Context":
        """For the types whose use is not known. Stays without a unit have their time too."""
        clock = UnitClock.of_calendar(self.units.dropna(), self.day_of_use, self.end)
        measures = np.where(self.measures == DAYS, DAYS, HOURS)
        context = Context(self.units, clock, measures, self.end, self.day_of_use)
        context.numbers[context.numbers < 0] = len(clock.keys) - 1
        return context

    @cached_property
    def joined(self) -> Floats:
        """By unit, when its usage starts if that is well after the fleet's. Otherwise it is endless."""
        first = self.clock.first
        return np.where(first > first[:-1].min(initial=np.inf) + _APART_DAYS, first, -np.inf)[self.numbers]

    @cached_property
    def left(self) -> Floats:
        last = self.clock.last
        return np.where(last < last[:-1].max(initial=-np.inf) - _APART_DAYS, last, np.inf)[self.numbers]

    def hours_of(self, stays: pd.DataFrame, windows: Windows) -> pd.DataFrame:
        """code, period and hours, where there are any. This is the one place where stays become exposure."""
        code, count = stays["code"].to_numpy(), stays["count"].to_numpy()
        since, until = stays[["since", "until"]].to_numpy(float).T
        uses = self.clock.uses(self.measures[code], self.numbers[stays["unit"]], since, until, windows)
        types = len(self.measures)
        table = np.reshape([np.bincount(code, count * use, types) for use in uses], (-1, types))
        window, code = np.nonzero(table > 1e-6)
        rows = pd.DataFrame({"code": code, "period": windows.periods[window], "hours": table[window, code]})
        return rows.groupby(["code", "period"], as_index=False).sum()

    def use_by_unit(self, stays: pd.DataFrame, opens: float, closes: float) -> pd.DataFrame:
        """code, unit and use, between two moments."""
        use = self.clock.use_between(
            self.measures[stays["code"]],
            self.numbers[stays["unit"]],
            *stays[["since", "until"]].to_numpy().clip(opens, closes).T,
        )
        own = stays[["code", "unit"]].assign(use=use * stays["count"])
        return own[use > 0].groupby(["code", "unit"], as_index=False).sum()


def store_hours(query: Query, name: str, hours: pd.DataFrame) -> None:
    query.store(name, hours, {"code": "INTEGER", "period": "INTEGER", "hours": "DOUBLE"})


def store_unit_use(query: Query, name: str, use: pd.DataFrame) -> None:
    query.store(name, use, {"code": "INTEGER", "unit": "INTEGER", "use": "DOUBLE"})
