"""Writing how a file is read into fleetrel.toml. The user's comments and order are kept."""

import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.items import Array

from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.common.files import drafting
from fleetrel.tasks.settings.sources import text_of


def save_entry(path: Path, list_name: str, key: tuple[str, str], settings: Mapping[str, Any]) -> str:
    """Adds the settings to the entry of [[input.files]] or [[input.sources]] that has `key`, or to a new one.

    Returns them as TOML.
    """
    text = text_of(path) if path.exists() else ""
    document = tomlkit.parse(text.replace("\r\n", "\n"))
    entries = document.get("input", {}).get(list_name)
    entry = next((own for own in reversed(entries or []) if own.get(key[0]) == key[1]), None)
    shown = tomlkit.table()
    _merge(shown, {key[0]: key[1], **settings})
    lines = f"[[input.{list_name}]]\n{tomlkit.dumps(shown)}"
    if entry is not None:
        _merge(entry, settings)
    elif isinstance(entries, Array):
        _merge(entry := tomlkit.inline_table(), {key[0]: key[1], **settings})
        entries.append(entry)
    # A new entry goes last, where it beats the others and parts no comment from its setting.
    saved = (
        tomlkit.dumps(document)
        if entry is not None
        else f"{tomlkit.dumps(document).rstrip()}\n\n{lines}".lstrip()
    )
    try:
        tomlkit.parse(saved)
    except ValueError:
        raise InputError(
            f"An entry cannot be added to {path} as it is laid out. Add this yourself:\n{lines}"
        ) from None
    with drafting(path.resolve()) as draft:
        draft.touch()
        # The file may hold passwords, and be readable by its owner alone.
        if path.exists():
            shutil.copymode(path, draft)
        draft.write_text(saved, encoding="utf-8", newline="\r\n" if "\r\n" in text else "\n")
    return lines


def _merge(entry: Any, settings: Mapping[str, Any]) -> None:
    for name, value in settings.items():
        if isinstance(value, Mapping):
            _merge(entry.setdefault(name, tomlkit.inline_table()), value)
        elif entry.get(name) != value:
            entry[name] = value
