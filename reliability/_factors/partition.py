"""The three families of partitions."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np

from fleetrel.reliability._arrays import Indices, Integers

# A partition of family f has f + 2 cells.
ONE_CUT, TWO_CUTS, PAIR = FAMILIES = range(3)
# In a table of many partitions, each takes five slots: up to four cells, and one for unknown values.
CELL_SLOTS = 5
_ITEMS_AT_ONCE = 8192


class Candidate(NamedTuple):
    """A family and its variables, whose cuts are still to be chosen. Outside a pair `second` is `first`."""

    family: int
    first: int
    second: int


def all_candidates(sizes: list[int]) -> list[Candidate]:
    """`sizes` are the variables' numbers of levels. Candidate k is the single cut on variable k."""
    variables = range(len(sizes))
    return [
        *(Candidate(ONE_CUT, variable, variable) for variable in variables),
        *(Candidate(TWO_CUTS, variable, variable) for variable in variables if sizes[variable] > 2),
        *(Candidate(PAIR, first, second) for first, second in combinations(variables, 2)),
    ]


@dataclass(frozen=True)
class Partition:
    """For each of its one or two variables, the band that each level lies in; the last, unknown, is in -1."""

    variables: tuple[int, ...]
    bands: tuple[tuple[int, ...], ...]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(max(bands) + 1 for bands in self.bands)

    @property
    def size(self) -> int:
        return int(np.prod(self.shape))

    def cells_of(self, levels: Integers) -> Indices:
        """The cell of each item of levels[variable, item], or -1 where a value is unknown."""
        bands = [np.array(own)[levels[each]] for each, own in zip(self.variables, self.bands, strict=True)]
        if len(bands) == 1:
            return np.asarray(bands[0])
        return np.where((bands[0] < 0) | (bands[1] < 0), -1, 2 * bands[0] + bands[1])

    def along(self, variable: int) -> "Partition":
        """What is left of a pair without the other variable."""
        return Partition((variable,), (self.bands[self.variables.index(variable)],))


class Partitions:
    """Many partitions, whose cells are looked up together. Those of partition k start at k · CELL_SLOTS."""

    def __init__(self, partitions: Sequence[Partition]) -> None:
        self.cells = CELL_SLOTS * len(partitions)
        self._variables = np.array([(each.variables[0], each.variables[-1]) for each in partitions])
        # [partition, first or second variable, level]: what it adds to the cell's number.
        self._parts = np.zeros(
            (len(partitions), 2, max(len(b) for p in partitions for b in p.bands)), np.int8
        )
        for parts, partition in zip(self._parts, partitions, strict=True):
            for part, bands in zip(parts, partition.bands, strict=False):
                part[: len(bands)] = bands
            parts[0] *= len(partition.bands)
        self._parts[self._parts < 0] = CELL_SLOTS - 1

    def holding(self, levels: Integers) -> Iterator[tuple[slice, Indices]]:
        """The cells [partition, item] that hold each item, for a block of items at a time."""
        each = np.arange(len(self._parts))[:, None]
        for start in range(0, levels.shape[1], _ITEMS_AT_ONCE):
            rows = slice(start, start + _ITEMS_AT_ONCE)
            first, second = (self._parts[each, k, levels[:, rows][self._variables[:, k]]] for k in range(2))
            yield rows, np.minimum(first + second, CELL_SLOTS - 1) + CELL_SLOTS * each
