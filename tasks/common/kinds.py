"""The kinds of table, and what each of their columns holds."""

from dataclasses import dataclass
from typing import Literal

KindName = Literal["records", "usage", "failures", "types", "lifetimes", "snapshots", "fitted"]

# label: text that identifies. span: a period or a date. amount: at least 0. count: a whole amount.
# choice: one of a few meanings, in the user's words.
Content = Literal["label", "text", "span", "date", "amount", "positive", "count", "status", "choice"]

CONTENT: dict[str, Content] = {
    "type": "label",
    "unit": "label",
    "fleet": "label",
    "serial": "label",
    "id": "label",
    "mode": "label",
    "position": "label",
    "type_on": "label",
    "serial_on": "label",
    "replaces": "label",
    "name": "text",
    "group": "text",
    "description": "text",
    "aliases": "text",
    "year": "text",
    "period": "span",
    "date": "date",
    "installed": "date",
    "removed": "date",
    "as_of": "date",
    "from": "date",
    "until": "date",
    "hours": "amount",
    "cycles": "amount",
    "reading": "amount",
    "quantity": "amount",
    "age": "amount",
    "age_cycles": "amount",
    "age_new": "amount",
    "age_new_cycles": "amount",
    "age_overhaul": "amount",
    "age_overhaul_cycles": "amount",
    "cost": "amount",
    "delay": "amount",
    "turnaround_days": "amount",
    "guarantee": "positive",
    "entry": "amount",
    "age_upper": "amount",
    "suspended_at": "amount",
    "time": "amount",
    "gap": "amount",
    "rate": "amount",
    "mtbf": "positive",
    "nu": "positive",
    "cost_planned": "positive",
    "cost_failure": "positive",
    "replacement_interval": "positive",
    "failures": "count",
    "suspensions": "count",
    "count": "count",
    "failed": "status",
    "censored": "status",
    "removal": "choice",
    "finding": "choice",
    "action": "choice",
    "measure": "choice",
}
COLUMN_NAMES = (*CONTENT, "event")
NUMERIC = ("amount", "positive", "count")
STATUS = ("failed", "censored")
# These may be joined from several columns, with this text between the parts.
JOINED = {"type": " / ", "date": " ", "period": " "}
# In place of a status and a count, lifetimes may have two counts in each row.
SIDE_BY_SIDE = ("failures", "suspensions")
# An item's age in hours and in cycles: since its installation, since it was new, and since its overhaul.
AGES = ("age", "age_cycles", "age_new", "age_new_cycles", "age_overhaul", "age_overhaul_cycles")
# With any of these a log tells what went on, as well as what came off.
TRACKING = ("type_on", "serial_on", "action")


@dataclass(frozen=True)
class Kind:
    name: str
    # Any one of these sets of columns makes a table of this kind. The first is the usual one.
    forms: tuple[tuple[str, ...], ...]
    optional: tuple[str, ...]
    # A row with one of these blank belongs nowhere.
    keys: tuple[str, ...] = ()
    has_covariates: bool = False
    # A required column that the user may declare absent, having named the kind.
    dispensable: str | None = None

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for names in (*self.forms, self.optional) for name in names))

    def aliases(self, name: str) -> tuple[str, ...]:
        """The names under which a user may map a column."""
        return {"period": ("period", "date"), "failed": ("failed", "event")}.get(name, (name,))

    def takes(self, alias: str) -> bool:
        return any(alias in self.aliases(name) for name in self.columns)


_REPLACEMENT = ("cost_planned", "cost_failure", "replacement_interval")

RECORDS = Kind(
    "records",
    (("type", "period", "hours", "failures"), ("type", "year", "hours", "failures")),
    ("unit", "rate", "quantity"),
    ("type", "period"),
    dispensable="failures",
)
USAGE = Kind(
    "usage",
    (("unit", "period", "hours"), ("unit", "period", "reading"), ("unit", "year", "hours")),
    ("fleet", "cycles"),
    ("unit", "period"),
    dispensable="unit",
)
FAILURES = Kind(
    "failures",
    (("type", "date"),),
    (
        *("id", "unit", "serial", "description", "failed", "count", "mode", "removal", "finding", "reading"),
        *("position", *TRACKING, *AGES, "cost", "delay"),
    ),
    ("type", "date"),
    dispensable="type",
)
TYPES = Kind(
    "types",
    (("type",),),
    (
        *("name", "group", "fleet", "quantity", "rate", "mtbf", "nu", "aliases", *_REPLACEMENT),
        *("measure", "replaces", "guarantee", "turnaround_days", "from", "until"),
    ),
    ("type",),
)
LIFETIMES = Kind(
    "lifetimes",
    (("age",), ("installed", "removed")),
    (
        "type",
        "serial",
        "failed",
        "censored",
        "count",
        "entry",
        "age_upper",
        "mode",
        "unit",
        "suspended_at",
        *SIDE_BY_SIDE,
    ),
    ("type",),
    has_covariates=True,
)
SNAPSHOTS = Kind("snapshots", (("date", "serial", "type", "failed"),), (), ("date", "serial", "type"))
FITTED = Kind(
    "fitted", (("type", "unit"), ("type", "serial")), ("position", "installed", *AGES, "as_of"), ("type",)
)
KINDS = {kind.name: kind for kind in (RECORDS, USAGE, FAILURES, TYPES, LIFETIMES, SNAPSHOTS, FITTED)}

# Tables that a command reads for itself, and that are never stored.
TIMES = Kind("failure times", (("time",),), (), ("time",), has_covariates=True)
HISTORIES = Kind(
    "failure histories",
    (("age",), ("gap",)),
    ("unit", "serial", "type", *STATUS, "count", "entry"),
    ("unit",),
    has_covariates=True,
)
ITEMS = Kind("items", ((),), ("type", "serial", "age"), has_covariates=True)

# The header of an empty table of each kind, for a user to fill in.
BLANK_HEADERS = {
    "records": ("type", "period", "hours", "failures", "unit", "rate"),
    "usage": ("unit", "period", "hours", "fleet"),
    "failures": ("type", "date", "id", "unit", "serial", "description"),
    "types": ("type", "name", "group", "fleet", "quantity", "rate", "mtbf", "nu"),
    "lifetimes": ("type", "serial", "age", "failed", "count", "entry", "age_upper", "mode"),
}
