"""A life analysis in tables, for the report and the terminal alike."""

import math
from collections import defaultdict
from collections.abc import Sequence

from fleetrel.reliability._life import EXTENSION_NAMES, Estimate, LifeFit, LifeTable, Readings, Replacement
from fleetrel.tasks.analyses.life.analyse import LifeResult
from fleetrel.tasks.common.blocks import Cell, Figure, Format, Table
from fleetrel.tasks.common.sentences import Sentence, Sentences

_say, _phrases = Sentences("life"), Sentences("phrases")


def life_cell(value: float, bounds: tuple[float, float], is_extrapolated: bool) -> Cell:
    """With its bounds. Where some items never fail, a life or its upper bound is endless."""
    if math.isfinite(value) and bounds[0] > 0 and math.isfinite(bounds[1]):
        return Figure(value, "estimated", bounds=bounds, is_extrapolated=is_extrapolated)
    return _say.open_life(value, *bounds, is_extrapolated)


def b10_cell(fit: LifeFit | None) -> Cell:
    return life_cell(fit.b10, fit.b10_bounds, fit.b10_extrapolated) if fit else None


def dagger_note(is_needed: bool) -> Sentence | None:
    return _say.extrapolated() if is_needed else None


def ranking_table(result: LifeResult, unit: str, *, in_full: bool) -> Table:
    # A page of the review has no room for the Weibull law's extensions, unless they beat chance.
    shown = [fit for fit in result.fits if in_full or fit is result.fits[0] or not _is_idle_extension(fit)]
    fitted = [fit for fit in shown if fit.status == "ok"]
    rows: list[list[Cell]] = [
        [
            _say.model(fit.model),
            _say.parameters(fit, in_full),
            round(fit.aicc - fitted[0].aicc, 1),
            b10_cell(fit),
        ]
        for fit in fitted
    ]
    by_reason = defaultdict(list)
    for fit in shown[len(fitted) :]:
        by_reason[fit.reason].append(_say.model(fit.model))
    return Table.headed(
        _say.ranking_heading(unit, in_full),
        [None, None, "amount", "estimated"],
        rows,
        *(_say.unfitted(models, reason) for reason, models in by_reason.items()),
        _say.ranking_note(fitted) if fitted else None,
        dagger_note(any(fit.b10_extrapolated for fit in fitted)),
        key="life_models",
    )


def _is_idle_extension(fit: LifeFit) -> bool:
    return fit.model in EXTENSION_NAMES and (fit.status != "ok" or fit.demoted is not None)


def modes_table(result: LifeResult, unit: str) -> Table | None:
    if not (found := result.failure_modes):
        return None
    rows: list[list[Cell]] = [
        [
            _phrases.level(mode.mode),
            _say.pattern_name(mode.pattern.kind),
            mode.failures,
            mode.incidence,
            life_cell(mode.pattern.shape, mode.pattern.shape_bounds, False),
            _say.estimate(mode.b10_without),
            _say.estimate(mode.mean_life_without),
        ]
        for mode in result.modes
    ]
    lives = [life for mode in result.modes for life in (mode.b10_without, mode.mean_life_without)]
    return Table.headed(
        _say.modes_heading(),
        [None, None, "whole", "percent", "estimated", "estimated", "estimated"],
        rows,
        _say.modes_note(found, unit),
        dagger_note(any(life.extrapolated for life in (*lives, found.b10, found.mean_life))),
        key="failure_modes",
    )


def replacement_tables(options: Sequence[Replacement], unit: str) -> list[Table]:
    has_ratios = len(options) > 1 and any(option.advised for option in options)
    return [
        *([_by_cost_ratio(options, unit)] if has_ratios else []),
        *([_longer_intervals(options, unit)] if options and options[0].intervals else []),
    ]


def _by_cost_ratio(options: Sequence[Replacement], unit: str) -> Table:
    def advice(option: Replacement) -> list[Cell]:
        if not option.advised:
            return [_say.on_failure(), None, None]
        age = life_cell(option.age, option.age_bounds, option.extrapolated)
        return [age, _say.near(option), _say.saving(option)]

    return Table.headed(
        _say.ratios_heading(unit),
        [None, "estimated", "estimated", "percent"],
        [[_say.cost_ratio(option.cost_failure), *advice(option)] for option in options],
        dagger_note(any(option.extrapolated for option in options)),
        key="replacement",
    )


def _longer_intervals(options: Sequence[Replacement], unit: str) -> Table:
    outcomes = options[0].intervals
    rows: list[list[Cell]] = [
        [
            Figure(own.age, "amount", is_extrapolated=own.extrapolated),
            own.share_failing,
            life_cell(1000 * own.failure_rate, _per_1000(own.failure_rate_bounds), False),
            1000 * own.planned_rate,
            *(_say.cost_change(option.intervals[row], option.intervals[0]) for option in options),
        ]
        for row, own in enumerate(outcomes)
    ]
    formats: list[Format] = ["amount", "percent", "number", "number"]
    formats += ["percent" for _ in options]
    note = dagger_note(any(own.extrapolated for own in outcomes))
    return Table.headed(_say.intervals_heading(options, unit), formats, rows, note, key="longer_intervals")


def _per_1000(bounds: tuple[float, float]) -> tuple[float, float]:
    return 1000 * bounds[0], 1000 * bounds[1]


def reading_tables(result: LifeResult, unit: str) -> list[Table]:
    tables = []
    if (fit := result.basis) and result.readings:
        tables += [_lives(result.readings, fit, unit), _at_ages(result.readings, fit, unit)]
    if (table := result.life_table) and table.failures.any():
        tables.append(_life_table(table, unit))
        if table.closest:
            tables.append(_least_squares(table))
    return tables


def _lives(readings: Readings, fit: LifeFit, unit: str) -> Table:
    lives: list[tuple[Sentence, Estimate]] = [(_say.b_life(life.percent), life) for life in readings.b_lives]
    lives.append((_say.mean_life(), readings.mean_life))
    rows = [
        [name, life_cell(life.value, (life.lower, life.upper), life.extrapolated)] for name, life in lives
    ]
    note = dagger_note(any(life.extrapolated for _, life in lives))
    return Table.headed(_say.lives_heading(fit, unit), [None, "estimated"], rows, note, key="lives")


def _at_ages(readings: Readings, fit: LifeFit, unit: str) -> Table:
    rows: list[list[Cell]] = [
        [
            Figure(at.age, "exact", is_extrapolated=at.reliability.extrapolated),
            Figure(at.reliability.value, "percent", bounds=(at.reliability.lower, at.reliability.upper)),
            1000 * at.hazard,
            _say.lifetime(at.mean_residual_life, None, at.mean_residual_life_extrapolated),
        ]
        for at in readings.at_ages
    ]
    marks = (at.reliability.extrapolated or at.mean_residual_life_extrapolated for at in readings.at_ages)
    return Table.headed(
        _say.at_ages_heading(fit, unit),
        ["exact", "percent", "number", "estimated"],
        rows,
        dagger_note(any(marks)),
        key="at_ages",
    )


def _life_table(table: LifeTable, unit: str) -> Table:
    rows: list[list[Cell]] = [
        [
            _say.interval(table.start[row], table.end[row]),
            table.at_risk[row],
            table.failures[row],
            table.withdrawn[row],
            _say.with_error(table.survival[row], table.survival_se[row]),
            _say.with_error(table.density[row], table.density_se[row]),
            _say.with_error(table.hazard[row], table.hazard_se[row]),
        ]
        for row in range(table.start.size)
    ]
    formats: list[Format | None] = [None, "exact", "whole", "whole", "number", "number", "number"]
    return Table.headed(_say.table_heading(unit), formats, rows, _say.table_note(), key="life_table")


def _least_squares(table: LifeTable) -> Table:
    rows: list[list[Cell]] = [
        [
            _say.model(fit.model),
            _say.weighting(fit.weighting),
            _phrases.of(fit.reason) if fit.reason else _say.plain_parameters(fit.parameters),
            fit.chi_square,
            fit.degrees_of_freedom,
            fit.p_value,
        ]
        for fit in table.least_squares
    ]
    formats: list[Format | None] = [None, None, None, "number", "whole", "probability"]
    heading, note = _say.least_squares_heading(), _say.least_squares_note()
    return Table.headed(heading, formats, rows, note, key="least_squares")
