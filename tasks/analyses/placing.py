"""What the analyses of units share: the units that each type's failures could have fallen on, by use."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetrel.reliability._arrays import Floats, Indices
from fleetrel.tasks.fleet.model import Fleet
from fleetrel.tasks.reading.lexicon.cells import as_word, is_blank


@dataclass(frozen=True)
class Pools:
    """Types that are fitted alike share a pool of units, so that no table has a row a type and unit."""

    # By type, the number of its pool. Pools are numbered from 0.
    of_type: "pd.Series[int]"
    # One row a pool and unit, in order of pool: pool, unit, share (of the pool's use in the period).
    shares: pd.DataFrame
    # The types without use by unit. Their pool is the units that the log has ever named for them, all alike.
    assumed: pd.Index

    @property
    def sizes(self) -> Indices:
        return np.bincount(self.shares["pool"])

    def deal(self, pools: Indices, draws: Floats) -> Indices:
        """For each uniform draw, a row of `shares`: a unit of that pool, chosen by its use."""
        ends = np.cumsum(self.sizes)
        rows = np.searchsorted(np.cumsum(self.shares["share"].to_numpy()), pools + draws)
        return np.asarray(np.clip(rows, (ends - self.sizes)[pools], ends[pools] - 1))


def pools_of(fleet: Fleet) -> Pools:
    own = fleet.unit_counts[fleet.unit_counts["failures"].notna() & (fleet.unit_counts["hours"] > 0)]
    use = fleet.unit_use[(fleet.unit_use["period"] == fleet.period) & (fleet.unit_use["hours"] > 0)]
    fittings = fleet.fittings[(fleet.fittings["quantity"] > 0) & fleet.fittings["fleet"].isin(use["fleet"])]
    named = with_known(fleet.events[["type", "unit"]].drop_duplicates(), "unit")
    # Use that is given for the whole fleet, or under other names, says nothing of the log's units.
    matched = named.merge(fleet.unit_use[["fleet", "unit"]].drop_duplicates()).merge(fittings)
    is_unmatched = fittings["type"].isin(named["type"]) & ~fittings["type"].isin(matched["type"])
    fittings = fittings[~is_unmatched & ~fittings["type"].isin(own["type"])]
    layout = pd.util.hash_pandas_object(fittings[["fleet", "quantity"]], index=False)
    layouts = layout.groupby(fittings["type"]).sum()
    # One type of each layout stands for all that have it.
    leader = layouts.index.to_series().groupby(layouts).transform("first")
    fitted = fittings[fittings["type"].isin(leader)].merge(use, on="fleet")
    logged = named[~named["type"].isin([*own["type"].unique(), *leader.index])]
    hours = (
        pd.concat([own, fitted.assign(hours=fitted["hours"] * fitted["quantity"]), logged.assign(hours=1.0)])
        .groupby(["type", "unit"], as_index=False)[["hours"]]
        .sum()
    )
    pool, leaders = pd.factorize(hours["type"])
    numbers = pd.Series(np.arange(len(leaders)), leaders)
    share = hours["hours"] / hours.groupby("type")["hours"].transform("sum")
    return Pools(
        of_type=pd.concat([numbers.drop(leader.unique()), leader.map(numbers)]).astype(int),
        shares=pd.DataFrame({"pool": pool, "unit": hours["unit"], "share": share}),
        assumed=pd.Index(logged["type"].unique()),
    )


def with_known(events: pd.DataFrame, column: str) -> pd.DataFrame:
    """The events whose `column` says something. "N/A" on three rows is no rogue serial."""
    blanks = [text for text in events[column].dropna().unique() if is_blank(as_word(text))]
    return events[events[column].notna() & ~events[column].isin(blanks)]


def unscheduled(events: pd.DataFrame) -> pd.DataFrame:
    return events[~events["scheduled"].fillna(False).astype(bool)]
