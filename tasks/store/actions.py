"""Corrective actions, and what has happened to each."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import Any

from fleetrel.tasks.common.database import Connection
from fleetrel.tasks.store.alerts import Alert, now, rows_by_name


@dataclass(frozen=True, kw_only=True)
class Action:
    """A row of the table `actions`. One that is not yet stored has the id 0."""

    id: int = 0
    type: str
    alert_id: str | None = None
    description: str | None = None
    owner: str | None = None
    due: date | None = None
    # The day on which it took effect.
    effective: date | None = None
    is_cancelled: bool = False


@dataclass(frozen=True)
class Change:
    at: datetime
    # added, changed, done or cancelled.
    event: str
    # The fields that it set, with their new values.
    changes: dict[str, str | None]
    note: str | None


def read_actions(connection: Connection) -> list[Action]:
    """Oldest first."""
    return [Action(**row) for row in rows_by_name(connection, "FROM actions ORDER BY id")]


def read_changes(connection: Connection) -> dict[int, list[Change]]:
    """By action, oldest first."""
    histories: dict[int, list[Change]] = {}
    query = "SELECT action_id, happened_at, event, changes, note FROM action_history ORDER BY position"
    for action_id, at, event, changes, note in connection.execute(query).fetchall():
        histories.setdefault(action_id, []).append(Change(at, event, json.loads(changes), note))
    return histories


def save_action(
    connection: Connection, action: Action, changes: Mapping[str, Any], note: str | None = None
) -> Action:
    """With these fields changed, and a line of its history to say so."""
    changes = {name: value for name, value in changes.items() if value != getattr(action, name)}
    if action.id and not (changes or note):
        return action
    is_done = changes.get("effective") and not action.effective
    event = "cancelled" if changes.get("is_cancelled") else "done" if is_done else "changed"
    if not action.id:
        [(last,)] = connection.execute("SELECT coalesce(max(id), 0) FROM actions").fetchall()
        action, event = replace(action, id=last + 1), "added"
    action = replace(action, **changes)
    row = ", ".join(f"${name} AS {name}" for name in vars(action))
    connection.execute(f"INSERT OR REPLACE INTO actions BY NAME SELECT {row}", vars(action))
    shown = {name: value for name, value in changes.items() if name != "is_cancelled"}
    connection.execute(
        "INSERT INTO action_history SELECT coalesce(max(position), 0) + 1, ?, ?, ?, ?, ? FROM action_history",
        [action.id, now(), event, json.dumps(shown, default=str), note],
    )
    return action


def start_of_rise(connection: Connection, alert: Alert) -> date:
    """A lasting rise began before the period that raised its alert."""
    found = connection.execute(
        """SELECT result ->> '$.worse_since', if((result ->> '$.trend.significant') = 'true',
                  result ->> '$.trend.since', NULL)
           FROM review_results WHERE review_id = ? AND lower(type) IN (SELECT unnest(?::VARCHAR[]))""",
        [alert.review_id, alert.names],
    ).fetchall()
    periods = [alert.period, *(alert.calendar.parse(label) for labels in found for label in labels if label)]
    return alert.calendar.first_day(min(periods))
