"""fleetrel fit: life models for a table of lifetimes."""

import argparse
import logging
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from fleetrel.cli.answer import (
    add_answer_options,
    add_file_or_store,
    give_answer,
    public_fields,
    store_label,
    stored_fleet,
    type_by_type,
)
from fleetrel.cli.options import add_setting, overrides_from, settings_from
from fleetrel.cli.reading_options import add_reading_options
from fleetrel.reliability._life import MODEL_NAMES
from fleetrel.tasks.common.errors import InputError

if TYPE_CHECKING:
    from fleetrel.tasks.analyses.life.analyse import LifeResult
    from fleetrel.tasks.analyses.life.lives import Lives
    from fleetrel.tasks.settings.life import LifeSettings
    from fleetrel.tasks.settings.model import Settings

_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_file_or_store(parser, "a table with one row an item")
    add_answer_options(parser, "fit")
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


@dataclass(frozen=True, kw_only=True)
class _Source:
    """A file or the store. Each type has its lives, its settings and the unit of its ages."""

    label: str
    settings: "Settings"
    lives: dict[str, tuple["Lives", "LifeSettings"]]
    units: dict[str, str]
    has_several_types: bool
    notes: list[str]


def run(arguments: argparse.Namespace) -> None:
    from fleetrel.tasks.analyses.life.analyse import analyse_life
    from fleetrel.tasks.common.progress import progress

    source = _from_store(arguments) or _from_file(arguments)
    for note in source.notes:
        _log.warning("%s", note)
    has_cost_flag = overrides_from(arguments).keys() & {"life.cost_planned", "life.cost_failure"}
    if has_cost_flag and not all(own.cost_planned and own.cost_failure for _, own in source.lives.values()):
        raise InputError("One cost alone is of no use: give both --cost-planned and --cost-failure.")
    results: dict[str, LifeResult] = {}
    with progress("Fitting") as advance:
        for name, (lives, own) in source.lives.items():
            results[name] = analyse_life(
                lives, own, service_level=source.settings.for_type(name).service_level
            )
            advance(len(results) / len(source.lives))
    _answer(arguments, source, results)


def _from_file(arguments: argparse.Namespace) -> _Source:
    from fleetrel.tasks.analyses.life.lives import Lives
    from fleetrel.tasks.common.names import chosen_types
    from fleetrel.tasks.reading.single import read_lifetimes

    settings = settings_from(arguments)
    lifetimes, notes = read_lifetimes(arguments.file, settings.input)
    chosen = {name: lifetimes[name] for name in chosen_types(lifetimes, arguments.type)}
    return _Source(
        label=arguments.file.name,
        settings=settings,
        lives={name: (Lives(own, own.items), settings.life) for name, own in chosen.items()},
        units={name: own.unit(settings.hours_label) for name, own in chosen.items()},
        # The JSON's form follows the file, so that a script gets the same one whichever types it asks for.
        has_several_types=len(lifetimes) > 1,
        notes=[note.message for note in notes],
    )


def _from_store(arguments: argparse.Namespace) -> _Source | None:
    if not (stored := stored_fleet(arguments)):
        return None
    from fleetrel.tasks.analyses.life.lives import life_settings, lives_to_fit

    fleet, settings, names = stored
    # A flag outranks the catalogue, which outranks the settings file.
    flags = {key: own for key, own in settings.life if f"life.{key}" in overrides_from(arguments)}
    return _Source(
        label=store_label(fleet, settings),
        settings=settings,
        lives={
            name: (
                lives_to_fit(fleet, name, settings),
                life_settings(fleet, name, settings).model_copy(update=flags),
            )
            for name in names
        },
        units={
            name: fleet.lifetimes[name].unit(fleet.labelled(settings, name).hours_label) for name in names
        },
        has_several_types=len(names) > 1,
        notes=[note.message for note in fleet.notes if note.type in names],
    )


def _answer(arguments: argparse.Namespace, source: _Source, results: dict[str, "LifeResult"]) -> None:
    from fleetrel.tasks.analyses.life.blocks import in_full, types_table
    from fleetrel.tasks.common.blocks import Block, Note, Paragraph
    from fleetrel.tasks.common.sentences import Sentences

    say, (first, *others) = Sentences("life"), results
    settings, units = source.settings, source.units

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

    value: object = results[first]
    if source.has_several_types:
        value = {"types": [{"type": name, **public_fields(result)} for name, result in results.items()]}
    give_answer(
        arguments,
        "fit",
        value,
        on_terminal,
        language=settings.report.language,
        title=say.title(),
        subtitle=source.label if others else f"{source.label}: {first}",
        notes=source.notes,
        on_paper=on_paper if others else None,
    )
