"""Figures that only ever grow are a meter's readings or running totals, and must not be summed as use."""

from fleetrel.tasks.common import kinds
from fleetrel.tasks.reading.findings import RefusalError, Remedy, doubts, notes
from fleetrel.tasks.reading.formats import limits
from fleetrel.tasks.reading.lexicon.headers import hints
from fleetrel.tasks.reading.planning.growth import Growth
from fleetrel.tasks.reading.rows.cells import Cells


def _growth_of(cells: Cells, name: str) -> Growth:
    """From date to date, within each unit and type, or in a log within each type."""
    is_log = not cells.plan.has("period")
    key = ", ".join(filter(cells.plan.has, ("type",) if is_log else ("unit", "type"))) or "true"
    figures = cells.connection.execute(
        f"SELECT hash({key}) AS key, {'date' if is_log else 'start'} AS day, {name} FROM parsed "
        f"WHERE {name} > 0 LIMIT {limits.INSPECTED_ROWS}"
    )
    return Growth.of(*figures.fetchnumpy().values())


def question_growing_figures(cells: Cells) -> None:
    plan, places = cells.plan, cells.plan.places
    if cells.input.has_no("reading"):
        return
    if {"hours", "period"} <= places.keys():
        _question_use(cells)
    name = {kinds.RECORDS: "failures", kinds.FAILURES: "count"}.get(plan.kind)
    if name and name in places and not (counts := _growth_of(cells, name)).falls:
        # A type that is getting worse has rising counts too, but not from each entry of a log to the next.
        is_running = counts.is_beyond_chance if name == "failures" else counts.rises > 2
        if is_running:
            cells.doubt([places[name]], doubts.growing_failures(plan.header(name)))


def _question_use(cells: Cells) -> None:
    plan, place = cells.plan, cells.plan.places["hours"]
    growth, header, is_by_unit = _growth_of(cells, "hours"), plan.header("hours"), "unit" in plan.places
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
