"""What a user or the schedule asks of a review, checked before any work starts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fleetrel.tasks.alerts.channels import open_channels
from fleetrel.tasks.common.calendar import Calendar
from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.settings.model import Settings
from fleetrel.tasks.settings.sources import load_settings


@dataclass(frozen=True)
class Request:
    settings: Settings
    files: list[Path]
    reads_inbox: bool
    period: int | None
    types: list[str]
    out: Path | None
    wants_report: bool
    is_trial: bool
    notifies: bool
    # The names of the databases to pull. A run that reads the inbox pulls them all.
    sources: tuple[str, ...] = ()


def make_request(
    *,
    files: Sequence[str] = (),
    inbox: bool = False,
    period: str | None = None,
    types: Sequence[str] = (),
    out: str | None = None,
    report: bool = True,
    notify: bool | None = None,
    config: str | None = None,
    settings: Mapping[str, Any] | None = None,
    sources: Sequence[str] = (),
) -> Request:
    """`settings` override the file's. If they change a test this is a trial, unless `notify` is True."""
    if any(name.split(".")[0] == "alerts" and name != "alerts.retry_seconds" for name in settings or ()):
        raise InputError(
            "Prefect stores parameters. Give channels in the settings file or FLEETREL_ALERT_URLS."
        )
    if any(name.split(".")[:2] == ["input", "sources"] for name in settings or ()):
        raise InputError("Prefect stores parameters. Give [[input.sources]] in the settings file.")
    file = Path(config) if config else None
    if period is not None:
        settings = {"period_length": Calendar.implied_by(period).name, **(settings or {})}
    usual, chosen = load_settings(file), load_settings(file, settings)
    # Types can be left out of what is already stored.
    named = [chosen.input.source_named(name) for name in dict.fromkeys(sources)]
    reads = files or inbox or sources
    if idle := [name for name in chosen.input.flags if name != "exclude_types" and not reads]:
        raise InputError(
            f"The flags for reading files ({', '.join(idle)}) have no effect, since no file is given. "
            "Name the files, and they will be read again with these flags."
        )
    is_trial = not notify and any(
        chosen.criteria_for(name) != usual.criteria_for(name) for name in ("", *usual.types, *chosen.types)
    )
    notifies = notify is not False and not is_trial
    if notifies:
        open_channels(chosen.alerts)
    if report and chosen.report.template and not chosen.report.template.exists():
        raise InputError(f"The template {chosen.report.template} does not exist.")
    if out and Path(out).is_file():
        raise InputError(f"--out takes a folder, and {out} is a file.")
    return Request(
        settings=chosen,
        files=[Path(name) for name in files],
        reads_inbox=inbox,
        period=None if period is None else chosen.calendar.parse(period),
        types=list(types),
        out=Path(out) if out else None,
        wants_report=report,
        is_trial=is_trial,
        notifies=notifies,
        sources=tuple(source.name for source in (chosen.input.sources if inbox else named)),
    )
