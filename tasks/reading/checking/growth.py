"""Figures that only ever grow are a meter's readings or running totals, and must not be summed as use."""

import numpy as np

from fleetrel.tasks.common import kinds
from fleetrel.tasks.reading.findings import RefusalError, Remedy, doubts, notes
from fleetrel.tasks.reading.formats import limits
from fleetrel.tasks.reading.lexicon.headers import hints
from fleetrel.tasks.reading.planning.growth import Growth
from fleetrel.tasks.reading.rows.cells import Cells


def _growths_of(cells: Cells, name: str) -> list[Growth]:
    """For each file: from date to date, within each unit and type, or in a log within each type."""
    is_log = not cells.plan.has("period")
    key = ", ".join(filter(cells.plan.has, ("type",) if is_log else ("unit", "type"))) or "true"
    figures = cells.connection.execute(
        f"SELECT {cells.file} AS file, hash({key}) AS key, {'date' if is_log else 'start'} AS day, {name} "
        f"FROM parsed WHERE {name} > 0 LIMIT {limits.INSPECTED_ROWS}"
    )
    files, *columns = figures.fetchnumpy().values()
    return [Growth.of(*(column[files == file] for column in columns)) for file in np.unique(files)]


def question_growing_figures(cells: Cells) -> None:
    plan, places = cells.plan, cells.plan.places
    if cells.input.has_no("reading"):
        return
    if {"hours", "period"} <= places.keys():
        for growth in _growths_of(cells, "hours"):
            _question_use(cells, growth)
    name = {kinds.RECORDS: "failures", kinds.FAILURES: "count"}.get(plan.kind)
    if name is None or name not in places:
        return
    for counts in _growths_of(cells, name):
        # A type that is getting worse has rising counts too, but not from each entry of a log to the next.
        is_running = counts.is_beyond_chance if name == "failures" else counts.rises > 2
        if is_running and not counts.falls:
            cells.doubt([places[name]], doubts.growing_failures(plan.header(name)))


def _question_use(cells: Cells, growth: Growth) -> None:
    plan, place = cells.plan, cells.plan.places["hours"]
    header, is_by_unit = plan.header("hours"), "unit" in plan.places
    is_sure = growth.is_beyond_chance or (growth.rises > growth.falls and hints(header, "reading"))
    # A type's hours also grow with its fleet, so they take more to doubt, and are never refused.
    if not (is_sure or (is_by_unit and growth.is_steady)) or cells.is_accepted(place):
        return
    is_summed = not (is_by_unit and is_sure)
    meter, accepting = Remedy.mapping(reading=header), Remedy.of(accept=[header])
    is_usage, by = plan.kind is kinds.USAGE, "unit" if is_by_unit else "type"
    said = doubts.growing_use(header, by, is_summed, is_usage, str(meter))
    said, remedies = notes.both(said, doubts.each_its_own(str(accepting))), [*[meter] * is_usage, accepting]
    if not is_summed:
        raise RefusalError(f"{plan.grid.name}: {said}", *remedies)
    cells.note("assumed", said, *remedies)
