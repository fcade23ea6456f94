"""The outlook: the fleet by period, the types by their totals, and a type's own periods."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from fleetrel.tasks.analyses.results import TypeResult
from fleetrel.tasks.analyses.scope import Scope, View
from fleetrel.tasks.common.blocks import (
    Block,
    Cell,
    Chart,
    Column,
    Figure,
    Format,
    Name,
    Note,
    Paragraph,
    Place,
    Row,
    Section,
    Table,
)
from fleetrel.tasks.common.plots import Axis, Line, Mark, Plot, Points
from fleetrel.tasks.common.sentences import Sentence, Sentences

if TYPE_CHECKING:
    from fleetrel.reliability._outlook import Prospect, Tally
    from fleetrel.tasks.analyses.outlook.result import FleetOutlook, FullOutlook, TypeOutlook

_say, _terms = Sentences("outlook"), Sentences("terms")

_MOST_ON_PAPER = 20
_MARKED_RISE = 1.5
_LEAST_RISE = 5


def answer(found: "FullOutlook", name: Callable[[str], Name]) -> list[Block | None]:
    """Of one type, its periods; of several, the fleet's periods and each type's total."""
    summary, *tables, note = _fleet_answer(found, found.types, name)
    if len(found.types) == 1:
        tables = [*_type_answer(found.types[0]), Paragraph(_pool(found.types[0]))]
    return [summary, *tables, note]


def _fleet_answer(
    found: "FleetOutlook", types: "Sequence[TypeOutlook]", name: Callable[[str], Name]
) -> list[Block | None]:
    """The first is the sentence that sums it up."""
    cost = None if found.total.cost is None else _say.cost(found.total)
    if cost and found.unpriced:
        cost = _say.cost_in_part(found.total, len(types) - len(found.unpriced), _terms.listed(found.unpriced))
    absent = [own.type for own in found.left_out if own.reason != "retired"]
    return [
        Paragraph(_say.total(found, len(types)), cost),
        _by_period(found, "outlook"),
        _by_type(types, name),
        Note(
            _say.bounds(found.confidence),
            _say.left_out(_terms.listed(absent), len(absent)) if absent else None,
            *found.notes,
        ),
    ]


def _type_answer(found: "TypeOutlook") -> list[Block | None]:
    return [
        Paragraph(
            _say.basis(found),
            _say.course(found) if found.basis == "ages" and found.periods[1:] else None,
            _say.interval(found.interval) if found.interval else None,
            _say.extrapolated() if found.extrapolated else None,
            _say.overdue(found.overdue) if found.overdue else None,
            _say.no_planned_cost() if found.cost_failure and found.total.cost is None else None,
        ),
        _by_period(found, "type_outlook"),
        Chart(lambda: [_plot(found)], key="type_outlook") if found.course != "level" else None,
    ]


def _pool(found: "TypeOutlook") -> Sentence | None:
    return None if found.pool is None else _say.pool(found, _highest_pool(found))


def _highest_pool(found: "TypeOutlook") -> int | None:
    return None if found.pool is None else max(own.pool or 0 for own in found.periods)


def _table(heads: Sequence[Column], rows: Sequence[Row], key: str, *notes: Sentence) -> Table:
    """Without the columns that are empty."""
    kept = [place for place in range(len(heads)) if any(row.cells[place] is not None for row in rows)]
    rows = [Row([row.cells[place] for place in kept], row.tone) for row in rows]
    return Table([heads[place] for place in kept], rows, key=key, notes=notes, most_rows=_MOST_ON_PAPER)


def _tally_columns() -> list[Column]:
    heads = _terms.failures(), _say.scheduled_head(), _say.cost_head()
    return [Column(head, "number") for head in heads]


def _tally_cells(own: "Tally", is_extrapolated: bool = False) -> list[Cell]:
    def count(mean: float, lower: int, upper: int, is_extrapolated: bool = False) -> Figure:
        shown: Format = "rounded" if max(mean, upper / 10) < 10 else "whole"
        return Figure(round(mean, 2), shown, bounds=(lower, upper), is_extrapolated=is_extrapolated)

    cost_bounds = own.cost_lower or 0, own.cost_upper or 0
    return [
        count(own.failures, own.lower, own.upper, is_extrapolated),
        count(own.scheduled, own.scheduled_lower, own.scheduled_upper) if own.scheduled else None,
        Figure(own.cost, "rounded", 3, bounds=cost_bounds) if own.cost else None,
    ]


def _by_period(found: "Prospect", key: str) -> Table:
    heads = [
        Column(_terms.period_head(), "period"),
        Column(_say.use_head(getattr(found, "measure", "")), "rounded", 3),
        *_tally_columns(),
        Column(_say.pool_head(), "whole"),
    ]
    rows = [Row([own.period, own.use, *_tally_cells(own), own.pool]) for own in found.periods]
    total = Row([_say.all_periods(), None, *_tally_cells(found.total), None], "strong")
    return _table(heads, [*rows, total] if rows[1:] else rows, key)


def _by_type(types: "Sequence[TypeOutlook]", name: Callable[[str], Name]) -> Table:
    heads = [
        Column(_terms.type()),
        Column(_say.basis_head()),
        *_tally_columns(),
        Column(_say.pool_head(), "whole"),
        Column(_say.highest_pool_head(), "whole"),
    ]
    rows = [
        Row(
            [
                name(own.type),
                _say.basis_word(own.basis),
                *_tally_cells(own.total, own.extrapolated),
                own.pool,
                None if (highest := _highest_pool(own)) == own.pool else highest,
            ]
        )
        for own in sorted(types, key=lambda own: (-(own.total.cost or 0), -own.total.failures))
    ]
    notes = [_say.pool_note()] * any(own.pool is not None for own in types)
    return _table(
        heads, rows, "outlook_types", *notes, *[_say.dagger()] * any(own.extrapolated for own in types)
    )


def _plot(found: "TypeOutlook") -> Plot:
    places, rows = range(len(found.periods)), found.periods
    failures = [own.failures for own in rows]
    marks: list[Mark] = [
        Line(places, failures, colour="accent"),
        Points(
            places,
            failures,
            colour="accent",
            y_bounds=([own.lower for own in rows], [own.upper for own in rows]),
        ),
    ]
    return Plot(
        _say.failures_axis(),
        marks,
        x=Axis(categories=[own.period for own in rows], is_periods=True),
        y=Axis(limits=(0, 1.1 * max(own.upper for own in rows) or 1)),
        height_mm=24,
    )


def _facts(result: TypeResult, scope: Scope) -> list[Sentence | None]:
    if not (own := result.outlook):
        return []
    return [_say.by_ages(own, _say.course(own)) if own.basis == "ages" else None, _pool(own)]


def _highlights(scope: Scope) -> list[Sentence]:
    """The type whose wear-out adds most to the failures, if that is much."""
    rises = {}
    for result in scope.results:
        if (own := result.outlook) and own.basis == "ages" and own.course in ("rising", "wave"):
            now, peak = own.periods[0].failures, max(row.failures for row in own.periods)
            if peak > max(_MARKED_RISE * now, now + _LEAST_RISE):
                rises[peak - now] = _say.highlight(scope.name(own.type), own, now, peak)
    return [rises[max(rises)]] if rises else []


def _type_blocks(result: TypeResult, scope: Scope) -> list[Section]:
    """A rate carried forward says no more than the type's row in the fleet's table."""
    own = result.outlook
    if not own or not (own.basis == "ages" or own.interval):
        return []
    return [Section("outlook", _say.type_title(), _type_answer(own))]


def _fleet_blocks(scope: Scope) -> list[Section]:
    asked = scope.settings.questions
    if not (found := scope.findings.outlook):
        is_skipped = asked.outlook_years and len(scope.results) > asked.outlook_types
        return [Section("outlook", _say.title(), [Note(_say.too_many(asked.outlook_types))])] * bool(
            is_skipped
        )
    types = [result.outlook for result in scope.results if result.outlook]
    summary, *details = _fleet_answer(found, types, scope.name)
    place: Place = "board" if 2 * len(found.unpriced) <= len(types) else "annex"
    return [
        Section("outlook", _say.title(), [summary, Section("outlook_tables", None, details)], place=place)
    ]


VIEW = View(
    facts=_facts,
    highlights=_highlights,
    type_blocks=_type_blocks,
    fleet_blocks=_fleet_blocks,
    method=lambda scope: [Paragraph(_say.method(), lead=_say.lead())],
)
