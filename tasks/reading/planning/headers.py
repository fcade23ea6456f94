"""A row of headers, and the columns in it that a user means."""

from collections.abc import Iterable

from fleetrel.tasks.common import kinds
from fleetrel.tasks.reading.lexicon.headers import forms, plain


class Headers(tuple[str, ...]):
    __slots__ = ()

    @classmethod
    def of(cls, cells: Iterable[str]) -> "Headers":
        return cls(" ".join(cell.split()) for cell in cells)

    def find(self, header: str) -> list[int]:
        """The columns that a user means by `header`: as typed, else in any case, else without a unit."""
        typed, wanted = " ".join(header.split()), plain(header)
        for found in (
            [place for place, cell in enumerate(self) if cell == typed],
            [place for place, cell in enumerate(self) if wanted and forms(cell)[0] == wanted],
            [place for place, cell in enumerate(self) if wanted and forms(cell)[1] == wanted],
        ):
            if found and typed:
                return found
        return []

    def locate(self, name: str, header: str) -> list[int]:
        """The column of a mapping; or, for a type or a date mapped to "A+B", the columns that are joined."""
        if (found := self.find(header)) or name not in kinds.JOINED:
            return found[:1]
        parts = [self.find(part)[:1] for part in header.split("+")]
        return [place for (place,) in parts] if all(parts) else []
