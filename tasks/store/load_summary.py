"""What became of each table that was offered."""

from dataclasses import dataclass, field
from datetime import date
from typing import TYPE_CHECKING, Any, Literal

from fleetrel.tasks.common.calendar import HALF_YEARS
from fleetrel.tasks.common.formats import plural
from fleetrel.tasks.common.notes import listing, quoted
from fleetrel.tasks.reading.account import Account
from fleetrel.tasks.reading.formats.delimited import SEPARATORS
from fleetrel.tasks.reading.formats.grid import file_name, table_name

if TYPE_CHECKING:
    from fleetrel.tasks.store.staging import StagedTable

# replaced: the same table had been loaded before, read in another way, or its source had been pulled.
# withdrawn: it was, and stays so.
Outcome = Literal["loaded", "replaced", "unchanged", "withdrawn", "dry_run"]


@dataclass(frozen=True)
class LoadSummary:
    file: str
    sheet: str | None
    kind: str
    outcome: Outcome
    load_id: int | None
    rows: int
    first_period: str | None
    last_period: str | None
    rejected_rows: int = 0
    # Rows whose key an earlier file has too.
    corrections: int = 0
    notes: list[str] = field(default_factory=list)
    # How the file was read, and its first rows as read. Empty if it was known and so not read again.
    reading: dict[str, Any] = field(default_factory=dict)
    preview: list[dict[str, Any]] = field(default_factory=list)
    account: Account | None = None
    # The name of the database source that it was pulled from.
    source: str | None = None
    # The later load that is the whole truth for all of its time.
    replaced_by: int | None = None

    def describe(self) -> str:
        name = table_name(self.file, self.sheet)
        if self.outcome == "unchanged" and self.replaced_by:
            return (
                f"{name}: already in the store as load {self.load_id}, and replaced by load "
                f"{self.replaced_by}. To bring it back, run `fleetrel loads withdraw {self.replaced_by}`."
            )
        if self.outcome == "unchanged":
            return f"{name}: already in the store as load {self.load_id}; nothing changed."
        if self.outcome == "withdrawn":
            return (
                f"{name}: not loaded, since it was withdrawn. "
                f"To bring it back, run `fleetrel loads restore {self.load_id}`."
            )
        facts = [f"{plural(self.rows, 'row')} of {self.kind}"]
        if self.first_period:
            facts.append(describe_periods(self.first_period, self.last_period))
        if self.corrections:
            facts.append(f"{self.corrections:,} in place of stored ones")
        if self.rejected_rows:
            facts.append(f"{plural(self.rejected_rows, 'bad row')} skipped")
        if self.account:
            facts += [f"{part.rows:,} left out ({part.reason})" for part in self.account.filtered]
        before = "the pull before" if self.source else "an earlier reading of this file"
        ending = {
            "loaded": f"load {self.load_id}",
            "replaced": f"load {self.load_id}, which replaces {before}",
            "dry_run": "not loaded",
        }
        unused = [quoted(header) for header in self.account.unused_columns] if self.account else []
        return f"{name}: {', '.join(facts)} ({ending[self.outcome]})." + (
            f" Unused: {listing(unused)}." if unused else ""
        )


def summary_of(staged: "StagedTable", outcome: Outcome, load_id: int | None) -> LoadSummary:
    table, plan, grid = staged.table, staged.table.plan, staged.table.plan.grid
    reading = {
        "format": "database" if staged.source else grid.format,
        "encoding": grid.encoding,
        "separator": SEPARATORS.get(grid.separator or "", grid.separator),
        "header_row": plan.header_row or None,
        "columns": {name: plan.header(name) for name in sorted(plan.places, key=plan.places.__getitem__)},
        "covariates": list(table.covariates),
        "unused_columns": table.account.unused_columns,
        "date_order": table.decisions.get("date_order"),
    }
    return LoadSummary(
        file_name(grid.path),
        grid.sheet,
        plan.kind.name,
        outcome,
        load_id,
        table.rows,
        label_of(staged.first_date),
        label_of(staged.last_date),
        rejected_rows=table.rejected,
        notes=[note.message for note in table.notes],
        reading=reading,
        preview=staged.preview if outcome == "dry_run" else [],
        account=table.account,
        source=staged.source,
    )


def label_of(day: date | None) -> str | None:
    return HALF_YEARS.label(HALF_YEARS.period_of(day)) if day else None


def describe_periods(first: str | None, last: str | None) -> str:
    return " to ".join(dict.fromkeys(filter(None, (first, last))))
