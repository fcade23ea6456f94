"""The stays of one type. A stay is one item in one position of one unit, from its fitting to its removal."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetrel.reliability._arrays import Floats
from fleetrel.tasks.common.units import AgeSince
from fleetrel.tasks.fleet.stays.clock import Measure, UnitClock, Windows

# `scheduled` is any removal that does not count as a failure, `unrecorded` one that no row tells of, and
# `left` the end of the unit's own service.
ENDS = ("fitted", "failure", "scheduled", "unrecorded", "left")
FITTED, FAILURE, SCHEDULED, UNRECORDED, LEFT = range(5)


@dataclass(frozen=True)
class Stays:
    """As they stood at the end of the period under review.

    `items` has a row a stay, indexed from 0:
    - `unit`, `position` and `serial`: text, missing where not known;
    - `installed` and `removed`: dates, missing if before the records began or not yet;
    - `end`: one of `ENDS`; `failed`, and the `mode` of that failure;
    - `count`: the items that the row stands for, which is 1 unless a table or the catalogue says otherwise;
    - `entry` and `age`: its age when it came under watch, and at its end. They are NaN where not known;
    - `pace`: by how much an item in its place ages in a day;
    - `is_life`: whether it belongs to a fair sample of lives. Fit only these;
    - `is_assumed`: no row names the item, and it stands for a position that must have been filled;
    - `since`, `until` and `number`: the moments of its watch, and its unit on the clock.
    """

    items: pd.DataFrame
    # Of the ages.
    measure: Measure
    age_since: AgeSince
    windows: Windows
    clock: UnitClock
    # The measure of the type's exposure on the clock.
    exposed_by: int

    @property
    def has_lives(self) -> bool:
        return bool(self.items["is_life"].any())

    def by_period(self) -> pd.DataFrame:
        """The lives cut at the ends of the periods: stay, period, age_from, age_to, failed, count.

        `stay` is the row of `items`. A failure on the first day of a period is a piece of no length.
        """
        lives = self.items[self.items["is_life"] & (self.items["until"] > -np.inf)]
        since, until, entry, age = (
            lives[name].to_numpy(float) for name in ("since", "until", "entry", "age")
        )
        periods, opens, closes = self.windows
        failed = lives["failed"].to_numpy(bool)
        first = np.searchsorted(closes, since, side="right").clip(max=len(closes) - 1)
        last = np.where(failed, np.searchsorted(opens, until, "right"), np.searchsorted(opens, until)) - 1
        pieces = np.maximum(last - first, 0) + 1
        stay = np.repeat(np.arange(len(lives)), pieces)
        window = first[stay] + np.arange(len(stay)) - np.repeat(np.cumsum(pieces) - pieces, pieces)
        unit = lives["number"].to_numpy(int)
        whole = self.clock.between(self.exposed_by, unit, since, until, 1.0)[stay]

        def age_at(moments: Floats) -> Floats:
            moments = moments.clip(since[stay], until[stay])
            run = self.clock.between(self.exposed_by, unit[stay], since[stay], moments, 1.0)
            share = np.divide(run, whole, np.zeros(len(stay)), where=whole > 0)
            return np.asarray(entry[stay] + (age - entry)[stay] * share)

        is_last = window == (first + pieces - 1)[stay]
        return pd.DataFrame(
            {
                "stay": lives.index.to_numpy()[stay],
                "period": periods[window],
                "age_from": age_at(opens[window]),
                "age_to": np.where(is_last, age[stay], age_at(closes[window])),
                "failed": failed[stay] & is_last,
                "count": lives["count"].to_numpy(float)[stay],
            }
        )

    def in_service(self) -> pd.DataFrame:
        """The items still fitted: unit, position, serial, installed, age, count and pace.

        `pace` is the unit's use a day in the last year. Both it and `age` are NaN where not known.
        """
        columns = ["unit", "position", "serial", "installed", "age", "count", "pace"]
        return self.items.loc[self.items["end"] == "fitted", columns].reset_index(drop=True)

    def use_by_unit(self) -> pd.DataFrame:
        """unit, period, use: the type's use on each unit that has usage, in each period that it has any."""
        unit, count = self.items["number"].to_numpy(int), self.items["count"].to_numpy(float)
        since, until = (self.items[end].to_numpy(float) for end in ("since", "until"))
        periods, columns = np.unique(self.windows.periods, return_inverse=True)
        names = self.clock.names
        table = np.zeros((len(names), len(periods)))
        uses = self.clock.uses(np.array(self.exposed_by), unit, since, until, self.windows)
        for column, use in zip(columns, uses, strict=True):
            table[:, column] += np.bincount(unit % len(names), count * use, len(names))
        row, column = np.nonzero((table > 0) & pd.notna(names)[:, None])
        found = pd.DataFrame({"unit": names[row], "period": periods[column], "use": table[row, column]})
        return found.astype({"unit": "str"})
