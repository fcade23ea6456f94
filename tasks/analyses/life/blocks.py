"""One life analysis as blocks: in brief for a type's page, or in full for `fleetrel fit`."""

from collections.abc import Iterator, Mapping

import numpy as np

from fleetrel.reliability._life import (
    LifeFit,
    cost_plot,
    incidence_plot,
    observed_plot,
    probability_plot,
    rate_plot,
    survival_plot,
    thinned,
)
from fleetrel.tasks.analyses.extension.view import disagreement_note
from fleetrel.tasks.analyses.life.analyse import LifeResult
from fleetrel.tasks.analyses.life.tables import (
    b10_cell,
    dagger_note,
    modes_table,
    ranking_table,
    reading_tables,
    replacement_tables,
)
from fleetrel.tasks.common.blocks import (
    Block,
    Cell,
    Chart,
    Figure,
    Format,
    Note,
    Paragraph,
    Place,
    Section,
    Table,
)
from fleetrel.tasks.common.plots import Plot, titled
from fleetrel.tasks.common.sentences import Sentence, Sentences

# Models within this much AICc of the best are about as well supported.
_CLOSE = 2.0
_STEPS_DRAWN = 100
# The heights of the first two plots and of the further ones.
_TALL_MM, _SHORT_MM = 36, 22

_say = Sentences("life")


def in_brief(
    result: LifeResult, unit: str, *, has_forecast: bool, place: Place = "annex"
) -> list[Block | None]:
    """About a page, and the models' ranking for the appendix. `place` is that of the answer and advice."""
    ranking = ranking_table(result, unit, in_full=False) if result.failures else None
    return [
        Section("life_answer", None, _answer(result, unit, in_full=False), place=place),
        *_grounds(result, unit, has_forecast=has_forecast),
        Paragraph(_say.readings_in_brief(result.readings, unit)) if result.best else None,
        _chart(result, unit, in_full=False),
        modes_table(result, unit) if result.best else None,
        Section("life_models", None, [ranking, _closest_line(result)], place="appendix"),
    ]


def in_full(result: LifeResult, unit: str) -> list[Block | None]:
    return [
        *_answer(result, unit, in_full=True),
        _chart(result, unit, in_full=True),
        *_grounds(result, unit, has_forecast=True),
        modes_table(result, unit),
        *replacement_tables(result.replacement_options, unit),
        ranking_table(result, unit, in_full=True),
        *reading_tables(result, unit),
        _closest_line(result),
    ]


def types_table(results: Mapping[str, LifeResult], units: Mapping[str, str], confidence: float) -> Table:
    """For a file of several types."""
    has_costs = any(len(result.replacement_options) == 1 for result in results.values())
    rows = [
        [name, *summary_cells(result, units[name], set(units.values())), *[_replace_at(result)] * has_costs]
        for name, result in results.items()
    ]
    formats: list[Format | None] = [None, None, None, "whole", "whole", "estimated", "estimated"]
    return Table.headed(
        _say.types_heading(common_unit(set(units.values())), confidence, has_costs),
        formats[: 6 + has_costs],
        rows,
        _say.types_note(),
        dagger_note(any(map(has_dagger, results.values()))),
        key="lives",
    )


def common_unit(units: set[str]) -> str | None:
    return next(iter(units)) if len(units) == 1 else None


def summary_cells(result: LifeResult, unit: str, all_units: set[str]) -> list[Cell]:
    """The best model, the pattern, the items, the failures, and B10 with its unit if types differ in it."""
    b10 = b10_cell(result.basis)
    return [
        _say.best_model(result),
        _say.pattern_name(result.pattern.kind) if result.failures else None,
        result.items,
        result.failures,
        b10 if common_unit(all_units) or b10 is None else _say.in_unit(b10, unit),
    ]


def has_dagger(result: LifeResult) -> bool:
    return any(
        (
            result.basis and result.basis.b10_extrapolated,
            result.replacement and result.replacement.extrapolated,
        )
    )


def _replace_at(result: LifeResult) -> Cell:
    option = result.replacement
    return (
        Figure(option.age, "estimated", is_extrapolated=option.extrapolated) if option else _say.on_failure()
    )


def _answer(result: LifeResult, unit: str, *, in_full: bool) -> Iterator[Block | None]:
    yield Paragraph(_say.how_it_ages(result, unit), lead=_say.headline(result, unit))
    if result.replacement_options:
        yield Paragraph(_say.replacement(result, unit, in_full), _longer_interval(result, unit))
    yield disagreement_note(result.disagreements, unit)


def _grounds(result: LifeResult, unit: str, *, has_forecast: bool) -> Iterator[Block]:
    yield Paragraph(_say.data(result, unit), _ranking(result, unit))
    if result.forecast and has_forecast:
        yield Paragraph(_say.forecast(result.forecast, result.spares, unit))
    if result.notes:
        yield Note(*result.notes, tone="caution")


def _longer_interval(result: LifeResult, unit: str) -> Sentence | None:
    """One model's figure is left out where the models disagree, since the note on that gives their range."""
    options = result.replacement_options
    if any(own.figure == "share_failing" for own in result.disagreements):
        return None
    return (
        _say.longer_interval(options[0].intervals, len(options) == 1, unit) if options[0].intervals else None
    )


def _ranking(result: LifeResult, unit: str) -> Sentence | None:
    if not result.best:
        return None
    best, *others = result.fitted
    return _say.ranking(
        result, [fit for fit in others if fit.aicc - best.aicc < _CLOSE and not fit.demoted], unit
    )


def _closest_line(result: LifeResult) -> Note | None:
    fit = result.life_table and result.life_table.closest
    return Note(_say.closest(fit)) if fit else None


def _chart(result: LifeResult, unit: str, *, in_full: bool) -> Chart | None:
    if not result.kaplan_meier.age.size:
        return None
    return Chart(lambda: _plots(result, unit, in_full), [_say.caption(result, in_full)], key="life")


def _plots(result: LifeResult, unit: str, in_full: bool) -> list[Plot]:
    """Unless `in_full`, the costs or the modes take the place of the density."""
    fit, curve, age = result.basis, thinned(result.kaplan_meier, _STEPS_DRAWN), _say.age_axis(unit)
    if not (fit and result.best):
        return [titled(observed_plot(curve), _say.survival_title(), age)]
    further, options = [_rate(result, fit, "hazard", unit)], result.replacement_options
    if any(option.advised for option in options):
        ratios = [_say.cost_ratio(option.cost_failure) if options[1:] else None for option in options]
        further.append((cost_plot(options, ratios), _say.costs_title()))
    if modes := result.failure_modes:
        names = [_say.mode_key(Sentence("phrases.level", (mode.mode,))) for mode in modes.modes]
        further.append((incidence_plot(modes, names), _say.modes_title()))
    if in_full or len(further) == 1:
        further.insert(0, _rate(result, fit, "density", unit))
    return [
        titled(survival_plot(fit, curve), _say.survival_title(), age, _TALL_MM),
        titled(probability_plot(fit, curve), _say.probability_title(), age, _TALL_MM),
        *(titled(plot, title, age, _SHORT_MM) for plot, title in (further if in_full else further[:2])),
    ]


def _rate(result: LifeResult, fit: LifeFit, name: str, unit: str) -> tuple[Plot, Sentence]:
    """The "density" or the "hazard", with the life table's values, and its title."""
    observed = None
    if table := result.life_table:
        middles = (table.start + table.end) / 2
        # With late entry the table's density is among the items that reached the youngest age watched.
        reached = float(fit.reliability(result.kaplan_meier.start)) if name == "density" else 1.0
        figures = reached * np.array([getattr(table, name), getattr(table, f"{name}_se")])
        # Where every item failed, the table's hazard is only twice the inverse of the width.
        observed = np.vstack([middles, figures])[:, (middles < result.oldest_age) & (table.hazard_se != 0)]
    plot, per = rate_plot(fit, getattr(fit, name), observed)
    return plot, (_say.density_title if name == "density" else _say.hazard_title)(per, unit)
