"""A table of repairable units: a row for each failure, and one for the end of each unit's watch."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.common.kinds import HISTORIES
from fleetrel.tasks.common.names import type_key
from fleetrel.tasks.common.notes import listing, quoted
from fleetrel.tasks.common.sentences import Sentence
from fleetrel.tasks.common.units import names_unit
from fleetrel.tasks.common.words import worded
from fleetrel.tasks.reading.findings import Remedy, notes
from fleetrel.tasks.reading.lexicon.cells import as_word, says
from fleetrel.tasks.reading.lexicon.headers import is_about
from fleetrel.tasks.reading.planning.plan import Plan
from fleetrel.tasks.reading.single import only_table
from fleetrel.tasks.settings.input import InputSettings

# Gaps between failures go down half of the time. Ages do so only where a row is out of its place.
_FALLS_OF_GAPS = 0.25
# Failures seldom come several at one very age.
_COUNTED_BY_INTERVAL, _COUNTED_BY_EVEN_INTERVAL = 3, 1.5


@dataclass(frozen=True)
class HistoriesFile:
    # For each type: unit, age, event, count, entry and grouped. Without types, the one is the file's name.
    types: dict[str, pd.DataFrame]
    notes: list[str]
    stated_unit: str | None

    def unit(self, hours_label: str) -> str:
        stated = self.stated_unit
        return stated if stated and not names_unit(hours_label, stated) else hours_label


def read_histories(path: Path, input: InputSettings) -> HistoriesFile:
    """An end of watch without a type ends the unit's watch for every type."""
    with only_table(path, input, HISTORIES) as (table, workspace, found):
        plan = table.plan
        unit = _column_of_units(plan, input) or "'the unit'"
        event = "(status > 0)::INTEGER" if plan.tells_status else "1"
        said = f"c{plan.places['failed']}" if plan.has("failed") else "NULL"
        rows = workspace.connection.execute(
            f"""
            SELECT row, type, lower({unit}) AS key, {unit} AS unit, coalesce(gap, age) AS age,
                {event} AS event, coalesce(count, 1) AS count,
                coalesce(entry, min(entry) OVER (PARTITION BY key), 0) AS entry,
                coalesce({said}, '') AS said
            FROM parsed JOIN cells USING (row) ORDER BY row
            """
        ).df()
    rows["unit"] = rows["unit"].groupby(rows["key"]).transform("first")
    _refuse(
        plan,
        rows,
        rows["event"].isna(),
        "does not say whether it is a failure (1) or the end of the watch (0)",
    )
    _refuse(plan, rows, rows["age"].isna(), "has no age")
    _refuse(plan, rows, rows["unit"].isna(), "names no unit")
    _refuse(
        plan,
        rows,
        rows["type"].isna() & (rows["event"] == 1) & plan.has("type"),
        "is a failure without a type",
    )
    assumed: list[Sentence] = []
    rows = _with_starts(plan, _with_total_ages(plan, rows, assumed), assumed)
    _refuse(plan, rows, rows["entry"] > rows["age"], "has an age below its entry")
    rows["grouped"] = is_grouped = plan.has("count") and _is_counted_by_interval(rows)
    assumed += [notes.counted_by_interval(plan.header("count"))] if is_grouped else []
    assumed += [notes.not_used([plan.headers[place] for place in plan.others])] if plan.others else []
    typed = rows["type"].dropna()
    types = {
        str(rows.at[own[0], "type"]): pd.concat([rows.loc[own], rows[rows["type"].isna()]])
        for own in typed.groupby(typed.map(type_key)).groups.values()
    }
    sentences = [*(note.said for note in found), *(notes.of_table(plan.grid.name, own) for own in assumed)]
    told = [own if isinstance(own, str) else worded(own) for own in sentences]
    return HistoriesFile(types or {path.stem: rows}, told, table.decisions.get("age_unit"))


def _refuse(plan: Plan, rows: pd.DataFrame, is_wrong: "pd.Series[bool]", problem: str) -> None:
    if (wrong := rows.loc[is_wrong.fillna(False).astype(bool), "row"]).size:
        more = f" The same goes for {len(wrong) - 1:,} more." * (len(wrong) > 1)
        raise InputError(f"{plan.grid.name}, row {wrong.iloc[0]} {problem}. Correct or delete it.{more}")


def _column_of_units(plan: Plan, input: InputSettings) -> str | None:
    """None for the history of a single unit. Those of several, run together, would show a false trend."""
    name = next(filter(plan.has, ("unit", "serial")), None)
    if name is None and plan.others and not input.has_no("unit"):
        headers = listing([quoted(plan.headers[place]) for place in plan.others])
        raise InputError(
            f"{plan.grid.name} has no column of units. If that is {headers}, add --column unit=HEADER. "
            "If all the rows are of one unit, say so with --column unit=."
        )
    return name


def _with_total_ages(plan: Plan, rows: pd.DataFrame, assumed: list[Sentence]) -> pd.DataFrame:
    """Times between failures are summed. Taken as ages, they would show failures growing rarer."""
    name = "gap" if plan.has("gap") else "age"
    header, history = plan.header(name), rows.groupby(["key", rows["type"].fillna("")], sort=False)
    if name == "age" and plan.places[name] in plan.accepted:
        return rows
    if name == "gap" or is_about(header, "gaps"):
        assumed += [notes.gaps_summed(header)] * (not plan.is_named("gap"))
        return rows.assign(age=rows["entry"] + history["age"].cumsum())
    steps = history["age"].diff().dropna()
    rises, falls = (steps > 0).sum(), (steps < 0).sum()
    oldest = rows["age"] == rows.groupby("key")["age"].transform("max")
    closed = rows.loc[oldest & (rows["event"] == 0), "key"].nunique()
    if min(rises, falls) < max(_FALLS_OF_GAPS * (rises + falls), 2) or closed > rows["key"].nunique() / 2:
        return rows
    as_gaps, as_ages = Remedy.mapping(gap=header), Remedy.of(accept=[header])
    # Rows that are not even in the order of their units were sorted by something else.
    if (history.ngroup().diff() != 0).sum() > 2 * history.ngroups:
        assumed.append(notes.ages_out_of_order(header, str(as_gaps), str(as_ages)))
        return rows
    raise InputError(
        f"{plan.grid.name}: the figures in {quoted(header)} go up and down within a unit, as the times "
        f"between its failures would. If they are those, add {as_gaps}. If each is the unit's total use, "
        f"add {as_ages}."
    )


def _with_starts(plan: Plan, rows: pd.DataFrame, assumed: list[Sentence]) -> pd.DataFrame:
    """A row that says "Start" opens a watch, and is the entry of the unit's rows until its next."""
    words = {text for text in rows["said"].unique() if says(as_word(text), "watch_starts")}
    is_start = rows["said"].isin(words) & (rows["event"] == 0)
    if not is_start.any():
        return rows
    in_order = rows.assign(is_start=is_start).sort_values(["age", "is_start", "row"])
    starts = in_order["age"].where(in_order["is_start"]).groupby(in_order["key"]).ffill()
    assumed.append(notes.starts_of_watch(plan.header("failed"), sorted(words)))
    return rows.assign(entry=starts.fillna(rows["entry"]))[~is_start].copy()


def _is_counted_by_interval(rows: pd.DataFrame) -> bool:
    tallies = rows[rows["event"] == 1]
    steps = np.diff(np.unique(tallies["age"]))
    is_even = len(steps) > 1 and np.allclose(steps / steps.min(), np.rint(steps / steps.min()))
    is_even = is_even and np.median(steps) == steps.min()
    least = _COUNTED_BY_EVEN_INTERVAL if is_even else _COUNTED_BY_INTERVAL
    return len(steps) > 0 and bool(tallies["count"].mean() >= least)
