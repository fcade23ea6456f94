"""The language in which sentences are worded when they are shown."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from importlib.resources import files
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from babel import Locale

ENGLISH = "en"
# Our English is British: "1 July", and no comma before "and".
_LOCALES = {ENGLISH: "en_GB"}
_language: ContextVar[str] = ContextVar("language", default=ENGLISH)


def current_language() -> str:
    return _language.get()


@contextmanager
def in_language(language: str) -> Iterator[None]:
    token = _language.set(language)
    try:
        yield
    finally:
        _language.reset(token)


def languages() -> list[str]:
    """Those that have a folder of words."""
    return sorted(path.name for path in (files("fleetrel.templates") / "words").iterdir() if path.is_dir())


def current_locale() -> "Locale":
    return _locale(current_language())


def number_symbols() -> dict[int, str]:
    """A table for `str.translate`, from Python's marks for thousands and decimals to the language's."""
    return _number_symbols(current_language())


@cache
def _locale(language: str) -> "Locale":
    from babel import Locale

    return Locale.parse(_LOCALES.get(language, language))


@cache
def _number_symbols(language: str) -> dict[int, str]:
    symbols = _locale(language).number_symbols["latn"]
    return {ord(","): symbols["group"], ord("."): symbols["decimal"]}
