"""The most likely change in a rate, from failures and hours by period, for many types at once."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from fleetrel.reliability._arrays import Floats
from fleetrel.reliability._checks import as_flat
from fleetrel.reliability._display import Result
from fleetrel.reliability._drift import Record, draw_fit
from fleetrel.reliability._errors import InputError
from fleetrel.reliability._plotting import axes_for

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Two rates and the scatter about them take three.
FEWEST_PERIODS = 3
_CELLS_AT_ONCE = 50_000
_DISPERSION_STEPS = 8


@dataclass(frozen=True)
class CountChange(Result):
    """`index` is the first period at the new rate. A rate is failures over hours on its side."""

    index: int
    rate_before: float
    rate_after: float
    p_value: float
    _record: Record | None = field(default=None, compare=False, kw_only=True)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Each period's rate, and the two rates."""
        if self._record is None:
            raise InputError("Only a change that find_count_change returned can be drawn.")
        places = np.arange(len(self._record.hours))
        rates = np.where(places < self.index, self.rate_before, self.rate_after)
        draw_fit(axes := axes_for(ax), self._record.history(), places, rates)
        return axes


def find_count_change(hours: ArrayLike, failures: ArrayLike) -> CountChange | None:
    """The one change that best explains the `failures` in consecutive periods of `hours`.

    The counts are negative binomial, with the scatter that they show about the two rates, and the p-value
    allows for that and for the search. For a rise that may be slow, see `find_trend`.

    Parameters
    ----------
    hours, failures : array_like
        Oldest first. A period with NaN or no use is passed over.

    Returns
    -------
    CountChange or None
        None if under three periods remain, or they hold no failure.

    Examples
    --------
    >>> change = find_count_change([1000] * 6, [9, 12, 9, 31, 29, 33])
    >>> change.index, change.rate_before, change.rate_after
    (3, 0.01, 0.031)

    References
    ----------
    Worsley (1982), An improved Bonferroni inequality and applications.
    """
    exposure, counts = as_flat("hours", hours), as_flat("failures", failures)
    if len(exposure) != len(counts):
        raise InputError(
            f"hours has {len(exposure)} values and failures {len(counts)}. Give both per period."
        )
    for name, values in (("hours", exposure), ("failures", counts)):
        if (bad := values[(values < 0) | np.isinf(values)]).size:
            raise InputError(f"{name} cannot be negative or infinite, and one value is {bad[0]:g}.")
    change = find_count_changes(exposure[None], counts[None])[0]
    record = Record(exposure.copy(), counts.copy(), [str(place) for place in range(len(counts))])
    return change and replace(change, _record=record)


def find_count_changes(hours: Floats, failures: Floats) -> list[CountChange | None]:
    """The same for each row of [types, periods] arrays."""
    usable = (hours > 0) & np.isfinite(failures)
    lengths = np.where((usable & (failures > 0)).any(axis=1), usable.sum(axis=1), 0)
    changes: list[CountChange | None] = [None] * len(hours)
    # Types with equally many periods make a full rectangle, so no type's sums depend on its neighbours.
    for length in np.unique(lengths[lengths >= FEWEST_PERIODS]):
        alike = np.flatnonzero(lengths == length)
        for rows in np.array_split(alike, min(len(alike), 1 + len(alike) * length**2 // _CELLS_AT_ONCE)):
            columns = np.nonzero(usable[rows])[1].reshape(-1, length)
            split, *figures = _search(hours[rows[:, None], columns], failures[rows[:, None], columns])
            first_after = columns[np.arange(len(rows)), split]
            for row, *fields in zip(*(part.tolist() for part in (rows, first_after, *figures)), strict=True):
                changes[row] = CountChange(*fields)
    return changes


def _search(hours: Floats, counts: Floats) -> tuple[NDArray[np.intp], Floats, Floats, Floats]:
    length = hours.shape[1]
    every_split = np.arange(length) >= np.arange(1, length)[:, None]
    # The Poisson law proposes a split, the scatter about which is used to search again.
    seen, use = (
        np.array([own.cumsum(axis=1)[:, :-1], own[:, ::-1].cumsum(axis=1)[:, -2::-1]])
        for own in (counts, hours)
    )
    variance = _dispersion(
        hours, counts, every_split[special.xlogy(seen, seen / use).sum(axis=0).argmax(axis=1)]
    )
    rates = (seen / use)[..., None]
    weight = 1 / (1 + variance[:, None] * np.where(every_split, rates[1], rates[0]) * hours[:, None])
    expected = _weighted(hours[:, None], counts[:, None], every_split, weight)
    best = _deviance(counts[:, None], expected, variance[:, None]).argmin(axis=1)
    after = every_split[best]
    variance = _dispersion(hours, counts, after)
    level = _fitted(hours, counts, np.zeros_like(after), variance, steps=4)
    stepped = _fitted(hours, counts, after, variance, steps=4)
    likelihood_ratio = _deviance(counts, level, variance) - _deviance(counts, stepped, variance)
    p_value = _p_value(np.sqrt(np.maximum(likelihood_ratio, 0)), level / (1 + variance * level))
    before, since = ((counts * side).sum(axis=1) / (hours * side).sum(axis=1) for side in (~after, after))
    return best + 1, before, since, p_value


def _fitted(
    hours: Floats, counts: Floats, after: NDArray[np.bool_], variance: Floats, steps: int = 1
) -> Floats:
    """The expected counts with one rate on each side, by reweighted means. Periods are the last axis."""
    expected = _weighted(hours, counts, after, 1.0)
    for _ in range(steps if variance.any() else 0):
        expected = _weighted(hours, counts, after, 1 / (1 + variance * expected))
    return expected


def _weighted(hours: Floats, counts: Floats, after: NDArray[np.bool_], weight: Floats | float) -> Floats:
    rates = [
        np.einsum("...p,...p", side, counts) / np.maximum(np.einsum("...p,...p", side, hours), 1e-300)
        for side in (after * weight, ~after * weight)
    ]
    return np.asarray(np.where(after, rates[0][..., None], rates[1][..., None]) * hours)


def _deviance(counts: Floats, expected: Floats, variance: Floats) -> Floats:
    """−2 ln L of the negative binomial law, up to terms in the counts alone."""
    variance = np.maximum(variance, 1e-30)
    terms = (counts + 1 / variance) * np.log1p(variance * expected)
    return np.asarray(2 * (terms - counts * np.log(np.maximum(expected, 1e-300))).sum(axis=-1))


def _dispersion(hours: Floats, counts: Floats, after: NDArray[np.bool_]) -> Floats:
    """The relative variance of the rate at which Pearson's χ² equals its degrees of freedom; at least 0."""
    degrees_of_freedom = hours.shape[1] - 2
    variance = np.zeros((len(hours), 1))
    for _ in range(_DISPERSION_STEPS):
        expected = np.maximum(_fitted(hours, counts, after, variance), 1e-300)
        inflation = 1 + variance * expected
        terms = (counts - expected) ** 2 / (expected * inflation)
        pearson = terms.sum(axis=1, keepdims=True)
        derivative = np.maximum((terms * expected / inflation).sum(axis=1, keepdims=True), 1e-300)
        # Newton's step on 1/χ², which is nearly linear in the variance.
        variance = np.maximum(variance + pearson * (pearson / degrees_of_freedom - 1) / derivative, 0)
    return variance


def _p_value(score: Floats, information: Floats) -> Floats:
    """The chance that some split scores this high: the first one, or a later one whose neighbour does not.

    This is Hunter's and Worsley's bound, with the crossings taken as Poisson so that it stays below 1. The
    score is read as Student's t, because the scatter is estimated.
    """
    tail = special.stdtr(information.shape[1] - 2, -score)
    before = np.cumsum(information, axis=1)[:, :-1]
    after = np.cumsum(information[:, ::-1], axis=1)[:, -2::-1]
    odds = before / after
    correlation = np.sqrt(odds[:, :-1] / odds[:, 1:])
    half_angle = np.sqrt(np.maximum(1 - correlation, 0) / (1 + correlation))
    crossings = 4 * special.owens_t(-special.ndtri(tail)[:, None], half_angle).sum(axis=1)
    return np.asarray(2 * tail - (1 - 2 * tail) * np.expm1(-crossings))
