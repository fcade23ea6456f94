"""fleetrel fit: life models for a table of lifetimes."""

import argparse
import logging
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fleetrel.cli.answer import add_answer_options, give_answer, public_fields, type_by_type
from fleetrel.cli.options import add_config, add_setting, settings_from
from fleetrel.cli.reading_options import add_reading_options
from fleetrel.reliability._life import MODEL_NAMES

if TYPE_CHECKING:
    from fleetrel.tasks.analyses.life.analyse import LifeResult
    from fleetrel.tasks.settings.model import Settings

_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a table with one row an item")
    parser.add_argument("--type", action="append", metavar="TYPE", help="fit only this type (repeatable)")
    add_answer_options(parser, "fit")
    add_config(parser)
    add_setting(
        parser, "--hours-label", "hours_label", metavar="WORD", help="the unit of age (default hours)"
    )
    group = parser.add_argument_group("the analysis")

    def add(flag: str, setting: str, metavar: str, meaning: str, **details: Any) -> None:
        add_setting(group, flag, f"life.{setting}", metavar=metavar, help=meaning, **details)

    models = ", ".join(MODEL_NAMES)
    add("--model", "models", "M", f"{models} (repeatable; default all)", action="append", type=str.lower)
    add("--nu", "nu", "V", "a known nu for dn and dm")
    add("--shape", "shape", "V", "a known shape for weibull")
    add("--bounds", "bounds", "METHOD", "likelihood_ratio (default) or wald")
    add("--confidence", "confidence", "LEVEL", "of the two-sided bounds (default 0.9)")
    add(
        "--rounding",
        "rounding",
        "HOW",
        "of the ages: up, down, nearest, exact or auto (default)",
        type=str.lower,
    )
    add("--age-step", "age_step", "STEP", "that the ages were rounded to (default: read from them)")
    add("--b-life", "b_lives", "PERCENT", "a B-life to give (repeatable; default 1, 10, 50)", action="append")
    add(
        "--age",
        "ages",
        "AGE",
        "give reliability and remaining life at this age (repeatable)",
        action="append",
    )
    add(
        "--horizon",
        "horizon",
        "USE",
        "forecast failures and spares for this much more use of each working item",
    )
    add("--table-width", "table_width", "WIDTH", "of the life table's intervals")
    add_setting(group, "--service-level", "service_level", metavar="P", help="for the spares (default 0.95)")
    add("--cost-planned", "cost_planned", "COST", "of replacing a working item")
    add("--cost-failure", "cost_failure", "COST", "of a failure, with its replacement")
    add(
        "--replacement-interval",
        "replacement_interval",
        "AGE",
        "the present one: say what extending it would do",
    )
    add_reading_options(parser)


def run(arguments: argparse.Namespace) -> None:
    from fleetrel.tasks.analyses.life.analyse import analyse_life
    from fleetrel.tasks.common.names import chosen_types
    from fleetrel.tasks.common.progress import progress
    from fleetrel.tasks.reading.single import read_lifetimes

    settings = settings_from(arguments)
    lifetimes, data_notes = read_lifetimes(arguments.file, settings.input)
    notes = [note.message for note in data_notes]
    for note in notes:
        _log.warning("%s", note)
    names = chosen_types(lifetimes, arguments.type)
    units = {name: lifetimes[name].unit(settings.hours_label) for name in names}
    results = {}
    with progress("Fitting") as advance:
        for name in names:
            results[name] = analyse_life(
                lifetimes[name], settings.life, service_level=settings.for_type(name).service_level
            )
            advance(len(results) / len(names))

    # The form follows the file, not --type, so that a script gets the same one whichever types it asks for.
    value: object = results[names[0]]
    if len(lifetimes) > 1:
        value = {"types": [{"type": name, **public_fields(result)} for name, result in results.items()]}
    _answer(arguments, value, results, units, settings, notes)


def _answer(
    arguments: argparse.Namespace,
    value: object,
    results: dict[str, "LifeResult"],
    units: dict[str, str],
    settings: "Settings",
    notes: list[str],
) -> None:
    from fleetrel.tasks.analyses.life.blocks import in_full, types_table
    from fleetrel.tasks.common.blocks import Block, Note, Paragraph
    from fleetrel.tasks.common.sentences import Sentences

    say, (first, *others) = Sentences("life"), results

    def on_terminal() -> list[Block | None]:
        if not others:
            return in_full(results[first], units[first])
        left_out = sum(result.failures_at_entry for result in results.values())
        hints = Paragraph(say.types_left_out(left_out) if left_out else None, say.types_hint())
        return [types_table(results, units, settings.life.confidence), hints]

    def on_paper() -> list[Block | None]:
        names = list(results)
        if settings.report.pages != "all":
            fitted = sorted(
                (name for name in names if results[name].best), key=lambda name: -results[name].failures
            )
            names = fitted[: settings.report.max_pages]
        return [
            types_table(results, units, settings.life.confidence),
            Note(say.pages_follow(len(names))) if len(names) < len(results) else None,
            *type_by_type({name: in_full(results[name], units[name]) for name in names}, is_titled=True),
        ]

    source = arguments.file.name
    give_answer(
        arguments,
        "fit",
        value,
        on_terminal,
        title=say.title(),
        subtitle=source if others else f"{source}: {first}",
        notes=notes,
        on_paper=on_paper if others else None,
    )
