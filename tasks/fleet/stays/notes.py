"""What was reconciled or assumed in following the items."""

import numpy as np
import pandas as pd

from fleetrel.reliability._arrays import Indices
from fleetrel.tasks.fleet.query import Query
from fleetrel.tasks.fleet.stays.ages import SINCE, Ageing
from fleetrel.tasks.fleet.stays.clock import DAYS, moment_of
from fleetrel.tasks.fleet.stays.reconcile import Reconciled

_ROWS_NAMED = 5


def note_rows(query: Query, rule: str, sightings: Indices, found: Reconciled) -> None:
    """One note a file, with the number of its rows to which the rule applied, and the first of them."""
    if not len(sightings):
        return
    rows = found.sightings[["code", "time", "load_id", "row"]].iloc[sightings]
    is_reviewed = rows["code"].isin(query.frame("FROM names")["code"]) & (
        rows["time"] <= moment_of(query.end) + 1
    )
    files = dict(query.all("SELECT load_id, name FROM files"))
    for load, own in rows[is_reviewed].groupby("load_id")["row"]:
        numbers = np.unique(own).tolist()
        query.note("reconciled", rule, files[load], len(numbers), numbers[:_ROWS_NAMED])


def note_types(query: Query, kind: str, macro: str, codes: Indices, *values: object) -> None:
    names = query.all(
        f"SELECT name FROM names WHERE code IN CAST({codes.tolist()} AS INTEGER[]) ORDER BY code"
    )
    if names:
        query.note(kind, macro, [name for (name,) in names[:_ROWS_NAMED]], len(names), *values)


def note_ages(query: Query, ageing: Ageing, stays: pd.DataFrame, found: Reconciled) -> None:
    note_rows(query, "age_disagrees", ageing.disagreeing, found)
    has_lives = np.bincount(stays["code"][stays["is_life"]], minlength=len(ageing.since)) > 0
    for place, since in enumerate(SINCE):
        note_types(query, "ages", "ages_since", np.flatnonzero(has_lives & (ageing.since == place)), since)
    for macro, concerned in {
        "age_not_stated": ageing.lacks_wanted,
        "removed_lives_only": ageing.is_biased,
        "old_lives_left_out": ageing.lacks_old,
        "entries_unknown": ageing.lacks_entries,
        "ages_by_pace": ageing.is_estimated & ~ageing.is_biased,
        "stays_in_days": ageing.measures == DAYS,
    }.items():
        note_types(query, "ages", macro, np.flatnonzero(concerned & has_lives))
