"""Bayesian model averaging over a constant rate and every step and ramp that ends in a window's last period.

    ln rate = a + θ·x + φ·z + overdispersion

The shape x goes from 0 to 1, so θ is the log of the rise. z is zero, or falls to zero at the shape's foot,
as for a type that improved while it was run in and then wore out. Near its own count a period's likelihood
is close to normal in the log rate, so a, θ and φ integrate out by weighted least squares. The overdispersion
is integrated over a grid.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from fleetrel.reliability._arrays import Floats, Indices, Mask
from fleetrel.reliability._counts import log_negative_binomial

# Standard deviations of a period's log rate.
_OVERDISPERSIONS = np.array([0.03, 0.09, 0.17, 0.28, 0.42, 0.65, 0.95])
_OVERDISPERSION_PRIOR = np.array([0.17, 0.2, 0.22, 0.18, 0.12, 0.07, 0.04])
_USUAL_OVERDISPERSION = 0.25
_CONSTANT_PRIOR = 0.4
# The prior odds that a change follows a fall, and the variance of φ.
_AFTER_FALL_ODDS = 0.6
_FALL_VARIANCE = 1.0
_LARGEST_FALL = 20.0
# The prior variance of θ when shapes are compared, and the wider one when the chosen shape is fitted.
_SEARCH_VARIANCE = 0.8**2
_FIT_VARIANCE = 3.0**2
# A count of 0 has no logarithm, so the likelihood is expanded about the count shrunk towards the window's
# rate. That rate weighs as much as so many failures, and shrinks a count by at most the second factor.
_SHRINKAGE, _MOST_SHRINKAGE = 2.0, 6.0
# A period this many standard deviations beyond both its neighbours begins to lose weight.
_OUTLYING_AT = 1.5
_SCORING_STEPS = 6
# The prior odds that a rise ends in any one period.
_RETURN_ODDS = 0.08
# No real change has exactly these shapes, which adds this relative error to θ. It was set by simulation.
_SHAPE_ERROR = 0.09


@dataclass(frozen=True, kw_only=True)
class Shapes:
    """The candidates for windows of one length. Those that follow a fall come last."""

    # x and z, as [shapes, periods].
    rises: Floats
    falls: Floats
    # The last period at the old rate.
    feet: Indices
    is_ramp: Mask
    follows_fall: Mask


@dataclass(frozen=True, kw_only=True)
class Change:
    """One element a window. All but `chance` describe the likeliest lasting shape."""

    # That the change has lasted, and has raised the rate by `least_rise` or more.
    chance: Floats
    # Places in the window: the last period at the old rate, and the first that the shape describes.
    foot: Indices
    first: Indices
    is_ramp: Mask
    rate_before: Floats
    log_ratio: Floats
    log_ratio_error: Floats
    # The overdispersion, estimated without any shape.
    scatter: Floats


@lru_cache(maxsize=200)
def shapes_of(length: int, *, history: int, spacing: int = 1) -> Shapes:
    """With a foot at every `spacing`th period. z falls by 1 in half of the `history`."""
    # One period is no level to step from, since it may have gone unrecorded. A fall takes one more.
    kinds = [(is_ramp, follows_fall) for follows_fall in (0, 1) for is_ramp in (0, 1)]
    feet, is_ramp, follows_fall = np.array(
        [
            (foot, is_ramp, follows_fall)
            for is_ramp, follows_fall in kinds
            for foot in range(1 - is_ramp + follows_fall, length - 1 - is_ramp, spacing)
        ]
    ).T
    after_foot = np.arange(length) - feet[:, None]
    return Shapes(
        rises=np.clip(after_foot / np.where(is_ramp, length - 1 - feet, 1)[:, None], 0, 1),
        falls=follows_fall[:, None] * np.maximum(-after_foot, 0) / ((history + 1) / 2),
        feet=feet,
        is_ramp=is_ramp == 1,
        follows_fall=follows_fall == 1,
    )


def weigh_shapes(
    hours: Floats,
    failures: Floats,
    shapes: Shapes,
    *,
    least_rise: float,
    lasting: int,
    ramps_only: bool = False,
) -> Change:
    """From [windows, periods] arrays of usable periods, each window with a failure.

    A change has lasted when it covers `lasting` periods. Shorter ones compete, so that a spike is no rise.
    With `ramps_only`, the steps too only compete.
    """
    pooled = failures.sum(axis=1, keepdims=True) / hours.sum(axis=1, keepdims=True)
    expected = pooled * hours
    shrunk = np.maximum(_shrunk(failures, expected), failures / _MOST_SHRINKAGE)
    log_rate = np.log(shrunk / expected)
    scatter = _robust_scatter(log_rate, 1 / shrunk)
    outlier_variance = _outlier_variance(
        log_rate, 1 / shrunk + np.maximum(scatter, _USUAL_OVERDISPERSION)[:, None] ** 2
    )
    fits = _regress(log_rate + failures / shrunk - 1, 1 / shrunk + outlier_variance, shapes)

    # An outlier counts for less than a whole period.
    shares = 1 / (1 + outlier_variance * shrunk / (1 + _USUAL_OVERDISPERSION**2 * shrunk))
    has_lasted = (shares[:, None] @ (shapes.rises.T > 0))[:, 0] > lasting - 0.5
    has_lasted &= shapes.is_ramp | (not ramps_only)
    # Axes: window, overdispersion, shape. The floor leaves a likeliest shape where a spike explains all.
    posterior = (fits.posterior + 1e-200) * has_lasted[:, None]
    is_enough = special.ndtr((fits.theta - np.log(least_rise)) * np.sqrt(fits.information))
    by_shape = posterior.sum(axis=1)
    best, rows = by_shape.argmax(axis=1), np.arange(len(hours))

    own = posterior[rows, :, best] + 1e-300
    variance, fall, variance_by_fall = (
        (own * values).sum(axis=1) / own.sum(axis=1)
        for values in (_OVERDISPERSIONS**2, fits.phi[rows, :, best], fits.variance_by_fall[rows, :, best])
    )
    with_fall = expected * np.exp(np.clip(fall, 0, _LARGEST_FALL)[:, None] * shapes.falls[best])
    before, log_ratio, error = _fit(
        with_fall, failures, shapes.rises[best], variance[:, None] + outlier_variance
    )
    # Other shapes that fit nearly as well give other sizes.
    between_shapes = (posterior * (fits.theta - fits.theta[rows, :, best, None]) ** 2).sum(axis=2).sum(axis=1)
    between_shapes /= np.maximum(by_shape.sum(axis=1), 1e-300)
    return_odds = _odds_of_return(failures[:, -1], expected[:, -1] * before, log_ratio, variance)
    return Change(
        chance=(posterior * is_enough).sum(axis=2).sum(axis=1) / (1 + return_odds),
        foot=shapes.feet[best],
        first=(shapes.feet * shapes.follows_fall)[best],
        is_ramp=shapes.is_ramp[best],
        rate_before=pooled[:, 0] * before,
        log_ratio=np.where(has_lasted.any(axis=1), log_ratio, np.nan),
        log_ratio_error=np.sqrt(
            (_SHAPE_ERROR * log_ratio) ** 2 + error**2 + variance_by_fall + between_shapes
        ),
        scatter=scatter,
    )


@dataclass(frozen=True, kw_only=True)
class _Regressions:
    """[windows, overdispersions, shapes] arrays. What `posterior` lacks of 1 is the constant rate's."""

    posterior: Floats
    theta: Floats
    # The inverse of θ's variance, and how much of that variance comes of not knowing φ.
    information: Floats
    variance_by_fall: Floats
    phi: Floats


def _regress(response: Floats, variance: Floats, shapes: Shapes) -> _Regressions:
    """Weighted least squares of the log rates on every shape, at every overdispersion."""
    weight = 1 / (variance[:, None] + _OVERDISPERSIONS[:, None] ** 2)
    total = weight.sum(axis=2, keepdims=True)
    residual = response[:, None] - (weight * response[:, None]).sum(axis=2, keepdims=True) / total
    weighted = weight * residual
    constant = ((np.log(weight) - weighted * residual).sum(axis=2, keepdims=True) - np.log(total)) / 2
    constant += np.log(_OVERDISPERSION_PRIOR)[:, None]

    in_rise = weight @ shapes.rises.T
    score = weighted @ shapes.rises.T
    information = weight @ shapes.rises.T**2 - in_rise**2 / total + 1 / _SEARCH_VARIANCE
    phi, variance_by_fall, log_evidence = np.zeros((3, *score.shape))

    # Where there is a fall, φ is eliminated. x and z are never both above 0, so only a ties θ to φ.
    fallen = np.s_[..., int(shapes.follows_fall.argmax()) :]
    falls = shapes.falls.T[fallen]
    in_fall, fall_score = weight @ falls, weighted @ falls
    fall_information = weight @ falls**2 - in_fall**2 / total + 1 / _FALL_VARIANCE
    slope = in_rise[fallen] * in_fall / total / fall_information
    variance_by_fall[fallen] = -1 / information[fallen]
    score[fallen] += slope * fall_score
    information[fallen] -= slope**2 * fall_information
    variance_by_fall[fallen] += 1 / information[fallen]
    theta = score / information
    phi[fallen] = fall_score / fall_information + slope * theta[fallen]
    log_evidence[fallen] = fall_score**2 / fall_information / 2
    log_evidence += constant + score * theta / 2

    peak = log_evidence.max(axis=(1, 2), keepdims=True)
    prior = np.where(shapes.follows_fall, _AFTER_FALL_ODDS, 1.0)
    prior *= (1 - _CONSTANT_PRIOR) / prior.sum()
    posterior = np.exp(log_evidence - peak) * prior / np.sqrt(information * _SEARCH_VARIANCE)
    # φ is a fall, so its prior is half a normal law.
    is_fall = special.ndtr(phi[fallen] / np.sqrt(1 / fall_information + slope**2 / information[fallen]))
    posterior[fallen] *= 2 * is_fall / np.sqrt(fall_information * _FALL_VARIANCE)
    everything = (posterior.sum(axis=2) + _CONSTANT_PRIOR * np.exp(constant - peak)[..., 0]).sum(axis=1)
    return _Regressions(
        posterior=posterior / (everything[:, None, None] + 1e-300),
        theta=theta,
        information=information,
        variance_by_fall=variance_by_fall,
        phi=phi,
    )


def _shrunk(failures: Floats, expected: Floats) -> Floats:
    return np.asarray(expected * (failures + _SHRINKAGE) / (expected + _SHRINKAGE))


def _robust_scatter(log_rate: Floats, variance: Floats) -> Floats:
    """From the median change between neighbours, less the usual change, which no step or ramp disturbs."""
    changes = np.diff(log_rate, axis=1)
    deviation = np.median(np.abs(changes - np.median(changes, axis=1, keepdims=True)), axis=1)
    whole = (deviation / special.ndtri(0.75)) ** 2 / 2
    return np.asarray(np.sqrt(np.maximum(whole - np.median(variance, axis=1), 0)))


def _outlier_variance(log_rate: Floats, variance: Floats) -> Floats:
    """Extra variance for a period far above or below both neighbours: an outbreak, or a gap in the record.

    Steps and ramps have no such period. The first is judged by the line through the next two. The last has
    only one neighbour, and is never an outlier.
    """
    previous = np.hstack([3 * log_rate[:, 1:2] - 2 * log_rate[:, 2:3], log_rate[:, :-1]])
    following = np.hstack([log_rate[:, 1:], log_rate[:, -1:]])
    nearest = np.clip(log_rate, np.minimum(previous, following), np.maximum(previous, following))
    excess = np.abs(log_rate - nearest) - _OUTLYING_AT * np.sqrt(variance)
    return np.asarray(9 * np.maximum(excess, 0) ** 2)


def _odds_of_return(count: Floats, at_old_rate: Floats, log_ratio: Floats, variance: Floats) -> Floats:
    """That the last period is back at the old rate. No shape falls again, so it would pass for scatter."""
    means = at_old_rate * np.exp(np.maximum(log_ratio, 0) * [[0], [1]]) + 1e-300
    old, raised = log_negative_binomial(count, means, np.minimum(variance, _USUAL_OVERDISPERSION**2))
    return np.asarray(_RETURN_ODDS * np.expm1(np.clip(old - raised, 0, 50)))


def _fit(
    expected: Floats, failures: Floats, shape: Floats, variance: Floats
) -> tuple[Floats, Floats, Floats]:
    """exp(a), θ and its standard error, by Fisher scoring of the negative binomial regression."""
    intercept, theta = np.zeros((2, len(expected), 1))
    mean = _shrunk(failures, expected) + 1e-300
    predictor = np.log(mean / (expected + 1e-300))
    for _ in range(_SCORING_STEPS):
        weight = mean / (1 + variance * mean)
        response = predictor + np.minimum(failures / mean - 1, 3)
        total = weight.sum(axis=1, keepdims=True)
        centre = (weight * shape).sum(axis=1, keepdims=True) / total
        information = (weight * (shape - centre) ** 2).sum(axis=1, keepdims=True) + 1 / _FIT_VARIANCE
        theta = (weight * (shape - centre) * response).sum(axis=1, keepdims=True) / information
        intercept = (weight * response).sum(axis=1, keepdims=True) / total - theta * centre
        predictor = intercept + theta * shape
        mean = expected * np.exp(predictor) + 1e-300
    return np.exp(intercept[:, 0]), theta[:, 0], information[:, 0] ** -0.5
