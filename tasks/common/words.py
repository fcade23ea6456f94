"""Sentences, which are macros in templates/words/LANGUAGE/ so that a user can reword them."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2

from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.common.formats import FILTERS
from fleetrel.tasks.common.language import ENGLISH, current_language
from fleetrel.tasks.common.notes import listing, quoted
from fleetrel.tasks.common.sentences import Sentence
from fleetrel.tasks.common.templating import make_environment

# The text of a user's files, by topic. It is plain data, so it can go to a Dask worker with a batch.
Rewording = Mapping[str, str]

_SUFFIX = ".txt.j2"
_LINE_BREAK = re.compile(r"[ \t]*\n[ \t\n]*")
_rewording: ContextVar[Rewording | None] = ContextVar("rewording", default=None)


class Worded(str):
    """A sentence as a result holds it: text to users' programs and in JSON, yet `str()` translates it."""

    sentence: Sentence
    language: str

    def __str__(self) -> str:
        return super().__str__() if current_language() == self.language else str(self.sentence)

    def __reduce__(self) -> tuple[Any, ...]:
        return Worded, (super().__str__(),), vars(self)


def worded(sentence: Sentence) -> Worded:
    text = Worded(sentence)
    text.sentence, text.language = sentence, current_language()
    return text


class Words:
    """`Words("life").threshold()` is the macro `threshold` of words/en/life.txt.j2, worded at once.

    In a macro, a line break with the spaces around it is one space.
    """

    def __init__(self, topic: str) -> None:
        self._topic = topic

    def __getattr__(self, name: str) -> Callable[..., str]:
        if name.startswith("_"):
            raise AttributeError(name)
        return lambda *values, **named: worded(Sentence(f"{self._topic}.{name}", values, named))


def word(code: str, values: Sequence[Any], named: Mapping[str, Any]) -> str:
    """The macro "topic.name" in the user's words, or else in ours for the language in force."""
    topic, _, name = code.partition(".")
    return _LINE_BREAK.sub(" ", _expand(topic, name, values, named)).strip(" ")


def _expand(topic: str, name: str, values: Sequence[Any], named: Mapping[str, Any]) -> str:
    if (source := (_rewording.get() or {}).get(topic)) is not None:
        try:
            if macro := getattr(_macros(source), name, None):
                return str(macro(*values, **named))
        except (jinja2.TemplateError, TypeError) as error:
            raise InputError(f"Your words/{topic}{_SUFFIX} cannot be used: {error}") from error
    macro = getattr(_our_macros(current_language(), topic), name, None)
    return str((macro or getattr(_our_macros(ENGLISH, topic), name))(*values, **named))


def read_rewording(template: Path | None) -> Rewording:
    """What the setting `report.template` rewords. A macro that a file leaves out keeps our words."""
    if template is None or not template.is_dir():
        return {}
    return {
        path.name.removesuffix(_SUFFIX): path.read_text(encoding="utf-8-sig")
        for path in template.glob(f"words/*{_SUFFIX}")
    }


@contextmanager
def reworded(rewording: Rewording) -> Iterator[None]:
    token = _rewording.set(rewording)
    try:
        yield
    finally:
        _rewording.reset(token)


def compile_words() -> None:
    for path in (files("fleetrel.templates") / "words" / ENGLISH).iterdir():
        _our_macros(current_language(), path.name.removesuffix(_SUFFIX))


@cache
def _our_macros(language: str, topic: str) -> object:
    try:
        return _environment().get_template(f"{language}/{topic}{_SUFFIX}").module
    except jinja2.TemplateNotFound:
        return _macros("")


@cache
def _macros(source: str) -> object:
    return _environment().from_string(source).module


@cache
def _environment() -> jinja2.Environment:
    loader = jinja2.PackageLoader("fleetrel.templates", "words")
    environment = make_environment(loader, {**FILTERS, "listing": listing, "quoted": quoted})
    environment.globals["say"] = lambda code, *values, **named: word(code, values, named)
    return environment
