"""Settings from the file, then the environment, then flags; each beats the one before."""

import difflib
import os
import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.settings.input import variable_named
from fleetrel.tasks.settings.model import Criteria, Settings

DEFAULT_FILE = Path("fleetrel.toml")
_PREFIX = "FLEETREL_"
_CONFIG_VARIABLE = "FLEETREL_CONFIG"
_URLS_VARIABLE = "FLEETREL_ALERT_URLS"
_PATHS = ("db", "report.folder", "report.template", "schedule.inbox")


def load_settings(config: Path | None = None, overrides: Mapping[str, Any] | None = None) -> Settings:
    """`overrides` are keyed by dotted path, such as `report.title`."""
    given = _from_file(config)
    _overrule_file_entries(given)
    for path, value in {**_from_environment(given), **(overrides or {})}.items():
        _put(given, path, value)
        if path in Criteria.model_fields and isinstance(given.get("types"), dict):
            for own in given["types"].values():
                if isinstance(own, dict):
                    own.pop(path, None)
    try:
        settings = Settings.model_validate(given)
    except ValidationError as error:
        problems = dict.fromkeys(_explain(problem) for problem in error.errors())
        # Not chained: pydantic's own message quotes its input, channel URLs included.
        text = re.sub(r"://[^\s'\"]*", "://…", "\n".join(problems))
        raise InputError(f"The settings cannot be used:\n{text}") from None
    flags = {
        path.split(".")[1]: value for path, value in (overrides or {}).items() if path.startswith("input.")
    }
    settings.input.mark_as_flags(flags)
    return settings


def salvage_settings(config: Path | None, overrides: Mapping[str, Any] | None) -> Settings:
    """Enough to send a notice, even if it is about a mistake in the settings."""
    with suppress(InputError):
        return load_settings(config, overrides)
    given: dict[str, Any] = {}
    with suppress(InputError):
        given = _from_file(config)
    for path, value in {**_from_environment(given), **(overrides or {})}.items():
        with suppress(InputError):
            _put(given, path, value)
    alerts = given["alerts"] if isinstance(given.get("alerts"), dict) else {}
    urls = alerts.get("urls") or []
    parts = {"db": given.get("db"), "alerts.urls": [urls] if isinstance(urls, str) else urls}
    parts |= {"alerts.mail": alerts.get("mail")}
    if isinstance(report := given.get("report"), dict):
        parts["report.language"] = report.get("language")
    usable: dict[str, Any] = {}
    for path, value in parts.items():
        alone: dict[str, Any] = {}
        _put(alone, path, value)
        with suppress(ValidationError):
            Settings.model_validate(alone)
            _put(usable, path, value)
    return Settings.model_validate(usable)


def settings_file(config: Path | None) -> Path:
    return Path(config or os.environ.get(_CONFIG_VARIABLE) or DEFAULT_FILE)


def text_of(path: Path) -> str:
    try:
        content = path.read_bytes()
        return content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except OSError as error:
        raise InputError(f"Cannot read the settings file {path}: {error.strerror}.") from error
    except UnicodeDecodeError:
        raise InputError(f"The settings file {path} is not UTF-8. Save it again as UTF-8.") from None


def _from_file(config: Path | None) -> dict[str, Any]:
    path = settings_file(config)
    if not (config or os.environ.get(_CONFIG_VARIABLE) or path.exists()):
        return {}
    try:
        given = tomllib.loads(text_of(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"The settings file {path} is not valid TOML: {error}.") from None
    # Paths in the file start at the file, so that it means the same from any folder.
    for setting in _PATHS:
        section, _, name = setting.rpartition(".")
        table = given.get(section) if section else given
        if isinstance(table, dict) and isinstance(table.get(name), str):
            table[name] = path.parent / Path(table[name]).expanduser()
    for source in _entries(given, "sources"):
        source["folder"] = path.parent
    return given


def _entries(given: Mapping[str, Any], name: str) -> list[dict[str, Any]]:
    """Those of [[input.files]] or [[input.sources]], as yet unchecked."""
    entries = given["input"].get(name) if isinstance(given.get("input"), dict) else None
    return [entry for entry in entries if isinstance(entry, dict)] if isinstance(entries, list) else []


def _from_environment(given: Mapping[str, Any]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    others = {
        _CONFIG_VARIABLE,
        *(variable_named(str(entry.get("url"))) for entry in _entries(given, "sources")),
    }
    for variable, value in os.environ.items():
        if not variable.startswith(_PREFIX) or variable in others or not value.strip():
            continue
        if variable == _URLS_VARIABLE:
            # A comma inside a URL, as between two recipients, does not start another.
            found["alerts.urls"] = re.split(r"[\s,]+(?=[A-Za-z][\w+.-]*://)", value.strip(" ,\n"))
        else:
            found[variable.removeprefix(_PREFIX).lower().replace("__", ".")] = value
    return found


def _overrule_file_entries(given: dict[str, Any]) -> None:
    """A variable beats [[input.files]] as it does the rest of the settings file."""
    for path in _from_environment(given):
        for entry in (
            _entries(given, "files") + _entries(given, "sources") if path.startswith("input.") else ()
        ):
            entry.pop(path.removeprefix("input."), None)


def _put(table: dict[str, Any], path: str, value: Any) -> None:
    *sections, name = path.split(".")
    for section in sections:
        table = table.setdefault(section, {})
        if not isinstance(table, dict):
            raise InputError(f"The setting {section} must be a table, written [{section}].")
    before = table.get(name)
    table[name] = before | value if isinstance(before, dict) and isinstance(value, dict) else value


def _explain(problem: ErrorDetails) -> str:
    where = [str(part) for part in problem["loc"]]
    name = ".".join(where)
    if problem["type"] == "extra_forbidden":
        return f"  {name}: unknown setting. {_suggest(where)}"
    reason = problem["msg"].removeprefix("Value error, ")
    if not name:
        return f"  {reason}."
    if (
        {"alerts", "password", "url"} & {*where}
        or isinstance(problem["input"], dict)
        or where[-1] == "sources"
    ):
        return f"  {name}: {reason}."
    return f"  {name} = {problem['input']!r}: {reason}."


def _suggest(where: list[str]) -> str:
    known = _setting_paths(Settings, where[1] if where[0] == "types" else "NAME")
    where = [
        part for at, part in enumerate(where) if where[:at] not in (["input", "files"], ["input", "sources"])
    ]
    siblings = [path for path in known if path[:-1] == tuple(where[:-1])]
    for candidates in (siblings, known):
        by_name = {path[-1]: ".".join(path) for path in reversed(candidates)}
        if close := difflib.get_close_matches(where[-1], by_name, n=1, cutoff=0.7):
            return f"Did you mean {by_name[close[0]]}?"
    return f"Known here: {', '.join(path[-1] for path in siblings)}."


def _setting_paths(model: type[BaseModel], type_name: str) -> list[tuple[str, ...]]:
    paths: list[tuple[str, ...]] = []
    for name, field in model.model_fields.items():
        paths.append((name,))
        prefix = (name, type_name) if get_origin(field.annotation) is dict else (name,)
        for inner in (field.annotation, *get_args(field.annotation)):
            if isinstance(inner, type) and issubclass(inner, BaseModel):
                paths += [prefix + path for path in _setting_paths(inner, type_name)]
    return paths
