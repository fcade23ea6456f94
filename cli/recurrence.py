"""fleetrel recurrence: do repairable units fail more often as they age?"""

import argparse
import logging
from pathlib import Path

from fleetrel.cli.answer import add_answer_options, give_answer, public_fields, type_by_type
from fleetrel.cli.options import add_config, add_setting, settings_from
from fleetrel.cli.reading_options import add_reading_options

_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "file",
        type=Path,
        metavar="FILE",
        help="unit, age, and event: 1 for a failure, 0 for the end of the watch",
    )
    add("--type", action="append", metavar="TYPE", help="take only this type (repeatable)")
    add_answer_options(parser, "recurrence")
    add_config(parser)
    add_setting(
        parser, "--hours-label", "hours_label", metavar="WORD", help="the unit of age (default hours)"
    )
    add_setting(parser, "--confidence", "confidence", metavar="LEVEL", help="of the bounds (default 0.9)")
    add_setting(parser, "--alpha", "alpha", metavar="A", help="chance of a false trend (default 0.05)")
    add_reading_options(parser)


def run(arguments: argparse.Namespace) -> None:
    from fleetrel.tasks.analyses.recurrence import whole_file
    from fleetrel.tasks.common.names import chosen_types
    from fleetrel.tasks.common.sentences import Sentence
    from fleetrel.tasks.reading.histories import read_histories

    settings, source = settings_from(arguments), arguments.file.name
    read = read_histories(arguments.file, settings.input)
    for note in read.notes:
        _log.warning("%s", note)
    unit, has_several = read.unit(settings.hours_label), len(read.types) > 1
    results = {
        name: whole_file.analyse_histories(
            read.types[name], settings, f"{source}, {name}" if has_several else source
        )
        for name in chosen_types(read.types, arguments.type)
    }

    value: object = next(iter(results.values()))
    if has_several:
        value = {"types": [{"type": name, **public_fields(result)} for name, result in results.items()]}
    if arguments.json:
        for result in results.values():
            for note in result.notes:
                _log.warning("%s", note)
    by_type = {name: whole_file.recurrence_blocks(result, unit) for name, result in results.items()}
    give_answer(
        arguments,
        "recurrence",
        value,
        lambda: type_by_type(by_type, is_titled=has_several),
        language=settings.report.language,
        title=Sentence("recurrence.title"),
        subtitle=source,
        notes=read.notes,
    )
