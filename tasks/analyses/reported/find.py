"""The earlier alert that told the channels of a type's rise."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from fleetrel.tasks.analyses.analysis import Analysis, WholeFleet
from fleetrel.tasks.analyses.results import Findings, TypeResult
from fleetrel.tasks.common.calendar import Calendar
from fleetrel.tasks.common.database import Connection
from fleetrel.tasks.common.names import type_key
from fleetrel.tasks.common.words import Words
from fleetrel.tasks.settings.model import Settings
from fleetrel.tasks.store.alerts import Alert, read_alerts
from fleetrel.tasks.store.connection import open_store
from fleetrel.tasks.store.outbox import announced


@dataclass(frozen=True)
class Reported:
    """Field names are those of results.json."""

    alert: str
    period: str


def find_reported(db: Path, types: Sequence[str], calendar: Calendar, period: int) -> dict[str, Reported]:
    """By type: the first alert of another period length whose rise reaches into the period."""
    if not (types and db.exists()):
        return {}
    names, first, last = (
        {type_key(name): name for name in types},
        calendar.first_day(period),
        calendar.last_day(period),
    )
    found: dict[str, Reported] = {}
    with open_store(db) as connection:
        told = announced(connection)
        alerts = [
            alert for alert in read_alerts(connection) if alert.id in told and alert.state != "withdrawn"
        ]
        for alert in alerts:
            if alert.label == calendar.label(period):
                # The channels have had this very alert as news.
                names.pop(type_key(alert.type), None)
        for alert in reversed(alerts):
            name = names.get(type_key(alert.type))
            if name is None or name in found or alert.calendar == calendar or alert.first_day > last:
                continue
            if alert.last_day >= first or _goes_on(connection, alert, alert.calendar.period_of(first)):
                found[name] = Reported(alert.id, alert.label)
    return found


def _goes_on(connection: Connection, alert: Alert, period: int) -> bool:
    """Whether a review like the alert's own, of that period or a later one, still found the same rise."""
    query = """SELECT count(*) FROM review_results JOIN reviews ON reviews.id = review_id
               WHERE type = ? AND months = ? AND period >= ? AND NOT is_trial
               AND (result ->> '$.standing') = 'continuing' AND (result ->> '$.worse_since') <= ?"""
    [(reviews,)] = connection.execute(query, [alert.type, alert.months, period, alert.label]).fetchall()
    return bool(reviews)


def _conclude(whole: WholeFleet) -> None:
    alerted, fleet = [result for result in whole.results if result.alert_kinds], whole.fleet
    found = find_reported(whole.settings.db, [own.type for own in alerted], fleet.calendar, fleet.period)
    for result in alerted:
        result.reported = found.get(result.type)
    whole.findings.already_reported = list(found)


def _explain(result: TypeResult, settings: Settings) -> str | None:
    return Words("alerts").reported(result.reported) if result.reported else None


def _headline(findings: Findings) -> str | None:
    return Words("alerts").already_reported(types) if (types := findings.already_reported) else None


ANALYSIS = Analysis(
    title="the search for earlier alerts",
    needs=("ranking",),
    conclude=_conclude,
    fields=("reported",),
    findings=("already_reported",),
    explain=_explain,
    headline=_headline,
)
