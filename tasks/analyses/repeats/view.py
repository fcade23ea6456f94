"""Repeat defects and rogue serials in the report."""

from collections.abc import Sequence
from dataclasses import replace

from fleetrel.tasks.analyses.repeats.search import Repeat, Rogue
from fleetrel.tasks.analyses.scope import Scope, View
from fleetrel.tasks.common.blocks import Block, Cell, Figure, Format, Name, Paragraph, Rows, Section, Table
from fleetrel.tasks.common.sentences import Sentence, Sentences

_ON_PAPER = 15

_say = Sentences("repeats")


def _fleet_blocks(scope: Scope) -> list[Section]:
    found, rule = scope.findings, scope.settings.repeats
    blocks: list[Block | None] = []
    if found.repeats_by_chance is not None:
        said = _say.repeats(found.repeats_by_chance, rule.defects, rule.days)
        blocks.append(Paragraph(said, lead=_say.repeats_lead(len(found.repeats))))
        blocks.append(_table(found.repeats, _say.repeats_table(), "repeats", scope))
    if found.rogues_by_chance is not None:
        said = _say.rogues(found.rogues_by_chance, rule.rogue_removals, rule.rogue_months)
        blocks.append(Paragraph(said, lead=_say.rogues_lead(len(found.rogues))))
        blocks.append(_table(found.rogues, _say.rogues_table(), "rogues", scope))
    return [Section("repeats", _say.title(), blocks)] if blocks else []


def _table(runs: Sequence[Repeat | Rogue], heading: Sentence, key: str, scope: Scope) -> Table | None:
    rows = [_cells(run, scope) for run in runs]
    formats: list[Format | None] = [None, None, "whole", "day", "day", None]
    return Table.headed(heading, formats, rows, key=key, most_rows=_ON_PAPER) if rows else None


def _cells(run: Repeat | Rogue, scope: Scope) -> list[Cell]:
    since = scope.calendar.label(scope.calendar.period_of(run.first))
    rows = Rows(type=run.type, since=since, period=scope.period, first_day=run.first, last_day=run.last)
    detail: Cell
    if isinstance(run, Rogue):
        holder, detail = Name("serial", run.serial), _say.taken_from(run.units, run.no_fault_found)
        rows = replace(rows, serial=run.serial)
    else:
        holder, detail = Name("unit", run.unit), run.cause
        rows = replace(rows, unit=run.unit)
    return [scope.name(run.type), holder, Figure(run.count, "whole", rows=rows), run.first, run.last, detail]


def _highlights(scope: Scope) -> list[Sentence]:
    """Only what chance does not explain. The number of runs by chance is taken as Poisson."""
    from scipy.special import gammainc

    def is_news(runs: int, by_chance: float | None) -> bool:
        return bool(runs and gammainc(runs, by_chance or 0) <= scope.settings.alpha)

    found = scope.findings
    repeats = found.repeats if is_news(len(found.repeats), found.repeats_by_chance) else ()
    rogues = found.rogues if is_news(len(found.rogues), found.rogues_by_chance) else ()
    return [_say.highlight(replace(found, repeats=repeats, rogues=rogues))] if repeats or rogues else []


VIEW = View(
    fleet_blocks=_fleet_blocks,
    highlights=_highlights,
    method=lambda scope: [Paragraph(_say.method(scope.period), lead=_say.method_lead())],
)
