"""fleetrel alerts"""

import argparse
from datetime import date
from pathlib import Path
from typing import Any

from fleetrel.cli.options import add_store, settings_from
from fleetrel.cli.terminal import print_json, print_table, say

_STATES = {"acknowledge": "acknowledged", "ack": "acknowledged", "close": "closed"}
_OF_ACTION = ("owner", "due", "effective")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "action",
        nargs="?",
        default="list",
        choices=["list", *_STATES, "action", "resend", "test"],
        help="action records or changes an alert's corrective action (see also `fleetrel actions`);"
        " resend sends what is pending, and any alert named "
        "once more; test sends a test message",
    )
    parser.add_argument("alerts", nargs="*", metavar="ALERT", help="an id, or a type with one open alert")
    parser.add_argument("--note", metavar="TEXT", help="kept with an acknowledgement, an action or a closing")
    action = parser.add_argument_group("a corrective action (an empty value clears the field)")
    action.add_argument("--owner", metavar="NAME", default=argparse.SUPPRESS, help="who answers for it")
    for flag, meaning in (("--due", "when it is to be done"), ("--effective", "when it took effect")):
        action.add_argument(flag, type=day_or_blank, metavar="DATE", default=argparse.SUPPRESS, help=meaning)
    parser.add_argument("--all", action="store_true", help="list closed and withdrawn alerts too")
    parser.add_argument("--json", action="store_true", help="print JSON")
    add_store(parser)


def day_or_blank(text: str) -> date | None:
    try:
        return date.fromisoformat(text) if text else None
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a date. Write one like 2026-03-31.") from None


def run(arguments: argparse.Namespace) -> None:
    from fleetrel.tasks.alerts import handling
    from fleetrel.tasks.common.errors import InputError, OperationError
    from fleetrel.tasks.common.language import in_language

    settings, action, names = settings_from(arguments), arguments.action, arguments.alerts
    if names and action in ("list", "test"):
        raise InputError(f"`alerts {action}` takes no alert.")
    changes = {field: getattr(arguments, field) or None for field in _OF_ACTION if field in arguments}
    if (arguments.note or changes) and action not in (*_STATES, "action"):
        raise InputError(f"--{next(iter(changes), 'note')} goes with acknowledge, action or close.")
    if action == "list":
        with in_language(settings.report.language):
            alerts = handling.list_alerts(settings.db, everything=arguments.all)
        (print_json if arguments.json else _print_alerts)(alerts)
    elif action == "action":
        if arguments.note is not None:
            changes["description"] = arguments.note or None
        if not (names and changes):
            raise InputError(
                "Name the alert and the action: fleetrel alerts action ID --owner NAME --due DATE"
            )
        _record_action(arguments, settings.db, changes)
    elif action in _STATES:
        if not names:
            raise InputError(f"Name the alert: fleetrel alerts {action} ID --note TEXT")
        if changes:
            handling.record_action(settings.db, names, changes)
        state = _STATES[action]
        moved = handling.move_alerts(settings.db, names, state, arguments.note)
        lines = [f"{alert.id} ({alert.type}) is {state}." for alert in moved]
        _print(arguments, [{"id": alert.id, "state": state} for alert in moved], lines)
    else:
        is_test = action == "test"
        deliveries = handling.try_channels(settings) if is_test else handling.resend(settings, names)
        lines = [one.describe_test() if is_test else one.describe() for one in deliveries]
        _print(arguments, deliveries, lines or ["Nothing is pending."])
        if any(delivery.cause for delivery in deliveries):
            raise OperationError("Not every channel took the message.")


def _record_action(arguments: argparse.Namespace, db: Path, changes: dict[str, Any]) -> None:
    from fleetrel.tasks.alerts import handling

    ids = {alert.id for alert in handling.record_action(db, arguments.alerts, changes)}
    alerts = [alert for alert in handling.list_alerts(db, everything=True) if alert["id"] in ids]
    lines = [f"{alert['id']} ({alert['type']}): {_action(alert) or 'no action'}." for alert in alerts]
    _print(
        arguments, [{field: alert[field] for field in ("id", "state", "action")} for alert in alerts], lines
    )


def _print(arguments: argparse.Namespace, value: object, lines: list[str]) -> None:
    if arguments.json:
        print_json(value)
    else:
        say("\n".join(lines))


def _print_alerts(alerts: Any) -> None:
    if not alerts:
        say("There are no alerts to show.")
        return
    rows = [
        (alert["id"], alert["state"], alert["summary"], _delivery(alert), _note(alert)) for alert in alerts
    ]
    print_table(("Id", "State", "Alert", "Channels", "Note"), rows)


def _note(alert: dict[str, Any]) -> str:
    note, action = alert["history"][-1].note, _action(alert)
    return action if note and action.startswith(note) else "; ".join(filter(None, [note, action]))


def _action(alert: dict[str, Any]) -> str:
    if (action := alert["action"]) is None:
        return ""
    parts = {
        "": action["description"],
        "owner ": action["owner"],
        "due ": action["due"],
        "in effect ": action["effective"],
    }
    more = f" (and {others} more in `fleetrel actions`)" if (others := len(alert["actions"]) - 1) else ""
    return ", ".join(f"{name}{value}" for name, value in parts.items() if value) + more


def _delivery(alert: dict[str, Any]) -> str:
    sent = [f"{alert['sent']} told"] if alert["sent"] else []
    pending = [f"{entry['service']} pending ({entry['error'] or 'not tried'})" for entry in alert["pending"]]
    given_up = [f"{entry['service']} {entry['state']} ({entry['error']})" for entry in alert["given_up"]]
    return "; ".join(sent + pending + given_up) or "not sent"
