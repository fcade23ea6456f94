"""Where advice rests on ages that no item was seen at: what the other plausible models would have advised."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np

from fleetrel.reliability._arrays import Floats
from fleetrel.reliability._life.causes import causes_of
from fleetrel.reliability._life.envelope import plausible_fits
from fleetrel.reliability._life.readings import Readings
from fleetrel.reliability._life.replacement import Replacement
from fleetrel.reliability._life.result import LifeFit
from fleetrel.reliability._life.spares import Places, is_within_reach

Advice = Literal["share_failing", "b_life", "mean_life", "replacement_age", "saving", "failures"]
Question = tuple[Advice, float | None, Callable[[LifeFit], float]]

# Models disagree if the lowest figure is below this share of the highest, and by more than the least gap.
_AGREEING = 0.8
_LEAST_GAP: dict[Advice, float] = {"share_failing": 0.02, "saving": 0.05, "failures": 2.0}


@dataclass(frozen=True, slots=True)
class Disagreement:
    """The lowest and the highest of the plausible models' estimates of one figure.

    `at` is the age for "share_failing", the percentage for "b_life", the further use for "failures", and the
    cost of a failure in planned replacements for "replacement_age" and "saving".
    """

    figure: Advice
    at: float | None
    lower: float
    lower_model: str
    upper: float
    upper_model: str


@np.errstate(all="ignore")
def find_disagreements(
    fits: Sequence[LifeFit],
    readings: Readings | None,
    options: Sequence[Replacement],
    ahead: tuple[Floats, Floats, float] | None,
) -> list[Disagreement]:
    """Of the extrapolated figures that the first fit gave. `ahead` is the ages, counts and further use."""
    plausible = plausible_fits(fits)
    if len(plausible) < 2 or readings is None:
        return []
    found = []
    for figure, at, answer in _questions(plausible[0], readings, options, ahead):
        answers = sorted((own, fit.model) for fit in plausible if not math.isnan(own := float(answer(fit))))
        (lower, low_model), (upper, high_model) = (answers[0], answers[-1]) if answers else [(0, "")] * 2
        if lower < _AGREEING * upper and upper - lower > _LEAST_GAP.get(figure, 0):
            found.append(Disagreement(figure, at, lower, low_model, upper, high_model))
    return found


def _questions(
    best: LifeFit,
    readings: Readings,
    options: Sequence[Replacement],
    ahead: tuple[Floats, Floats, float] | None,
) -> Iterator[Question]:
    ages = {at.age for at in readings.at_ages} | {own.age for each in options[:1] for own in each.intervals}
    for age in sorted(filter(best.is_extrapolated, ages)):
        yield "share_failing", age, partial(_share_failing, age)
    for life in readings.b_lives:
        if life.extrapolated:
            yield "b_life", life.percent, partial(_b_life, life.percent)
    if readings.mean_life.extrapolated:
        yield "mean_life", None, lambda fit: fit.mean_life
    for option in options:
        ratio = option.cost_failure / option.cost_planned
        if option.advised and option.extrapolated:
            yield "replacement_age", ratio, partial(_best_age, option)
        # A saving is measured against running to failure, which takes in every age.
        if option.advised and readings.mean_life.extrapolated:
            yield "saving", ratio, partial(_saving, option)
    if ahead and best.is_extrapolated(ahead[0].max() + ahead[2]):
        yield "failures", ahead[2], partial(_failures, Places.of(*ahead, groups=20, steps=64), ahead[2])


def _share_failing(age: float, fit: LifeFit) -> float:
    return float(1 - fit.reliability(age))


def _b_life(percent: float, fit: LifeFit) -> float:
    return float(fit.b_life(percent))


def _savings(option: Replacement, fit: LifeFit, ages: Floats) -> Floats:
    costs = replace(option._policy, causes=causes_of(fit)).cost_rates(ages)
    return 1 - costs * fit.mean_life / option.cost_failure


def _saving(option: Replacement, fit: LifeFit) -> float:
    return float(_savings(option, fit, np.array([option.age]))[0])


def _best_age(option: Replacement, fit: LifeFit) -> float:
    """Endless if this model would not replace early."""
    ages = option.age * np.geomspace(0.1, 10, 461)
    savings = np.nan_to_num(_savings(option, fit, ages), nan=0)
    return float(ages[savings.argmax()]) if savings.max() > 0.01 else math.inf


def _failures(places: Places, horizon: float, fit: LifeFit) -> float:
    causes = causes_of(fit)
    if not is_within_reach(causes, horizon):
        return math.nan
    return float(np.exp(places.log_expected(causes.cumulative(places.ages))))
