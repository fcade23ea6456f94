"""The stays of one type. A stay is one item in one position of one unit, from its fitting to its removal."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from fleetrel.reliability._arrays import Floats, Indices
from fleetrel.tasks.fleet.stays.clock import NO_UNIT, Measure, UnitClock

AgeSince = Literal["installation", "overhaul", "new"]
# `scheduled` is any removal that does not count as a failure, `unrecorded` one that no row tells of, and
# `left` the end of the unit's own service.
ENDS = ("fitted", "failure", "scheduled", "unrecorded", "left")

_RECENT_DAYS = 365


class Windows(NamedTuple):
    """The stretches of time for which every removal is known, in order. Each lies within one period."""

    periods: Indices
    opens: Floats
    closes: Floats


@dataclass(frozen=True)
class Stays:
    """As they stood at the end of the period under review.

    `items` has a row a stay, indexed from 0:
    - `unit`, `position` and `serial`: text, missing where not known;
    - `installed` and `removed`: dates, missing if before the records began or not yet;
    - `end`: one of `ENDS`, and `failed`;
    - `count`: the items that the row stands for, which is 1 unless a table or the catalogue says otherwise;
    - `mode`: how it failed, where that is known;
    - `entry` and `age`: its age when it came under watch, and at its end. They are NaN where not known;
    - `is_life`: whether it belongs to a fair sample of lives. Fit only these;
    - `is_assumed`: no row names the item, and it stands for a position that must have been filled;
    - `since`, `until` and `number`: the moments of its watch, and its unit on the clock.
    """

    items: pd.DataFrame
    measure: Measure
    age_since: AgeSince
    windows: Windows
    clock: UnitClock

    @property
    def has_lives(self) -> bool:
        return bool(self.items["is_life"].any())

    def by_period(self) -> pd.DataFrame:
        """The lives cut at the ends of the periods: stay, period, age_from, age_to, failed, count.

        `stay` is the row of `items`. A failure on the first day of a period is a piece of no length.
        """
        lives = self.items[self.items["is_life"]]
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
        start, end = (self.clock.aged(self.measure, unit, moments, 1.0) for moments in (since, until))

        def age_at(moments: Floats) -> Floats:
            run = self.clock.aged(self.measure, unit[stay], moments.clip(since[stay], until[stay]), 1.0)
            share = np.divide(
                run - start[stay], (end - start)[stay], np.zeros(len(stay)), where=(end > start)[stay]
            )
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
        fitted = self.items[self.items["end"] == "fitted"]
        unit = fitted["number"].to_numpy(int)
        pace = np.full(len(fitted), 1.0 if self.measure == "days" else np.nan)
        if self.measure != "days" and self.clock.has(self.measure) and len(self.windows.closes):
            now = self.windows.closes[-1]
            use, days = (
                self.clock.used(measure, unit, now) - self.clock.used(measure, unit, now - _RECENT_DAYS)
                for measure in (self.measure, "days")
            )
            pace = np.divide(use, days, self.clock.paces[self.measure][unit], where=days > 0)
        columns = ["unit", "position", "serial", "installed", "age", "count"]
        return fitted[columns].assign(pace=pace).reset_index(drop=True)

    def use_by_unit(self) -> pd.DataFrame:
        """unit, period, use: the type's use on each unit that has usage, in each period that it has any."""
        own = self.items[self.items["number"] != NO_UNIT]
        unit = own["number"].to_numpy(int)
        units, places = np.unique(unit, return_inverse=True)
        periods, columns = np.unique(self.windows.periods, return_inverse=True)
        table = np.zeros((len(units), len(periods)))
        if len(own):
            since, until, opens, closes = (
                self.clock.used(self.measure, *at)
                for at in (
                    *((unit[:, None], own[end].to_numpy(float)[:, None]) for end in ("since", "until")),
                    *((units[:, None], ends) for ends in self.windows[1:]),
                )
            )
            use = closes[places].clip(since, until) - opens[places].clip(since, until)
            np.add.at(table, (places[:, None], columns), use * own["count"].to_numpy(float)[:, None])
        row, column = np.nonzero((table > 0) & pd.notna(self.clock.names[units])[:, None])
        return pd.DataFrame(
            {"unit": self.clock.names[units[row]], "period": periods[column], "use": table[row, column]}
        ).astype({"unit": "str"})
