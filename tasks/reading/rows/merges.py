"""Rows of a workbook whose cells are merged with those above."""

from fleetrel.tasks.common import kinds
from fleetrel.tasks.reading.formats.grid import MERGED, Row
from fleetrel.tasks.reading.lexicon.headers import hints
from fleetrel.tasks.reading.planning.plan import Plan


def carries_on(row: Row, plan: Plan) -> bool:
    """Whether the row only carries on the record above: nothing in it tells the two apart."""
    headers = plan.headers
    merged = {place for place, cell in enumerate(row.cells) if cell[:1] == MERGED}
    own = {place for place, cell in enumerate(row.cells[: len(headers)]) if cell.strip()} - merged
    telling = [name for name in plan.places if kinds.CONTENT[name] != "text" or name == "year"]
    if any(own.intersection(plan.columns_of(name)) for name in telling):
        return False
    forms = (form for form in plan.kind.forms if form and plan.places.keys() >= set(form))
    needed = [{place for name in form for place in plan.columns_of(name)} for form in forms]
    # A type and a date alone may head a group of records, so then only running text carries one on.
    is_prose = all(hints(headers[p], "description") or len(row.cells[p].split()) > 2 for p in own)
    return any(merged > places or (merged == places and is_prose) for places in needed)


def shared_amounts(row: Row, plan: Plan) -> set[int]:
    """The columns in which the row's amount is merged with that of the row above."""
    summed = {plan.places.get(name) for name in ("hours", "failures", "count")}
    return {
        place for place, cell in enumerate(row.cells) if place in summed and cell[:1] == MERGED and cell[1:]
    }


def unmerged(row: Row, plan: Plan) -> list[str]:
    """A merged amount belongs to the first of its rows; the others add nothing."""
    shared = shared_amounts(row, plan)
    return [
        "0" if place in shared else cell.lstrip(MERGED).replace("\r", " ")
        for place, cell in enumerate(row.cells)
    ]
