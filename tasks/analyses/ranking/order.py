"""The types side by side: which alerts stand out among so many tests, and which type comes first."""

import math
from dataclasses import dataclass

import numpy as np

from fleetrel.reliability._counts import q_values
from fleetrel.tasks.analyses.analysis import Analysis, WholeFleet
from fleetrel.tasks.analyses.results import TypeResult


@dataclass(frozen=True, slots=True)
class StillWorse:
    type: str
    since: str | None


def _conclude(whole: WholeFleet) -> None:
    tested = [result for result in whole.results if math.isfinite(result.alpha_min)]
    _allow_for_their_number(tested, whole.settings.alpha)
    whole.results.sort(key=_worst_first)
    whole.findings.still_worse = [
        StillWorse(result.type, result.worse_since) for result in whole.results if result.is_still_worse
    ]


def _allow_for_their_number(tested: list[TypeResult], alpha: float) -> None:
    if not tested:
        return
    chances = np.array([(result.alpha_min, result.chance_by_scatter) for result in tested])
    adjusted = np.transpose([q_values(own) for own in chances.T]).tolist()
    for result, (q_value, by_scatter) in zip(tested, adjusted, strict=True):
        result.q_value, result.stands_out = q_value, result.verdict == "H1" and by_scatter <= alpha


def _worst_first(result: TypeResult) -> tuple[int, bool, float, float, str]:
    """New alerts, then those that continue, then the types that are still worse without one.

    When the whole fleet has risen, the alerts that went beyond it come before all those, and the others go
    by their chance given the fleet.
    """
    kinds = result.alert_kinds
    rank = int(result.is_continuing) if kinds else 2 if result.is_continuing else 3
    if (own := result.against_fleet) and own.rose:
        return -1 if own.rose == "beyond" else rank, False, own.p, -own.ratio, result.type
    if result.verdict == "untested":
        return rank if kinds else 3, True, math.inf, 0, result.type
    # The count settles the order where the chances are equal, as they are at 0 and at 1.
    excess = (result.failures or 0) - result.expected
    return rank, "period" not in kinds, result.alpha_min, -excess, result.type


ANALYSIS = Analysis(
    title="the ranking",
    needs=("counts", "sequential", "trend", "fleet_wide"),
    conclude=_conclude,
    fields=("q_value", "stands_out"),
    findings=("still_worse",),
    is_essential=True,
)
