"""Field names are those of `actions` in results.json."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from fleetrel.reliability._actions import RateRatio


@dataclass(frozen=True, kw_only=True)
class Stretch:
    """A type's record over whole periods, with exact bounds on its rate."""

    first_day: date
    last_day: date
    hours: float
    failures: int
    rate_per_1000: float
    rate_per_1000_lower: float
    rate_per_1000_upper: float


@dataclass(frozen=True, kw_only=True)
class Sufficiency:
    """The further record that should settle a verdict, if the rate and the use stay as they are."""

    last_day: date
    hours: float
    failures: float


@dataclass(frozen=True, kw_only=True)
class FollowedAction:
    id: int
    type: str
    # The alert that it answers, if any, and that alert's period.
    alert: str | None
    period: str | None
    owner: str | None
    due: date | None
    effective: date | None
    description: str | None
    # planned, overdue, cancelled or relapsed; or else that of its `Effect`.
    verdict: str
    # Before the rise that the action followed, if it followed one.
    before_alert: Stretch | None = None
    before_action: Stretch | None = None
    after_action: Stretch | None = None
    # The rate after the action, over each of the other two.
    against_before_alert: RateRatio | None = None
    against_before_action: RateRatio | None = None
    # The failures that each of those two rates would have given after the action.
    expected_as_before_alert: float | None = None
    expected_as_before_action: float | None = None
    is_settled: bool = False
    # None if it is settled, or if ten more years would not settle it.
    suffices: Sufficiency | None = None
    # The ids of the type's actions whose effect cannot be told from this one's.
    shared_with: Sequence[int] = ()
    # The id of the type's next action, if the record was cut there.
    followed_by: int | None = None

    @property
    def is_open(self) -> bool:
        return self.verdict in ("planned", "overdue")
