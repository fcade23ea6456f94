"""Compilation by numba. Import this, and the modules that use it, only when a search runs."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])


def compiled(function: _Function) -> _Function:
    """Runs without the GIL, and is kept on disk where any cache folder can be written."""
    # Python's error model checks every division, which keeps loops from being vectorised.
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
    try:
        return cast(_Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        return cast(_Function, numba.njit(**options)(function))
