"""Lists what a user's program can rely on, by looking at the installed fleetrel and running it.

It runs against a released commit too, which is how tests/fixtures/released_surface.txt is made:

    PYTHONPATH=tests RELEASED/.venv/bin/python -m support.surface > tests/fixtures/released_surface.txt
"""

import argparse
import contextlib
import csv
import dataclasses
import inspect
import io
import json
import os
import re
import tempfile
from collections import defaultdict
from importlib import import_module
from importlib.resources import files
from pathlib import Path
from typing import Literal, get_args, get_origin, get_type_hints
from unittest import mock

import numpy as np
from pydantic import BaseModel
from pypdf import PdfReader

from fleetrel import reliability
from fleetrel.cli.main import COMMANDS, command_parser, main
from fleetrel.tasks.settings.model import Settings
from fleetrel.tasks.settings.sources import load_settings
from support.servers import Webhook

SEPARATOR = " | "


def python_names():
    for name in reliability.__all__:
        public = getattr(reliability, name)
        yield "names", name
        if not inspect.isclass(public):
            yield from _arguments(name, public)
        elif issubclass(public, Exception):
            yield from ((f"{name} is a", base.__name__) for base in public.__mro__[1:-2])
        else:
            yield from _members(name, public)


def _members(name, kind):
    # A result that needs private fields is made by fleetrel alone.
    arguments = inspect.signature(kind).parameters.values()
    if not any(each.name.startswith("_") and each.default is each.empty for each in arguments):
        yield from _arguments(name, kind)
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    for member in dict.fromkeys([*fields, *dir(kind)]):
        if member.startswith("_"):
            continue
        if inspect.isroutine(method := getattr(kind, member, None)):
            yield from _arguments(f"{name}.{member}", method)
        else:
            yield f"{name} has", member


def _arguments(name, function):
    """An argument that may be given by position has its place before it."""
    arguments = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    required = []
    for place, each in enumerate(arguments, 1):
        prefix = {
            each.POSITIONAL_ONLY: f"{place} (by position only) ",
            each.POSITIONAL_OR_KEYWORD: f"{place} ",
            each.KEYWORD_ONLY: "",
            each.VAR_POSITIONAL: "*",
            each.VAR_KEYWORD: "**",
        }[each.kind]
        yield f"{name}()", prefix + each.name
        if each.default is not each.empty:
            plain = type(each.default) in (bool, int, float, str, tuple, type(None))
            yield f"{name}() defaults", f"{each.name}={each.default!r}" if plain else each.name
        elif "*" not in prefix:
            required.append(each.name)
    yield f"{name}() needs no more than", " ".join(required) or "nothing"


def commands():
    yield "fleetrel", _output("--version").split()[0] + " --version"
    for name in COMMANDS:
        yield "fleetrel", name
        actions = command_parser(name)._actions
        places = [action for action in actions if not action.option_strings]
        for action in actions:
            for flag in action.option_strings or [f"argument {places.index(action) + 1}"]:
                yield f"fleetrel {name}", flag + _values_taken(action)
                if action.dest.startswith("setting:"):
                    yield f"fleetrel {name} sets", f"{flag} {action.dest.removeprefix('setting:')}"
                elif action.default not in (argparse.SUPPRESS, None, False, []):
                    yield f"fleetrel {name} defaults", f"{flag}={action.default}"
                yield from ((f"fleetrel {name} {flag} takes", choice) for choice in action.choices or ())
        needed = [action for action in actions if action.required and action.nargs not in ("*", "?")]
        words = [action.option_strings[0] if action.option_strings else "an argument" for action in needed]
        yield f"fleetrel {name} needs no more than", " ".join(words) or "nothing"


def _values_taken(action):
    if isinstance(action, argparse._AppendAction):
        return " VALUE (repeatable)"
    return {0: "", None: " VALUE", "?": " [VALUE]", "*": " [VALUE...]", "+": " VALUE..."}[action.nargs]


def settings():
    for path, field in _settings_of(Settings, ()):
        table, name = f"[{'.'.join(path[:-1])}]" if path[:-1] else "top level", path[-1]
        yield table, name
        if not field.is_required() and field.default_factory is None:
            yield f"{table} defaults", f"{name}={json.dumps(field.default, default=str)}"
        yield from ((f"{table} {name} takes", choice) for choice in _choices(field.annotation))
    # The refusal of an unknown column lists the known ones.
    try:
        load_settings(overrides={"input.columns": {"?": "header"}})
    except ValueError as error:
        yield from (
            ("[input] columns takes", name) for name in re.findall(r"\w+", str(error).split("one of")[1])
        )


def _settings_of(model, above):
    for name, field in model.model_fields.items():
        path = (*above, name)
        tables = [
            inner
            for inner in (field.annotation, *get_args(field.annotation))
            if inspect.isclass(inner) and issubclass(inner, BaseModel)
        ]
        if not tables:
            yield path, field
        for table in tables:
            yield from _settings_of(table, (*path, "NAME") if get_origin(field.annotation) is dict else path)


def _choices(annotation):
    if get_origin(annotation) is Literal:
        return [str(choice) for choice in get_args(annotation)]
    return [choice for inner in get_args(annotation) for choice in _choices(inner)]


def variables():
    """A variable is heeded if a nonsensical value changes the settings, or is refused for what it is."""
    paths = [path for path, _ in _settings_of(Settings, ()) if "NAME" not in path]
    for name in ["CONFIG", "ALERT_URLS", *("__".join(path).upper() for path in paths)]:
        with mock.patch.dict(os.environ, {f"FLEETREL_{name}": "nonsense"}):
            try:
                is_heeded = load_settings() != Settings()
            except ValueError as error:
                is_heeded = "unknown setting" not in str(error)
        if is_heeded:
            yield name.partition("__")[0].lower() if "__" in name else "top level", f"FLEETREL_{name}"


def flows():
    module = import_module("fleetrel.flows.review")
    for name in ("review", "scheduled_review"):
        flow = getattr(module, name)
        yield f"{name} is named", flow.name
        yield from _arguments(name, flow.fn)
        hints = get_type_hints(flow.fn)
        yield from ((f"{name} returns", field.name) for field in dataclasses.fields(hints.pop("return")))
        for argument, hint in hints.items():
            yield from ((f"{name}() {argument} takes", choice) for choice in _choices(hint))
    for deployment in import_module("fleetrel.flows.deployments").DEPLOYMENTS:
        yield "deployments", f"{deployment.name} {deployment.entrypoint}"


def results():
    """Runs every command that writes a result, in the current folder, on a fleet that fills each part."""
    _write_fleet()
    tables = ("records.csv", "lives.csv", "catalogue.csv")
    yield from _printed("ingest", *tables, "--dry-run")
    yield from _printed("ingest", *tables)
    yield from _printed("loads")
    with Webhook() as hook, mock.patch.dict(os.environ, FLEETREL_ALERT_URLS=hook.url):
        # The first message is refused, so that one is pending.
        hook.refusals = 1
        yield from _review()
        yield from _printed("alerts")
        yield from _printed("alerts", "resend")
        yield from _printed("alerts", "test")
    yield from _printed("alerts", "ack", "pump", "--note", "seen")
    yield from _printed("loads", "withdraw", "catalogue.csv")
    yield from _printed("fit", "pumps.csv", "--age", "500", "--horizon", "100")
    yield from _printed("fit", "lives.csv", "--model", "exponential")
    yield from _printed("factors", "pumps.csv", "--predict", "spares.csv", "--horizon", "100")
    yield from _printed("factors", "lives.csv", "--predict", "spares.csv")
    rates = ("--rates0", "1.2,0.6", "--rates1", "3.07,1.7", "--knot", "1.2")
    yield from _printed("sequential", "times.csv", *rates)


def _review():
    """Its report is a user's template that fills every block, and says which values it was given."""
    ours = files("fleetrel.templates").joinpath("report.html.j2").read_text()
    blocks = [
        name for name in re.findall(r"{%-? *block (\w+)", ours) if name not in ("title", "body", "style")
    ]
    _output("review", "--direct", "--no-report", "--out", "out")
    found = json.loads(Path("out/results.json").read_text())
    yield from _fields("results.json", found)
    with Path("out/results.csv").open(encoding="utf-8-sig") as file:
        yield from (
            ("results.csv", f"{place} {head}") for place, head in enumerate(next(csv.reader(file)), 1)
        )

    values = ["title", "review.label", "review.alerted[0].type"]
    for name, value in found["types"][0].items():
        inner = [f"{name}.{part}" for part in value] if isinstance(value, dict) else []
        values += [f"review.types[0].{path}" for path in (name, *inner)]
    shown = "".join(f"{{% if {value} is defined %}}<p>value:{value}</p>{{% endif %}}" for value in values)
    Path("own.j2").write_text(
        '{% extends "fleetrel/report.html.j2" %}'
        '{% block style %}{{ super() }} body::before { content: "block:style " }{% endblock %}'
        + "".join(
            f"{{% block {name} %}}<p>block:{name}</p>{shown * (name == 'overview')}{{% endblock %}}"
            for name in blocks
        )
    )
    _output("review", "--direct", "--no-notify", "--template", "own.j2", "--out", "out")
    if (without_pango := Path("out/report.print.html")).exists():
        text = re.sub(r"<[^>]*>", " ", without_pango.read_text(encoding="utf-8"))
    else:
        text = "\n".join(page.extract_text() for page in PdfReader("out/report.pdf").pages)
    for what, name in re.findall(r"(block|value):(\S+)", text):
        owner, _, name = name.rpartition(".")
        yield f"template {what}s {owner}".strip(), name


def _write_fleet():
    random = np.random.default_rng(1)
    periods = [f"{year}-H{half}" for year in range(2020, 2026) for half in (1, 2)]
    failures = {"pump": [5, 4, 6, 5, 5, 6, 4, 5, 5, 25, 28, 90], "valve": [5] * 12, "seal": [None] * 11 + [1]}
    records = [
        f"{name},{period},{1000 + 10 * place},{counts[place]}"
        for name, counts in failures.items()
        for place, period in enumerate(periods)
        if counts[place] is not None
    ]
    lives = []
    for number in range(240):
        name, batch = "pump" if number < 200 else "valve", "AB"[number % 2]
        life = random.weibull(2.5) * {"A": 1500, "B": 500}[batch]
        lives.append(f"{name},S{number},{min(life, 1200):.2f},{int(life < 1200)},{batch},{number % 7}")
    header = "type,serial,age,failed,batch,load"
    tables = {
        "records.csv": ["type,period,hours,failures", *records, "Total,2025-H2,3330,36"],
        "lives.csv": [header, *lives],
        "pumps.csv": [header, *lives[:200]],
        "catalogue.csv": ["type,name,group", "pump,Fuel pump,Fuel", "absent,Not in use,Fuel"],
        "spares.csv": ["type,serial,age,batch,load", "pump,N1,100,B,3"],
        "times.csv": ["time", "0.1", "0.3", "0.4", "0.6", "0.7", "0.9", "1.0", "1.3"],
        "fleetrel.toml": [
            "alerts.retry_seconds = 0",
            "factors.permutations = 200",
            "types.valve.plan = { rates0 = [0.005], rates1 = [0.01] }",
        ],
    }
    for name, lines in tables.items():
        Path(name).write_text("\n".join(lines) + "\n")


def _printed(*words):
    return _fields(" ".join(words) + " --json", json.loads(_output(*words, "--json")))


def _fields(source, value, path=""):
    if isinstance(value, list):
        for item in value:
            yield from _fields(source, item, f"{path}[]")
    elif isinstance(value, dict):
        for name, inner in value.items():
            yield f"{source} {path}".strip(), name
            yield from _fields(source, inner, f"{path}.{name}")


def _output(*words):
    out, err = io.TextIOWrapper(io.BytesIO(), "utf-8"), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        assert main(words) == 0, err.getvalue()
    out.seek(0)
    return out.read()


PARTS = {part.__name__: part for part in (python_names, commands, settings, variables, flows, results)}


def written(part):
    items = defaultdict(dict)
    for subject, item in part:
        items[subject][item] = None
    return "".join(f"{subject}: {SEPARATOR.join(own)}\n" for subject, own in items.items())


def parsed(text):
    """The (subject, item) pairs under each heading."""
    _, *pieces = re.split(r"(?m)^## (\w+)\n", text)
    return {
        name: [
            (subject, item)
            for subject, _, items in (line.partition(": ") for line in lines.splitlines() if line)
            for item in items.split(SEPARATOR)
        ]
        for name, lines in zip(pieces[::2], pieces[1::2], strict=True)
    }


if __name__ == "__main__":
    print("What the released commit offers. Written by tests/support/surface.py; only ever add to it.")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name, part in PARTS.items():
            print(f"\n## {name}\n{written(part())}", end="")
