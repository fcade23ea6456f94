"""What `fit`, `factors`, `recurrence` and `sequential` share: finding the data, and answering."""

import argparse
import logging
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from fleetrel.cli.options import add_age_since, add_store, overrides_from
from fleetrel.cli.questions import fleet_from
from fleetrel.cli.terminal import print_blocks, print_json
from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.common.language import in_language
from fleetrel.tasks.common.names import chosen_types

if TYPE_CHECKING:
    from fleetrel.tasks.common.blocks import Block
    from fleetrel.tasks.common.sentences import Text
    from fleetrel.tasks.fleet.model import Fleet
    from fleetrel.tasks.settings.model import Settings

    Blocks = Sequence[Block | None]

_log = logging.getLogger(__name__)


def add_file_or_store(parser: argparse.ArgumentParser, table: str, *, takes_lives: bool = True) -> None:
    add = parser.add_argument
    add("file", nargs="?", type=Path, metavar="FILE", help=f"{table} (default: the store, for each --type)")
    add("--type", action="append", metavar="TYPE", help="take only this type (repeatable)")
    add(
        "--period",
        metavar="P",
        help="take the store as it stood at the end of this period (default: the latest)",
    )
    add_store(parser)
    if takes_lives:
        add_age_since(parser)


def stored_fleet(
    arguments: argparse.Namespace, *, needs_lives: bool = True
) -> tuple["Fleet", "Settings", list[str]] | None:
    """With the settings, and the names of the types asked for. None for a FILE."""
    if arguments.file and (arguments.period or overrides_from(arguments).keys() & {"db", "age_since"}):
        raise InputError(
            "--db, --period and --age-since choose from the store, so they have no effect on a FILE."
        )
    if arguments.file:
        return None
    if not arguments.type:
        raise InputError("Give a FILE, or name a type of the store with --type.")
    fleet, settings = fleet_from(argparse.Namespace(**vars(arguments), files=[]), arguments.type)
    names = chosen_types(list(fleet.catalogue.index), arguments.type)
    if lacking := [name for name in names if needs_lives and name not in fleet.lifetimes]:
        raise InputError(
            f"The store has no lives of {lacking[0]!r}. Load a table of lifetimes, or removals with their "
            "ages together with a list of what is installed."
        )
    return fleet, settings, names


def store_label(fleet: "Fleet", settings: "Settings") -> str:
    return f"{settings.db.name}, {fleet.calendar.label(fleet.period)}"


def add_answer_options(parser: argparse.ArgumentParser, command: str) -> None:
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help=f"write {command}.pdf and {command}.json there"
    )


def give_answer(
    arguments: argparse.Namespace,
    command: str,
    value: object,
    blocks: Callable[[], "Blocks"],
    *,
    language: str,
    title: "Text",
    subtitle: "Text",
    notes: Sequence["Text"] = (),
    on_paper: Callable[[], "Blocks"] | None = None,
) -> None:
    """`value` is the JSON. The document has `blocks` too, unless `on_paper` gives others, and the `notes`."""
    if folder := arguments.out:
        from fleetrel.tasks.common.blocks import Bullets, Section
        from fleetrel.tasks.common.files import to_json, write_whole
        from fleetrel.tasks.common.paper.typesetter import write_blocks
        from fleetrel.tasks.common.progress import progress
        from fleetrel.tasks.common.sentences import Sentence

        write_whole(folder / f"{command}.json", to_json(value, indent=True))
        closing = Section("notes", Sentence("terms.input_notes"), [Bullets(notes)])
        with progress("Writing the report"), in_language(language):
            path = write_blocks(
                title, subtitle, [*(on_paper or blocks)(), closing], folder / f"{command}.pdf"
            )
        _log.info("Wrote %s and %s", path, folder / f"{command}.json")
    if arguments.json:
        print_json(value)
    else:
        with in_language(language):
            print_blocks(blocks())


def type_by_type(blocks: Mapping[str, "Blocks"], *, is_titled: bool) -> "Blocks":
    from fleetrel.tasks.common.blocks import Section

    named = enumerate(blocks.items())
    return [Section(f"type-{place}", name if is_titled else None, own) for place, (name, own) in named]


def public_fields(result: object) -> dict[str, object]:
    """Those of a result's JSON."""
    return {name: value for name, value in vars(result).items() if not name.startswith("_")}
