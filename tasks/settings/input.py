import codecs
import re
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any, Literal, Self
from zoneinfo import available_timezones

from pydantic import Field, PrivateAttr, SecretStr, ValidationInfo, field_validator, model_validator

from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.common.kinds import COLUMN_NAMES, KindName
from fleetrel.tasks.common.spans import parse_range
from fleetrel.tasks.settings.conditions import Condition, parse_condition
from fleetrel.tasks.settings.file_names import FROM_NAME, matches, period_in_name
from fleetrel.tasks.settings.section import Section


class _Reading(Section):
    columns: dict[str, str | list[str]] = Field(
        {}, description='Headers of your own, such as { type = "Car Class", hours = ["Miles", "Km"] }.'
    )
    kind: KindName | None = Field(
        None,
        description="Read every table as records, usage, failures, types, lifetimes, snapshots or fitted.",
    )
    sheets: list[str] = Field([], description="Read only these sheets of a workbook.")
    encoding: str | None = Field(None, description="The code page of text that is not Unicode: cp1251.")
    decimal: Literal["point", "comma"] | None = Field(
        None, description="The decimal mark, where a file leaves it open: point or comma."
    )
    date_order: Literal["day-first", "month-first"] | None = Field(
        None, description="How to read 01/07/2005, where a file leaves it open: day-first or month-first."
    )
    swapped_dates: bool = Field(
        False, description="Swap back the days and months that a spreadsheet swapped."
    )
    where: list[str] = Field(
        [], description='Keep only the rows that meet all of these: ["Work=Corrective"].'
    )
    exclude_types: list[str] = Field([], description="Types to leave out, such as subtotals.")
    failed_values: list[str] = Field([], description="The words in the failed column that mean a failure.")
    accept: list[str] = Field([], description="Headers whose reading is right, and need not be questioned.")
    covers: str | None = Field(None, description="The time that a failure log covers: 2004-H1..2005-H2.")
    file_period: str | None = Field(
        None, description="The period of a table that has no column for it: 2025-H2, or name for its file's."
    )
    as_of: str | None = Field(
        None, description="The day of an installed list or of lifetimes: 2025-11-30, or name."
    )
    open_end: Literal["working", "failed"] | None = Field(
        None, description="What a blank age_upper means, where a file leaves it open: working or failed."
    )
    negative_suspensions: bool = Field(
        False, description="A negative age is that of an item that has not failed."
    )
    skip_bad_rows: bool = Field(False, description="Load the good rows of a file that has malformed ones.")
    replace: bool | None = Field(
        None, description="An export is the whole truth for its time: earlier rows that it lacks are dropped."
    )

    @property
    def conditions(self) -> list[Condition]:
        return [parse_condition(text) for text in self.where]

    def headers_for(self, name: str) -> list[str]:
        """The user's headers for a column. An empty one says that the table has no such column."""
        headers = self.columns.get(name, [])
        return [headers] if isinstance(headers, str) else headers

    def has_no(self, name: str) -> bool:
        return "" in self.headers_for(name)

    @field_validator("where")
    @classmethod
    def _readable_conditions(cls, texts: list[str]) -> list[str]:
        return [parse_condition(text).text for text in texts]

    @field_validator("columns")
    @classmethod
    def _known_columns(cls, columns: dict[str, str | list[str]]) -> dict[str, str | list[str]]:
        named = {name.strip().lower(): header for name, header in columns.items()}
        if unknown := [name for name in named if name not in COLUMN_NAMES]:
            raise ValueError(
                f"no table has a column {unknown[0]!r}. Write NAME=HEADER, with your file's header last "
                f"and NAME one of {', '.join(COLUMN_NAMES)}"
            )
        return named

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        if name is None:
            return None
        try:
            "a".encode(name)
        except (LookupError, ValueError):
            raise ValueError("this is not an encoding; write one like cp1251 or cp1252") from None
        return codecs.lookup(name).name

    @field_validator("covers", "file_period", "as_of", mode="before")
    @classmethod
    def _as_text(cls, given: object) -> object:
        """TOML reads 2025 as a number, and 2025-11-30 as a date."""
        return str(given) if isinstance(given, int | date) else given

    @field_validator("file_period", "as_of")
    @classmethod
    def _one_span(cls, text: str | None, info: ValidationInfo) -> str | None:
        if text is None or text == FROM_NAME:
            return text
        example = "one date, like 2025-11-30" if info.field_name == "as_of" else "one period, like 2025-H2"
        with suppress(InputError):
            if ".." not in text:
                last_day = parse_range(text)[1]
                return str(last_day) if info.field_name == "as_of" else text
        raise ValueError(f"write {example}, or {FROM_NAME} to take it from each file's name")

    @field_validator("covers")
    @classmethod
    def _readable_range(cls, text: str | None) -> str | None:
        if text is not None and text != FROM_NAME:
            parse_range(text)
        return text


class FileSettings(_Reading):
    """An entry of [[input.files]]: how the files that `match` are read."""

    match: str = Field(min_length=1, description="A pattern for the names of the files, such as orders*.csv.")


class SourceSettings(_Reading):
    """An entry of [[input.sources]]: a table or query of a database, and how its rows are read."""

    name: str = Field(pattern=r"^\w[\w .-]{0,99}$", description="What --source and the reports call it.")
    url: SecretStr = Field(description="SQLAlchemy's URL, or the name of a variable that holds it.")
    table: str | None = Field(None, description="The table or view to pull whole, such as maint.removals.")
    query: str | None = Field(None, description="A SELECT to pull instead of a table.")
    timezone: str | None = Field(
        None, description="The zone in which a moment falls on a day. By default the database's own."
    )
    timeout_seconds: float = Field(600, gt=0, le=86_400, description="How long the database may be silent.")
    folder: Path = Field(Path(), exclude=True)

    @property
    def variable(self) -> str | None:
        return variable_named(self.url.get_secret_value())

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        if name is not None and name not in available_timezones():
            raise ValueError("this is not a time zone; write one like Europe/Kyiv")
        return name

    @model_validator(mode="after")
    def _one_way_to_rows(self) -> Self:
        if bool(self.table) == bool(self.query):
            raise ValueError(f"give the source {self.name} either a table or a query")
        return self


def variable_named(url: str) -> str | None:
    """The variable that a source's `url` names, if that is not the address itself."""
    found = re.fullmatch(r"\$?([A-Za-z_]\w*)|\$\{(\w+)\}", url.strip())
    return found and (found[1] or found[2])


class InputSettings(_Reading):
    """The [input] table: how files are read."""

    files: list[FileSettings] = Field([])
    # They hold passwords, so they are in no dump of the settings.
    sources: list[SourceSettings] = Field([], exclude=True)

    _flags: dict[str, Any] = PrivateAttr({})

    @property
    def flags(self) -> dict[str, Any]:
        """The settings that came with the command. Unlike those of a file, they are meant for its files."""
        return {name: self._flags[name] if name == "columns" else getattr(self, name) for name in self._flags}

    def mark_as_flags(self, flags: dict[str, Any]) -> None:
        self._flags = {name: value for name, value in flags.items() if value}

    def without_flag(self, name: str) -> "InputSettings":
        """The same settings, for a step on which this flag need have no effect."""
        copy = self.model_copy()
        copy.mark_as_flags(self._flags | {name: None})
        return copy

    def is_from_flag(self, name: str) -> bool:
        """Whether the mapping of this column came with the command."""
        return any(given.strip().lower() == name for given in self._flags.get("columns", ()))

    @field_validator("sources")
    @classmethod
    def _distinct_names(cls, sources: list[SourceSettings]) -> list[SourceSettings]:
        names = [source.name for source in sources]
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"two sources are named {twice[0]}")
        return sources

    def source_named(self, name: str) -> SourceSettings:
        for source in self.sources:
            if source.name == name:
                return source
        known = ", ".join(source.name for source in self.sources)
        hint = f"Choose from {known}." if known else "Describe it under [[input.sources]] in fleetrel.toml."
        # What was typed may be an address, with its password.
        raise InputError(f"There is no source {'of that name' if ':' in name else repr(name)}. {hint}")

    def for_source(self, source: SourceSettings) -> Self:
        """Settings under which the source's own are those of the file that it is pulled into."""
        own = source.model_dump(include=set(_Reading.model_fields), exclude_unset=True)
        return self.model_copy(update={"files": [FileSettings(match=source.name, **own)], "sources": []})

    def entries_for(self, path: Path) -> list[FileSettings]:
        return [entry for entry in self.files if matches(entry.match, path)]

    def for_file(self, path: Path) -> Self:
        """Each entry that matches beats those before it. Flags beat them all, but add to their lists."""
        own = self.model_dump(exclude={"files"})
        for entry in self.entries_for(path):
            given = entry.model_dump(exclude_unset=True, exclude={"match"})
            own |= given | {"columns": own["columns"] | entry.columns}
            for name in given.keys() & self._flags.keys():
                flagged = getattr(self, name)
                if name == "columns":
                    for column in filter(self.is_from_flag, entry.columns):
                        own[name][column] = self.headers_for(column) + entry.headers_for(column)
                else:
                    own[name] = (
                        list(dict.fromkeys(flagged + given[name])) if isinstance(flagged, list) else flagged
                    )
        for name in ("covers", "file_period", "as_of"):
            if own[name] == FROM_NAME:
                own[name] = period_in_name(path)
                if own[name] is None:
                    raise InputError(
                        f"{path.name}: {name} is to be taken from the file's name, which has no single "
                        "period or date in it. Rename the file, with one like 2025-H2."
                    )
        settings = self.model_validate(own)
        settings.mark_as_flags(self._flags)
        return settings
