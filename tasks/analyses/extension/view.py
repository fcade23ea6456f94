"""The evidence on a longer interval, and where other advice hangs on the choice of a model."""

from collections.abc import Sequence
from itertools import cycle, groupby
from typing import TYPE_CHECKING

from fleetrel.tasks.analyses.results import TypeResult
from fleetrel.tasks.analyses.scope import Scope, View
from fleetrel.tasks.common.blocks import Block, Cell, Chart, Figure, Note, Paragraph, Section, Table
from fleetrel.tasks.common.plots import STYLES, Axis, Band, Line, Mark, Plot, Rule
from fleetrel.tasks.common.sentences import Sentence, Sentences

if TYPE_CHECKING:
    from fleetrel.reliability._life import Disagreement
    from fleetrel.tasks.analyses.extension.judge import TypeExtension

_say, _life = Sentences("extension"), Sentences("life")


def answer(found: "TypeExtension") -> list[Block | None]:
    unit = found.age_unit
    if found.is_outdated:
        return [Paragraph(_say.outdated(found, unit))]
    rows: list[list[Cell]] = [
        [
            _model(own.model),
            own.aicc - found.models[0].aicc,
            Figure(own.failed, "percent", bounds=(own.lower, own.upper)),
        ]
        for own in found.models
    ]
    return [
        Paragraph(_say.verdict(found, unit), _say.too_far() if found.is_too_far else None),
        Paragraph(_say.longest(found, unit), _say.sample(found, unit) if found.sample else None),
        Paragraph(_say.data(found, unit), None if rows else _say.no_model(), *found.notes),
        Note(_say.misfit(), tone="caution") if found.fits_poorly else None,
        Table.headed(_say.heading(found, unit), [None, ("number", 2), "percent"], rows, key="extension")
        if rows
        else None,
        Chart(lambda: [_plot(found)], [_say.caption()], key="extension"),
        Note(_say.no_approval()),
    ]


def disagreement_note(found: "Sequence[Disagreement]", unit: str) -> Note | None:
    """One sentence for each kind of figure: of several, the middle one."""
    sentences = []
    for figure, alike in groupby(sorted(found, key=lambda own: own.figure), lambda own: own.figure):
        own = (listed := list(alike))[(len(listed) - 1) // 2]
        sentences.append(getattr(_say, figure)(own, _model(own.lower_model), _model(own.upper_model), unit))
    return Note(_say.models_disagree(), *sentences, _say.data_cannot_say(), tone="caution") if found else None


def _model(name: str) -> Sentence:
    return _say.by_modes() if name == "failure_modes" else _life.model(name)


def _plot(found: "TypeExtension") -> Plot:
    ages, bounds, estimates = found.curves()
    lines = [
        Line(ages, 100 * shares, label=_model(name), colour=colour, dash=dash)
        for (name, shares), (colour, dash) in zip(estimates.items(), cycle(STYLES[1:]))
    ]
    marks: list[Mark] = [
        Band(ages, *(100 * bounds), colour="band"),
        *lines,
        Rule("y", 100 * found.max_failed, colour="alert"),
        Rule("x", found.present, colour="muted", dash="dotted"),
        Rule("x", found.to),
    ]
    return Plot(_say.failed_axis(), marks, x=Axis(_say.age_axis(found.age_unit), limits=(0, ages[-1])))


def _type_blocks(result: TypeResult, scope: Scope) -> list[Section]:
    return [Section("extension", _say.title(), answer(result.extension))] if result.extension else []


def _highlights(scope: Scope) -> list[Sentence]:
    found = [own for result in scope.results if (own := result.extension) and own.verdict == "supported"]
    return [_say.highlight(scope.name(own.type), own, own.age_unit, len(found) - 1) for own in found[:1]]


VIEW = View(
    type_blocks=_type_blocks,
    wants_detail=lambda result, scope: result.extension is not None,
    highlights=_highlights,
    method=lambda scope: [Paragraph(_say.method(), lead=_say.lead())],
)
