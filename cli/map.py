"""fleetrel map: show how a file is read, settle what is open, and save that for the next export."""

import argparse
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from fleetrel.cli.options import add_config, settings_from
from fleetrel.cli.reading_options import add_reading_options
from fleetrel.cli.terminal import print_json, print_paragraph, print_table, say

if TYPE_CHECKING:
    from fleetrel.tasks.reading.survey import ColumnPlan, Question, Survey
    from fleetrel.tasks.settings.input import InputSettings

_WHY = {
    "named": "you named it",
    "suggested": "a guess from its cells",
    "usual_header": "a usual header",
    "cells": "its cells leave no doubt",
    "filter": "it chooses the rows",
    "accepted": "you accepted it as it is",
    "doubted": "in doubt: see below",
    "rival": "another column is the {}",
    "unknown": "nothing depends on it",
}
_MOST_UNUSED, _EXAMPLE_WIDTH = 12, 16


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", nargs="?", help="an export; nothing is loaded from it")
    add("--source", metavar="NAME", help="take this entry of [[input.sources]] instead of a file")
    add("--save", action="store_true", help="write the reading into fleetrel.toml, for the next such export")
    add(
        "--match",
        metavar="PATTERN",
        help="the files that it is saved for (default: this name with any digits)",
    )
    add("--json", action="store_true", help="print the plan as JSON, and ask nothing")
    add_config(parser)
    add_reading_options(parser)


def run(arguments: argparse.Namespace) -> None:
    from fleetrel.tasks.common.errors import InputError

    if bool(arguments.file) == bool(arguments.source):
        raise InputError("Name one file, or one database source with --source.")
    if arguments.match and not (arguments.save and arguments.file):
        raise InputError("--match has no effect without a file and --save.")
    input = settings_from(arguments).input
    with _opened(arguments, input) as survey:
        if sys.stdin.isatty() and sys.stdout.isatty() and not arguments.json:
            _converse(survey)
        elif question := survey.read():
            raise InputError(question.text)
        elif not arguments.json:
            _show(survey)
        saved = _save(survey, arguments, input) if arguments.save else None
        if arguments.json:
            print_json({"tables": list(_as_data(survey)), "settings": survey.settings().settings})
        elif saved:
            say(saved)
        elif flags := survey.suggested + survey.answers:
            say(f"To read it so, add these flags, or run this again with them and --save:\n    {flags}")


@contextmanager
def _opened(arguments: argparse.Namespace, input: "InputSettings") -> Iterator["Survey"]:
    from fleetrel.tasks.reading.formats.archives import only_source
    from fleetrel.tasks.reading.formats.workspace import open_workspace
    from fleetrel.tasks.reading.survey import Survey

    with open_workspace() as workspace:
        if arguments.source:
            from fleetrel.tasks.sources.pulling import pull

            source = input.source_named(arguments.source)
            path = pull(source, workspace).path
            yield Survey(path, input.for_source(source).for_file(path), workspace, path)
        else:
            packed = only_source(arguments.file)
            with packed.unpacked() as path:
                yield Survey(path, input.for_file(packed.place), workspace, packed.place)


def _converse(survey: "Survey") -> None:
    """Each answer may change the plan, so the file is read again after it."""
    from fleetrel.tasks.common.errors import InputError

    asked: set[str] = set()
    before = survey.answers
    while True:
        try:
            question = survey.read()
        except InputError as error:
            if survey.answers == before:
                raise
            say(f"{error}\nThat answer is taken back.\n")
            survey.answers = before
            continue
        before = survey.answers
        if not question:
            _show(survey)
            doubts = (own for own in survey.doubts() if own[1].message not in asked)
            question = next((survey.question_on(*own) for own in doubts), None)
        if question:
            asked.add(question.text)
        if not _ask(survey, question):
            if question and question.stops_the_load:
                raise InputError("The file cannot be read without an answer. Nothing was saved.")
            if not question:
                return


def _ask(survey: "Survey", question: "Question | None") -> bool:
    """Whether an answer was given. Without a question, the user may still correct a column."""
    from fleetrel.tasks.common.errors import InputError
    from fleetrel.tasks.reading.survey import typed_answer

    answers = question.answers if question else ()
    if question:
        say(question.text)
    for number, offer in enumerate(answers, start=1):
        say("\n     ".join([f"  {number}. {offer.remedy - offer.assumed}", *offer.left_out]))
    prompt = (
        "A number, NAME=HEADER, or Enter to leave it open"
        if question
        else "Enter if this is right, or NAME=HEADER"
    )
    while True:
        try:
            text = input(f"{prompt}: ").strip()
        except EOFError:
            raise InputError("No answer was given. Nothing was saved.") from None
        if not text:
            return False
        try:
            chosen = {str(number): own for number, own in enumerate(answers, start=1)}.get(text)
            survey.answers += chosen.remedy - chosen.assumed if chosen else typed_answer(text)
            return True
        except InputError as error:
            say(str(error))


def _show(survey: "Survey") -> None:
    from fleetrel.tasks.common.formats import plural
    from fleetrel.tasks.common.notes import listing, quoted
    from fleetrel.tasks.reading.findings import notes

    for table in survey.tables:
        plan, account, columns = table.plan, table.account, survey.columns(table)
        verb = "is most likely" if survey.suggested else "is read as"
        say(f"{plan.grid.name} {verb} {notes.kind(plan.kind.name)} ({plan.kind.name}).")
        unused = [column for column in columns if column.why == "unknown"][_MOST_UNUSED:]
        rows = (_row(column, plan.kind.name) for column in columns if column not in unused)
        print_table(["Column", "Cells", "Taken for", "Why"], rows)
        if unused:
            say(f"Nothing depends on {listing([quoted(column.header) for column in unused])} either.")
        left_out = [f"{part.rows:,} left out ({part.reason})" for part in account.filtered]
        left_out += [f"{plural(account.rejected, 'bad row')} skipped"] * bool(account.rejected)
        print_paragraph(
            "; ".join([f"{account.used:,} of {plural(account.rows, 'row')} used", *left_out]) + "."
        )
        for note in survey.notes(table):
            print_paragraph(f"Note: {note}")
    for caution in survey.cautions:
        print_paragraph(caution)


def _row(column: "ColumnPlan", kind: str) -> list[str]:
    from fleetrel.tasks.common.formats import shorten
    from fleetrel.tasks.reading.lexicon.headers import meaning_of

    means = meaning_of(column.meaning.partition(",")[0], kind)
    why = (
        "any other column is one"
        if column.meaning == "covariate" and column.why == "unknown"
        else _WHY[column.why]
    )
    return [
        shorten(column.header, 30),
        ", ".join(shorten(" ".join(text.split()), _EXAMPLE_WIDTH) for text in column.examples),
        f"{column.meaning}: {means}" if means else column.meaning,
        why.format(column.may_be),
    ]


def _as_data(survey: "Survey") -> Iterator[dict[str, object]]:
    for table in survey.tables:
        account = table.account
        yield {
            "table": table.plan.grid.name,
            "kind": table.plan.kind.name,
            "suggested": bool(survey.suggested),
            "columns": survey.columns(table),
            "account": account,
            "findings": [
                {"code": note.code, "message": str(note.sentence), "remedies": [*map(str, note.remedies)]}
                for note in table.notes
            ],
        }


def _save(survey: "Survey", arguments: argparse.Namespace, input: "InputSettings") -> str:
    from fleetrel.tasks.common.errors import InputError
    from fleetrel.tasks.reading.advice import pattern_for
    from fleetrel.tasks.settings.file_names import matches
    from fleetrel.tasks.settings.saving import save_entry
    from fleetrel.tasks.settings.sources import settings_file

    settings, path = survey.settings(), settings_file(arguments.config)
    if arguments.source:
        lines = save_entry(path, "sources", ("name", arguments.source), settings.settings)
    else:
        own = [entry.match for entry in input.entries_for(survey.name) if "*" in entry.match]
        pattern = pattern_for(survey.name, settings)
        pattern = arguments.match or (own[-1] if own and "*" in pattern else pattern)
        if not matches(pattern, survey.name):
            raise InputError(
                f"--match {pattern} does not match {survey.name.name} itself. Nothing was saved."
            )
        lines = save_entry(path, "files", ("match", pattern), settings.settings)
    return f"Saved in {path}:\n\n{lines}"
