"""A database source, read as a file is. Each pull that differs takes the place of the one before."""

from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from fleetrel.tasks.common.errors import InputError, OperationError
from fleetrel.tasks.common.formats import plural
from fleetrel.tasks.common.progress import progress
from fleetrel.tasks.reading.flags import check_file_settings
from fleetrel.tasks.reading.formats.workspace import Workspace
from fleetrel.tasks.settings.input import InputSettings
from fleetrel.tasks.store.connection import open_store
from fleetrel.tasks.store.staging import StagedTable, stage_file

# A table that is being refilled overnight would void nearly every failure, and withdraw their alerts.
_LEAST_SHARE, _ROWS_OF_A_HABIT = 0.1, 100


@dataclass(frozen=True)
class LastPull:
    load_id: int
    rows: int
    day: date


def last_pull(db: Path, name: str) -> LastPull | None:
    if not db.exists():
        return None
    with open_store(db) as connection:
        row = connection.execute(
            "SELECT load_id, rows, loaded_at::DATE FROM loads_in_force WHERE source = ?", [name]
        ).fetchone()
    return LastPull(*row) if row else None


def stage_pull(name: str, input: InputSettings, workspace: Workspace, last: LastPull | None) -> StagedTable:
    """Its errors do not name the source."""
    # SQLAlchemy takes a while to import.
    from fleetrel.tasks.sources.pulling import pull

    source = input.source_named(name)
    with progress(f"Pulling {name}"):
        pulled = pull(source, workspace)
    _require_enough(pulled.rows, last)
    own = input.for_source(source)
    [staged] = stage_file(pulled.path, own.for_file(pulled.path), workspace)
    check_file_settings([staged.table], own.files)
    _require_enough(staged.table.rows, last)
    return replace(staged, source=name, sha256=pulled.sha256)


def _require_enough(rows: int, last: LastPull | None) -> None:
    if last and (not rows or (last.rows >= _ROWS_OF_A_HABIT and rows < _LEAST_SHARE * last.rows)):
        raise OperationError(
            f"It gave {plural(rows, 'row')}, after {last.rows:,} the last time. If that is right, run "
            f"`fleetrel loads withdraw {last.load_id}`{' and pull it again' if rows else ''}."
        )
    if not rows:
        raise InputError("It gave no rows.")
