"""The one judge of what a column means. Acceptance, doubt and suggestion are degrees of its verdict."""

import re
from collections.abc import Collection, Sequence
from enum import IntEnum
from typing import NamedTuple

from fleetrel.tasks.common import kinds
from fleetrel.tasks.common.kinds import Kind
from fleetrel.tasks.common.spans import DAY, MONTH
from fleetrel.tasks.reading.lexicon import headers as lexicon
from fleetrel.tasks.reading.lexicon.cells import (
    FAILED,
    NO_FAILURE,
    WORKING,
    as_word,
    choice,
    outcome,
    says,
    unit_named,
)
from fleetrel.tasks.reading.lexicon.headers import hints, is_about
from fleetrel.tasks.reading.planning.headers import Headers
from fleetrel.tasks.reading.planning.profile import Profile, span_in
from fleetrel.tasks.settings.input import InputSettings

# The least weights: of cells that allow a meaning, of typical cells, of a hint beside them, and of both.
PLAUSIBLE, TYPICAL, HINTED, CLEAR = 0.6, 1.0, 1.5, 2.0
FEW_STATES = 8
NEARLY_ALL = 0.9

_STRONG, _WEAK, _USUAL, _LOOSE = 1.5, 0.6, 2.5, 1.2
_MOST_STATES = 30
# Under a usual header that its cells belie, these go unused. The cells of any other are reported as bad.
_MAY_GO = ("unit", "action", "measure", "from", "until", "guarantee", "turnaround_days")
_MAY_GO_IN_A_LOG = ("type", "failed", "count", "reading")


class Degree(IntEnum):
    NONE = 0
    # The header is a usual one, but the cells do not bear it out.
    BELIED = 1
    # The cells allow it: enough for a suggestion.
    POSSIBLE = 2
    # A word of the header, or the cells, speak for it: enough for a doubt.
    LIKELY = 3
    # From here on it is accepted: by its cells, by its header, or by the user's word.
    EVIDENT = 4
    USUAL = 5
    NAMED = 6


class Evidence(NamedTuple):
    degree: Degree
    # Ranks the columns that could be suggested.
    weight: float = 0


class Scorer:
    def __init__(
        self, columns: Sequence[Profile], input: InputSettings, ignore: Collection[str] = ()
    ) -> None:
        self.columns, self.input = columns, input
        self.headers = Headers(column.header for column in columns)
        self.ignored = frozenset(place for header in ignore for place in self.headers.find(header))
        self._accepted: dict[Kind, dict[str, list[int]]] = {}
        self._evidence: dict[tuple[Profile, str, Kind | str], Evidence] = {}

    def weigh(self, column: Profile, name: str, kind: Kind | str = "") -> Evidence:
        """How far a column is the one called `name`, by its header and its cells."""
        if (column, name, kind) not in self._evidence:
            self._evidence[column, name, kind] = self._weigh(column, name, kind)
        return self._evidence[column, name, kind]

    def _weigh(self, column: Profile, name: str, kind: Kind | str) -> Evidence:
        header = column.header
        is_usual = lexicon.rank(header, name, kind) is not None
        is_belied = is_usual and not bears_out(column, name, self.input.failed_values)
        # A status may be in words that only the user knows.
        if is_belied and name != "failed":
            return Evidence(Degree.BELIED)
        by_cells = _by_cells(column, name)
        strong, weak, against = (hints(header, name, strength) for strength in ("strong", "weak", "against"))
        by_header = _STRONG * (strong - against) + _WEAK * weak
        if is_usual:
            by_header = _LOOSE if is_about(header, "loose") else _USUAL
        # Items in service have no removal and no reason for one.
        filled = 1 if name in ("removed", "failed") else column.filled
        weight = by_cells and max(by_cells + by_header, 0) * filled
        if is_usual and not is_belied:
            return Evidence(Degree.USUAL, weight)
        if name == "failed" and isinstance(kind, Kind) and _is_evident_status(column, kind):
            return Evidence(Degree.EVIDENT, weight)
        if (by_cells and strong and name != "failed") or _is_telling(column, name):
            return Evidence(Degree.LIKELY, weight)
        return Evidence(Degree.POSSIBLE if by_cells else Degree.NONE, weight)

    def named(self, name: str, kind: Kind) -> list[int]:
        """The columns that the user's own mapping gives to `name`: one, or the parts that are joined."""
        given = (header for alias in kind.aliases(name) for header in self.input.headers_for(alias))
        return next(filter(None, (self.headers.locate(name, header) for header in given)), [])

    def accepted(self, kind: Kind) -> dict[str, list[int]]:
        """For each of the kind's columns that is named or has a usual header, its places, the best first."""
        if kind not in self._accepted:
            self._accepted[kind] = self._accept(kind)
        return self._accepted[kind]

    def missing(self, kind: Kind) -> list[str]:
        found = set(self.accepted(kind))
        if kind.dispensable and self.input.kind == kind.name and self.input.has_no(kind.dispensable):
            found.add(kind.dispensable)
        return min(([name for name in form if name not in found] for form in kind.forms), key=len)

    def _accept(self, kind: Kind) -> dict[str, list[int]]:
        named = {name: places for name in kind.columns if (places := self.named(name, kind))}
        # A second column under the same header is a rival.
        found = {name: self.headers.find(self.headers[own[0]]) for name, own in named.items()}
        # A part of the type may be the unit or the fleet as well.
        taken = set(self.ignored).union(*(own for n, own in named.items() if n != "type" or len(own) == 1))
        skipped: tuple[str, ...] = ()
        if kind is kinds.LIFETIMES:
            pair = self._side_by_side(found, taken)
            found = {name: own for name, own in found.items() if name not in kinds.SIDE_BY_SIDE} | pair
            taken |= {own[0] for own in pair.values()}
            skipped = ("count", *kinds.STATUS) if pair else kinds.SIDE_BY_SIDE

        def take(name: str, within: Kind | str) -> None:
            if name in (*found, *skipped) or self.input.has_no(name):
                return
            # A mapped `failed` leaves a column headed `censored` a covariate, and the other way round.
            if name in kinds.STATUS and any(other in found for other in kinds.STATUS):
                return
            if places := self._borne_out(name, kind, self._usual(name, within, taken)):
                found[name] = places
                taken.add(places[0])

        for name in kind.columns:
            take(name, kind)
        if kind is kinds.FAILURES and found.keys() & {*kinds.TRACKING, *kinds.AGES}:
            # Without a column `removal`, the reason may be what tells the failures.
            for name in ("id", *["mode"] * ("removal" in found)):
                take(name, "movements")
        if kind is kinds.USAGE and {"hours", "reading"} <= found.keys():
            del found["hours" if "reading" in named and "hours" not in named else "reading"]
        return found

    def _usual(self, name: str, within: Kind | str, taken: Collection[int]) -> list[int]:
        ranks = {place: lexicon.rank(header, name, within) for place, header in enumerate(self.headers)}
        return [place for _, place in sorted((r, p) for p, r in ranks.items() if r and p not in taken)]

    def _borne_out(self, name: str, kind: Kind, places: list[int]) -> list[int]:
        may_go = name in _MAY_GO or (kind is kinds.FAILURES and name in _MAY_GO_IN_A_LOG)
        if len(places) < 2 and not may_go:
            return places
        # An empty column is no sign of a count, a status or a fault.
        may_be_empty = not may_go or name in ("type", "unit")
        fitting = [
            column.place
            for column in (self.columns[place] for place in places)
            if bears_out(column, name, self.input.failed_values)
            and (column.values or (may_be_empty and not is_about(column.header, "fault")) or not column.texts)
        ]
        return fitting if fitting or may_go else places

    def _side_by_side(self, named: dict[str, list[int]], taken: set[int]) -> dict[str, list[int]]:
        """Both a count of failures and a count of suspensions, or neither."""
        pair = {n: named.get(n) or self._usual(n, kinds.LIFETIMES, taken) for n in kinds.SIDE_BY_SIDE}
        if not all(pair.values()) or any(map(self.input.has_no, pair)) or named.keys() & set(kinds.STATUS):
            return {}
        # Under "failed" and "censored", 0 and 1 or words are a status.
        columns = [self.columns[own[0]] for own in pair.values()]
        is_status = any(lexicon.rank(c.header, name) for c, name in zip(columns, kinds.STATUS, strict=True))
        has_counts = any(word.isdecimal() for column in columns for word in column.said - {"0", "1"})
        return pair if not is_status or named.keys() & pair.keys() or has_counts else {}


def bears_out(column: Profile, name: str, failed_values: Sequence[str] = ()) -> bool:
    """Whether most filled cells could belong to the column `name`."""
    content = kinds.CONTENT[name]
    if not column.values or (content == "status" and column.said & set(map(as_word, failed_values))):
        return True
    if name == "type":
        # "Type" may be that of the work, and "Fault" may say that there was none.
        share = column.share(lambda text: not says(as_word(text), "failure", "unplanned", "planned", "work"))
        return share * (column.filled if is_about(column.header, "fault") else 1) > 0.5
    if name == "unit":
        # "Unit" may be that of measure.
        return column.share(_names_a_measure) < 0.5
    if name == "count" and column.is_numbering and column.cells[0] == "1" and column.cells[1] == "2":
        return False
    if name in ("action", "measure"):
        # A column that only ever says "Removed" is no list of transactions.
        is_mixed = name != "action" or any(says(word, "install") for word in column.said)
        return is_mixed and column.share(lambda text: choice(name, as_word(text))) > 0.5
    tests = {
        "status": lambda text: as_word(text) in column.statuses or says(as_word(text), "tick"),
        "date": lambda text: span_in(text) or span_in(text, day_first=False),
        # A separate column may give the year.
        "span": lambda text: re.search("[0-9]", text) or span_in(f"{text} 2000"),
        **dict.fromkeys(kinds.NUMERIC, lambda text: not re.search(r"[^\W\d_]{2}|^[^\W\d_]", text)),
    }
    return content not in tests or column.share(tests[content]) > 0.5


def _names_a_measure(text: str) -> bool:
    word = as_word(text)
    return says(word, "piece") or (len(word) > 1 and word.isalpha() and bool(unit_named(word)))


def _by_cells(column: Profile, name: str) -> float:
    """0 if the cells rule it out, and up to about 1 if they alone speak for it."""
    different, rows, content = len(column.values), column.values.total(), kinds.CONTENT[name]
    if content == "span":
        return column.is_dates
    if content == "date":
        first = [span_in(text) or span_in(text, False) for text, _ in column.commonest[:20] * column.is_dates]
        lengths = [span.months for span in first if span]
        return 1 if 2 * lengths.count(DAY) > len(first) else PLAUSIBLE * (name == "date" and MONTH in lengths)
    if content == "status":
        return column.is_labels * (different <= _MOST_STATES) * (1 if column.is_flag else 0.5)
    if content == "count":
        return 0.5 * (column.is_figures and column.mostly(lambda text: as_word(text).isdecimal()))
    if content in kinds.NUMERIC:
        return 0.5 * column.is_figures
    if name == "id":
        return 0.5 * (column.is_labels and different == len(column.cells))
    if not column.is_labels or (name == "unit" and not bears_out(column, name)):
        return 0
    # Units and serials are codes with a digit in them, and types are more often words. Both recur.
    is_code = column.mostly(lambda text: re.search("[0-9]", text))
    recurs = 1 < different <= rows / 2
    if name == "type":
        is_each_new = rows > 50 and different > 0.9 * rows
        if column.is_flag or is_each_new or column.is_of_fuel or column.is_sort_of_work:
            return 0
        return 0.3 + 0.4 * recurs + 0.3 * (recurs and not is_code) + 0.1 * (different > 3)
    is_counted = column.is_figures and any(hints(column.header, other) for other in ("failures", "hours"))
    if is_counted or (name == "unit" and not (recurs and (different > 5 or not column.is_figures))):
        return 0.3 * (not is_counted)
    return 0.3 + 0.4 * is_code + 0.3 * (is_code and not column.is_figures and different > 5)


def _is_evident_status(column: Profile, kind: Kind) -> bool:
    """Whether it says "failed" and "not failed" in words. A few odd cells are bad rows."""
    # In a log, "F", "OK" or "Unscheduled" may be said of a failure.
    plain = (word for word in column.said if kind is not kinds.FAILURES or says(word, "failure", "planned"))
    known = {word: status for word in plain if (status := outcome(word)) is not None}
    if WORKING not in known.values() or column.share(lambda text: as_word(text) in known) < NEARLY_ALL:
        return False
    # The few failures of a long table may all have missed the sample.
    return FAILED in known.values() or (not column.is_whole_table and all(len(word) > 2 for word in known))


def denies_failure(column: Profile, word: str) -> bool:
    """Whether a cell says that its row is no failure. Among faults, so does "none"."""
    return says(word, *NO_FAILURE) or (says(word, "nothing") and is_about(column.header, "log"))


def speaks_of_failure(column: Profile) -> bool:
    """Whether the cells say yes and no, or some of them say that there was no failure."""
    words, known = column.words, column.statuses
    if len(words) <= 1:
        return is_status_header(column.header) and set(known.values()) == {WORKING}
    found = {known.get(word, FAILED) for word in column.said}
    is_flag = column.is_flag and (len(found) > 1 or "" in words)
    is_worded = len(words) <= FEW_STATES and any(len(word) > 1 for word in known)
    return is_flag or is_worded or any(denies_failure(column, word) for word in column.said)


def is_status_header(header: str) -> bool:
    return hints(header, "failed") or hints(header, "failed", "weak")


def is_code(column: Profile) -> bool:
    """Of figures that name something. A "Number" whose figures recur, or a "No. failed", may be a count."""
    header = column.header
    is_bare = is_about(header, "number") and len(column.values) < column.values.total() / 2
    is_headed = lexicon.is_name(header) or (is_about(header, "code") and not is_bare)
    return column.is_figures and ((is_headed and not hints(header, "count")) or column.is_numbering)


def is_amount(column: Profile) -> bool:
    is_other = is_code(column) or is_about(column.header, "aside") or column.said <= {"0", "1"}
    return column.is_figures and not is_other and not hints(column.header, "description")


def _is_telling(column: Profile, name: str) -> bool:
    """Whether the cells are so like a status or a count that an unknown header does not excuse them."""
    header, words = column.header, column.words
    if name == "count":
        is_low = is_amount(column) and column.is_whole and min(map(int, column.said)) < 100
        return is_low and not is_status_header(header) and not hints(header, "hours")
    if name != "failed" or column.is_dates or (column.is_figures and not (column.is_whole or column.is_flag)):
        return False
    is_headed = is_status_header(header) and not hints(header, "description")
    is_few = 1 < len(column.values) + ("" in words) <= max(FEW_STATES, len(column.cells) / 4)
    return speaks_of_failure(column) or (is_headed and is_few)
