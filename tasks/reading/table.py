"""Parsing one table by its plan: the path that every command and every kind of table takes."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import Any

from fleetrel.tasks.common import kinds
from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.common.sentences import Sentence
from fleetrel.tasks.common.words import worded
from fleetrel.tasks.reading.account import UNUSED, Account, ColumnUse, Filtered
from fleetrel.tasks.reading.checking.by_kind import checks_of
from fleetrel.tasks.reading.checking.checks import rate_is_observed, refuse_bare_formulas
from fleetrel.tasks.reading.columns.ages import age_unit, settle_ages, take_off_marks
from fleetrel.tasks.reading.columns.choices import read_choice
from fleetrel.tasks.reading.columns.dates import read_dates
from fleetrel.tasks.reading.columns.numbers import is_missing, read_covariate, read_number
from fleetrel.tasks.reading.columns.parts import action_of, name_installed_types, read_detail
from fleetrel.tasks.reading.columns.status import read_status
from fleetrel.tasks.reading.findings import EmptyError, Finding, bad_rows, notes
from fleetrel.tasks.reading.formats.workspace import Workspace
from fleetrel.tasks.reading.lexicon.cells import WORKING
from fleetrel.tasks.reading.planning.plan import Plan
from fleetrel.tasks.reading.rows.cells import Cells
from fleetrel.tasks.reading.rows.filters import apply_conditions, exclude_types, values_there
from fleetrel.tasks.reading.rows.labels import join_parts, read_label, read_levels, stand_in_labels, tidy
from fleetrel.tasks.reading.rows.problems import bad_rows_error, problem_lines
from fleetrel.tasks.reading.rows.screening import screen_rows
from fleetrel.tasks.settings.input import InputSettings

_MOST_QUESTIONS = 4
_ASSUMED = ("assumed", "unused_column")
_SQL_TYPES = {"label": "VARCHAR", "text": "VARCHAR", "choice": "VARCHAR", "date": "DATE"}


@dataclass(frozen=True)
class Table:
    """Until the next is read, the workspace has its good rows in `parsed`, and any others in `rejected`.

    `parsed` has `row`, each column of the kind (NULL if the file lacks it), and the covariates.
    """

    plan: Plan
    rows: int
    rejected: int
    filtered: list[Filtered]
    columns: list[ColumnUse]
    # Each covariate's header, and its column in `parsed`.
    covariates: dict[str, str]
    # A log's first and last date. Rows that are not failures show too that it was being kept.
    dates: tuple[date, date] | None
    decisions: dict[str, Any]
    effects: set[tuple[str, str]]
    offered: dict[str, Sentence]
    notes: list[Finding]

    @property
    def account(self) -> Account:
        return Account(
            rows=self.rows + self.rejected + sum(filtered.rows for filtered in self.filtered),
            used=self.rows,
            filtered=self.filtered,
            rejected=self.rejected,
            columns=self.columns,
            assumptions=[worded(note.sentence) for note in self.notes if note.kind in _ASSUMED],
        )


def parse_table(
    plan: Plan,
    input: InputSettings,
    workspace: Workspace,
    advance: Callable[[float], None] = lambda _: None,
    cells: Cells | None = None,
) -> Table:
    """`advance` is told the fraction of the work that is done."""
    cells, checks = cells or Cells(plan, input, workspace), checks_of(plan.kind)
    advance(0.5)
    for step in (
        screen_rows,
        refuse_bare_formulas,
        apply_conditions,
        join_parts,
        name_installed_types,
        exclude_types,
    ):
        step(cells)
    cells.findings += plan.findings
    for place in plan.doubted:
        cells.is_accepted(place)
    if plan.kind is kinds.LIFETIMES:
        take_off_marks(cells)
    advance(0.6)
    columns = _read_columns(cells)
    advance(0.75)
    covariates = _read_covariates(cells) if plan.kind.has_covariates else {}
    columns |= {f"x{number}": sql for number, sql in enumerate(covariates.values())}
    _define_parsed(cells, columns)
    if plan.kind is kinds.LIFETIMES:
        _define_parsed(cells, columns | settle_ages(cells, columns))
    for check in checks.of_rows:
        check(cells)
    rejected = _set_bad_rows_aside(cells)
    if not cells.any("true") and not (plan.kind is kinds.FAILURES and input.covers):
        raise _empty(cells)
    dates = _keep_failures(cells, columns) if plan.kind is kinds.FAILURES else None
    if rate_is_observed(cells):
        _define_parsed(cells, columns | {"rate": "NULL::DOUBLE"})
        cells.assume(notes.observed_rate(plan.header("rate")))
        cells.decisions["rate_unused"] = True
    for check in checks.of_table:
        check(cells)
    cells.decisions["columns"] = {name: plan.header(name) for name in sorted(plan.places)}
    if plan.grid.encoding and not plan.grid.encoding.startswith("utf"):
        cells.decisions["encoding"] = plan.grid.encoding
        if not input.encoding:
            cells.assume(notes.encoding(plan.grid.encoding))
    return Table(
        plan=plan,
        rows=cells.all("SELECT count(*) FROM raw")[0][0],
        rejected=rejected,
        filtered=[Filtered(worded(reason), rows) for reason, rows in cells.filtered.items()],
        columns=_column_uses(cells),
        covariates={header: f"x{number}" for number, header in enumerate(covariates)},
        dates=dates,
        decisions=cells.decisions,
        effects=cells.effects,
        offered=cells.offered,
        notes=cells.findings,
    )


def _set_bad_rows_aside(cells: Cells) -> int:
    """Their number. Without --skip-bad-rows, or if that would not help, the table is refused."""
    [(rejected,)] = cells.all("SELECT count(DISTINCT row) FROM problems")
    if cells.has_open_quote or (rejected and not cells.input.skip_bad_rows):
        raise bad_rows_error(cells, rejected)
    if rejected:
        cells.connection.execute(
            f"CREATE OR REPLACE TABLE rejected AS SELECT {cells.file_row} AS row, header, value, reason, "
            f"CASE WHEN header IS NOT NULL THEN [{', '.join(cells.columns)}] END AS cells "
            "FROM problems LEFT JOIN cells USING (row)"
        )
        cells.drop("row IN (SELECT row FROM problems)")
        if not cells.any("true"):
            raise bad_rows_error(cells, rejected)
    return int(rejected)


def _empty(cells: Cells) -> EmptyError:
    name = cells.plan.grid.name
    if "where" not in cells.decisions:
        return EmptyError(f"{name} has a header and no rows of data. Fill it in, or export it again.")
    asked = [f"--where {text} ({cells.offered[text]})" for text in cells.input.where if text in cells.offered]
    return EmptyError(f"{name}: no row meets {' and '.join(asked)}.")


def _keep_failures(cells: Cells, columns: dict[str, str]) -> tuple[date, date] | None:
    """Leaves a log's failures in `parsed`, each with its count. Returns the dates of all its rows."""
    places = cells.plan.places
    [(first, last)] = cells.all("SELECT min(date), max(date) FROM parsed")
    # Where parts are followed, a removal that is no failure still ends a stay.
    follows_parts = bool(places.keys() & {*kinds.TRACKING, *kinds.AGES})
    if follows_parts and "failed" in places:
        columns = columns | {
            "removal": f"if({columns['status']} = {WORKING}, 'scheduled', {columns['removal']})"
        }
    for name, condition in (("failed", f"status = {WORKING}"), ("count", "count = 0")):
        if name in places and not (follows_parts and name == "failed"):
            reason = notes.not_a_failure(cells.plan.header(name))
            cells.drop(f"row IN (SELECT row FROM parsed WHERE {condition})", reason)
    if "count" in places and (rows := cells.rows_where("count IS NULL", "parsed")):
        cells.assume(notes.blank_count(cells.plan.header("count"), rows))
    columns = columns | {"count": f"coalesce({columns['count']}, 1)::BIGINT"}
    _define_parsed(cells, {name: sql for name, sql in columns.items() if name != "status"})
    return first and (first, last)


def _column_uses(cells: Cells) -> list[ColumnUse]:
    plan, uses = cells.plan, []
    names = [name for name in plan.places if name != "rate" or "rate_unused" not in cells.decisions]
    for place, header in enumerate(plan.headers):
        meanings = [name for name in names if place in plan.columns_of(name)]
        meanings += ["filter"] * (place in plan.filters.values())
        meanings += ["covariate"] * (plan.kind.has_covariates and place in plan.others)
        if header or meanings or cells.any(f"trim(c{place}) <> ''"):
            uses.append(ColumnUse(header or f"(column {place + 1})", ", ".join(meanings) or UNUSED))
    return uses


def _read_columns(cells: Cells) -> dict[str, str]:
    """SQL for each column. The questions that only a setting can answer are all asked at once."""
    kind, places, input = cells.plan.kind, cells.plan.places, cells.input
    columns = {
        name: f"NULL::{_SQL_TYPES.get(kinds.CONTENT[name], 'DOUBLE')}"
        for name in kind.columns
        if name not in ("period", "year", *kinds.STATUS)
    }
    if kind.takes("failed"):
        columns["status"] = "NULL::TINYINT"
    questions = []
    for name in (*places, "dates"):
        content = kinds.CONTENT.get(name)
        try:
            if name == "dates":
                columns |= read_dates(cells)
            elif content == "label":
                columns[name] = read_label(cells, name)
            elif content == "status":
                cells.offered["failed_values"] = values_there(cells, places[name])
                columns["status"] = read_status(cells, name)
            elif content == "choice":
                columns[name] = read_choice(cells, name)
            elif kind is kinds.FAILURES and name in (*kinds.AGES, "cost", "delay"):
                columns[name] = read_detail(cells, name)
            elif content in kinds.NUMERIC:
                columns[name] = read_number(cells, name)
            elif content == "text" and name != "year":
                columns[name] = tidy(cells.column(name))
        except InputError as question:
            questions.append(question)
    if questions:
        raise _asking(cells, questions)
    if kind in (kinds.TIMES, kinds.ITEMS, kinds.HISTORIES) and (scale := age_unit(cells)[1]) != 1:
        ages = columns.keys() & {"time", "age", "gap", "entry"}
        columns |= {name: f"({columns[name]}) * {scale}" for name in ages}
    if kind is kinds.FAILURES:
        columns["action"] = action_of(cells, columns)
    if kind is kinds.FITTED and input.as_of and "as_of" not in places:
        cells.decisions["as_of"] = input.as_of
        columns["as_of"] = f"DATE '{input.as_of}'"
    if kind is kinds.RECORDS and {"hours", "quantity"} <= places.keys():
        cells.assume(notes.times_quantity(cells.plan.header("hours"), cells.plan.header("quantity")))
    if kind is kinds.TIMES:
        cells.reject("time", is_missing(cells.column("time")), bad_rows.no_time())
    return columns | stand_in_labels(cells, columns)


def _asking(cells: Cells, questions: list[InputError]) -> InputError:
    """The first question, with its remedies, followed by the others and by the bad rows found so far."""
    lines = [*map(str, questions[:_MOST_QUESTIONS]), *problem_lines(cells)]
    questions[0].args = ("\n".join(lines),)
    return questions[0]


def _read_covariates(cells: Cells) -> dict[str, str]:
    covariates: dict[str, str] = {}
    for place in cells.plan.others:
        header = cells.plan.headers[place]
        if header in covariates:
            header = f"{header} (column {place + 1})"
        covariates[header] = read_covariate(cells, place) or read_levels(cells, place)
    return covariates


def _define_parsed(cells: Cells, columns: dict[str, str]) -> None:
    selected = ", ".join(f'{sql} AS "{name}"' for name, sql in columns.items())
    cells.connection.execute(
        f"CREATE OR REPLACE VIEW parsed AS SELECT row, {selected} FROM cells {' '.join(cells.joins)}"
    )
