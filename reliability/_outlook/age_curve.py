"""How the hazard goes with age, with the calendar allowed for, as a set of weighted curves.

The hazard is level(period) · age^b · exp(c · age). That takes in a constant rate, Weibull's law and
Gompertz's, and with c below 0 it follows the lognormal and diffusion laws closely. The curves are an
importance sample of (b, c), each weighed together with every account of the level.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from fleetrel.reliability._arrays import Floats, Indices, Mask
from fleetrel.reliability._outlook.level import Accounts, Levels, accounts_of, follow_level, normalised

_CELLS = 32
# Each law's normal prior on b, and on c times the typical age at failure, as its two principal axes.
_FIXED = 1e-4
_PRIOR_AXES = np.array(
    [
        [(2.0, 0.0), (0.0, _FIXED)],  # Weibull
        [(0.0, 2.0), (_FIXED, 0.0)],  # Gompertz
        [(4.0, -2.4), (0.2, 0.33)],  # a rise that levels off
        [(2.0, 0.0), (0.0, 2.0)],  # any other, such as a bathtub
    ]
)
_WHITENING = np.linalg.inv(_PRIOR_AXES)
_LOG_PRIOR_OF_LAW = np.log([0.24, 0.09, 0.12, 0.05])
_LOG_PRIOR_OF_CONSTANT = np.log(0.5)
_POINTS = 14
_LEAST_WEIGHT = 2e-3
_MANY_FAILURES = 40
# A χ² of two degrees of freedom exceeds this one time in ten.
_NO_SIGN = 4.6


def _normal_points() -> Floats:
    """[point, 2]: a sunflower's pattern, with the mean and covariance of a standard normal law."""
    turns = np.arange(_POINTS) + 0.5
    radius, angle = np.sqrt(-2 * np.log1p(-turns / _POINTS)), turns * np.pi * (3 - np.sqrt(5))
    points = np.array([radius * np.cos(angle), radius * np.sin(angle)]).T
    points -= points.mean(axis=0)
    return np.asarray(points @ np.linalg.inv(np.linalg.cholesky(points.T @ points / _POINTS)).T)


_NORMAL_POINTS = _normal_points()


@dataclass(frozen=True)
class AgeRecord:
    """[cell of age, period]: the use, failures and scheduled removals. `edges` part the cells."""

    edges: Floats
    use: Floats
    failures: Floats
    scheduled: Floats

    @classmethod
    def of(
        cls, entry: Floats, age: Floats, count: Floats, period: Indices, failed: Mask, scheduled: Mask
    ) -> Self:
        """A row is watched from `entry` until `age`, within one period. Periods are numbered from 0."""
        oldest, periods = float(age.max()), int(period.max()) + 1
        # Narrower among the young, whose rate can change fastest, and even over the ages that most rows have.
        usual = min(float(np.partition(age, place := int(0.95 * (age.size - 1)))[place]), oldest) or oldest
        edges = np.concatenate([[0, 1 / 16, 1 / 4], np.arange(1, _CELLS + 1)]) * usual / _CELLS
        further = int(min(np.ceil((oldest / usual - 1) * _CELLS), _CELLS // 2))
        edges = np.append(edges[:-1], np.geomspace(usual, oldest, further + 1))
        cells = edges.size - 1

        def cell_of(ages: Floats) -> Indices:
            return np.clip(np.searchsorted(edges, ages) - 1, 0, cells - 1)

        def tally(cell: Indices, weights: Floats) -> Floats:
            sums = np.bincount(cell * periods + period, weights, cells * periods)
            return np.asarray(sums, dtype=float).reshape(cells, periods)

        first, last = cell_of(entry), cell_of(age)
        passing = (tally(first, count) - tally(last, count)).cumsum(axis=0)
        within = tally(last, count * (age - edges[last])) - tally(first, count * (entry - edges[first]))
        use = np.maximum(passing * np.diff(edges)[:, None] + within, 0)
        failures = tally(last, count * failed)
        # A failure at the moment of fitting had no time at risk, but it needs a replacement like any other.
        use = np.where(failures > 0, np.maximum(use, 1e-9 * oldest), use)
        return cls(edges, use, failures, tally(last, count * scheduled))

    @property
    def middles(self) -> Floats:
        return (self.edges[1:] + self.edges[:-1]) / 2

    @property
    def is_ageless(self) -> bool:
        """Whether many failures show no sign of age, by the score test of b and c against a constant rate."""
        use, failures = self.use.sum(axis=1), self.failures.sum(axis=1)
        if failures.sum() < _MANY_FAILURES:
            return False
        features = _features(self.middles, self.edges[-1])
        centred = features - use @ features / use.sum()
        score, information = failures @ centred, failures.sum() * (centred.T * use) @ centred / use.sum()
        return bool(score @ np.linalg.pinv(information, hermitian=True) @ score < _NO_SIGN)


@dataclass(frozen=True)
class AgeCurves:
    """`weight` and `levels` are [curve, account]."""

    coefficients: Floats
    log_scale: Floats
    typical_age: float
    oldest_age: float
    accounts: Accounts
    levels: Levels
    weight: Floats
    # The posterior chance that the rate depends on age.
    age_matters: float = 0.0

    def hazard(self, ages: Floats) -> Floats:
        """[age, curve], at a level of 1."""
        logs = _features(ages, self.typical_age) @ self.coefficients.T
        # The bend that follows a lognormal law within the data would sink to nothing beyond them.
        last = _features(np.array([self.oldest_age]), self.typical_age) @ self.coefficients.T
        logs = np.where(ages[:, None] > self.oldest_age, np.maximum(logs, last), logs)
        return np.asarray(np.exp(np.minimum(logs - self.log_scale, 50)))


def fit_age_curves(record: AgeRecord, per_year: int) -> AgeCurves:
    """The record must hold a failure."""
    by_age, by_period = record.failures.sum(axis=1), record.failures.sum(axis=0)
    typical = float(max(by_age @ record.middles / by_age.sum(), record.edges[-1] / 10))
    features = _features(record.middles, typical)
    modes, precisions = _modes(features, record)
    accounts = accounts_of(by_period.size, per_year)
    if by_period.size == 1:
        # Lives without dates are taken to follow one steady law, as in any life fit.
        accounts = accounts.take(np.array([0]))

    def weighed(points: Floats, log_prior: Floats, accounts: Accounts) -> tuple[Floats, Levels, Floats]:
        logs = points @ features.T
        top = np.where(record.use.any(axis=1), logs, -np.inf).max(axis=1, keepdims=True)
        exposure = np.exp(np.clip(logs - top, -200, 0)) @ record.use
        total = exposure.sum(axis=1, keepdims=True)
        log_scale = (top + np.log(total))[:, 0]
        levels = follow_level(exposure / total, by_period, accounts)
        of_ages = logs @ by_age - log_scale * by_age.sum() + log_prior
        return log_scale, levels, levels.log_weight + of_ages[:, None]

    # Most accounts are ruled out at the modes already, and need not be followed for every curve.
    constant = np.zeros((1, 2))
    rough = normalised(weighed(np.vstack([constant, *modes]), np.zeros(1), accounts)[2]).sum(axis=0)
    accounts = accounts.take(np.flatnonzero(rough > _LEAST_WEIGHT))
    points, log_prior = _importance_sample(modes, precisions)
    points = np.vstack([constant, points])
    log_scale, levels, log_weight = weighed(points, np.append(_LOG_PRIOR_OF_CONSTANT, log_prior), accounts)
    weight = normalised(log_weight).sum(axis=1)
    kept = np.flatnonzero(weight > _LEAST_WEIGHT / 2)
    return AgeCurves(
        points[kept],
        log_scale[kept],
        typical,
        record.edges[-1],
        accounts,
        levels.take(kept),
        normalised(log_weight[kept]),
        age_matters=float(1 - weight[0]),
    )


def _features(ages: Floats, typical: float) -> Floats:
    return np.array([np.log(ages / typical), ages / typical - 1]).T


def _modes(features: Floats, record: AgeRecord) -> tuple[Floats, Floats]:
    """[law, 2, ...]: each law's mode and precision with one level for all periods, and with one for each."""
    by_period = record.failures.sum(axis=0)
    use = np.column_stack([record.use.sum(axis=1), record.use[:, by_period > 0]])
    failures = np.zeros((2, use.shape[1]))
    failures[0, 0], failures[1, 1:] = by_period.sum(), by_period[by_period > 0]
    observed = record.failures.sum(axis=1) @ features
    squares = (features[:, :, None] * features[:, None]).reshape(-1, 4)
    prior = (_WHITENING @ _WHITENING.swapaxes(1, 2))[:, None]
    point = np.zeros((len(prior), 2, 2))
    for _ in range(50):
        logs = point @ features.T
        shares = np.exp(np.maximum(logs - logs.max(axis=-1, keepdims=True), -200))[..., None, :] * use.T
        shares /= shares.sum(axis=-1, keepdims=True)
        means = shares @ features
        weighted = failures[..., None] * means
        second = (failures[..., None] * shares).sum(axis=-2) @ squares
        precision = second.reshape(*point.shape, 2) - weighted.swapaxes(-1, -2) @ means
        precision += prior
        gradient = observed - weighted.sum(axis=-2) - (prior @ point[..., None])[..., 0]
        step = np.linalg.solve(precision, gradient[..., None])[..., 0]
        # Far from the mode a whole Newton step can overshoot.
        point = point + step / np.maximum(np.abs(step).max(axis=-1, keepdims=True) / 1.5, 1)
        if (step * gradient).sum(axis=-1).max() < 0.02:
            break
    return point, precision


def _importance_sample(modes: Floats, precisions: Floats) -> tuple[Floats, Floats]:
    """Points around each law's two modes, and for each its prior over the density that it was drawn from."""
    roots = np.linalg.cholesky(precisions)
    signs = np.array([1.0, -1.0])[:, None, None]
    points = (modes[..., None, :] + signs * _NORMAL_POINTS @ np.linalg.inv(roots)).reshape(len(modes), -1, 2)
    scores = (points[:, None] - modes[..., None, :]) @ roots
    log_heights = np.log(np.diagonal(roots, axis1=-2, axis2=-1)).sum(axis=-1)
    log_drawn = np.logaddexp.reduce(log_heights[..., None] - (scores**2).sum(axis=-1) / 2, axis=1) + np.log(
        _POINTS
    )
    log_prior = np.linalg.slogdet(_WHITENING)[1][:, None] - ((points @ _WHITENING) ** 2).sum(axis=-1) / 2
    return points.reshape(-1, 2), (log_prior + _LOG_PRIOR_OF_LAW[:, None] - log_drawn).ravel()
