"""The lives in a review: a section on each type's page, and a table of all types."""

from dataclasses import replace
from typing import TYPE_CHECKING

from fleetrel.tasks.analyses.results import TypeResult
from fleetrel.tasks.analyses.scope import Scope, View
from fleetrel.tasks.common.blocks import Detailed, Note, Row, Section, Table
from fleetrel.tasks.common.sentences import Sentence, Sentences

if TYPE_CHECKING:
    from fleetrel.tasks.analyses.life.analyse import LifeResult

# The saving that replacing early must bring, at its lower bound.
_WORTH_A_DECISION = 0.1

_say = Sentences("life")


def _type_blocks(result: TypeResult, scope: Scope) -> list[Section]:
    if not (life := result.life):
        return []
    # Imported here, so that a fleet without lifetimes does not wait for the life models.
    from fleetrel.tasks.analyses.life.blocks import in_brief

    # "Do not replace early" would read as a denial of the bad batch that the page has just named.
    if _has_groups(result) and not any(option.advised for option in life.replacement_options):
        life = replace(life, replacement_options=[])
    # A type gets one forecast for the next period, and that of its counts stands under its first chart.
    has_forecast = result.forecast is None or scope.settings.life.horizon is not None
    unit, is_for_board = result.age_unit or scope.use_label(result), _has_sound_advice(result)
    blocks = in_brief(life, unit, has_forecast=has_forecast, place="board" if is_for_board else "annex")
    blended = Note(_say.blended(), tone="caution") if _has_groups(result) and life.best else None
    return [Section("life", _say.section_title(), [blended, *blocks])]


def _has_groups(result: TypeResult) -> bool:
    return bool(result.factors and result.factors.findings)


def _has_sound_advice(result: TypeResult) -> bool:
    """Whether there is advice that can stand on the board's page, where its cautions have no room."""
    life, is_one_cohort = result.life, result.ageing and result.ageing.obstacle == "one_cohort"
    if not life or life.fits_poorly or _has_groups(result) or is_one_cohort:
        return False
    return any(option.advised for option in life.replacement_options)


def _needs_decision(result: TypeResult, scope: Scope) -> Sentence | None:
    """A type that has a present interval is left to the question of extending it."""
    option = result.life and result.life.replacement
    if (
        not (option and _has_sound_advice(result))
        or result.alert_kinds
        or option.intervals
        or option.extrapolated
    ):
        return None
    is_worth_it = option.saving_bounds[0] >= _WORTH_A_DECISION
    return _say.to_decide(option, result.age_unit) if is_worth_it else None


def _fleet_blocks(scope: Scope) -> list[Section]:
    if not (lives := _lives(scope)):
        return []
    from fleetrel.tasks.analyses.life.blocks import common_unit, has_dagger, summary_cells
    from fleetrel.tasks.analyses.life.tables import dagger_note

    units, rows = {str(result.age_unit) for result, _ in lives}, []
    for result, life in lives:
        model, pattern, *figures = summary_cells(life, str(result.age_unit), units)
        pattern = Detailed(pattern, [_say.groups_blended()]) if _has_groups(result) else pattern
        rows.append(
            Row([scope.name(result.type), model, pattern, *figures], "strong" if result.alert_kinds else None)
        )
    table = Table.headed(
        _say.types_heading(common_unit(units), scope.settings.life.confidence, False),
        [None, None, None, "whole", "whole", "estimated"],
        rows,
        dagger_note(any(has_dagger(life) for _, life in lives)),
        key="lives",
    )
    return [Section("lives", _say.fleet_title(), [Note(_say.types_note()), table])]


def _lives(scope: Scope) -> list[tuple[TypeResult, "LifeResult"]]:
    return [(result, result.life) for result in scope.results if result.life]


def _highlights(scope: Scope) -> list[Sentence]:
    worn = [(result, life.replacement) for result, life in _lives(scope) if life.replacement]
    if not worn:
        return []
    result, option = max(worn, key=lambda pair: pair[1].saving)
    return [_say.highlight(result.label, option, result.age_unit, len(worn) - 1)]


def _next_step(result: TypeResult, scope: Scope) -> Sentence | None:
    """Where it is known whether age explains the alert, that analysis gives the step."""
    if (ageing := result.ageing) and ageing.speaks_for(result) and ageing.obstacle in (None, "weak_evidence"):
        return None
    option = result.life and result.life.replacement
    return _say.next_step(option, result.age_unit) if option else None


VIEW = View(
    type_blocks=_type_blocks,
    fleet_blocks=_fleet_blocks,
    highlights=_highlights,
    next_step=_next_step,
    needs_decision=_needs_decision,
    wants_detail=lambda result, scope: result.life is not None,
)
