"""What a column's first cells look like. A header proposes a meaning, and the cells must bear it out."""

import re
from collections.abc import Callable, Iterable, Sequence
from datetime import date, timedelta
from itertools import pairwise

from fleetrel.tasks.common import kinds
from fleetrel.tasks.common.spans import DAY, read_span
from fleetrel.tasks.reading.formats.grid import NATIVE
from fleetrel.tasks.reading.words.choices import CHOICES
from fleetrel.tasks.reading.words.vocabulary import (
    MARKS,
    REASONS,
    WORK,
    WORKING,
    as_word,
    is_blank,
    unit_named,
    usual_meanings,
)

_ONE_DAY = timedelta(days=1)


def bears_out(name: str, texts: Sequence[str], named: Sequence[str] = ()) -> bool:
    """Whether most filled cells could belong to the column `name`, or one has a word that was `named`."""
    words = [word for word in map(as_word, texts) if not is_blank(word)]
    if any(as_word(value) in words for value in named):
        return True
    if name == "type":
        # A type is never left blank.
        words += ["no"] * (len(texts) - len(words))
    fits = _test_for(name, words)
    return not words or 2 * sum(map(fits, words)) > len(words)


def _test_for(name: str, words: list[str]) -> Callable[[str], bool]:
    content = kinds.CONTENT[name]
    if name == "type":
        return lambda word: word not in (*REASONS, *WORK, "yes", "no", "y", "n", "none")
    if name == "unit":
        return lambda word: (
            word not in ("ea", "each", "pcs", "шт") and (len(word) < 2 or not unit_named(word))
        )
    if name in CHOICES:
        read = CHOICES[name][0]
        # A column that only ever says "Removed" is no list of transactions.
        is_mixed = name != "action" or "install" in map(read, words)
        return lambda word: is_mixed and bool(read(word))
    if content == "status":
        return {*usual_meanings(words), *MARKS}.__contains__
    if name == "count" and len(words) > 2 and words == [str(n + 1) for n in range(len(words))]:
        # These count the rows.
        return lambda _: False
    if content == "date":
        return lambda word: bool(read_span(word) or read_span(word, day_first=False))
    if content == "span":
        # A separate column may give the year.
        return lambda word: bool(re.search("[0-9]", word) or read_span(f"{word} 2000"))
    if content in kinds.NUMERIC:
        return lambda word: not re.search(r"[^\W\d_]{2}|^[^\W\d_]", word)
    return lambda _: True


def are_figures(words: Iterable[str]) -> bool:
    """Whether all that are not blank are numbers."""
    return all(re.fullmatch(r"(-?[0-9][0-9\s.,:]*(e[-+ ]?[0-9]+)?)?", word) for word in words)


def are_dates(texts: Sequence[str]) -> bool:
    """Bare numbers are not, though a spreadsheet could take them for dates."""
    written = [text for text in texts if not re.fullmatch(r"[0-9]*[.,]?[0-9]*", text.lstrip(NATIVE).strip())]
    return 2 * sum(bool(read_span(text) or read_span(text, day_first=False)) for text in written) > sum(
        map(bool, texts)
    )


def are_daily_states(dates: Sequence[str], statuses: Sequence[str]) -> bool:
    """Snapshots run from day to day, and most say that nothing happened."""
    words = [as_word(text) for text in statuses]
    meaning = usual_meanings(words)
    is_quiet = 2 * sum(meaning.get(word) == WORKING for word in words) > len(words)
    return is_quiet and any(_steps(days) <= {_ONE_DAY} for days in _days(dates))


def are_scattered(dates: Sequence[str]) -> bool:
    """Events fall on any day. Sums of use step evenly, or are dated by the start or end of a month."""

    def is_regular(days: list[date]) -> bool:
        at_edges = all(1 in (day.day, (day + _ONE_DAY).day) or day.day == days[0].day for day in days)
        return at_edges or (len(days) > 2 and len(_steps(days)) == 1)

    readings = _days(dates)
    return bool(readings) and not any(map(is_regular, readings))


def _days(texts: Sequence[str]) -> list[list[date]]:
    """The different days in order, for each order of day and month that reads the most of them."""
    readings = [
        [read_span(text.lstrip(NATIVE), day_first=order) for text in set(texts)] for order in (True, False)
    ]
    days = [sorted({span.start for span in spans if span and span.months == DAY}) for spans in readings]
    return [own for own in days if own and len(own) == max(map(len, days))]


def _steps(days: list[date]) -> set[timedelta]:
    return {later - earlier for earlier, later in pairwise(days)}
