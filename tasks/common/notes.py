"""Notes on the data, kept short however much data there is."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice

from fleetrel.tasks.common.formats import joined, shorten, whole
from fleetrel.tasks.common.sentences import Sentence

NOTES_OF_A_KIND = 20
_LISTED = 5


@dataclass(frozen=True)
class DataNote:
    """Something wrong, missing or assumed in the data, as a sentence for the report."""

    kind: str
    # Plain text is what an older store kept.
    said: Sentence | str
    type: str | None = None
    period: str | None = None

    @property
    def message(self) -> str:
        return str(self.said)


def quoted(text: str) -> str:
    return f"'{shorten(text, 60)}'"


def listing(examples: Sequence[object], total: int | None = None, *, most: int = _LISTED) -> str:
    """The first few, as "a, b and 7 more"."""
    words = [str(example) for example in examples[:most]]
    rest = (len(examples) if total is None else total) - len(words)
    if rest > 0:
        words.append(f"{whole(rest)} more")
    return joined(words)


def row_listing(rows: Sequence[int], total: int) -> str:
    return f"{'row' if total == 1 else 'rows'} {listing(rows, total)}"


def bounded(notes: Iterable[DataNote], total: int) -> list[DataNote]:
    """The first of `total` notes of one kind, and one that counts the rest."""
    kept = list(islice(notes, NOTES_OF_A_KIND))
    if total > len(kept):
        topic = kept[0].kind.replace("_", " ")
        kept.append(DataNote(kept[0].kind, f"Not listed: {whole(total - len(kept))} more of '{topic}'."))
    return kept


def spelling_note(spellings: Sequence[str]) -> DataNote:
    """The first spelling is the one in use."""
    names = listing([quoted(spelling) for spelling in spellings])
    return DataNote("spelling", f"{names} differ only by case, and are taken as one type.", spellings[0])
