"""A type's usual failure rate and its scatter, from counts and exposure.

Each period's count is taken as negative binomial: Poisson at a rate that varies about the usual one with
some coefficient of variation, the spread (its overdispersion). With a small probability it is instead an
outbreak, or went largely unrecorded. The rate is fitted for each spread on a grid, and the fits are averaged
by how well they explain the history, so a long, busy record speaks for itself and a thin one leans on what
is typical of fleets.
"""

from dataclasses import dataclass, fields

import numpy as np
from scipy import special

from fleetrel.reliability._arrays import Floats, Indices, Mask
from fleetrel.reliability._counts.kinds import log_logistic_step, log_negative_binomial

_OUTBREAK_CHANCE = 0.08
_OUTBREAK_SIZE = 6.0
_UNRECORDED_CHANCE = 0.02
_UNRECORDED_SIZE = 0.02
_SPREADS = np.array([0.015, 0.06, 0.13, 0.21, 0.3, 0.43, 0.6, 0.9])
_PRIOR = np.array([0.06, 0.08, 0.13, 0.2, 0.25, 0.18, 0.08, 0.02])
_COARSE_SPREADS, _COARSE_PRIOR = np.array([0.12, 0.33, 0.7]), np.array([0.37, 0.53, 0.1])
# Added to counts and expected counts where periods are sorted into kinds, so that 0 and 1 are told alike.
_BACKGROUND = 5.0
_NODES = 8
_NODE_REACH = 0.5
_ITERATIONS = 3
_FEWEST_FOR_SPREAD = 3
_MATCHED_AT = float(special.ndtri(0.95))


@dataclass(frozen=True)
class Baseline:
    """One element a type. Without any usable period the rate and its errors are NaN."""

    rate: Floats
    # How far one period's true rate lies from the usual one, as a coefficient of variation.
    spread: Floats
    # The relative error of `rate` that comes of counting few failures.
    counting_error: Floats
    periods: Floats
    # The expected number of them that were ordinary, but at least 1.
    ordinary_periods: Floats

    @property
    def rate_error(self) -> Floats:
        """The relative standard error of `rate`."""
        return np.sqrt(self.spread**2 / self.ordinary_periods + self.counting_error**2)

    def relative_sigma(self, rate_is_given: Mask | bool = False) -> Floats:
        """The sigma/location of the law for one more period.

        Rates vary by factors, so further up than down, and a normal Λ of the same variance would alert too
        often: this one shares its 95 % point with the skewed law. That point is moved out as Student's t
        would move it, since the spread is itself uncertain.
        """
        widening = np.where(self.periods < _FEWEST_FOR_SPREAD, 1.07, 1 + 1.1 / (self.ordinary_periods + 3))
        own = np.log1p(self.spread**2)
        estimated = np.where(rate_is_given, 0, np.log1p(self.spread**2 / self.ordinary_periods))
        point = widening * _MATCHED_AT * np.sqrt(own + estimated) + (estimated - own) / 2
        counting = np.where(rate_is_given, 0, widening * self.counting_error)
        return np.asarray(np.hypot(np.expm1(point) / _MATCHED_AT, counting))


class Baselines:
    """The baselines of [types, periods] arrays before any period. Each is fitted once, when first wanted."""

    def __init__(self, hours: Floats, failures: Floats, *, history: int, default_spread: float) -> None:
        self._hours, self._failures = hours, failures
        self._history, self._default_spread = history, default_spread
        self._fitted: dict[int, tuple[Mask, Floats]] = {}
        self._latest_chances = np.full(hours[:, :-1].shape, np.nan)

    def before(self, rows: Indices, columns: Indices | int) -> Baseline:
        """A column may be the one after the last."""
        columns = np.broadcast_to(columns, rows.shape)
        figures = np.empty((len(fields(Baseline)), len(rows)))
        for column in np.unique(columns).tolist():
            figures[:, columns == column] = self._before(rows[columns == column], column)
        return Baseline(*figures)

    def latest_ordinary_chances(self, rows: Indices) -> Floats:
        """Of the periods that the baseline before the last one rests on; NaN for the other earlier ones."""
        self.before(rows, np.size(self._latest_chances, 1))
        return self._latest_chances[rows]

    def _before(self, rows: Indices, column: int) -> Floats:
        types = len(self._hours)
        blank = np.zeros(types, dtype=bool), np.empty((len(fields(Baseline)), types))
        is_fitted, figures = self._fitted.setdefault(column, blank)
        if (new := rows[~is_fitted[rows]]).size:
            earlier = self._hours[new, :column], self._failures[new, :column]
            found, chances = fit_baseline(
                *earlier, history=self._history, default_spread=self._default_spread
            )
            is_fitted[new], figures[:, new] = True, list(vars(found).values())
            if column == np.size(self._latest_chances, 1):
                self._latest_chances[new] = chances
        return figures[:, rows]


def last_usable(hours: Floats, failures: Floats, history: int) -> Mask:
    """Each type's last `history` periods that have both use and a count."""
    usable = (hours > 0) & np.isfinite(failures)
    return np.asarray(usable & (np.cumsum(usable[:, ::-1], axis=1)[:, ::-1] <= history))


def fit_baseline(
    hours: Floats, failures: Floats, *, history: int, default_spread: float
) -> tuple[Baseline, Floats]:
    """From [types, periods] arrays, oldest first, NaN where missing. Uses the last `history` usable ones.

    With it comes the chance that each period was ordinary, which is NaN where a period was not used.
    """
    usable = last_usable(hours, failures, history)
    periods = usable.sum(axis=1)
    rate, spread = np.full((2, len(hours)), np.nan)
    ordinary_chance = np.full(hours.shape, np.nan)
    # Types with equally many periods make a full rectangle, so no type's fit depends on its neighbours.
    for length in np.unique(periods[periods > 0]):
        alike = np.flatnonzero(periods == length)
        for rows in np.array_split(alike, -(-len(alike) // 128)):
            cells = rows[:, None], np.nonzero(usable[rows])[1].reshape(-1, length)
            rate[rows], spread[rows], ordinary_chance[cells] = _fit(hours[cells], failures[cells])
    spread[periods < _FEWEST_FOR_SPREAD] = default_spread
    counted = np.maximum(rate * np.nansum(ordinary_chance * hours, axis=1), 0.5)
    ordinary_periods = np.maximum(np.nansum(ordinary_chance, axis=1), 1)
    return Baseline(rate, spread, counted**-0.5, periods.astype(float), ordinary_periods), ordinary_chance


def _fit(hours: Floats, failures: Floats) -> tuple[Floats, Floats, Floats]:
    """From full rectangles: each type's rate and spread, and the chance that each period was ordinary."""
    ordinary_chance = _ordinary_chance(hours, failures)
    # Axes from here on: type, spread, period.
    exposure, counts, is_ordinary = hours[:, None], failures[:, None], ordinary_chance[:, None]
    variances = _SPREADS[:, None] ** 2
    # Half a failure stands in for none: a rate of zero would make the first failure impossible.
    floor = 0.5 / exposure.sum(axis=2, keepdims=True)
    weight = is_ordinary
    for _ in range(_ITERATIONS):
        rate = (weight * counts).sum(axis=2, keepdims=True) / (weight * exposure).sum(axis=2, keepdims=True)
        rate = np.maximum(rate, floor)
        weight = is_ordinary / (1 + variances * rate * exposure)
    likelihood = np.logaddexp(*_log_kinds(counts, rate * exposure, variances))
    error = 1 / np.maximum((rate * weight * exposure).sum(axis=2), 0.25)
    # Laplace's approximation integrates the rate out.
    posterior = special.softmax(likelihood.sum(axis=2) + 0.5 * np.log(error) + np.log(_PRIOR), axis=1)
    return (
        (posterior * rate[:, :, 0]).sum(axis=1),
        np.sqrt((posterior * _SPREADS**2).sum(axis=1)),
        ordinary_chance,
    )


def _ordinary_chance(hours: Floats, failures: Floats) -> Floats:
    """The chance that each period was ordinary, with the rate integrated out.

    A history such as 0, 0, 30 has two readings, a low rate with an outbreak or a high one with two periods
    unrecorded. A climb to the likelier would leap from one to the other on a single failure.
    """
    own = np.sort(np.log((failures + 0.5) / hours), axis=1)
    # Indexing would lay the result out by columns, and the order of a sum would then depend on the batch.
    own = own.take(np.unique(np.linspace(0, own.shape[1] - 1, _NODES).round().astype(int)), axis=1)
    pooled = np.log((failures.sum(axis=1, keepdims=True) + 0.5) / hours.sum(axis=1, keepdims=True))
    # The nodes lie where the periods' own rates do, which is where the likelihood can have a peak.
    nodes = np.hstack([own, pooled])
    # Those that foretell much the same counts share one weight.
    places = np.log(np.exp(nodes) * hours.mean(axis=1, keepdims=True) + _BACKGROUND) / _NODE_REACH
    widths = 1 / np.exp(-((places[:, None] - places[:, :, None]) ** 2) / 2).sum(axis=2)
    # Axes from here on: type, spread, node, period.
    expected = (np.exp(nodes)[:, :, None] * hours[:, None])[:, None]
    ordinary, unusual = _log_kinds(
        failures[:, None, None], expected, _COARSE_SPREADS[:, None, None] ** 2, _BACKGROUND
    )
    either = np.exp(ordinary) + np.exp(unusual)
    log_posterior = np.log(either).sum(axis=3) + np.log(widths)[:, None] + np.log(_COARSE_PRIOR)[:, None]
    posterior = special.softmax(log_posterior.reshape(len(hours), 1, -1), axis=2)
    return np.asarray(
        (posterior @ (np.exp(ordinary) / either).reshape(*posterior.shape[::2], -1))[:, 0] + 1e-12
    )


def _log_kinds(
    counts: Floats, expected: Floats, variances: Floats, background: float = 0
) -> tuple[Floats, Floats]:
    """The log chances that a period has its count and is ordinary, and that it has it and is unusual."""
    ordinary = log_negative_binomial(counts + background, expected + background, variances)
    # These tails are heavy, so that no size of outbreak is out of the question.
    outbreak = log_logistic_step(counts + background, _OUTBREAK_SIZE * (expected + background), 2)
    unrecorded = log_logistic_step(counts, _UNRECORDED_SIZE * expected + _BACKGROUND, 1)
    return (
        ordinary + np.log1p(-_OUTBREAK_CHANCE - _UNRECORDED_CHANCE),
        np.log(_OUTBREAK_CHANCE * outbreak + _UNRECORDED_CHANCE * unrecorded),
    )
