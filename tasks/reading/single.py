"""Reading one file without a store."""

import logging
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fleetrel.tasks.common import kinds
from fleetrel.tasks.common.calendar import HALF_YEARS
from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.common.lifetimes import Lifetimes
from fleetrel.tasks.common.notes import DataNote, bounded, listing, quoted, spelling_note
from fleetrel.tasks.reading.file import find_tables, read_table
from fleetrel.tasks.reading.findings import EmptyError, bad_rows
from fleetrel.tasks.reading.flags import check_flags
from fleetrel.tasks.reading.formats.archives import only_source
from fleetrel.tasks.reading.formats.workspace import Workspace, open_workspace
from fleetrel.tasks.reading.lexicon.headers import plain
from fleetrel.tasks.reading.lifetimes import assemble, lifetime_columns
from fleetrel.tasks.reading.planning.plan import Plan
from fleetrel.tasks.reading.rows.problems import describe_problem
from fleetrel.tasks.reading.table import Table
from fleetrel.tasks.settings.input import InputSettings

_log = logging.getLogger(__name__)


def read_lifetimes(
    path: Path, input: InputSettings, *, ignore: Collection[str] = ()
) -> tuple[dict[str, Lifetimes], list[DataNote]]:
    """A table without a type column is one type, named after the file. `ignore` lists headers to drop."""
    with _opened(path, input) as (file, own, workspace):
        plans, _ = find_tables(file, own, workspace, wanted=kinds.LIFETIMES, ignore=ignore)
        _check_ignored(plans, ignore)
        tables, rows, covariates, notes = [], [], [], []
        for plan in plans:
            table = read_table(plan, own, workspace)
            tables.append(table)
            rows.append(_fetch(workspace, lifetime_columns(table.plan, one_of_many=len(plans) > 1)))
            # A row with two counts is two rows of items.
            covariates.append(_covariates(table, workspace).iloc[pd.factorize(rows[-1]["row"])[0]])
            notes += _notes(table, workspace)
    check_flags(tables, own)
    every = pd.concat(rows, ignore_index=True)
    notes += _unify_spellings(every)
    every["known_until"] = latest = every[["installed", "removed"]].max().max()
    every["known_until"] = every["known_until"].astype(every["removed"].dtype)
    if own.as_of:
        end = date.fromisoformat(own.as_of)
    elif pd.isna(latest):
        end = date.today()
    else:
        end = max(latest.date(), min(HALF_YEARS.last_day(HALF_YEARS.period_of(latest)), date.today()))
    lifetimes, more = assemble(every, pd.concat(covariates, ignore_index=True), end)
    if not lifetimes:
        raise InputError(f"{path.name} has no row with an age, a status and a count above 0. Fill them in.")
    return lifetimes, notes + more


def read_times(path: Path, input: InputSettings) -> NDArray[np.float64]:
    """The failure times, in the order of the file. A file with none is a test in which nothing has failed."""
    try:
        with _warning_table(path, input, kinds.TIMES) as (table, workspace):
            _refuse_other_events(path, _covariates(table, workspace))
            return _fetch(workspace, "time")["time"].to_numpy(float)
    except EmptyError:
        # A failed export leaves not even a header, and must not pass for a test without failures.
        if not path.stat().st_size:
            raise
        _log.warning("%s has no failure times, so nothing is taken to have failed.", path.name)
        return np.empty(0)


def _refuse_other_events(path: Path, others: pd.DataFrame) -> None:
    """Each row counts as one failure in one test, so a column that says otherwise must not be passed over."""
    for header, cells in others.items():
        name = plain(str(header))
        is_mixed = name in ("failed", "censored", "status", "type") and cells.nunique() > 1
        if is_mixed or (name == "count" and (cells != 1).any()):
            raise InputError(
                f"{path.name}: by the column {quoted(str(header))}, not every row is one failure of one "
                "type. Give one row a failure, and the end of the test with --until."
            )


def read_items(path: Path, input: InputSettings) -> pd.DataFrame:
    """One row for each row of the file: `type`, `serial` and `age` where it has them, then the covariates."""
    with _warning_table(path, input, kinds.ITEMS) as (table, workspace):
        own = _fetch(workspace, "type, serial, age").astype({"type": "str", "serial": "str"})
        own = own[[name for name in own.columns if name in table.plan.places]]
        covariates = _covariates(table, workspace)
    # A covariate headed `age`, beside an age that is mapped from elsewhere, keeps its name.
    return pd.concat([own.drop(columns=covariates.columns, errors="ignore"), covariates], axis=1)


@contextmanager
def _opened(path: Path, input: InputSettings) -> Iterator[tuple[Path, InputSettings, Workspace]]:
    """The plain file, the settings for it, and room to read it in."""
    source = only_source(path)
    with source.unpacked() as file, open_workspace() as workspace:
        yield file, input.for_file(source.place), workspace


@contextmanager
def only_table(
    path: Path, input: InputSettings, kind: kinds.Kind
) -> Iterator[tuple[Table, Workspace, list[DataNote]]]:
    """The file's one table of this kind, with its notes."""
    with _opened(path, input) as (file, input, workspace):
        plans, _ = find_tables(file, input, workspace, wanted=kind)
        if len(plans) > 1:
            sheets = listing([quoted(plan.grid.sheet or "") for plan in plans])
            raise InputError(
                f"{path.name} could have {kind.name} on the sheets {sheets}. Name one with --sheet."
            )
        table = read_table(plans[0], input, workspace)
        if kind is not kinds.ITEMS:
            check_flags([table], input)
        yield table, workspace, _notes(table, workspace)


@contextmanager
def _warning_table(path: Path, input: InputSettings, kind: kinds.Kind) -> Iterator[tuple[Table, Workspace]]:
    with only_table(path, input, kind) as (table, workspace, notes):
        for note in notes:
            _log.warning("%s", note.message)
        yield table, workspace


def _fetch(workspace: Workspace, columns: str) -> pd.DataFrame:
    return workspace.connection.execute(f"SELECT {columns} FROM parsed ORDER BY row").df()


def _covariates(table: Table, workspace: Workspace) -> pd.DataFrame:
    frame = _fetch(workspace, ", ".join(["row", *table.covariates.values()])).drop(columns="row")
    frame.columns = pd.Index(list(table.covariates), dtype="str")
    return frame.astype({name: "str" for name in frame.columns if frame[name].dtype.kind != "f"})


def _notes(table: Table, workspace: Workspace) -> list[DataNote]:
    problems = workspace.connection.execute("FROM problems ORDER BY row").fetchall()
    name = table.plan.grid.name
    skipped = (
        DataNote("rejected_row", bad_rows.skipped(describe_problem(name, *problem))) for problem in problems
    )
    return [*table.notes, *bounded(skipped, len(problems))]


def _check_ignored(plans: list[Plan], ignore: Collection[str]) -> None:
    for header in ignore:
        if not any(plan.headers.find(header) for plan in plans):
            there = ", ".join(quoted(cell) for cell in plans[0].headers if cell)
            raise InputError(
                f"{plans[0].grid.name} has no column {quoted(header)} to ignore. It has {there}."
            )


def _unify_spellings(rows: pd.DataFrame) -> list[DataNote]:
    spellings: dict[str, list[str]] = {}
    for spelling in (
        rows["type"].value_counts().sort_index().sort_values(ascending=False, kind="stable").index
    ):
        spellings.setdefault(spelling.lower(), []).append(spelling)
    several = [group for group in spellings.values() if len(group) > 1]
    if several:
        rows["type"] = rows["type"].map(
            {spelling: group[0] for group in spellings.values() for spelling in group}
        )
    return bounded((spelling_note(group) for group in several), len(several))
