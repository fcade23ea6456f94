"""A type's rate in each period, with its levels before and after each action."""

from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np

from fleetrel.tasks.analyses.actions.result import FollowedAction
from fleetrel.tasks.common.plots import Axis, Bars, Line, Mark, Plot, Rule
from fleetrel.tasks.common.sentences import Sentences
from fleetrel.tasks.common.units import RateUnit
from fleetrel.tasks.fleet.panel import Panel

_say = Sentences("actions")


def plot_actions(actions: Sequence[FollowedAction], panel: Panel, unit: RateUnit) -> Plot:
    """The panel has the one type."""
    calendar = panel.calendar
    stretches = [
        stretch
        for action in actions
        for stretch in (action.before_alert, action.before_action, action.after_action)
        if stretch
    ]
    first = min((calendar.period_of(stretch.first_day) for stretch in stretches), default=panel.periods.start)
    periods = range(first, panel.periods.stop)

    def place(day: date) -> float:
        """A period's bar stands at its middle."""
        period = calendar.period_of(day)
        start, end = calendar.first_day(period), calendar.first_day(period + 1)
        return period - first - 0.5 + (day - start) / (end - start)

    ends = [(place(one.first_day), place(one.last_day + timedelta(days=1)), np.nan) for one in stretches]
    levels = np.repeat([unit.scaled(stretch.rate_per_1000) for stretch in stretches], 3)
    days = sorted({action.effective for action in actions if action.effective})
    marks: list[Mark] = [
        Bars(np.arange(len(periods)), unit.per * panel.rates[0, -len(periods) :], colour="bar"),
        Line(np.ravel(ends), levels, label=_say.level(), colour="accent"),
        *(
            Rule("x", place(day), label=None if later else _say.took_effect(), colour="green", dash="dashed")
            for later, day in enumerate(days)
        ),
    ]
    labels = [calendar.label(period) for period in periods]
    return Plot(_say.chart_title(unit), marks, x=Axis(categories=labels, is_periods=True))
