"""Which corrective actions a review follows, and how each type has done since them."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta

from fleetrel.tasks.analyses.actions.before_after import CURED, THREE_YEARS, BeforeAndAfter, Done, Rise
from fleetrel.tasks.analyses.actions.record import Record
from fleetrel.tasks.analyses.actions.result import FollowedAction
from fleetrel.tasks.analyses.analysis import Analysis, WholeFleet
from fleetrel.tasks.analyses.results import TypeResult
from fleetrel.tasks.common.database import Connection
from fleetrel.tasks.common.names import type_key
from fleetrel.tasks.fleet.aliases import names_of_one_type
from fleetrel.tasks.fleet.finer import read_finer
from fleetrel.tasks.fleet.model import Fleet
from fleetrel.tasks.settings.model import Settings
from fleetrel.tasks.store.actions import Action, read_actions, start_of_rise
from fleetrel.tasks.store.alerts import STANDING, Alert, read_alerts
from fleetrel.tasks.store.connection import open_store

_DAY, _YEAR = timedelta(days=1), timedelta(days=366)


def follow_actions(
    fleet: Fleet | None, results: Sequence[TypeResult], settings: Settings, *, everything: bool = False
) -> list[FollowedAction]:
    """The overdue first, then the planned by their dates, then those that are done, latest first.

    An action whose type is not among the `results` gets no figures. With `everything`, the cancelled and the
    old are there too.
    """
    end, today = fleet.calendar.last_day(fleet.period) if fleet else date.today(), date.today()
    entries: dict[int, FollowedAction] = {}
    done: dict[str, list[Done]] = defaultdict(list)
    with open_store(settings.db) as connection:
        if not (actions := read_actions(connection)):
            return []
        names, alerts = names_of_one_type(connection, settings.aliases), read_alerts(connection)
        by_id = {alert.id: alert for alert in alerts}
        by_name = {name: result for result in results for name in _names(result.type, names)}
        for action in actions:
            alert, result = by_id.get(action.alert_id or ""), by_name.get(type_key(action.type))
            entry = _unjudged(action, alert, result.type if result else action.type, today)
            if everything or _is_followed(action, alert, end):
                entries[action.id] = entry
            if result and action.effective and entry.verdict == "too_early":
                own = [one for one in alerts if by_name.get(type_key(one.type)) is result]
                rise = _rise_behind(connection, action.effective, alert, own)
                done[result.type].append(Done(entry, action.effective, rise))
    types = [name for name, own in done.items() if any(one.entry.id in entries for one in own)]
    if fleet and types:
        finer = read_finer(fleet, types, settings)
        for name in types:
            record = Record.of(fleet, name)
            for entry in BeforeAndAfter(record, record.divided(finer, name), settings).judge(done[name]):
                if entry.id in entries:
                    entries[entry.id] = _with_relapse(entry, by_name[type_key(name)], fleet)
    return sorted(entries.values(), key=_most_pressing_first)


def _names(name: str, names: Mapping[str, Sequence[str]]) -> Sequence[str]:
    return names.get(type_key(name), [type_key(name)])


def _unjudged(action: Action, alert: Alert | None, type_name: str, today: date) -> FollowedAction:
    if action.is_cancelled:
        verdict = "cancelled"
    elif action.effective and action.effective <= today:
        verdict = "too_early"
    else:
        verdict = "overdue" if action.due and action.due < today else "planned"
    return FollowedAction(
        id=action.id,
        type=type_name,
        alert=action.alert_id,
        period=alert.label if alert else None,
        owner=action.owner,
        due=action.due,
        effective=action.effective,
        description=action.description,
        verdict=verdict,
    )


def _is_followed(action: Action, alert: Alert | None, end: date) -> bool:
    """While its alert stands, and for three years after it took effect or, failing that, after the alert."""
    if action.is_cancelled or (alert and alert.first_day > end):
        return False
    if alert and alert.state in STANDING:
        return True
    return end - (action.effective or (alert.last_day if alert else end)) < THREE_YEARS


def _rise_behind(
    connection: Connection, effective: date, alert: Alert | None, of_type: Sequence[Alert]
) -> Rise | None:
    """That of the action's own alert, or else of the type's latest in the year before it."""
    recent = [one for one in of_type if effective - _YEAR <= one.last_day < effective]
    for one in (alert, *recent):
        if one and one.state != "withdrawn":
            return Rise(start_of_rise(connection, one), one.last_day + _DAY)
    return None


def _with_relapse(entry: FollowedAction, result: TypeResult, fleet: Fleet) -> FollowedAction:
    is_since = entry.effective and entry.effective <= fleet.calendar.first_day(fleet.period)
    if result.verdict == "H1" and is_since and entry.verdict in CURED and not entry.followed_by:
        return replace(entry, verdict="relapsed", is_settled=True, suffices=None)
    return entry


def _most_pressing_first(entry: FollowedAction) -> tuple[int, int, int]:
    if entry.is_open:
        return 0, (entry.due or date.max).toordinal(), entry.id
    return 1 + (entry.verdict == "cancelled"), -(entry.effective or date.min).toordinal(), entry.id


def _conclude(whole: WholeFleet) -> None:
    if whole.settings.db.exists():
        found = follow_actions(whole.fleet, whole.results, whole.settings)
        whole.findings.actions = [one for one in found if whole.is_complete or one.type in whole.by_name]


ANALYSIS = Analysis(
    title="the follow-up of corrective actions", needs=("counts",), conclude=_conclude, findings=("actions",)
)
