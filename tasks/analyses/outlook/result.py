"""The outlook of a fleet. Field names are those of the JSON, which users' programs read."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import pandas as pd

from fleetrel.reliability._outlook import Outlook, Prospect

if TYPE_CHECKING:
    from fleetrel.reliability._outlook import OutlookPeriod

Absence = Literal["retired", "no_use", "no_record"]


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
    def peak(self) -> "OutlookPeriod":
        return max(self.periods, key=lambda own: own.failures)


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
