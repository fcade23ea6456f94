"""The outlook of a fleet. Field names are those of the JSON, which users' programs read."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import pandas as pd

from fleetrel.reliability._outlook import Outlook, Prospect

Absence = Literal["retired", "no_use", "no_record"]

# A rate that stays within this factor is called level.
_LEVEL = 1.15


@dataclass(frozen=True, kw_only=True)
class TypeOutlook(Outlook):
    """Use is in `measure`. `overdue` counts the items already past the `interval`, which come off at once."""

    type: str
    measure: str
    cost_failure: float | None
    cost_planned: float | None
    interval: float | None
    overdue: int

    @property
    def rates(self) -> dict[str, float]:
        """Failures per unit of use, in the periods that have any use."""
        return {own.period: own.failures / own.use for own in self.periods if own.use}

    @property
    def peak(self) -> str:
        """The period with the highest rate."""
        return max(self.rates.items(), key=lambda own: own[1])[0]

    @property
    def course(self) -> Literal["level", "rising", "falling", "wave"]:
        periods, rates = list(self.rates), list(self.rates.values())
        if not rates or max(rates) <= _LEVEL * min(rates):
            return "level"
        return "falling" if self.peak == periods[0] else "rising" if self.peak == periods[-1] else "wave"


@dataclass(frozen=True, slots=True)
class LeftOut:
    type: str
    reason: Absence


@dataclass(frozen=True, kw_only=True)
class FleetOutlook(Prospect):
    """All the types together, after `period`. The cost leaves out the types that are `unpriced`.

    `plan` names the plan of use, and is None for today's use.
    """

    period: str
    plan: str | None
    unpriced: list[str]
    left_out: list[LeftOut]
    notes: list[str]


@dataclass(frozen=True, kw_only=True)
class FullOutlook(FleetOutlook):
    """With each type's own outlook, the dearest first."""

    types: list[TypeOutlook]

    def to_frame(self) -> pd.DataFrame:
        """One row a type and period. `fleet_frame()` has their sums."""
        return pd.concat({own.type: own.to_frame() for own in self.types}, names=["type"])

    def fleet_frame(self) -> pd.DataFrame:
        """One row a period, for all the types together."""
        return super().to_frame().drop(columns=["use", "pool"])

    def _summary(self) -> Mapping[str, object]:
        return {
            "types": len(self.types),
            **super()._summary(),
            "types without a cost": len(self.unpriced) or None,
        }
