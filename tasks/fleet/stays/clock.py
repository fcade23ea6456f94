"""How much each unit had been used at any moment. A moment is a number of days since 1970."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Literal, NamedTuple, Self

import numpy as np
import pandas as pd

from fleetrel.reliability._arrays import Floats, Indices, Mask
from fleetrel.tasks.common.spans import YEARS

# "hours" are whatever the usage has in that column, such as miles. Arrays hold a measure's place here.
Measure = Literal["hours", "cycles", "days"]
MEASURES: tuple[Measure, ...] = ("hours", "cycles", "days")
HOURS, CYCLES, DAYS = range(3)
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


_DAWN, _DUSK = moment_of(date(YEARS.start - 1, 1, 1)), moment_of(date(YEARS.stop + 1, 1, 1))


def _place(unit: Indices, moments: Floats | float) -> Floats:
    """The units' times are laid end to end on one axis, so that one interpolation serves them all."""
    return np.asarray(unit * (_DUSK - _DAWN + 1) + np.clip(moments, _DAWN, _DUSK) - _DAWN)


class Windows(NamedTuple):
    """The stretches of time for which every removal is known, in order. Each lies within one period."""

    periods: Indices
    opens: Floats
    closes: Floats


@dataclass(frozen=True)
class _Line:
    """A running sum along the axis."""

    axis: Floats
    sums: Floats

    @classmethod
    def of(cls, unit: Indices, starts: Floats, ends: Floats, amounts: Floats) -> Self:
        """Each amount accrues evenly from its start to its end."""
        edges = np.column_stack([_place(unit, starts), _place(unit, ends)])
        order = np.argsort(edges[:, 0], kind="stable")
        after = np.cumsum(amounts[order])
        sums = np.column_stack([np.append(0, after)[:-1], after])
        return cls(np.maximum.accumulate(np.append(-1.0, edges[order])), np.append(0.0, sums))

    def at(self, unit: Indices, moments: Floats | float) -> Floats:
        return np.asarray(np.interp(_place(unit, moments), self.axis, self.sums))


@dataclass(frozen=True)
class UnitClock:
    """The arrays have an entry a unit, and a last one for `NO_UNIT`."""

    # In lower case. The use of a whole fleet is that of a unit whose key starts with a space.
    keys: pd.Index
    # As the usage writes them, and missing for a whole fleet.
    names: np.ndarray
    fleets: np.ndarray
    # The moments between which its use is known.
    first: Floats
    last: Floats
    # [measure, unit]: the average use a day, NaN where the usage lacks that measure.
    paces: Floats
    # By measure: the use that is known, and that with the unit's average for the time that is not.
    _known: tuple[_Line, ...]
    _filled: tuple[_Line, ...]

    @classmethod
    def of(cls, rows: pd.DataFrame) -> Self:
        """`rows` are in order of `subject` and time, with `unit`, `fleet`, `hours` and `cycles`.

        A row's use accrues from `starts` to `ends`. It accounts for the time from `known_from` to
        `known_to`, which in usage by day takes in the idle days.
        """
        unit, keys = pd.factorize(rows["subject"])
        starts, ends, opens, closes, hours, cycles = (
            rows[name].to_numpy(float, na_value=np.nan)
            for name in ("starts", "ends", "known_from", "known_to", "hours", "cycles")
        )
        each = rows.groupby(unit)
        first, last = each["known_from"].min().to_numpy(float), each["known_to"].max().to_numpy(float)
        previous = each["known_to"].shift().to_numpy(float, na_value=_DAWN)
        is_gap = previous < opens
        gaps = (
            np.append(unit[is_gap], np.arange(len(keys))),
            np.append(previous[is_gap], last),
            np.append(opens[is_gap], np.full(len(keys), _DUSK)),
        )
        days = np.bincount(unit, closes - opens, len(keys))
        known, filled, paces = [], [], []
        for own in (starts, ends, hours), (starts, ends, cycles), (opens, closes, closes - opens):
            pace = np.bincount(unit, own[2], len(keys)) / days
            stretches = unit, own[0], own[1], np.nan_to_num(own[2])
            fillers = *gaps, np.nan_to_num(pace)[gaps[0]] * (gaps[2] - gaps[1])
            known.append(_Line.of(*stretches))
            filled.append(_Line.of(*map(np.append, stretches, fillers)))
            paces.append(np.append(pace, np.nan))
        return cls(
            keys=pd.Index(keys),
            names=np.append(each["unit"].first().to_numpy(object), [None]),
            fleets=np.append(each["fleet"].last().to_numpy(object), [None]),
            first=np.append(first, -np.inf),
            last=np.append(last, np.inf),
            paces=np.array(paces),
            _known=tuple(known),
            _filled=tuple(filled),
        )

    @classmethod
    def of_calendar(cls, units: "pd.Series[str]", a_day: float, until: float) -> Self:
        """Every unit runs day and night, and so does a nameless one. `units` has the names by their keys."""
        rows = pd.DataFrame({"subject": [*units.index, " "], "unit": [*units, None], "fleet": ""})
        times = {"starts": _DAWN, "ends": until, "known_from": _DAWN, "known_to": until}
        return cls.of(rows.assign(**times, hours=a_day * (until - _DAWN), cycles=np.nan))

    def number(self, keys: "pd.Series[str] | pd.Index") -> Indices:
        return np.asarray(self.keys.get_indexer(pd.Index(keys)))

    def usual_pace(self, measure: Indices) -> Floats:
        """The average over the named units."""
        return pd.DataFrame(self.paces[:, pd.notna(self.names)]).mean(axis=1).to_numpy(float)[measure]

    def use_between(
        self, measure: Indices | int, unit: Indices, since: Floats | float, until: Floats | float
    ) -> Floats:
        """The use that is known. A unit's days are those for which it has usage."""
        return self._read(self._known, measure, unit, until) - self._read(self._known, measure, unit, since)

    def uses(
        self, measure: Indices, unit: Indices, since: Floats, until: Floats, windows: Windows
    ) -> Iterator[Floats]:
        """`use_between`, within each window in turn."""
        start, end = (self._read(self._known, measure, unit, moments) for moments in (since, until))
        each = np.append(np.arange(len(self.keys)), NO_UNIT)[:, None]
        opens, closes = (np.array([line.at(each, ends).T for line in self._known]) for ends in windows[1:])
        for place in range(len(windows.periods)):
            low, high = opens[measure, place, unit], closes[measure, place, unit]
            yield end.clip(low, high) - start.clip(low, high)

    def knows(self, unit: Indices, days: Floats) -> Mask:
        """Whether the unit's use is known on the day that starts at each moment."""
        return np.asarray(self.use_between(DAYS, unit, days, days + 1) > 0.5)

    def between(
        self, measure: Indices | int, unit: Indices, since: Floats, until: Floats, pace: Floats | float
    ) -> Floats:
        """How much an item aged: by its unit's average where usage lacks, or by `pace` if it has none."""
        start, end = (self._read(self._filled, measure, unit, moments) for moments in (since, until))
        with np.errstate(invalid="ignore"):
            by_pace = (until - since) * np.where(measure == DAYS, 1, pace)
        return np.where(np.isnan(self.paces[measure, unit]), by_pace, end - start)

    def before(self, measure: Indices, unit: Indices, moments: Floats, ages: Floats, pace: Floats) -> Floats:
        """When an item that had each age at each moment had none."""
        with np.errstate(divide="ignore", invalid="ignore"):
            found = moments - ages / pace
        target = self._read(self._filled, measure, unit, moments) - ages
        for place, line in enumerate(self._filled):
            own = (measure == place) & (self.paces[measure, unit] > 0)
            found[own] = np.interp(target[own], line.sums, line.axis) - _place(unit[own], _DAWN) + _DAWN
        return np.asarray(np.clip(found, _DAWN, moments))

    @staticmethod
    def _read(
        lines: tuple[_Line, ...], measure: Indices | int, unit: Indices, moments: Floats | float
    ) -> Floats:
        if isinstance(measure, int):
            return lines[measure].at(unit, moments)
        measure, unit, moments = np.broadcast_arrays(measure, unit, moments)
        found = np.zeros(unit.shape)
        for place, line in enumerate(lines):
            own = measure == place
            found[own] = line.at(unit[own], moments[own])
        return found
