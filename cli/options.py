"""Flags that several commands share, and how flags become settings."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fleetrel.tasks.settings.model import Settings

_SETTING = "setting:"


def add_setting(parser: argparse._ActionsContainer, flag: str, setting: str, **details: Any) -> None:
    """A flag that overrides a setting, named by its path in the file, such as `life.confidence`."""
    if details.get("action", "store") in ("store", "append") and "choices" not in details:
        details.setdefault("metavar", setting.rpartition(".")[2].upper())
    parser.add_argument(flag, dest=_SETTING + setting, default=argparse.SUPPRESS, **details)


def add_config(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--config", type=Path, metavar="PATH", help="settings file (default fleetrel.toml)")


def add_store(parser: argparse.ArgumentParser) -> None:
    add_config(parser)
    add_setting(parser, "--db", "db", metavar="PATH", help="the store (default fleetrel.duckdb)")


def add_age_since(parser: argparse._ActionsContainer) -> None:
    add_setting(
        parser,
        "--age-since",
        "age_since",
        choices=("installation", "overhaul", "new"),
        help="which of the ages in removals and installed lists to go by (default: the first stated)",
    )


def setting_of(destination: str) -> str | None:
    """The path of the setting that a flag with this `dest` overrides."""
    return destination.removeprefix(_SETTING) if destination.startswith(_SETTING) else None


def overrides_from(arguments: argparse.Namespace) -> dict[str, Any]:
    return {setting: value for name, value in vars(arguments).items() if (setting := setting_of(name))}


def settings_from(arguments: argparse.Namespace) -> "Settings":
    from fleetrel.tasks.settings.sources import load_settings

    return load_settings(arguments.config, overrides_from(arguments))
