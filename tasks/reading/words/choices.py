"""The words of the columns `action` and `measure`."""

import re
from collections.abc import Callable

from fleetrel.tasks.reading.words.vocabulary import unit_named

_ACTIONS = {
    "install": r"inst(l|all.*)?|(re)?fit(ted|ment)?|on|in|i|mount.*|attach.*|(встанов|установ|монтаж).*",
    "remove": r"re?m(v|ov.*)?|off|out|r|(dis|un)(mount|install).*|detach.*|(зня|сня|демонтаж).*",
}


def _action(word: str) -> str | None:
    return next((action for action, words in _ACTIONS.items() if re.fullmatch(words, word)), None)


def _measure(word: str) -> str | None:
    """Miles and the like are whatever the usage has for its hours."""
    units = {unit_named(part) for part in word.split()} - {None}
    if word in ("c", "cy", "cyc", "ldg", "ldgs") or units == {"cycles"}:
        return "cycles"
    if word in ("d", "calendar", "cal") or units == {"days"}:
        return "days"
    return "hours" if units and units <= {"hours", "miles", "km"} else None


# How a word is read, and what is said of one that cannot be.
CHOICES: dict[str, tuple[Callable[[str], str | None], str]] = {
    "action": (_action, "is neither an installation nor a removal. Write install or remove"),
    "measure": (_measure, "is not a measure of use. Write hours, cycles or days"),
}
