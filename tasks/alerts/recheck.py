"""Finding the alerts that changed data no longer support.

An alert is withdrawn only if the loads and its type's figures have both changed, and the change is what takes
the alert away. So other settings, another count model or another way to derive the figures withdraw nothing.
"""

import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import lru_cache, partial

from fleetrel.tasks.alerts.basis import Basis, floor_of
from fleetrel.tasks.alerts.rises import Rise, counts_alone, gather_rises, run_tests_again
from fleetrel.tasks.analyses.results import TypeResult
from fleetrel.tasks.common.calendar import Calendar
from fleetrel.tasks.common.database import Connection
from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.common.names import type_key
from fleetrel.tasks.common.sentences import Sentence, Sentences
from fleetrel.tasks.fleet.aliases import names_of_one_type
from fleetrel.tasks.fleet.model import Fleet
from fleetrel.tasks.fleet.panel import Panel
from fleetrel.tasks.fleet.query import Query, gather_inputs
from fleetrel.tasks.fleet.read import NoRecordsError, read_fleet_under
from fleetrel.tasks.review.conclusion import Review
from fleetrel.tasks.review.wording import standing_sentence
from fleetrel.tasks.settings.model import Settings
from fleetrel.tasks.store.alerts import STANDING, Alert, read_alerts
from fleetrel.tasks.store.connection import open_store
from fleetrel.tasks.store.load_history import excluded_types

_say = Sentences("alerts")

Names = Mapping[str, Sequence[str]]


@dataclass(frozen=True)
class Recheck:
    # What to say of each, by its id.
    withdrawn: dict[str, Sentence] = field(default_factory=dict)
    # Alerts that stand, with their types' present names and figures for a basis.
    rebased: list[Alert] = field(default_factory=list)
    # By id: those that stand beside a withdrawn one, whose message may have held back theirs.
    uncovered: dict[str, Rise] = field(default_factory=dict)


def recheck_alerts(review: Review, fleet: Fleet) -> Recheck:
    """Each stored alert that the review does not confirm is tested under the criteria that raised it."""
    found = Recheck()
    if review.is_trial:
        return found
    with open_store(review.settings.db) as connection:
        names = names_of_one_type(connection, review.settings.aliases)
        # Leaving a type out is not a correction of its data.
        left_out = {*map(type_key, (*excluded_types(connection), *review.settings.input.exclude_types))}
        alerts = [
            alert
            for alert in read_alerts(connection)
            if not alert.is_merged and type_key(alert.type) not in left_out
            if _is_in_doubt(alert, _names_now(alert, names), review)
        ]
        loads = {day: _loads_until(connection, day) for day in {alert.last_day for alert in alerts}}
    # Reading a fleet is the dear part, and most reviews bring no load for an earlier alert's time.
    stale = [alert for alert in alerts if _is_stale(alert, _names_now(alert, names), loads[alert.last_day])]
    # Alerts come in order of period, so each fleet is read once however many criteria its alerts have.
    fleet_of = lru_cache(maxsize=1)(partial(_fleet_of, review, fleet))
    for (calendar, period, criteria), alike in _by_test(stale).items():
        try:
            then = fleet_of(calendar, period, _tested_count(criteria))
        except NoRecordsError:
            gone = [alert for alert in alike if Basis.from_json(alert.basis).loads != loads[alert.last_day]]
            found.withdrawn.update({alert.id: _withdrawal(alert, None) for alert in gone})
        except InputError:
            # Data too coarse for the alert's period say nothing against it.
            continue
        else:
            _judge(alike, then, criteria, names, found)
    beside = _beside_withdrawn(alerts, found, names)
    for (calendar, period, criteria), alike in _by_test(beside).items():
        try:
            then = fleet_of(calendar, period, _tested_count(criteria))
        except InputError:
            continue
        settings = _as_then(review.settings, calendar, _tested_count(criteria))
        found.uncovered.update(_rises(alike, then, criteria, names, settings))
    return found


def _names_now(alert: Alert, names: Names) -> Sequence[str]:
    return names.get(type_key(alert.type), [type_key(alert.type)])


def _is_in_doubt(alert: Alert, own_names: Sequence[str], review: Review) -> bool:
    result = next((review.by_type[name] for name in own_names if name in review.by_type), None)
    # A type that has lost an alias has lost failures to another type, and not to a correction.
    if (result is None and not review.is_whole_fleet) or not {*alert.names} <= {*own_names}:
        return False
    if alert.label == review.label:
        return alert.state != "withdrawn" and not (result and result.alert_kinds)
    return alert.state in STANDING


def _by_test(alerts: Sequence[Alert]) -> dict[tuple[Calendar, int, str], list[Alert]]:
    groups = defaultdict(list)
    for alert in alerts:
        criteria = {name: value for name, value in json.loads(alert.criteria).items() if name != "aliases"}
        groups[alert.calendar, alert.period, json.dumps(criteria)].append(alert)
    return groups


def _tested_count(criteria: str) -> str:
    return str(json.loads(criteria).get("tested_count", "removals"))


def _as_then(settings: Settings, calendar: Calendar, tested: str) -> Settings:
    return settings.model_copy(update={"period_length": calendar.name, "tested_count": tested})


def _fleet_of(review: Review, own: Fleet, calendar: Calendar, period: int, tested: str) -> Fleet:
    if (calendar, period, tested) == (own.calendar, own.period, review.settings.tested_count):
        return own
    return read_fleet_under(_as_then(review.settings, calendar, tested), period)


def _loads_until(connection: Connection, day: date) -> list[int]:
    """Those that a fleet would be read from, for a period that ends on this day."""
    months = Calendar.named("month")
    gather_inputs(query := Query(connection, months.period_of(day), months))
    return [load for (load,) in query.all("SELECT load_id FROM inputs ORDER BY load_id")]


def _is_stale(alert: Alert, own_names: Sequence[str], loads: Sequence[int]) -> bool:
    basis = Basis.from_json(alert.basis)
    return basis.loads != loads or not basis.is_whole or {*alert.names} != {*own_names}


def _find_rows(alerts: Sequence[Alert], fleet: Fleet, names: Names) -> tuple[Panel, dict[str, int]]:
    """The panel of the alerts' types as they are named now, and the row of each alert that has one."""
    keys = {name for alert in alerts for name in _names_now(alert, names)}
    types = [name for name in fleet.counts["type"].unique() if type_key(name) in keys]
    panel = Panel.of(counts_alone(fleet, types))
    by_key = {type_key(name): row for row, name in enumerate(panel.names)}
    rows = {alert.id: by_key[name] for alert in alerts for name in _names_now(alert, names) if name in by_key}
    return panel, rows


def _judge(alerts: Sequence[Alert], fleet: Fleet, criteria: str, names: Names, found: Recheck) -> None:
    panel, rows = _find_rows(alerts, fleet, names)
    loads = sorted(one.load_id for one in fleet.inputs)
    changed = []
    for alert in alerts:
        then, own_names = Basis.from_json(alert.basis), _names_now(alert, names)
        is_reloaded = loads != then.loads
        if (row := rows.get(alert.id)) is None:
            if is_reloaded:
                found.withdrawn[alert.id] = _withdrawal(alert, None)
            continue
        now = Basis.of(panel, row, loads, then.floor)
        if is_reloaded and not then.has_figures_of(now) and _may_be_corrected(alert, own_names, then, now):
            changed.append((alert, then, now))
        elif now != then:
            found.rebased.append(replace(alert.renamed(panel.names[row], own_names), basis=now.to_json()))
    results = run_tests_again(panel, fleet, criteria) if changed else []
    for alert, then, now in changed:
        result = results[rows[alert.id]]
        if result.alert_kinds:
            basis = replace(now, floor=floor_of(result)).to_json()
            found.rebased.append(replace(alert.renamed(result.type, _names_now(alert, names)), basis=basis))
        elif not result.errors and (
            then.is_undercut_by(now) or _would_alert(then.panel(panel, rows[alert.id]), fleet, criteria)
        ):
            found.withdrawn[alert.id] = _withdrawal(alert, result)


def _would_alert(former: Panel, fleet: Fleet, criteria: str) -> bool:
    """If the present model finds nothing in the former figures either, the model is what has changed."""
    return bool(run_tests_again(former, fleet.without_log(), criteria)[0].alert_kinds)


def _may_be_corrected(alert: Alert, own_names: Sequence[str], then: Basis, now: Basis) -> bool:
    """A new alias changes every figure. Only fewer failures than there were without it show a correction."""
    return {*alert.names} == {*own_names} or (now.failures[-1] or 0) < (then.failures[-1] or 0)


def _withdrawal(alert: Alert, result: TypeResult | None) -> Sentence:
    return _say.withdrawal(alert.type, alert.label, standing_sentence(result))


def _beside_withdrawn(alerts: Sequence[Alert], found: Recheck, names: Names) -> list[Alert]:
    """Those that stand, and share their type and some of their time with one that is withdrawn."""
    gone = defaultdict(list)
    for alert in alerts:
        if alert.id in found.withdrawn:
            gone[_names_now(alert, names)[0]].append(alert)
    return [
        alert
        for alert in alerts
        if alert.id not in found.withdrawn and alert.state in STANDING
        if any(
            other.last_day >= alert.first_day and other.since <= alert.last_day
            for other in gone.get(_names_now(alert, names)[0], ())
        )
    ]


def _rises(
    alerts: Sequence[Alert], fleet: Fleet, criteria: str, names: Names, settings: Settings
) -> dict[str, Rise]:
    panel, rows = _find_rows(alerts, fleet, names)
    results = run_tests_again(panel, fleet, criteria) if rows else []
    alerting = {alert: results[row] for alert, row in rows.items() if results[row].alert_kinds}
    for result in alerting.values():
        result.name = fleet.catalogue["name"].dropna().get(result.type)
    rises = gather_rises([(result, criteria) for result in alerting.values()], fleet, names, settings)
    return dict(zip(alerting, rises, strict=True))
