"""The columns that follow parts on and off units: what a row did, and the figures that go with it."""

import pandas as pd

from fleetrel.tasks.common import kinds
from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.common.notes import quoted
from fleetrel.tasks.reading.columns.numbers import read_number
from fleetrel.tasks.reading.rows.cells import Cells
from fleetrel.tasks.reading.rows.labels import label
from fleetrel.tasks.reading.words.choices import CHOICES
from fleetrel.tasks.reading.words.measures import read_measure
from fleetrel.tasks.reading.words.vocabulary import as_word, is_blank
from fleetrel.tasks.settings.input import InputSettings

_MINUTES = {"seconds": 1 / 60, "hours": 60, "days": 1440}


def read_choice(cells: Cells, name: str) -> str:
    """SQL for the column `action` or `measure`, in the store's words."""
    column, (read, remedy) = cells.column(name), CHOICES[name]
    words = {text: as_word(text) for (text,) in cells.all(f"FROM {cells.distinct(column)}") if text}
    known = {text: read(word) or "?" for text, word in words.items() if not is_blank(word)}
    meanings = pd.DataFrame({"text": list(known), "meaning": list(known.values())}, dtype=object)
    table = cells.look_up(name, column, meanings)
    cells.reject(name, f"{column} IN (SELECT text FROM {table} WHERE meaning::VARCHAR = '?')", remedy)
    return f"{table}.meaning::VARCHAR"


def name_installed_types(cells: Cells) -> None:
    """A row in which nothing came off is an installation, of the type that went on."""
    if cells.layout.kind is not kinds.FAILURES or not {"type", "type_on"} <= cells.layout.places.keys():
        return
    off, on = cells.column("type"), cells.column("type_on")
    if cells.any(is_bare := f"{label(off)} IS NULL AND {label(on)} IS NOT NULL"):
        cells.connection.execute(f"CREATE OR REPLACE TABLE only_on AS SELECT row FROM cells WHERE {is_bare}")
        cells.derive("type", f"coalesce({label(off)}, {on})")
        cells.decisions["only_on"] = True


def action_of(cells: Cells, columns: dict[str, str]) -> str:
    """SQL for whether a row of a log is an 'install' or a 'remove'."""
    stated = f"coalesce({columns['action']}, 'remove')"
    return f"if(row IN (FROM only_on), 'install', {stated})" if "only_on" in cells.decisions else stated


def read_detail(cells: Cells, name: str, input: InputSettings) -> str:
    """A figure such as a cost. No count rests on it, so a cell that cannot be read does not stop the load."""
    header = cells.layout.header(name)
    try:
        value = read_number(cells, name, input)
    except InputError as question:
        if cells.layout.headers.mapped(name, cells.layout.kind):
            raise
        cells.note("unused_column", f"{quoted(header)} went unused. {question}")
        value = "NULL::DOUBLE"
    cells.connection.execute(
        f"CREATE OR REPLACE TABLE unread_{name} AS SELECT row FROM problems WHERE header = ?", [header]
    )
    if rows := cells.rows_where(f"row IN (FROM unread_{name})"):
        cells.connection.execute("DELETE FROM problems WHERE header = ?", [header])
        cells.assume(f"{quoted(header)} is not a figure of 0 or more in {rows}, and is taken as blank there.")
        value = f"CASE WHEN row NOT IN (FROM unread_{name}) THEN {value} END"
    if name == "delay" and (minutes := _MINUTES.get(read_measure(cells.stated(name)).unit or "")):
        return f"({value}) * {minutes}"
    return value
