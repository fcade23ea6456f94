"""Covariates as the terms of a regression: a slope for a number or date, and a contrast for each level."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fleetrel.reliability._arrays import Floats
from fleetrel.reliability._columns import MISSING, RARE, Column, as_days, as_labels, as_measures
from fleetrel.reliability._errors import InputError
from fleetrel.reliability._phrases import phrase

_DAYS_A_YEAR = 365.25
_MOST_LEVELS = 50
# The square of a value this many times the usual spread would swamp every sum.
_LARGEST_SCALE = 1e30
_ENOUGH_FOR_A_MEDIAN = 1000
# Every contrast shares the reference's error, so a level with fewer failures is passed over for that part.
_REFERENCE_FAILURES = 5


@dataclass(frozen=True)
class Slope:
    """Fitted on (value − `centre`) / `span`, so that the unit of a covariate cannot upset the arithmetic."""

    covariate: str
    is_date: bool
    centre: float
    span: float

    def values(self, column: Column) -> Floats:
        values = as_measures(self.covariate, column, self.is_date) / (_DAYS_A_YEAR if self.is_date else 1)
        return (values - self.centre) / self.span


@dataclass(frozen=True)
class Contrast:
    """1 for the `members` of a level, 0 for the other values `seen`, and NaN for any other."""

    covariate: str
    level: str
    reference: str
    members: tuple[str, ...]
    seen: tuple[str, ...]
    centre: float = 0.0
    span: float = 1.0

    def values(self, column: Column) -> Floats:
        text = as_labels(column)
        return np.where(np.isin(text, self.seen), np.isin(text, self.members), np.nan)


Coding = Slope | Contrast


def code(name: str, column: Column, failures: Floats) -> list[Coding] | str:
    """The terms of a column without gaps, or the reason why it has none. `failures` are those of each row."""
    if (column == column[0]).all():
        return phrase("constant", "it has the same value for every item")
    days = as_days(column) if column.dtype.kind == "U" else None
    if column.dtype.kind == "U" and days is None:
        return _contrasts(name, column, failures)
    values = column.astype(float, copy=False) if days is None else days / _DAYS_A_YEAR
    # Medians, so that one wild value does not make every other difference look negligible.
    some = values[:: 1 + len(values) // _ENOUGH_FOR_A_MEDIAN]
    centre = _middle(some)
    deviations = np.abs(some[some != centre] - centre)
    span = _middle(deviations) if deviations.size else float(np.ptp(values))
    if span and (np.ptp(values) > _LARGEST_SCALE * span or not 1 / _LARGEST_SCALE < span < _LARGEST_SCALE):
        return phrase("extreme_values", "its values are too large, too small or too unlike to be fitted")
    return [Slope(name, days is not None, centre, span or 1.0)]


def _middle(values: Floats) -> float:
    return float(np.sort(values)[(len(values) - 1) // 2])


def _contrasts(name: str, column: Column, failures: Floats) -> list[Coding] | str:
    values, positions, rows = np.unique(column, return_inverse=True, return_counts=True)
    by_value = np.bincount(positions, failures)
    own = np.sort(np.lexsort((-rows, -by_value))[:_MOST_LEVELS])
    if len(values) > _MOST_LEVELS and 2 * len(values) > len(column):
        return phrase(
            "identifier",
            f"it has {len(values):,} different values in {len(column):,} rows, like an identifier",
            len(values),
            len(column),
        )
    levels: dict[str, tuple[str, ...]] = {str(value): (str(value),) for value in values[own]}
    enough = by_value[own] >= min(_REFERENCE_FAILURES, by_value.max() / 2)
    reference = str(values[own][np.lexsort((values[own] == MISSING, ~enough))[0]])
    if rare := tuple(map(str, np.delete(values, own))):
        levels[RARE] = rare + levels.get(RARE, ())
    seen = tuple(values.tolist())
    return [
        Contrast(covariate=name, level=level, reference=reference, members=members, seen=seen)
        for level, members in levels.items()
        if level != reference
    ]


def known(column: Column) -> Floats:
    """Finite where a row can be used. Missing text is a level, but a missing number or date has no place."""
    if column.dtype.kind != "U":
        return column.astype(float, copy=False)
    days = as_days(column)
    return np.zeros(len(column)) if days is None else days


def matrix(codings: list[Coding], columns: Mapping[str, Column], rows: int) -> Floats:
    """[term, row]"""
    if absent := sorted({coding.covariate for coding in codings} - columns.keys()):
        raise InputError(f"The items to predict lack {', '.join(map(repr, absent))}, which the model uses.")
    x = np.empty((len(codings), rows))
    for own, coding in zip(x, codings, strict=True):
        own[:] = coding.values(columns[coding.covariate])
    return x
