"""Alerts from earlier reviews that nobody has closed, with how each type has done since."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fleetrel.tasks.analyses.scope import Scope
from fleetrel.tasks.common.blocks import Bullets, Cell, Detailed, Note, Section, Table
from fleetrel.tasks.common.names import type_key
from fleetrel.tasks.common.sentences import Sentence, Sentences, Text
from fleetrel.tasks.fleet.panel import Panel
from fleetrel.tasks.review.conclusion import Review
from fleetrel.tasks.review.wording import standing_sentence
from fleetrel.tasks.store.alerts import STANDING, Alert, read_alerts, read_histories
from fleetrel.tasks.store.connection import open_store

_MOST_WITHDRAWALS = 5

_say = Sentences("earlier")


@dataclass(frozen=True, kw_only=True)
class CarriedAlert:
    alert: Alert
    note: str | None
    # How the type stands in this review.
    standing: Sentence
    # Periods with a rate since the alert.
    later: int
    # Failures per unit of use "since", "during" and "before" the alert's period, where known.
    rates: dict[str, float]


def earlier_alerts(review: Review, scope: Scope, withdrawals: Sequence[Text]) -> list[Section]:
    rows = [_row(carried, review, scope) for carried in carried_alerts(review, scope.panel)]
    if not rows and not withdrawals:
        return []
    first, rest = withdrawals[:_MOST_WITHDRAWALS], withdrawals[_MOST_WITHDRAWALS:]
    blocks = [
        Note(_say.intro()) if rows else None,
        Table.headed(_say.table(), [None] * 3, rows, key="earlier"),
        Bullets(first) if first else None,
        Section("withdrawals", None, [Bullets(rest) if rest else None]),
    ]
    return [Section("earlier", _say.title(), blocks, place="board")]


def _row(carried: CarriedAlert, review: Review, scope: Scope) -> list[Cell]:
    alert = carried.alert
    unit = scope.rate_unit(review.by_type.get(type_key(alert.type)))
    rates = {span: unit.per * rate for span, rate in carried.rates.items()}
    return [
        Detailed(scope.name(alert.type), [alert.summary, alert.id]),
        Detailed(_say.state(alert.state), [carried.note or ""]),
        _say.since(review.label, carried.standing, carried.later, rates, unit, alert.label, scope.calendar),
    ]


def carried_alerts(review: Review, panel: Panel) -> list[CarriedAlert]:
    # A review made in a notebook has no store.
    if not review.settings.db.exists():
        return []
    with open_store(review.settings.db) as connection:
        alerts, histories = read_alerts(connection), read_histories(connection)
    rows = {type_key(name): row for row, name in enumerate(panel.names)}
    carried = []
    for alert in alerts:
        key = type_key(alert.type)
        result = review.by_type.get(key)
        is_told_above = alert.label == review.label and result is not None and result.alert_kinds
        if alert.state not in STANDING or alert.last_day > review.last_day or is_told_above:
            continue
        if result is not None or review.is_whole_fleet:
            later, rates = _rates_around(alert, panel, rows[key]) if key in rows else (0, {})
            note = histories[alert.id][-1].note
            carried.append(
                CarriedAlert(
                    alert=alert, note=note, standing=standing_sentence(result), later=later, rates=rates
                )
            )
    return carried


def _rates_around(alert: Alert, panel: Panel, row: int) -> tuple[int, dict[str, float]]:
    hours, failures, periods = panel.hours[row], panel.failures[row], np.array(panel.periods)
    usable = (hours > 0) & np.isfinite(failures)
    # A period that holds the alert's and more besides belongs to no span.
    first = panel.calendar.period_of(alert.first_day)
    last = panel.calendar.period_of(alert.last_day)
    spans = {
        "since": periods > last,
        "during": (periods >= first) & (periods <= last) & (alert.months >= panel.calendar.months),
        "before": periods < first,
    }
    rates = {
        name: failures[used].sum() / hours[used].sum()
        for name, span in spans.items()
        if (used := usable & span).any()
    }
    return int((usable & spans["since"]).sum()), rates
