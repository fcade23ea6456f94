"""The one list of analyses, and the order in which their needs let them run."""

from collections.abc import Iterable
from graphlib import TopologicalSorter

from fleetrel.tasks.analyses.actions.follow import ANALYSIS as ACTIONS
from fleetrel.tasks.analyses.ageing.explain import ANALYSIS as AGEING
from fleetrel.tasks.analyses.analysis import Analysis
from fleetrel.tasks.analyses.causes.entry import ANALYSIS as CAUSES
from fleetrel.tasks.analyses.classical.figures import ANALYSIS as CLASSICAL
from fleetrel.tasks.analyses.comparisons.entry import ANALYSIS as COMPARISONS
from fleetrel.tasks.analyses.counts.assess import ANALYSIS as COUNTS
from fleetrel.tasks.analyses.drivers.entry import ANALYSIS as DRIVERS
from fleetrel.tasks.analyses.extension.entry import ANALYSIS as EXTENSION
from fleetrel.tasks.analyses.factors.entry import ANALYSIS as FACTORS
from fleetrel.tasks.analyses.fleet_wide.compare import ANALYSIS as FLEET_WIDE
from fleetrel.tasks.analyses.forecast.failures import ANALYSIS as FORECAST
from fleetrel.tasks.analyses.groups.roll_up import ANALYSIS as GROUPS
from fleetrel.tasks.analyses.guarantee.entry import ANALYSIS as GUARANTEE
from fleetrel.tasks.analyses.life.entry import ANALYSIS as LIFE
from fleetrel.tasks.analyses.outlook.entry import ANALYSIS as OUTLOOK
from fleetrel.tasks.analyses.ranking.order import ANALYSIS as RANKING
from fleetrel.tasks.analyses.recurrence.from_log import ANALYSIS as RECURRENCE
from fleetrel.tasks.analyses.removals.tally import ANALYSIS as REMOVALS
from fleetrel.tasks.analyses.repeats.search import ANALYSIS as REPEATS
from fleetrel.tasks.analyses.reported.entry import ANALYSIS as REPORTED
from fleetrel.tasks.analyses.sequential.follow import ANALYSIS as SEQUENTIAL
from fleetrel.tasks.analyses.trend.judge import ANALYSIS as TREND
from fleetrel.tasks.analyses.units.concentration import ANALYSIS as UNITS

# In the order in which they are shown.
ANALYSES: dict[str, Analysis] = {
    "counts": COUNTS,
    "sequential": SEQUENTIAL,
    "trend": TREND,
    "fleet_wide": FLEET_WIDE,
    "ranking": RANKING,
    "comparisons": COMPARISONS,
    "guarantee": GUARANTEE,
    "drivers": DRIVERS,
    "forecast": FORECAST,
    "outlook": OUTLOOK,
    "classical": CLASSICAL,
    "groups": GROUPS,
    "ageing": AGEING,
    "units": UNITS,
    "repeats": REPEATS,
    "removals": REMOVALS,
    "causes": CAUSES,
    "recurrence": RECURRENCE,
    "actions": ACTIONS,
    "reported": REPORTED,
    "factors": FACTORS,
    "life": LIFE,
    "extension": EXTENSION,
}


def in_running_order(names: Iterable[str]) -> dict[str, Analysis]:
    """These analyses and all that they need, each after its needs."""
    needs: dict[str, tuple[str, ...]] = {}
    wanted = list(names)
    for name in wanted:
        if name not in needs:
            needs[name] = ANALYSES[name].needs
            wanted += needs[name]
    return {name: ANALYSES[name] for name in TopologicalSorter(needs).static_order()}
