"""The life models, each a small record of formulas. The Weibull law and its kin are in weibulls.py."""

import copyreg
from dataclasses import replace

import numpy as np
from scipy.special import exp1, log_ndtr, ndtri_exp

from fleetrel.reliability._arrays import Floats
from fleetrel.reliability._errors import InputError
from fleetrel.reliability._life import diffusion
from fleetrel.reliability._life.model import Model
from fleetrel.reliability._life.weibulls import (
    EXPONENTIAL,
    WEIBULL,
    WEIBULL3,
    WEIBULL_LIMITED,
    WEIBULL_MIXTURE,
)
from fleetrel.reliability._phrases import phrase


def _normal_score(y: Floats, level: Floats, log_shape: Floats) -> Floats:
    # With late entry the likelihood has a ridge on which the score at the unit grows as sigma does.
    return np.sinh(level) + np.exp(log_shape) * y


def _log_median(level: Floats, log_shape: Floats) -> Floats:
    return -np.sinh(level) / np.exp(log_shape)


LOGNORMAL = Model(
    name="lognormal",
    parameters=("mu", "sigma"),
    log_survival=lambda y, level, log_shape: log_ndtr(-_normal_score(y, level, log_shape)),
    log_density=lambda y, level, log_shape: (
        log_shape + diffusion.log_normal_density(_normal_score(y, level, log_shape))
    ),
    log_age=lambda cumulative, level, log_shape: (
        _log_median(level, log_shape) - ndtri_exp(-cumulative) / np.exp(log_shape)
    ),
    log_mean=lambda level, log_shape: _log_median(level, log_shape) + np.exp(-2 * log_shape) / 2,
    log_parameters=lambda log_unit, level, log_shape: (log_unit + _log_median(level, log_shape), -log_shape),
    working=lambda mu, sigma: (mu, 0, -np.log(sigma)),
    log_failure=lambda y, level, log_shape: log_ndtr(_normal_score(y, level, log_shape)),
    signed="mu",
    least_log_shape=np.log(1e-3),
    at_limit=phrase("endless_sigma", "the likelihood keeps rising as sigma grows without limit"),
)


def _gompertz_log_survival(y: Floats, level: Floats, log_shape: Floats) -> Floats:
    age, growth = np.exp(y), np.exp(log_shape)
    return np.asarray(np.exp(level - log_shape + growth * (age - 1)) * np.expm1(-growth * age))


def _gompertz_log_density(y: Floats, level: Floats, log_shape: Floats) -> Floats:
    return np.asarray(
        y + level + np.exp(log_shape) * np.expm1(y) + _gompertz_log_survival(y, level, log_shape)
    )


def _gompertz_log_age(cumulative: Floats, level: Floats, log_shape: Floats) -> Floats:
    return np.log(np.logaddexp(0, np.log(cumulative) + log_shape + np.exp(log_shape) - level)) - log_shape


def _gompertz_log_mean(level: Floats, log_shape: Floats) -> Floats:
    """ln(e^x E1(x) / growth) for x = rate / growth, by its limits where that would leave the floats."""
    log_x = level - np.exp(log_shape) - log_shape
    x = np.exp(log_x)
    small = np.log(-log_x - np.euler_gamma)
    large = np.log1p((2 / x - 1) / x) - log_x
    return np.where(log_x < -40, small, np.where(x > 600, large, x + np.log(exp1(x)))) - log_shape


GOMPERTZ = Model(
    name="gompertz",
    parameters=("rate", "growth"),
    log_survival=_gompertz_log_survival,
    log_density=_gompertz_log_density,
    log_age=_gompertz_log_age,
    log_mean=_gompertz_log_mean,
    log_parameters=lambda log_unit, level, log_shape: (
        level - np.exp(log_shape) - log_unit,
        log_shape - log_unit,
    ),
    working=lambda rate, growth: (-np.log(growth), 1 + np.log(rate / growth), 0),
    least_log_shape=np.log(1e-12),
    at_limit=phrase(
        "as_exponential", "the likelihood is highest at zero growth, which is the exponential model"
    ),
)

DN = Model(
    name="dn",
    parameters=("mu", "nu"),
    log_survival=diffusion.dn_log_survival,
    log_density=diffusion.dn_log_density,
    log_age=diffusion.dn_log_age,
    log_mean=diffusion.log_mu,
    log_parameters=lambda log_unit, level, log_shape: (
        log_unit + diffusion.log_mu(level, log_shape),
        -log_shape,
    ),
    working=lambda mu, nu: (np.log(mu), 0, -np.log(nu)),
    log_failure=diffusion.dn_log_failure,
    least_log_shape=np.log(1e-8),
    at_limit=phrase(
        "endless_nu", "the likelihood keeps rising as nu grows without limit. A known nu allows a fit"
    ),
)

DM = replace(
    DN,
    name="dm",
    log_survival=diffusion.dm_log_survival,
    log_density=diffusion.dm_log_density,
    log_age=diffusion.dm_log_age,
    log_mean=lambda level, log_shape: (
        diffusion.log_mu(level, log_shape) + np.log1p(np.exp(-2 * log_shape) / 2)
    ),
    log_failure=diffusion.dm_log_failure,
)


# The working parameters of this one are the logarithms of its two rates and its knot.
def _spline_log_survival(y: Floats, first: Floats, second: Floats, knot: Floats) -> Floats:
    return np.asarray(
        -np.exp(first + np.minimum(y, knot)) - np.exp(second) * np.maximum(np.exp(y) - np.exp(knot), 0)
    )


def _spline_log_density(y: Floats, first: Floats, second: Floats, knot: Floats) -> Floats:
    return y + np.where(y <= knot, first, second) + _spline_log_survival(y, first, second, knot)


def _spline_log_age(cumulative: Floats, first: Floats, second: Floats, knot: Floats) -> Floats:
    early = np.minimum(cumulative, np.exp(first + knot))
    return np.log(early / np.exp(first) + (cumulative - early) / np.exp(second))


def _spline_log_mean(first: Floats, second: Floats, knot: Floats) -> Floats:
    at_knot = np.exp(first + knot)
    return np.logaddexp(np.log(-np.expm1(-at_knot)) - first, -at_knot - second)


SPLINE_EXPONENTIAL = Model(
    name="spline_exponential",
    parameters=("rate1", "rate2", "knot"),
    log_survival=_spline_log_survival,
    log_density=_spline_log_density,
    log_age=_spline_log_age,
    log_mean=_spline_log_mean,
    log_parameters=lambda log_unit, first, second, knot: (
        first - log_unit,
        second - log_unit,
        knot + log_unit,
    ),
    working=lambda rate1, rate2, knot: (0, np.log(rate1), np.log(rate2), np.log(knot)),
    log_residual_life=lambda y, first, second, knot: _spline_log_mean(
        first, second, np.log(np.maximum(np.exp(knot) - np.exp(y), 0))
    ),
)

MODELS = {
    model.name: model
    for model in (
        EXPONENTIAL,
        WEIBULL,
        LOGNORMAL,
        GOMPERTZ,
        DN,
        DM,
        SPLINE_EXPONENTIAL,
        WEIBULL_LIMITED,
        WEIBULL_MIXTURE,
        WEIBULL3,
    )
}


def model_named(name: str) -> Model:
    if name not in MODELS:
        raise InputError(f"There is no life model {name!r}. Choose from {', '.join(MODELS)}.")
    return MODELS[name]


# A model's formulas are lambdas, which cannot be pickled, so it travels between processes by its name.
copyreg.pickle(Model, lambda model: (model_named, (model.name,)))
