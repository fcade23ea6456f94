"""fleetrel actions"""

import argparse
from datetime import date
from typing import TYPE_CHECKING, Any

from fleetrel.cli.alerts import day_or_blank
from fleetrel.cli.options import add_store, settings_from
from fleetrel.cli.terminal import print_blocks, print_json, print_table, say
from fleetrel.tasks.common.errors import InputError

if TYPE_CHECKING:
    from fleetrel.tasks.alerts.actions import Listed
    from fleetrel.tasks.settings.model import Settings

_FIELDS = ("description", "owner", "due", "effective")
_FLAGS = {
    "list": ("type", "all"),
    "show": (),
    "add": (*_FIELDS, "type", "alert", "note"),
    "edit": (*_FIELDS, "note"),
    "done": ("effective", "note"),
    "cancel": ("note",),
}
_ADDING = 'fleetrel actions add TYPE "What is to be done" --owner NAME --due DATE'


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "verb",
        nargs="?",
        default="list",
        choices=list(_FLAGS),
        help="list gives each action's state and whether it worked; show gives one with its history; done "
        "records the day on which one took effect; edit changes its other fields",
    )
    parser.add_argument(
        "words",
        nargs="*",
        metavar="WHICH",
        help="for add, a type and what is to be done; for list, any types; otherwise an action's id, or a "
        "type with one open action",
    )
    flags: dict[str, dict[str, Any]] = {
        "--type": {"metavar": "TYPE", "action": "append", "help": "the type, instead of giving it first"},
        "--description": {"metavar": "TEXT", "help": "what is to be done"},
        "--owner": {"metavar": "NAME", "help": "who answers for it; an empty value clears any field"},
        "--due": {"metavar": "DATE", "type": day_or_blank, "help": "when it is to be done"},
        "--effective": {
            "metavar": "DATE",
            "type": day_or_blank,
            "help": "when it took effect (for done, by default today)",
        },
        "--alert": {"metavar": "ID", "help": "the alert that a new action answers, and so acknowledges"},
        "--note": {
            "metavar": "TEXT",
            "help": "kept in its history; a new action without a description takes this as one",
        },
        "--all": {
            "action": "store_true",
            "help": "list cancelled actions too, and those over three years old",
        },
    }
    for flag, options in flags.items():
        parser.add_argument(flag, default=argparse.SUPPRESS, **options)
    parser.add_argument("--json", action="store_true", help="print JSON")
    add_store(parser)


def run(arguments: argparse.Namespace) -> None:
    from fleetrel.tasks.alerts.actions import list_actions

    settings, verb, given = settings_from(arguments), arguments.verb, vars(arguments)
    for flag in given:
        if flag not in _FLAGS[verb] and (verbs := [own for own, flags in _FLAGS.items() if flag in flags]):
            raise InputError(f"--{flag} goes with {' or '.join(verbs)}, and not with {verb}.")
    words = [*given.get("type", ()), *arguments.words]
    if verb == "list":
        listed = list_actions(settings, words, everything="all" in given)
    else:
        changed = _add(settings, words, given) if verb == "add" else _change(settings, verb, words, given)
        listed = list_actions(settings, only=changed)
    if arguments.json:
        print_json(listed.to_data() if verb == "list" else listed.to_data()[0])
    else:
        _print(listed, settings, with_history=verb == "show")


def _fields(given: dict[str, Any]) -> dict[str, Any]:
    fields = {name: given[name] for name in _FIELDS if name in given}
    return {
        name: (value.strip() if isinstance(value, str) else value) or None for name, value in fields.items()
    }


def _add(settings: "Settings", words: list[str], given: dict[str, Any]) -> int:
    from fleetrel.tasks.alerts.actions import add_action

    name, *described = words or [given.get("alert", "")]
    if len(described) + ("description" in given) > 1 or len(given.get("type", ())) > 1:
        raise InputError(f"An action has one type and one description, in quotes: {_ADDING}")
    note = given.get("note")
    if described:
        given = given | {"description": described[0]}
    elif "description" not in given:
        given, note = given | {"description": note}, None
    fields = _fields(given)
    if not (name.strip() and any(fields.values())):
        raise InputError(f"Name the type and the action: {_ADDING}")
    return add_action(settings, name, fields, alert=given.get("alert"), note=note)


def _change(settings: "Settings", verb: str, words: list[str], given: dict[str, Any]) -> int:
    from fleetrel.tasks.alerts.actions import change_action, find_action

    if len(words) != 1:
        raise InputError(f"Name one action: fleetrel actions {verb} ID. `fleetrel actions` lists the ids.")
    action, changes, note = find_action(settings, words[0]), _fields(given), given.get("note")
    if verb == "show":
        return action.id
    if verb == "cancel":
        changes["is_cancelled"] = True
    elif verb == "done":
        changes["effective"] = day = changes.get("effective") or action.effective or date.today()
        if day > date.today():
            raise InputError(f"{day} is still to come. To plan for that day, use `actions edit` with --due.")
    elif not (changes or note):
        raise InputError("Give what to change: --description, --owner, --due, --effective or --note.")
    change_action(settings, action.id, changes, note)
    return action.id


def _print(listed: "Listed", settings: "Settings", *, with_history: bool) -> None:
    from fleetrel.tasks.analyses.actions.view import brief_blocks
    from fleetrel.tasks.common.words import read_rewording, reworded

    if not listed.actions:
        say(f"There are no actions to show. Add one with: {_ADDING}")
        return
    with reworded(read_rewording(settings.report.template)):
        print_blocks(brief_blocks(listed.actions))
    if with_history:
        rows = [
            (
                f"{change.at:%Y-%m-%d %H:%M}",
                change.event,
                ", ".join(f"{name} {value or 'cleared'}" for name, value in change.changes.items()),
                change.note or "",
            )
            for change in listed.histories[listed.actions[0].id]
        ]
        print_table(("When (UTC)", "Event", "Changes", "Note"), rows)
