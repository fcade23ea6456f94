"""An outlook's figures, read from its paths."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from scipy.special import pdtr

from fleetrel.reliability._arrays import Floats
from fleetrel.reliability._display import Result, frame, shown, with_bounds
from fleetrel.reliability._outlook.paths import PATHS, Paths
from fleetrel.reliability._plotting import ACCENT, BAND, MUTED, axes_for

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_POOL_POINTS = 30


@dataclass(frozen=True, slots=True, kw_only=True)
class Tally:
    """The mean of each figure, and the bounds on what will happen. The cost is None where it is not known."""

    failures: float
    lower: int
    upper: int
    scheduled: float
    scheduled_lower: int
    scheduled_upper: int
    cost: float | None
    cost_lower: float | None
    cost_upper: float | None


@dataclass(frozen=True, slots=True, kw_only=True)
class OutlookPeriod(Tally):
    """`use` is that of all positions. `pool` is None without a turnaround."""

    period: str
    use: float | None = None
    pool: int | None = None


@dataclass(frozen=True, kw_only=True)
class Prospect(Result):
    """`total` is for all the periods, with bounds of its own."""

    periods: list[OutlookPeriod]
    total: Tally
    confidence: float

    def to_frame(self) -> "pd.DataFrame":
        """One row a period."""
        names = [own.name for own in fields(OutlookPeriod)]
        return frame({name: [getattr(row, name) for row in self.periods] for name in names}, "period")

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The failures of each period with their bounds, and any scheduled removals."""
        ax, places = axes_for(ax), range(len(self.periods))
        failures, lower, upper, scheduled = np.array(
            [(row.failures, row.lower, row.upper, row.scheduled) for row in self.periods]
        ).T
        ax.bar(places, upper - lower, bottom=lower, color=BAND, label=f"{self.confidence:.0%} bounds")
        ax.plot(places, failures, color=ACCENT, marker="o", label="Failures")
        if scheduled.any():
            ax.plot(places, scheduled, color=MUTED, marker="s", linestyle="--", label="Scheduled removals")
        ticks = places[:: math.ceil(len(places) / 8)]
        ax.set_xticks(ticks, [self.periods[place].period for place in ticks])
        ax.legend(frameon=False, ncols=3, loc="lower left", bbox_to_anchor=(0, 1))
        ax.set(ylim=(0, None), xlabel="Period", ylabel="Removals")
        return ax

    def _summary(self) -> Mapping[str, object]:
        total = self.total
        return {
            "failures by period": ", ".join(shown(row.failures) for row in self.periods),
            "failures in all": f"{shown(total.failures)} ({total.lower:,} to {total.upper:,})",
            "scheduled removals": total.scheduled or None,
            "cost": total.cost and with_bounds(total.cost, total.cost_lower or 0, total.cost_upper or 0),
        }


@dataclass(frozen=True, kw_only=True)
class Outlook(Prospect):
    """`basis` says whether the items' ages shape the failures, or a rate is carried forward.

    `pool` is the stock that covers the items away for repair in the first period, with the chance
    `service_level`. Each period has its own as well. `spares` covers its failures if no item returns.
    """

    basis: Literal["ages", "rate", "no_use"]
    extrapolated: bool
    pool: int | None
    spares: int
    turnaround_days: float | None
    service_level: float

    def _summary(self) -> Mapping[str, object]:
        basis = self.basis + ", extrapolated" * self.extrapolated
        return {"basis": basis, **super()._summary(), "pool": self.pool}


def prospect_of(expected: Floats, drawn: Floats, labels: Sequence[str], confidence: float) -> Prospect:
    """From the sums of several types' `with_cost`."""
    *rows, total = _tallies(expected, drawn, confidence)
    periods = [OutlookPeriod(period=label, **row) for label, row in zip(labels, rows, strict=True)]
    return Prospect(periods=periods, total=Tally(**total), confidence=confidence)


def summarise(
    paths: Paths,
    labels: Sequence[str],
    use: Floats,
    prices: Floats,
    *,
    days: Floats,
    turnaround_days: float | None,
    service_level: float,
    confidence: float,
) -> Outlook:
    """`prices` are those of a failure and of a scheduled removal, or NaN. `days` are the periods' lengths."""
    *rows, total = _tallies(*with_cost(paths, prices), confidence)
    pools: Sequence[int | None] = [None] * len(rows)
    if turnaround_days is not None:
        pools = spares_pool(paths.demand * (turnaround_days / days)[:, None], service_level)
    periods = [
        OutlookPeriod(period=label, use=own, pool=pool, **row)
        for label, own, pool, row in zip(labels, use.tolist(), pools, rows, strict=True)
    ]
    return Outlook(
        basis=paths.basis,
        periods=periods,
        total=Tally(**total),
        pool=pools[0],
        spares=int(np.sort(paths.counts[0, 0])[math.ceil(service_level * PATHS) - 1]),
        turnaround_days=turnaround_days,
        service_level=service_level,
        confidence=confidence,
        extrapolated=paths.extrapolated,
    )


def with_cost(paths: Paths, prices: Floats) -> tuple[Floats, Floats]:
    """The means and the paths, with the cost as a third figure. What never happens needs no price."""
    known = np.where(paths.expected.any(axis=1), prices, 0)
    return (
        np.vstack([paths.expected, known @ paths.expected]),
        np.concatenate([paths.counts, [known[0] * paths.counts[0] + known[1] * paths.counts[1]]]),
    )


def _tallies(expected: Floats, drawn: Floats, confidence: float) -> list[dict[str, Any]]:
    """The fields of a `Tally` for each period and then for their total, from [figure, period(, path)]."""
    expected, drawn = (np.append(each, each.sum(axis=1, keepdims=True), axis=1) for each in (expected, drawn))
    ordered, tail = np.sort(drawn, axis=-1), (1 - confidence) / 2
    ends = _end(ordered, tail), _end(ordered[..., ::-1], tail)
    table = np.array([expected, *ends]).transpose(2, 1, 0).tolist()
    rows = []
    for failures, scheduled, cost in table:
        own = [value for count in (failures, scheduled) for value in (count[0], *map(int, count[1:]))]
        own += [None] * 3 if math.isnan(cost[0]) else cost
        rows.append(dict(zip(_FIGURES, own, strict=True)))
    return rows


def _end(ordered: Floats, tail: float) -> Floats:
    """The first value that has at most half of its chance in the tail, since whole counts widen bounds."""
    size = ordered.shape[-1]
    is_equal = ordered == ordered[..., int(tail * size), None]
    first, ties = is_equal.argmax(axis=-1), is_equal.sum(axis=-1)
    place = np.where(first + ties / 2 < tail * size, first + ties, first)
    return np.take_along_axis(ordered, place[..., None], axis=-1)[..., 0]


def spares_pool(away: Floats, service_level: float) -> list[int]:
    """The least stock that covers the items away for repair, from draws of their mean as [period, path].

    By Palm's theorem that number is Poisson, whatever the law of the turnaround.
    """
    places = ((np.arange(_POOL_POINTS) + 0.5) / _POOL_POINTS * away.shape[1]).astype(int)
    means = np.sort(away, axis=1)[:, places]
    short, enough = np.full(len(means), -1.0), np.ceil(means[:, -1] + 8 * np.sqrt(means[:, -1]) + 8)
    while (enough - short > 1).any():
        middle = np.ceil((short + enough) / 2)
        covers = pdtr(middle[:, None], means).mean(axis=1) >= service_level
        short, enough = (
            np.where(covers, short, np.minimum(middle, enough - 1)),
            np.where(covers, middle, enough),
        )
    return [int(stock) for stock in enough]


_FIGURES = tuple(own.name for own in fields(Tally))
