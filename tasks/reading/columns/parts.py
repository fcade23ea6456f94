"""The columns that follow parts on and off units: what a row did, and the figures that go with it."""

from fleetrel.tasks.common import kinds
from fleetrel.tasks.common.database import literal
from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.reading.columns.numbers import read_number
from fleetrel.tasks.reading.findings import notes
from fleetrel.tasks.reading.lexicon.measures import read_measure
from fleetrel.tasks.reading.rows.cells import Cells
from fleetrel.tasks.reading.rows.labels import label

_MINUTES = {"seconds": 1 / 60, "hours": 60, "days": 1440}


def name_installed_types(cells: Cells) -> None:
    """A row in which nothing came off is an installation, of the type that went on."""
    if cells.plan.kind is not kinds.FAILURES or not {"type", "type_on"} <= cells.plan.places.keys():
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


def read_detail(cells: Cells, name: str) -> str:
    """A figure such as a cost. No count rests on it, so a cell that cannot be read does not stop the load."""
    header = cells.plan.header(name)
    try:
        value = read_number(cells, name)
    except InputError:
        if cells.plan.is_named(name):
            raise
        cells.note("unused_column", notes.unreadable_detail(header, name))
        value = "NULL::DOUBLE"
    if rows := cells.rows_where(is_own := f"header = {literal(header)}", "problems"):
        cells.connection.execute(
            f"CREATE OR REPLACE TABLE unread_{name} AS SELECT row FROM problems WHERE {is_own}; "
            f"DELETE FROM problems WHERE {is_own}"
        )
        cells.assume(notes.detail_taken_as_blank(header, rows))
        value = f"CASE WHEN row NOT IN (FROM unread_{name}) THEN {value} END"
    if name == "delay" and (minutes := _MINUTES.get(read_measure(cells.stated(name)).unit or "")):
        return f"({value}) * {minutes}"
    return value
