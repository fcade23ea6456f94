"""The items as the search sees them: one row each, ages in bins, covariates in levels."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fleetrel.reliability._arrays import Floats, Indices, Integers, Mask
from fleetrel.reliability._columns import Column
from fleetrel.reliability._factors.covariates import Variable, describe
from fleetrel.reliability._factors.options import FactorSearch
from fleetrel.reliability._life import SurvivalCurve, make_sample, product_limit

Rows = Indices | Mask | slice

# The cuts that are reported lie between this many times `value_bins` groups of values.
FINEST = 16
# Time at risk is counted in whole steps, this many to a bin, so that sums are exact and equal qualities tie.
BIN_STEPS = 1024


@dataclass(frozen=True)
class Lives:
    age: Floats
    failed: Mask
    entry: Floats

    def __len__(self) -> int:
        return len(self.age)

    def take(self, rows: Rows) -> "Lives":
        return Lives(self.age[rows], self.failed[rows], self.entry[rows])

    def curve(self) -> SurvivalCurve:
        return product_limit(make_sample(self.age, self.failed, entry=self.entry), 0.9)

    def survival(self, ages: Floats) -> Floats:
        """The Kaplan–Meier estimate at these ages."""
        return self.curve().at(ages) if self.failed.any() else np.ones(len(ages))

    def at_risk(self, ages: Floats) -> Indices:
        """Items under observation just after each age."""
        entered = np.searchsorted(np.sort(self.entry), ages, side="right")
        return entered - np.searchsorted(np.sort(self.age), ages, side="right")

    def span(self, least: int) -> tuple[float, float]:
        """From when `least` items are first watched, or as many as ever are, to when they last are."""
        changes = np.unique(np.concatenate([self.entry, self.age]))
        watched = self.at_risk(changes)
        enough = np.flatnonzero(watched >= min(least, watched.max()))
        return float(changes[enough[0]]), float(changes[min(enough[-1] + 1, len(changes) - 1)])

    def stratified_folds(self, folds: int) -> Indices:
        """Each item's fold. The folds are alike in their ages and failures."""
        return np.argsort(np.lexsort((self.age, self.failed))) % folds

    def counted_from(self, start: float) -> "Lives":
        """With failures up to `start` set aside: the curve is then that of the items which reach it."""
        return Lives(self.age, self.failed & (self.age > start), self.entry) if start else self


@dataclass(frozen=True)
class BinnedLives:
    """Lives on an axis where bin k runs from k to k + 1, and ends at the age `edges[k]`.

    Within a bin the axis follows the pooled cumulative hazard. An item that enters or leaves there counts for
    the part of the bin's hazard that it faced, so binning favours no group whose watch ends early.
    """

    edges: Floats
    enters: Floats
    leaves: Floats
    failed: Mask

    @classmethod
    def of(cls, lives: Lives, bins: int) -> "BinnedLives":
        if not lives.failed.any():
            return cls(np.zeros(0), np.zeros(len(lives)), np.zeros(len(lives)), lives.failed)
        curve = lives.curve()
        ages, failures = curve.age, curve.failures
        hazard = np.append(0.0, np.cumsum(failures / curve.at_risk))
        last = np.arange(len(ages))
        if len(ages) > bins:
            so_far = np.cumsum(failures)
            last = np.unique(np.searchsorted(so_far * bins, so_far[-1] * np.arange(1, bins + 1)))

        def position(age: Floats) -> Floats:
            hazard_met = hazard[np.searchsorted(ages, age, side="right")]
            exact = np.interp(hazard_met, np.append(0.0, hazard[last + 1]), np.arange(len(last) + 1))
            return np.asarray(np.round(exact * BIN_STEPS) / BIN_STEPS)

        edges = ages[last]
        leaves = np.where(lives.failed, np.searchsorted(edges, lives.age) + 1.0, position(lives.age))
        # Rounding must not leave a failure without any time at risk.
        enters = np.minimum(position(lives.entry), leaves - lives.failed / BIN_STEPS)
        return cls(edges, enters, leaves, lives.failed)

    def take(self, rows: Rows) -> "BinnedLives":
        return BinnedLives(self.edges, self.enters[rows], self.leaves[rows], self.failed[rows])

    @property
    def widths(self) -> Floats:
        """The weights of the trapezium rule on the edges."""
        padded = np.concatenate([[0.0], self.edges, self.edges[-1:]])
        return np.asarray((padded[2:] - padded[:-2]) / 2)

    @cached_property
    def failure_bins(self) -> NDArray[np.uint32]:
        """A failure counts as at risk to the end of its bin."""
        return (self.leaves[self.failed] - 1).astype(np.uint32)

    @cached_property
    def increments(self) -> tuple[NDArray[np.uint32], Floats]:
        """What each item adds to a tally, and where: (places, amounts), both [increment, item].

        Place k holds the items that leave in bin k, less those that enter just after it. Summing from a bin
        to the last one then gives the number at risk in it.
        """
        bins = len(self.edges)

        def last_seen(position: Floats) -> tuple[Floats, Floats]:
            whole = np.floor(position)
            part = position - whole
            return np.stack([whole - 1, whole]).clip(0, bins - 1), np.stack([(1 - part) * (whole > 0), part])

        places, amounts = last_seen(self.leaves)
        if self.enters.any():
            absent_at, absent = last_seen(self.enters)
            places, amounts = np.concatenate([places, absent_at]), np.concatenate([amounts, -absent])
        return places.astype(np.uint32), amounts

    def by_item(self) -> tuple[Floats, Floats]:
        """The part of each bin that each item faced [item, bin], and 1 where it failed."""
        starts = np.arange(len(self.edges))
        at_risk = (self.leaves[:, None] - starts).clip(0, 1) - (self.enters[:, None] - starts).clip(0, 1)
        return at_risk, (self.failed[:, None] & (self.leaves[:, None] == starts + 1)).astype(float)

    def tally(self, cells: Indices, size: int) -> tuple[Floats, Floats]:
        """Items at risk and failures [cell, bin]. Items of cell -1 are left out."""
        places, amounts = self.increments
        bins = len(self.edges)
        starts, length = (cells + 1) * bins, (size + 1) * bins
        departures = np.bincount((starts + places).ravel(), amounts.ravel(), length).astype(float)
        failures = np.bincount(starts[self.failed] + self.failure_bins, minlength=length).astype(float)
        at_risk = np.cumsum(departures.reshape(size + 1, bins)[1:, ::-1], axis=1)[:, ::-1]
        return at_risk, failures.reshape(size + 1, bins)[1:]


@dataclass(frozen=True)
class Sample:
    lives: Lives
    binned: BinnedLives
    variables: tuple[Variable, ...]
    # [variable, item]
    levels: Integers
    # Why each of the other covariates is not searched.
    skipped: dict[str, str]

    @classmethod
    def of(cls, lives: Lives, columns: Mapping[str, Column], options: FactorSearch) -> "Sample":
        described = {
            name: describe(name, column, FINEST * options.value_bins) for name, column in columns.items()
        }
        variables = tuple(each for each in described.values() if not isinstance(each, str))
        return cls(
            lives=lives,
            binned=BinnedLives.of(lives, options.age_bins),
            variables=variables,
            levels=levels_of(variables, columns, len(lives)),
            skipped={name: reason for name, reason in described.items() if isinstance(reason, str)},
        )

    def take(self, rows: Rows) -> "Sample":
        """Some of the items, on the same bins and levels."""
        return replace(
            self, lives=self.lives.take(rows), binned=self.binned.take(rows), levels=self.levels[:, rows]
        )


def failure_ratio(failures: Floats, expected: Floats) -> Floats:
    """Observed over expected. The failure added to both keeps a cell with hardly any exposure near 1."""
    return (failures + 1) / (expected + 1)


def levels_of(variables: tuple[Variable, ...], columns: Mapping[str, Column], rows: int) -> Integers:
    """[variable, item]. A variable without a column is unknown throughout."""
    levels = np.empty((len(variables), rows), np.int32)
    for own, variable in zip(levels, variables, strict=True):
        own[:] = variable.levels_of(columns[variable.name]) if variable.name in columns else variable.size
    return levels
