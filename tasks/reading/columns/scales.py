"""A header is understood whole or not at all: a multiple or a unit that cannot be applied is a question."""

import re

from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.common.notes import quoted
from fleetrel.tasks.reading.findings import RefusalError, Remedy, doubts, notes
from fleetrel.tasks.reading.lexicon.headers import split_header
from fleetrel.tasks.reading.lexicon.measures import Measure, is_measure, read_measure
from fleetrel.tasks.reading.rows.cells import Cells

_EXAMPLES = {
    "hours": "Hours (thousands)",
    "reading": "Odometer (thousand km)",
    "mtbf": "MTBF (thousand h)",
    "rate": "Rate per 100,000 h",
    "failures": "Failures",
}
# Use is seldom counted in these.
_ODD_UNITS = ("seconds", "minutes", "weeks", "months", "years")


def scale_of(cells: Cells, name: str) -> float:
    """What the column's figures are multiplied by, for a header such as "Rate per 100k h"."""
    if name not in _EXAMPLES:
        return 1
    plan, header = cells.plan, cells.stated(name)
    measure = read_measure(header)
    scale = _scale(name, measure)
    if scale is None:
        raise InputError(
            f"{plan.grid.name}: the header {quoted(header)} states a multiple that cannot be applied to "
            f"{name}. Convert the figures and head them {quoted(name)}, or write the header like "
            f"{quoted(_EXAMPLES[name])}. If it is not that column, name another with --column {name}=HEADER."
        )
    if name in ("rate", "mtbf"):
        _compare_units(cells, name, measure.unit)
    if scale != 1:
        cells.decisions.setdefault("scales", {})[name] = scale
        cells.assume(notes.scaled(header, scale))
    qualifier = cells.units.get(plan.places[name]) or split_header(header)[1]
    is_odd_use = name == "hours" and (measure.unit in _ODD_UNITS or measure.is_per)
    if not plan.is_named(name) and (is_odd_use or not is_measure(qualifier)):
        cells.doubt(
            [plan.places[name]], doubts.unread_header(header, name, qualifier.strip(" ,()[]") or header)
        )
    return scale


def _scale(name: str, measure: Measure) -> float | None:
    if measure.unclear or not measure.has_multiple:
        return None if measure.unclear else 1
    if name == "rate":
        # Failures in 1000 hours, or in units of 10^-3. "Per 10^-3 hours" is neither.
        if measure.multiple < 1:
            return None if measure.is_per else measure.multiple
        return 1 / measure.multiple
    return None if name == "failures" or measure.is_per or measure.multiple < 1 else measure.multiple


def _compare_units(cells: Cells, name: str, unit: str | None) -> None:
    """A rate must be in the unit of the use that it is applied to."""
    plan, header = cells.plan, cells.plan.header(name)
    # Under the bare name `hours` is any measure of use.
    use = cells.stated("hours") if "hours" in plan.places else "hours"
    use_unit = (
        read_measure(re.split("(?i)(?<![a-z])per(?![a-z])|/", use)[0]).unit
        if use.casefold() != "hours"
        else None
    )
    if unit in (None, use_unit or "hours"):
        return
    without, named = (Remedy.mapping(**{name: own}) for own in ("", header))
    remedy = f"Convert it to the unit of use, or leave it out with {without}."
    if use_unit:
        raise RefusalError(
            f"{plan.grid.name}: {quoted(header)} is in {unit}, and {quoted(use)} is not. {remedy}", without
        )
    if unit in _ODD_UNITS and not plan.is_named(name):
        raise RefusalError(
            f"{plan.grid.name}: {quoted(header)} is in {unit}. {remedy} Only if use is counted in {unit} "
            f"too, add {named}.",
            without,
            named,
        )
    cells.assume(notes.right_only_in(header, unit))
