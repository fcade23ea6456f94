"""Compilation by numba. Import this, and the modules that use it, only when a search runs."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache

_Function = TypeVar("_Function", bound=Callable[..., Any])


class _DispensableCache(FunctionCache):
    """A power cut leaves empty files, and a full disk takes none. Either costs only a compilation."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)  # type: ignore[no-untyped-call]
        except Exception:
            with suppress(OSError):
                self.flush()  # type: ignore[no-untyped-call]
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)  # type: ignore[no-untyped-call]


def compiled(function: _Function) -> _Function:
    """Runs without the GIL, and is kept on disk where any cache folder can be written."""
    # Python's error model checks every division, which keeps loops from being vectorised.
    dispatcher: Any = numba.njit(nogil=True, error_model="numpy")(function)
    with suppress(RuntimeError):
        dispatcher._cache = _DispensableCache(function)  # type: ignore[no-untyped-call]
    return cast(_Function, dispatcher)
