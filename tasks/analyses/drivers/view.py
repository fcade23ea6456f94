"""The types and groups that hurt most, and the fleet's dispatch reliability."""

from collections.abc import Callable
from functools import partial

from fleetrel.reliability._comparison import Driver
from fleetrel.tasks.analyses.drivers.entry import FleetDrivers
from fleetrel.tasks.analyses.scope import Scope, View
from fleetrel.tasks.common.blocks import (
    Block,
    Cell,
    Column,
    Figure,
    Name,
    Paragraph,
    Row,
    Rows,
    Section,
    Table,
)
from fleetrel.tasks.common.sentences import Sentences

_say, _terms = Sentences("drivers"), Sentences("terms")

_Field = tuple[Column, Callable[[Driver], Cell]]


def answer(found: FleetDrivers, name: Callable[[str], Name], scope: Scope | None = None) -> list[Block]:
    """In a review each type has a small chart, and the board gets the groups if they tell of dispatch."""
    fleet = found.fleet
    has_dispatch = fleet.dispatch_reliability is not None
    summary = Paragraph(
        _say.totals(fleet, found.since, found.period, found.unpriced),
        _say.dispatch(fleet, found.delay_over) if has_dispatch else None,
    )
    notes = [_say.note(found.by, fleet.removals_change is not None)]
    if found.estimated_cost and fleet.cost:
        notes.append(_say.estimated(found.estimated_cost / fleet.cost))
    share: list[_Field] = [(Column(_say.share_head(found.by), "percent"), lambda own: own.share)]
    dispatch: list[_Field] = [
        (Column(_say.delays_head(), "number", 2), lambda own: own.delays_per_100_departures),
        (Column(_say.dispatch_head(), "number"), lambda own: _reliability(own)),
    ]
    last = [
        *share,
        (Column(_say.history_head()), lambda own: scope.spark(scope.by_name[own.name]) if scope else None),
    ]
    types = Table(
        *_cells(found, [own for own in found.types if own.removals or own.delay], name, last),
        key="drivers",
        notes=notes,
    )
    groups = Table(
        *_cells(found, found.groups, partial(Name, "group"), dispatch if has_dispatch else share),
        key="group_drivers",
    )
    by_group = Section("group_drivers", None, [groups], place="board" if has_dispatch else "annex")
    return [summary, types, *[by_group] * bool(found.groups)]


def _reliability(own: Driver) -> Cell:
    return None if own.dispatch_reliability is None else _say.reliability(own.dispatch_reliability)


def _cells(
    found: FleetDrivers, drivers: list[Driver], name: Callable[[str], Name], last: list[_Field]
) -> tuple[list[Column], list[Row]]:
    """Without the columns that nothing is known for."""

    def removals(own: Driver) -> Figure:
        type_name, group = (own.name, None) if name(own.name).kind == "type" else (None, own.name)
        rows = Rows(type=type_name, group=group, since=found.since, period=found.period)
        return Figure(own.removals, "whole", rows=rows)

    def change(burden: str, own: Driver) -> Cell:
        amount = getattr(own, f"{burden}_change")
        return None if amount is None else _say.change(amount)

    columns: list[_Field] = [
        (Column(_terms.group() if drivers is found.groups else _terms.type()), lambda own: name(own.name)),
        (Column(_terms.removals(), "whole"), removals),
        (Column(_say.change_head(), "whole"), partial(change, "removals")),
        (Column(_say.cost_head(), "whole"), lambda own: own.cost),
        (Column(_say.change_head(), "whole"), partial(change, "cost")),
        (Column(_say.delay_head(), "whole"), lambda own: own.delay),
        (Column(_say.change_head(), "whole"), partial(change, "delay")),
        *last,
    ]
    shown = [(column, cell) for column, cell in columns if any(cell(own) is not None for own in drivers)]
    return [column for column, _ in shown], [Row([cell(own) for _, cell in shown]) for own in drivers]


def _fleet_blocks(scope: Scope) -> list[Section]:
    found = scope.findings.drivers
    # One type is no ranking.
    if not found or not found.fleet.removals or (len(found.types) < 2 and found.fleet.delay is None):
        return []
    return [Section("drivers", _say.title(), answer(found, scope.name, scope), place="board")]


VIEW = View(fleet_blocks=_fleet_blocks)
