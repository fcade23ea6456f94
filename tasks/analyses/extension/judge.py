"""One type's evidence on a longer interval, from its lifetimes."""

from dataclasses import dataclass

import pandas as pd

from fleetrel.reliability._life import (
    MODEL_NAMES,
    LifeExtension,
    checked_rows,
    judge_extension,
    with_rounding,
)
from fleetrel.tasks.analyses.life.analyse import LifeResult, analyse_life
from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.common.lifetimes import Lifetimes
from fleetrel.tasks.fleet.model import Fleet
from fleetrel.tasks.settings.model import Settings


@dataclass(frozen=True, kw_only=True)
class TypeExtension(LifeExtension):
    """`fits_poorly` says that even the best model misses the failures, so the range may be too narrow."""

    type: str
    age_unit: str
    fits_poorly: bool


def present_interval(fleet: Fleet, name: str, settings: Settings) -> float | None:
    listed = fleet.catalogue["replacement_interval"].get(name)
    return settings.life.replacement_interval if listed is None or pd.isna(listed) else float(listed)


def extend_type(
    fleet: Fleet,
    name: str,
    settings: Settings,
    to: float,
    present: float | None = None,
    life: LifeResult | None = None,
) -> TypeExtension:
    if name not in fleet.lifetimes:
        raise InputError(
            f"The ages of {name} are not known, and counts alone cannot tell what a longer life would bring. "
            "Load its lifetimes, or its removals with the list of what is installed."
        )
    present = present or present_interval(fleet, name, settings)
    return extend_lives(fleet.lifetimes[name], name, fleet.labelled(settings, name), to, present, life)


def extend_lives(
    lifetimes: Lifetimes,
    name: str,
    settings: Settings,
    to: float,
    present: float | None,
    life: LifeResult | None = None,
) -> TypeExtension:
    """`life` is the analysis of these lifetimes, if it has been made."""
    own = settings.life
    # The range is honest only if every model had its chance.
    if life is None or set(own.models) != set(MODEL_NAMES):
        life = analyse_life(lifetimes, own.model_copy(update={"models": list(MODEL_NAMES), "horizon": None}))
    columns = (
        lifetimes.items[each].to_numpy(float) for each in ("age", "failed", "count", "entry", "age_upper")
    )
    sample = with_rounding(checked_rows(*columns), own.rounding, own.age_step)
    modes = life.failure_modes if life.decided_by_modes else None
    found = judge_extension(sample, life.fits, to, settings.questions.max_failed, present, modes)
    unit = lifetimes.unit(settings.hours_label)
    return TypeExtension(**vars(found), type=name, age_unit=unit, fits_poorly=life.fits_poorly)
