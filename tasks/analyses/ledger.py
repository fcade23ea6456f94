"""What the board's questions share: each type's removals of every kind, and what one of them costs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fleetrel.reliability._arrays import Floats, Indices, Mask
from fleetrel.tasks.common.names import chosen_types
from fleetrel.tasks.fleet.model import Fleet
from fleetrel.tasks.fleet.panel import Panel
from fleetrel.tasks.settings.model import Settings

# A price from the log is the mean of these last years, if they have any.
_PRICE_YEARS = 3


@dataclass(frozen=True)
class Ledger:
    """Its tables are [type, period], like the panel's. Its masks are over the rows of `fleet.events`."""

    fleet: Fleet
    panel: Panel
    settings: Settings

    @cached_property
    def rows(self) -> dict[str, int]:
        return {name: row for row, name in enumerate(self.panel.names)}

    def listed(self, column: str, otherwise: float | None = None) -> Floats:
        """A figure of the catalogue for each type, or NaN."""
        own = self.fleet.catalogue[column].reindex(self.panel.names)
        return own.to_numpy(float, na_value=np.nan if otherwise is None else otherwise)

    def settings_of(self, name: str) -> Settings:
        """With the measure of that type's use."""
        return self.fleet.labelled(self.settings, name)

    def measure(self, name: str) -> str:
        return self.fleet.measures.get(name, self.settings.unit).label

    def named(self, name: str) -> str:
        """The type that a user means, as the fleet spells it."""
        return chosen_types(self.rows, [name], "The fleet")[0]

    def logged(self, column: str) -> Floats:
        return self.fleet.events[column].to_numpy(float, na_value=np.nan)

    def tally(self, chosen: Mask, amounts: ArrayLike) -> Floats:
        """The sum of these events' amounts."""
        shape, (rows, columns) = self.panel.hours.shape, self._cells
        chosen = chosen & (rows >= 0) & (columns >= 0)
        weights = np.broadcast_to(amounts, chosen.shape)[chosen]
        sums = np.bincount((rows * shape[1] + columns)[chosen], weights, shape[0] * shape[1])
        return sums.reshape(shape).astype(float)

    @cached_property
    def is_scheduled(self) -> Mask:
        return self.fleet.events["scheduled"].to_numpy(bool, na_value=False)

    @cached_property
    def is_unconfirmed(self) -> Mask:
        """The unscheduled removals that the tested count leaves out, when it is of confirmed failures."""
        events = self.fleet.events
        is_left_out = (events["finding"].notna() & ~events["is_counted"].astype(bool)).to_numpy(bool)
        return is_left_out & ~self.is_scheduled & (self.settings.tested_count == "confirmed")

    @cached_property
    def unscheduled(self) -> Floats:
        """NaN where the count is missing."""
        return self.panel.failures + self._count(self.is_unconfirmed)

    @cached_property
    def others(self) -> Floats:
        """The removals that are not tested as failures."""
        return self._count(self.is_scheduled | self.is_unconfirmed)

    @cached_property
    def prices(self) -> Floats:
        """[type, 2], of a failure and a scheduled removal: from the catalogue, the log or the settings."""
        columns = []
        for name, chosen in (("cost_failure", ~self.is_scheduled), ("cost_planned", self.is_scheduled)):
            price = self.listed(name)
            if (chosen := chosen & np.isfinite(self.logged("cost"))).any():
                cost, count = (self.tally(chosen, self.logged(each)) for each in ("cost", "count"))
                for first in (-_PRICE_YEARS * self.panel.calendar.per_year, 0):
                    priced = count[:, first:].sum(axis=1)
                    mean = cost[:, first:].sum(axis=1) / np.where(priced > 0, priced, np.nan)
                    price = np.where(np.isnan(price), mean, price)
            columns.append(np.where(np.isnan(price), getattr(self.settings.life, name) or np.nan, price))
        return np.column_stack(columns)

    def _count(self, chosen: Mask) -> Floats:
        return self.tally(chosen & self.fleet.events["has_usage"].to_numpy(bool), self.logged("count"))

    @cached_property
    def _cells(self) -> tuple[Indices, Indices]:
        events = self.fleet.events
        rows = pd.Index(self.panel.names).get_indexer(pd.Index(events["type"]))
        return rows, events["period"].to_numpy(np.intp) - self.panel.periods.start
