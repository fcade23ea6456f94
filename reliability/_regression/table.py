"""The rows of a regression, checked and coded."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fleetrel.reliability._arrays import Floats, Mask
from fleetrel.reliability._checks import as_column
from fleetrel.reliability._columns import Column, as_columns
from fleetrel.reliability._life import Sample, checked_rows
from fleetrel.reliability._phrases import phrase
from fleetrel.reliability._regression.design import Coding, code, known, matrix


@dataclass(frozen=True, kw_only=True)
class Table:
    sample: Sample
    codings: list[Coding]
    # [term, row of the sample]
    x: Floats
    items_left_out: int
    skipped: dict[str, str]

    def sizes(self) -> dict[str, Any]:
        """The fields that a `Regression` has with or without a fit."""
        return {
            "items": self.sample.items,
            "failures": self.sample.failures,
            "items_left_out": self.items_left_out,
            "skipped": self.skipped,
        }


def make_table(
    age: ArrayLike,
    failed: ArrayLike | None,
    covariates: Mapping[str, ArrayLike],
    count: ArrayLike | None,
    entry: ArrayLike | None,
    age_upper: ArrayLike | None = None,
    *,
    takes_intervals: bool = False,
) -> Table:
    """Rows that lack a number are left out, unless the column is so sparse that it is left out instead."""
    given = checked_rows(age, failed, count, entry, age_upper)
    everything = given.with_dead_on_arrival(as_intervals=takes_intervals).under_watch()
    rows = len(everything.watched)
    columns = _take(as_columns(covariates, rows, categories=True), everything.watched)
    complete = np.ones(len(everything.age), bool)
    skipped: dict[str, str] = {}
    for name, column in columns.items():
        has_value = np.isfinite(known(column))
        if 2 * everything.count.sum(where=has_value) < everything.items:
            skipped[name] = phrase("mostly_missing", "it is missing for most items")
        else:
            complete &= has_value
    sample = everything.take(complete)
    columns = _take(
        {name: own for name, own in columns.items() if name not in skipped and complete.any()}, complete
    )
    codings: list[Coding] = []
    failures = sample.count * sample.failed
    for name, column in columns.items():
        if isinstance(coded := code(name, column, failures), str):
            skipped[name] = coded
        else:
            codings += coded
    return Table(
        sample=sample,
        codings=codings,
        x=matrix(codings, columns, len(sample.age)),
        items_left_out=round(as_column("count", count, 1.0, rows).sum()) - sample.items,
        skipped=skipped,
    )


def _take(columns: dict[str, Column], rows: Mask) -> dict[str, Column]:
    return columns if rows.all() else {name: column[rows] for name, column in columns.items()}
