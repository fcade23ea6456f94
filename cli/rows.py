"""`fleetrel rows`: what lies behind a count."""

import argparse
from typing import TYPE_CHECKING

from fleetrel.cli.options import add_setting, add_store, settings_from
from fleetrel.cli.terminal import print_json, print_table, say

if TYPE_CHECKING:
    import pandas as pd

    from fleetrel.tasks.settings.model import Settings

_HEADS = {
    **{name: name.capitalize() for name in ("date", "type", "unit", "position", "serial")},
    "id": "Work order",
    **{name: name.capitalize() for name in ("mode", "count", "age", "cost", "counted", "file", "row")},
}
_NUMERIC = ("count", "age", "cost", "row")
_MOST_SHOWN = 200


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--type", action="append", default=[], metavar="TYPE", help="only this type (repeatable)")
    add("--unit", metavar="UNIT", help="only this unit")
    add("--serial", metavar="SERIAL", help="only the item with this serial")
    add("--period", metavar="PERIOD", help="only this period, such as 2025-H2 or 2025-Q3, or FIRST..LAST")
    add(
        "--all",
        action="store_true",
        help="also the removals that count as no failure, such as scheduled ones",
    )
    add("--json", action="store_true", help="print every row with all its columns, as JSON")
    add_setting(parser, "--tested-count", "tested_count", help="removals (unscheduled; default) or confirmed")
    add_store(parser)


def run(arguments: argparse.Namespace) -> None:
    rows = _find(arguments, settings_from(arguments))
    others = 0 if arguments.all else int((~rows["is_counted"]).sum())
    rows = rows if arguments.all else rows[rows["is_counted"]]
    failures = int(rows["count"][rows["is_counted"]].sum())
    if arguments.json:
        records = rows.astype(object).where(rows.notna(), None).to_dict("records")
        print_json({"failures": failures, "rows": records})
    else:
        _print(rows, failures, others)


def _find(arguments: argparse.Namespace, settings: "Settings") -> "pd.DataFrame":
    from fleetrel.tasks.common.calendar import Calendar
    from fleetrel.tasks.common.errors import InputError
    from fleetrel.tasks.common.notes import quoted
    from fleetrel.tasks.fleet.read import read_fleet_under

    ends = arguments.period.split("..", 1) if arguments.period else []
    calendar = Calendar.implied_by(ends[-1]) if ends else settings.calendar
    periods = [calendar.parse(end) for end in ends]
    if periods != sorted(periods):
        raise InputError(f"--period {arguments.period} ends before it begins.")
    settings = settings.model_copy(update={"period_length": calendar.name})
    fleet = read_fleet_under(settings, max(periods, default=None), arguments.type)
    rows = fleet.rows()
    if arguments.unit:
        known = {*rows["unit"].dropna().str.casefold(), *fleet.unit_use["unit"].dropna().str.casefold()}
        if arguments.unit.strip().casefold() not in known:
            raise InputError(f"There is no unit {quoted(arguments.unit)} in the usage or among these rows.")
    for column in ("unit", "serial"):
        if wanted := getattr(arguments, column):
            rows = rows[rows[column].str.casefold() == wanted.strip().casefold()]
    rows = rows[rows["period"] >= min(periods, default=0)].sort_values("date", kind="stable")
    return rows.assign(date=rows["date"].dt.strftime("%Y-%m-%d"), period=rows["period"].map(calendar.label))


def _print(rows: "pd.DataFrame", failures: int, others: int) -> None:
    from fleetrel.tasks.common.formats import exact, plural

    shown = rows.tail(_MOST_SHOWN).assign(
        count=rows["count"] if (rows["count"] != 1).any() else None,
        counted=rows["is_counted"].map({True: "yes", False: "no"}) if not rows["is_counted"].all() else None,
    )
    names = [name for name in _HEADS if shown[name].notna().any()]
    columns = [
        shown[name].astype(object).map(exact if name in ("age", "cost", "count") else str, na_action="ignore")
        for name in names
    ]
    if len(shown):
        cells = zip(*(column.astype(object).fillna("") for column in columns), strict=True)
        print_table([_HEADS[name] for name in names], cells, numeric=[_HEADS[name] for name in _NUMERIC])
    say(f"{plural(failures, 'failure')} in {plural(len(rows), 'row')}.")
    if len(rows) > len(shown):
        say(f"The latest {len(shown)} are shown. Add --json for all, or narrow them by type, unit or period.")
    if others:
        say(f"Add --all to see {plural(others, 'other removal')}, scheduled or not counted.")
