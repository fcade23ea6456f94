"""What reading has to tell: a sentence, and the settings that would put the matter right."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.common.notes import DataNote
from fleetrel.tasks.common.remedies import column_flag, flag
from fleetrel.tasks.common.sentences import Sentence, Sentences
from fleetrel.tasks.settings.input import InputSettings

notes, doubts, bad_rows = (Sentences(topic) for topic in ("reading", "doubts", "bad_rows"))

_MOST_FLAGS = 3
_FLAGS = {"sheets": "--sheet", "failed_values": "--failed-value", "exclude_types": "--exclude-type"}


@dataclass(frozen=True)
class Remedy:
    """Settings of [input] to add to the user's own. They print as flags."""

    settings: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, **settings: Any) -> "Remedy":
        return cls({name: value for name, value in settings.items() if value})

    @classmethod
    def mapping(cls, **columns: str) -> "Remedy":
        return cls.of(columns=columns)

    def __add__(self, other: "Remedy") -> "Remedy":
        return Remedy(_merged(self.settings, other.settings))

    def __sub__(self, other: "Remedy") -> "Remedy":
        """Without what the other has alike."""
        theirs = other.settings
        rest = {name: own for name, own in self.settings.items() if theirs.get(name) != own}
        columns = {
            n: own for n, own in rest.get("columns", {}).items() if theirs.get("columns", {}).get(n) != own
        }
        return Remedy.of(**rest | {"columns": columns})

    def __bool__(self) -> bool:
        return bool(self.settings)

    def __str__(self) -> str:
        return " ".join(self._flags())

    def _flags(self) -> Iterator[str]:
        for name, value in self.settings.items():
            own = _FLAGS.get(name, f"--{name.replace('_', '-')}")
            if name == "columns":
                yield from (column_flag(column, header) for column, header in value.items())
            elif name == "date_order":
                yield f"--{value}"
            elif value is True:
                yield own
            else:
                yield from (flag(own, one) for one in (value if isinstance(value, list) else [value]))

    def given_to(self, input: InputSettings) -> InputSettings:
        """As if its flags had come with the command."""
        if not self:
            return input
        columns = self.settings.get("columns", {})
        added = {**self.settings, "columns": {n: [*input.headers_for(n), h] for n, h in columns.items()}}
        settings = InputSettings.model_validate(_merged(input.model_dump(), added))
        settings.mark_as_flags(_merged(input.flags, added))
        return settings


def _merged(first: Mapping[str, Any], second: Mapping[str, Any]) -> dict[str, Any]:
    merged = {**first, **second}
    for name in first.keys() & second.keys():
        if isinstance(first[name], dict):
            merged[name] = first[name] | second[name]
        elif isinstance(first[name], list):
            merged[name] = list(dict.fromkeys(first[name] + second[name]))
    return merged


@dataclass(frozen=True)
class Finding(DataNote):
    """A note on one table. Each of its `remedies` is an answer that the user may give."""

    remedies: tuple[Remedy, ...] = ()

    @classmethod
    def on(cls, table: str, kind: str, said: Sentence, remedies: Sequence[Remedy] = ()) -> "Finding":
        return cls(kind, notes.of_table(table, said), remedies=tuple(filter(None, remedies)))

    @property
    def sentence(self) -> Sentence:
        """Without the table's name."""
        assert isinstance(self.said, Sentence)
        sentence: Sentence = self.said.values[1]
        return sentence


def doubt_on(
    table: str, headers: list[str], said: Sentence, remedies: Sequence[Remedy] = (), *, kind: str = "assumed"
) -> Finding:
    """A reading that may be wrong is told by its columns' names, until the user accepts it with --accept."""
    accepting = Remedy.of(accept=headers)
    flags = str(accepting) if len(headers) <= _MOST_FLAGS else "--accept HEADER"
    return Finding.on(table, kind, notes.both(said, doubts.accept(flags)), [*remedies, accepting])


@dataclass(frozen=True)
class Offer:
    """A remedy with which a dry run has read the table."""

    remedy: Remedy
    # Which rows it leaves out, and what else the user should know before taking it.
    left_out: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()
    # The questions that only the user can settle, and the part of the remedy that answers them for now.
    questions: tuple[str, ...] = ()
    assumed: Remedy = field(default_factory=Remedy)
    # The kind of table, if that is a guess from the cells.
    kind: str | None = None


class RefusalError(InputError):
    """A table is not read until the user has chosen one of the `remedies`, or has corrected the file."""

    def __init__(self, message: str, *remedies: Remedy) -> None:
        super().__init__(message)
        self.remedies = remedies
        self.offers: tuple[Offer, ...] = ()


class BadRowsError(RefusalError):
    """Its remedies leave the rows out. The message names none, since they have yet to be tried."""


class UnknownWordsError(RefusalError):
    """No word of the status is known to mean a failure, so the cells are asked for a likelier reading."""


class NoTableError(InputError):
    """Nothing here looks like a table: in a workbook, a sheet of notes."""


class EmptyError(NoTableError):
    """There is no row of data."""
