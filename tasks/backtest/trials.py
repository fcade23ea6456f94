"""Each type-period of a batch, as each rule would have judged and forecast it."""

import numpy as np
import pandas as pd
from scipy import special

from fleetrel.reliability._arrays import Floats, Indices, Mask
from fleetrel.reliability._counts import CompoundLaw, Law, past_rates, quantile
from fleetrel.tasks.analyses.analysis import Batch
from fleetrel.tasks.analyses.counts.replay import Replay
from fleetrel.tasks.analyses.forecast.failures import next_laws
from fleetrel.tasks.analyses.sequential.follow import follow_types
from fleetrel.tasks.analyses.trend.judge import judge
from fleetrel.tasks.settings.model import Settings
from fleetrel.tasks.settings.sequential import PlanSettings

KINDS = ("period", "sequential", "trend")
RULES = ("fleetrel", "classical", "poisson")
USUAL_K = 2.0
# The rules are compared where each has something to go on.
FEWEST_EARLIER = 3

_Figures = dict[str, Floats]


def replay_batch(batch: Batch) -> pd.DataFrame:
    """A row for each type-period that was tested or had an alert. A rule's columns begin with its name."""
    panel, replay = batch.panel, batch.replay
    alerts, standing, is_significant = past_alerts(
        replay, batch.settings, batch.criteria.plan, batch.fleet.dated_failures
    )
    has_alert = np.asarray(alerts.any(axis=0))
    is_rising = is_significant | alerts[KINDS.index("sequential")]
    usable = np.isfinite(panel.rates)
    earlier = usable.cumsum(axis=1) - usable
    tables = []
    for column, period in enumerate(panel.periods):
        found = replay.expect(np.arange(len(panel.names)), column)
        levels = found.for_all(replay.test.alert_count(found.law))
        rules = {
            "fleetrel": {"alert_count": levels, **_our_forecast(batch, column, has_alert, is_rising)},
            **_simple_rules(batch, column),
        }
        table = pd.DataFrame(
            {
                "type": panel.names,
                "period": period,
                "hours": panel.hours[:, column],
                "failures": panel.failures[:, column],
                "expected": found.for_all(found.law.expected),
                **{f"{kind}_alert": own[:, column] for kind, own in zip(KINDS, alerts, strict=True)},
                "standing": standing[:, column],
                "compared": found.is_testable & usable[:, column] & (earlier[:, column] >= FEWEST_EARLIER),
                **{f"{rule}_{name}": own for rule in RULES for name, own in rules[rule].items()},
            }
        )
        tables.append(table[found.is_testable | has_alert[:, column]])
    return pd.concat(tables, ignore_index=True)


def past_alerts(
    replay: Replay, settings: Settings, plan: PlanSettings | None, dated_failures: pd.DataFrame
) -> tuple[Mask, np.ndarray, Mask]:
    """[kinds, types, periods]; each standing; and where a lasting rise was significant."""
    sequential = np.zeros(replay.panel.hours.shape, dtype=bool)
    for row, own in enumerate(follow_types(replay, plan, settings.sequential, dated_failures)):
        sequential[row, own.alerts] = True
    rises, standings = judge(replay, sequential, settings.trend)
    alerts = np.array([np.isfinite(replay.accepted), sequential, standings.rise_alerts])
    return alerts, standings.standing, rises.is_significant


def _our_forecast(batch: Batch, column: int, has_alert: Mask, is_rising: Mask) -> _Figures:
    """What the review before had forecast, put at the use that then came."""
    hours = batch.panel.hours
    if column == 0:
        return _forecast(batch, np.zeros(0, dtype=np.intp), CompoundLaw(np.zeros(0), np.zeros(0)))
    rows, _, law = next_laws(batch.replay, column - 1, has_alert[:, column - 1], is_rising[:, column - 1])
    growth = hours[rows, column] / hours[rows, column - 1]
    is_used = growth > 0
    return _forecast(batch, rows[is_used], law.take(is_used).times(growth[is_used]))


def _simple_rules(batch: Batch, column: int) -> dict[str, _Figures]:
    panel, wanted = batch.panel, batch.settings.classical
    past, hours = (
        past_rates(panel.hours[:, :column], panel.failures[:, :column], wanted.periods),
        panel.hours[:, column],
    )
    classical = {"alert_count": past.alert_count(wanted.k or USUAL_K, hours), "forecast": past.mean * hours}
    for name, level in _levels(batch).items():
        classical[name] = np.round(np.maximum(past.level(special.ndtri(level)), 0) * hours)

    given = panel.given_rates[:, column]
    due = np.where(np.isfinite(given), given, past.pooled) * hours
    rows = np.flatnonzero(due >= 0)
    law = CompoundLaw(due[rows], np.zeros(len(rows)))
    levels = np.full(len(hours), np.nan)
    levels[rows] = quantile(law, 1 - batch.criteria.alpha) + 1
    return {"classical": classical, "poisson": {"alert_count": levels, **_forecast(batch, rows, law)}}


def _levels(batch: Batch) -> dict[str, float]:
    tail = (1 - batch.settings.confidence) / 2
    return {"lower": tail, "upper": 1 - tail, "spares": batch.criteria.service_level}


def _forecast(batch: Batch, rows: Indices, law: Law) -> _Figures:
    known = {"forecast": law.expected} | {
        name: quantile(law, level) for name, level in _levels(batch).items()
    }
    figures = {name: np.full(len(batch.panel.names), np.nan) for name in known}
    for name, values in known.items():
        figures[name][rows] = values
    return figures
