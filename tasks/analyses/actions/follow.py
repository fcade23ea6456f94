"""How each type has done since the corrective action on its alert."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date, timedelta
from functools import cache, partial

import numpy as np

from fleetrel.reliability._actions import judge_effect
from fleetrel.reliability._counts import estimate_baseline
from fleetrel.tasks.analyses.actions.record import Record
from fleetrel.tasks.analyses.actions.result import FollowedAction
from fleetrel.tasks.analyses.analysis import Analysis, WholeFleet
from fleetrel.tasks.analyses.results import TypeResult
from fleetrel.tasks.common.calendar import Calendar
from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.common.names import type_key
from fleetrel.tasks.fleet.aliases import names_of_one_type
from fleetrel.tasks.fleet.model import Fleet
from fleetrel.tasks.fleet.read import read_fleet_under
from fleetrel.tasks.settings.model import Settings
from fleetrel.tasks.store.actions import Action, read_actions, start_of_rise
from fleetrel.tasks.store.alerts import STANDING, Alert, read_alerts
from fleetrel.tasks.store.connection import open_store

# How far back the level before the alert reaches, and for how long a closed alert's action is followed.
_THREE_YEARS = timedelta(days=1096)
_DAY = timedelta(days=1)


def follow_actions(fleet: Fleet, results: Sequence[TypeResult], settings: Settings) -> list[FollowedAction]:
    """For the types under review, latest alert first."""
    if not settings.db.exists():
        return []
    end = fleet.calendar.last_day(fleet.period)
    with open_store(settings.db) as connection:
        if not (actions := read_actions(connection)):
            return []
        names = names_of_one_type(connection, settings.aliases)
        by_type = {
            name: result
            for result in results
            for name in names.get(type_key(result.type), [type_key(result.type)])
        }
        followed = [
            (alert, by_type[type_key(alert.type)], start_of_rise(connection, alert))
            for alert in read_alerts(connection)
            if alert.id in actions and type_key(alert.type) in by_type
            if _is_followed(alert, actions[alert.id], end)
        ]
    finer = cache(partial(_in_short_periods, fleet, [result.type for _, result, _ in followed], settings))
    found = []
    for alert, result, rise in followed:
        action = actions[alert.id]
        entry = FollowedAction(
            alert=alert.id, type=result.type, period=alert.label, verdict="planned", **vars(action)
        )
        if action.effective and action.effective <= date.today():
            record = Record.of(fleet, result.type)
            cuts = rise, alert.last_day + _DAY, action.effective
            is_cut_inside = any(fleet.calendar.first_day(fleet.calendar.period_of(day)) < day for day in cuts)
            fine = _finest(record, finer(), result.type) if is_cut_inside else record
            entry = _with_effect(entry, record, fine, cuts, settings)
            is_worse_again = result.verdict == "H1" and action.effective <= fleet.calendar.first_day(
                fleet.period
            )
            if is_worse_again and entry.verdict in ("worked", "back", "fell"):
                entry = replace(entry, verdict="relapsed")
        elif action.due and action.due < date.today():
            entry = replace(entry, verdict="overdue")
        found.append(entry)
    return found


def _is_followed(alert: Alert, action: Action, end: date) -> bool:
    is_recent = alert.state == "closed" and end - (action.effective or alert.last_day) < _THREE_YEARS
    return alert.last_day <= end and (alert.state in STANDING or is_recent)


def _in_short_periods(fleet: Fleet, names: Sequence[str], settings: Settings) -> Fleet | None:
    """An action seldom takes effect on a period's first day, and the period that holds it is of no use."""
    for calendar in (Calendar.named("month"), Calendar.named("quarter")):
        if calendar.months < fleet.calendar.months:
            last = calendar.period_of(fleet.calendar.last_day(fleet.period))
            with suppress(InputError):
                return read_fleet_under(
                    settings.model_copy(update={"period_length": calendar.name}), last, names
                )
    return None


def _finest(record: Record, finer: Fleet | None, name: str) -> Record:
    """Short periods serve only if they hold what the review's own do."""
    if finer is None:
        return record
    fine = Record.of(finer, name)
    fine = fine.keeping(fine.within(record))
    is_same = fine.failures.sum() == record.failures.sum() and np.isclose(
        fine.hours.sum(), record.hours.sum()
    )
    return fine if is_same else record


def _with_effect(
    entry: FollowedAction, record: Record, fine: Record, cuts: tuple[date, date, date], settings: Settings
) -> FollowedAction:
    """`cuts` are the first days of the rise, of the period after the alert's, and of the action."""
    rise, alerted, effective = cuts
    criteria = settings.for_type(entry.type)
    earlier = record.between(rise - _THREE_YEARS, rise)
    usual, spread = fine.between(rise - _THREE_YEARS, rise), criteria.default_spread
    if periods := len(earlier.periods):
        baseline = estimate_baseline(
            earlier.hours[None], earlier.failures[None], history=periods, default_spread=spread
        )
        # An earlier outbreak would make any ordinary rate look like an improvement.
        usual = usual.keeping(~usual.within(earlier.keeping(baseline.credence[0] < 0.5)))
        spread = float(baseline.spread[0])
    raised = fine.between(rise, effective)
    if not len(raised.periods):
        # The action came within the alert's own period, which the data do not divide.
        first, last = (fine.calendar.period_of(day) for day in (rise, effective - _DAY))
        raised = fine.keeping((fine.periods >= first) & (fine.periods <= last))
    after = fine.between(effective, date.max)
    effect = judge_effect(
        usual=usual.tally(record.calendar),
        raised=raised.tally(record.calendar),
        waiting=fine.between(alerted, effective).tally(record.calendar),
        after=after.tally(record.calendar),
        spread=spread,
        marked_rise=criteria.ratio,
        confidence=settings.confidence,
    )
    return replace(
        entry,
        verdict=effect.verdict,
        before_alert=usual.stretch(settings.confidence),
        before_action=raised.stretch(settings.confidence),
        after_action=after.stretch(settings.confidence),
        against_before_alert=effect.against_usual,
        against_before_action=effect.against_raised,
    )


def _conclude(whole: WholeFleet) -> None:
    whole.findings.actions = follow_actions(whole.fleet, whole.results, whole.settings)


ANALYSIS = Analysis(
    title="the follow-up of corrective actions", needs=("counts",), conclude=_conclude, findings=("actions",)
)
