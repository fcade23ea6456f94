"""Ages in whole steps, such as months: whether they are, and the intervals that they stand for.

Taken as exact, such ages tie, which lets a knot sit just before a tie, and they hide the youngest failures,
which passes for wear-out.
"""

import math
from dataclasses import replace
from typing import Literal, get_args

import numpy as np
from scipy.special import xlogy

from fleetrel.reliability._arrays import Floats, Mask
from fleetrel.reliability._checks import check_choice, require
from fleetrel.reliability._life.names import RoundingChoice
from fleetrel.reliability._life.sample import Rounding, Sample

Direction = Literal["up", "down", "nearest"]

# Where a step starts, counted from the age that was written down.
_START = {"up": -1.0, "nearest": -0.5, "down": 0.0}
# In steps. Months given in days or in years are not quite evenly spaced.
_TOLERANCE = 0.06
# Failures for each distinct age of failure.
_SUSPECT_TIES, _PLAIN_TIES = 1.2, 2.5
# In standard errors of the Weibull shape.
_MATERIAL_BIAS = 0.25
# A few failures can fall on round figures, such as hundreds, by the way that a table was drawn up.
_LEAST_FAILURES_IN_OTHER_STEPS = 20
# Of fewer different ages, all may be odd multiples of their step by chance.
_LEAST_MIDPOINTS = 4
_SHAPES = np.append(1, np.geomspace(0.2, 12, 80))[:, None]
# A way of rounding is judged by its fit to a constant rate, unless a Weibull law has this much less deviance.
_COST_OF_A_TREND = 8.0


def with_rounding(rows: Sample, choice: RoundingChoice = "auto", step: float | None = None) -> Sample:
    """The rows that had time at risk, with rounded ages as intervals. `rows` come from `checked_rows`."""
    check_choice("rounding", choice, get_args(RoundingChoice))
    if step is not None:
        require(0 < step < math.inf, f"age_step must be a number above 0, and is {step!r}.")
        require(choice != "exact", "age_step has no effect on exact ages. Leave out one of the two.")
    dated = rows.failed & ~rows.in_interval & (rows.count > 0)
    if choice == "exact" or not dated.any():
        return rows.under_watch()
    ages, counts = rows.age.compress(dated), rows.count.compress(dated)
    if choice in ("auto", "nearest") and (width := _width_of_classes(ages, counts, step)):
        return _read_midpoints(rows, Rounding(width, "nearest", 0.0, assumed=choice == "auto"))
    if choice == "auto" and step is None:
        return _as_the_ties_suggest(rows, ages, counts)
    step = step or _common_step(np.unique(ages))
    require(
        step is not None, "The ages of failure share no step that they could be rounded to. Give age_step."
    )
    assert step is not None
    if (off_grid := ages[~_on_grid(ages, step)]).size:
        require(False, f"The age {off_grid[0]:g} is not a whole number of steps of {step:g}.")
    return _best_reading(rows, step, choice)


def if_rounded(sample: Sample) -> Sample | None:
    """The other reading of ages whose ties leave a doubt. A trend is claimed only if it holds there too."""
    return _best_reading(sample, sample.suspected_step, "auto") if sample.suspected_step else None


def _as_the_ties_suggest(rows: Sample, ages: Floats, counts: Floats) -> Sample:
    distinct, failures = np.unique(ages), counts.sum()
    ties = failures / distinct.size
    is_tied = ties >= _SUSPECT_TIES and distinct.size >= 3 and not rows.in_interval.any()
    if not is_tied or (step := _common_step(distinct)) is None:
        return rows.under_watch()
    # The logarithm of the end of the k-th step overstates that of a failure within it by about 1/(2k − 1).
    bias = counts @ (1 / np.maximum(2 * ages / step - 1, 1)) / math.sqrt(failures)
    if (
        ties >= _PLAIN_TIES
        and bias >= _MATERIAL_BIAS
        and (step == 1 or failures >= _LEAST_FAILURES_IN_OTHER_STEPS)
    ):
        return _best_reading(rows, step, "auto")
    return replace(rows.under_watch(), suspected_step=step)


def _width_of_classes(ages: Floats, counts: Floats, step: float | None) -> float | None:
    """The ages 100, 300, 500 and 700 are the middles of classes 200 wide, as a histogram lists them."""
    distinct, failures = np.unique(ages), counts.sum()
    is_tallied = failures >= max(_PLAIN_TIES * distinct.size, _LEAST_FAILURES_IN_OTHER_STEPS)
    if step is None and is_tallied and distinct.size >= _LEAST_MIDPOINTS:
        step = float(f"{np.diff(distinct).min():.12g}")
    return step if step and _on_grid(distinct - step / 2, step).all() else None


def _read_midpoints(rows: Sample, rounding: Rounding) -> Sample:
    dated, half = rows.failed & ~rows.in_interval, rounding.step / 2
    age = np.where(dated, np.maximum(rows.age - half, rows.entry), rows.age)
    upper = np.where(dated, rows.age + half, rows.upper)
    return replace(rows, age=age, upper=upper, rounding=rounding, suspected_step=None).under_watch()


def _on_grid(ages: Floats, step: float) -> Mask:
    return np.asarray(np.abs(ages / step - np.rint(ages / step)) <= _TOLERANCE)


def _common_step(distinct: Floats) -> float | None:
    gaps = np.diff(distinct[distinct > 0], prepend=0)
    if not gaps.size:
        return None
    step = float(distinct[-1] / np.rint(gaps / np.median(gaps[gaps < 1.5 * gaps.min()])).sum())
    if _on_grid(distinct, step).all():
        return float(f"{step:.12g}")
    for decimals in range(4):
        scaled = distinct * 10**decimals
        if scaled[-1] < 1e15 and np.allclose(scaled, np.rint(scaled), rtol=1e-12, atol=0):
            return float(np.gcd.reduce(np.rint(scaled).astype(np.int64)) / 10**decimals)
    return None


def _best_reading(rows: Sample, step: float, choice: RoundingChoice) -> Sample:
    """Of the readings that the ages allow, the one with the plainest failure rate."""
    directions: tuple[Direction, ...]
    if choice in ("up", "down", "nearest"):
        directions = (choice,)
    else:
        directions = ("down", "nearest") if rows.count @ (rows.failed & (rows.upper == 0)) else ("up",)
    survivors_rounded = _on_grid(rows.age[~rows.failed], step).all()
    readings = []
    for direction in directions:
        # Survivors are either of just the age given, or spread over their step as the failures are.
        middle = (_START[direction] + 0.5) * step
        may_be_spread = middle and survivors_rounded and not (direction == "up" and rows.has_common_end)
        for shift in (middle, 0.0) if may_be_spread else (0.0,):
            readings.append(_read(rows, Rounding(step, direction, shift, assumed=choice == "auto")))
    return readings[0] if len(readings) == 1 else min(readings, key=_irregularity)


def _read(rows: Sample, rounding: Rounding) -> Sample:
    step, shift = rounding.step, rounding.survivors_shift
    dated = rows.failed & ~rows.in_interval
    start = np.rint(rows.age / step) + _START[rounding.direction]
    end = (start + 1) * step
    if rounding.direction == "nearest" and rows.has_common_end and not rows.failed.all():
        stopped_at = rows.age[~rows.failed][0]
        end = np.where(rows.age <= stopped_at, np.minimum(end, stopped_at), end)

    def moved(ages: Floats) -> Floats:
        return np.where(_on_grid(ages, step), np.maximum(np.rint(ages / step) * step + shift, 0), ages)

    entry = np.where(rows.entry > 0, moved(rows.entry), 0) if _on_grid(rows.entry, step).all() else rows.entry
    survived = moved(rows.age) if _on_grid(rows.age[~rows.failed], step).all() else rows.age
    age = np.maximum(np.where(dated, start * step, np.where(rows.failed, rows.age, survived)), entry)
    upper = np.maximum(np.where(dated, end, np.where(rows.failed, rows.upper, age)), age)
    return replace(
        rows, age=age, upper=upper, entry=entry, rounding=rounding, suspected_step=None
    ).under_watch()


def _irregularity(sample: Sample) -> float:
    """The deviance of each step's failures from a constant rate, or at a cost from a Weibull law's."""
    if not sample.failed.any():
        return math.inf
    failed, exits = sample.failed, (sample.age + sample.upper) / 2
    edges = np.unique(np.concatenate([[0, sample.oldest_age], sample.upper[failed], sample.age[failed]]))
    ages, place = np.unique(np.append(sample.entry, exits), return_inverse=True)
    at_risk = np.cumsum(np.bincount(place, np.append(sample.count, -sample.count)))
    exposure = np.diff(np.interp(edges, ages, np.append(0, np.cumsum(at_risk[:-1] * np.diff(ages)))))
    seen = np.bincount(np.searchsorted(edges, exits[failed]) - 1, sample.count[failed], exposure.size)
    expected = np.maximum(exposure * np.diff((edges / edges[-1]) ** _SHAPES) / np.diff(edges), 1e-300)
    expected *= seen.sum() / expected.sum(axis=1, keepdims=True)
    deviance = 2 * (xlogy(seen, seen) - xlogy(seen, expected)).sum(axis=1)
    return float(min(deviance[0], deviance.min() + _COST_OF_A_TREND))
