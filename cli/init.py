"""fleetrel init"""

import argparse
from pathlib import Path

from fleetrel.cli.terminal import say


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", nargs="?", type=Path, default=".", metavar="DIR", help="default: here")
    parser.add_argument(
        "--example", action="store_true", help="write a made-up operator's exports, in place of blank tables"
    )


def run(arguments: argparse.Namespace) -> None:
    from fleetrel.tasks.settings.starter import write_starter

    for path, is_new in write_starter(arguments.folder, with_example=arguments.example).items():
        say(f"Wrote {path}" if is_new else f"Kept {path}, which was there already")
    if arguments.example:
        say("Review them with: fleetrel review exports")
        return
    say("Fill in records.csv, or usage.csv, failures.csv and types.csv. lifetimes.csv is optional.")
    say("Then name the tables that you filled in, as in: fleetrel review tables/records.csv")
