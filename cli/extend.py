"""`fleetrel extend`: whether the data support a longer interval or life."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from fleetrel.cli.options import add_setting, overrides_from, settings_from
from fleetrel.cli.questions import add_record_options, ledger_from, print_answer

if TYPE_CHECKING:
    from fleetrel.tasks.analyses.extension.judge import TypeExtension
    from fleetrel.tasks.common.notes import DataNote
    from fleetrel.tasks.settings.model import Settings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--to", type=float, required=True, metavar="AGE", help="the longer interval or life")
    add_setting(
        parser,
        "--max-failed",
        "questions.max_failed",
        metavar="SHARE",
        help="the share of items that may fail before it (default 0.1)",
    )
    parser.add_argument(
        "--from",
        dest="present",
        type=float,
        metavar="AGE",
        help="the present interval (default: the catalogue's, or else the oldest age seen)",
    )
    add_setting(
        parser, "--confidence", "life.confidence", metavar="LEVEL", help="of the bounds (default 0.9)"
    )
    add_record_options(parser)


def run(arguments: argparse.Namespace) -> None:
    from fleetrel.tasks.analyses.extension.view import answer
    from fleetrel.tasks.common.errors import InputError

    if len(arguments.type) > 1 or not (arguments.files or arguments.type):
        raise InputError("Give a table of lifetimes, or name one type of the store with --type.")
    is_one_table = len(arguments.files) == 1 and not Path(arguments.files[0]).is_dir()
    found, settings, notes = _of_table(arguments) if is_one_table else _of_fleet(arguments)
    print_answer(arguments, settings, vars(found), lambda: answer(found), notes)


def _of_table(arguments: argparse.Namespace) -> "tuple[TypeExtension, Settings, list[DataNote]]":
    """Read as `fit` reads it, so that it needs neither a type nor a date."""
    from fleetrel.tasks.analyses.extension.judge import extend_lives
    from fleetrel.tasks.analyses.life.lives import Lives
    from fleetrel.tasks.common.errors import InputError
    from fleetrel.tasks.common.names import chosen_types
    from fleetrel.tasks.reading.single import read_lifetimes

    if arguments.period or overrides_from(arguments).keys() & {"db", "period_length"}:
        raise InputError(
            "--db and --period do not apply to one table of lifetimes. To cut it at a day, use --as-of."
        )
    settings = settings_from(arguments)
    lifetimes, notes = read_lifetimes(Path(arguments.files[0]), settings.input)
    name = _only(chosen_types(lifetimes, arguments.type))
    lives = Lives(lifetimes[name], lifetimes[name].items)
    return extend_lives(lives, name, settings, arguments.to, arguments.present), settings, notes


def _of_fleet(arguments: argparse.Namespace) -> "tuple[TypeExtension, Settings, list[DataNote]]":
    from fleetrel.tasks.analyses.extension.judge import extend_type

    ledger = ledger_from(arguments, arguments.type)
    name = ledger.named(arguments.type[0]) if arguments.type else _only(ledger.panel.names)
    found = extend_type(ledger.fleet, name, ledger.settings, arguments.to, arguments.present)
    return found, ledger.settings, ledger.fleet.notes


def _only(names: list[str]) -> str:
    from fleetrel.tasks.common.errors import InputError
    from fleetrel.tasks.common.notes import listing, quoted

    if len(names) > 1:
        raise InputError(
            f"There are several types: {listing(list(map(quoted, names)))}. Name one with --type."
        )
    return names[0]
