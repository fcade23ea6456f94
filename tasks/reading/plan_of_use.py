"""A plan of use: the hours or cycles to come, of the whole fleet, or by fleet, unit or type."""

from calendar import monthrange
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import pandas as pd

from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.common.kinds import Kind
from fleetrel.tasks.common.names import type_key
from fleetrel.tasks.reading.single import only_table
from fleetrel.tasks.settings.input import InputSettings

_SUBJECTS = ["type", "unit", "fleet"]
_PLAN = Kind(
    "plan of use",
    (("period", "hours"), ("period", "cycles"), ("year", "hours"), ("year", "cycles")),
    tuple(_SUBJECTS),
    ("period",),
)


@dataclass(frozen=True)
class PlanOfUse:
    """`rows` has type, unit and fleet, which may be missing; `subject`, the same for rows about one thing;
    hours and cycles, of which one may be NaN; and as ordinals the `first` day and the day `after` the last.
    """

    name: str
    rows: pd.DataFrame
    notes: list[str]


def read_plan_of_use(path: Path, input: InputSettings) -> PlanOfUse:
    """Of the settings for the fleet's own files, it takes only the headers and the order of dates."""
    own = InputSettings(columns=input.columns, date_order=input.date_order, files=input.files)
    with only_table(path, own, _PLAN) as (table, workspace, _):
        rows = workspace.connection.execute(
            "SELECT row, type, unit, fleet, hours, cycles, months, start - DATE '0001-01-01' + 1 AS first, "
            "first + if(months = 0, 1, (start + to_months(months))::DATE - start) AS after FROM parsed "
            "ORDER BY first, row"
        ).df()
    rows = rows.astype(dict.fromkeys(_SUBJECTS, "str"))
    keys = rows[_SUBJECTS].fillna("").map(type_key)
    rows["subject"] = keys["type"] + "\t" + keys["unit"].where(keys["unit"] != "", "\t" + keys["fleet"])
    _take_days_as_months(rows)

    def refuse(is_wrong: "pd.Series[bool]", problem: str) -> None:
        if is_wrong.any():
            day = date.fromordinal(rows["first"][is_wrong].iloc[0])
            raise InputError(f"{path.name}: the row that starts on {day} {problem}")

    refuse(rows[["hours", "cycles"]].isna().all(axis=1), "gives no use. Write 0 if there is none.")
    refuse(rows["months"] == 0, "is for one day. Write its period, such as 2026-01, 2026-H1 or 2026.")
    refuse(
        rows["first"] < rows.groupby("subject")["after"].shift(),
        "covers the same time as another. Give each fleet, unit or type one figure for each period.",
    )
    level = rows[_SUBJECTS].notna().dot(pd.Series([4, 2, 1], _SUBJECTS))
    refuse(level > 4, "names a type and also a unit or fleet. Give a type's use on all units together.")
    level = level.clip(upper=2)[level < 4]
    refuse(
        (level != level.max()).reindex(rows.index, fill_value=False),
        "names no unit or fleet, as other rows do. Plan either by unit, by fleet or for the whole fleet.",
    )
    return PlanOfUse(path.name, rows, [note.message for note in table.notes if note.kind != "future_date"])


def _take_days_as_months(rows: pd.DataFrame) -> None:
    """A spreadsheet turns 2026-01 into its first day. Such days are months if each follows the one before."""
    days = [date.fromordinal(first) for first in rows["first"]]
    months = pd.Series([12 * day.year + day.month for day in days])
    steps = months.groupby(rows["subject"]).diff().dropna()
    if (rows["months"] == 0).all() and all(day.day == 1 for day in days) and set(steps) == {1}:
        rows["months"] = 1
        rows["after"] = rows["first"] + [monthrange(day.year, day.month)[1] for day in days]
