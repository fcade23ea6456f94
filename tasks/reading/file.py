"""The tables of one file: a plan for each, and its reading by that plan. A refusal comes with advice."""

from collections.abc import Callable, Collection
from pathlib import Path

from fleetrel.tasks.common import kinds
from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.common.kinds import Kind
from fleetrel.tasks.common.notes import listing, quoted
from fleetrel.tasks.reading.advice import advise, on_one_screen
from fleetrel.tasks.reading.findings import EmptyError, Finding, NoTableError, RefusalError, Remedy, notes
from fleetrel.tasks.reading.formats.grid import Grid, file_name
from fleetrel.tasks.reading.formats.sources import open_grids
from fleetrel.tasks.reading.formats.workspace import Workspace
from fleetrel.tasks.reading.lexicon.headers import is_usual_for
from fleetrel.tasks.reading.planning.plan import Plan
from fleetrel.tasks.reading.snapshots import parse_snapshots
from fleetrel.tasks.reading.table import Table, parse_table
from fleetrel.tasks.reading.trials import Trials
from fleetrel.tasks.settings.input import InputSettings


def find_tables(
    path: Path,
    input: InputSettings,
    workspace: Workspace,
    *,
    wanted: Kind | None = None,
    ignore: Collection[str] = (),
) -> tuple[list[Plan], list[Finding]]:
    """At least one table, and a note for the sheets that were passed over."""
    sheets = _chosen(open_grids(path, input.encoding, workspace), input, path)
    plans: list[Plan] = []
    errors: list[InputError] = []
    passed: list[str] = []
    for grids in sheets:
        try:
            # A data dictionary or a change log may well have the headers of a catalogue or of a failure log.
            is_aside = grids[0].hidden or is_usual_for(grids[0].sheet or "", "notes")
            if is_aside and len(sheets) > 1 and not input.sheets:
                raise NoTableError(f"{grids[0].name} is hidden, or named as notes.")
            plans.append(_plan(Trials(grids, input, workspace, wanted, ignore)))
        except InputError as error:
            errors.append(error)
            if not isinstance(error, EmptyError):
                passed.append(grids[0].sheet or "")
    if len(sheets) == 1 and errors:
        raise errors[0]
    # A command that needs one kind of table is not troubled by sheets of the others.
    serious = [error for error in errors if input.sheets or not (wanted or isinstance(error, NoTableError))]
    if serious or not plans:
        causes = serious or errors
        hint = f"{path.name}: to read only some sheets, name each with --sheet."
        refusal = RefusalError(f"{on_one_screen(causes or [f'{path.name} has no sheet.'])}\n{hint}")
        refusal.offers = next(
            (own.offers for own in causes if isinstance(own, RefusalError) and own.offers), ()
        )
        raise refusal
    skipped = Finding.on(file_name(path), "skipped_sheet", notes.sheets_skipped(passed))
    return plans, [skipped] if passed and not wanted else []


def _plan(trials: Trials) -> Plan:
    try:
        return trials.with_tried_doubts(trials.plan(Remedy()))
    except RefusalError as error:
        advise(error, trials)
        raise


def read_table(
    plan: Plan, input: InputSettings, workspace: Workspace, advance: Callable[[float], None] = lambda _: None
) -> Table:
    """`advance` is told the fraction of the work that is done."""
    try:
        return (parse_snapshots if plan.kind is kinds.SNAPSHOTS else parse_table)(
            plan, input, workspace, advance
        )
    except RefusalError as error:
        advise(error, Trials.of(plan, input, workspace), plan)
        raise


def _chosen(sheets: list[list[Grid]], input: InputSettings, path: Path) -> list[list[Grid]]:
    names = [grids[0].sheet or "" for grids in sheets]
    if not input.sheets or not any(names):
        return sheets
    asked = {name.strip().casefold() for name in input.sheets}
    chosen = [grids for grids, name in zip(sheets, names, strict=True) if name.strip().casefold() in asked]
    if len(chosen) < len(asked):
        raise InputError(
            f"{path.name} lacks a sheet that --sheet names "
            f"({listing([quoted(name) for name in input.sheets])}). Its sheets are "
            f"{', '.join(map(quoted, names))}."
        )
    return chosen
