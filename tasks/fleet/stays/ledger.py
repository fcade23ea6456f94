"""All the stays of a review, whatever rows they came from, and what follows from them."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from fleetrel.reliability._arrays import Floats, Indices
from fleetrel.tasks.common.lifetimes import Lifetimes
from fleetrel.tasks.common.units import AgeSince
from fleetrel.tasks.fleet.query import Query
from fleetrel.tasks.fleet.stays.ages import SINCE, Ageing
from fleetrel.tasks.fleet.stays.clock import CYCLES, DAYS, MEASURES, Windows, days_of
from fleetrel.tasks.fleet.stays.context import Context
from fleetrel.tasks.fleet.stays.model import ENDS, FAILURE, FITTED, LEFT, Stays
from fleetrel.tasks.fleet.stays.notes import note_ages
from fleetrel.tasks.fleet.stays.reconcile import Reconciled
from fleetrel.tasks.fleet.stays.sightings import LISTED, UNKNOWN

_RECENT_DAYS = 365
# Parts may still be taken off a unit for this long after its last use.
_STRIPPING_DAYS = 31


@dataclass(frozen=True)
class Watch:
    """Stays whose removals are known for the same time, and whose use is on one clock.

    `stays` has code, unit, position (numbers), serial, mode, since, until, end, count and is_assumed. Those
    that were `found` among sightings have its columns too, and those of a history their `life`.
    """

    stays: pd.DataFrame
    windows: Windows
    context: Context
    found: Reconciled | None = None


@dataclass
class Ledger:
    # Of the units' usage.
    context: Context
    age_since: AgeSince | None
    found: Reconciled | None = None
    watches: list[Watch] = field(default_factory=list)

    def settle(self, query: Query, lifetimes: dict[str, Lifetimes]) -> dict[str, Stays]:
        """Each type's stays at the end of the period. Those from sightings also give it its `lifetimes`."""
        names = dict(query.all("FROM names"))
        slots = query.frame("FROM slots ORDER BY number")["label"].tolist() if self.found else []
        settled = {}
        for watch in self.watches:
            stays = _cut(watch, self.context)
            stays = stays[stays["code"].isin(names)].reset_index(drop=True)
            measures, since = watch.context.measures.copy(), np.zeros(len(watch.context.measures), int)
            pace: Floats = np.full(len(stays), np.nan)
            if watch.found and len(stays):
                ageing = Ageing(stays, watch.found, self.context, self.age_since)
                note_ages(query, ageing, stays, watch.found)
                measures, since, pace = ageing.measures, ageing.since, ageing.paces
            elif "life" in stays:
                pace = _take_ages(stays, watch.context, measures, names, lifetimes)
            else:
                stays = stays.assign(entry=np.nan, age=np.nan, is_life=False)
            items = _items(stays, watch.context, slots, _paces(stays, self.context, measures, pace))
            lives = _lives(items, stays, watch.context) if watch.found else None
            for code, rows in _runs(stays["code"].to_numpy()):
                settled[names[code]] = Stays(
                    items.iloc[rows].reset_index(drop=True),
                    MEASURES[measures[code]],
                    SINCE[since[code]],
                    watch.windows,
                    watch.context.clock,
                    int(watch.context.measures[code]),
                )
            if lives:
                lifetimes |= {names[code]: own for code, own in _by_type(*lives, measures, watch.context)}
        for own in lifetimes.values():
            if "life" in own.items:
                del own.items["life"]
        return settled


def _runs(codes: Indices) -> Iterator[tuple[int, slice]]:
    """The rows of each code, where they are in order."""
    found, starts = np.unique(codes, return_index=True)
    return zip(found.tolist(), map(slice, starts, [*starts[1:], len(codes)]), strict=False)


def _cut(watch: Watch, usage: Context) -> pd.DataFrame:
    """As they stood at the end of the period, with the moments between which each was under watch."""
    end, windows = usage.end, watch.windows
    stays = watch.stays[watch.stays["since"] < end].sort_values("code", kind="stable", ignore_index=True)
    since, until, unit = (stays[name].to_numpy() for name in ("since", "until", "unit"))
    opens, closes = (windows.opens[0], windows.closes[-1]) if len(windows.opens) else (end, end)
    left = watch.context.left.copy()
    if watch.found:
        # A unit that is seen after its usage has stopped is only idle.
        seen = watch.found.sightings
        last_seen = (seen["time"] - _STRIPPING_DAYS * (seen["kind"] != LISTED)).groupby(seen["unit"]).max()
        left[last_seen.index[last_seen > left[last_seen.index]]] = np.inf
    has_left = (left[unit] < end) & (until >= end)
    goes_on = until >= min(closes, end)
    ends = np.select([has_left, goes_on], [LEFT, FITTED], stays["end"])
    if "life" in stays:
        ends = np.where(until < end, stays["end"], ends)
    until = np.where(has_left, np.maximum(left[unit], since), until)
    watched_to = np.minimum(until, closes)
    watched_from = np.maximum(since, opens)
    joined = watch.context.joined[unit]
    watched_from = np.where(joined < watched_to, np.maximum(watched_from, joined), watched_from)
    return stays.assign(
        until=np.where(ends == FITTED, np.inf, until),
        end=ends,
        watched_from=np.minimum(watched_from, watched_to),
        watched_to=watched_to,
    )[(until >= opens) | ("life" in stays)]


def _take_ages(
    stays: pd.DataFrame,
    context: Context,
    measures: Indices,
    names: dict[int, str],
    lifetimes: dict[str, Lifetimes],
) -> Floats:
    """A history's stays take their ages from its lifetimes, which learn their `stay`. Returns their paces."""
    entry, age = np.full((2, len(stays)), np.nan)
    for code, rows in _runs(stays["code"].to_numpy()):
        if (own := lifetimes.get(names[code])) is None:
            continue
        places = pd.Index(stays["life"].iloc[rows]).get_indexer(pd.Index(own.items["life"]))
        own.items["stay"] = places
        known = own.items[(places >= 0) & own.items["age_upper"].isna()]
        entry[rows][known["stay"]], age[rows][known["stay"]] = known["entry"], known["age"]
        measures[code] = DAYS if own.in_days else CYCLES if own.stated_unit == "cycles" else measures[code]
    since, opens, closes = (stays[name].to_numpy() for name in ("since", "watched_from", "watched_to"))
    since = np.where(np.isfinite(since), since, opens)
    measure, unit = context.measures[stays["code"]], context.numbers[stays["unit"]]
    before, whole = (context.clock.between(measure, unit, since, to, 1.0) for to in (opens, closes))
    stays["entry"] = entry + (age - entry) * np.divide(before, whole, np.zeros(len(stays)), where=whole > 0)
    stays["age"] = age
    is_watched = (opens < closes) | (
        (stays["end"] == FAILURE) & (since >= opens) & (stays["until"] == closes)
    )
    stays["is_life"] = np.isfinite(age) & is_watched
    sums = pd.DataFrame({"use": age - entry, "days": closes - since}).dropna().groupby(stays["code"]).sum()
    return (sums["use"] / sums["days"].where(sums["days"] > 0)).reindex(stays["code"]).to_numpy(float)


def _paces(stays: pd.DataFrame, usage: Context, measures: Indices, otherwise: Floats) -> Floats:
    """The unit's use a day in the last year, or else its average, or else the pace of the type's own ages."""
    clock, measure, unit = usage.clock, measures[stays["code"]], usage.numbers[stays["unit"]]
    each, recent = np.arange(-1, len(clock.keys)), (usage.end - _RECENT_DAYS, usage.end)
    use = np.roll([clock.use_between(own, each, *recent) for own in range(len(MEASURES))], -1, axis=1)
    paces = np.divide(use, use[DAYS], clock.paces.copy(), where=(use[DAYS] > 0) & ~np.isnan(clock.paces))
    paces[DAYS] = 1
    return np.where(np.isnan(paces[measure, unit]), otherwise, paces[measure, unit])


def _items(stays: pd.DataFrame, context: Context, slots: list[str], paces: Floats) -> pd.DataFrame:
    def text(values: object) -> pd.Series:
        return pd.Series(values, dtype="str")

    failed = stays["end"].to_numpy() == FAILURE
    since = stays["since"].to_numpy()
    is_dated = stays["is_dated"].to_numpy(bool) if "is_dated" in stays else True
    return pd.DataFrame(
        {
            "unit": text(np.append(context.units.to_numpy(object), [None])[stays["unit"]]),
            "position": text(np.array([*slots, None], object)[stays["position"]]),
            "serial": text(stays["serial"]),
            "installed": days_of(np.where(is_dated | (since >= stays["watched_from"]), since, np.nan)),
            "removed": days_of(stays["until"].to_numpy()),
            "end": pd.Categorical.from_codes(stays["end"].to_numpy(int), pd.Index(ENDS)),
            "failed": failed,
            "mode": text(stays["mode"].where(failed)),
            **{name: stays[name] for name in ("count", "entry", "age", "is_life", "is_assumed")},
            "pace": paces,
            "since": stays["watched_from"],
            "until": stays["watched_to"],
            "number": context.numbers[stays["unit"]],
        },
        copy=False,
    )


def _lives(
    items: pd.DataFrame, stays: pd.DataFrame, context: Context
) -> tuple[pd.DataFrame, pd.DataFrame, Indices]:
    """The items and covariates of `Lifetimes`, for all the types at once, and their codes."""
    code, chosen = stays["code"].to_numpy(), items["is_life"].to_numpy()
    lives = items[["serial", "age", "failed", "entry", "mode", "unit"]].assign(
        count=1,
        age_upper=np.nan,
        retired=items["end"] != "fitted",
        stay=np.arange(len(code)) - np.searchsorted(code, code),
    )
    by_time = stays.loc[stays["item"] != UNKNOWN, ["item", "since", "end"]].sort_values("since")
    has_failed = (by_time["end"] == FAILURE).astype(float)
    covariates = pd.DataFrame(
        {
            "position": items["position"],
            "fleet": pd.Series(context.clock.fleets[items["number"]], dtype="str"),
            "earlier_failures": has_failed.groupby(by_time["item"]).cumsum() - has_failed,
        }
    )
    return lives[chosen], covariates[chosen], code[chosen]


def _by_type(
    lives: pd.DataFrame, covariates: pd.DataFrame, codes: Indices, measures: Indices, context: Context
) -> Iterator[tuple[int, Lifetimes]]:
    varies = covariates.groupby(codes).nunique() > 1
    for (code, rows), wanted in zip(_runs(codes), varies.to_numpy(), strict=True):
        is_own = measures[code] == context.measures[code]
        yield (
            code,
            Lifetimes(
                lives.iloc[rows].reset_index(drop=True),
                covariates.iloc[rows].loc[:, wanted].reset_index(drop=True),
                in_days=bool(measures[code] == DAYS),
                stated_unit=None if is_own or measures[code] == DAYS else MEASURES[measures[code]],
            ),
        )
