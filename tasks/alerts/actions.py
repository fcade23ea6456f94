"""What users do with corrective actions: add, change and list them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from fleetrel.tasks.alerts.handling import answer_alert, find_alerts
from fleetrel.tasks.alerts.rises import counts_alone
from fleetrel.tasks.analyses.actions.follow import follow_actions
from fleetrel.tasks.analyses.actions.result import FollowedAction
from fleetrel.tasks.analyses.results import Findings, TypeResult
from fleetrel.tasks.analyses.scope import Scope
from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.common.names import type_key
from fleetrel.tasks.fleet.aliases import names_of_one_type
from fleetrel.tasks.fleet.model import Fleet
from fleetrel.tasks.fleet.panel import Panel
from fleetrel.tasks.fleet.read import NoRecordsError, read_fleet_under
from fleetrel.tasks.review.batches import make_batches, run_analyses
from fleetrel.tasks.settings.model import Settings
from fleetrel.tasks.store.actions import Action, Change, read_actions, read_changes, save_action
from fleetrel.tasks.store.alerts import read_alerts
from fleetrel.tasks.store.connection import open_store, transaction


@dataclass(frozen=True)
class Listed:
    actions: list[FollowedAction]
    # By the actions' ids.
    histories: dict[int, list[Change]]
    # Of the types whose actions were judged, if any were.
    scope: Scope | None

    def to_data(self) -> list[dict[str, Any]]:
        """As `actions --json` prints them."""
        return [vars(action) | {"history": self.histories[action.id]} for action in self.actions]


def add_action(
    settings: Settings, name: str, fields: Mapping[str, Any], *, alert: str | None, note: str | None
) -> int:
    """`name` is a type, or the id of the alert that the action answers. Returns the action's id."""
    with open_store(settings.db) as connection:
        is_alert = any(type_key(one.id) == type_key(name) for one in read_alerts(connection))
    type_name = None if is_alert else _as_in_the_data(settings, name)
    with open_store(settings.db) as connection, transaction(connection):
        if type_name and not alert:
            return save_action(connection, Action(type=type_name), fields, note).id
        [answered] = find_alerts(read_alerts(connection), [alert or name])
        if type_key(name) != type_key(answered.id) and type_key(type_name or "") not in answered.names:
            raise InputError(f"The alert {answered.id} is about {answered.type}, and not about {name}.")
        action = Action(type=answered.type, alert_id=answered.id)
        return answer_alert(connection, answered, action, fields, note).id


def _as_in_the_data(settings: Settings, name: str) -> str:
    """A mistyped name is refused, since its action could never be judged."""
    try:
        return str(read_fleet_under(settings, None, [name]).catalogue.index[0])
    except NoRecordsError:
        # A part that is only in the catalogue so far can have an action.
        return name.strip()


def find_action(settings: Settings, name: str) -> Action:
    """`name` is an id, or a type with one action that is not yet done."""
    with open_store(settings.db) as connection:
        actions = read_actions(connection)
        type_names = names_of_one_type(connection, settings.aliases).get(type_key(name), [type_key(name)])
    matches = [action for action in actions if str(action.id) == name.strip()] or [
        action
        for action in actions
        if type_key(action.type) in type_names and not (action.effective or action.is_cancelled)
    ]
    if not matches:
        raise InputError(
            f"There is no action {name!r}, and no open action on a type of that name. "
            "`fleetrel actions --all` lists the ids."
        )
    if len(matches) > 1:
        ids = ", ".join(str(action.id) for action in matches)
        raise InputError(f"{name} has several open actions. Name one by its id: {ids}.")
    return matches[0]


def change_action(settings: Settings, id: int, changes: Mapping[str, Any], note: str | None) -> None:
    with open_store(settings.db) as connection, transaction(connection):
        [action] = [one for one in read_actions(connection) if one.id == id]
        if action.is_cancelled:
            raise InputError(f"Action {id} was cancelled. Add it again with `fleetrel actions add`.")
        alert = next((one for one in read_alerts(connection) if one.id == action.alert_id), None)
        if alert and alert.state != "withdrawn" and "effective" in changes:
            answer_alert(connection, alert, action, changes, note)
        else:
            save_action(connection, action, changes, note)


def list_actions(
    settings: Settings, types: Sequence[str] = (), *, everything: bool = False, only: int | None = None
) -> Listed:
    """Each is judged by the records up to the latest period. `only` is an id."""
    wanted = [type_key(_as_in_the_data(settings, name)) for name in types]
    with open_store(settings.db) as connection:
        stored, histories = read_actions(connection), read_changes(connection)
        aliases = names_of_one_type(connection, settings.aliases)

    def names_of(name: str) -> Sequence[str]:
        return aliases.get(type_key(name), [type_key(name)])

    chosen = {
        action.id: action
        for action in stored
        if only in (None, action.id) and (not wanted or {*wanted} & {*names_of(action.type)})
    }
    done = {name for action in chosen.values() if action.effective for name in names_of(action.type)}
    fleet = _latest(settings, done) if done else None
    batches = make_batches(fleet, settings) if fleet else []
    results = [result for batch in batches for result in run_analyses(["counts"], batch)]
    followed = follow_actions(fleet, results, settings, everything=everything or only is not None)
    scope = _scope(fleet, results, settings) if fleet else None
    return Listed([action for action in followed if action.id in chosen], histories, scope)


def _scope(fleet: Fleet, results: Sequence[TypeResult], settings: Settings) -> Scope:
    label, panel = fleet.calendar.label(fleet.period), Panel.of(fleet)
    return Scope(
        results=results, findings=Findings(), settings=fleet.labelled(settings), panel=panel, period=label
    )


def _latest(settings: Settings, keys: set[str]) -> Fleet | None:
    try:
        fleet = read_fleet_under(settings, None)
    except NoRecordsError:
        return None
    names = [name for name in fleet.counts["type"].unique() if type_key(name) in keys]
    return counts_alone(fleet, names) if names else None
