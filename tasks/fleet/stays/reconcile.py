"""From sightings to stays, with one rule for each way in which real exports disagree."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetrel.reliability._arrays import Floats, Indices, Mask
from fleetrel.tasks.fleet.stays.clock import CYCLES, DAYS, HOURS
from fleetrel.tasks.fleet.stays.context import Context
from fleetrel.tasks.fleet.stays.model import FAILURE, FITTED, SCHEDULED, UNRECORDED
from fleetrel.tasks.fleet.stays.places import join_loose_ends
from fleetrel.tasks.fleet.stays.sightings import LISTED, OFF, ON, REFILL, UNKNOWN, VACANCY
from fleetrel.tasks.fleet.stays.trails import earliest, follow_serials

# If more of a family's trails overlap in their position, it names a zone and not one item's place.
_MOST_SHARING = 0.1
# Stays count as all having a unit, or an age, if this share of them do.
NEARLY_ALL = 0.9


@dataclass(frozen=True)
class Reconciled:
    sightings: pd.DataFrame
    # With the columns of a `Watch`, and family, item, trail, is_dated, is_halfway and is_guess.
    stays: pd.DataFrame
    # [measure, code]: the use a day that the rows' own ages and dates show.
    paces: Floats
    # For each rule that was needed, the sightings to which it applied.
    findings: dict[str, Indices]


def reconcile(seen: pd.DataFrame, context: Context) -> Reconciled:
    trails = follow_serials(seen)
    first, last = trails["first"].to_numpy(), trails["last"].to_numpy()
    kind, order = seen["kind"].to_numpy(), seen["order"].to_numpy()
    trails = trails.assign(opening=kind[first], closing=kind[last], opens=order[first], closes=order[last])
    trails["place"] = trails["family"].astype(int) * (len(context.units) + 1) + trails["unit"] + 1
    trails["position"] = trails["slot"]
    trails["slot"] = trails["slot"].mask(_names_zones(trails), UNKNOWN)
    paces = _claim_starts(trails, seen, context)
    _bound_by_lists(trails, seen)
    is_new = (trails["opening"] < ON) & trails["claim"].isna() & (trails["absent"] > -np.inf)
    trails["since"] = np.where(
        is_new, (trails["absent"] + np.floor(trails["opens"])) / 2, np.fmax(trails["claim"], trails["absent"])
    )
    trails["until"] = np.where(trails["closing"] == OFF, np.floor(trails["closes"]), np.inf)
    trails = trails.assign(named=last, is_halfway=is_new, is_guess=False, is_dropped=False, is_stranger=False)
    join_loose_ends(trails)
    trails = _close_loose_ends(trails, seen["failed"].to_numpy()[last])
    trails = _keep_to_one_item(trails[~trails["is_dropped"]].sort_values("last", ignore_index=True))
    stays, findings = _stays(trails, seen), _findings(trails, seen)
    return Reconciled(
        seen.drop(columns=["serial", "mode", "item", "slot", "installed"]), stays, paces, findings
    )


def _occupied_until(trails: pd.DataFrame, ends: Floats) -> Floats:
    """The latest of the `ends` of the trails that were seen earlier in each one's position."""
    place, slot = trails["place"].to_numpy(), trails["slot"].to_numpy()
    order = np.lexsort((trails["opens"].to_numpy(), slot, place))
    is_next = np.append(False, (np.diff(place[order]) == 0) & (np.diff(slot[order]) == 0))
    reach = pd.Series(ends[order]).groupby(np.cumsum(~is_next)).cummax().to_numpy()
    found = np.empty(len(trails))
    found[order] = np.where(is_next, np.roll(reach, 1), -np.inf)
    return np.where((slot == UNKNOWN) | (trails["unit"] == UNKNOWN), -np.inf, found)


def _names_zones(trails: pd.DataFrame) -> "pd.Series[bool]":
    is_shared = trails["opens"] <= _occupied_until(trails, trails["closes"].to_numpy())
    by_family = is_shared.groupby(trails["family"])
    return (by_family.transform("mean") > _MOST_SHARING) & (by_family.transform("sum") > 2)


def _claim_starts(trails: pd.DataFrame, seen: pd.DataFrame, context: Context) -> Floats:
    """Adds `claim` and `is_dated`: a row of going on, else a date of installation, else what an age says."""
    time, code = seen["time"].to_numpy(), trails["code"].to_numpy()
    installed = seen["installed"].to_numpy(float, na_value=np.nan)
    dated = np.append(installed, np.nan)[earliest(seen, installed)]
    claim = np.where(trails["opening"] >= ON, np.floor(trails["opens"]), dated)
    trails["is_dated"] = is_dated = ~np.isnan(claim)
    number = context.numbers[trails["unit"]]
    paces = np.full((3, len(context.measures)), np.nan)
    paces[DAYS] = 1
    for measure, column in ((HOURS, "age"), (CYCLES, "age_cycles")):
        paces[measure] = context.clock.usual_pace(np.array(measure))
        if column not in seen:
            continue
        ages = seen[column].to_numpy(float, na_value=np.nan)
        source = earliest(seen, ages)
        both = is_dated & (source != UNKNOWN)
        use, days = (
            np.bincount(code[both], values, paces.shape[1])
            for values in (ages[source[both]], time[source[both]] - claim[both])
        )
        np.divide(use, days, out=paces[measure], where=(days > 0) & (use > 0))
        own = np.isnan(claim) & (source != UNKNOWN)
        at = source[own]
        claim[own] = context.clock.before(
            np.full(len(at), measure), number[own], time[at], ages[at], paces[measure, code[own]]
        )
    trails["claim"] = np.minimum(claim.round(5), np.floor(trails["opens"]))
    return paces


def _bound_by_lists(trails: pd.DataFrame, seen: pd.DataFrame) -> None:
    """Adds `absent` and `lost`. A list speaks for each family that it names, on each unit that it names."""
    absent, lost = np.full(len(trails), -np.inf), np.full(len(trails), np.inf)
    family, unit, opens, closes = (trails[name].to_numpy() for name in ("family", "unit", "opens", "closes"))
    is_opened = trails["opening"].to_numpy() >= ON
    # What went on during a list's own day may have come too late for it.
    closes = np.where(trails["closing"] >= ON, np.floor(closes) + 1, closes)
    for _, own in seen.loc[seen["kind"] == LISTED, ["load_id", "time", "family", "unit"]].groupby(
        ["load_id", "time"]
    ):
        time, units = own["time"].iloc[0], own["unit"].unique()
        speaks = np.isin(family, own["family"].unique()) & (np.isin(unit, units) | (unit == UNKNOWN))
        np.maximum(absent, time, out=absent, where=speaks & ~is_opened & (time < opens))
        np.minimum(lost, time, out=lost, where=speaks & (time > closes))
    trails["absent"], trails["lost"] = absent, lost


def _close_loose_ends(trails: pd.DataFrame, was_unplanned: Mask) -> pd.DataFrame:
    """Ends the trails that nothing followed in their place. An item that moved leaves a stand-in there."""
    is_loose = (trails["until"] == np.inf) & ~trails["is_dropped"]
    is_lost, is_unnamed = trails["lost"] < np.inf, trails["opening"] >= REFILL
    stays_empty = (trails["opening"] == VACANCY) & ~was_unplanned
    trails["is_dropped"] |= is_loose & is_unnamed & (is_lost | stays_empty)
    halfway = (np.floor(trails["closes"]) + trails["lost"]) / 2
    trails["until"] = trails["until"].mask(is_loose, np.minimum(halfway, trails["moved"]))
    trails["trail"] = trails.index
    left = trails[is_loose & ~is_lost & (trails["moved"] < np.inf) & (trails["unit"] != UNKNOWN)]
    stand_ins = left.assign(
        since=left["moved"], until=np.inf, opening=REFILL, closing=REFILL, opens=left["moved"], item=UNKNOWN
    )
    return pd.concat([trails, stand_ins.assign(trail=UNKNOWN, is_halfway=True)], ignore_index=True)


def _keep_to_one_item(trails: pd.DataFrame) -> pd.DataFrame:
    """A position holds one item, so a start that no row confirms waits until the item before has gone."""
    free = _occupied_until(trails, np.minimum(trails["until"], np.floor(trails["closes"])).to_numpy())
    is_confirmed = (trails["opening"] >= ON) & (trails["closing"] < ON)
    is_crowded = free > np.floor(trails["opens"])
    since = np.minimum(np.maximum(trails["since"], free), trails["until"])
    return trails.assign(
        since=trails["since"].where(is_confirmed, since),
        is_stranger=trails["is_stranger"] | (is_crowded & (trails["closing"] == OFF)),
        is_halfway=trails["is_halfway"] | (is_crowded & ~is_confirmed),
    )


def _stays(trails: pd.DataFrame, seen: pd.DataFrame) -> pd.DataFrame:
    last, is_off = trails["last"].to_numpy(), (trails["closing"] == OFF).to_numpy()
    failed = is_off & seen["failed"].to_numpy()[last]
    is_nameless = trails["opening"] >= REFILL
    kept = ["code", "family", "item", "unit", "since", "until", "trail", "is_dated", "is_halfway", "is_guess"]
    return trails[kept].assign(
        position=np.where(trails["slot"] == UNKNOWN, trails["position"], trails["slot"]),
        serial=np.where(is_nameless, np.nan, seen["serial"].to_numpy(object)[trails["named"]]),
        mode=np.where(failed, seen["mode"].to_numpy(object)[last], np.nan),
        end=np.select([failed, is_off, trails["until"] < np.inf], [FAILURE, SCHEDULED, UNRECORDED], FITTED),
        count=1.0,
        is_assumed=is_nameless,
    )


def _findings(trails: pd.DataFrame, seen: pd.DataFrame) -> dict[str, Indices]:
    first, last = trails["first"].to_numpy(), trails["last"].to_numpy()
    named = trails.loc[trails["item"].duplicated(keep=False) & (trails["item"] != UNKNOWN)]
    named = named[["item", "unit", "first", "opening", "closing", "opens", "closes", "since", "until"]]
    named = named.sort_values(["item", "opens"])
    before = named.shift()
    is_same = named["item"].to_numpy() == np.roll(named["item"].to_numpy(), 1)
    is_elsewhere = is_same & (named["unit"] != before["unit"]) & before["unit"].notna()
    is_twice = is_elsewhere & (
        (before["until"] > np.floor(named["opens"])) | (before["closes"] == named["opens"])
    )
    is_swap = is_elsewhere & (before["closing"] == OFF) & (before["until"] == named["since"])
    is_unrecorded = (trails["closing"] != OFF) & (trails["until"] < np.inf)
    is_real = seen["kind"] <= ON
    findings = {
        "serial_twice": named["first"][is_twice].to_numpy(),
        "swapped": named["first"][is_swap & (named["opening"] == ON)].to_numpy(),
        "never_fitted": first[trails["is_stranger"] & (trails["opening"] == OFF)],
        "listed_stranger": first[trails["is_stranger"] & (trails["opening"] == LISTED)],
        "unrecorded_removal": last[is_unrecorded & (trails["opening"] < REFILL)],
        "unrecorded_exchange": last[is_unrecorded & (trails["opening"] == REFILL)],
        "refill_assumed": last[trails["opening"] == VACANCY],
    }
    for rule, column in (("no_position", "slot"), ("no_unit", "unit")):
        is_blank = seen[column] == UNKNOWN
        is_exception = ~is_blank.groupby([seen["family"], seen["load_id"]]).transform("all")
        findings[rule] = np.flatnonzero(is_blank & is_exception & is_real)
    return findings
