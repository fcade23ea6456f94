"""What is said to a user, kept as a code with parameters until it is shown."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Self


@dataclass(frozen=True)
class Sentence:
    """`code` is "topic.macro", a macro of words/LANGUAGE/topic.txt.j2. A value may itself be a sentence."""

    code: str
    values: tuple[Any, ...] = ()
    named: Mapping[str, Any] = field(default_factory=dict, hash=False)

    def __str__(self) -> str:
        # Imported here, since the words' filters are made from notes, which hold sentences.
        from fleetrel.tasks.common.words import word

        return word(self.code, self.values, self.named)

    def __call__(self, *values: Any) -> "Sentence":
        """With more values, so that a macro can be given another macro to call."""
        return Sentence(self.code, (*self.values, *values), self.named)

    def to_data(self) -> dict[str, Any]:
        """For the store. The values must be what JSON can hold, or sentences."""
        return {"code": self.code, "values": _to_data(self.values), "named": _to_data(self.named)}

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> Self:
        return cls(data["code"], _from_data(data["values"]), _from_data(data["named"]))


# Plain text is a user's own, such as a name, and is never translated.
Text = Sentence | str


class Sentences:
    """`Sentences("life").headline(fit, unit)` is the sentence "life.headline", not yet worded."""

    def __init__(self, topic: str) -> None:
        self._topic = topic

    def __getattr__(self, name: str) -> Callable[..., Sentence]:
        if name.startswith("_"):
            raise AttributeError(name)
        return lambda *values, **named: Sentence(f"{self._topic}.{name}", values, named)


def _to_data(value: Any) -> Any:
    if isinstance(value, Sentence):
        return value.to_data()
    if isinstance(value, Mapping):
        return {name: _to_data(inner) for name, inner in value.items()}
    return [_to_data(inner) for inner in value] if isinstance(value, list | tuple) else value


def _from_data(value: Any) -> Any:
    if isinstance(value, Mapping):
        if value.keys() == {"code", "values", "named"}:
            return Sentence.from_data(value)
        return {name: _from_data(inner) for name, inner in value.items()}
    return tuple(map(_from_data, value)) if isinstance(value, list) else value
