"""The period's failures unit by unit, against each unit's share of the use."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd

from fleetrel.reliability._patterns import chance_of_share, concentration_p
from fleetrel.tasks.analyses.analysis import Analysis, Batch, WholeFleet
from fleetrel.tasks.analyses.placing import Pools, pools_of
from fleetrel.tasks.analyses.results import TypeResult
from fleetrel.tasks.analyses.units.lasting import lasting_units
from fleetrel.tasks.analyses.units.result import Concentration, UnitFailures
from fleetrel.tasks.common.sentences import Sentences
from fleetrel.tasks.fleet.model import Fleet


def units_by_type(fleet: Fleet, alpha: float) -> dict[str, tuple[list[UnitFailures], Concentration]]:
    """For each type with a failure on a unit in use: those units, the most striking first."""
    pools = pools_of(fleet)
    placed = _placed(fleet, pools)
    series, names = pd.factorize(placed["type"])
    counts, shares = placed["failures"].to_numpy(float), placed["share"].to_numpy(float)
    totals, pool = np.bincount(series, counts), pools.of_type[names].to_numpy()
    sizes = pools.sizes[pool]
    chances = concentration_p(series, counts, shares, sizes[series].astype(float), alpha)
    listed = defaultdict(list)
    order, units = _listed(placed["unit"], counts, totals[series] * shares, chances, alpha)
    for row, unit in zip(series[order].tolist(), units, strict=True):
        listed[row].append(unit)
    too_few = chance_of_share(totals, totals, 1 / sizes, sizes) > alpha
    by_use = ~names.isin(pools.assumed)
    return {
        name: (
            listed[row],
            Concentration(
                units=int(sizes[row]),
                failures=int(totals[row]),
                by_use=bool(by_use[row]),
                too_few=bool(too_few[row]),
            ),
        )
        for row, name in enumerate(names)
    }


def rank_units(fleet: Fleet, alpha: float) -> list[UnitFailures]:
    """Every unit in use, over all types, the most striking first.

    A unit's count is a sum of binomials, one a type. The one binomial with the same mean and as many trials
    has the heavier tail (Hoeffding, 1956), so the test errs on the safe side.
    """
    pools = pools_of(fleet)
    placed = _placed(fleet, pools)
    if placed.empty:
        return []
    trials = np.bincount(placed["pool"], placed["failures"], len(pools.sizes))[pools.shares["pool"]]
    sums = pd.DataFrame({"trials": trials, "expected": trials * pools.shares["share"]})
    sums = sums.groupby(pools.shares["unit"]).sum().query("trials > 0")
    counts = placed.groupby("unit")["failures"].sum().reindex(sums.index, fill_value=0).to_numpy(float)
    chances = chance_of_share(counts, sums["trials"], sums["expected"] / sums["trials"], len(sums))
    return _listed(sums.index.to_series(), counts, sums["expected"].to_numpy(), chances, alpha)[1]


def _placed(fleet: Fleet, pools: Pools) -> pd.DataFrame:
    """type, unit, failures, pool and share, for the units in use that had a failure."""
    own, events = fleet.unit_counts, fleet.events
    logged = events[
        events["is_counted"] & (events["period"] == fleet.period) & ~events["type"].isin(own["type"])
    ]
    failures = pd.concat([own[own["failures"] > 0], logged.rename(columns={"count": "failures"})])
    failures = failures.groupby(["type", "unit"], as_index=False)[["failures"]].sum()
    pool = failures["type"].map(pools.of_type).fillna(-1).astype(int)
    return failures.assign(pool=pool).merge(pools.shares, on=["pool", "unit"])


def _listed(
    units: "pd.Series[str]", counts: np.ndarray, expected: np.ndarray, chances: np.ndarray, alpha: float
) -> tuple[np.ndarray, list[UnitFailures]]:
    """The order from the most striking unit down, and the units in it."""
    order = np.lexsort(((expected - counts) / np.sqrt(expected + 1), chances))
    columns = units.to_numpy(), counts.astype(int), expected, chances, chances <= alpha
    return order, list(map(UnitFailures, *(column[order].tolist() for column in columns)))


def _has_units(fleet: Fleet) -> bool:
    return not fleet.unit_counts.empty or bool(fleet.events["unit"].notna().any())


def _run(batch: Batch, results: Sequence[TypeResult]) -> None:
    if not _has_units(batch.fleet):
        return
    alpha = batch.criteria.alpha
    found, lasting = units_by_type(batch.fleet, alpha), lasting_units(batch.fleet, alpha)
    for result in results:
        result.units_over_years = lasting.get(result.type)
        if result.type in found:
            result.units, result.concentration = found[result.type]


def _conclude(whole: WholeFleet) -> None:
    if _has_units(whole.fleet):
        whole.findings.units = rank_units(whole.fleet, whole.settings.alpha)


ANALYSIS = Analysis(
    title="the test of the units",
    run=_run,
    conclude=_conclude,
    fields=("units", "concentration", "units_over_years"),
    findings=("units",),
    explain=lambda result, settings: Sentences("units").spread(result) if result.concentration else None,
)
