"""Each type's paths through the periods to come, and their sum for the fleet."""

import math
import zlib
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fleetrel.reliability._arrays import Floats
from fleetrel.reliability._outlook import (
    HISTORY_YEARS,
    Horizon,
    Paths,
    paths_from_counts,
    paths_from_lives,
    prospect_of,
    summarise,
    with_cost,
)
from fleetrel.tasks.analyses.ledger import Ledger
from fleetrel.tasks.analyses.outlook.ages import Ages, ages_of
from fleetrel.tasks.analyses.outlook.result import Absence, FullOutlook, LeftOut, TypeOutlook
from fleetrel.tasks.analyses.outlook.use import UseAhead
from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.common.notes import listing, quoted
from fleetrel.tasks.common.words import worded
from fleetrel.tasks.reading.plan_of_use import PlanOfUse

_MOST_YEARS = 20
_ABSENCES: dict[Absence, str] = {
    "retired": "is no longer fitted",
    "no_use": "has no present use (a plan can give it some)",
    "no_record": "has no recent period with both its use and its failures",
}


def asked_outlook(
    ledger: Ledger, periods: int | None, plan: PlanOfUse | None, *, is_complete: bool
) -> FullOutlook:
    """By default over as many years as a review's."""
    if periods is None:
        periods = (ledger.settings.questions.outlook_years or 2) * ledger.panel.calendar.per_year
    found = look_ahead(ledger, periods, plan, is_complete=is_complete)
    if not found.types:
        why = listing([f"{quoted(own.type)} {_ABSENCES[own.reason]}" for own in found.left_out])
        raise InputError(f"There is nothing to look ahead for: {why}.")
    return found


def look_ahead(
    ledger: Ledger, periods: int, plan: PlanOfUse | None = None, *, is_complete: bool = True
) -> FullOutlook:
    """Its `types` are empty if none has both a record and some use to come."""
    panel, settings = ledger.panel, ledger.settings
    most = _MOST_YEARS * panel.calendar.per_year
    if not 1 <= periods <= most:
        raise InputError(f"An outlook covers 1 to {most} periods, not {periods}.")
    ahead = UseAhead(ledger, range(panel.periods.stop, panel.periods.stop + periods), plan, is_complete)
    labels = [panel.calendar.label(period) for period in ahead.periods]
    intervals = ledger.listed("replacement_interval", settings.life.replacement_interval)
    turnarounds = ledger.listed("turnaround_days", settings.questions.turnaround_days)
    types, unpriced, left_out = [], [], []
    expected, drawn = with_cost(Paths.without_use(periods), np.zeros(2))
    for row, paths, ages in _paths(ledger, ahead, intervals):
        name, prices = panel.names[row], ledger.prices[row]
        if isinstance(paths, str):
            left_out.append(LeftOut(name, paths))
            continue
        own = summarise(
            paths,
            labels,
            ahead.planned[row],
            prices,
            days=ahead.days,
            turnaround_days=_known(turnarounds[row]),
            service_level=settings.for_type(name).service_level,
            confidence=settings.confidence,
        )
        types.append(
            TypeOutlook(
                **vars(own),
                type=name,
                measure=ledger.measure(name),
                cost_failure=_known(prices[0]),
                cost_planned=_known(prices[1]),
                interval=_known(intervals[row]) if ages else None,
                overdue=round(ages.counts @ (ages.now > intervals[row])) if ages else 0,
            )
        )
        if own.total.cost is None:
            unpriced.append(name)
        for whole, part in zip((expected, drawn), with_cost(paths, prices), strict=True):
            whole += np.nan_to_num(part)
    if len(unpriced) == len(types):
        expected[2] = np.nan
    types.sort(key=lambda own: (-(own.total.cost or 0), -own.total.failures, own.type))
    return FullOutlook(
        **vars(prospect_of(expected, drawn, labels, settings.confidence)),
        period=panel.calendar.label(panel.periods[-1]),
        plan=plan.name if plan else None,
        unpriced=unpriced,
        left_out=left_out,
        notes=[*(plan.notes if plan else ()), *map(worded, ahead.notes)],
        types=types,
    )


def _paths(
    ledger: Ledger, ahead: UseAhead, intervals: Floats
) -> Iterator[tuple[int, Paths | Absence, Ages | None]]:
    """For each row of the panel: by the items' ages where they serve, and otherwise by the counts."""
    panel, per_year = ledger.panel, ledger.panel.calendar.per_year
    is_known = (panel.hours > 0) & np.isfinite(panel.failures)
    use, failures, others = (
        np.where(is_known, own, 0) for own in (panel.hours, panel.failures, ledger.others)
    )
    has_record = use[:, -HISTORY_YEARS * per_year :].sum(axis=1) > 0
    is_retired = ledger.listed("is_retired", 0) > 0
    by_counts, horizons = [], []
    for row, name in enumerate(panel.names):
        planned, today = np.nan_to_num(ahead.planned[row]), ahead.today[row, 0]
        if is_retired[row] or not (planned.any() or today > 0):
            yield row, "retired" if is_retired[row] else "no_use", None
            continue
        if not planned.any():
            yield row, Paths.without_use(planned.size), None
            continue
        horizon = Horizon(planned, per_year, zlib.crc32(name.encode()))
        interval = _known(intervals[row]) or math.inf
        first = np.flatnonzero(planned)[0]
        pace = (today, ahead.days[0]) if today > 0 else (planned[first], ahead.days[first])
        if ages := ages_of(ledger, name, *pace, interval < math.inf):
            own = replace(horizon, use=planned * ages.per_use)
            paths = paths_from_lives(ages.record, ages.now, ages.counts, own, interval)
            is_enough = ages.is_dated or not has_record[row]
            if paths and (is_enough or _serves(paths, planned, use[row], failures[row], interval)):
                yield row, paths, ages
                continue
        if has_record[row]:
            by_counts.append(row)
            horizons.append(horizon)
        else:
            yield row, "no_record", None
    found = paths_from_counts(use[by_counts], failures[by_counts], others[by_counts], horizons)
    for row, paths in zip(by_counts, found, strict=True):
        yield row, paths, None


def _serves(paths: Paths, planned: Floats, use: Floats, failures: Floats, interval: float) -> bool:
    """Lives without dates overrule the counts only if age matters, and they lead on from the last count."""
    first, last = np.flatnonzero(planned)[0], np.flatnonzero(use)[-1]
    root = math.sqrt(paths.expected[0, first] / planned[first] * use[last])
    # The root of a Poisson count has a standard deviation of a half; a wave is allowed a fifth beyond that.
    is_in_line = abs(root - math.sqrt(failures[last])) <= 1.1 + 0.2 * root
    return is_in_line and (paths.basis == "ages" or interval < math.inf)


def _known(value: float) -> float | None:
    return None if math.isnan(value) else float(value)
