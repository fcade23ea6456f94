"""What a refusal advises: a command to paste and lines for fleetrel.toml, which a dry run has borne out."""

import glob
import json
import re
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise
from pathlib import Path
from typing import Any

from fleetrel.tasks.common import kinds
from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.common.formats import plural
from fleetrel.tasks.common.invocation import typed_words
from fleetrel.tasks.common.remedies import flag, shell_word
from fleetrel.tasks.common.spans import YEAR
from fleetrel.tasks.reading.findings import (
    BadRowsError,
    Offer,
    RefusalError,
    Remedy,
    UnknownWordsError,
    notes,
)
from fleetrel.tasks.reading.formats.grid import file_name
from fleetrel.tasks.reading.formats.paths import is_table
from fleetrel.tasks.reading.lexicon.headers import is_about
from fleetrel.tasks.reading.lexicon.measures import read_measure
from fleetrel.tasks.reading.planning.guessing import guesses
from fleetrel.tasks.reading.planning.header_row import HeaderRow, UnrecognisedError
from fleetrel.tasks.reading.planning.plan import Plan
from fleetrel.tasks.reading.planning.planner import lacking, scorer_for
from fleetrel.tasks.reading.trials import SOME_PERIOD, Trials
from fleetrel.tasks.settings.conditions import parse_condition
from fleetrel.tasks.settings.file_names import FROM_NAME
from fleetrel.tasks.settings.input import InputSettings

_SCREEN_LINES = 22
_MOST_GUESSES = 3
# These are true of one file, and not of the next export.
OF_ONE_FILE = ("file_period", "covers", "as_of")


def advise(error: RefusalError, trials: Trials, plan: Plan | None = None) -> None:
    """Gives the error its offers, and says in its message what they do."""
    if isinstance(error, UnrecognisedError):
        _suggest(error, error.header, trials)
    elif isinstance(error, UnknownWordsError) and plan and plan.kind is kinds.LIFETIMES:
        _suggest(error, HeaderRow(plan.grid, plan.header_row, plan.headers), trials)
    elif remedies := list(filter(None, error.remedies)):
        error.args = ("\n".join([str(error), *_try_remedies(error, remedies, trials)]),)


def _try_remedies(error: RefusalError, remedies: list[Remedy], trials: Trials) -> Iterator[str]:
    is_unnamed = isinstance(error, BadRowsError)
    for remedy in remedies:
        try:
            offer = trials.offer(remedy)
        except InputError as refusal:
            if not is_unnamed:
                yield f"As the file stands, {remedy} is not enough: {str(refusal).splitlines()[0]}"
            elif not isinstance(refusal, BadRowsError) and remedy is remedies[-1]:
                yield str(refusal).splitlines()[0]
            continue
        error.offers += (offer,)
        if is_unnamed:
            yield " ".join([f"Or add {offer.remedy} to use the rest.", *offer.left_out, *offer.questions])
        elif offer.remedy != remedy:
            yield " ".join(
                [f"With {remedy} it also takes {offer.remedy - remedy}.", *offer.cautions, *offer.questions]
            )


def _suggest(error: RefusalError, header: HeaderRow, trials: Trials) -> None:
    input = trials.input
    scorer, kind = (
        scorer_for(header, input, trials.ignore),
        trials.wanted or kinds.KINDS.get(input.kind or ""),
    )
    tried = map(trials.offer_guess, islice(guesses(scorer, kind), _MOST_GUESSES))
    if not (offer := next(filter(None, tried), None)):
        return
    plan = trials.plan(offer.remedy)
    is_lacking = isinstance(error, UnrecognisedError) and scorer.missing(plan.kind)
    by_year = _period_length(plan, trials)
    whole = own_flags(plan, input) + offer.remedy
    entry = {"match": pattern_for(plan.grid.path, whole), **whole.settings}
    lines = [
        str(lacking(header, scorer, plan.kind) if is_lacking else error),
        f"By its cells it is most likely {notes.kind(plan.kind.name)}. If you agree, run",
        f"    {_command(plan.grid.path, offer.remedy, whole, by_year, is_only_file=bool(trials.wanted))}",
        *cautions_of(offer, plan),
        "To have such files always read so, run `fleetrel map FILE --save`, or put this in fleetrel.toml:",
        "    [[input.files]]",
        *(f"    {name} = {_as_toml(value)}" for name, value in entry.items()),
    ]
    error.args, error.offers = ("\n".join(lines),), (offer,)


def _period_length(plan: Plan, trials: Trials) -> list[str]:
    """Figures by year, which the last dry run has left in the workspace, make no review by half-year."""
    words = typed_words()
    is_review = words[:1] in (("review",), ("backtest",)) and not any(
        "--period-length" in own for own in words
    )
    query = f"SELECT min(months) = {YEAR} FROM parsed"
    is_by_year = (
        is_review and plan.has("period") and trials.workspace.connection.execute(query).fetchall()[0][0]
    )
    return ["--period-length year"] if is_by_year else []


def cautions_of(offer: Offer, plan: Plan) -> Iterator[str]:
    if offer.remedy.settings.get("file_period") == SOME_PERIOD:
        yield f"It has no column of periods, so put its own in place of {SOME_PERIOD}, such as 2025-H2."
    yield from (*offer.cautions, *offer.left_out, *offer.questions)
    for header in (plan.header(name) for name in ("hours", "reading") if plan.has(name)):
        unit = read_measure(header).unit or "km or miles" * is_about(header, "odometer")
        if unit and unit != "hours" and "--hours-label" not in typed_words():
            yield f"Reviews speak of hours, unless --hours-label says that use is in {unit}."


def own_flags(plan: Plan, input: InputSettings) -> Remedy:
    """What the user's command says already, as far as it concerns this table."""
    own, headers = input.flags, plan.headers
    mapped = (
        (name, own) for name in input.columns if input.is_from_flag(name) for own in input.headers_for(name)
    )
    own["columns"] = {
        n: own for n, own in mapped if plan.kind.takes(n) and (not own or headers.locate(n, own))
    }
    own["where"] = [text for text in own.get("where", []) if headers.find(parse_condition(text).header)]
    own["accept"] = [header for header in own.get("accept", []) if headers.find(header)]
    own["failed_values"] = own.get("failed_values") if plan.has(*kinds.STATUS, "removal", "finding") else []
    return Remedy.of(**own)


def _command(path: Path, added: Remedy, whole: Remedy, more: list[str], *, is_only_file: bool) -> str:
    """The user's own command, unless the flags would change the reading of its other files too."""
    words = typed_words()
    files = [word for word in words[1:] if is_table(Path(word)) or Path(word).is_dir() or "*" in word]
    is_alone = is_only_file or [Path(word).name for word in files] == [path.name]
    if words and "--inbox" not in words and (is_alone or added.settings.keys() <= {"columns", "where"}):
        return " ".join(["fleetrel", *map(shell_word, words), str(added), *more])
    store = [flag(word, value) for word, value in pairwise(words) if word in ("--db", "--config")]
    alone = " ".join(["fleetrel ingest", shell_word(str(path)), *store, str(whole)])
    is_named = any(Path(word).name == path.name for word in files)
    return alone + "\nand then your own command without this file, which the store will hold." * is_named


def pattern_for(path: Path, settings: Remedy) -> str:
    """Next period's export has other digits in its name. A stated period is that of this file alone."""
    name = glob.escape(file_name(path))
    if any(settings.settings.get(own, FROM_NAME) != FROM_NAME for own in OF_ONE_FILE):
        return name
    pattern = re.sub(r"(?i)(?<![a-z])[hq]?[0-9]+([-_ .]?[hq]?[0-9]+)*", "*", name)
    stem, dot, ending = pattern.partition(".")
    return f"{stem.rstrip('*')}*{dot}{ending}" if re.search(r"\w\w", stem) else name


def _as_toml(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{name} = {_as_toml(inner)}' for name, inner in value.items())} }}"
    return json.dumps(value, ensure_ascii=False)


def on_one_screen(refusals: Sequence[object]) -> str:
    """The first in full, and the others too while there is room; then only their first lines."""
    messages = [str(refusal).splitlines() for refusal in refusals]
    lines: list[str] = []
    for at, own in enumerate(messages):
        later = len(messages) - at - 1
        if not at or len(lines) + len(own) + min(later, 3) <= _SCREEN_LINES:
            lines += own
        elif len(lines) < _SCREEN_LINES - 1:
            lines.append(own[0])
        else:
            lines.append(f"Not shown: the problems of {plural(later + 1, 'more table')}.")
            break
    is_cut = len(lines) < sum(map(len, messages))
    return "\n".join(lines + ["`fleetrel map FILE` takes one file at a time."] * is_cut)
