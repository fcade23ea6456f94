"""Units that have too many of a type's failures over years, though no single period may show it."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fleetrel.reliability._arrays import Floats, Indices
from fleetrel.reliability._patterns import concentration_p
from fleetrel.tasks.analyses.units.result import LastingUnit
from fleetrel.tasks.fleet.model import UNIT_YEARS, Fleet

# The shorter window finds a unit that went bad lately, and clears one that has been mended.
_RECENT_YEARS = 2
_FEWEST_FAILURES = 3
# A unit still has its fault if it has had this many times its share in the shorter window.
_STILL_HIGH = 1.5


def lasting_units(fleet: Fleet, alpha: float) -> dict[str, list[LastingUnit]]:
    """For each type that could be tested, the units that stand out, the surest first.

    Each period's failures are shared out by that period's use, so neither a change in the type's rate nor a
    unit that joins or leaves misleads. As in `rank_units`, the binomial errs on the safe side.
    """
    periods = range(fleet.period + 1 - UNIT_YEARS * fleet.calendar.per_year, fleet.period + 1)
    events = fleet.events[fleet.events["is_counted"] & ~fleet.events["type"].isin(fleet.unit_records["type"])]
    recorded = fleet.unit_records.rename(columns={"failures": "count"})
    failures = pd.concat([own[["type", "unit", "period", "count"]] for own in (events, recorded)])
    failures = failures[(failures["period"] >= periods.start) & failures["unit"].notna()]
    unit, period, count = (failures[name].to_numpy() for name in ("unit", "period", "count"))
    rows_of, found = failures.groupby("type").indices, {}
    for name, (units, use) in _use_by_unit(fleet, [str(name) for name in rows_of], periods):
        own = rows_of[name]
        if count[own].sum() >= _FEWEST_FAILURES and np.count_nonzero(use.any(axis=0)) > 1 and len(units) > 1:
            counts = _table(units, periods, unit[own], period[own], count[own]) * (use > 0)
            found[name] = _test(fleet, units, use, counts, alpha)
    return found


def _table(units: pd.Index, periods: range, unit: object, period: object, values: object) -> Floats:
    row, column = units.get_indexer(pd.Index(np.asarray(unit))), np.asarray(period, int) - periods.start
    table, inside = np.zeros((len(units), len(periods))), (row >= 0) & (column >= 0)
    np.add.at(table, (row[inside], column[inside]), np.asarray(values, float)[inside])
    return table


def _use_by_unit(
    fleet: Fleet, names: list[str], periods: range
) -> Iterator[tuple[str, tuple[pd.Index, Floats]]]:
    """[unit, period], from the type's records, or else from its quantity on each fleet, or else its stays."""

    def table(rows: pd.DataFrame, use: "pd.Series[float]") -> tuple[pd.Index, Floats]:
        units = pd.Index(rows["unit"].unique())
        return units, _table(units, periods, rows["unit"], rows["period"], use)

    recorded, of_layout = fleet.unit_records.groupby("type").indices, {}
    layouts: dict[str, tuple[tuple[str, float], ...]] = {}
    for name, carrier, quantity in fleet.fittings.to_numpy():
        layouts[name] = (*layouts.get(name, ()), (carrier, quantity))
    for name in names:
        if name in recorded:
            own = fleet.unit_records.iloc[recorded[name]]
            yield name, table(own, own["hours"])
        elif layout := layouts.get(name):
            if layout not in of_layout:
                quantity = fleet.unit_use["fleet"].map(dict(layout)).astype(float)
                of_layout[layout] = table(fleet.unit_use, (fleet.unit_use["hours"] * quantity).fillna(0))
            yield name, of_layout[layout]
        elif name in fleet.stays:
            own = fleet.stays[name].use_by_unit()
            yield name, table(own, own["use"])


def _test(fleet: Fleet, units: pd.Index, use: Floats, counts: Floats, alpha: float) -> list[LastingUnit]:
    totals = use.sum(axis=0)
    expected = use * np.divide(counts.sum(axis=0), totals, np.zeros(len(totals)), where=totals > 0)
    first = int(np.argmax(totals > 0))
    recent = max(use.shape[1] - _RECENT_YEARS * fleet.calendar.per_year, first)
    starts, found = sorted({first, recent}), {}
    goes_on = (counts[:, recent:].sum(axis=1) > _STILL_HIGH * expected[:, recent:].sum(axis=1)) & (
        use[:, -1] > 0
    )
    for start in starts:
        own, due = counts[:, start:].sum(axis=1), expected[:, start:].sum(axis=1)
        rows: Indices = np.flatnonzero(own)
        looks = np.full(len(rows), float(np.count_nonzero(due) * len(starts)))
        chances = concentration_p(np.zeros_like(rows), own[rows], due[rows] / own.sum(), looks, alpha)
        for row, chance in zip(rows[chances <= alpha], chances[chances <= alpha].tolist(), strict=True):
            if goes_on[row] and row not in found:
                found[row] = LastingUnit(
                    unit=units[row],
                    since=fleet.calendar.label(fleet.period + 1 - use.shape[1] + start),
                    failures=int(own[row]),
                    of_failures=int(own.sum()),
                    expected=float(due[row]),
                    p_adjusted=chance,
                )
    return sorted(found.values(), key=lambda unit: unit.p_adjusted)
