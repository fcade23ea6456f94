"""Every flag has an effect on some table, or is an error.

The settings file serves many files, so what it says may well concern none of these. A flag that only tells
how the files are written (--encoding, --decimal, --day-first) is true of them whether or not it was needed.
"""

import difflib
from collections.abc import Iterator, Sequence

from fleetrel.tasks.common import kinds
from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.common.notes import listing, quoted
from fleetrel.tasks.reading.lexicon.cells import as_word
from fleetrel.tasks.reading.planning.plan import Plan
from fleetrel.tasks.reading.table import Table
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
    plans = [table.plan for table in tables]
    files = listing([plan.grid.name for plan in plans])
    lines = [
        *_idle_mappings(plans, input),
        *_idle_conditions(tables, flags.get("where", [])),
        *_idle_failed_values(tables, flags.get("failed_values", [])),
    ]
    for name in flags.get("exclude_types", []):
        if not any(("exclude_types", name) in table.effects for table in tables):
            lines.append(f"--exclude-type {name}: there is no such type in {files}.")
    for header in flags.get("accept", []):
        if not any(plan.headers.find(header) for plan in plans):
            lines.append(f"--accept {header}: {_lacks(plans, header)}")
    if "kind" in flags and plans and all(plan.kind.name != flags["kind"] for plan in plans):
        lines.append(f"--kind {flags['kind']} has no effect, since this command reads {plans[0].kind.name}.")
    if "covers" in flags and not any(plan.dates_failures for plan in plans):
        lines.append(f"--covers has no effect, since there is no failure log or removal history in {files}.")
    if "sheets" in flags and not any(plan.grid.sheet for plan in plans):
        lines.append(f"--sheet has no effect, since there is no workbook in {files}.")
    if "file_period" in flags and not any(plan.grid.stated_period for plan in plans):
        lines.append(f"--file-period has no effect, since no column of periods is lacking in {files}.")
    for name, lack in _IDLE_BECAUSE.items():
        if name in flags and not any(name in table.decisions for table in tables):
            lines.append(f"--{name.replace('_', '-')} has no effect, since {lack} in {files}.")
    if lines:
        raise InputError("\n".join(lines))


def check_file_settings(tables: Sequence[Table], entries: Sequence[FileSettings]) -> None:
    """What [[input.files]] says of a file is meant for it, so an export that has changed must not slip by."""
    plans = [table.plan for table in tables]
    for entry in entries:
        lacking = [
            headers[0]
            for name in entry.columns
            if all(headers := entry.headers_for(name)) and headers
            if not any(plan.headers.locate(name, header) for plan in plans for header in headers)
        ]
        for condition in entry.conditions:
            if all(condition.text not in plan.filters for plan in plans):
                lacking.append(condition.header)
        if lacking:
            raise InputError(f"[[input.files]] for {quoted(entry.match)}: {_lacks(plans, lacking[0])}")


def _idle_mappings(plans: Sequence[Plan], input: InputSettings) -> Iterator[str]:
    """A mistyped header must not let another column, or none, be read in its place."""
    for name in input.columns:
        concerned = [plan for plan in plans if plan.kind.takes(name)]
        for header in filter(None, input.headers_for(name)):
            if any(plan.reads(name, header) for plan in concerned):
                continue
            holders = [plan for plan in plans if plan.headers.locate(name, header)]
            unused = [plan.headers[place] for plan in concerned for place in plan.others]
            if not holders and (close := difflib.get_close_matches(header, unused, n=1, cutoff=0.8)):
                yield f"--column {name}={header}: {_lacks(concerned, header, close[0])}"
            elif input.is_from_flag(name):
                reason = _taken_otherwise(holders[0], name) if holders else _lacks(plans, header)
                yield f"--column {name}={header}: {reason}"


def _lacks(plans: Sequence[Plan], header: str, close: str | None = None) -> str:
    there = dict.fromkeys(cell for plan in plans for cell in plan.headers if cell)
    hint = f"Did you mean {quoted(close)}?" if close else f"Choose from {', '.join(map(quoted, there))}."
    files = listing([plan.grid.name for plan in plans])
    return f"there is no column {quoted(header)} in {files}. {hint}"


def _taken_otherwise(plan: Plan, name: str) -> str:
    if name in plan.places:
        return f"this has no effect, since {plan.grid.name} has its {name} in {quoted(plan.header(name))}."
    takers = " or ".join(kind.name for kind in kinds.KINDS.values() if kind.takes(name))
    return (
        f"this has no effect, since {plan.grid.name} is read as {plan.kind.name}, with no column {name}. "
        f"That column belongs to {takers or kinds.TIMES.name}."
    )


def _idle_conditions(tables: Sequence[Table], texts: list[str]) -> Iterator[str]:
    for condition in map(parse_condition, texts):
        choices = [str(choice) for table in tables if (choice := table.offered.get(condition.text))]
        matched = {value for table in tables for text, value in table.effects if text == condition.text}
        if not choices:
            yield f"--where {condition.text}: {_lacks([t.plan for t in tables], condition.header)}"
        elif absent := [quoted(value) for value in condition.values if value not in matched]:
            yield f"--where {condition.text}: no row has {listing(absent)}. {'; '.join(choices)}."


def _idle_failed_values(tables: Sequence[Table], values: list[str]) -> Iterator[str]:
    matched = {word for table in tables for word in table.decisions.get("failed_values", [])}
    choices = [str(choice) for table in tables if (choice := table.offered.get("failed_values"))]
    for value in values:
        if as_word(value) not in matched:
            yield f"--failed-value {value}: " + (
                f"no row has it. {'; '.join(choices)}."
                if choices
                else "no column tells which rows are failures. Name one with --column failed=HEADER."
            )
