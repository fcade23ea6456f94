"""The count model on arrays, as a review runs it."""

import numpy as np
import pandas as pd

from fleetrel.tasks.analyses.counts.assess import assess_last
from fleetrel.tasks.analyses.counts.replay import Replay
from fleetrel.tasks.backtest.trials import past_alerts
from fleetrel.tasks.settings.model import Criteria, Settings
from support.sequential import panel_of


def assess_panel(panel, criteria, confidence):
    return assess_last(Replay(panel, criteria), confidence)


def judged(failures, hours=1.0, rate=np.nan, **panel):
    """The alerts as [period, sequential or trend; types; periods], the standings, and the lasting rises."""
    replay = Replay(panel_of(failures, hours, rate, **panel), Criteria())
    return past_alerts(replay, Settings(), None, pd.DataFrame())
