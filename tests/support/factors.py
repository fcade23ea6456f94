"""Simulated fleets with known truth, and the slow, plain twin of the compiled search."""

from itertools import combinations, product

import numpy as np
import pandas as pd
from scipy.special import kl_div

from fleetrel.reliability._factors.items import make_items
from fleetrel.reliability._factors.partition import ONE_CUT, PAIR, TWO_CUTS
from fleetrel.reliability._factors.sample import Sample
from fleetrel.tasks.common.lifetimes import Lifetimes

SHAPE, SCALE = 1.5, 1000.0

# The hazard ratio of each item, from its covariates.
EFFECTS = {
    "none": lambda x: np.ones(len(x)),
    "threshold": lambda x: np.where(x["x0"] > 0.6, 2.5, 1),
    "window": lambda x: np.where((x["x0"] > 0.35) & (x["x0"] <= 0.65), 3, 1),
    "interaction": lambda x: np.where((x["x0"] > 0.5) != (x["x1"] > 0.5), 2.5, 1),
}
FOLLOW_UPS = ("equal", "graded", "two_batches", "few_failures", "late_entry")


def simulate(seed, effect="none", follow_up="equal", items=400, covariates=10):
    """Weibull lives and uniform covariates, as the arguments of `find_factors`.

    Unless follow-up is equal, the last covariate sets it, and has no effect on life.
    """
    random = np.random.default_rng(seed)
    table = pd.DataFrame(random.random((items, covariates))).add_prefix("x")
    setter, entry, watch = table.iloc[:, -1].to_numpy(), np.zeros(items), random.uniform(200, 2000, items)
    if follow_up == "graded":
        watch = 100 + 1900 * setter
    elif follow_up == "two_batches":
        table[table.columns[-1]] = np.where(setter > 0.5, "new", "old")
        watch = np.where(setter > 0.5, watch / 5, watch + 800)
    elif follow_up == "few_failures":
        watch = 30 + 400 * setter
    elif follow_up == "late_entry":
        entry, watch = 800 * setter, 200 + watch / 5
    faced = random.exponential(size=items) / EFFECTS[effect](table)
    life = SCALE * ((entry / SCALE) ** SHAPE + faced) ** (1 / SHAPE)
    end = entry + watch
    return {"age": np.minimum(life, end), "failed": life <= end, "covariates": table, "entry": entry}


def as_table(data):
    return data["covariates"].assign(age=data["age"], failed=data["failed"].astype(int))


def as_lifetimes(data, **columns):
    usual = {"serial": None, "retired": False, "count": 1, "entry": 0.0, "age_upper": np.nan}
    given = {name: values for name, values in data.items() if name != "covariates"}
    return Lifetimes(pd.DataFrame(usual | given | columns), pd.DataFrame(data["covariates"]))


def as_sample(data, search):
    items = make_items(data["age"], data["failed"], data["covariates"], None, data["entry"], 0)
    return Sample.of(items.lives, items.columns, search)


def plain_search(sample, candidates, search, order=None, strata=None):
    """The best quality of each candidate: for every cut, the cells' curves are worked out from their items.

    Outcome i goes with the covariates of item order[i].
    """
    binned, items = sample.binned, len(sample.lives)
    levels = sample.levels if order is None else sample.levels[:, order]
    strata = np.zeros(items, int) if strata is None else strata
    steps = np.arange(len(binned.edges))
    at_risk = (binned.leaves[:, None] - steps).clip(0, 1) - (binned.enters[:, None] - steps).clip(0, 1)
    failures = binned.failed[:, None] & (binned.leaves[:, None] == steps + 1)
    expected = np.zeros(items)
    for stratum in set(strata):
        own = strata == stratum
        expected[own] = at_risk[own] @ (failures[own].sum(axis=0) / np.maximum(at_risk[own].sum(axis=0), 1))

    def slots(variable, family):
        described, own = sample.variables[variable], levels[variable]
        ranked = list(range(described.size))
        if hasattr(described, "labels"):
            ranked.sort(key=lambda k: (binned.failed[own == k].sum() + 1) / (expected[own == k].sum() + 1))
        limit = search.value_bins * {ONE_CUT: 4, TWO_CUTS: 2, PAIR: 1}[family]
        slot, before, known = np.full(items, -1), 0, (own < described.size).sum()
        for place, level in enumerate(ranked):
            size = (own == level).sum()
            slot[own == level] = (
                place if len(ranked) <= limit else (before + size / 2) / (known + 1e-9) * limit
            )
            before += size
        return slot, range(min(len(ranked), limit) - 1)

    def partitions(family, first, second):
        (one, cuts), (other, other_cuts) = slots(first, family), slots(second, family)
        if family == PAIR:
            for a, b in product(cuts, other_cuts):
                yield np.where((one < 0) | (other < 0), -1, 2 * (one > a) + (other > b))
        else:
            for chosen in combinations(cuts, family + 1):
                yield np.where(one < 0, -1, sum(one > cut for cut in chosen))

    def quality(cells, count):
        total = 0.0
        for stratum in set(strata):
            members = [(cells == cell) & (strata == stratum) for cell in range(count)]
            total += plain_quality(
                np.array([at_risk[rows].sum(axis=0) for rows in members]),
                np.array([failures[rows].sum(axis=0) for rows in members]),
                binned.widths,
                search,
            )
        return total

    return np.array(
        [max(quality(cells, each.family + 2) for cells in partitions(*each)) for each in candidates]
    )


def plain_quality(at_risk, failures, widths, search):
    """Both tables are [cell, bin]."""
    compared = (at_risk >= search.min_at_risk).all(axis=0)
    at_risk, failures, widths = at_risk[:, compared], failures[:, compared], widths[compared]
    if failures.sum() < search.min_failures:
        return 0.0
    hazard = failures.sum(axis=0) / at_risk.sum(axis=0)
    pooled, total = np.cumprod(1 - hazard), 0.0
    for watched, failed in zip(at_risk, failures, strict=True):
        distance = widths @ (np.cumprod(1 - failed / watched) - pooled) ** 2
        greenwood = pooled**2 * np.cumsum(hazard / (watched * np.maximum(1 - hazard, 1e-300)))
        if (chance := widths @ greenwood) > 0:
            observed, expected = failed.sum(), hazard @ watched
            deviance = 2 * kl_div(observed, expected)
            pearson = (observed - expected) ** 2 / expected
            discount = deviance / pearson if observed > 1.01 * expected else 1
            total += (discount * distance / chance + deviance) / 2
    return total
