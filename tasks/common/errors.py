"""Errors that reach the user as a message, without a traceback."""

import errno

from fleetrel.reliability import InputError

__all__ = ["NO_ROOM", "InputError", "OperationError", "in_plain_words"]


class OperationError(RuntimeError):
    """The input was fine but the work could not be done: a full disk, a busy or damaged store."""


NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def in_plain_words(error: BaseException) -> str:
    """An error of the system says only its number and a phrase, and often not even of which file."""
    if not isinstance(error, OSError) or not error.strerror:
        return str(error)
    if error.errno in NO_ROOM:
        where = (
            f"the disk with {error.filename}"
            if error.filename
            else "the disk with this folder, or that with the temporary files (TMPDIR),"
        )
        return f"Cannot write: {where} is full. Make room and run this again."
    return f"Cannot use {error.filename}: {error.strerror}." if error.filename else f"{error.strerror}."
