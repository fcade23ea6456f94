"""Which failures an alert is about, and which of them a recipient has heard of."""

import json
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from scipy import special

from fleetrel.reliability._arrays import Floats

# The most lenient `alpha` that a user is likely to set.
_NO_NEWS_ABOVE = 0.1


class Cell(NamedTuple):
    period: int
    # 0 where the use is not known.
    hours: float
    failures: float


@dataclass(frozen=True)
class Evidence:
    """A type's use and failures, oldest first, in periods of `months`: the shortest that its data allow."""

    # All the names of the type, each a `type_key`.
    names: tuple[str, ...]
    months: int
    cells: tuple[Cell, ...]
    # The failures that a unit of use was expected to bring; 0 if the alert did not come from that.
    usual_rate: float = 0

    def to_json(self) -> str:
        return json.dumps(vars(self))

    @classmethod
    def from_json(cls, text: str, names: Sequence[str]) -> Self:
        """`names` stand in where a store of an earlier format kept none."""
        data = json.loads(text)
        cells = tuple(Cell(*cell) for cell in data["cells"])
        return cls(tuple(data["names"] or names), data["months"], cells, data.get("usual_rate", 0))

    @property
    def first_months(self) -> Floats:
        """When each cell starts, in months since the year 0."""
        return np.array([cell.period * self.months for cell in self.cells], float)

    @property
    def figures(self) -> Floats:
        """[cells, 2]: hours and failures."""
        return np.array([cell[1:] for cell in self.cells], float).reshape(-1, 2)

    def since(self, month: int) -> Self:
        return replace(self, cells=tuple(cell for cell in self.cells if cell.period * self.months >= month))

    def known_from(self, told: Iterable["Evidence"]) -> Floats:
        """As `figures`: how much of each was in the messages. What several of them told counts once."""
        merged: dict[tuple[tuple[str, ...], int], dict[int, Floats]] = defaultdict(dict)
        for message in told:
            cells = merged[message.names, message.months]
            for cell in message.cells:
                cells[cell.period] = np.maximum(cells.get(cell.period, 0), cell[1:])
        by_names: dict[tuple[str, ...], Floats] = {}
        for (names, months), cells in merged.items():
            by_names[names] = np.maximum(by_names.get(names, 0), self._in_own_cells(months, cells))
        # Types that were apart until an alias joined them had failures of their own.
        apart, counted = np.zeros_like(self.figures), set[str]()
        for names in sorted(by_names, key=len):
            if counted.isdisjoint(names):
                apart += by_names[names]
                counted.update(names)
        known: Floats = np.minimum(np.max([apart, *by_names.values()], axis=0), self.figures)
        return known

    def is_overtaken_by(self, told: Iterable["Evidence"]) -> bool:
        """Whether the messages held some of these failures, and the rest are certainly no news.

        No law of the counts is narrower than Poisson's, so a stretch that it lets pass needs no other test.
        """
        known = self.known_from(message for message in told if message.months <= self.months)
        sums = np.vstack([[0, 0], (self.figures - known).cumsum(axis=0)])
        hours, failures = (np.subtract.outer(column, column) for column in sums.T)
        chances = special.gammainc(failures[failures > 0], self.usual_rate * hours[failures > 0])
        return bool(known[:, 1].any() and (chances > _NO_NEWS_ABOVE).all())

    def _in_own_cells(self, months: int, told: dict[int, Floats]) -> Floats:
        figures, starts = self.figures, self.first_months
        known = np.zeros_like(figures)
        for period, sums in told.items():
            if months <= self.months:
                known[starts // self.months == period * months // self.months] += sums
                continue
            # Data come in the order of time, so a sum over a longer period is that of its first parts.
            inside = starts // months == period
            before = figures[inside].cumsum(axis=0) - figures[inside]
            filled = np.clip(sums - before, 0, figures[inside])
            known[inside] = filled * ((before[:, :1] < sums[0]) | (sums[0] == 0))
        return known
