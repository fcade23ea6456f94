"""What the commands share that ask one question of a fleet's records."""

import argparse
import logging
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from fleetrel.cli.options import add_setting, add_store, overrides_from
from fleetrel.cli.reading_options import add_reading_options
from fleetrel.cli.review import add_scope_options
from fleetrel.cli.terminal import print_blocks, print_json

if TYPE_CHECKING:
    from fleetrel.tasks.analyses.ledger import Ledger
    from fleetrel.tasks.common.blocks import Block, Name
    from fleetrel.tasks.common.notes import DataNote
    from fleetrel.tasks.fleet.model import Fleet
    from fleetrel.tasks.settings.model import Settings

_MOST_NOTES = 5

_log = logging.getLogger(__name__)


def add_record_options(parser: argparse.ArgumentParser, *, has_types: bool = True) -> None:
    parser.add_argument(
        "files",
        nargs="*",
        metavar="FILE",
        help="use these files alone, without storing them (default: the store)",
    )
    add_scope_options(parser, has_types=has_types)
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    add_store(parser)
    add_setting(parser, "--hours-label", "hours_label", metavar="WORD", help="the measure of use, such as km")
    add_setting(parser, "--hours-unit", "hours_unit", help="hours, days or other, if the label does not tell")
    add_reading_options(parser)


def fleet_from(arguments: argparse.Namespace, types: Sequence[str]) -> "tuple[Fleet, Settings]":
    from fleetrel.tasks.common.errors import InputError
    from fleetrel.tasks.run.gathering import load_inputs, read_records
    from fleetrel.tasks.run.request import make_request

    overrides = overrides_from(arguments)
    if arguments.files and "db" in overrides:
        raise InputError("Give files or --db, not both: files are used alone, and are not stored.")
    with TemporaryDirectory(prefix="fleetrel-") as scratch:
        request = make_request(
            files=arguments.files,
            period=arguments.period,
            types=types,
            report=False,
            notify=False,
            config=arguments.config and str(arguments.config),
            settings=overrides | ({"db": Path(scratch, "question.duckdb")} if arguments.files else {}),
        )
        fleet = read_records(request, load_inputs(request))
    return fleet, fleet.labelled(request.settings)


def ledger_from(arguments: argparse.Namespace, types: Sequence[str]) -> "Ledger":
    from fleetrel.tasks.analyses.ledger import Ledger
    from fleetrel.tasks.fleet.panel import Panel

    fleet, settings = fleet_from(arguments, types)
    return Ledger(fleet, Panel.of(fleet), settings)


def names_in(fleet: "Fleet") -> "Callable[[str], Name]":
    from fleetrel.tasks.common.blocks import Name

    names = fleet.catalogue["name"].dropna().to_dict()
    return lambda key: Name("type", key, names.get(key))


def print_answer(
    arguments: argparse.Namespace,
    settings: "Settings",
    fields: Mapping[str, object],
    blocks: "Callable[[], Iterable[Block | None]]",
    notes: "Sequence[DataNote]",
) -> None:
    """What is doubtful in the data goes with the answer: all of it in JSON, and the first few as warnings."""
    from fleetrel.tasks.review.wording import as_worded_for

    with as_worded_for(settings):
        messages = [str(note.message) for note in notes]
        for message in messages[:_MOST_NOTES]:
            _log.warning("Note: %s", message)
        if len(messages) > _MOST_NOTES:
            _log.warning(
                "There are %d more notes on the data; --json lists them.", len(messages) - _MOST_NOTES
            )
        if arguments.json:
            public = {name: value for name, value in fields.items() if not name.startswith("_")}
            print_json(public | {"data_notes": messages})
        else:
            print_blocks(blocks())
