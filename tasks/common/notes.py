"""Notes on the data, kept short however much data there is."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice

from fleetrel.tasks.common.formats import joined, shorten
from fleetrel.tasks.common.sentences import Sentence, Sentences

NOTES_OF_A_KIND = 20
_LISTED = 5
# Sentences that only add a name or advice to another, each with the place of that other among its values.
_FRAMES = {"data.about": -1, "reading.of_table": -1, "reading.both": 0}

_terms = Sentences("terms")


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

    @property
    def code(self) -> str | None:
        """Of what was found. None for a note that an older store kept as text."""
        said: object = self.said
        while isinstance(said := getattr(said, "sentence", said), Sentence) and said.code in _FRAMES:
            said = said.values[_FRAMES[said.code]]
        return said.code if isinstance(said, Sentence) else None


def quoted(text: str) -> str:
    return f"'{shorten(text, 60)}'"


def listing(examples: Sequence[object], total: int | None = None, *, most: int = _LISTED) -> str:
    """The first few, as "a, b and 7 more"."""
    words = [str(example) for example in examples[:most]]
    rest = (len(examples) if total is None else total) - len(words)
    if rest > 0:
        words.append(str(_terms.more(rest)))
    return joined(words)


def row_listing(rows: Sequence[int], total: int) -> str:
    return str(_terms.rows(rows, total))


def bounded(notes: Iterable[DataNote], total: int) -> list[DataNote]:
    """The first of `total` notes of one kind, and one that counts the rest."""
    kept = list(islice(notes, NOTES_OF_A_KIND))
    if total > len(kept):
        kept.append(DataNote(kept[0].kind, _terms.not_listed(int(total) - len(kept), kept[0].kind)))
    return kept


def spelling_note(spellings: Sequence[str]) -> DataNote:
    """The first spelling is the one in use."""
    return DataNote("spelling", _terms.spellings(list(spellings)), spellings[0])
