"""The events behind an alert, on the type's page."""

from fleetrel.tasks.analyses.causes.growth import Causes, Event
from fleetrel.tasks.analyses.results import TypeResult
from fleetrel.tasks.analyses.scope import Scope, View
from fleetrel.tasks.common.blocks import Cell, Column, Name, Paragraph, Row, Section, Table
from fleetrel.tasks.common.sentences import Sentence, Sentences

_EVENTS_ON_PAPER = 30

_say, _terms = Sentences("causes"), Sentences("terms")
_HEADS = {
    "unit": _terms.fleet_unit(),
    "serial": _terms.serial(),
    "mode": _say.mode_head(),
    "description": _say.description_head(),
}


def _type_blocks(result: TypeResult, scope: Scope) -> list[Section]:
    if not (found := result.causes):
        return []
    grown = [_say.grown(one, found.basis) for one in found.grown]
    if found.basis and not grown:
        grown = [_say.none_grown(found.basis)]
    title = _say.title(found.since, found.since == scope.period)
    return [Section("causes", title, [Paragraph(*grown), _events_table(found)], place="board")]


def _events_table(found: Causes) -> Table:
    names = [name for name in _HEADS if any(getattr(event, name) for event in found.events)]
    columns = [Column(_terms.date(), "day", key="date"), *(Column(_HEADS[name], key=name) for name in names)]
    rows = [[event.date, *(_cell(event, name) for name in names)] for event in found.events]
    if any(event.count > 1 for event in found.events):
        columns.append(Column(_terms.failures(), "whole", key="count"))
        rows = [[*row, event.count] for row, event in zip(rows, found.events, strict=True)]
    return Table(columns, list(map(Row, rows)), key="events", most_rows=_EVENTS_ON_PAPER)


def _cell(event: Event, name: str) -> Cell:
    text: str | None = getattr(event, name)
    return Name("unit" if name == "unit" else "serial", text) if text and name in ("unit", "serial") else text


def _next_step(result: TypeResult, scope: Scope) -> Sentence | None:
    found = result.causes
    if found and found.burst:
        return _say.ask_about_day(found.burst[0].isoformat())
    return _say.trace(found.leading.cause, found.basis) if found and found.leading else None


VIEW = View(type_blocks=_type_blocks, next_step=_next_step)
