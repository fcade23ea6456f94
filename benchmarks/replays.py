"""Arrays through the review's own tests, with default settings. It is not a benchmark."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

from fleetrel.tasks.analyses.counts.replay import Replay
from fleetrel.tasks.backtest.trials import FEWEST_EARLIER, past_alerts
from fleetrel.tasks.common.calendar import HALF_YEARS
from fleetrel.tasks.fleet.panel import Panel
from fleetrel.tasks.settings.model import Criteria, Settings

SHARED = Path(__file__).resolve().parents[2] / "shared"
# The real fleets to which the prior is fitted.
FITTED_ON = ("lanl", "subway")


def replay_of(hours, failures, *, given=np.nan, calendar=HALF_YEARS, **criteria):
    """From [types, periods] arrays that begin with a year."""
    first = 2000 * calendar.per_year
    names, periods = [str(row) for row in range(len(hours))], range(first, first + hours.shape[1])
    panel = Panel(names, periods, hours, 1.0 * failures, np.full(hours.shape, given), calendar)
    return Replay(panel, Criteria(**criteria))


def judged(replay):
    """The alerts as [period, sequential or trend; types; periods], and the standings."""
    return past_alerts(replay, Settings(), None, pd.DataFrame())[:2]


def alerts_in(replay):
    return judged(replay)[0]


def field_panels():
    """Each real fleet's hours and failures, with a row a type and a column a half-year."""
    records = pd.concat(pd.read_csv(SHARED / "field" / name) for name in ("panels.csv", "more_panels.csv"))
    panels = {}
    for name, own in records.groupby("set"):
        periods = own["period"].map(HALF_YEARS.parse)
        labels = [HALF_YEARS.label(period) for period in range(periods.min(), periods.max() + 1)]
        table = own.pivot(index="type", columns="period")
        panels[name] = [table[figure].reindex(columns=labels) for figure in ("hours", "failures")]
    return panels


def compared_cells(hours, failures):
    """The rows and columns of the type-periods that have three earlier ones."""
    usable = (hours > 0) & np.isfinite(failures)
    return np.nonzero(usable & (usable.cumsum(axis=1) > FEWEST_EARLIER))


def area(real, doubled):
    """The chance that a doubled count gets a smaller p than a real one. Ties count half."""
    return stats.mannwhitneyu(real, np.ravel(doubled)).statistic / (np.size(real) * np.size(doubled))


def forecast_error(failures, expected):
    return np.abs(np.log((failures + 0.5) / (expected + 0.5))).mean()
