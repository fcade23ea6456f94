"""The events behind each alert, since its rise began."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd

from fleetrel.tasks.analyses.analysis import Analysis, Batch
from fleetrel.tasks.analyses.causes.growth import Causes, Event, grown_causes
from fleetrel.tasks.analyses.results import TypeResult
from fleetrel.tasks.common.sentences import Sentence
from fleetrel.tasks.settings.model import Settings

_TEXTS = ["unit", "serial", "mode", "description"]


def _run(batch: Batch, results: Sequence[TypeResult]) -> None:
    logs = _logs(
        batch.fleet.events, [result.type for result in results if result.alert_kinds or result.is_still_worse]
    )
    for row, result in enumerate(results):
        if result.type in logs:
            result.causes = _causes(batch, row, result, logs[result.type])


def _logs(events: pd.DataFrame, names: list[str]) -> dict[str, list[tuple[int, Event]]]:
    """Each type's counted events with their periods, latest first."""
    events = events[events["is_counted"] & events["type"].isin(names)]
    events = events.sort_values("date", kind="stable")[::-1]
    texts = events[_TEXTS].astype(object).where(events[_TEXTS].notna(), None).to_numpy().tolist()
    logs = defaultdict(list)
    for name, period, day, count, (unit, serial, mode, description) in zip(
        events["type"], events["period"], events["date"].dt.date, events["count"], texts, strict=True
    ):
        event = Event(date=day, unit=unit, serial=serial, mode=mode, description=description, count=count)
        logs[name].append((period, event))
    return logs


def _causes(batch: Batch, row: int, result: TypeResult, log: list[tuple[int, Event]]) -> Causes | None:
    panel = batch.panel
    since = start_of_rise(result, batch)
    if not (now := [event for period, event in log if period >= since]):
        return None
    periods = np.array(panel.periods)
    # Periods whose failures are known only as a count say nothing of causes.
    is_logged = np.isin(periods, [period for period, _ in log]) | (panel.failures[row] == 0)
    usable = np.isfinite(panel.rates[row]) & is_logged
    earlier = periods[usable & (periods < since)][-batch.replay.history :]
    use_now, use_before = (
        panel.hours[row, own].sum() for own in (usable & (periods >= since), earlier - periods[0])
    )
    compared = set(earlier.tolist())
    before = [event for period, event in log if period in compared]
    has_rates = use_now > 0 and use_before > 0
    basis, grown = (
        grown_causes(now, before, use_now / use_before, batch.criteria.alpha) if has_rates else (None, [])
    )
    return Causes(since=panel.calendar.label(since), events=now, basis=basis, grown=grown)


def start_of_rise(result: TypeResult, batch: Batch) -> int:
    """The period under review if its own count alerts, or else where a test over time dates the rise."""
    parse = batch.panel.calendar.parse
    if result.is_still_worse and result.worse_since:
        return parse(result.worse_since)
    if "period" in result.alert_kinds:
        return batch.panel.periods[-1]
    return max(parse(test.since) for test in (result.sequential, result.trend) if test and test.alerts)


def _explain(result: TypeResult, settings: Settings) -> Sentence | None:
    found = result.causes
    return Sentence("causes.in_brief", (found, "period" in result.alert_kinds)) if found else None


ANALYSIS = Analysis(
    title="the search for causes", needs=("trend",), run=_run, fields=("causes",), explain=_explain
)
