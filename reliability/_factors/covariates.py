"""Covariates as small whole numbers (levels), and the columns that cannot be searched."""

import math
import re
from dataclasses import dataclass, replace

import numpy as np

from fleetrel.reliability._arrays import Floats, Integers
from fleetrel.reliability._columns import MISSING, RARE, Column, as_days, as_measures
from fleetrel.reliability._phrases import phrase

# A category with fewer items than this joins the other rare ones.
_RARE_BELOW = 5
_CONSTANT = phrase("constant", "it has the same value for every item")
_EMPTY = phrase("empty", "it is empty")
_IDENTIFIER = re.compile(r"(^|[\W_])(id|sn|s/n|serial|index)($|[\W_])", re.IGNORECASE)


@dataclass(frozen=True)
class Numeric:
    """Level k holds the values above cuts[k - 1], up to and including cuts[k]."""

    name: str
    cuts: Floats
    is_whole: bool
    least: float
    # The values are then days since 1970.
    is_date: bool = False

    @property
    def size(self) -> int:
        return len(self.cuts) + 1

    def stated(self, cut: float) -> float | str:
        """A cut between dates is given as the last date below it."""
        return str(np.datetime64(math.floor(cut), "D")) if self.is_date else cut

    def levels_of(self, column: Column) -> Integers:
        """A missing value gets the level `size`."""
        values = as_measures(self.name, column, self.is_date)
        return np.where(np.isfinite(values), np.searchsorted(self.cuts, values), self.size).astype(np.int32)


@dataclass(frozen=True)
class Category:
    name: str
    labels: tuple[str, ...]
    # Items at each level, that of the rare values aside.
    items: tuple[int, ...]
    level_by_value: dict[str, int]

    @property
    def size(self) -> int:
        return len(self.labels)

    def levels_of(self, column: Column) -> Integers:
        """A value that was not seen gets the level `size`."""
        values, positions = np.unique(column, return_inverse=True)
        known = self.level_by_value
        if column.dtype.kind != "U":
            # A short list of new items may hold only the codes that look like numbers.
            known = {_as_number(value): level for value, level in known.items()}
        levels = [known.get(str(value), self.size) for value in values.tolist()]
        return np.array(levels, np.int32)[positions]


Variable = Numeric | Category


def _as_number(value: str) -> str:
    try:
        return "nan" if value == MISSING else str(float(value))
    except ValueError:
        return value


def describe(name: str, column: Column, most_levels: int) -> Variable | str:
    """The column as a variable, or the reason why it cannot be one."""
    if column.dtype.kind != "U":
        return _numeric(name, column[np.isfinite(column)].astype(float), most_levels)
    if (days := as_days(column)) is None:
        return _category(name, column)
    dated = _numeric(name, days[np.isfinite(days)], most_levels)
    return dated if isinstance(dated, str) else replace(dated, is_date=True)


def _category(name: str, column: Column) -> Category | str:
    values, sizes = np.unique(column, return_counts=True)
    if len(values) == 1:
        return _EMPTY if values[0] == MISSING else _CONSTANT
    common = sizes >= _RARE_BELOW
    if 2 * sizes[~common].sum() > sizes[values != MISSING].sum():
        return phrase(
            "identifier",
            f"it has {len(values):,} different values for {len(column):,} items, like an identifier, "
            "so too few items share a value",
            len(values),
            len(column),
        )
    labels = [str(value) for value in values[common]]
    level_by_value = {label: level for level, label in enumerate(labels)}
    rare = [str(value) for value in values[~common]]
    level_by_value |= dict.fromkeys(rare, len(labels))
    labels += rare if len(rare) < 2 else [RARE]
    return Category(name, tuple(labels), tuple(sizes[common].tolist()), level_by_value)


def _numeric(name: str, known: Floats, most_levels: int) -> Numeric | str:
    values, sizes = np.unique(known, return_counts=True)
    if len(values) < 2:
        return _CONSTANT if len(values) else _EMPTY
    is_whole = bool((values == np.round(values)).all())
    if is_whole and len(values) > 0.95 * len(known) and _IDENTIFIER.search(name):
        return phrase(
            "numbered", "it has a different number for nearly every item, and the name of an identifier"
        )
    if len(values) <= most_levels:
        low = high = np.arange(len(values) - 1)
    else:
        # Each cut may slide a little from its quantile, to land on a round number.
        below = np.cumsum(sizes)[:-1] / len(known) * most_levels
        quantiles = np.arange(1, most_levels)
        high = np.searchsorted(below, quantiles + 0.5, side="right").clip(1, len(below)) - 1
        low = np.minimum(np.searchsorted(below, quantiles - 0.5), high)
    start = 0.75 * values[low] + 0.25 * values[low + 1]
    stop = 0.25 * values[high] + 0.75 * values[high + 1]
    cuts = _roundest(start, stop)
    # One cut to a gap between values, so that no level is empty.
    gaps, first = np.unique(np.searchsorted(values, cuts, side="right"), return_index=True)
    cuts = cuts[first[gaps < len(values)]]
    return Numeric(name, cuts, is_whole, float(values[0])) if len(cuts) else _CONSTANT


def _roundest(start: Floats, stop: Floats) -> Floats:
    """A number of few digits in each interval."""
    middle = start / 2 + stop / 2
    chosen = middle.copy()
    finest = np.floor(np.log10(np.maximum(stop - start, 1e-290)))
    for decimals in (-finest, -finest - 1, -finest - 2):
        # Dividing by a whole power of ten gives 0.3, where multiplying would give 0.30000000000000004.
        up, down = 10.0 ** np.maximum(decimals, 0), 10.0 ** np.maximum(-decimals, 0)
        rounded = np.round(middle * np.where(stop > start, up, 0) / down) * down / up
        chosen = np.where((start <= rounded) & (rounded <= stop), rounded, chosen)
    return chosen + 0.0
