"""How `fit`, `factors`, `recurrence` and `sequential` give their answer: as text, as JSON, or as files."""

import argparse
import logging
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from fleetrel.cli.terminal import print_blocks, print_json

if TYPE_CHECKING:
    from fleetrel.tasks.common.blocks import Block
    from fleetrel.tasks.common.sentences import Text

    Blocks = Sequence[Block | None]

_log = logging.getLogger(__name__)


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
        with progress("Writing the report"):
            path = write_blocks(
                title, subtitle, [*(on_paper or blocks)(), closing], folder / f"{command}.pdf"
            )
        _log.info("Wrote %s and %s", path, folder / f"{command}.json")
    if arguments.json:
        print_json(value)
    else:
        print_blocks(blocks())


def type_by_type(blocks: Mapping[str, "Blocks"], *, is_titled: bool) -> "Blocks":
    from fleetrel.tasks.common.blocks import Section

    named = enumerate(blocks.items())
    return [Section(f"type-{place}", name if is_titled else None, own) for place, (name, own) in named]


def public_fields(result: object) -> dict[str, object]:
    """Those of a result's JSON."""
    return {name: value for name, value in vars(result).items() if not name.startswith("_")}
