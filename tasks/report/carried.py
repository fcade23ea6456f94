"""Alerts from earlier reviews that nobody has closed, with how each type has done since."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fleetrel.tasks.analyses.results import TypeResult
from fleetrel.tasks.analyses.scope import Scope
from fleetrel.tasks.common.blocks import Block, Bullets, Cell, Detailed, Section, Table
from fleetrel.tasks.common.names import type_key
from fleetrel.tasks.common.sentences import Sentences, Text
from fleetrel.tasks.fleet.panel import Panel
from fleetrel.tasks.review.conclusion import Review
from fleetrel.tasks.review.wording import standing_sentence
from fleetrel.tasks.store.alerts import STANDING, Alert, read_alerts, read_histories
from fleetrel.tasks.store.connection import open_store

_say = Sentences("alerts")
# For the board. The annex has the rest.
_MOST_WITHDRAWALS = 5


@dataclass(frozen=True, kw_only=True)
class CarriedAlert:
    alert: Alert
    note: str | None
    # The type in this review.
    result: TypeResult | None
    # Failures per unit of use "since", "during" and "before" the alert's period, where known.
    rates: dict[str, float]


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
            rates = _rates_around(alert, panel, rows[key]) if key in rows else {}
            note = histories[alert.id][-1].note
            carried.append(CarriedAlert(alert=alert, note=note, result=result, rates=rates))
    return carried


def earlier_alerts(review: Review, scope: Scope, withdrawals: Sequence[Text]) -> list[Section]:
    blocks: list[Block] = []
    if carried := carried_alerts(review, scope.panel):
        rows = [_row(one, scope) for one in carried]
        heading, note = _say.earlier_table(scope.period), _say.until_closed()
        blocks.append(Table.headed(heading, [None] * 3, rows, note, key="earlier"))
    if withdrawals:
        blocks.append(Bullets(withdrawals[:_MOST_WITHDRAWALS]))
    if more := withdrawals[_MOST_WITHDRAWALS:]:
        blocks.append(Section("withdrawals", None, [Bullets(more)]))
    return [Section("earlier", _say.earlier_title(), blocks, place="board")] if blocks else []


def _row(one: CarriedAlert, scope: Scope) -> list[Cell]:
    alert, since = one.alert, []
    if "since" in one.rates:
        unit = scope.rate_unit(one.result)
        rates = {span: unit.per * rate for span, rate in one.rates.items()}
        since.append(_say.rates_around(alert.label, unit, **rates))
    return [
        Detailed(scope.name(alert.type), [alert.sentence, alert.id]),
        Detailed(_say.state(alert.state), [one.note] if one.note else []),
        Detailed(_say.standing_now(standing_sentence(one.result)), since),
    ]


def _rates_around(alert: Alert, panel: Panel, row: int) -> dict[str, float]:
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
    return {
        name: failures[used].sum() / hours[used].sum()
        for name, span in spans.items()
        if (used := usable & span).any()
    }
