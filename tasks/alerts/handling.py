"""What the engineer on duty does with alerts: list, acknowledge, act on, close and resend."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from fleetrel.tasks.alerts.channels import open_channels
from fleetrel.tasks.alerts.delivery import Delivery, deliver, enrol, send_directly
from fleetrel.tasks.alerts.digest import Digest, in_words
from fleetrel.tasks.common.database import Connection
from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.common.names import type_key
from fleetrel.tasks.common.sentences import Sentences
from fleetrel.tasks.settings.model import Settings
from fleetrel.tasks.store import outbox, said
from fleetrel.tasks.store.actions import Action, read_actions, save_action, start_of_rise
from fleetrel.tasks.store.alerts import STANDING, Alert, change_states, read_alerts, read_histories
from fleetrel.tasks.store.connection import open_store, transaction

_NO_CHANNEL = "No alert channel is set. Fill in [alerts.mail] in the settings, or set FLEETREL_ALERT_URLS."
_OF_ACTION = ("owner", "due", "effective", "description")

_say = Sentences("message")


def list_alerts(db: Path, *, everything: bool) -> list[dict[str, Any]]:
    """As `alerts --json` prints them."""
    with open_store(db) as connection:
        alerts, histories = read_alerts(connection), read_histories(connection)
        sent, waiting = outbox.count_sent(connection), outbox.read_undelivered(connection)
        actions = _actions_by_alert(connection)
    pending: dict[str, list[dict[str, str | None]]] = {}
    given_up: dict[str, list[dict[str, str | None]]] = {}
    for message in waiting:
        if message.error == outbox.PASSED_ON:
            continue
        entry = {"kind": message.kind, "service": message.service, "error": message.error}
        if message.state == "pending":
            pending.setdefault(message.subject, []).append(entry)
        else:
            given_up.setdefault(message.subject, []).append(entry | {"state": message.state})
    return [
        {
            "id": alert.id,
            "type": alert.type,
            "period": alert.label,
            "kinds": alert.kinds.split(),
            "state": alert.state,
            "summary": str(alert.sentence),
            "details": said.reword(alert.said_details, alert.details),
            "sent": sent.get(alert.id, 0),
            "pending": pending.get(alert.id, []),
            "given_up": given_up.get(alert.id, []),
            "action": _fields_of(actions[alert.id][-1]) if alert.id in actions else None,
            "actions": [action.id for action in actions.get(alert.id, ())],
            "history": histories[alert.id],
        }
        for alert in alerts
        if everything or alert.state in STANDING or alert.id in pending
    ]


def _actions_by_alert(connection: Connection) -> dict[str, list[Action]]:
    by_alert: dict[str, list[Action]] = {}
    for action in read_actions(connection):
        if action.alert_id and not action.is_cancelled:
            by_alert.setdefault(action.alert_id, []).append(action)
    return by_alert


def _fields_of(action: Action) -> dict[str, Any]:
    return {name: getattr(action, name) for name in _OF_ACTION}


def record_action(db: Path, names: Sequence[str], changes: Mapping[str, Any]) -> list[Alert]:
    """Changes these fields of each alert's latest action, or gives it one. An emptied one is cancelled."""
    with open_store(db) as connection, transaction(connection):
        alerts, actions = find_alerts(read_alerts(connection), names), _actions_by_alert(connection)
        for alert in alerts:
            action = actions.get(alert.id, [Action(type=alert.type, alert_id=alert.id)])[-1]
            if any((_fields_of(action) | dict(changes)).values()):
                answer_alert(connection, alert, action, changes)
            elif action.id:
                save_action(connection, action, {"is_cancelled": True})
    return alerts


def answer_alert(
    connection: Connection, alert: Alert, action: Action, changes: Mapping[str, Any], note: str | None = None
) -> Action:
    """Saves an action on the alert. An open alert is acknowledged by it."""
    if (effective := changes.get("effective")) and effective <= (rise := start_of_rise(connection, alert)):
        raise InputError(
            f"An action in effect from {effective} came before the rise behind the alert "
            f"{alert.id}, which is counted from {rise}. Give a later date."
        )
    if alert.state == "open":
        change_states(connection, "acknowledged", {alert.id: changes.get("description")})
    return save_action(connection, action, changes, note)


def move_alerts(db: Path, names: Sequence[str], state: str, note: str | None) -> list[Alert]:
    with open_store(db) as connection, transaction(connection):
        alerts = find_alerts(read_alerts(connection), names)
        change_states(connection, state, {alert.id: note for alert in alerts})
        if state == "closed":
            outbox.drop_pending(connection, [alert.id for alert in alerts], "alert")
    return alerts


def resend(settings: Settings, names: Sequence[str]) -> list[Delivery]:
    """Sends what is pending, and the named alerts once more."""
    if not (channels := open_channels(settings.alerts)):
        raise InputError(_NO_CHANNEL)
    with open_store(settings.db) as connection, transaction(connection):
        ids = [alert.id for alert in find_alerts(read_alerts(connection), names)]
        outbox.queue(connection, "alert", ids, enrol(connection, channels), again=True)
    return deliver(settings)


def try_channels(settings: Settings) -> list[Delivery]:
    if not (channels := open_channels(settings.alerts)):
        raise InputError(_NO_CHANNEL)
    title, body = (in_words(settings.report, part) for part in (_say.test_title(), _say.test_body()))
    return send_directly(channels, lambda _: Digest(title, body, "info"), retry_seconds=0)


def find_alerts(alerts: list[Alert], names: Sequence[str]) -> list[Alert]:
    """Each name is an id, or a type with one alert that is not yet closed."""
    found = {}
    for name in names:
        matches = [alert for alert in alerts if type_key(alert.id) == type_key(name)] or [
            alert for alert in alerts if type_key(alert.type) == type_key(name) and alert.state in STANDING
        ]
        if not matches:
            raise InputError(f"There is no alert {name!r}. `fleetrel alerts --all` lists the ids.")
        if len(matches) > 1:
            raise InputError(f"{name} has several alerts. Name one: {', '.join(one.id for one in matches)}.")
        if matches[0].state == "withdrawn":
            raise InputError(f"The alert {matches[0].id} was withdrawn when its data were corrected.")
        found[matches[0].id] = matches[0]
    return list(found.values())
