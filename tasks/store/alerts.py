"""Alerts and what has happened to each."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime
from typing import Any, Self

import pandas as pd

from fleetrel.tasks.common.calendar import Calendar
from fleetrel.tasks.common.database import Connection
from fleetrel.tasks.common.names import type_key
from fleetrel.tasks.common.sentences import Sentence, Text
from fleetrel.tasks.store import said

STANDING = ("open", "acknowledged")


@dataclass(frozen=True, kw_only=True)
class Alert:
    """A row of the table `alerts`, which the scripts in schema/ describe."""

    id: str
    type: str
    period: int
    kinds: str = ""
    state: str
    review_id: int = 0
    rank: int = 0
    summary: str = ""
    details: str = ""
    criteria: str
    # The length of its period.
    months: int
    said_summary: str | None = field(default=None, repr=False)
    said_details: str | None = field(default=None, repr=False)
    may_be_chance: bool = False
    evidence: str = field(default="", repr=False)
    basis: str = field(default="", repr=False)

    @property
    def is_merged(self) -> bool:
        """An alias has made it a part of another alert, and it is no longer tested by itself."""
        return not self.basis

    @property
    def names(self) -> list[str]:
        """All the names that its type had when it was last tested, each a `type_key`."""
        return list(json.loads(self.criteria).get("aliases") or [type_key(self.type)])

    def renamed(self, type_name: str, names: Sequence[str]) -> Self:
        criteria = {name: value for name, value in json.loads(self.criteria).items() if name != "aliases"}
        aliases = {"aliases": list(names)} if len(names) > 1 else {}
        return replace(self, type=type_name, criteria=json.dumps(criteria | aliases))

    @property
    def sentence(self) -> Text:
        """Its summary, to be worded when it is shown."""
        return said.sentence_of(self.said_summary, self.summary)

    @property
    def since(self) -> date:
        """The first day of the failures that it is about, which for a lasting rise is before its period."""
        evidence = json.loads(self.evidence or "{}")
        starts = [Calendar(evidence["months"]).first_day(cell[0]) for cell in evidence.get("cells", ())[:1]]
        return min([self.first_day, *starts])

    @property
    def calendar(self) -> Calendar:
        return Calendar(self.months)

    @property
    def label(self) -> str:
        return self.calendar.label(self.period)

    @property
    def first_day(self) -> date:
        return self.calendar.first_day(self.period)

    @property
    def last_day(self) -> date:
        return self.calendar.last_day(self.period)


@dataclass(frozen=True)
class Happening:
    at: datetime
    state: str
    note: str | None


def now() -> datetime:
    """UTC without a zone, as the store keeps times."""
    return datetime.now(UTC).replace(tzinfo=None, microsecond=0)


def rows_by_name(connection: Connection, query: str) -> list[dict[str, Any]]:
    found = connection.execute(query)
    names = [column[0] for column in found.description]
    return [dict(zip(names, row, strict=True)) for row in found.fetchall()]


def read_alerts(connection: Connection) -> list[Alert]:
    """Latest period first, and worst first within it."""
    query = "FROM alerts ORDER BY (period + 1) * months DESC, months DESC, rank, id"
    return [Alert(**row) for row in rows_by_name(connection, query)]


def read_histories(connection: Connection) -> dict[str, list[Happening]]:
    histories: dict[str, list[Happening]] = {}
    query = "SELECT alert_id, happened_at, state, note, said FROM alert_history ORDER BY position"
    for alert_id, at, state, note, codes in connection.execute(query).fetchall():
        histories.setdefault(alert_id, []).append(Happening(at, state, note and said.reword(codes, note)))
    return histories


def save_alerts(connection: Connection, alerts: Sequence[Alert]) -> None:
    if alerts:
        connection.register("saved", pd.DataFrame([vars(alert) for alert in alerts], dtype=object))
        connection.execute("INSERT OR REPLACE INTO alerts BY NAME FROM saved")
        connection.unregister("saved")


def rebase_alerts(connection: Connection, alerts: Sequence[Alert]) -> None:
    """Saves their types' names and their bases alone: another command may have changed the rest."""
    if alerts:
        connection.register("rebased", pd.DataFrame([vars(alert) for alert in alerts], dtype=object))
        connection.execute(
            """UPDATE alerts SET type = rebased.type, criteria = rebased.criteria, basis = rebased.basis
               FROM rebased WHERE rebased.id = alerts.id AND rebased.review_id = alerts.review_id"""
        )
        connection.unregister("rebased")


def merge_alert(connection: Connection, alert: Alert, into: str, note: Text) -> None:
    """Closes it, and hands its messages and actions to the other alert for the same rise."""
    connection.execute("UPDATE outbox SET subject = ? WHERE subject = ?", [into, alert.id])
    connection.execute("UPDATE actions SET alert_id = ? WHERE alert_id = ?", [into, alert.id])
    connection.execute("UPDATE alerts SET basis = '' WHERE id = ?", [alert.id])
    change_states(connection, "closed", {alert.id: note} if alert.state in STANDING else {})


def change_states(connection: Connection, state: str, notes: Mapping[str, Text | None]) -> None:
    """Moves the alerts whose ids are the keys of `notes`."""
    if notes:
        rows = [
            (alert, *(said.keep([note]) if isinstance(note, Sentence) else (None, note)))
            for alert, note in notes.items()
        ]
        connection.register("moved", pd.DataFrame(rows, columns=["id", "said", "note"], dtype=object))
        connection.execute("UPDATE alerts SET state = ? WHERE id IN (SELECT id FROM moved)", [state])
        connection.execute(
            """INSERT INTO alert_history (alert_id, happened_at, state, note, said)
               SELECT id, ?, ?, note, said FROM moved""",
            [now(), state],
        )
        connection.unregister("moved")
