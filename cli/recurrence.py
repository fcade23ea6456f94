"""fleetrel recurrence: do repairable units fail more often as they age?"""

import argparse
import logging
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from fleetrel.cli.answer import (
    add_answer_options,
    add_file_or_store,
    give_answer,
    public_fields,
    store_label,
    stored_fleet,
    type_by_type,
)
from fleetrel.cli.options import add_setting, settings_from
from fleetrel.cli.reading_options import add_reading_options
from fleetrel.tasks.common.sentences import Sentence, Text

if TYPE_CHECKING:
    import pandas as pd

    from fleetrel.tasks.settings.model import Settings

_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_file_or_store(
        parser, "unit, age, and event: 1 for a failure, 0 for the end of the watch", takes_lives=False
    )
    add_answer_options(parser, "recurrence")
    add_setting(
        parser, "--hours-label", "hours_label", metavar="WORD", help="the unit of age (default hours)"
    )
    add_setting(parser, "--confidence", "confidence", metavar="LEVEL", help="of the bounds (default 0.9)")
    add_setting(parser, "--alpha", "alpha", metavar="A", help="chance of a false trend (default 0.05)")
    add_reading_options(parser)


class _Source(NamedTuple):
    """A file or the store."""

    label: str
    settings: "Settings"
    # For each type that was asked for, its histories and the unit of their ages.
    types: "dict[str, tuple[pd.DataFrame, str]]"
    has_several: bool
    notes: Sequence[Text]


def _from_store(arguments: argparse.Namespace) -> _Source | None:
    if not (stored := stored_fleet(arguments, needs_lives=False)):
        return None
    from fleetrel.tasks.analyses.recurrence.from_store import histories_of

    fleet, settings, names = stored
    types, notes = {}, []
    for name in names:
        rows, unplaced = histories_of(fleet, name)
        types[name] = rows, fleet.labelled(settings, name).hours_label
        notes.append(Sentence("data.histories_from_store", (name, unplaced)))
    return _Source(store_label(fleet, settings), settings, types, len(names) > 1, notes)


def _from_file(arguments: argparse.Namespace) -> _Source:
    from fleetrel.tasks.common.names import chosen_types
    from fleetrel.tasks.reading.histories import read_histories

    settings = settings_from(arguments)
    read = read_histories(arguments.file, settings.input)
    unit = read.unit(settings.hours_label)
    types = {name: (read.types[name], unit) for name in chosen_types(read.types, arguments.type)}
    return _Source(arguments.file.name, settings, types, len(read.types) > 1, read.notes)


def run(arguments: argparse.Namespace) -> None:
    from fleetrel.tasks.analyses.recurrence import whole_file

    source, settings, types, has_several, notes = _from_store(arguments) or _from_file(arguments)
    for note in notes:
        _log.warning("%s", note)
    results = {
        name: whole_file.analyse_histories(rows, settings, f"{source}, {name}" if has_several else source)
        for name, (rows, _) in types.items()
    }

    value: object = next(iter(results.values()))
    if has_several:
        value = {"types": [{"type": name, **public_fields(result)} for name, result in results.items()]}
    if arguments.json:
        for result in results.values():
            for note in result.notes:
                _log.warning("%s", note)
    by_type = {name: whole_file.recurrence_blocks(result, types[name][1]) for name, result in results.items()}
    give_answer(
        arguments,
        "recurrence",
        value,
        lambda: type_by_type(by_type, is_titled=has_several),
        language=settings.report.language,
        title=Sentence("recurrence.title"),
        subtitle=source,
        notes=notes,
    )
