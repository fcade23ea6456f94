"""The one entrance for life data: checks the rows and sorts them by what each says."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from fleetrel.reliability._arrays import Floats, Mask
from fleetrel.reliability._checks import as_column, as_numbers, require_rows
from fleetrel.reliability._errors import InputError

Plan = Literal["NUN", "NUr", "NUT", "field"]


@dataclass(frozen=True)
class Rounding:
    """Ages were taken as rounded to whole steps, so that each failure lies somewhere within one.

    `survivors_shift` was added to the ages of survivors and of entry. `assumed` is false if the caller named
    the direction.
    """

    step: float
    direction: Literal["up", "down", "nearest"]
    survivors_shift: float
    assumed: bool


@dataclass(frozen=True)
class Sample:
    """Rows that were watched for some time. Each was working from `entry` until `age`.

    A failed row failed at `age` if `upper` equals it, and otherwise in (`age`, `upper`].
    """

    age: Floats
    upper: Floats
    entry: Floats
    count: Floats
    failed: Mask
    # Failures at the entry age, or at age 0, follow no time at risk, so they are not among the rows.
    failures_at_entry: int
    # Which of the rows given these are.
    watched: Mask
    rounding: Rounding | None = None
    # Failures tie at multiples of this, though too little for the ages to be taken as rounded.
    suspected_step: float | None = None

    def under_watch(self) -> "Sample":
        """Without the rows that had no time at risk."""
        kept = (self.upper > self.entry) & (self.count > 0)
        if kept.all():
            return self
        at_entry = round(self.count[self.failed & ~kept].sum())
        return replace(self.take(kept), failures_at_entry=self.failures_at_entry + at_entry)

    def at_step_ends(self) -> "Sample":
        """Rounded ages as exact ones, each at the end of its step, for a curve that falls once a step."""
        if self.rounding is None:
            return self
        step, direction, shift = self.rounding.step, self.rounding.direction, self.rounding.survivors_shift
        to_end = step / 2 if shift or (direction == "nearest" and not self.has_common_end) else 0.0
        ages = np.where(self.failed, self.upper, self.age + to_end)
        # Steps such as a twelfth leave rounding errors, which would split the ties.
        ages = np.maximum(np.round(ages / step, 6) * step, np.nextafter(self.entry, np.inf))
        return replace(self, age=ages, upper=ages, rounding=None)

    def with_dead_on_arrival(self, *, as_intervals: bool) -> "Sample":
        """For comparing groups, in which failures at age 0 count. They come before every other age.

        A model of ranks takes them as exact there. One of ages takes them as intervals up to that age.
        """
        is_new = self.upper == 0
        if is_new.all() or not (is_new & self.failed).any():
            return self
        youngest = min(
            ages.min(where=ages > 0, initial=np.inf) for ages in (self.age, self.upper, self.entry)
        )
        if as_intervals:
            return replace(self, upper=np.where(is_new & self.failed, youngest, self.upper))
        return replace(
            self, **{name: np.where(is_new, youngest / 2, getattr(self, name)) for name in ("age", "upper")}
        )

    def take(self, rows: Mask) -> "Sample":
        watched = self.watched.copy()
        watched[watched] = rows
        columns = {name: getattr(self, name)[rows] for name in ("age", "upper", "entry", "count", "failed")}
        return replace(self, **columns, watched=watched)

    @property
    def in_interval(self) -> Mask:
        return self.upper > self.age

    @property
    def has_inspections(self) -> bool:
        """Whether there are intervals other than the steps of rounded ages."""
        widest = self.rounding.step * 1.001 if self.rounding else 0.0
        return bool((self.upper - self.age > widest).any())

    @property
    def has_common_end(self) -> bool:
        """Whether all survivors are of one age, as when a test is stopped."""
        ages = self.age[~self.failed]
        return not ages.size or bool(ages.min() == ages.max())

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
        if self.rounding and not self.has_inspections:
            # Tied with a failure or not, survivors of the last step were stopped by the clock.
            plan = self.at_step_ends().plan
            return "NUT" if plan == "NUr" else plan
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
    """Takes the ages as exact."""
    return checked_rows(age, failed, count, entry, age_upper).under_watch()


def checked_rows(
    age: ArrayLike,
    failed: ArrayLike | None,
    count: ArrayLike | None,
    entry: ArrayLike | None,
    age_upper: ArrayLike | None,
) -> Sample:
    """Every row, whether or not it had time at risk."""
    ages = as_numbers("age", age)
    if ages.ndim != 1 or not ages.size:
        raise InputError(f"age must be a list of one or more numbers, and has the shape {ages.shape}.")
    require_rows(np.isfinite(ages) & (ages >= 0), "age", ages, "must be a number from 0 up")
    flags = as_column("failed", failed, 1.0, ages.size)
    has_failed = flags == 1
    require_rows(has_failed | (flags == 0), "failed", flags, "must be 1 (failed) or 0 (still working)")
    counts = as_column("count", count, 1.0, ages.size)
    if count is not None:
        whole = np.isfinite(counts) & (counts >= 0) & (counts == np.rint(counts))
        require_rows(whole, "count", counts, "must be a whole number from 0 up")
    entries = as_column("entry", entry, 0.0, ages.size)
    if entry is not None:
        require_rows(np.isfinite(entries) & (entries >= 0), "entry", entries, "must be a number from 0 up")
    uppers = ages
    if age_upper is not None:
        given = as_column("age_upper", age_upper, np.nan, ages.size)
        require_rows(~(has_failed & (given < ages)), "age_upper", given, "must not be below the age")
        # A status wins. Only without one does an open end mark a survivor.
        if failed is None:
            has_failed = given != np.inf
        bounded = has_failed & np.isfinite(given)
        uppers = np.where(bounded, given, ages)
        # An item that came under watch at its entry age was working then.
        ages = np.where(bounded, np.maximum(ages, entries), ages)
    require_rows(entries <= uppers, "entry", entries, "must not be after the age at exit")
    return Sample(
        age=ages,
        upper=uppers,
        entry=entries,
        count=counts,
        failed=has_failed,
        failures_at_entry=0,
        watched=np.ones(ages.size, dtype=bool),
    )
