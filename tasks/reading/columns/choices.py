"""Columns that hold one of a few meanings in the user's words: removal, finding, action and measure."""

from fleetrel.tasks.common.database import literals
from fleetrel.tasks.reading.findings import bad_rows, notes
from fleetrel.tasks.reading.lexicon.cells import as_word, choice, is_blank, statuses
from fleetrel.tasks.reading.rows.cells import Cells
from fleetrel.tasks.reading.rows.filters import values_there

# What a failure is called; its opposite; and what a word that is not known is taken for.
_OF_FAILURES = {
    "removal": ("unscheduled", "scheduled", "unscheduled"),
    "finding": ("confirmed", "no_fault_found", "pending"),
}


def read_choice(cells: Cells, name: str) -> str:
    """SQL for the column in the store's words."""
    column = cells.column(name)
    words = {text: as_word(text) for text in cells.texts(column)}
    meaning = {word: choice(name, word) for word in words.values()}
    if name in _OF_FAILURES:
        meaning = _settled(cells, name, meaning)
    elif unknown := [text for text, word in words.items() if not (meaning[word] or is_blank(word))]:
        cells.reject(name, f"{column} IN {literals(unknown)}", getattr(bad_rows, f"unknown_{name}")())
    known = {text: meaning[word] for text, word in words.items() if meaning[word]}
    return cells.look_up(name, f"coalesce({column}, '')", known, "VARCHAR")


def _settled(cells: Cells, name: str, meaning: dict[str, str | None]) -> dict[str, str | None]:
    """With a meaning for every word: by the header, by --failed-value, or else by assumption."""
    failure, opposite, otherwise = _OF_FAILURES[name]
    header, said = cells.plan.header(name), {word for word in meaning if not is_blank(word)}
    # Under a header such as "Scheduled" or "NFF", the cells say yes or no.
    if (headed := choice(name, as_word(header))) in (failure, opposite):
        other = opposite if headed == failure else failure
        meaning |= {w: headed if answer else other for w, answer in statuses(said).items() if not meaning[w]}
    if cells.input.failed_values:
        cells.offered.setdefault("failed_values", values_there(cells, cells.plan.places[name]))
    if named := said & set(map(as_word, cells.input.failed_values)):
        meaning |= dict.fromkeys(named, failure)
        cells.decisions["failed_values"] = sorted({*named, *cells.decisions.get("failed_values", [])})
    if unknown := sorted(word for word in said if not meaning[word]):
        taken = opposite if named else otherwise
        meaning |= dict.fromkeys(unknown, taken)
        cells.assume(notes.unknown_choices(header, unknown[:5], len(unknown), taken, failure, opposite))
    return {word: own or otherwise for word, own in meaning.items()}
