"""Writing output so that a reader finds the whole file or the previous one, never a part."""

import glob
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

import orjson
import psutil

from fleetrel.tasks.common.errors import NO_ROOM, OperationError


def to_json(value: object, *, indent: bool = False) -> bytes:
    """Dataclasses and numpy values included; NaN and infinity become null."""
    options = orjson.OPT_SERIALIZE_NUMPY | (orjson.OPT_INDENT_2 if indent else 0)
    return orjson.dumps(value, default=_as_list, option=options)


def _as_list(value: object) -> object:
    # orjson passes on the arrays that it cannot take itself: strided ones, and those of text.
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"{type(value).__name__} has no JSON form")


@contextmanager
def drafting(path: Path) -> Iterator[Path]:
    """The name of a file to write, which takes the place of `path` once the block has ended well."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        _remove_leftovers(path)
        yield partial
        with partial.open("r+b") as file:
            os.fsync(file.fileno())
        with _unless_open_elsewhere(path):
            partial.replace(path)
    except OSError as error:
        cause = "the disk is full" if error.errno in NO_ROOM else error.strerror or error
        raise OperationError(f"Cannot write {path}: {cause}. Make room, or choose another folder.") from error
    finally:
        with suppress(OSError):
            partial.unlink()


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    with drafting(path) as partial, partial.open("wb") as file:
        yield file


def remove(path: Path) -> None:
    with _unless_open_elsewhere(path):
        path.unlink(missing_ok=True)


@contextmanager
def _unless_open_elsewhere(path: Path) -> Iterator[None]:
    """In a folder that we can write to, this is how Windows guards a file that Excel or a viewer has open."""
    try:
        yield
    except PermissionError as error:
        raise OperationError(
            f"Cannot replace {path}: it is open in another program, or protected. Close it and try again."
        ) from error


def _remove_leftovers(path: Path) -> None:
    """The partial files of processes that were killed."""
    for partial in path.parent.glob(f".{glob.escape(path.name)}.*.partial*"):
        writer = partial.name.rpartition(".partial")[0].rpartition(".")[2]
        if writer.isdecimal() and (int(writer) == os.getpid() or not psutil.pid_exists(int(writer))):
            with suppress(OSError):
                partial.unlink()


def write_whole(path: Path, content: bytes) -> None:
    with replacing(path) as file:
        file.write(content)
