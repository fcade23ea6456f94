"""Sentences in the store: codes with the figures that their macros read, and nothing else of a result."""

import json
import logging
from collections.abc import Iterable, Mapping
from datetime import date
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from fleetrel.tasks.common.language import current_language, in_language, languages
from fleetrel.tasks.common.sentences import Sentence, Text
from fleetrel.tasks.common.words import Worded

# The one key of what stands for an object, as against a mapping.
_OBJECT = "attributes"
# Each a code and the attributes that its macro has read, in order.
_NEEDING_NO_MORE: set[tuple[str, ...]] = set()

_log = logging.getLogger(__name__)


class Kept(NamedTuple):
    # JSON. A sentence whose figures JSON cannot hold is there as its text.
    codes: str | None
    # As it was worded then.
    text: str


def keep(sentences: Iterable[Text], between: str = " ") -> Kept:
    """Those that come out empty are left out."""
    kept = [(data, text) for data, text in map(_as_data, sentences) if text]
    return Kept(json.dumps([data for data, _ in kept]), between.join(text for _, text in kept))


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
        return [(sentence, str(sentence)) for sentence in json.loads(codes, object_hook=_revived)]
    except Exception:
        _log.debug("Cannot word a stored sentence", exc_info=True)
        return None


def _revived(data: dict[str, Any]) -> Any:
    if data.keys() == {_OBJECT}:
        return SimpleNamespace(**data[_OBJECT])
    return Sentence.from_data(data) if data.keys() == {"code", "values", "named"} else data


def _as_data(sentence: Text) -> tuple[Any, str]:
    """With its text. It is worded from stand-ins, which note what the macro reads."""
    reads: list[str] = []
    try:
        watched = _watched(sentence, reads)
        if (text := str(watched)) and isinstance(watched, Sentence):
            _read_in_other_languages(watched, reads)
        return _as_read(watched), text
    except Exception:
        _log.debug("Cannot keep a sentence as its code", exc_info=True)
        return (str(sentence),) * 2


def _read_in_other_languages(watched: Sentence, reads: list[str]) -> None:
    """A translation may need further figures. Most do not, which is learnt once for a thousand alerts."""
    if (reading := (watched.code, *reads)) in _NEEDING_NO_MORE:
        return
    for language in {*languages()} - {current_language()}:
        with in_language(language):
            str(watched)
    if reading == (watched.code, *reads):
        _NEEDING_NO_MORE.add(reading)


class _Watched:
    """Stands for an object while a macro runs. It offers only attributes, and notes each that is read."""

    def __init__(self, value: object, reads: list[str]) -> None:
        self._watched_value, self._watched_names = value, reads
        self._watched_reads: dict[str, Any] = {}

    def __getattr__(self, name: str) -> Any:
        if name not in self._watched_reads:
            self._watched_reads[name] = _watched(getattr(self._watched_value, name), self._watched_names)
            self._watched_names.append(name)
        return self._watched_reads[name]

    def __repr__(self) -> str:
        raise TypeError("An object that is shown whole cannot be kept.")


def _watched(value: Any, reads: list[str]) -> Any:
    if isinstance(value, Worded):
        value = value.sentence
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, Sentence):
        return Sentence(value.code, _watched(value.values, reads), _watched(value.named, reads))
    if isinstance(value, list | tuple) and not hasattr(value, "_fields"):
        return tuple(_watched(inner, reads) for inner in value)
    if isinstance(value, Mapping) and all(isinstance(name, str) for name in value):
        return {name: _watched(inner, reads) for name, inner in value.items()}
    return value.isoformat() if isinstance(value, date) else _Watched(value, reads)


def _as_read(value: Any) -> Any:
    if isinstance(value, _Watched):
        return {_OBJECT: _as_read(value._watched_reads)}
    if isinstance(value, Sentence):
        return Sentence(value.code, _as_read(value.values), _as_read(value.named)).to_data()
    if isinstance(value, Mapping):
        return {name: _as_read(inner) for name, inner in value.items()}
    return [_as_read(inner) for inner in value] if isinstance(value, tuple) else value
