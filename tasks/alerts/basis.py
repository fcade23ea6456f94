"""The inputs that raised an alert. It can be withdrawn only once they have changed."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from fleetrel.reliability._arrays import Floats
from fleetrel.tasks.analyses.results import TypeResult
from fleetrel.tasks.fleet.panel import Panel


@dataclass(frozen=True, kw_only=True)
class Basis:
    """The lists end with the alert's own period. None is missing."""

    loads: Sequence[int]
    hours: Sequence[float | None]
    failures: Sequence[float | None]
    rates: Sequence[float | None]
    # Whether the lists are the type's whole record. A store of an earlier format kept only the last period.
    is_whole: bool = True
    # With fewer failures in as much use, the test of that time would have raised no alert.
    floor: float | None

    @classmethod
    def of(cls, panel: Panel, row: int, loads: Sequence[int], floor: float | None) -> Self:
        figures = _figures(panel, row)
        has_record = np.isfinite(figures[:2]).any(axis=0)
        start = int(has_record.argmax()) if has_record.any() else -1
        hours, failures, rates = (
            [value if math.isfinite(value) else None for value in values]
            for values in figures[:, start:].tolist()
        )
        return cls(loads=sorted(loads), hours=hours, failures=failures, rates=rates, floor=floor)

    def to_json(self) -> str:
        return json.dumps(vars(self))

    @classmethod
    def from_json(cls, text: str) -> Self:
        return cls(**json.loads(text))

    @property
    def figures(self) -> Floats:
        return np.array([self.hours, self.failures, self.rates], float)

    def has_figures_of(self, now: "Basis") -> bool:
        theirs = now.figures if self.is_whole else now.figures[:, -1:]
        return theirs.shape == self.figures.shape and np.allclose(
            theirs, self.figures, rtol=1e-9, atol=0, equal_nan=True
        )

    def is_undercut_by(self, now: "Basis") -> bool:
        """Whether the period's own count has fallen below the floor, allowing for a change in its use."""
        (hours, failures, _), (hours_now, failures_now, _) = self.figures[:, -1], now.figures[:, -1]
        scale = hours_now / hours if hours > 0 and hours_now > 0 else 1
        return not failures_now >= scale * min(failures, math.inf if self.floor is None else self.floor)

    def panel(self, like: Panel, row: int) -> Panel:
        """The type in `row`, with these figures in place of those that it has now."""
        figures = self.figures
        if not self.is_whole:
            figures = np.hstack([_figures(like, row)[:, :-1], figures])
        hours, failures, rates = figures[:, None]
        periods = range(like.periods.stop - figures.shape[1], like.periods.stop)
        return replace(like.take([row]), periods=periods, hours=hours, failures=failures, given_rates=rates)


def floor_of(result: TypeResult) -> float | None:
    floor = result.alert_count if "period" in result.alert_kinds else result.expected
    return floor if floor and math.isfinite(floor) else None


def _figures(panel: Panel, row: int) -> Floats:
    return np.array([panel.hours[row], panel.failures[row], panel.given_rates[row]])
