"""Opening the store: waiting for our turn, and saying plainly what is wrong when it cannot be opened."""

import errno
import glob
import logging
import os
import re
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb

from fleetrel.tasks.common.database import (
    OFFLINE,
    Connection,
    hide_progress,
    interruptible,
    limit_memory,
    literal,
)
from fleetrel.tasks.common.errors import NO_ROOM, InputError, OperationError
from fleetrel.tasks.store import migrations
from fleetrel.tasks.store.copies import as_source, log_of, write_copy
from fleetrel.tasks.store.migrations import migrate, read_format

WAIT_SECONDS = 300.0
_SILENT_LOOKS = 20
_MOST_UNEXPLAINED = 4
_SOMEONE = "Another program"

# A newer storage format would lock out an older DuckDB.
_CONFIG = OFFLINE | {"storage_compatibility_version": "v1.4.0"}

_log = logging.getLogger(__name__)


@contextmanager
def open_store(path: Path, *, create: bool = False) -> Iterator[Connection]:
    """The store in its current format. Only one process can hold it, so keep the block short."""
    if create and not path.exists():
        _create(path)
    with open_as_it_is(path) as connection:
        if (found := read_format(connection, path)) < len(migrations.MIGRATIONS):
            backup = path.with_name(f"{path.name}.format-{found}.backup")
            write_copy(connection, backup)
            _log.info("Upgrading the store %s. A copy in format %d is kept as %s.", path, found, backup)
            migrate(connection, path)
        yield connection


@contextmanager
def open_as_it_is(path: Path) -> Iterator[Connection]:
    if not path.exists():
        copies = sorted(path.parent.glob(f"{glob.escape(path.name)}.replaced-*[0-9]"), key=os.path.getmtime)
        kept = (
            f" To bring back the one that was there, run `fleetrel restore {copies[-1]}`." if copies else ""
        )
        raise InputError(f"There is no store at {path}. Load files first, or name the store with --db.{kept}")
    with _plain_errors(path), _connect_in_turn(path) as connection:
        yield connection


@contextmanager
def open_backup(path: Path) -> Iterator[Connection]:
    """It is only read, so it may lie on a read-only disk."""
    with _plain_errors(path), duckdb.connect(config=_CONFIG) as connection:
        hide_progress(connection)
        connection.execute(f"ATTACH {literal(as_source(path))} AS backup (READ_ONLY); USE backup")
        yield connection


@contextmanager
def transaction(connection: Connection) -> Iterator[None]:
    connection.begin()
    try:
        yield
    except BaseException:
        with suppress(duckdb.Error):
            connection.rollback()
        raise
    connection.commit()


def _create(path: Path) -> None:
    """Built under another name: a kill while DuckDB writes its header leaves a file it cannot open."""
    from filelock import FileLock

    draft = path.with_name(f".{path.name}.new")
    with _plain_errors(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(path.with_name(f"{path.name}.create.lock"), timeout=WAIT_SECONDS) as lock:
            if not path.exists():
                for leftover in (draft, log_of(draft), log_of(path)):
                    leftover.unlink(missing_ok=True)
                with duckdb.connect(draft, config=_CONFIG) as connection:
                    migrate(connection, path, new=True)
                    connection.execute("CHECKPOINT")
                draft.replace(path)
        # On Windows it cannot go while another process is waiting on it.
        with suppress(OSError):
            Path(lock.lock_file).unlink()


def _connect_in_turn(path: Path) -> Connection:
    deadline, unexplained = time.monotonic() + WAIT_SECONDS, 0
    while True:
        try:
            connection = duckdb.connect(as_source(path), config=_CONFIG)
        except duckdb.Error as error:
            if "file handle conflict" in str(error):
                return _join_open_database(path)
            if not isinstance(error, duckdb.IOException):
                raise
            # Whoever held it may have let go before we could ask.
            unexplained = 0 if wait_until_free(path, deadline, _holder(error)) else unexplained + 1
            if unexplained == _MOST_UNEXPLAINED:
                raise
        else:
            hide_progress(connection)
            limit_memory(connection, Path(f"{path}.tmp"))
            return connection


def _join_open_database(path: Path) -> Connection:
    """This very program has the store open, as a notebook may. We work in its database, by its limits."""
    try:
        connection = duckdb.connect(path)
    except duckdb.Error:
        raise OperationError(
            f"This program has the store {path} open already, read-only, attached or with other settings. "
            "Call close() on that connection, and run this again."
        ) from None
    hide_progress(connection)
    return connection


def _holder(error: duckdb.IOException) -> str:
    found = re.search(r"held in (.+?) \(PID (\d+)\)", str(error))
    return f"Another program ({Path(found[1]).name}, process {found[2]})" if found else _SOMEONE


def wait_until_free(path: Path, deadline: float | None = None, holder: str = _SOMEONE) -> bool:
    """Returns whether there was any need to."""
    if not _is_held(path):
        return False
    deadline, looks = deadline or time.monotonic() + WAIT_SECONDS, 0
    while _is_held(path):
        # A review's own two processes meet here for a moment, which is not worth a word.
        if (looks := looks + 1) == _SILENT_LOOKS:
            message = "The store %s is in use; waiting up to %g s for it. %s has it open."
            _log.info(message, path, WAIT_SECONDS, holder)
        if time.monotonic() > deadline:
            raise OperationError(
                f"{holder} has held the store {path} for {WAIT_SECONDS:g} s. Let it finish, or close it, and "
                "run this again. A notebook holds the store until its connection is closed."
            )
        time.sleep(0.1)
    return True


def _is_held(path: Path) -> bool:
    """Asks the system, since DuckDB's error quotes it in the user's language."""
    try:
        with path.open("r+b") as file:
            if sys.platform != "win32":
                import fcntl

                fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        # Windows refuses to open a file that is held, as every system does one that is read-only.
        return os.access(path, os.W_OK)
    except OSError:
        return False
    return False


_RESTORE = "Use `fleetrel restore FILE` with a backup, or load the input files into a new store with --db."
_FULL = "the disk is full. Make room and run this again."
_READ_ONLY = "it or its folder is read-only. Allow writing, or choose another --db."
_BY_NUMBER = dict.fromkeys(NO_ROOM, _FULL) | {errno.EACCES: _READ_ONLY, errno.EROFS: _READ_ONLY}
# DuckDB's own words, which are English everywhere.
_BY_WORDS = {
    ("wal does not match", "wal checkpoint iteration"): "the .wal file beside it belongs to another copy of "
    "the store. If you have copied a backup here, move that file away; `fleetrel restore FILE` does both.",
    ("newer version", "version number"): "a newer DuckDB wrote it. Upgrade fleetrel.",
    (
        "not a valid duckdb",
        "corrupt",
        "checksum",
        "could not read",
        "deserializ",
    ): f"it is damaged. {_RESTORE}",
}


@contextmanager
def _plain_errors(path: Path) -> Iterator[None]:
    try:
        with interruptible():
            yield
    except (duckdb.Error, OSError) as error:
        text = str(error).lower()
        for number, cause in _BY_NUMBER.items():
            if getattr(error, "errno", None) == number or os.strerror(number).lower() in text:
                raise OperationError(f"Cannot use the store {path}: {cause}") from error
        for signs, cause in _BY_WORDS.items():
            if any(sign in text for sign in signs):
                raise OperationError(f"Cannot use the store {path}: {cause}") from error
        if isinstance(error, duckdb.IOException | duckdb.FatalException):
            raise OperationError(f"Cannot use the store {path}: {error}") from error
        raise
