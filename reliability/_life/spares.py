"""Spares for ageing items: the failures of each place, from its item's present age, summed over the fleet."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, logit

from fleetrel.reliability._arrays import Floats
from fleetrel.reliability._checks import as_amounts, as_column, as_counts, as_flat, require
from fleetrel.reliability._display import Result, frame, shown, with_bounds
from fleetrel.reliability._life.causes import Causes, HasCauses, causes_of
from fleetrel.reliability._life.plots import cover_plot
from fleetrel.reliability._life.readings import Estimate, LifeForecast
from fleetrel.reliability._life.regions import normal_radius
from fleetrel.reliability._life.result import Bounds
from fleetrel.reliability._plotting import draw

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

# The horizon may hold this many median lives.
MOST_LIVES = 50
_MOST_RENEWALS = 400
_NEGLIGIBLE = 1e-9
# The fit's error is integrated over these normal scores.
_SCORES = np.linspace(-3.6, 3.6, 37)
_LOG_FACTORS = np.sinh(np.linspace(-3, 3, 41))


@dataclass(frozen=True, kw_only=True)
class Spares(Result):
    """The failures in `items` places within `horizon` more use of each, with those of replacements.

    `expected_bounds` are on the mean. `lower` and `upper` are on the count itself, and like `spares` allow
    for the fit's error too. `cover` is the chance that the spares suffice, at least `service_level`.
    """

    horizon: float
    items: int
    expected: float
    expected_bounds: Bounds
    lower: int
    upper: int
    spares: int
    service_level: float
    cover: float
    extrapolated: bool
    _chances: Floats = field(repr=False, compare=False)

    def to_frame(self) -> pd.DataFrame:
        """For each number of failures: its chance, and the chance that so many spares suffice."""
        chances = self._chances
        return frame(
            {"failures": np.arange(chances.size), "probability": chances, "cover": chances.cumsum()},
            "failures",
        )

    def plot(self, ax: Axes | None = None) -> Axes:
        """The chance that a stock suffices, against its size."""
        return draw(cover_plot(self._chances.cumsum(), self.spares), ax)

    def _summary(self) -> Mapping[str, object]:
        return {
            "items": self.items,
            "horizon": shown(self.horizon) + ", extrapolated" * self.extrapolated,
            "expected failures": with_bounds(self.expected, *self.expected_bounds),
            "actual failures": f"{self.lower:,} to {self.upper:,}",
            "spares": f"{self.spares:,}, which suffice with a chance of {shown(100 * self.cover)} %",
        }


def forecast_spares(
    life: HasCauses,
    age: ArrayLike,
    horizon: float,
    *,
    count: ArrayLike | None = None,
    service_level: float = 0.95,
) -> Spares:
    """The failures to come among items now in service, and the spares that cover them.

    A failed item is replaced at once by a new one, which can fail in turn. None is replaced early.

    Parameters
    ----------
    life : LifeFit or FailureModes
        From `fit_life`, `known_life` or `fit_failure_modes`. Bounds are at its confidence: 90 % by default.
    age : array_like
        The present ages of the items in service.
    horizon : float
        The further use of each place, up to 50 median lives.
    count : array_like, optional
        Items of each age.
    service_level : float
        The chance with which the spares must suffice.

    Returns
    -------
    Spares
        For one new item, `expected` is the renewal function.

    Examples
    --------
    >>> from fleetrel.reliability import known_life
    >>> need = forecast_spares(known_life("weibull", shape=2.5, scale=1000), [0], 1000, count=[20])
    >>> round(need.expected, 2), need.spares
    (14.05, 18)

    References
    ----------
    Cox (1962), Renewal Theory. Escobar and Meeker (1999), Statistical prediction based on censored life data.
    """
    causes, ages = causes_of(life), as_amounts("age", as_flat("age", age))
    counts = as_counts("count", as_column("count", count, 1.0, ages.size))
    require(counts.sum() > 0, "There is no item in service to forecast for.")
    require(float(as_amounts("horizon", horizon)) > 0, "horizon must be above 0.")
    require(
        0 < service_level < 1,
        f"service_level must lie between 0 and 1, such as 0.95, and is {service_level!r}.",
    )
    require(
        is_within_reach(causes, horizon),
        f"A horizon of {horizon:g} is more than {MOST_LIVES} median lives. Is it in the unit of the ages?",
    )
    return spares_for(
        causes, ages[counts > 0], counts[counts > 0], float(horizon), service_level, causes.confidence
    )


@np.errstate(all="ignore")
def first_failures(causes: Causes, ages: Floats, counts: Floats, horizon: float) -> LifeForecast:
    """Among the items now in service alone, without their replacements."""
    places = Places.of(ages, counts, horizon, groups=60, steps=1)

    def log_odds(cumulative: Floats) -> Floats:
        further = np.nan_to_num(cumulative[1:, 1] - cumulative[1:, 0], nan=np.inf)
        return np.asarray(logit(np.average(-np.expm1(-further), axis=0, weights=places.counts)))

    expected, lower, upper = (counts.sum() * expit(causes.figures(log_odds, places.ages))).tolist()
    beyond = bool(ages.max() + horizon > causes.oldest_age)
    return LifeForecast(horizon, round(counts.sum()), Estimate(expected, lower, upper, beyond))


def is_within_reach(causes: Causes, horizon: float) -> bool:
    return bool(causes.cumulative(np.array(horizon / MOST_LIVES)) <= math.log(2))


def accounts_for(
    causes: Causes, ages: Floats, counts: Floats, use: float, failures: int, lives: Floats
) -> bool:
    """Whether the life law explains the `failures` seen during the last `use` of each of these places.

    It does not if the tracked items are unlike the rest, or if the rate has changed for another reason.
    An item younger than `use` is taken to follow one that failed at any of the ages `lives`.
    """

    def met_within(last: Floats | float, age: Floats) -> Floats:
        return causes.cumulative(age) - causes.cumulative(np.maximum(age - last, 0))

    typical = np.quantile(lives, np.linspace(0.05, 0.95, 10))[:, None]
    forerunners = met_within(np.maximum(use - ages, 0), typical).mean(axis=0)
    expected = float(counts @ (met_within(use, ages) + forerunners))
    # The root of a Poisson count has a standard deviation of a half; the fit is allowed a fifth beyond that.
    return bool(abs(math.sqrt(failures) - math.sqrt(expected)) <= 1.1 + 0.1 * math.sqrt(expected))


@np.errstate(all="ignore")
def spares_for(
    causes: Causes, ages: Floats, counts: Floats, horizon: float, service_level: float, confidence: float
) -> Spares:
    """`confidence` is that of the bounds on the count."""
    spread = causes.age_at(math.log(4)) - causes.age_at(math.log(4 / 3))
    lives = horizon / spread if 0 < spread < math.inf else 0.0
    rough = Places.of(ages, counts, horizon, groups=10, steps=int(np.clip(6 * lives, 8, 400)))
    log_factors, ratios = _hazard_factors(causes, rough)
    steps = np.clip(40 * lives, 32, 1000) * (1 if log_factors.size > 1 else 4)
    places = Places.of(ages, counts, horizon, groups=60, steps=int(steps))
    tails = places.tails(causes.cumulative(places.ages)[..., None] * np.exp(log_factors))
    weights = np.exp(-(_SCORES**2) / 2) if log_factors.size > 1 else np.ones(1)
    laws = [_fleet_law(tails[..., node], places.counts) for node in range(weights.size)]
    chances = np.zeros(max(first + law.size for first, law in laws))
    for weight, (first, law) in zip(weights / weights.sum(), laws, strict=True):
        chances[first : first + law.size] += weight * law
    covers = chances.cumsum()
    levels = [(1 - confidence) / 2, (1 + confidence) / 2, service_level, 1 - _NEGLIGIBLE]
    lower, upper, spares, last = np.searchsorted(covers[:-1], levels).tolist()
    expected = float(tails[..., weights.size // 2].sum(axis=0) @ places.counts)
    return Spares(
        horizon=horizon,
        items=round(counts.sum()),
        expected=expected,
        expected_bounds=(expected * ratios[0], expected * ratios[1]),
        lower=lower,
        upper=upper,
        spares=spares,
        service_level=service_level,
        cover=min(float(covers[spares]), 1.0),
        extrapolated=bool(ages.max() + horizon > causes.oldest_age),
        _chances=chances[: max(last, spares) + 1],
    )


@dataclass(frozen=True)
class Places:
    """Items in groups of like age. `ages` is [group, step] over the horizon; row 0 is a new item's."""

    ages: Floats
    counts: Floats

    @classmethod
    def of(cls, ages: Floats, counts: Floats, horizon: float, *, groups: int, steps: int) -> Places:
        distinct, group = np.unique(ages, return_inverse=True)
        if distinct.size > groups:
            # Narrower among the young, whose rate can change fastest.
            share = (ages - distinct[0]) / np.ptp(distinct)
            _, group = np.unique(((share + np.sqrt(share)) * groups / 2).astype(int), return_inverse=True)
        totals = np.bincount(group, counts).astype(float)
        starts = np.append(0, np.bincount(group, counts * ages) / totals)
        return cls(starts[:, None] + np.linspace(0, horizon, steps + 1), totals)

    def tails(self, cumulative: Floats) -> Floats:
        """[n − 1, group, ...]: the chance of n failures or more in a place, by the trapezoid rule."""
        further = np.moveaxis(cumulative - cumulative[:, :1], 1, -1)
        further[..., 0] = 0
        failed = -np.expm1(-np.where(np.isnan(further), np.inf, further))
        increments, steps = np.diff(failed), failed.shape[-1] - 1
        new_item = np.fft.rfft(increments[0], 2 * steps)
        # The chance that n replacements in a row have failed, by each step.
        tails, replacements = [failed[1:, ..., -1]], failed[0]
        while tails[-1].max() > _NEGLIGIBLE and len(tails) < _MOST_RENEWALS:
            mid_step = (replacements[..., 1:] + replacements[..., :-1]) / 2
            tails.append(np.einsum("g...s,...s->g...", increments[1:], mid_step[..., ::-1]))
            later = np.fft.irfft(new_item * np.fft.rfft(mid_step, 2 * steps))[..., :steps]
            replacements = np.concatenate([0 * later[..., :1], np.maximum(later, 0)], axis=-1)
        return np.array(tails)

    def log_expected(self, cumulative: Floats) -> Floats:
        return np.asarray(np.log(np.tensordot(self.counts, self.tails(cumulative).sum(axis=0), axes=1)))


def _hazard_factors(causes: Causes, places: Places) -> tuple[Floats, Bounds]:
    """The fit's error as factors on the hazard, one for each score; and the mean's bounds as its multiples.

    The factors spread the mean as its bounds do, so they carry the error of every parameter.
    """
    value, lower, upper = (float(each) for each in causes.figures(places.log_expected, places.ages))
    if not (math.isfinite(value) and upper > lower):
        return np.zeros(1), (1.0, 1.0)
    cumulative = causes.cumulative(places.ages)[..., None]
    # A higher factor would have new items fail within one step.
    log_factors = _LOG_FACTORS[cumulative[0, 1, 0] * np.exp(_LOG_FACTORS) < 2]
    log_factors = np.union1d(log_factors, [0.0])
    means = np.maximum.accumulate(places.log_expected(cumulative * np.exp(log_factors)))
    # As the root of a Poisson count is, the mean's cube root is close to normal.
    reach = np.where(_SCORES < 0, -np.expm1((lower - value) / 3), np.expm1(min(upper - value, 30) / 3))
    roots = np.maximum(1 + reach * _SCORES / normal_radius(causes.confidence), 1e-3)
    return np.interp(value + 3 * np.log(roots), means, log_factors), (
        math.exp(lower - value),
        float(np.exp(upper - value)),
    )


def _fleet_law(tails: Floats, counts: Floats) -> tuple[int, Floats]:
    """The chances of each total from a first one on, through the product of the generating functions."""
    chances = -np.diff(np.minimum.accumulate(np.clip(tails, 0, 1)), axis=0, prepend=1, append=0)
    failures = np.arange(len(chances))
    means = failures @ chances
    deviation = math.sqrt(max(float((failures**2 @ chances - means**2) @ counts), 0))
    size = 2 * math.ceil(8 * deviation + len(chances) + 4)
    first = max(round(float(means @ counts)) - size // 2, 0)
    # Higher frequencies have died away.
    angles = 2 * np.pi * np.arange(min(size // 2, size * 2 // max(deviation, 1)) + 1) / size
    log_transform = np.log(np.exp(-1j * np.outer(angles, failures)) @ chances + 1e-300) @ counts
    return first, np.maximum(np.fft.irfft(np.exp(log_transform + 1j * angles * first), size), 0)
