"""Each unit's history on its own scale of use, from the failure log and the usage."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from fleetrel.reliability._arrays import Floats, Indices, Mask
from fleetrel.reliability._recurrence import Histories, compare_older_units
from fleetrel.tasks.analyses.analysis import Analysis, Batch, WholeFleet
from fleetrel.tasks.analyses.recurrence.result import FleetRecurrence, LoggedRecurrence
from fleetrel.tasks.analyses.results import TypeResult
from fleetrel.tasks.fleet.model import Fleet
from fleetrel.tasks.fleet.panel import Panel
from fleetrel.tasks.settings.model import Settings

_FEWEST_FAILURES = 10
# Within a period use is taken to accrue evenly, so over fewer a busy season could pass for a trend.
_FEWEST_PERIODS = 3
# Failures without a unit leave a hole in the histories, and a hole at either end would pass for a trend.
_MOST_UNPLACED = 0.1
_MOST_STEPS = 40


@dataclass(frozen=True, kw_only=True)
class _Use:
    """One entry for each unit and period with some use, in that order. `start` is the use before it."""

    fleet: Indices
    fleets: "pd.Index[str]"
    unit: Indices
    period: Indices
    start: Floats
    hours: Floats
    # What the unit's meter read when the records began. NaN without one.
    meter: Floats

    @classmethod
    def of(cls, use: pd.DataFrame) -> Self:
        unit = use.groupby(["fleet", "unit"], sort=False, dropna=False).ngroup()
        start = use["hours"].groupby(unit).cumsum().groupby(unit).shift(fill_value=0)
        fleet, fleets = pd.factorize(use["fleet"])
        return cls(
            fleet=fleet,
            fleets=fleets,
            unit=np.asarray(unit, np.intp),
            period=use["period"].to_numpy(np.intp),
            start=start.to_numpy(float),
            hours=use["hours"].to_numpy(float),
            meter=(use["reading"] - start).groupby(unit).transform("first").clip(lower=0).to_numpy(float),
        )


@dataclass(frozen=True)
class _Placed:
    """Failures by the entry of `_Use` that they fell in, and the share of its use that had passed."""

    row: Indices
    share: Floats
    count: Floats

    def take(self, chosen: Indices | Mask) -> "_Placed":
        return _Placed(self.row[chosen], self.share[chosen], self.count[chosen])


def has_histories(fleet: Fleet) -> bool:
    return not fleet.unit_use.empty and bool(fleet.events["unit"].notna().any())


def by_type(fleet: Fleet, panel: Panel, *, confidence: float, alpha: float) -> dict[str, LoggedRecurrence]:
    use, placed, types = _place(fleet)
    fitted = fleet.fittings.groupby("type").indices
    fleet_of_fitting = use.fleets.get_indexer(pd.Index(fleet.fittings["fleet"]))
    rows_of, found = types.groupby(types).indices, {}
    for name, counted in zip(panel.names, panel.failures, strict=True):
        if (
            name not in rows_of
            or (own := placed.take(np.asarray(rows_of[name]))).count.sum() < _FEWEST_FAILURES
        ):
            continue
        watched = np.isin(use.fleet, fleet_of_fitting[fitted[name]])
        periods, unplaced = _sound_periods(use, own, counted, panel.periods)
        if fields := _fields(use, own, watched & np.isin(use.period, periods), fleet):
            found[name] = LoggedRecurrence.of(**fields, unplaced=unplaced, confidence=confidence, alpha=alpha)
    return found


def by_fleet(fleet: Fleet, settings: Settings) -> Iterator[FleetRecurrence]:
    use, placed, types = _place(fleet)
    counts = fleet.counts[fleet.counts["type"].isin(types.unique())]
    if counts.empty:
        return
    span = range(int(counts["period"].min()), fleet.period + 1)
    counted = counts.groupby("period")["failures"].sum(min_count=1).reindex(span).to_numpy(float)
    periods, unplaced = _sound_periods(use, placed, counted, span)
    names = fleet.unit_use.groupby("fleet")["fleet_name"].min().fillna("")
    for code, key in enumerate(use.fleets):
        if fields := _fields(use, placed, (use.fleet == code) & np.isin(use.period, periods), fleet):
            yield FleetRecurrence.of(
                **fields,
                fleet=names[key],
                unplaced=unplaced,
                confidence=settings.confidence,
                alpha=settings.alpha,
            )


def _place(fleet: Fleet) -> tuple[_Use, _Placed, "pd.Series[str]"]:
    """Also the type of each failure that was placed. A failure is at the middle of its day."""
    use = fleet.unit_use[fleet.unit_use["hours"] > 0].reset_index(drop=True)
    events = fleet.events.loc[fleet.events["is_counted"], ["type", "unit", "period", "date", "count"]]
    found = (
        events.reset_index(names="event")
        .merge(fleet.fittings[["type", "fleet"]], on="type")
        .merge(use.reset_index(names="row"), on=["fleet", "unit", "period"])
        .drop_duplicates("event", ignore_index=True)
    )
    days = (found["end"] - found["start"]).dt.days + 1
    share = ((found["date"] - found["start"]).dt.days + 0.5) / days
    # One outside the days of its unit's usage has no place.
    found, share = (each[share.between(0, 1)].reset_index(drop=True) for each in (found, share))
    placed = _Placed(found["row"].to_numpy(np.intp), share.to_numpy(float), found["count"].to_numpy(float))
    return _Use.of(use), placed, found["type"]


def _sound_periods(use: _Use, placed: _Placed, counted: Floats, span: range) -> tuple[Sequence[int], int]:
    """Those that the log covers, after the last in which too many failures have no place; and those left."""
    on_units = np.bincount((use.period[placed.row] - span.start).clip(min=0), placed.count, len(span))
    lacking = (counted - on_units).clip(min=0)
    is_holed = lacking > np.maximum(1, _MOST_UNPLACED * counted)
    kept = np.isfinite(counted) & (np.cumsum(is_holed[::-1])[::-1] == 0)
    unplaced = int(lacking[kept].sum())
    is_sound = unplaced <= _MOST_UNPLACED * counted[kept].sum()
    return (span.start + np.flatnonzero(kept & is_sound)).tolist(), unplaced


def _fields(use: _Use, placed: _Placed, watched: Mask, fleet: Fleet) -> dict[str, Any] | None:
    """For the entries `watched`, if they hold enough."""
    rows, placed = np.flatnonzero(watched), placed.take(watched[placed.row])
    if placed.count.sum() < _FEWEST_FAILURES or len(np.unique(use.period[rows])) < _FEWEST_PERIODS:
        return None
    has_meters = bool(np.isfinite(use.meter[rows]).all())
    unit, hours, start = (
        use.unit[rows],
        use.hours[rows],
        use.start[rows] + (use.meter[rows] if has_meters else 0),
    )
    begins = (np.diff(rows, prepend=-2) > 1) | (np.diff(unit, prepend=-1) != 0)
    at = np.searchsorted(rows, placed.row)
    histories = Histories.of(
        unit=unit[begins],
        start=start[begins],
        end=(start + hours)[np.roll(begins, -1)],
        spell=(np.cumsum(begins) - 1)[at],
        age=start[at] + placed.share * hours[at],
        count=placed.count,
    )
    older = None
    if has_meters:
        failures = np.bincount(at, placed.count, len(rows)).astype(float)
        older = compare_older_units(unit, use.period[rows], start + hours / 2, hours, failures)
    return {
        "histories": histories,
        "most_steps": _MOST_STEPS,
        "since": fleet.calendar.label(int(use.period[rows].min())),
        "has_meters": has_meters,
        "older_units": older,
    }


def _run(batch: Batch, results: Sequence[TypeResult]) -> None:
    if not has_histories(batch.fleet):
        return
    found = by_type(
        batch.fleet, batch.panel, confidence=batch.settings.confidence, alpha=batch.criteria.alpha
    )
    for result in results:
        result.recurrence = found.get(result.type)


def _conclude(whole: WholeFleet) -> None:
    if has_histories(whole.fleet):
        whole.findings.recurrence = list(by_fleet(whole.fleet, whole.settings))


ANALYSIS = Analysis(
    title="the test of the units' ageing",
    run=_run,
    conclude=_conclude,
    fields=("recurrence",),
    findings=("recurrence",),
)
