"""How much each unit had been used at any moment. A moment is a number of days since 1970."""

from dataclasses import dataclass
from datetime import date
from typing import Literal, Self

import numpy as np
import pandas as pd

from fleetrel.reliability._arrays import Floats, Indices

# "hours" are whatever the usage has in that column, such as miles.
Measure = Literal["hours", "cycles", "days"]
# The number of a unit that is not named, or that has no usage.
NO_UNIT = -1

_EPOCH = date(1970, 1, 1)


def moment(day: str) -> str:
    """SQL for the start of a day."""
    return f"({day} - DATE '1970-01-01')::DOUBLE"


def moment_of(day: date) -> float:
    return float((day - _EPOCH).days)


def days_of(moments: Floats) -> np.ndarray:
    """The day that each moment is in. It is NaT for an infinite one."""
    return np.floor(np.where(np.isfinite(moments), moments, np.nan)).astype("datetime64[D]").astype("M8[us]")


@dataclass(frozen=True)
class _Curves:
    """Each unit's running sum, as one broken line: the units' times are laid end to end on its axis."""

    axis: Floats
    sums: Floats
    origin: float
    span: float

    @classmethod
    def of(cls, units: int, unit: Indices, starts: Floats, ends: Floats, amounts: Floats) -> Self:
        """The rows are in order of unit and time. Each amount accrues evenly from its start to its end."""
        origin = float(starts.min() - 1) if len(starts) else 0.0
        span = float(ends.max(initial=origin)) - origin + 2
        after = pd.Series(amounts).groupby(unit).cumsum().to_numpy()
        each = np.arange(units)
        axis = np.concatenate(
            [each * span, unit * span + ends - origin, unit * span + starts - origin, (each + 1) * span - 1]
        )
        sums = np.concatenate([np.zeros(units), after, after - amounts, np.bincount(unit, amounts, units)])
        order = np.argsort(axis, kind="stable")
        return cls(axis[order], sums[order], origin, span)

    def at(self, unit: Indices, moments: Floats | float) -> Floats:
        places = unit * self.span + np.clip(moments - self.origin, 0, self.span - 1)
        if not len(self.axis):
            return np.zeros(np.shape(places))
        return np.asarray(np.interp(places, self.axis, self.sums, left=0))


@dataclass(frozen=True)
class UnitClock:
    """The arrays have an entry a unit, and a last one for `NO_UNIT`."""

    # In lower case. The use of a whole fleet is that of a unit whose key starts with a space.
    keys: pd.Index
    # As the usage writes them, and None for a whole fleet.
    names: np.ndarray
    fleets: np.ndarray
    # The moments between which its use is known.
    first: Floats
    last: Floats
    # Its average use a day. That of `NO_UNIT` is the average over the units.
    paces: dict[Measure, Floats]
    _curves: dict[Measure, _Curves]

    @classmethod
    def of(cls, rows: pd.DataFrame) -> Self:
        """`rows` are in order of `subject` and time, with `unit`, `fleet`, `hours` and `cycles`.

        A row's use accrues from `starts` to `ends`. It accounts for the time from `known_from` to
        `known_to`, which in usage by day takes in the idle days.
        """
        unit, keys = pd.factorize(rows["subject"])
        starts, ends, known_from, known_to = (
            rows[name].to_numpy(float) for name in ("starts", "ends", "known_from", "known_to")
        )
        curves: dict[Measure, _Curves] = {
            "hours": _Curves.of(len(keys), unit, starts, ends, rows["hours"].to_numpy(float)),
            "days": _Curves.of(len(keys), unit, known_from, known_to, known_to - known_from),
        }
        if rows["cycles"].notna().any():
            curves["cycles"] = _Curves.of(len(keys), unit, starts, ends, rows["cycles"].to_numpy(float))
        each = rows.groupby(unit)
        names = each["unit"].first().to_numpy(object, na_value=None)
        totals = {measure: own.at(np.arange(len(keys)), np.inf) for measure, own in curves.items()}
        is_named, days = pd.notna(names), totals["days"]
        return cls(
            keys=pd.Index(keys),
            names=np.append(names, [None]),
            fleets=np.append(each["fleet"].last().to_numpy(object), [None]),
            first=np.append(each["known_from"].min().to_numpy(float), -np.inf),
            last=np.append(each["known_to"].max().to_numpy(float), np.inf),
            paces={
                measure: np.append(
                    total / days, total[is_named].sum() / days[is_named].sum() if is_named.any() else np.nan
                )
                for measure, total in totals.items()
            },
            _curves=curves,
        )

    def has(self, measure: Measure) -> bool:
        return measure in self._curves and bool(len(self.keys))

    def number(self, keys: "pd.Series[str] | pd.Index") -> Indices:
        return np.asarray(self.keys.get_indexer(pd.Index(keys)))

    def used(self, measure: Measure, unit: Indices, moments: Floats | float) -> Floats:
        """The use that is known, up to each moment. A unit's days are those for which it has usage."""
        return self._curves[measure].at(unit, moments)

    def aged(self, measure: Measure, unit: Indices, moments: Floats | float, pace: float = np.nan) -> Floats:
        """As `used`, with the unit's average for the time that the usage lacks, or else `pace`.

        Only differences have a meaning.
        """
        if measure == "days":
            return np.zeros(np.shape(unit)) + moments
        if measure not in self._curves:
            return np.zeros(np.shape(unit)) + moments * pace
        own = self.paces[measure][unit]
        with np.errstate(invalid="ignore"):
            unknown = (moments - self.used("days", unit, moments)) * np.where(np.isnan(own), pace, own)
        return self.used(measure, unit, moments) + unknown
