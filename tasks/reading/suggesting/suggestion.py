"""The likeliest reading of a table, as a command to paste and as lines for fleetrel.toml."""

import glob
import json
import re
from collections.abc import Iterator
from contextlib import closing
from itertools import islice, pairwise
from pathlib import Path
from typing import Any, NamedTuple

from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.common.invocation import typed_words
from fleetrel.tasks.common.kinds import Kind
from fleetrel.tasks.common.notes import listing, quoted
from fleetrel.tasks.common.remedies import column_flag, flag, shell_word
from fleetrel.tasks.reading.finding.headers import Headers
from fleetrel.tasks.reading.finding.layout import find_layout
from fleetrel.tasks.reading.formats import limits
from fleetrel.tasks.reading.formats.grid import MERGED, Grid, file_name
from fleetrel.tasks.reading.formats.paths import is_table
from fleetrel.tasks.reading.suggesting.guess import Choice, Guess, guess_reading
from fleetrel.tasks.reading.suggesting.likeness import Column, with_joined_date
from fleetrel.tasks.reading.words.measures import read_measure
from fleetrel.tasks.settings.conditions import parse_condition
from fleetrel.tasks.settings.file_names import FROM_NAME, period_in_name
from fleetrel.tasks.settings.input import InputSettings

IN_WORDS = {
    "records": "each type's use and failures",
    "usage": "the use of each unit",
    "failures": "a failure log",
    "types": "a catalogue of types",
    "lifetimes": "the lifetimes of items",
    "snapshots": "daily snapshots",
    "fitted": "an installed list",
}
_WITHOUT = {
    "failures": "It has no failures, so they will be taken from a failure log.",
    "unit": "It has no unit, so each row will be taken as the use of the whole fleet.",
    "type": "It has no type, so all its failures will be tested as one.",
}
_FLAGS = {
    "kind": "--kind",
    "sheets": "--sheet",
    "encoding": "--encoding",
    "decimal": "--decimal",
    "date_order": "--day-first or --month-first",
    "swapped_dates": "--swapped-dates",
    "accept": "--accept",
    "where": "--where",
    "failed_values": "--failed-value",
    "file_period": "--file-period",
    "skip_bad_rows": "--skip-bad-rows",
}
_PLACEHOLDER = "PERIOD"


class Suggestion(NamedTuple):
    kind: Kind
    text: str
    # What must be added to the user's own flags.
    flags: str


def suggestion(
    grid: Grid, header_row: int, headers: Headers, input: InputSettings, kind: Kind | None
) -> Suggestion | None:
    """`kind` is that of the table, if the command or the user has settled it."""
    columns = _columns(grid, header_row, headers, limits.GUESSED_CELLS)
    given = {
        name: column
        for name in input.columns
        for column in columns
        for header in input.headers_for(name)
        if header == column.header or headers.locate(name, header)[:1] == [column.place]
    }
    guess = guess_reading(columns, given, kind) if columns else None
    settings = guess and _settings(guess, grid, headers, input, kind)
    if not guess or not settings:
        return None
    whole = _own_flags(input, headers, guess, given)
    whole |= settings | {"columns": whole["columns"] | settings.get("columns", {})}
    whole = {name: value for name, value in whole.items() if value}
    toml = {"match": _pattern(grid, whole), **whole}
    lines = [
        f"By its cells it is most likely {IN_WORDS[guess.kind.name]}. If you agree, run",
        f"    {_command(grid, settings, whole, is_only_file=kind is not None and not input.kind)}",
        *_cautions(guess, settings),
        "To have such files always read so, put this in fleetrel.toml:",
        "    [[input.files]]",
        *(f"    {name} = {_as_toml(value)}" for name, value in toml.items()),
    ]
    return Suggestion(guess.kind, "\n".join(lines), " ".join(_flags(settings)))


def kind_at_a_glance(grid: Grid, header_row: int, headers: Headers) -> Kind | None:
    """By so few cells that it adds nothing to the time of a load."""
    columns = _columns(grid, header_row, headers, limits.GLANCED_CELLS)
    guess = guess_reading(columns, {}, None) if columns else None
    return guess.kind if guess else None


def _columns(grid: Grid, header_row: int, headers: Headers, most_cells: int) -> list[Column]:
    with closing(grid.rows()) as rows:
        below = (row.cells for row in rows if row.number > header_row and _is_record(row.cells))
        sample = list(islice(below, most_cells // len(headers.cells)))
    # A header that is there twice could not be named in a flag.
    named = [place for place, header in enumerate(headers.cells) if headers.find(header) == [place]]
    return with_joined_date([Column.of(headers.cells[place], place, sample) for place in named if sample])


def _is_record(cells: list[str]) -> bool:
    """A row that is mostly merged with the one above only carries that one on."""
    return 2 * sum(cell.startswith(MERGED) for cell in cells) < sum(map(bool, cells))


def _own_flags(
    input: InputSettings, headers: Headers, guess: Guess, given: dict[str, Column]
) -> dict[str, Any]:
    """What the user's command says already, as far as it concerns this table."""
    own = {name: value for name, value in input.flags.items() if name in _FLAGS}
    mapped = (name for name in given if input.is_from_flag(name) and guess.kind.takes(name))
    own["columns"] = {
        name: next(header for header in input.headers_for(name) if headers.locate(name, header))
        for name in mapped
    }
    own["where"] = [text for text in own.get("where", []) if headers.find(parse_condition(text).header)]
    own["accept"] = [header for header in own.get("accept", []) if headers.find(header)]
    own["failed_values"] = own.get("failed_values") if "failed" in guess.columns else []
    return own


def _settings(
    guess: Guess, grid: Grid, headers: Headers, input: InputSettings, kind: Kind | None
) -> dict[str, Any]:
    """The least that must be added to the user's own settings."""
    found = headers.candidates(guess.kind)
    columns = {
        name: column.header
        for name, column in guess.columns.items()
        if found.get(name, [None])[0] != column.place and not headers.mapped(name, guess.kind)
    }
    settings: dict[str, Any] = {"columns": columns}
    if any(name in guess.kind.keys and name not in guess.columns for name in ("period", "date")):
        stated = FROM_NAME if period_in_name(grid.path) else _PLACEHOLDER
        settings["file_period"] = None if input.file_period else stated
    elif guess.lacks:
        columns |= {} if input.has_no(guess.lacks) else {guess.lacks: ""}
        settings["kind"] = None if input.kind else guess.kind.name
    elif not kind and not _is_recognised(grid, guess, input, columns):
        settings["kind"] = guess.kind.name
    if not input.failed_values:
        settings["failed_values"] = guess.failed_values
    if not input.where:
        settings["where"] = [_condition(choice) for choice in guess.choices]
    return {name: value for name, value in settings.items() if value}


def _condition(choice: Choice) -> str:
    values = (f'"{value}"' if "," in value else value for value in choice.values)
    return f"{choice.column.header}{'=' if choice.keeps else '!='}{','.join(values)}"


def _is_recognised(grid: Grid, guess: Guess, input: InputSettings, columns: dict[str, str]) -> bool:
    mapped = input.model_copy(update={"columns": input.columns | columns})
    try:
        return find_layout([grid], mapped).kind is guess.kind
    except InputError:
        return False


def _command(grid: Grid, settings: dict[str, Any], whole: dict[str, Any], *, is_only_file: bool) -> str:
    """The user's own command, unless the flags would change the reading of its other files too."""
    words = typed_words()
    files = [word for word in words[1:] if is_table(Path(word)) or Path(word).is_dir() or "*" in word]
    is_alone = is_only_file or [Path(word).name for word in files] == [grid.path.name]
    if words and "--inbox" not in words and (is_alone or settings.keys() <= {"columns", "where"}):
        return " ".join(["fleetrel", *map(shell_word, words), *_flags(settings)])
    store = [flag(word, value) for word, value in pairwise(words) if word in ("--db", "--config")]
    alone = " ".join(["fleetrel ingest", shell_word(str(grid.path)), *store, *_flags(whole)])
    is_named = any(Path(word).name == grid.path.name for word in files)
    return alone + "\nand then your own command without this file, which the store will hold." * is_named


def _flags(settings: dict[str, Any]) -> Iterator[str]:
    for name, value in settings.items():
        if name == "columns":
            yield from (column_flag(column, header) for column, header in value.items())
        elif name == "date_order":
            yield f"--{value}"
        elif value is True:
            yield _FLAGS[name]
        else:
            yield from (flag(_FLAGS[name], one) for one in (value if isinstance(value, list) else [value]))


def _cautions(guess: Guess, settings: dict[str, Any]) -> Iterator[str]:
    if settings.get("file_period") == _PLACEHOLDER:
        yield f"It has no column of periods, so put its own in place of {_PLACEHOLDER}, such as 2025-H2."
    for choice in guess.choices if "where" in settings else ():
        others = listing([quoted(text) for text in choice.left_out] or ["a blank"], most=8)
        header = quoted(choice.column.header)
        yield f"That leaves out the rows with {others} in {header}. Keep any that are failures."
    if guess.lacks:
        yield _WITHOUT[guess.lacks]
    if named := settings.get("failed_values"):
        rest = [quoted(text) for text in guess.columns["failed"].values if text not in named]
        yield f"That takes {listing(rest or ['only a blank'], most=8)} to mean that an item has not failed."
    use = guess.columns.get("hours") or guess.columns.get("reading")
    unit = use and (read_measure(use.header).unit or "km or miles" * use.says("odo"))
    if unit and unit != "hours" and "--hours-label" not in typed_words():
        yield f"Reviews speak of hours, unless --hours-label says that use is in {unit}."
    if guess.other_types:
        headers = [column.header for column in guess.other_types]
        joined = column_flag("type", f"{guess.columns['type'].header}+{headers[0]}")
        yield f"The type could also be {' or '.join(map(quoted, headers))}, or two joined: {joined}."
    filtered = [choice.column for choice in guess.choices if "where" in settings]
    for name in guess.kind.keys:
        if (column := guess.columns.get(name)) and column.filled < 1 and column not in filtered:
            keep = flag("--where", f"{column.header}!=")
            yield f"Some rows have no {quoted(column.header)}. Fill them in, or leave them out with {keep}."


def _pattern(grid: Grid, settings: dict[str, Any]) -> str:
    """Next period's export has other digits in its name. A stated period is that of this file alone."""
    name = glob.escape(file_name(grid.path))
    if settings.get("file_period", FROM_NAME) != FROM_NAME:
        return name
    pattern = re.sub(r"(?i)(?<![a-z])[hq]?[0-9]+([-_ .]?[hq]?[0-9]+)*", "*", name)
    stem, dot, ending = pattern.partition(".")
    return f"{stem.rstrip('*')}*{dot}{ending}" if re.search(r"\w\w", stem) else name


def _as_toml(value: object) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{name} = {_as_toml(inner)}' for name, inner in value.items())} }}"
    return json.dumps(value, ensure_ascii=False)
