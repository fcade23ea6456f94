"""One type's evidence on a longer interval, from its lifetimes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from fleetrel.reliability._life import (
    MODEL_NAMES,
    LifeExtension,
    checked_rows,
    judge_extension,
    with_rounding,
)
from fleetrel.tasks.analyses.life.analyse import LifeResult, analyse_life
from fleetrel.tasks.analyses.life.lives import Lives, life_settings, lives_to_fit
from fleetrel.tasks.analyses.results import TypeResult
from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.fleet.model import Fleet
from fleetrel.tasks.settings.model import Settings


@dataclass(frozen=True, kw_only=True)
class TypeExtension(LifeExtension):
    """`fits_poorly` says that even the best model misses the failures, so the range may be too narrow.

    `is_outdated` says that the rate has changed since the lives that were fitted. Nothing is settled then.
    """

    type: str
    age_unit: str
    fits_poorly: bool
    is_outdated: bool = False
    notes: Sequence[str] = ()


def extend_type(
    fleet: Fleet,
    name: str,
    settings: Settings,
    to: float,
    present: float | None = None,
    known: TypeResult | None = None,
) -> TypeExtension:
    """A review passes what is `known` of the type already."""
    if name not in fleet.lifetimes:
        raise InputError(
            f"The ages of {name} are not known, and counts alone cannot tell what a longer life would bring. "
            "Load its lifetimes, or its removals with the list of what is installed."
        )
    settings = fleet.labelled(settings, name).model_copy(
        update={"life": life_settings(fleet, name, settings)}
    )
    known = known or TypeResult(name)
    lives = lives_to_fit(fleet, name, settings, known.ageing)
    found = extend_lives(lives, name, settings, to, present, known.life)
    if not lives.periods:
        return found
    own = fleet.stays[name].by_period()
    if lives.periods[-1] == fleet.calendar.label(own["period"][own["age_to"] > own["age_from"]].max()):
        return found
    found = replace(found, sample=None, sample_from=None, sample_passes=None)
    return replace(found, verdict="unknown", longest_supported=math.nan, is_outdated=True)


def extend_lives(
    lives: Lives,
    name: str,
    settings: Settings,
    to: float,
    present: float | None,
    life: LifeResult | None = None,
) -> TypeExtension:
    """`life` is the analysis of these lives, if it has been made."""
    own = settings.life
    # The range is honest only if every model had its chance.
    if life is None or set(own.models) != set(MODEL_NAMES):
        life = analyse_life(lives, own.model_copy(update={"models": list(MODEL_NAMES), "horizon": None}))
    columns = (
        lives.fitted[each].to_numpy(float) for each in ("age", "failed", "count", "entry", "age_upper")
    )
    found = judge_extension(
        with_rounding(checked_rows(*columns), own.rounding, own.age_step),
        life.fits,
        to,
        settings.questions.max_failed,
        own.replacement_interval if present is None else present,
        life.failure_modes if life.decided_by_modes else None,
    )
    unit = lives.lifetimes.unit(settings.hours_label)
    return TypeExtension(
        **vars(found), type=name, age_unit=unit, fits_poorly=life.fits_poorly, notes=lives.notes
    )
