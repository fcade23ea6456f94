"""Every flag has an effect on some table, or is an error.

The settings file serves many files, so what it says may well concern none of these. A flag that only tells
how the files are written (--encoding, --decimal, --day-first) is true of them whether or not it was needed.
"""

import difflib
from collections.abc import Iterator, Sequence

from fleetrel.tasks.common import kinds
from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.common.notes import listing, quoted
from fleetrel.tasks.reading.finding.layout import Layout
from fleetrel.tasks.reading.table import Table
from fleetrel.tasks.reading.words.vocabulary import as_word
from fleetrel.tasks.settings.conditions import parse_condition
from fleetrel.tasks.settings.input import FileSettings, InputSettings

_IDLE_BECAUSE = {
    "as_of": "there is no installed list, and there are no lifetimes with dates",
    "open_end": "no row of lifetimes has a blank age_upper and no status",
    "negative_suspensions": "no age is negative",
    "swapped_dates": "no column mixes date cells up to the 12th with later dates in text",
}


def check_flags(tables: Sequence[Table], input: InputSettings) -> None:
    flags = input.flags
    layouts = [table.layout for table in tables]
    files = listing([layout.grid.name for layout in layouts])
    lines = [
        *_idle_mappings(layouts, input),
        *_idle_conditions(tables, flags.get("where", [])),
        *_idle_failed_values(tables, flags.get("failed_values", [])),
    ]
    for name in flags.get("exclude_types", []):
        if not any(("exclude_types", name) in table.effects for table in tables):
            lines.append(f"--exclude-type {name}: there is no such type in {files}.")
    for header in flags.get("accept", []):
        if not any(layout.headers.find(header) for layout in layouts):
            lines.append(f"--accept {header}: {_lacks(layouts, header)}")
    if "kind" in flags and layouts and all(layout.kind.name != flags["kind"] for layout in layouts):
        lines.append(
            f"--kind {flags['kind']} has no effect, since this command reads {layouts[0].kind.name}."
        )
    if "covers" in flags and not any(layout.dates_failures for layout in layouts):
        lines.append(f"--covers has no effect, since there is no failure log or removal history in {files}.")
    if "sheets" in flags and not any(layout.grid.sheet for layout in layouts):
        lines.append(f"--sheet has no effect, since there is no workbook in {files}.")
    if "file_period" in flags and not any(layout.grid.stated_period for layout in layouts):
        lines.append(f"--file-period has no effect, since no column of periods is lacking in {files}.")
    for name, lack in _IDLE_BECAUSE.items():
        if name in flags and not any(name in table.decisions for table in tables):
            lines.append(f"--{name.replace('_', '-')} has no effect, since {lack} in {files}.")
    if lines:
        raise InputError("\n".join(lines))


def check_file_settings(tables: Sequence[Table], entries: Sequence[FileSettings]) -> None:
    """What [[input.files]] says of a file is meant for it, so an export that has changed must not slip by."""
    layouts = [table.layout for table in tables]
    for entry in entries:
        lacking = [
            headers[0]
            for name in entry.columns
            if all(headers := entry.headers_for(name)) and headers
            if not any(layout.headers.locate(name, header) for layout in layouts for header in headers)
        ]
        for condition in entry.conditions:
            if all(layout.place_of(condition.header) is None for layout in layouts):
                lacking.append(condition.header)
        if lacking:
            raise InputError(f"[[input.files]] for {quoted(entry.match)}: {_lacks(layouts, lacking[0])}")


def _idle_mappings(layouts: Sequence[Layout], input: InputSettings) -> Iterator[str]:
    """A mistyped header must not let another column, or none, be read in its place."""
    for name in input.columns:
        concerned = [layout for layout in layouts if layout.kind.takes(name)]
        for header in filter(None, input.headers_for(name)):
            if any(layout.reads(name, header) for layout in concerned):
                continue
            holders = [layout for layout in layouts if layout.headers.locate(name, header)]
            unused = [layout.headers.cells[place] for layout in concerned for place in layout.others]
            if not holders and (close := difflib.get_close_matches(header, unused, n=1, cutoff=0.8)):
                yield f"--column {name}={header}: {_lacks(concerned, header, close[0])}"
            elif input.is_from_flag(name):
                reason = _taken_otherwise(holders[0], name) if holders else _lacks(layouts, header)
                yield f"--column {name}={header}: {reason}"


def _lacks(layouts: Sequence[Layout], header: str, close: str | None = None) -> str:
    there = dict.fromkeys(cell for layout in layouts for cell in layout.headers.cells if cell)
    hint = f"Did you mean {quoted(close)}?" if close else f"Choose from {', '.join(map(quoted, there))}."
    files = listing([layout.grid.name for layout in layouts])
    return f"there is no column {quoted(header)} in {files}. {hint}"


def _taken_otherwise(layout: Layout, name: str) -> str:
    if name in layout.places:
        return (
            f"this has no effect, since {layout.grid.name} has its {name} in {quoted(layout.header(name))}."
        )
    takers = " or ".join(kind.name for kind in kinds.KINDS.values() if kind.takes(name))
    return (
        f"this has no effect, since {layout.grid.name} is read as {layout.kind.name}, with no column {name}. "
        f"That column belongs to {takers or kinds.TIMES.name}."
    )


def _idle_conditions(tables: Sequence[Table], texts: list[str]) -> Iterator[str]:
    for condition in map(parse_condition, texts):
        choices = [choice for table in tables if (choice := table.offered.get(condition.text))]
        matched = {value for table in tables for text, value in table.effects if text == condition.text}
        if not choices:
            yield f"--where {condition.text}: {_lacks([t.layout for t in tables], condition.header)}"
        elif absent := [quoted(value) for value in condition.values if value not in matched]:
            yield f"--where {condition.text}: no row has {listing(absent)}. {'; '.join(choices)}."


def _idle_failed_values(tables: Sequence[Table], values: list[str]) -> Iterator[str]:
    matched = {word for table in tables for word in table.decisions.get("failed_values", [])}
    choices = [choice for table in tables if (choice := table.offered.get("failed_values"))]
    for value in values:
        if as_word(value) not in matched:
            yield f"--failed-value {value}: " + (
                f"no row has it. {'; '.join(choices)}."
                if choices
                else "no column tells which rows are failures. Name one with --column failed=HEADER."
            )
