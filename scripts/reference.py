"""Writes docs/reference/ from the code. `make reference` runs it, and a test fails while a page is stale."""

import argparse
import inspect
import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from importlib.resources import files
from pathlib import Path
from typing import get_args

from jinja2 import Environment, nodes
from pydantic import BaseModel
from pydantic_core import PydanticUndefined, to_jsonable_python

import fleetrel
import fleetrel.reliability
from fleetrel.cli.main import COMMANDS, command_parser
from fleetrel.cli.options import setting_of
from fleetrel.tasks.common.kinds import KINDS
from fleetrel.tasks.reading.lexicon.entries import entry, items, spelled_out
from fleetrel.tasks.reading.lexicon.headers import meaning_of
from fleetrel.tasks.settings.model import Criteria, Settings

FOLDER = Path(__file__).parents[1] / "docs" / "reference"
_MADE = "<!-- Written by `make reference` from the code. Change the code, and not this page. -->"
# The files of words whose macros are notes on the data.
_NOTE_TOPICS = ("reading", "doubts", "bad_rows", "loads", "repairs", "data")


def pages() -> dict[str, str]:
    makers = {
        "columns": _columns,
        "commands": _commands,
        "settings": _settings,
        "messages": _messages,
        "functions": _functions,
    }
    return {f"{name}.md": "\n\n".join([_MADE, *make()]) + "\n" for name, make in makers.items()}


def _columns() -> Iterator[str]:
    yield "# Tables and their columns"
    yield (
        "A column is known by its name here, or by one of many usual headers in English, Ukrainian and "
        "Russian. `--column NAME=HEADER` gives it any other. `fleetrel map FILE` shows how a file is read."
    )
    for kind in KINDS.values():
        yield f"## {kind.name}"
        forms = (", ".join(f"`{name}`" for name in form) for form in kind.forms)
        more = " Any other column is kept as a covariate." if kind.has_covariates else ""
        yield f"It needs {'; or else '.join(forms)}.{more}"
        rows = [
            [f"`{name}`", meaning_of(name, kind.name), _headers(name, kind.name)] for name in kind.columns
        ]
        yield _table(["column", "holds", "some usual headers"], rows)


def _headers(name: str, kind: str) -> str:
    usual = entry("columns", name, "usual_in", kind) or entry("columns", name, "usual")
    headers = dict.fromkeys(" ".join(spelled_out(item)[0].split()) for item in items(usual))
    return ", ".join([header for header in headers if header != name.replace("_", " ")][:4])


def _commands() -> Iterator[str]:
    yield "# Commands and flags"
    yield (
        "The exit status is 0 when the work is done, with or without alerts. It is 2 for bad input or "
        "settings, and 1 for anything else. `--json` prints one JSON value and nothing else, since progress "
        "and warnings go to standard error."
    )
    yield _table(["command", "purpose"], [[f"[`{name}`](#{name})", text] for name, text in COMMANDS.items()])
    groups = {name: list(_flag_groups(command_parser(name))) for name in COMMANDS}
    uses = Counter(group for own in groups.values() for group in own if group[0])
    for name, own in groups.items():
        yield f"## {name}"
        for title, table in own:
            if uses[title, table] < 2:
                yield from filter(None, [title and f"{_capital(title)}:", table])
        if shared := [title for title, table in own if uses[title, table] > 1]:
            links = (f"[{title}](#{_anchor(f'flags for {title}')})" for title in shared)
            yield f"It also takes the flags for {' and for '.join(links)}."
    for (title, table), count in uses.items():
        if count > 1:
            yield from (f"## Flags for {title}", table)


def _flag_groups(parser: argparse.ArgumentParser) -> Iterator[tuple[str, str]]:
    """Each group's title and table. The first has the arguments that are in no group, and no title."""
    arguments, options, *named = parser._action_groups
    groups = [("", arguments._group_actions + options._group_actions)]
    for title, actions in groups + [(group.title, group._group_actions) for group in named]:
        shown = [action for action in actions if action.dest != "help" and action.help != argparse.SUPPRESS]
        if rows := [[f"`{_usage(action)}`", (action.help or "").replace("%%", "%")] for action in shown]:
            yield title, _table(["argument", "meaning"], rows)


def _usage(action: argparse.Action) -> str:
    value = action.metavar or "|".join(action.choices or [action.dest.upper()])
    return " ".join(filter(None, [", ".join(action.option_strings), action.nargs != 0 and value]))


def _settings() -> Iterator[str]:
    yield "# Settings"
    yield (
        "A flag overrides an environment variable, which overrides the file. The file is `fleetrel.toml`, or "
        "the one that `--config` or `FLEETREL_CONFIG` names, and the paths in it start at its folder. The "
        "variable for `alpha` is `FLEETREL_ALPHA`, and that for `title` in `[report]` is "
        "`FLEETREL_REPORT__TITLE`. An unknown setting is an error. `fleetrel init` writes a file that has "
        "every setting as a comment."
    )
    flags = {
        setting_of(action.dest): action.option_strings[0]
        for name in reversed(COMMANDS)
        for action in reversed(command_parser(name)._actions)
        if setting_of(action.dest)
    }
    yield from _settings_of(Settings, "", "## At the top of the file", flags, set())


def _settings_of(
    model: type[BaseModel], path: str, heading: str, flags: dict[str | None, str], above: set[str]
) -> Iterator[str]:
    """`above` has the settings of the table that this one is in, which it need not explain again."""
    rows, inner = [], []
    for name, field in model.model_fields.items():
        if table := _model_in(field.annotation):
            inner.append((name, field.annotation, table))
        elif name not in above and not field.exclude:
            default = field.get_default(call_default_factory=True)
            has_default = default is not PydanticUndefined and default not in (None, [], {}, ())
            shown = has_default and json.dumps(to_jsonable_python(default))
            cells = [field.alias or name, flags.get(path + name), shown]
            rows.append([*(f"`{cell}`" if cell else "" for cell in cells), field.description or ""])
    yield heading
    if repeated := [f"`{name}`" for name in model.model_fields if name in above]:
        yield f"It can have its own {', '.join(repeated)}."
    if rows:
        yield _table(["setting", "flag", "default", "meaning"], rows)
    for name, annotation, table in inner:
        container = getattr(annotation, "__origin__", None)
        own = f"{path}{name}.NAME" if container is dict else path + name
        title = f"[[{own}]]" if container in (list, tuple) else f"[{own}]"
        known = set(model.model_fields) if path else set(Criteria.model_fields)
        yield from _settings_of(table, f"{own}.", f"## `{title}`", flags, known if container else set())


def _model_in(annotation: object) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_in, get_args(annotation))), None)


def _messages() -> Iterator[str]:
    yield "# Message codes"
    yield (
        "Each note on the data has a `code` in results.json, which stays the same in every language. Here "
        '"…" stands for what a note fills in. [When fleetrel objects](../messages.md) says what to do about '
        "the common ones."
    )
    for topic in _NOTE_TOPICS:
        source = (files("fleetrel.templates") / "words" / "en" / f"{topic}.txt.j2").read_text("utf-8")
        macros = Environment().parse(source).find_all(nodes.Macro)
        outlines = {
            f"`{topic}.{macro.name}`": _outline(macro.body) for macro in macros if macro.name[0] != "_"
        }
        yield _table(["code", "says"], [pair for pair in outlines.items() if re.search("[a-z]", pair[1])])


def _outline(body: Iterable[nodes.Node]) -> str:
    """A macro's words, by the first branch of each choice."""

    def parts(node: nodes.Node) -> Iterator[str]:
        if isinstance(node, nodes.Output):
            yield from (own.data if isinstance(own, nodes.TemplateData) else "…" for own in node.nodes)
        elif isinstance(node, nodes.If | nodes.For):
            yield from (part for inner in node.body for part in parts(inner))

    return re.sub("…( ?…)+", "…", " ".join("".join(part for node in body for part in parts(node)).split()))


def _functions() -> Iterator[str]:
    yield "# Functions and classes"
    yield "These names are public, and all others may change. `help(NAME)` gives the arguments and examples."
    for module in (fleetrel, fleetrel.reliability):
        yield f"## {module.__name__}"
        public = {name: getattr(module, name) for name in sorted(module.__all__, key=str.casefold)}
        summaries = {
            name: (inspect.getdoc(value) or "").partition("\n\n")[0]
            for name, value in public.items()
            if callable(value)
        }
        yield _table(["name", "purpose"], [[f"`{name}`", text] for name, text in summaries.items()])


def _table(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(cells: Iterable[str]) -> str:
        return "| " + " | ".join(" ".join(cell.split()).replace("|", "\\|") for cell in cells) + " |"

    return "\n".join([line(heads), "|" + "---|" * len(heads), *map(line, rows)])


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def _anchor(heading: str) -> str:
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for name, text in pages().items():
        (FOLDER / name).write_text(text, encoding="utf-8")
