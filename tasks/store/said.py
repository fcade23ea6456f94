"""Sentences in the store: codes with the figures that their macros read, and nothing else of a result."""

import json
import logging
from collections.abc import Iterable, Mapping
from datetime import date
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from fleetrel.tasks.common.language import in_language, languages
from fleetrel.tasks.common.sentences import Sentence, Text
from fleetrel.tasks.common.words import Worded

_languages = cache(languages)
_log = logging.getLogger(__name__)


class Kept(NamedTuple):
    # JSON. A sentence that would not come back the same is there as its text.
    codes: str | None
    # As it was worded then.
    text: str


def keep(sentences: Iterable[Text], between: str = " ") -> Kept:
    """Those that come out empty are left out."""
    worded = [(sentence, text) for sentence in sentences if (text := str(sentence))]
    codes = json.dumps([_as_data(sentence, text) for sentence, text in worded])
    return Kept(codes, between.join(text for _, text in worded))


def reword(codes: str | None, text: str, between: str = " ") -> str:
    """In the language in force. `text` serves where an earlier version's codes or figures no longer do."""
    sentences = _usable(codes)
    return text if sentences is None else between.join(filter(None, (words for _, words in sentences)))


def sentence_of(codes: str | None, text: str) -> Text:
    """The one sentence that was kept, to be worded later."""
    sentences = _usable(codes)
    return sentences[0][0] if sentences else text


def _usable(codes: str | None) -> list[tuple[Text, str]] | None:
    if codes is None:
        return None
    try:
        sentences = [Sentence.from_data(one) if isinstance(one, dict) else one for one in json.loads(codes)]
        return [(sentence, str(sentence)) for sentence in sentences]
    except Exception:
        _log.debug("Cannot word a stored sentence", exc_info=True)
        return None


def _as_data(sentence: Text, text: str) -> Any:
    try:
        watched = _watched(sentence)
        # Each language's macro may read other figures.
        for language in _languages():
            with in_language(language):
                str(watched)
        data = _as_read(watched)
        if reword(json.dumps([data]), "") == text:
            return data
    except Exception:
        _log.debug("Cannot keep a sentence as its code", exc_info=True)
    return text


class _Watched:
    """Stands for an object while a macro runs, and notes each attribute that is read."""

    def __init__(self, value: object) -> None:
        self._watched_value = value
        self._watched_reads: dict[str, Any] = {}

    def __getattr__(self, name: str) -> Any:
        if name not in self._watched_reads:
            self._watched_reads[name] = _watched(getattr(self._watched_value, name))
        return self._watched_reads[name]


def _watched(value: Any) -> Any:
    if isinstance(value, Worded):
        value = value.sentence
    if isinstance(value, Sentence):
        return Sentence(value.code, _watched(value.values), _watched(value.named))
    if isinstance(value, np.generic | np.ndarray):
        return _watched(value.tolist())
    if isinstance(value, Mapping):
        return {name: _watched(inner) for name, inner in value.items()}
    if isinstance(value, list | tuple) and not hasattr(value, "_fields"):
        return tuple(map(_watched, value))
    if isinstance(value, date):
        return value.isoformat()
    return value if value is None or isinstance(value, str | int | float) else _Watched(value)


def _as_read(value: Any) -> Any:
    if isinstance(value, _Watched):
        # An object is true, and an empty mapping is not.
        return _as_read(value._watched_reads or {"": None})
    if isinstance(value, Sentence):
        return Sentence(value.code, _as_read(value.values), _as_read(value.named)).to_data()
    if isinstance(value, Mapping):
        return {name: _as_read(inner) for name, inner in value.items()}
    return [_as_read(inner) for inner in value] if isinstance(value, tuple) else value
