"""What a table is: its kind, what each column means, how sure that is, and why. Parsing only follows it."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from fleetrel.tasks.common import kinds
from fleetrel.tasks.common.kinds import Kind
from fleetrel.tasks.reading.findings import Finding
from fleetrel.tasks.reading.formats.grid import Grid
from fleetrel.tasks.reading.planning.guessing import Guess
from fleetrel.tasks.reading.planning.headers import Headers
from fleetrel.tasks.reading.planning.profile import Profile
from fleetrel.tasks.reading.planning.scoring import Degree

# known: each word must be a known one, or named by the user. reasons: any word is a failure, unless it is
# known to be none. modes: so too, and a blank is a failure as well.
StatusWords = Literal["known", "reasons", "modes"]


@dataclass(frozen=True)
class Meaning:
    # One, except for a type or a date that is joined from several.
    places: tuple[int, ...]
    degree: Degree
    # The other columns that could have been taken for it.
    rivals: tuple[int, ...] = ()


@dataclass(frozen=True)
class Outline:
    """The little of a profile that is kept once the plan is made."""

    holds: Literal["dates", "figures", "words"]
    examples: tuple[str, ...]
    # The commonest cell, which may be a blank.
    usual: str

    @classmethod
    def of(cls, column: Profile) -> "Outline":
        examples = tuple(text for text, _ in column.commonest[:3])
        [(usual, _)] = Counter(column.texts or [""]).most_common(1)
        return cls(
            "dates" if column.is_dates else "figures" if column.is_figures else "words", examples, usual
        )


@dataclass(frozen=True)
class Plan:
    grid: Grid
    kind: Kind
    # The row above the data.
    header_row: int
    headers: Headers
    meanings: Mapping[str, Meaning]
    outlines: Mapping[int, Outline] = field(default_factory=dict)
    # Whether the command or the user settled the kind, and not the columns.
    is_asked_for: bool = True
    # The kind that the command needs, if it reads only one.
    wanted: Kind | None = None
    status_words: StatusWords = "known"
    # The columns that the user has said to ignore, and to accept as they are read; and that of each --where.
    ignored: frozenset[int] = frozenset()
    accepted: frozenset[int] = frozenset()
    filters: Mapping[str, int] = field(default_factory=dict)
    # What was assumed in making it, and what each column that is in doubt may be instead.
    findings: tuple[Finding, ...] = ()
    doubted: Mapping[int, str] = field(default_factory=dict)
    # Another kind of table, which the cells are more like than the headers let on.
    likelier: Guess | None = None

    @cached_property
    def places(self) -> dict[str, int]:
        return {name: meaning.places[0] for name, meaning in self.meanings.items()}

    def has(self, *names: str) -> bool:
        return not self.meanings.keys().isdisjoint(names)

    def columns_of(self, name: str) -> list[int]:
        return list(self.meanings[name].places)

    def header(self, name: str) -> str:
        return "+".join(self.headers[place] for place in self.columns_of(name))

    def is_named(self, name: str) -> bool:
        return name in self.meanings and self.meanings[name].degree is Degree.NAMED

    @property
    def dates_failures(self) -> bool:
        """Whether it is a failure log or a removal history."""
        return self.kind is kinds.FAILURES or self.has("removed")

    @property
    def tells_status(self) -> bool:
        return self.has(*kinds.STATUS, "suspensions")

    def reads(self, alias: str, header: str) -> bool:
        """Whether the mapping of `alias` to `header` is the one in force."""
        alias = "period" if alias == "year" and not self.has("year") else alias
        names = [name for name in self.meanings if alias in self.kind.aliases(name)]
        return any(self.columns_of(name) == self.headers.locate(name, header) for name in names)

    @cached_property
    def others(self) -> list[int]:
        # The unit that an item is on is a covariate as well.
        names = self.meanings.keys() - ({"unit"} if self.kind is kinds.LIFETIMES else set())
        used = self.ignored.union(*map(self.columns_of, names))
        return [place for place, header in enumerate(self.headers) if header and place not in used]

    @property
    def unused(self) -> list[int]:
        return [place for place in self.others if place not in self.filters.values()]
