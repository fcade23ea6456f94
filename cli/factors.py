"""fleetrel factors: which items fail sooner, and a survival curve for each."""

import argparse
import logging
from pathlib import Path

from fleetrel.cli.answer import (
    add_answer_options,
    add_file_or_store,
    give_answer,
    store_label,
    stored_fleet,
    type_by_type,
)
from fleetrel.cli.options import add_setting, settings_from
from fleetrel.cli.reading_options import add_reading_options

_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_file_or_store(parser, "lifetimes, in which each further column is a covariate")
    parser.add_argument(
        "--predict", type=Path, metavar="FILE", help="give a survival curve for each row of it"
    )
    add_answer_options(parser, "factors")
    add_setting(
        parser, "--hours-label", "hours_label", metavar="WORD", help="the unit of age (default hours)"
    )
    add_setting(
        parser,
        "--confidence",
        "confidence",
        metavar="LEVEL",
        help="of the hazard ratios' bounds (default 0.9)",
    )
    group = parser.add_argument_group("the search")
    ignore = "do not search this column (repeatable)"
    add_setting(group, "--ignore", "factors.ignore", action="append", metavar="COLUMN", help=ignore)
    for name, metavar, meaning in (
        ("permutations", "N", "shuffles behind each p-value (default 1000)"),
        ("seed", "S", "the same seed gives the same answer (default 0)"),
        ("alpha", "A", "accepted chance of any finding where no covariate matters (default 0.05)"),
        ("horizon", "USE", "list the items most likely to fail within this much more use"),
        ("listed", "N", "how many such items to list (default 10)"),
    ):
        add_setting(group, f"--{name}", f"factors.{name}", metavar=metavar, help=meaning)
    add_reading_options(parser)


def run(arguments: argparse.Namespace) -> None:
    from fleetrel.tasks.analyses.factors.blocks import in_full, predictions_table
    from fleetrel.tasks.analyses.factors.whole_file import analyse_types
    from fleetrel.tasks.common.blocks import Block
    from fleetrel.tasks.common.errors import InputError
    from fleetrel.tasks.common.names import chosen_types
    from fleetrel.tasks.common.progress import progress
    from fleetrel.tasks.common.sentences import Sentence
    from fleetrel.tasks.reading.single import read_items, read_lifetimes

    if stored := stored_fleet(arguments):
        fleet, settings, chosen = stored
        lifetimes, source = {name: fleet.lifetimes[name] for name in chosen}, store_label(fleet, settings)
        data_notes = [note for note in fleet.notes if note.type in chosen]
        unit, *other_units = {
            lifetimes[name].unit(fleet.labelled(settings, name).hours_label) for name in chosen
        }
        if other_units:
            raise InputError("These types' ages are in different measures. Search them one at a time.")
    else:
        settings, source = settings_from(arguments), arguments.file.name
        lifetimes, data_notes = read_lifetimes(arguments.file, settings.input, ignore=settings.factors.ignore)
        chosen = chosen_types(lifetimes, arguments.type)
        unit = lifetimes[chosen[0]].unit(settings.hours_label)
    others = read_items(arguments.predict, settings.input) if arguments.predict else None
    with progress("Searching") as advance:
        found = analyse_types(lifetimes, chosen, others, settings, unit, advance)
    notes = [note.message for note in data_notes] + found.notes
    for note in notes:
        _log.warning("%s", note)

    def blocks() -> list[Block | None]:
        """Types with findings come first."""
        ordered = sorted(found.types.items(), key=lambda named: not named[1].findings)
        by_type = {name: in_full(result, unit) for name, result in ordered}
        return [
            *type_by_type(by_type, is_titled=len(by_type) > 1),
            predictions_table(found.predictions, unit),
        ]

    title = Sentence("factors.title")
    give_answer(
        arguments,
        "factors",
        found.as_json(),
        blocks,
        language=settings.report.language,
        title=title,
        subtitle=source,
        notes=notes,
    )
