"""Reading one table: the path that every command and every kind of table takes."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import Any

from fleetrel.tasks.common import kinds
from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.common.notes import DataNote, quoted
from fleetrel.tasks.reading.account import UNUSED, Account, ColumnUse, Filtered
from fleetrel.tasks.reading.checking import checks
from fleetrel.tasks.reading.checking.growth import question_growing_figures
from fleetrel.tasks.reading.checking.life_checks import point_out_lives, reject_impossible_lives
from fleetrel.tasks.reading.checking.repeats import point_out_repeats
from fleetrel.tasks.reading.checking.unused import adopt_status, point_out_unused
from fleetrel.tasks.reading.columns.ages import settle_ages, take_off_marks
from fleetrel.tasks.reading.columns.dates import read_dates
from fleetrel.tasks.reading.columns.numbers import is_missing, read_covariate, read_number
from fleetrel.tasks.reading.columns.parts import action_of, name_installed_types, read_choice, read_detail
from fleetrel.tasks.reading.columns.reasons import adopt_reasons
from fleetrel.tasks.reading.columns.removals import read_removal_words
from fleetrel.tasks.reading.columns.status import read_status
from fleetrel.tasks.reading.finding.layout import EmptyError, Layout
from fleetrel.tasks.reading.formats.workspace import Workspace
from fleetrel.tasks.reading.rows.cells import Cells
from fleetrel.tasks.reading.rows.filters import apply_conditions, exclude_types, values_there
from fleetrel.tasks.reading.rows.labels import join_parts, read_label, read_levels, stand_in_labels, tidy
from fleetrel.tasks.reading.rows.problems import refusal
from fleetrel.tasks.reading.rows.screening import screen_rows
from fleetrel.tasks.reading.words.choices import CHOICES
from fleetrel.tasks.reading.words.vocabulary import WORKING
from fleetrel.tasks.settings.input import InputSettings

_ASSUMED = ("assumed", "unused_column")
_SQL_TYPES = {"label": "VARCHAR", "text": "VARCHAR", "choice": "VARCHAR", "date": "DATE"}


@dataclass(frozen=True)
class Table:
    """Until the next is read, the workspace has its good rows in `parsed`, and any others in `rejected`.

    `parsed` has `row`, each column of the kind (NULL if the file lacks it), and the covariates.
    """

    layout: Layout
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
    offered: dict[str, str]
    notes: list[DataNote]

    @property
    def account(self) -> Account:
        prefix = f"{self.layout.grid.name}: "
        return Account(
            rows=self.rows + self.rejected + sum(filtered.rows for filtered in self.filtered),
            used=self.rows,
            filtered=self.filtered,
            rejected=self.rejected,
            columns=self.columns,
            assumptions=[note.message.removeprefix(prefix) for note in self.notes if note.kind in _ASSUMED],
        )


def read_table(
    layout: Layout,
    input: InputSettings,
    workspace: Workspace,
    advance: Callable[[float], None] = lambda _: None,
    cells: Cells | None = None,
) -> Table:
    """`advance` is told the fraction of the work that is done."""
    cells = cells or Cells(layout, workspace)
    advance(0.5)
    screen_rows(cells)
    checks.refuse_bare_formulas(cells, input)
    apply_conditions(cells, input)
    join_parts(cells)
    name_installed_types(cells)
    exclude_types(cells, input)
    adopt_status(cells, input)
    input = adopt_reasons(cells, input)
    if is_lives := layout.kind is kinds.LIFETIMES:
        take_off_marks(cells, input)
    layout = cells.layout
    advance(0.6)
    columns, questions = _read_columns(cells, input)
    advance(0.75)
    covariates = _read_covariates(cells, input) if layout.kind.has_covariates else {}
    columns |= {f"x{number}": sql for number, sql in enumerate(covariates.values())}
    if not questions:
        _define_parsed(cells, columns)
        if is_lives:
            _define_parsed(cells, columns | settle_ages(cells, columns, input))
            reject_impossible_lives(cells)
        checks.reject_contradictions(cells)
    rejected = _set_bad_rows_aside(cells, questions, input)
    if not cells.any("true") and not (layout.kind is kinds.FAILURES and input.covers):
        raise _empty(cells, input)
    question_growing_figures(cells, input)
    point_out_unused(cells, input)
    dates = _keep_failures(cells, columns) if layout.kind is kinds.FAILURES else None
    if checks.rate_is_observed(cells):
        _define_parsed(cells, columns | {"rate": "NULL::DOUBLE"})
        cells.assume(
            f"{quoted(layout.header('rate'))} follows each row's own failures, so it is not used as the "
            "expected rate. To use it, add --column rate=HEADER."
        )
        cells.decisions["rate_unused"] = True
    if is_lives:
        point_out_lives(cells)
    checks.point_out_columns(cells)
    checks.point_out_lost_multiples(cells)
    point_out_repeats(cells)
    cells.decisions["columns"] = {name: layout.header(name) for name in sorted(layout.places)}
    if layout.grid.encoding and not layout.grid.encoding.startswith("utf"):
        cells.decisions["encoding"] = layout.grid.encoding
        if not input.encoding:
            cells.assume(f"read as {layout.grid.encoding}. If names look garbled, add --encoding.")
    return Table(
        layout=layout,
        rows=cells.all("SELECT count(*) FROM raw")[0][0],
        rejected=rejected,
        filtered=[Filtered(reason, rows) for reason, rows in cells.filtered.items()],
        columns=_column_uses(cells),
        covariates={header: f"x{number}" for number, header in enumerate(covariates)},
        dates=dates,
        decisions=cells.decisions,
        effects=cells.effects,
        offered=cells.offered,
        notes=cells.notes,
    )


def _set_bad_rows_aside(cells: Cells, questions: list[str], input: InputSettings) -> int:
    """Their number. Without --skip-bad-rows, or if that would not help, the table is refused."""
    [(rejected,)] = cells.all("SELECT count(DISTINCT row) FROM problems")
    if (
        questions
        or (rejected and not input.skip_bad_rows)
        or cells.any("contains(reason, 'runs on')", "problems")
    ):
        raise refusal(cells, questions, rejected, input)
    if rejected:
        cells.connection.execute(
            f"CREATE OR REPLACE TABLE rejected AS SELECT {cells.file_row} AS row, header, value, reason, "
            f"CASE WHEN header IS NOT NULL THEN [{', '.join(cells.columns)}] END AS cells "
            "FROM problems LEFT JOIN cells USING (row)"
        )
        cells.drop("row IN (SELECT row FROM problems)")
        if not cells.any("true"):
            raise refusal(cells, [], rejected, input)
    return int(rejected)


def _empty(cells: Cells, input: InputSettings) -> EmptyError:
    name = cells.layout.grid.name
    if "where" not in cells.decisions:
        return EmptyError(f"{name} has a header and no rows of data. Fill it in, or export it again.")
    asked = [f"--where {text} ({cells.offered[text]})" for text in input.where if text in cells.offered]
    return EmptyError(f"{name}: no row meets {' and '.join(asked)}.")


def _keep_failures(cells: Cells, columns: dict[str, str]) -> tuple[date, date] | None:
    """Leaves a log's failures in `parsed`, each with its count. Returns the dates of all its rows."""
    places = cells.layout.places
    [(first, last)] = cells.all("SELECT min(date), max(date) FROM parsed")
    # Where parts are followed, a removal that is no failure still ends a stay.
    follows_parts = bool(places.keys() & {*kinds.TRACKING, *kinds.AGES})
    if follows_parts and "failed" in places:
        columns = columns | {
            "removal": f"if({columns['status']} = {WORKING}, 'scheduled', {columns['removal']})"
        }
    for name, condition in (("failed", f"status = {WORKING}"), ("count", "count = 0")):
        if name in places and not (follows_parts and name == "failed"):
            reason = f"not a failure, by {quoted(cells.layout.header(name))}"
            cells.drop(f"row IN (SELECT row FROM parsed WHERE {condition})", reason)
    if "count" in places and (rows := cells.rows_where("count IS NULL", "parsed")):
        cells.assume(
            f"{quoted(cells.layout.header('count'))} is blank in {rows}; each is taken as one failure."
        )
    columns = columns | {"count": f"coalesce({columns['count']}, 1)::BIGINT"}
    _define_parsed(cells, {name: sql for name, sql in columns.items() if name != "status"})
    return first and (first, last)


def _column_uses(cells: Cells) -> list[ColumnUse]:
    layout, uses = cells.layout, []
    names = [name for name in layout.places if name != "rate" or "rate_unused" not in cells.decisions]
    for place, header in enumerate(layout.headers.cells):
        meanings = [name for name in names if place in layout.columns_of(name)]
        meanings += ["filter"] * (place in cells.filters)
        meanings += ["covariate"] * (layout.kind.has_covariates and place in layout.others)
        if header or meanings or cells.any(f"trim(c{place}) <> ''"):
            uses.append(ColumnUse(header or f"(column {place + 1})", ", ".join(meanings) or UNUSED))
    return uses


def _read_columns(cells: Cells, input: InputSettings) -> tuple[dict[str, str], list[str]]:
    """SQL for each column, and the questions that only a setting can answer."""
    kind, places = cells.layout.kind, cells.layout.places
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
                columns |= read_dates(cells, input)
            elif content == "label":
                columns[name] = read_label(cells, name)
            elif content == "status":
                cells.offered["failed_values"] = values_there(cells, places[name])
                columns["status"] = read_status(cells, name, input)
            elif name in CHOICES:
                columns[name] = read_choice(cells, name)
            elif kind is kinds.FAILURES and name in (*kinds.AGES, "cost", "delay"):
                columns[name] = read_detail(cells, name, input)
            elif content == "choice":
                columns[name] = read_removal_words(cells, name, input)
            elif content in kinds.NUMERIC:
                columns[name] = read_number(cells, name, input)
            elif content == "text" and name != "year":
                columns[name] = tidy(cells.column(name))
        except InputError as question:
            questions.append(str(question))
    if kind is kinds.FAILURES:
        columns["action"] = action_of(cells, columns)
    if kind is kinds.FITTED and input.as_of and "as_of" not in places:
        cells.decisions["as_of"] = input.as_of
        columns["as_of"] = f"DATE '{input.as_of}'"
    if kind is kinds.RECORDS and {"hours", "quantity"} <= places.keys():
        hours, quantity = (quoted(cells.layout.header(name)) for name in ("hours", "quantity"))
        cells.assume(
            f"{hours} was multiplied by {quantity}. If it already counts every item, add --column quantity=."
        )
    if kind is kinds.TIMES:
        cells.reject("time", is_missing(cells.column("time")), "gives no time. Fill it in, or delete the row")
    return columns | stand_in_labels(cells, columns), questions


def _read_covariates(cells: Cells, input: InputSettings) -> dict[str, str]:
    covariates: dict[str, str] = {}
    for place in cells.layout.others:
        header = cells.layout.headers.cells[place]
        if header in covariates:
            header = f"{header} (column {place + 1})"
        covariates[header] = read_covariate(cells, place, input) or read_levels(cells, place)
    return covariates


def _define_parsed(cells: Cells, columns: dict[str, str]) -> None:
    selected = ", ".join(f'{sql} AS "{name}"' for name, sql in columns.items())
    cells.connection.execute(
        f"CREATE OR REPLACE VIEW parsed AS SELECT row, {selected} FROM cells {' '.join(cells.joins)}"
    )
