"""Which lives of a type to fit, so that a change in time is not taken for an effect of age."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fleetrel.tasks.analyses.ageing.explain import Ageing, ageing_of
from fleetrel.tasks.common.lifetimes import Lifetimes
from fleetrel.tasks.common.words import Words
from fleetrel.tasks.fleet.model import Fleet
from fleetrel.tasks.fleet.stays.model import Stays
from fleetrel.tasks.settings.life import LifeSettings
from fleetrel.tasks.settings.model import Settings

_OF_THE_CATALOGUE = ("nu", "cost_planned", "cost_failure", "replacement_interval")

_words = Words("ageing")


@dataclass(frozen=True)
class Lives:
    """`lifetimes` has every item, and so those in service. `fitted` has the rows to fit, in the same form."""

    lifetimes: Lifetimes
    fitted: pd.DataFrame
    # The labels of the periods that `fitted` is cut to, if it is.
    periods: Sequence[str] | None = None
    notes: Sequence[str] = ()
    # Whether the rate has risen, and nothing shows within the periods that the items wear out.
    may_be_calendar: bool = False
    is_one_cohort: bool = False
    is_retired: bool = False
    age_since: str | None = None


def life_settings(fleet: Fleet, name: str, settings: Settings) -> LifeSettings:
    """With the type's own figures from the catalogue."""
    listed = {column: float(fleet.catalogue[column].astype(float)[name]) for column in _OF_THE_CATALOGUE}
    return settings.life.model_copy(update={key: own for key, own in listed.items() if not math.isnan(own)})


def lives_to_fit(fleet: Fleet, name: str, settings: Settings, ageing: Ageing | None = None) -> Lives:
    """A review passes the `ageing` that it has found already."""
    lifetimes, stays = fleet.lifetimes[name], fleet.stays.get(name)
    is_retired = "is_retired" in fleet.catalogue and bool(fleet.catalogue["is_retired"].eq(True)[name])
    lives = Lives(
        lifetimes, lifetimes.items, is_retired=is_retired, age_since=stays.age_since if stays else None
    )
    ageing = ageing or ageing_of(fleet, name, settings)
    if stays is None or ageing is None:
        return lives
    if ageing.obstacle == "one_cohort":
        return replace(lives, is_one_cohort=True)
    is_asked = ageing.obstacle in (None, "weak_evidence")
    lives = replace(lives, may_be_calendar=is_asked and ageing.has_risen and not ageing.wears_out)
    is_used, is_alike = ageing.fit.use > 0, ageing.fit.is_one_level
    if is_alike.all():
        return lives
    labels, kept = np.array(ageing.periods), np.flatnonzero(is_used & is_alike)
    gaps = [
        label for label in labels[is_used & ~is_alike].tolist() if labels[kept[0]] < label < labels[kept[-1]]
    ]
    periods = labels[kept].tolist()
    return replace(
        lives,
        fitted=_within(stays, fleet.period + 1 - len(labels) + kept),
        periods=periods,
        notes=[_words.periods_fitted(periods[0], periods[-1], gaps, bool(is_alike[is_used][-1]))],
    )


def _within(stays: Stays, periods: "np.ndarray") -> pd.DataFrame:
    """A row for each unbroken part of a stay that lies in these periods. It enters late, at its age then."""
    pieces = stays.by_period()
    is_kept = pieces["period"].isin(periods)
    part = ((pieces["stay"].diff() != 0) | ~is_kept).cumsum()
    rows = (
        pieces[is_kept]
        .groupby(part)
        .agg(
            stay=("stay", "first"),
            entry=("age_from", "first"),
            age=("age_to", "last"),
            failed=("failed", "last"),
            count=("count", "first"),
        )
        .reset_index(drop=True)
    )
    # A failure on the first day of a period has no use within it, and would be dropped as never watched.
    entry = rows["entry"].clip(upper=rows["age"] * np.where(rows["failed"], 1 - 1e-6, 1))
    mode = rows["stay"].map(stays.items["mode"]).where(rows["failed"])
    return rows.assign(entry=entry, age_upper=np.nan, mode=mode)
