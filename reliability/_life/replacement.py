"""Replacement at a set age, or at failure if that comes first: the best age, and what it saves."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike

from fleetrel.reliability._arrays import Floats, Indices
from fleetrel.reliability._charts import STYLES, Axis, Line, Mark, Plot, Points, Rule, Text
from fleetrel.reliability._checks import as_amounts, as_finite, require
from fleetrel.reliability._display import Result, frame, shown, with_bounds
from fleetrel.reliability._life.causes import Causes, Cells, HasCauses, causes_of
from fleetrel.reliability._life.diagnosis import FIRM_CHANCE
from fleetrel.reliability._life.plots import POINTS, REACH
from fleetrel.reliability._life.regions import normal_radius
from fleetrel.reliability._life.result import NO_BOUNDS, Bounds
from fleetrel.reliability._plotting import draw

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

Objection = Literal["failure_costs_no_more", "no_wear_out", "no_saving"]

_OBJECTIONS = {
    "failure_costs_no_more": "a failure costs no more than a planned replacement",
    "no_wear_out": "the data do not show wear-out",
    "no_saving": "it would save less than 1 %",
}
# Ages that cost at most this much more than the best one cost nearly the same.
_NEARLY = 1.05
_LEAST_SAVING = 0.01
# In standard errors.
_EVIDENCE = normal_radius(1 - 2 * FIRM_CHANCE)
_EXTENSIONS = np.array([1, 1.25, 1.5, 2])


@dataclass(frozen=True, kw_only=True)
class IntervalOutcome:
    """What replacing at `age` brings in the long run. Rates are for each unit of use.

    `share_failing` of the items fail before they reach that age.
    """

    age: float
    share_failing: float
    failure_rate: float
    failure_rate_bounds: Bounds
    planned_rate: float
    cost_rate: float
    extrapolated: bool


@dataclass(frozen=True, kw_only=True)
class Replacement(Result):
    """The best age at which to replace a working item. Cost rates are for each unit of use.

    Unless early replacement is `advised`, `reason` says why, `age` is endless and `saving` is 0.
    `saving` is a share of `run_to_failure`. `age_range` holds the ages that cost at most 5 % more than the
    best. The bounds come from the fit's error; those on `saving` are for replacing at `age`.
    `intervals` shows the present interval, if one was given, and longer ones.
    """

    cost_planned: float
    cost_failure: float
    advised: bool = False
    reason: Objection | None = None
    age: float = math.inf
    cost_rate: float
    saving: float = 0.0
    run_to_failure: float
    age_range: Bounds = NO_BOUNDS
    age_bounds: Bounds = NO_BOUNDS
    saving_bounds: Bounds = NO_BOUNDS
    share_failing: float = math.nan
    extrapolated: bool = False
    intervals: list[IntervalOutcome] = field(default_factory=list)
    _policy: _Policy = field(repr=False, compare=False)

    def cost_rate_at(self, age: ArrayLike) -> Floats:
        """The long-run cost of replacing at other ages."""
        ages = as_amounts("age", age)
        return self._policy.cost_rates(ages.ravel()).reshape(ages.shape)[()]

    def to_frame(self) -> pd.DataFrame:
        """One row, with each pair of bounds as two columns."""
        pairs = {"age_range": self.age_range, "age": self.age_bounds, "saving": self.saving_bounds}
        ends = {
            f"{name}_{side}": end
            for name, pair in pairs.items()
            for side, end in zip(("lower", "upper"), pair, strict=True)
        }
        return frame({name: [value] for name, value in (dict(self._single_values()) | ends).items()})

    def plot(self, ax: Axes | None = None) -> Axes:
        """The cost against the age of replacement."""
        return draw(cost_plot([self], [None]), ax)

    def _summary(self) -> Mapping[str, object]:
        costs = {"costs": f"{shown(self.cost_planned)} planned, {shown(self.cost_failure)} at failure"}
        intervals = {
            f"replacing at {shown(each.age)}": f"{shown(100 * each.share_failing)} % fail first; "
            f"cost rate {shown(each.cost_rate)}{', extrapolated' * each.extrapolated}"
            for each in self.intervals
        }
        if self.reason:
            return {
                "advice": f"do not replace early: {_OBJECTIONS[self.reason]}",
                **costs,
                "cost rate": self.cost_rate,
                **intervals,
            }
        return {
            "replace at": with_bounds(self.age, *self.age_bounds) + ", extrapolated" * self.extrapolated,
            "within 5 % of its cost": " to ".join(map(shown, self.age_range)),
            **costs,
            "cost rate": f"{shown(self.cost_rate)}, against {shown(self.run_to_failure)} if run to failure",
            "saving, %": with_bounds(100 * self.saving, *(100 * end for end in self.saving_bounds)),
            **intervals,
        }


def replacement_age(
    life: HasCauses,
    cost_planned: float,
    cost_failure: float,
    *,
    present_interval: float | None = None,
    discount: float = 0.0,
) -> Replacement:
    """The age T that minimises the long-run cost [cost_planned·S(T) + cost_failure·F(T)] / ∫₀ᵀ S.

    Parameters
    ----------
    life : LifeFit or FailureModes
        From `fit_life`, `known_life` or `fit_failure_modes`. Bounds are at its confidence: 90 % by default.
    cost_planned : float
        The whole cost of replacing a working item.
    cost_failure : float
        The whole cost of a failure, with the replacement.
    present_interval : float, optional
        The age at which items are replaced today. The result then shows what extending it would do.
    discount : float
        A continuous rate for each unit of age. Cost rates are then the annuities of equal present value.

    Returns
    -------
    Replacement
        Early replacement is advised only if the fit shows that an item of that age has less life left than a
        new one, by more than chance. reliability and relife give an age whatever the fit's error.

    Examples
    --------
    >>> from fleetrel.reliability import known_life
    >>> best = replacement_age(known_life("weibull", shape=2.5, scale=1000), cost_planned=1, cost_failure=5)
    >>> round(best.age), round(best.saving, 2)
    (493, 0.39)

    References
    ----------
    Barlow and Proschan (1965), Mathematical Theory of Reliability. Fox (1966), Age replacement with
    discounting.
    """
    costs = _above_zero("cost_planned", cost_planned), _above_zero("cost_failure", cost_failure)
    interval = None if present_interval is None else _above_zero("present_interval", present_interval)
    return advise(causes_of(life), *costs, interval, discount=float(as_amounts("discount", discount)))


def _above_zero(name: str, value: float) -> float:
    number = as_finite(name, value)
    require(number.ndim == 0 and bool(number > 0), f"{name} must be one number above 0, and is {value!r}.")
    return float(number)


@np.errstate(all="ignore")
def advise(
    causes: Causes,
    cost_planned: float,
    cost_failure: float,
    present_interval: float | None = None,
    *,
    discount: float = 0.0,
    may_wear_out: bool = True,
) -> Replacement:
    """`may_wear_out` is false where the data have been found not to show it, whatever the model says."""
    policy = _Policy(causes, cost_planned, cost_failure, discount)
    ages = causes.cells.edges[1:]
    costs = policy.cost_rates(ages)
    run_to_failure = float(policy.run_to_failure(causes.cells, causes.cumulative(causes.cells.ages)))
    declined = Replacement(
        cost_planned=cost_planned,
        cost_failure=cost_failure,
        cost_rate=run_to_failure,
        run_to_failure=run_to_failure,
        intervals=policy.outcomes(present_interval * _EXTENSIONS) if present_interval else [],
        _policy=policy,
    )
    if cost_failure <= cost_planned:
        return replace(declined, reason="failure_costs_no_more")
    if not may_wear_out or not costs.min() < (1 - _LEAST_SAVING) * run_to_failure:
        # With little to gain at these costs, the question is whether any would make it pay.
        wears = may_wear_out and run_to_failure > 0 and policy.shows_wear_at(causes.age_at(math.log(2)))
        return replace(declined, reason="no_saving" if wears else "no_wear_out")
    age = _closing_in(ages, lambda trials: int(policy.cost_rates(trials).argmin()))
    if not policy.shows_wear_at(age):
        return replace(declined, reason="no_wear_out")
    (cost,) = policy.cost_rates(np.array([age])).tolist()

    def last_near(outward: Floats) -> float:
        def first_dear(trials: Floats) -> int:
            return int(np.append(policy.cost_rates(trials) > _NEARLY * cost, True).argmax())

        trials = np.append(age, outward)
        return math.inf if first_dear(trials) == trials.size else _closing_in(trials, first_dear, digits=5)

    return replace(
        declined,
        advised=True,
        age=age,
        cost_rate=cost,
        saving=1 - cost / run_to_failure,
        age_range=(last_near(np.append(ages[ages < age][::-1], 0)), last_near(ages[ages > age])),
        age_bounds=policy.age_bounds(age),
        saving_bounds=policy.saving(age)[1:],
        share_failing=float(-np.expm1(-causes.cumulative(np.array(age)))),
        extrapolated=age > causes.oldest_age,
    )


def _closing_in(ages: Floats, pick: Callable[[Floats], int], digits: int = 6) -> float:
    for _ in range(digits):
        place = pick(ages)
        ages = np.linspace(ages[max(place - 1, 0)], ages[min(place + 1, ages.size - 1)], 21)
    return float(ages[10])


@dataclass(frozen=True)
class _Policy:
    """The costs of replacing by age. `cumulative` is the cumulative hazard at the `ages` of some cells."""

    causes: Causes
    cost_planned: float
    cost_failure: float
    discount: float

    def cycles(self, cells: Cells, cumulative: Floats) -> tuple[Floats, Floats, Floats]:
        """Of one item replaced at each cell's end: its planned removals, failures and use, all discounted."""
        exponent = cumulative + self.discount * cells.ages.reshape(4, -1, *[1] * (cumulative.ndim - 2))
        use = cells.integrals(np.exp(-exponent))
        return np.exp(-exponent[-1]), -np.expm1(-exponent[-1]) - self.discount * use, use

    def costs(self, cells: Cells, cumulative: Floats) -> Floats:
        planned, failures, use = self.cycles(cells, cumulative)
        return (self.cost_planned * planned + self.cost_failure * failures) / use

    def run_to_failure(self, cells: Cells, cumulative: Floats) -> Floats:
        if self.discount:
            return np.asarray(self.costs(cells, cumulative)[-1])
        return self.cost_failure / cells.mean_life(cumulative)

    @np.errstate(all="ignore")
    def cost_rates(self, ages: Floats) -> Floats:
        cells, places = self._cells_ending_at(ages, ages.max(initial=0))
        return np.append(self.costs(cells, self.causes.cumulative(cells.ages)), np.inf)[places]

    def saving(self, age: float) -> tuple[float, float, float]:
        """The estimate and its bounds."""
        cells, (place,) = self._cells_ending_at(np.array([age]), math.inf)
        value, lower, upper = self.causes.figures(
            lambda cumulative: np.log(
                self.costs(cells, cumulative)[place] / self.run_to_failure(cells, cumulative)
            ),
            cells.ages,
        )
        return float(-np.expm1(value)), float(-np.expm1(upper)), float(-np.expm1(lower))

    def shows_wear_at(self, age: float) -> bool:
        """An item of that age is worse than a new one exactly if replacing it for nothing would pay."""
        value, lower, _ = replace(self, cost_planned=0.0, discount=0.0).saving(age)
        return value > 1e-4 and normal_radius(self.causes.confidence) * value >= _EVIDENCE * (value - lower)

    def age_bounds(self, age: float) -> Bounds:
        """The stretch around `age` in which the data leave open whether the cost is falling or rising."""
        distances = np.geomspace(0.002, 3, 24)
        log_ages = np.log(age) + np.concatenate([-distances[::-1], [0], distances])
        ages = np.exp(log_ages)
        cells = Cells(
            np.concatenate([[0], ages[0] * np.array([0.01, 0.1, 0.4]), np.outer(ages, [1, 1 + 1e-5]).ravel()])
        )

        def slopes(cumulative: Floats) -> Floats:
            log_costs = np.log(self.costs(cells, cumulative)[3:])
            return np.asarray((log_costs[1::2] - log_costs[::2]) / 1e-5)

        _, lower, upper = self.causes.figures(slopes, cells.ages)

        def end(outward: slice, room: Floats, endless: float) -> float:
            room, places = room[outward], log_ages[outward]
            if not (is_settled := room < 0).any():
                return endless
            first = int(is_settled.argmax())
            pair = [first, max(first - 1, 0)]
            return float(np.exp(np.interp(0, room[pair], places[pair])))

        middle = distances.size
        return end(slice(middle, None, -1), upper, 0.0), end(slice(middle, None), -lower, math.inf)

    def outcomes(self, ages: Floats) -> list[IntervalOutcome]:
        cells, places = self._cells_ending_at(ages, ages.max())
        undiscounted = replace(self, discount=0.0)

        def log_failure_rates(cumulative: Floats) -> Floats:
            _, failures, use = undiscounted.cycles(cells, cumulative)
            return np.asarray(np.log(failures / use)[places])

        rates = np.exp(self.causes.figures(log_failure_rates, cells.ages))
        planned, failures, use = (
            each[places] for each in undiscounted.cycles(cells, self.causes.cumulative(cells.ages))
        )
        rows = np.array([ages, failures, *rates, planned / use, self.cost_rates(ages)]).T.tolist()
        return [
            IntervalOutcome(
                age=age,
                share_failing=failing,
                failure_rate=rate,
                failure_rate_bounds=(lower, upper),
                planned_rate=planned_rate,
                cost_rate=cost_rate,
                extrapolated=age > self.causes.oldest_age,
            )
            for age, failing, rate, lower, upper, planned_rate, cost_rate in rows
        ]

    def _cells_ending_at(self, ages: Floats, last: float) -> tuple[Cells, Indices]:
        """The life's own cells up to `last`, cut at `ages`; and the cell that each ends, or −1 for age 0."""
        own = self.causes.cells.edges
        edges = np.union1d(own[own <= max(last, own[1])], ages)
        return Cells(edges), np.searchsorted(edges, ages) - 1


def cost_plot(options: Sequence[Replacement], labels: Sequence[Text]) -> Plot:
    """Each option's cost against the age of replacement, as a share of its cost of running to failure."""
    causes = options[0]._policy.causes
    telling = [option.age for option in options if option.advised]
    most_failed = causes.age_at(min(2.5, 0.99 * float(causes.cumulative(causes.cells.edges[-1:])[0])))
    last = 2.5 * max(telling) if telling else min(most_failed, REACH * causes.oldest_age)
    last = max(last, *(1.1 * each.age for each in options[0].intervals[:1]), 0)
    ages = np.linspace(0, last, POINTS + 1)[1:]
    # Where some items never fail, running to failure costs nothing in the long run.
    bases = [option.run_to_failure or float(option.cost_rate_at(last)) for option in options]
    low, high = 0.8 * 100 * (1 - max(option.saving for option in options)), 125.0 if telling else 200.0
    marks: list[Mark] = []
    for option, label, base, (colour, dash) in zip(options, labels, bases, STYLES, strict=False):
        shares = np.minimum(100 * option.cost_rate_at(ages) / base, 3 * high)
        marks.append(Line(ages, shares, colour=colour, dash=dash, label=label))
        if option.advised:
            marks.append(Points([option.age], [100 * (1 - option.saving)], colour=colour))
    if len(options) == 1 and telling:
        youngest, oldest = options[0].age_range
        marks.append(Rule("x", youngest, until=min(oldest, last), colour="band"))
    marks.append(Rule("y", 100, colour="muted"))
    if causes.oldest_age < last:
        marks.append(Rule("x", causes.oldest_age, colour="muted", dash="dotted"))
    x, y = Axis("Age at replacement", limits=(0, last)), Axis(limits=(low, high))
    return Plot("Cost, % of running to failure", marks, x=x, y=y)
