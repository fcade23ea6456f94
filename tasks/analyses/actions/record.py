"""One type's use and failures between two days."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Self

import numpy as np

from fleetrel.reliability._actions import Tally
from fleetrel.reliability._arrays import Floats, Indices, Mask
from fleetrel.reliability._counts import mean_count_bounds
from fleetrel.tasks.analyses.actions.result import Stretch
from fleetrel.tasks.common.calendar import Calendar
from fleetrel.tasks.fleet.model import Fleet


@dataclass(frozen=True, kw_only=True)
class Record:
    """The periods that have both use and a count, oldest first."""

    calendar: Calendar
    periods: Indices
    hours: Floats
    failures: Floats

    @classmethod
    def of(cls, fleet: Fleet, name: str) -> Self:
        counts = fleet.counts
        own = counts[(counts["type"] == name) & (counts["hours"] > 0) & counts["failures"].notna()]
        return cls(
            calendar=fleet.calendar,
            periods=own["period"].to_numpy(int),
            hours=own["hours"].to_numpy(float),
            failures=own["failures"].to_numpy(float),
        )

    def divided(self, finer: Fleet | None, name: str) -> Self:
        """In the short periods of `finer`, if they hold what its own do."""
        if finer is None:
            return self
        fine = self.of(finer, name)
        fine = fine.keeping(fine.within(self))
        is_same = fine.failures.sum() == self.failures.sum() and np.isclose(
            fine.hours.sum(), self.hours.sum()
        )
        return fine if is_same else self

    def keeping(self, kept: Mask) -> Self:
        return replace(self, periods=self.periods[kept], hours=self.hours[kept], failures=self.failures[kept])

    def between(self, start: date, end: date) -> Self:
        """The periods that lie wholly from `start` up to, but not including, `end`."""
        first = self.calendar.period_of(start)
        first += self.calendar.first_day(first) < start
        return self.keeping((self.periods >= first) & (self.periods < self.calendar.period_of(end)))

    def followed_by(self, part: "Record") -> Self:
        """With one more period, of which `part` has the first months."""
        if not len(part.periods):
            return self
        return replace(
            self,
            periods=np.append(self.periods, part.periods[0] * part.calendar.months // self.calendar.months),
            hours=np.append(self.hours, part.hours.sum()),
            failures=np.append(self.failures, part.failures.sum()),
        )

    def within(self, longer: "Record") -> Mask:
        """Which periods lie in one of those of a record with periods at least as long."""
        return np.isin(self.periods * self.calendar.months // longer.calendar.months, longer.periods)

    def tally(self, calendar: Calendar) -> Tally | None:
        if not len(self.periods):
            return None
        periods = len(self.periods) * self.calendar.months / calendar.months
        return Tally(failures=float(self.failures.sum()), use=float(self.hours.sum()), periods=periods)

    def expected_in(self, other: "Record") -> float | None:
        """The failures that its rate would give in the other's use."""
        if not (len(self.periods) and len(other.periods)):
            return None
        return float(self.failures.sum() / self.hours.sum() * other.hours.sum())

    def stretch(self, confidence: float) -> Stretch | None:
        if not len(self.periods):
            return None
        hours, failures = float(self.hours.sum()), self.failures.sum(keepdims=True)
        lower, upper = mean_count_bounds(failures, confidence)
        return Stretch(
            first_day=self.calendar.first_day(int(self.periods[0])),
            last_day=self.calendar.last_day(int(self.periods[-1])),
            hours=hours,
            failures=int(failures[0]),
            rate_per_1000=float(1000 * failures[0] / hours),
            rate_per_1000_lower=float(1000 * lower[0] / hours),
            rate_per_1000_upper=float(1000 * upper[0] / hours),
        )
