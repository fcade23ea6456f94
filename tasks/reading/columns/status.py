"""The column that tells which items failed."""

import re

from fleetrel.tasks.common import kinds
from fleetrel.tasks.common.database import literals
from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.common.notes import quoted
from fleetrel.tasks.reading.columns.numbers import is_missing
from fleetrel.tasks.reading.findings import Remedy, UnknownWordsError, bad_rows, doubts, notes
from fleetrel.tasks.reading.formats import limits
from fleetrel.tasks.reading.lexicon.cells import FAILED, WORKING, as_word, is_blank, says, statuses
from fleetrel.tasks.reading.rows.cells import Cells

_LEGEND = re.compile(r"(\w+) ?= ?([^\W\d][\w -]*?)(?= ?[,;/)\]]|$| \w+ ?=)")


def read_status(cells: Cells, name: str) -> str:
    """SQL for WORKING, FAILED or FOUND_FAILED, and NULL where the cell does not say."""
    column = cells.column(name)
    words = _words(cells, name)
    said = {word for word in words.values() if not is_blank(word)}
    blanks = {word for word in words.values() if word not in said and not says(word, "not_known")}
    usual = statuses(said, inverted=name == "censored")
    named = said & {as_word(value) for value in cells.input.failed_values}
    if cells.plan.kind is kinds.HISTORIES:
        usual |= {word: WORKING for word in said if says(word, "watch_starts", "watch_ends")}
    if not named and cells.plan.status_words != "known":
        # Among reasons and modes, a "C" or a "Left" is as likely a defect as a status.
        named = {word for word in said if not says(word, "planned", "no_fault", "suspended", "void")}
        named -= {word for word in named if len(word) > 1 and usual.get(word) == WORKING}
        usual = dict.fromkeys(named, FAILED)
        _say_which_reasons(
            cells, name, named, blanks_fail=bool(blanks) and cells.plan.status_words == "modes"
        )
        if cells.plan.status_words == "modes":
            named, blanks = named | blanks, set()
    elif not named:
        usual |= _legend(cells, name, said, usual)
    if named or cells.plan.status_words != "known" or (cells.input.failed_values and not said):
        meaning = dict.fromkeys(said | blanks, WORKING) | {word: usual.get(word) or FAILED for word in named}
        _say_what_was_named(cells, name, named, said - named, has_blanks=bool(blanks))
    else:
        meaning = {word: usual[word] for word in said if word in usual}
        if unknown := [text for text, word in words.items() if word in said - meaning.keys()]:
            _refuse_unknown(cells, name, unknown, has_failures=any(meaning.values()))
        elif said and WORKING not in meaning.values():
            _question_blanks(cells, name, [text for text, word in words.items() if word in blanks], said)
    known = {text: meaning[word] for text, word in words.items() if word in meaning}
    return cells.look_up(name, f"coalesce({column}, '')", known, "TINYINT")


def _say_which_reasons(cells: Cells, name: str, failures: set[str], *, blanks_fail: bool) -> None:
    header, words = cells.plan.header(name), sorted(failures)
    if words:
        cells.assume(notes.reasons_as_failures(header, words[:5], len(words)))
    if words and blanks_fail:
        only_modes = Remedy.of(columns={"failed": header, "mode": header}, failed_values=words)
        cells.note("assumed", notes.blank_mode(header, str(only_modes)), only_modes)


def _legend(cells: Cells, name: str, said: set[str], usual: dict[str, int]) -> dict[str, int]:
    """What a header such as "Status (1 = running)" says of the codes below it."""
    header = cells.stated(name)
    legend = {as_word(code): as_word(words) for code, words in _LEGEND.findall(header)}
    stated = {code: statuses([word], inverted=name == "censored").get(word) for code, word in legend.items()}
    known = {code: meaning for code, meaning in stated.items() if meaning is not None}
    if stated and not known and said <= usual.keys():
        failures = [word for word in sorted(said) if usual[word]]
        cells.doubt([cells.plan.places[name]], doubts.unread_legend(header, failures))
    if len(known) == 1 and len(rest := said - known.keys()) == 1:
        known[rest.pop()] = WORKING if any(known.values()) else FAILED
    if any(usual.get(code) != meaning for code, meaning in known.items() if code in said):
        cells.decisions["legend"] = True
        cells.assume(notes.legend(header))
    return known


def _words(cells: Cells, name: str) -> dict[str, str]:
    """Each different cell, and the word in it."""
    found = cells.texts(cells.column(name), limits.DISTINCT_STATUS_WORDS)
    if len(found) > limits.DISTINCT_STATUS_WORDS:
        raise InputError(
            f"{cells.plan.grid.name}: {quoted(cells.plan.header(name))} has over "
            f"{limits.DISTINCT_STATUS_WORDS:,} different values, so it cannot say which items failed. Name "
            "the right column with --column failed=HEADER."
        )
    return {text: as_word(text) for text in found}


def _say_what_was_named(
    cells: Cells, name: str, named: set[str], others: set[str], *, has_blanks: bool
) -> None:
    cells.decisions["failed_values"] = sorted(named)
    if has_blanks:
        cells.decisions["blank_status"] = "working"
    if has_blanks or others:
        cells.assume(notes.not_failed(cells.plan.header(name), sorted(others), has_blanks))


def _refuse_unknown(cells: Cells, name: str, texts: list[str], *, has_failures: bool) -> None:
    is_unknown, reason = f"{cells.column(name)} IN {literals(texts)}", bad_rows.unknown_status()
    if cells.plan.kind is kinds.FAILURES and all(as_word(text).isdecimal() for text in texts):
        as_count = Remedy.mapping(count=cells.plan.header(name))
        raise cells.unclear(name, is_unknown, f"{reason}, or if these are counts, add {as_count}.", as_count)
    if not has_failures:
        # Skipping these rows could skip every failure.
        question = cells.unclear(name, is_unknown, f"{reason}. {cells.offered['failed_values']}.")
        raise UnknownWordsError(str(question))
    cells.reject(name, is_unknown, reason)


def _question_blanks(cells: Cells, name: str, blanks: list[str], said: set[str]) -> None:
    """Leaving the blanks out as unknown would leave only the failures, and so lives far too short."""
    places = cells.plan.places
    is_blank_cell = f"list_contains({literals(blanks)}::VARCHAR[], coalesce({cells.column(name)}, ''))"
    # An item without a removal is in service, and one with an upper end has failed.
    if "removed" in places:
        is_blank_cell += f" AND NOT {is_missing(cells.column('removed'))}"
    if "age_upper" in places:
        is_blank_cell += " AND " + is_missing(f"c{places['age_upper']}")
    if cells.any(is_blank_cell):
        flags = Remedy.of(failed_values=sorted(said))
        raise cells.unclear(
            name,
            is_blank_cell,
            "is blank, and no row is marked as still working. If a blank means that, say so by adding "
            f"{flags}.",
            flags,
        )
