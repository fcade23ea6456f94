"""The one entrance for life data: checks the rows and sorts them by what each says."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fleetrel.reliability._errors import InputError

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Plan = Literal["NUN", "NUr", "NUT", "field"]


@dataclass(frozen=True)
class Sample:
    """Rows that were watched for some time. Each was working from `entry` until `age`.

    A failed row failed at `age` if `upper` equals it, and otherwise in (`age`, `upper`].
    """

    age: Floats
    upper: Floats
    entry: Floats
    count: Floats
    failed: Flags
    # Failures at the entry age, or at age 0, follow no time at risk, so they are not among the rows.
    failures_at_entry: int

    @property
    def in_interval(self) -> Flags:
        return self.upper > self.age

    @property
    def items(self) -> int:
        return int(self.count.sum())

    @property
    def failures(self) -> int:
        return int(self.count @ self.failed)

    @property
    def youngest_age(self) -> float:
        return float(self.entry.min()) if self.entry.size else 0.0

    @property
    def oldest_age(self) -> float:
        return float(self.upper.max(initial=0))

    @property
    def plan(self) -> Plan:
        """The test plan that these rows could have come from."""
        if not self.age.size or self.entry.any() or self.in_interval.any():
            return "field"
        if self.failed.all():
            return "NUN"
        if self.age[~self.failed].min() < self.oldest_age:
            return "field"
        return "NUr" if self.age[self.failed].max(initial=0) == self.oldest_age else "NUT"


def make_sample(
    age: ArrayLike,
    failed: ArrayLike | None = None,
    count: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    age_upper: ArrayLike | None = None,
) -> Sample:
    ages = _numbers("age", age)
    if ages.ndim != 1 or not ages.size:
        raise InputError(f"age must be a list of one or more numbers, and has the shape {ages.shape}.")
    _require(np.isfinite(ages) & (ages >= 0), "age", ages, "must be a number from 0 up")
    flags = _column("failed", failed, 1.0, ages.size)
    has_failed = flags == 1
    _require(has_failed | (flags == 0), "failed", flags, "must be 1 (failed) or 0 (still working)")
    counts = _column("count", count, 1.0, ages.size)
    if count is not None:
        whole = np.isfinite(counts) & (counts >= 0) & (counts == np.rint(counts))
        _require(whole, "count", counts, "must be a whole number from 0 up")
    entries = _column("entry", entry, 0.0, ages.size)
    if entry is not None:
        _require(np.isfinite(entries) & (entries >= 0), "entry", entries, "must be a number from 0 up")
    uppers = ages
    if age_upper is not None:
        given = _column("age_upper", age_upper, np.nan, ages.size)
        _require(~(given < ages), "age_upper", given, "must not be below the age")
        bounded = np.isfinite(given)
        has_failed = bounded | (has_failed & np.isnan(given))
        uppers = np.where(bounded, given, ages)
        # An item that came under watch at its entry age was working then.
        ages = np.where(bounded, np.maximum(ages, entries), ages)
    _require(entries <= uppers, "entry", entries, "must not be after the age at exit")

    watched = (uppers > entries) & (counts > 0)
    if watched.all():
        return Sample(ages, uppers, entries, counts, has_failed, 0)
    at_entry = round(counts[has_failed & ~watched].sum())
    return Sample(
        ages[watched], uppers[watched], entries[watched], counts[watched], has_failed[watched], at_entry
    )


def check_confidence(confidence: float) -> None:
    if not 0 < confidence < 1:
        raise InputError(f"confidence must lie between 0 and 1, such as 0.9, and is {confidence!r}.")


def check_ages(age: ArrayLike, name: str = "age") -> Floats:
    """Ages at which a curve is read, in any shape."""
    ages = _numbers(name, age)
    if (wrong := ages[~(np.isfinite(ages) & (ages >= 0))]).size:
        raise InputError(f"{name} must be a number from 0 up, and is {wrong[0]:g}.")
    return ages


def _numbers(name: str, values: ArrayLike) -> Floats:
    try:
        given = np.asarray(values)
        if given.dtype.kind in "mM":
            raise TypeError("dates and durations have no unit here, so convert them to hours or days")
        return given.astype(float, copy=False)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold numbers: {error}.") from None


def _column(name: str, values: ArrayLike | None, default: float, rows: int) -> Floats:
    column = _numbers(name, default if values is None else values)
    if column.ndim == 0:
        return np.full(rows, column)
    if column.shape != (rows,):
        raise InputError(f"{name} must have one value for each of the {rows} ages, and has {column.size}.")
    return column


def _require(good: Flags, name: str, values: Floats, rule: str) -> None:
    if not good.all():
        wrong = np.flatnonzero(~good)
        others = f" The same goes for {wrong.size - 1} more." if wrong.size > 1 else ""
        row = wrong[0]
        raise InputError(f"Row {row + 1} (index {row}): {name} {rule}, and is {values[row]:g}.{others}")
