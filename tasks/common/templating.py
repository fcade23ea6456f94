"""Jinja's environments. Compiling our templates takes a second, so their code is kept for later runs."""

import hashlib
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import jinja2
from jinja2.bccache import Bucket
from platformdirs import user_cache_path

from fleetrel.tasks.common.errors import OperationError
from fleetrel.tasks.common.files import write_whole


def make_environment(
    loader: jinja2.BaseLoader, filters: Mapping[str, Callable[..., Any]], **options: Any
) -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=loader, undefined=jinja2.StrictUndefined, bytecode_cache=_Kept(repr(options)), **options
    )
    environment.filters.update({name: _when_shown(own) for name, own in filters.items()})
    return environment


def _when_shown(own: Callable[..., Any]) -> Callable[..., Any]:
    """Jinja would apply a filter to a constant as it compiles, and so fix the language of that moment."""
    return jinja2.pass_context(lambda _, /, *values, **named: own(*values, **named))


class _Kept(jinja2.BytecodeCache):
    """Jinja checks the code against its source. A cache that is damaged or read-only only costs time."""

    def __init__(self, options: str) -> None:
        self._options = options

    def load_bytecode(self, bucket: Bucket) -> None:
        with suppress(Exception):
            bucket.bytecode_from_string(self._path(bucket).read_bytes())

    def dump_bytecode(self, bucket: Bucket) -> None:
        with suppress(OperationError, RuntimeError):
            write_whole(self._path(bucket), bucket.bytecode_to_string())

    def _path(self, bucket: Bucket) -> Path:
        name = hashlib.sha256(f"{jinja2.__version__} {self._options} {bucket.key}".encode()).hexdigest()
        return user_cache_path("fleetrel") / "templates" / name[:32]
