"""The whole fleet's use, failures and rate, in this period and the one before."""

import numpy as np
import pandas as pd

from fleetrel.reliability._arrays import Floats
from fleetrel.tasks.analyses.scope import Scope
from fleetrel.tasks.common.blocks import Figure, KeyFigure, KeyFigures, Rows, Spark
from fleetrel.tasks.common.sentences import Sentences
from fleetrel.tasks.fleet.model import Fleet

_say = Sentences("report")


def totals(fleet: Fleet, scope: Scope) -> KeyFigures | None:
    """Of the types that have both use and a count of failures."""
    panel, unit = scope.panel, scope.rate_unit()
    complete = np.isfinite(panel.rates)
    if not complete[:, -1].any():
        return None
    failures = np.where(complete, panel.failures, 0).sum(axis=0)
    use, units, is_summed = _use(fleet, scope)
    before = panel.calendar.label(fleet.period - 1) if len(use) > 1 and complete[:, -2].any() else None
    count = KeyFigure(
        Figure(failures[-1], "whole", rows=Rows(period=scope.period)),
        _say.total_failures(failures[-1]),
        _say.count_before(failures[-2], before) if before else None,
    )
    if not use[-1] > 0:
        return KeyFigures([count])
    before = before if use[-2:].all() else None
    rates = unit.per * failures / np.where(use > 0, use, np.nan)
    return KeyFigures(
        [
            KeyFigure(
                Figure(use[-1]),
                _say.total_use(use[-1], unit.label, units, is_summed),
                _say.use_before(use[-2], before) if before else None,
            ),
            count,
            KeyFigure(
                Figure(rates[-1]),
                _say.total_rate(unit),
                _say.rate_before(rates[-1], rates[-2], before) if before else None,
                Spark.of(rates),
            ),
        ]
    )


def _use(fleet: Fleet, scope: Scope) -> tuple[Floats, int | None, bool]:
    """In each period; with how many units it is of, or else whether it is summed over several types."""
    panel = scope.panel
    complete = np.isfinite(panel.rates)
    hours = np.where(complete, panel.hours, 0)
    counted = [name for name, row in zip(panel.names, complete, strict=True) if row.any()]
    if all(fleet.per_calendar.get(name) == "fleet" for name in counted):
        return hours.max(axis=0), None, False
    if (flown := _use_of_units(fleet, counted)) is not None:
        by_period = flown.groupby("period")["hours"].sum().reindex(panel.periods, fill_value=0)
        units = flown["unit"][flown["period"] == fleet.period].nunique()
        return np.where(complete.any(axis=0), by_period.to_numpy(float), 0), units, False
    # Hours and cycles do not add up.
    is_alike = all(scope.use_label(scope.by_name.get(name)) == scope.use_label() for name in counted)
    return hours.sum(axis=0) * is_alike, None, len(counted) > 1


def _use_of_units(fleet: Fleet, counted: list[str]) -> pd.DataFrame | None:
    """That of the units that carry these types; None unless all of them have their use from units."""
    carriers = fleet.carriers[fleet.carriers["type"].isin(counted)]
    flown = fleet.unit_use[fleet.unit_use["fleet"].isin(carriers["fleet"]) & (fleet.unit_use["hours"] > 0)]
    is_whole = carriers["type"].nunique() == len(counted) and (flown["period"] == fleet.period).any()
    return flown if is_whole else None
