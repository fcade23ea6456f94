"""Rows of input as single items: checked, with grouped counts written out."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fleetrel.reliability._arrays import Indices
from fleetrel.reliability._columns import Column, as_columns
from fleetrel.reliability._errors import InputError
from fleetrel.reliability._factors.sample import Lives, Rows
from fleetrel.reliability._life import checked_rows

# Of more items than this, a random sample of about this many is searched.
MOST_ITEMS = 500_000


@dataclass(frozen=True)
class Items:
    lives: Lives
    columns: dict[str, Column]
    # Which of the `rows` rows of input each item comes from.
    row_of: Indices
    rows: int

    def take(self, chosen: Rows) -> "Items":
        columns = {name: column[chosen] for name, column in self.columns.items()}
        return Items(self.lives.take(chosen), columns, self.row_of[chosen], self.rows)


def make_items(
    age: ArrayLike,
    failed: ArrayLike | None,
    covariates: Mapping[str, ArrayLike],
    count: ArrayLike | None,
    entry: ArrayLike | None,
    seed: int,
) -> Items:
    """Items that were never under observation, with an age equal to their entry, are left out.

    Failures at age 0 count.
    """
    sample = (
        checked_rows(age, failed, count, entry, None).with_dead_on_arrival(as_intervals=False).under_watch()
    )
    if not sample.age.size:
        raise InputError("No item was under observation for any time: every age equals its entry age.")
    counts = sample.count.astype(np.int64)
    if sample.items > MOST_ITEMS:
        counts = np.random.default_rng(seed).binomial(counts, MOST_ITEMS / sample.items)
    row_of = np.repeat(np.flatnonzero(sample.watched), counts)
    return Items(
        Lives(sample.age, sample.failed, sample.entry).take(np.repeat(np.arange(len(counts)), counts)),
        {name: column[row_of] for name, column in as_columns(covariates, len(sample.watched)).items()},
        row_of,
        len(sample.watched),
    )
