"""What the steps of reading a fleet share: the connection, the period, and the notes gathered so far."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple

import pandas as pd

from fleetrel.tasks.common.calendar import HALF_YEARS, Calendar
from fleetrel.tasks.common.database import Connection
from fleetrel.tasks.common.notes import NOTES_OF_A_KIND, DataNote, bounded
from fleetrel.tasks.common.sentences import Sentence
from fleetrel.tasks.common.units import HOURS, Unit
from fleetrel.tasks.fleet.repairs import LIKELIEST, Assumptions, Repair

LOAD_NAME = "file || coalesce(' [' || sheet || ']', '')"


class _Terms(NamedTuple):
    """The first argument of each macro in words/data.txt.j2."""

    use: str
    period: str
    months: int
    label: Callable[[int], str]


def lacks_column(name: str) -> str:
    """SQL for whether a row's file has no such column."""
    return f"load_id IN (SELECT load_id FROM loads WHERE '{name}' NOT IN columns)"


@dataclass
class Query:
    connection: Connection
    period: int
    calendar: Calendar = HALF_YEARS
    unit: Unit = HOURS
    notes: list[DataNote] = field(default_factory=list)
    # The types whose use is in cycles or days, where that of the fleet is not.
    measures: dict[str, str] = field(default_factory=dict)
    assuming: Assumptions = LIKELIEST
    repairs: list[Repair] = field(default_factory=list)

    @property
    def end(self) -> date:
        """The last day under review."""
        return self.calendar.last_day(self.period)

    def all(self, query: str) -> list[tuple[Any, ...]]:
        return self.connection.execute(query).fetchall()

    def frame(self, query: str) -> pd.DataFrame:
        return self.connection.execute(query).df()

    def table(self, name: str, query: str) -> int:
        """Makes a temporary table, and returns its number of rows."""
        return int(self.all(f"CREATE OR REPLACE TEMP TABLE {name} AS {query}")[0][0])

    def store(self, name: str, frame: pd.DataFrame, columns: dict[str, str]) -> None:
        """Makes a temporary table of the frame's columns, under these names and SQL types."""
        self.all(f"CREATE OR REPLACE TEMP TABLE {name} ({', '.join(map(' '.join, columns.items()))})")
        if len(frame):
            self.connection.register("frame", frame)
            self.all(f"INSERT INTO {name} FROM frame")
            self.connection.unregister("frame")

    def view(self, name: str, query: str) -> None:
        self.connection.execute(f"CREATE OR REPLACE TEMP VIEW {name} AS {query}")

    def say(self, macro: str, *values: object, of_type: str | None = None) -> Sentence:
        use, calendar = self.measures.get(of_type or "", self.unit.label), self.calendar
        return Sentence(
            f"data.{macro}", (_Terms(use, calendar.name, calendar.months, calendar.label), *values)
        )

    def about(self, kind: str, name: str | None, period: int | None, sentence: Sentence) -> DataNote:
        label = None if period is None else self.calendar.label(int(period))
        said = Sentence("data.about", (name, label, sentence)) if name or label else sentence
        return DataNote(kind, said, name, label)

    def note(self, kind: str, macro: str, *values: object, period: int | None = None) -> None:
        label = None if period is None else self.calendar.label(period)
        self.notes.append(DataNote(kind, self.say(macro, *values), None, label))

    def note_each(self, kind: str, macro: str, query: str) -> None:
        """A note for each row, latest first. A row is a type, a period, and what the macro takes."""
        rows, total = self.first_rows(query)
        notes = (
            self.about(kind, name, period, self.say(macro, *rest, of_type=name))
            for name, period, *rest in rows
        )
        self.notes += bounded(notes, total)

    def first_rows(self, query: str) -> tuple[list[tuple[Any, ...]], int]:
        """As many as get a note of their own, and the number of all."""
        total = self.table("noted", query)
        listed = f"FROM noted ORDER BY #2 DESC, #1, COLUMNS(*) LIMIT {NOTES_OF_A_KIND}"
        return self.all(listed) if total else [], total


def gather_inputs(query: Query) -> None:
    """Makes the table `inputs`: the loads in force, less those that are wholly of a later time."""
    query.table(
        "inputs",
        f"SELECT *, {LOAD_NAME} AS name FROM loads_in_force "
        f"WHERE coalesce(least(first_date, covers_from) <= DATE '{query.end}', true)",
    )
