"""Unscheduled removals that come close together, from one unit or of one serial."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from itertools import groupby
from operator import attrgetter
from typing import Any

import numpy as np
import pandas as pd

from fleetrel.reliability._patterns import find_runs, runs_by_chance
from fleetrel.tasks.analyses.analysis import Analysis, WholeFleet
from fleetrel.tasks.analyses.placing import pools_of, unscheduled, with_known
from fleetrel.tasks.fleet.model import Fleet
from fleetrel.tasks.settings.repeats import RepeatSettings

_DAYS_A_MONTH = 30.44
# With so many due, chance gives none at all one time in twenty.
_RETURNS_MISSED = 3


@dataclass(frozen=True, slots=True, kw_only=True)
class Repeat:
    """`count` is of the days with a removal that are part of a run, from the `first` to the `last`."""

    type: str
    unit: str
    count: int
    first: date
    last: date
    # The mode, or else the description, that its removals have most often.
    cause: str | None


@dataclass(frozen=True, slots=True, kw_only=True)
class Rogue:
    type: str
    serial: str
    count: int
    first: date
    last: date
    # Those that it came off.
    units: list[str]
    no_fault_found: int


def find_repeats(fleet: Fleet, rule: RepeatSettings) -> tuple[list[Repeat], float | None]:
    """Also how many there would be if each removal fell on a unit by its use; None without units."""
    events = _recent(fleet, "unit", rule.days)
    if not _can_show_runs(events, fleet, rule.days):
        return [], None
    repeats = [
        Repeat(
            type=run[0].type,
            unit=run[0].unit,
            count=len(run),
            first=run[0].date.date(),
            last=run[-1].date.date(),
            cause=_commonest(event.mode for event in run) or _commonest(event.description for event in run),
        )
        for run in _runs(events, rule.defects, rule.days)
    ]
    pools = pools_of(fleet)
    events = events[events["type"].isin(pools.of_type.index)]
    pool = np.asarray(events["type"].map(pools.of_type), dtype=np.intp)
    return repeats, runs_by_chance(
        pd.factorize(events["type"])[0],
        events["day"].to_numpy(),
        lambda rows, draws: pools.deal(pool[rows], draws),
        length=rule.defects,
        window=rule.days,
    )


def find_rogues(fleet: Fleet, rule: RepeatSettings) -> tuple[list[Rogue], float | None]:
    """Also how many there would be if each removal fell on any of the type's items; None without serials."""
    window = round(rule.rogue_months * _DAYS_A_MONTH)
    events = _recent(fleet, "serial", window)
    if not _can_show_runs(events, fleet, window):
        return [], None
    rogues = [
        Rogue(
            type=run[0].type,
            serial=run[0].serial,
            count=len(run),
            first=run[0].date.date(),
            last=run[-1].date.date(),
            units=list(dict.fromkeys(event.unit for event in run if pd.notna(event.unit))),
            no_fault_found=sum(str(event.finding) == "no_fault_found" for event in run),
        )
        for run in _runs(events, rule.rogue_removals, window)
    ]
    stock = _items_that_return(fleet)
    events = events[events["type"].isin(stock.index)]
    series, items = pd.factorize(events["type"])[0], events["type"].map(stock).to_numpy(float)
    return rogues, runs_by_chance(
        series,
        events["day"].to_numpy(),
        lambda rows, draws: (draws * items[rows]).astype(np.intp),
        length=rule.rogue_removals,
        window=window,
    )


def _recent(fleet: Fleet, column: str, window: int) -> pd.DataFrame:
    """The events that a run ending in the period can have, with their `holder` and `day` from its start."""
    day = (fleet.events["date"] - pd.Timestamp(fleet.calendar.first_day(fleet.period))).dt.days
    events = with_known(unscheduled(fleet.events.assign(day=day)[day >= -window]), column)
    return events.assign(holder=events.groupby(["type", column]).ngroup()).drop_duplicates(["holder", "day"])


def _can_show_runs(events: pd.DataFrame, fleet: Fleet, window: int) -> bool:
    """Finding none is no all-clear if the log lacks the period, or dates its entries by the month alone."""
    if not (events["day"] >= 0).any():
        return False
    days = fleet.events["date"].dt
    is_by_month = days.is_month_start.all() or days.is_month_end.all()
    return window >= 2 * _DAYS_A_MONTH or not is_by_month


def _runs(events: pd.DataFrame, length: int, window: int) -> list[list[Any]]:
    """For each holder with a run, the events that are part of one. The longest come first."""
    found = find_runs(events["holder"].to_numpy(), events["day"].to_numpy(), length=length, window=window)
    in_runs = pd.DataFrame({"holder": found.holders, "day": found.days}).merge(events)
    runs = [list(run) for _, run in groupby(in_runs.itertuples(), key=attrgetter("holder"))]
    return sorted(runs, key=len, reverse=True)


def _commonest(texts: Iterable[object]) -> str | None:
    counts = Counter(text for text in texts if isinstance(text, str))
    return counts.most_common(1)[0][0] if counts else None


def _items_that_return(fleet: Fleet) -> "pd.Series[float]":
    """How many items each type has: the serials that the log has ever named, or its positions if more.

    A type whose serials never come back, though several should have, is scrapped on removal and has no rogue.
    """
    serials = with_known(fleet.events[["type", "serial"]], "serial").groupby("type")["serial"]
    removals, named = serials.size(), serials.nunique()
    positions = fleet.catalogue["fitted"].reindex(named.index).fillna(0)
    items = named.astype(float).clip(lower=positions)
    returns_due = removals * (removals - 1) / (2 * items)
    return items[(named < removals) | (returns_due < _RETURNS_MISSED)]


def _conclude(whole: WholeFleet) -> None:
    found, rule = whole.findings, whole.settings.repeats
    repeats, rogues = find_repeats(whole.fleet, rule), find_rogues(whole.fleet, rule)
    found.repeats, found.repeats_by_chance = repeats
    found.rogues, found.rogues_by_chance = rogues


ANALYSIS = Analysis(
    title="the search for repeats",
    conclude=_conclude,
    findings=("repeats", "repeats_by_chance", "rogues", "rogues_by_chance"),
)
