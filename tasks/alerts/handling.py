"""What the engineer on duty does with alerts: list, acknowledge, act on, close and resend."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from fleetrel.tasks.alerts.channels import open_channels
from fleetrel.tasks.alerts.delivery import Delivery, deliver, enrol, send_directly
from fleetrel.tasks.alerts.digest import Digest, say
from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.common.names import type_key
from fleetrel.tasks.settings.model import Settings
from fleetrel.tasks.store import outbox
from fleetrel.tasks.store.actions import Action, read_actions, save_action, start_of_rise
from fleetrel.tasks.store.alerts import STANDING, Alert, change_states, read_alerts, read_histories
from fleetrel.tasks.store.connection import open_store, transaction

_NO_CHANNEL = "No alert channel is set. Fill in [alerts.mail] in the settings, or set FLEETREL_ALERT_URLS."


def list_alerts(db: Path, *, everything: bool) -> list[dict[str, Any]]:
    """As `alerts --json` prints them."""
    with open_store(db) as connection:
        alerts, histories = read_alerts(connection), read_histories(connection)
        sent, waiting = outbox.count_sent(connection), outbox.read_undelivered(connection)
        actions = read_actions(connection)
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
            "summary": alert.summary,
            "details": alert.details,
            "sent": sent.get(alert.id, 0),
            "pending": pending.get(alert.id, []),
            "given_up": given_up.get(alert.id, []),
            "action": actions.get(alert.id),
            "history": histories[alert.id],
        }
        for alert in alerts
        if everything or alert.state in STANDING or alert.id in pending
    ]


def record_action(db: Path, names: Sequence[str], changes: Mapping[str, Any]) -> list[Alert]:
    """`changes` are fields of `Action`; the others stay. An open alert is acknowledged by it."""
    with open_store(db) as connection, transaction(connection):
        alerts, actions = _find(read_alerts(connection), names), read_actions(connection)
        for alert in alerts:
            action = replace(actions.get(alert.id, Action()), **changes)
            if action.effective and action.effective <= (rise := start_of_rise(connection, alert)):
                raise InputError(
                    f"An action in effect from {action.effective} came before the rise behind the alert "
                    f"{alert.id}, which is counted from {rise}. Give a later date."
                )
            save_action(connection, alert.id, action)
        opened = {alert.id: changes.get("description") for alert in alerts if alert.state == "open"}
        change_states(connection, "acknowledged", opened)
    return alerts


def move_alerts(db: Path, names: Sequence[str], state: str, note: str | None) -> list[Alert]:
    with open_store(db) as connection, transaction(connection):
        alerts = _find(read_alerts(connection), names)
        change_states(connection, state, {alert.id: note for alert in alerts})
        if state == "closed":
            outbox.drop_pending(connection, [alert.id for alert in alerts], "alert")
    return alerts


def resend(settings: Settings, names: Sequence[str]) -> list[Delivery]:
    """Sends what is pending, and the named alerts once more."""
    if not (channels := open_channels(settings.alerts)):
        raise InputError(_NO_CHANNEL)
    with open_store(settings.db) as connection, transaction(connection):
        ids = [alert.id for alert in _find(read_alerts(connection), names)]
        outbox.queue(connection, "alert", ids, enrol(connection, channels), again=True)
    return deliver(settings)


def try_channels(settings: Settings) -> list[Delivery]:
    if not (channels := open_channels(settings.alerts)):
        raise InputError(_NO_CHANNEL)
    title, body = (say(settings.report.template, part) for part in ("test_title", "test_body"))
    return send_directly(channels, lambda _: Digest(title, body, "info"), retry_seconds=0)


def _find(alerts: list[Alert], names: Sequence[str]) -> list[Alert]:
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
