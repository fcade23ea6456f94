"""The Weibull law, and the three models that extend it."""

from dataclasses import replace

import numpy as np
from scipy.special import chdtrc, expit, gammaincc, gammaln, log_expit, logit

from fleetrel.reliability._arrays import Floats
from fleetrel.reliability._life.model import Extension, Model
from fleetrel.reliability._life.solvers import find_root
from fleetrel.reliability._phrases import phrase

_LEVELS = (-60.0, 60.0)
_LOG_SHAPES = (np.log(0.02), np.log(300))
FAILURES_A_PART = 3


def _log_density(y: Floats, level: Floats, log_shape: Floats) -> Floats:
    log_cumulative = level + np.exp(log_shape) * y
    return log_shape + log_cumulative - np.exp(log_cumulative)


def _log_age(cumulative: Floats, level: Floats, log_shape: Floats) -> Floats:
    return (np.log(cumulative) - level) / np.exp(log_shape)


def _log_scale(level: Floats, log_shape: Floats) -> Floats:
    return -level / np.exp(log_shape)


def _log_mean(level: Floats, log_shape: Floats) -> Floats:
    return np.asarray(gammaln(1 + np.exp(-log_shape)) + _log_scale(level, log_shape))


WEIBULL = Model(
    name="weibull",
    parameters=("shape", "scale"),
    log_survival=lambda y, level, log_shape: -np.exp(level + np.exp(log_shape) * y),
    log_density=_log_density,
    log_age=_log_age,
    log_mean=_log_mean,
    log_parameters=lambda log_unit, level, log_shape: (log_shape, log_unit + _log_scale(level, log_shape)),
    working=lambda shape, scale: (np.log(scale), 0, np.log(shape)),
)

# Fitted with `log_shape` held at 0.
EXPONENTIAL = replace(
    WEIBULL,
    name="exponential",
    parameters=("rate",),
    log_parameters=lambda log_unit, level, log_shape: (level - log_unit,),
    working=lambda rate: (-np.log(rate), 0, 0),
)


def _log_sum(one: Floats, other: Floats) -> Floats:
    """Several times as fast as numpy's logaddexp."""
    return np.asarray(np.maximum(one, other) + np.log1p(np.exp(np.fmax(-np.abs(one - other), -700))))


def _blend_log_survival(log_odds: Floats, first: Floats, second: Floats | float) -> Floats:
    """Of two kinds of item with these cumulative hazards, exact in both tails."""
    failing = -expit(log_odds) * np.expm1(-first) - expit(-log_odds) * np.expm1(-second)
    result = np.log1p(-failing)
    if (late := failing > 0.999).any():
        return np.where(late, _log_sum(log_expit(log_odds) - first, log_expit(-log_odds) - second), result)
    return np.asarray(result)


# A limited population. The share of weak items is 1 / cosh²(immune), so that a share of 1 is an ordinary
# point and no boundary. `level` is that of all items together, which early failures settle at any share.


def _log_share(immune: Floats) -> Floats:
    return np.asarray(-np.log1p(np.sinh(immune) ** 2))


def _limited_log_survival(y: Floats, level: Floats, log_shape: Floats, immune: Floats, _: Floats) -> Floats:
    cumulative = np.exp(level - _log_share(immune) + np.exp(log_shape) * y)
    return _blend_log_survival(-2 * np.log(np.abs(np.sinh(immune))), cumulative, 0.0)


def _limited_log_age(
    cumulative: Floats, level: Floats, log_shape: Floats, immune: Floats, _: Floats
) -> Floats:
    of_the_weak = np.minimum(-np.expm1(-cumulative) / np.exp(_log_share(immune)), 1)
    own = np.where(immune == 0, cumulative, -np.log1p(-of_the_weak))
    return _log_age(own, level - _log_share(immune), log_shape)


def _limited_starts(level: float, log_shape: float, percentiles: Floats) -> Floats:
    """Shares from somewhat above the part that has failed."""
    failed = -np.expm1(-np.exp(level + np.exp(log_shape) * percentiles[-1]))
    shares = np.clip(np.array([1.05 * failed, 2 * failed]), 1e-12, [0.98, 0.8])
    return np.array([[level] * 2, [log_shape + 0.3, log_shape], np.arccosh(shares**-0.5)])


WEIBULL_LIMITED = Model(
    name="weibull_limited",
    parameters=("share", "shape", "scale"),
    log_survival=_limited_log_survival,
    log_density=lambda y, level, log_shape, immune, _: (
        _log_share(immune) + _log_density(y, level - _log_share(immune), log_shape)
    ),
    log_age=_limited_log_age,
    log_mean=lambda level, log_shape, immune, _: np.where(immune == 0, _log_mean(level, log_shape), np.inf),
    log_parameters=lambda log_unit, level, log_shape, immune, _: (
        _log_share(immune),
        log_shape,
        log_unit + _log_scale(level - _log_share(immune), log_shape),
    ),
    working=lambda share, shape, scale: (
        np.log(scale),
        np.log(share),
        np.log(shape),
        np.arccosh(share**-0.5),
        0,
    ),
    extension=Extension(
        anchor=lambda y: 0.0,
        starts=_limited_starts,
        limits=(_LEVELS, _LOG_SHAPES, (-20, 20)),
        at_limit=phrase(
            "extreme_weak_shape", "the likelihood keeps rising as the weak items' shape goes to an extreme"
        ),
        as_plain=phrase(
            "all_weak", "the likelihood is highest with every item weak, which is the plain Weibull model"
        ),
        least_failures=4,
        # The share is on its boundary, so half of all samples gain nothing.
        chance=lambda statistic: float(chdtrc(1, statistic)) / 2,
    ),
)


# A threshold, which is tanh²(delay) of the age of the first failure: that is the anchor.


def _threshold(delay: Floats, first: Floats) -> Floats:
    return np.asarray(np.exp(first) * np.tanh(delay) ** 2)


def _past_threshold(y: Floats, delay: Floats, first: Floats) -> Floats:
    """The y of the age beyond the threshold, which is again 0 at the unit."""
    threshold = _threshold(delay, first)
    return np.asarray(np.log(np.maximum(np.exp(y) - threshold, 0)) - np.log1p(-threshold))


def _shifted_log_density(y: Floats, level: Floats, log_shape: Floats, delay: Floats, first: Floats) -> Floats:
    past = _past_threshold(y, delay, first)
    density = _log_density(past, level, log_shape) + y - past - np.log1p(-_threshold(delay, first))
    return np.where(past > -np.inf, density, -np.inf)


def _with_threshold(past: Floats, delay: Floats, first: Floats) -> Floats:
    threshold = _threshold(delay, first)
    return np.logaddexp(np.log(threshold), past + np.log1p(-threshold))


def _shifted_starts(level: float, log_shape: float, percentiles: Floats) -> Floats:
    delays = np.array([0.6, 1.5])
    log_shapes = np.maximum(log_shape + np.log1p(-_threshold(delays, percentiles[0])), 0.1)
    return np.array([[level] * 2, log_shapes, delays])


WEIBULL3 = Model(
    name="weibull3",
    parameters=("shape", "scale", "threshold"),
    log_survival=lambda y, level, log_shape, delay, first: WEIBULL.log_survival(
        _past_threshold(y, delay, first), level, log_shape
    ),
    log_density=_shifted_log_density,
    log_age=lambda cumulative, level, log_shape, delay, first: _with_threshold(
        _log_age(cumulative, level, log_shape), delay, first
    ),
    log_mean=lambda level, log_shape, delay, first: _with_threshold(
        _log_mean(level, log_shape), delay, first
    ),
    log_parameters=lambda log_unit, level, log_shape, delay, first: (
        log_shape,
        log_unit + _log_scale(level, log_shape) + np.log1p(-_threshold(delay, first)),
        log_unit + np.log(_threshold(delay, first)),
    ),
    working=lambda shape, scale, threshold: (
        np.log(scale + threshold),
        0,
        np.log(shape),
        np.inf,
        np.log(threshold / (scale + threshold)),
    ),
    extension=Extension(
        anchor=np.min,
        starts=_shifted_starts,
        # Below a shape of 1 the likelihood is endless at the first failure.
        limits=(_LEVELS, (0, np.log(1e4)), (-9, 9)),
        has_true_limits=True,
        at_limit=phrase(
            "threshold_at_failure", "the likelihood keeps rising as the threshold nears the first failure"
        ),
        as_plain=phrase(
            "no_threshold", "the likelihood is highest without a threshold, which is the plain Weibull model"
        ),
        least_failures=4,
        # The estimate is irregular. As the shape nears 1, the statistic has two degrees of freedom.
        chance=lambda statistic: float(chdtrc(2, statistic)),
    ),
)


# Two populations. The first is placed by its scale, and the second, which the data may show only the start
# of, by its level at the last failure: that is the anchor.


def _parts(
    log_scale: Floats, log_shape1: Floats, level: Floats, log_shape2: Floats, last: Floats
) -> tuple[tuple[Floats, Floats], tuple[Floats, Floats]]:
    return (-log_scale * np.exp(log_shape1), log_shape1), (level - last * np.exp(log_shape2), log_shape2)


def _mixture_log_survival(y: Floats, log_odds: Floats, *point: Floats) -> Floats:
    first, second = (np.exp(level + np.exp(log_shape) * y) for level, log_shape in _parts(*point))
    return _blend_log_survival(log_odds, first, second)


def _part_densities(y: Floats, log_odds: Floats, *point: Floats) -> tuple[Floats, Floats]:
    first, second = _parts(*point)
    return log_expit(log_odds) + _log_density(y, *first), log_expit(-log_odds) + _log_density(y, *second)


def _mixture_log_age(cumulative: Floats, log_odds: Floats, *point: Floats) -> Floats:
    """It lies between those of the two parts."""
    shape = np.broadcast_shapes(*map(np.shape, (cumulative, log_odds, *point)))
    cumulative, log_odds, *flat = (
        np.broadcast_to(each, shape).ravel() for each in (cumulative, log_odds, *point)
    )
    ends = [_log_age(cumulative, *part) for part in _parts(*flat)]
    earliest, span = np.minimum(*ends), np.abs(ends[0] - ends[1])

    def excess(distance: Floats) -> Floats:
        return np.log(-_mixture_log_survival(earliest + distance, log_odds, *flat) / cumulative)

    distance = find_root(excess, excess(np.zeros_like(span)), np.minimum(span, 1), span, tolerance=1e-10)
    return np.asarray(earliest + distance).reshape(shape)


def _mixture_log_life_beyond(y: Floats, log_odds: Floats, *point: Floats) -> Floats:
    """The logarithm of ∫ S from y on."""
    first, second = (
        _log_mean(level, log_shape)
        + np.log(gammaincc(np.exp(-log_shape), np.exp(level + np.exp(log_shape) * y)))
        for level, log_shape in _parts(*point)
    )
    return np.asarray(np.logaddexp(log_expit(log_odds) + first, log_expit(-log_odds) + second))


def _mixture_log_parameters(log_unit: float, log_odds: Floats, *point: Floats) -> tuple[Floats, ...]:
    first, second = (WEIBULL.log_parameters(log_unit, *part) for part in _parts(*point))
    return log_expit(log_odds), *first, *second


def _mixture_starts(level: float, log_shape: float, percentiles: Floats) -> Floats:
    """The youngest failures as a part of their own, at several cuts; then a narrow part within a wide one."""
    last, shape = percentiles[-1], np.exp(log_shape)
    last_level = level + shape * last

    def matching(y: Floats) -> tuple[float, float]:
        spread = max(float(y.std()), 0.02) * np.sqrt(6) / np.pi
        return y.mean() + np.euler_gamma * spread, -np.log(spread)

    starts = []
    for cut in (6, 20, 45, 70, 90):
        share = min(-np.expm1(-np.exp(level + shape * percentiles[cut])), cut / 100)
        late_scale, late_log_shape = matching(percentiles[cut:])
        late_level = (last - late_scale) * np.exp(late_log_shape) if last_level > 1 else last_level
        starts.append([logit(share), *matching(percentiles[: cut + 1]), late_level, late_log_shape])
    for low, high in ((25, 75), (65, 100)):
        share = -0.4 * np.expm1(-np.exp(last_level))
        starts.append([logit(share), *matching(percentiles[low:high]), last_level - 1, log_shape - 0.4])
    return np.array(starts).T


def _accepted_mixture(point: Floats, y: Floats, count: Floats) -> Floats | None:
    """With the shorter-lived part first. A part that has narrowed on a failure or two is spurious."""
    first, second = _part_densities(y, *point)
    own = count @ expit(first - second)
    if not min(own, count.sum() - own) >= FAILURES_A_PART - 0.1:
        return None
    log_odds, log_scale, log_shape1, level, log_shape2, last = point
    if log_scale <= (other := last + _log_scale(level, log_shape2)):
        return point
    return np.array([-log_odds, other, log_shape2, (last - log_scale) * np.exp(log_shape1), log_shape1, last])


WEIBULL_MIXTURE = Model(
    name="weibull_mixture",
    parameters=("share", "shape1", "scale1", "shape2", "scale2"),
    log_survival=_mixture_log_survival,
    log_density=lambda y, *point: _log_sum(*_part_densities(y, *point)),
    log_age=_mixture_log_age,
    log_mean=lambda *point: _mixture_log_life_beyond(np.array(-np.inf), *point),
    log_parameters=_mixture_log_parameters,
    working=lambda share, shape1, scale1, shape2, scale2: (
        np.log(scale2),
        logit(share),
        np.log(scale1 / scale2),
        np.log(shape1),
        0,
        np.log(shape2),
        0,
    ),
    log_residual_life=lambda y, *point: (
        _mixture_log_life_beyond(y, *point) - _mixture_log_survival(y, *point)
    ),
    extension=Extension(
        anchor=np.max,
        starts=_mixture_starts,
        limits=((-25, 25), (-40, 40), _LOG_SHAPES, (-30, 300), _LOG_SHAPES),
        at_limit=phrase(
            "part_vanishes",
            f"one part vanishes, never fails, or narrows on fewer than {FAILURES_A_PART} failures",
            FAILURES_A_PART,
        ),
        is_plain_at_zero=False,
        as_plain=phrase("parts_alike", "the two parts come out alike, which is the plain Weibull model"),
        least_failures=10,
        # χ² does not hold for one part against two. This tail lies above the simulated ones.
        chance=lambda statistic: float(chdtrc(8, statistic)),
        accepted=_accepted_mixture,
    ),
)
