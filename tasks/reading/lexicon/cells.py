"""What a cell says: that it is missing, that an item did or did not fail, or why it came off."""

import re
from collections.abc import Collection
from functools import cache, lru_cache

from fleetrel.tasks.common.units import UNIT_WORDS
from fleetrel.tasks.reading.formats.grid import MERGED, NATIVE
from fleetrel.tasks.reading.lexicon.entries import entry, items

WORKING, FAILED, FOUND_FAILED = 0, 1, 2
# The senses in which an item came off, or a row was written, without a failure.
NO_FAILURE = ("planned", "no_fault", "void")

_LONGEST = 40
_WHOLE = re.compile(r"^([0-9]+)(?:[.,]0*)?(?:e\+?0+)?$")
_GAPS = re.compile(r"(?<=\w)[\s_-]+(?=\w)")


def as_word(text: str) -> str:
    """A cell without its case or odd spacing, and with 1.0 and 1e0 as 1."""
    text = text.lstrip(MERGED + NATIVE).strip().casefold()
    return text if text.isalpha() or text.isdecimal() else _GAPS.sub(" ", _WHOLE.sub(r"\1", text))


def pattern(*senses: str) -> str:
    """For Python and DuckDB alike."""
    return "|".join(item for sense in senses for item in items(entry("cells", sense)))


@cache
def _compiled(*senses: str) -> re.Pattern[str]:
    return re.compile(pattern(*senses))


def says(word: str, *senses: str) -> bool:
    """Whether a word has one of the senses in the lexicon. A sentence has none."""
    return len(word) <= _LONGEST and word.count(" ") < 5 and bool(_compiled(*senses).fullmatch(word))


def is_blank(word: str) -> bool:
    return not word or says(word, "missing", "error")


@lru_cache(maxsize=4096)
def outcome(word: str) -> int | None:
    """The status for which a word stands, whatever its column is called."""
    if says(word, "failure", "unplanned", "ended"):
        return FAILED
    if says(word, "planned", "no_fault", "suspended", "working"):
        return WORKING
    return FOUND_FAILED if says(word, "found_failed") else None


def statuses(said: Collection[str], *, inverted: bool = False) -> dict[str, int]:
    """That of each word of a column that has one. If `inverted`, a yes is an item that has not failed."""
    found = {}
    for word in said:
        # Beside T, an F is "false" and not "failed".
        if says(word, "yes", "no") or (word == "f" and "t" in said):
            found[word] = FAILED if says(word, "yes") != inverted else WORKING
        elif (status := outcome(word)) is not None:
            found[word] = status
    return found


def sounds_failed(text: str) -> bool | None:
    """Of a sort of work, a reason or a severity. None if the words do not tell."""
    word = as_word(text)
    # A single letter or a figure could stand for anything.
    if len(word) > 1 and (status := statuses([word]).get(word)) is not None:
        return status != WORKING
    if says(word, "like_unplanned"):
        return True
    if says(word, "like_failure"):
        return not says(word, "denial")
    return False if says(word, "like_planned") else None


def unit_named(word: str) -> str | None:
    return next((unit for unit, words in UNIT_WORDS.items() if re.fullmatch(words, word)), None)


def choice(name: str, word: str) -> str | None:
    """What the store calls a word of the column `removal`, `finding`, `action` or `measure`."""
    units = {unit_named(part) for part in word.split()} - {None} if name == "measure" else set()
    meanings = {
        "removal": lambda: {
            "unscheduled": says(word, "unplanned", "failure", "unscheduled"),
            "scheduled": says(word, "planned", "scheduled"),
        },
        "finding": lambda: {
            "pending": is_blank(word) or says(word, "pending"),
            "no_fault_found": says(word, "no_fault", "serviceable"),
            "confirmed": says(word, "confirmed"),
        },
        "action": lambda: {"install": says(word, "install"), "remove": says(word, "remove")},
        # Miles and the like are whatever the usage has for its hours.
        "measure": lambda: {
            "cycles": says(word, "cycles") or units == {"cycles"},
            "days": says(word, "days") or units == {"days"},
            "hours": bool(units) and units <= {"hours", "miles", "km"},
        },
    }
    return next((meaning for meaning, holds in meanings[name]().items() if holds), None)
