import codecs
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, PrivateAttr, ValidationInfo, field_validator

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
        None, description="Read every table as records, usage, failures, types, lifetimes or snapshots."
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

    match: str = Field(min_length=1)


class InputSettings(_Reading):
    """The [input] table: how files are read."""

    files: list[FileSettings] = Field([])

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
