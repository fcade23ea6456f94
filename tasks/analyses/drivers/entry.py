"""The last year's unscheduled removals, their cost and the delays, beside the year before."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd

from fleetrel.reliability._arrays import Floats, Indices, Mask
from fleetrel.reliability._comparison import Burden, Driver, Drivers, rank_drivers
from fleetrel.reliability._display import Result
from fleetrel.tasks.analyses.analysis import Analysis, WholeFleet
from fleetrel.tasks.analyses.ledger import Ledger
from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.common.names import type_key
from fleetrel.tasks.common.units import names_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A review keeps the types that rank so high by any burden. The command gives them all.
_MOST_IN_A_REVIEW = 20


@dataclass(frozen=True, kw_only=True)
class FleetDrivers(Result):
    """Of the periods from `since` to `period`. The lists come worst first, `by` one burden.

    `estimated_cost` is the part of the fleet's cost that comes from a type's price, and not from the log.
    `unpriced` counts the removals that have neither.
    """

    since: str
    period: str
    by: Burden
    fleet: Driver
    groups: list[Driver]
    types: list[Driver]
    delay_over: float
    estimated_cost: float
    unpriced: int

    def to_frame(self, of: Literal["types", "groups"] = "types") -> pd.DataFrame:
        """One row a type, or a group."""
        return self._ranking(of).to_frame()

    def plot(self, ax: "Axes | None" = None, of: Literal["types", "groups"] = "types") -> "Axes":
        """The ten worst as bars, with a mark for the year before."""
        return self._ranking(of).plot(ax)

    def _ranking(self, of: str) -> Drivers:
        if of not in ("types", "groups"):
            raise InputError(f"of must be 'types' or 'groups', not {of!r}.")
        return Drivers(by=self.by, rows=getattr(self, of))

    def _summary(self) -> Mapping[str, object]:
        return {"periods": f"{self.since} to {self.period}", **self._ranking("types")._summary()}


def asked_drivers(ledger: Ledger, by: Burden | None, most: int | None) -> FleetDrivers:
    if not (found := find_drivers(ledger, by, most)):
        raise InputError("No type has a count of removals in the last year. Load records or a failure log.")
    return found


def find_drivers(ledger: Ledger, by: Burden | None = None, most: int | None = None) -> FleetDrivers | None:
    """None if no type has a count in the last year."""
    panel, year = ledger.panel, ledger.panel.calendar.per_year
    rows = np.flatnonzero(np.isfinite(ledger.unscheduled[:, -2 * year :]).any(axis=1))
    if not np.isfinite(ledger.unscheduled[:, -year:]).any():
        return None
    removals = _by_year(np.nan_to_num(ledger.unscheduled), year)
    cost, estimated = _costs(ledger, removals)
    departures, delayed = _delays(ledger)
    is_comparable = _is_comparable(ledger)
    # In a log a blank delay is none. Of removals that are in no log, nothing is known.
    in_log = _by_year(ledger.tally(~ledger.is_scheduled, 1), year)
    tells_delay = np.where((in_log > 0) | (removals == 0), 0.0, np.nan)

    def ranked(names: list[str], of_type: Indices, by: Burden | None, most: int | None = None) -> Drivers:
        """`of_type` is each type's place among the names, or −1."""
        total = partial(_total, of_type, len(names))
        burdens = {"removals": total(removals), "cost": total(cost)}
        minutes, delays = _delays_of(delayed, of_type, len(names))
        burdens["delay"] = minutes + total(tells_delay)
        has_gap = total(np.where(is_comparable, 0.0, 1.0)[None])[0] > 0
        return rank_drivers(
            names,
            burdens["removals"][1],
            cost=burdens["cost"][1],
            delay=burdens["delay"][1],
            delays=np.where(np.isnan(burdens["delay"][1]), np.nan, delays),
            departures=np.full(len(names), departures),
            before={name: np.where(has_gap, np.nan, own[0]) for name, own in burdens.items()},
            by=by,
            most=most,
        )

    of_type = np.full(len(panel.names), -1)
    of_type[rows] = np.arange(rows.size)
    unpriced = removals[1][np.isnan(cost[1])].sum()
    # A few removals without a price do not hide what the rest cost.
    by = by or ("cost" if unpriced < 0.1 * removals[1].sum() else "removals")
    groups = ledger.fleet.catalogue["group"].reindex(panel.names).where(of_type >= 0).dropna()
    spellings = groups.groupby(groups.map({own: type_key(own) for own in groups.unique()})).transform("min")
    of_group, group_names = pd.factorize(spellings.reindex(panel.names))
    return FleetDrivers(
        since=panel.calendar.label(panel.periods[-year:][0]),
        period=panel.calendar.label(panel.periods[-1]),
        by=by,
        types=ranked([panel.names[row] for row in rows], of_type, by, most).rows,
        groups=ranked(list(group_names), of_group, by).rows if len(groups) else [],
        fleet=ranked([""], np.minimum(of_type, 0), by).rows[0],
        delay_over=ledger.settings.questions.delay_over,
        estimated_cost=estimated,
        unpriced=round(unpriced),
    )


def _by_year(table: Floats, year: int) -> Floats:
    """[last year or this, type]"""
    return np.array([table[:, -2 * year : -year].sum(axis=1), table[:, -year:].sum(axis=1)])


def _total(of_type: Indices, size: int, figures: Floats) -> Floats:
    """Over the types of each name. NaN where none of them has the figure."""
    sums = np.full((len(figures), size), np.nan)
    for row, own in zip(sums, figures, strict=True):
        chosen = (of_type >= 0) & np.isfinite(own)
        known = np.unique(of_type[chosen])
        row[known] = np.bincount(of_type[chosen], own[chosen], size)[known]
    return sums


def _is_comparable(ledger: Ledger) -> Mask:
    """Whether both years are whole. Before a type's first count and after its retirement it had none."""
    span, is_known = 2 * ledger.panel.calendar.per_year, np.isfinite(ledger.unscheduled)
    is_whole = is_known.shape[1] >= span and is_known[:, -span:].any(axis=0).all()
    is_due = np.logical_or.accumulate(is_known, axis=1) & (ledger.listed("is_retired", 0) == 0)[:, None]
    has_gap = (is_due & ~is_known)[:, -span:].any(axis=1) & is_known[:, -span:].any(axis=1)
    return np.asarray(~has_gap & is_whole & (ledger.fleet.share_arrived == 1))


def _costs(ledger: Ledger, removals: Floats) -> tuple[Floats, float]:
    """A removal without a cost of its own has its type's price. Also returns this year's sum of those."""
    year, cost = ledger.panel.calendar.per_year, ledger.logged("cost")
    is_costed = ~ledger.is_scheduled & np.isfinite(cost) & ledger.fleet.events["has_usage"].to_numpy(bool)
    logged, count = (_by_year(ledger.tally(is_costed, own), year) for own in (cost, ledger.logged("count")))
    estimated = np.maximum(removals - count, 0) * ledger.prices[:, 0]
    return logged + estimated, float(np.nansum(estimated[1]))


def _delays(ledger: Ledger) -> tuple[float, pd.DataFrame]:
    """This year's departures, and the last two years' rows that give a delay, even of 0."""
    fleet, year = ledger.fleet, ledger.panel.calendar.per_year
    events = fleet.events[["type", "period", "date", "unit", "delay"]]
    events = events[events["delay"].notna() & (events["period"] > fleet.period - 2 * year)]
    use = fleet.unit_use[fleet.unit_use["period"] > fleet.period - year]
    cycles = use["hours" if names_unit(ledger.settings.hours_label, "cycles") else "cycles"]
    is_now = events["period"] > fleet.period - year
    # A delay counts against departures only if those of its unit and period are known.
    cells = pd.MultiIndex.from_frame(events[["unit", "period"]])
    lacks_cycles = cells.isin(pd.MultiIndex.from_frame(use.loc[cycles.isna(), ["unit", "period"]]))
    counts = events["period"].isin(use["period"][cycles.notna()]) & ~lacks_cycles
    counts &= events["delay"] > ledger.settings.questions.delay_over
    rows = events["type"].map(ledger.rows).fillna(-1).astype(int)
    return float(cycles.sum()) or np.nan, events.assign(row=rows, is_now=is_now, counts=counts)[rows >= 0]


def _delays_of(delayed: pd.DataFrame, of_type: Indices, size: int) -> tuple[Floats, Floats]:
    """Each name's minutes in both years, and its delays in this. NaN for a year in which no row gives any."""
    own = delayed.assign(place=of_type[delayed["row"].to_numpy(int)])
    # Parts that came off one unit on one day, with the same delay, share it.
    own = own[
        (own["place"] >= 0) & ~(own.duplicated(["place", "unit", "date", "delay"]) & own["unit"].notna())
    ]
    minutes, delays = np.full((2, size), np.nan), np.full(size, np.nan)
    for is_now in delayed["is_now"].unique():
        part = own[own["is_now"] == is_now]
        minutes[int(is_now)] = np.bincount(part["place"], part["delay"], size)
        if is_now:
            delays = np.bincount(part["place"], part["counts"], size).astype(float)
    return minutes, delays


def _conclude(whole: WholeFleet) -> None:
    ledger = Ledger(whole.fleet, whole.panel, whole.fleet.labelled(whole.settings))
    whole.findings.drivers = find_drivers(ledger, most=_MOST_IN_A_REVIEW)


ANALYSIS = Analysis(title="the ranking of drivers", conclude=_conclude, findings=("drivers",))
