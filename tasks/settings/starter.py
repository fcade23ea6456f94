"""What `init` writes: every setting with its default and meaning, and the header of each kind of table."""

import json
from importlib.resources import files
from pathlib import Path

from pydantic import BaseModel

from fleetrel.tasks.common.files import write_whole
from fleetrel.tasks.common.kinds import BLANK_HEADERS
from fleetrel.tasks.common.rendering import render
from fleetrel.tasks.settings.model import Settings
from fleetrel.tasks.settings.sources import DEFAULT_FILE


def write_starter(folder: Path, *, with_example: bool = False) -> dict[Path, bool]:
    """Whether each file was written. One that exists is left alone."""
    tables = _example_exports() if with_example else _blank_tables()
    contents = {folder / DEFAULT_FILE: settings_text()} | {
        folder / name: text for name, text in tables.items()
    }
    written = {path: not path.exists() for path in contents}
    for path, content in contents.items():
        if written[path]:
            write_whole(path, content.encode())
    return written


def _blank_tables() -> dict[str, str]:
    return {f"tables/{kind}.csv": ",".join(header) + "\n" for kind, header in BLANK_HEADERS.items()}


def _example_exports() -> dict[str, str]:
    examples = Path(str(files("fleetrel.examples")))
    paths = (path for fleet in ("fleet", "freighters") for path in sorted((examples / fleet).glob("*.csv")))
    return {f"exports/{path.name}": path.read_text(encoding="utf-8") for path in paths}


def settings_text() -> str:
    defaults = Settings()
    tables = {"": _lines(defaults)} | {
        name: _lines(table) for name, table in defaults if isinstance(table, BaseModel)
    }
    return render("fleetrel.toml.txt.j2", {"tables": tables})


def _lines(table: BaseModel) -> list[tuple[str, str | None, str]]:
    """Name, default as TOML (None where there is none) and meaning."""
    values = table.model_dump(mode="json")
    return [
        (name, None if values[name] is None else json.dumps(values[name]), field.description)
        for name, field in type(table).model_fields.items()
        if field.description
    ]
