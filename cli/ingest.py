"""`fleetrel ingest`: load files into the store, or show how they would be read."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from fleetrel.cli.options import add_store, settings_from
from fleetrel.cli.reading_options import add_reading_options, add_source_option
from fleetrel.cli.terminal import print_json, print_table, say

if TYPE_CHECKING:
    from fleetrel.tasks.store.load_summary import LoadSummary


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        nargs="*",
        type=Path,
        metavar="FILE",
        help="a file, folder or pattern; later ones correct earlier",
    )
    add_source_option(parser)
    parser.add_argument(
        "--dry-run", action="store_true", help="show how each file would be read; load nothing"
    )
    parser.add_argument("--json", action="store_true", help="print the outcome as JSON")
    add_store(parser)
    add_reading_options(parser)


def run(arguments: argparse.Namespace) -> None:
    from fleetrel.tasks.common.errors import InputError
    from fleetrel.tasks.store.loads import load_files, preview_files

    if not (arguments.files or arguments.source):
        raise InputError("Name a FILE to load, or a database with --source NAME.")
    settings = settings_from(arguments)
    if arguments.dry_run:
        summaries = preview_files(arguments.files, settings.input, arguments.source)
    else:
        summaries = load_files(settings.db, arguments.files, settings.input, arguments.source)
    if arguments.json:
        print_json({"loads": summaries})
        return
    for summary in summaries:
        say(summary.describe())
        if arguments.dry_run:
            _show_reading(summary)


def _show_reading(summary: "LoadSummary") -> None:
    for name, value in summary.reading.items():
        if isinstance(value, dict):
            value = [f"{column} = {header}" for column, header in value.items()]
        if value:
            say(f"  {name.replace('_', ' ')}: {', '.join(value) if isinstance(value, list) else value}")
    if account := summary.account:
        say(f"  rows: {account.rows:,}, of which {account.used:,} used and {account.rejected:,} rejected")
        for part in account.filtered:
            say(f"  left out: {part.rows:,} ({part.reason})")
    for note in summary.notes:
        say(f"  note: {note}")
    if summary.preview:
        say()
        heads = list(summary.preview[0])
        print_table(heads, ([_shown(row[head]) for head in heads] for row in summary.preview))
    say()


def _shown(value: object) -> str:
    return "" if value is None else f"{value:.12g}" if isinstance(value, float) else str(value)
