"""What hurts most: types or groups ranked by removals, cost and delay, beside the year before."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from fleetrel.reliability._arrays import Floats
from fleetrel.reliability._checks import as_amounts, as_flat, check_choice, require
from fleetrel.reliability._display import Result, frame, shown
from fleetrel.reliability._plotting import BAR, INK, as_text, axes_for

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

Burden = Literal["removals", "cost", "delay"]

_MOST_SHOWN = 10


@dataclass(frozen=True, slots=True, kw_only=True)
class Driver:
    """`delay` is in minutes, and `delays` counts the technical delays. None means not known.

    Each `_change` is this year's figure less last year's. Rank 1 is the highest, and ties share a rank.
    `share` is of the total that the list is ranked by.
    """

    name: str
    share: float
    removals: float
    removals_change: float | None
    removals_rank: int
    cost: float | None
    cost_change: float | None
    cost_rank: int | None
    delay: float | None
    delay_change: float | None
    delay_rank: int | None
    delays: float | None
    departures: float | None
    delays_per_100_departures: float | None
    dispatch_reliability: float | None


@dataclass(frozen=True, kw_only=True)
class Drivers(Result):
    """`rows` come worst first, `by` one burden."""

    by: Burden
    rows: list[Driver]

    def to_frame(self) -> pd.DataFrame:
        """One row a name."""
        return frame(
            {own.name: [getattr(row, own.name) for row in self.rows] for own in fields(Driver)}, "name"
        )

    def plot(self, ax: Axes | None = None) -> Axes:
        """The ten worst as bars, with a mark for the year before."""
        ax, rows = axes_for(ax), self.rows[:_MOST_SHOWN]
        now, change = (
            np.array([getattr(row, name) for row in rows], dtype=float)
            for name in (self.by, f"{self.by}_change")
        )
        ax.barh(range(len(rows)), now, color=BAR, tick_label=[as_text(row.name) for row in rows])
        if np.isfinite(change).any():
            ax.plot(now - change, range(len(rows)), "|", color=INK, markersize=12, label="The year before")
            ax.legend(frameon=False, loc="lower right")
        ax.set(ylim=(len(rows) - 0.4, -0.6), xlabel=self.by.capitalize())
        return ax

    def _summary(self) -> Mapping[str, object]:
        return {"ranked by": self.by} | {
            f"{place}. {row.name}": f"{shown(getattr(row, self.by))} ({row.share:.0%})"
            for place, row in enumerate(self.rows[:_MOST_SHOWN], 1)
        }


def rank_drivers(
    names: Iterable[object],
    removals: ArrayLike,
    *,
    cost: ArrayLike | None = None,
    delay: ArrayLike | None = None,
    delays: ArrayLike | None = None,
    departures: ArrayLike | None = None,
    before: Mapping[str, ArrayLike] | None = None,
    by: Burden | None = None,
    most: int | None = None,
) -> Drivers:
    """Ranks types or groups by a year's removals, cost and delay.

    Parameters
    ----------
    names : iterable
        The types or groups. Every array has one figure for each, and NaN where it is not known.
    removals, cost, delay : array_like
        The year's totals, with `delay` in minutes.
    delays, departures : array_like, optional
        The number of technical delays, and that of the departures on which each could have caused one.
    before : mapping, optional
        The year before's "removals", "cost" and "delay", or some of them.
    by : {"removals", "cost", "delay"}, optional
        The order of the rows: by default cost, if it is known for everything that was removed.
    most : int, optional
        Keep only the rows that are among so many of the worst by some burden.

    Returns
    -------
    Drivers
        Dispatch reliability is the share of departures without a technical delay.

    Examples
    --------
    >>> found = rank_drivers(["Air", "Fuel"], [30, 12], cost=[9e4, 2e5], delays=[6, 3], departures=[4000] * 2)
    >>> [(row.name, row.removals_rank, row.delays_per_100_departures) for row in found.rows]
    [('Fuel', 2, 0.075), ('Air', 1, 0.15)]

    References
    ----------
    docs/questions.md defines each figure.
    """
    labels = [str(name) for name in names]
    require(most is None or most > 0, f"The number of rows to keep must be above 0, and is {most!r}.")

    def column(name: str, values: ArrayLike | None) -> Floats:
        numbers = np.full(len(labels), np.nan) if values is None else as_flat(name, values)
        require(numbers.size == len(labels), f"{name} has {numbers.size} figures for {len(labels)} names.")
        # A credit can make a cost negative.
        known = numbers[~np.isnan(numbers)]
        as_amounts(name, np.abs(known) if "cost" in name else known)
        return numbers

    for name in (*(before or ()), by or "cost"):
        check_choice("A burden", name, get_args(Burden))
    now = {
        "removals": column("removals", removals),
        "cost": column("cost", cost),
        "delay": column("delay", delay),
    }
    as_amounts("removals", now["removals"])
    if by is None:
        is_costed = np.isfinite(now["cost"])
        by = "cost" if is_costed.any() and is_costed[now["removals"] > 0].all() else "removals"
    require(not labels or np.isfinite(now[by]).any(), f"No {by} is known to rank by.")
    count, flights = column("delays", delays), column("departures", departures)
    delayed = count / np.where(flights > 0, flights, np.nan)
    table = {
        "share": np.nan_to_num(now[by]) / (np.nansum(now[by]) or math.inf),
        "delays": count,
        "departures": flights,
        "delays_per_100_departures": 100 * delayed,
        "dispatch_reliability": np.maximum(1 - delayed, 0),
    }
    for name, values in now.items():
        table[name] = values
        table[f"{name}_change"] = values - column(f"The {name} before", (before or {}).get(name))
        table[f"{name}_rank"] = np.where(
            np.isnan(values), np.nan, np.searchsorted(np.sort(-values), -values) + 1
        )
    order = np.lexsort((-now["removals"], -now[by]))
    worst = [np.argsort(-own, kind="stable")[:most] for own in now.values() if np.isfinite(own).any()]
    order = order[np.isin(order, worst)]
    cells = {name: _cells(own[order], whole=name.endswith("_rank")) for name, own in table.items()}
    rows = [
        Driver(name=labels[row], **{name: own[place] for name, own in cells.items()})
        for place, row in enumerate(order)
    ]
    return Drivers(by=by, rows=rows)


def _cells(values: Floats, *, whole: bool) -> list[Any]:
    return [None if math.isnan(value) else int(value) if whole else value for value in values.tolist()]
