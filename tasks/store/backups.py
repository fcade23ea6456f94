"""Backing the store up, and putting a backup in its place."""

import shutil
from contextlib import suppress
from itertools import count
from pathlib import Path

import duckdb

from fleetrel.tasks.common.errors import InputError, OperationError
from fleetrel.tasks.common.files import drafting
from fleetrel.tasks.store.connection import open_as_it_is, open_backup, wait_until_free
from fleetrel.tasks.store.copies import copying, log_of, write_copy
from fleetrel.tasks.store.migrations import read_format

_MAGIC, _MAGIC_AT = b"DUCK", 8


def back_up(db: Path, target: Path) -> None:
    """In the store's own format, which stays as it is. An earlier backup at `target` is replaced."""
    if target.is_dir():
        raise InputError(f"{target} is a folder. Name the file to write, such as {target / 'backup.duckdb'}.")
    if target.resolve() in (db.resolve(), log_of(db).resolve()):
        raise InputError(f"{target} is the store itself. Name another file for the backup.")
    if target.exists() and target.stat().st_size and not _is_database(target):
        raise InputError(f"{target} exists and is not a backup, so it was left alone. Name another file.")
    with open_as_it_is(db) as connection:
        read_format(connection, db)
        write_copy(connection, target)


def restore(backup: Path, db: Path) -> Path | None:
    """Returns where the store that it replaces was put. Nothing is touched unless the backup reads whole."""
    if not backup.is_file():
        raise InputError(f"There is no backup at {backup}.")
    if backup.resolve() == db.resolve():
        raise InputError(f"{backup} is the store itself. Name the backup to restore.")
    if not _is_database(backup):
        raise InputError(f"{backup} is not a backup of a fleetrel store.")
    with open_backup(backup) as connection:
        read_format(connection, backup)
        with copying(connection, db):
            return _keep_a_copy(db)


def _keep_a_copy(db: Path) -> Path | None:
    """The store stays in its place until one rename replaces it, so a kill leaves it or the backup there."""
    wait_until_free(db)
    if db.exists() and log_of(db).exists():
        # Once it has taken its log in, the store is whole without it. A damaged one cannot.
        with suppress(OperationError, duckdb.Error), open_as_it_is(db) as connection:
            connection.execute("CHECKPOINT")
    names = (db.with_name(f"{db.name}.replaced-{number}") for number in count(1))
    kept = next(name for name in names if not (name.exists() or log_of(name).exists()))
    if db.exists():
        with drafting(kept) as draft:
            shutil.copy2(db, draft)
    # DuckDB would try to replay it on the backup.
    if log_of(db).exists():
        log_of(db).replace(log_of(kept))
    return kept if kept.exists() else None


def _is_database(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(_MAGIC_AT + len(_MAGIC))[_MAGIC_AT:] == _MAGIC
