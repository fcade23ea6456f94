"""Dedovets and Sen'ko's collective prediction: a weighted mean of an item's cells' Kaplan–Meier curves."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from fleetrel.reliability._arrays import Floats, Integers
from fleetrel.reliability._factors.partition import CELL_SLOTS, Partition, Partitions
from fleetrel.reliability._factors.sample import BinnedLives, Sample, failure_ratio
from fleetrel.reliability._factors.scores import BrierScore, read_curves

_FOLDS = 3
# A cell without failures lies at distance 0 from its items, and must not get all the weight.
_LEAST_DISTANCE = 0.1


@dataclass(frozen=True)
class Collective:
    """`curves` [cell, age] start at 1, at age 0, and go on at the ends of the age bins."""

    partitions: Partitions
    weights: Floats
    curves: Floats
    pooled: Floats

    @classmethod
    def of(
        cls, partitions: Sequence[Partition], binned: BinnedLives, levels: Integers, least: int
    ) -> "Collective":
        """A cell of m items weighs m/(m + 1). An item of unknown value is in no cell of that partition."""
        everyone, together = binned.tally(np.zeros(levels.shape[1], np.intp), 1), Partitions(partitions)
        items, tallies = np.zeros(together.cells), np.zeros((2, together.cells, len(binned.edges)))
        for rows, members in _membership(together, levels):
            items += np.bincount(members.indices, minlength=together.cells)
            tallies += np.array([members.T @ each for each in binned.take(rows).by_item()])
        items[CELL_SLOTS - 1 :: CELL_SLOTS] = 0
        curves = _cell_curves(tallies[0], tallies[1], *everyone, least)
        return cls(together, items / (items + 1), curves, _product(_hazard(*everyone))[0])

    def mean(self, levels: Integers) -> Floats:
        """[item, age]. An item that no cell holds gets the pooled curve."""
        total, weighted = np.empty((levels.shape[1], len(self.pooled))), self.weights[:, None] * self.curves
        for rows, members in _membership(self.partitions, levels):
            total[rows] = np.asarray(members @ weighted)
        total[total[:, 0] == 0] = self.pooled
        return total / total[:, :1]

    def weighted_by_fit(self, levels: Integers, working: Floats, widths: Floats) -> "Collective":
        """Divides each weight by D, the mean distance between the cell's curve and its items' own steps."""
        sums = np.zeros(self.curves.shape)
        for rows, members in _membership(self.partitions, levels):
            sums += np.asarray(members.T @ working[rows])

        def mean_distance(curve: Floats, share_working: Floats) -> Floats:
            # A step is 0 or 1, so the mean of its square is its mean.
            return np.asarray(((curve**2 + (1 - 2 * curve) * share_working)[..., 1:] * widths).sum(axis=-1))

        own = mean_distance(self.curves, sums / np.maximum(sums[:, :1], 1))
        overall = max(float(mean_distance(self.pooled, working.mean(axis=0))), 1e-300)
        return replace(self, weights=self.weights / np.maximum(own / overall, _LEAST_DISTANCE))


def _membership(partitions: Partitions, levels: Integers) -> Iterator[tuple[slice, "csr_array[np.float64]"]]:
    """Which cells hold which items [item, cell], for a block of items at a time."""
    for rows, cells in partitions.holding(levels):
        layout = np.ones(cells.size), cells.T.ravel(), np.arange(0, cells.size + 1, len(cells))
        yield rows, csr_array(layout, shape=(cells.shape[1], partitions.cells))


def _cell_curves(
    at_risk: Floats, failures: Floats, all_at_risk: Floats, all_failures: Floats, least: int
) -> Floats:
    """Where few of a cell's items were seen, it follows the other items' hazard, times its ratio to theirs.

    Holding its curve level instead would make a new batch look immortal.
    """
    rest = all_at_risk - at_risk
    hazard_of_rest, compared = _hazard(rest, all_failures - failures), rest >= least
    ratio = failure_ratio(
        (compared * failures).sum(axis=1), (compared * at_risk * hazard_of_rest).sum(axis=1)
    )
    borrowed = np.where(
        compared, 1 - (1 - hazard_of_rest) ** ratio[:, None], _hazard(all_at_risk, all_failures)
    )
    return _product(np.where(at_risk >= least, _hazard(at_risk, failures), borrowed))


def _hazard(at_risk: Floats, failures: Floats) -> Floats:
    return (failures / np.maximum(at_risk, 1)).clip(max=1)


def _product(hazard: Floats) -> Floats:
    return np.cumprod(np.insert(1 - hazard, 0, 1, axis=1), axis=1, dtype=np.float64)


def imputed_steps(sample: Sample, partitions: Sequence[Partition], least: int) -> Floats:
    """Each item's own step curve [item, age]: 1 while it works, then 0.

    Past its last sighting a censored item is classified as working or failed at each age, softly: the value
    is the chance that it still works. Covariates are used if they beat the pooled curve on items held out.
    """
    lives, binned, levels = sample.lives, sample.binned, sample.levels
    ages, score, gain = np.append(0.0, binned.edges), BrierScore(lives), 0.0
    fold_of = lives.stratified_folds(_FOLDS)
    for fold in range(_FOLDS):
        held = fold_of == fold
        classifier = Collective.of(partitions, binned.take(~held), levels[:, ~held], least)
        gain += score.part(held, ages, classifier.pooled[None])
        gain -= score.part(held, ages, classifier.mean(levels[:, held]))
    classifier = Collective.of(partitions, binned, levels, least)
    curves = classifier.mean(levels) if gain > 0 else classifier.pooled[None]
    last_seen = read_curves(ages, curves, lives.age[:, None]).clip(min=1e-12)
    return np.where(lives.failed[:, None], lives.age[:, None] > ages, (curves / last_seen).clip(max=1))
