"""Life models for a caller in Python."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace

from numpy.typing import ArrayLike

from fleetrel.reliability._checks import as_finite, require
from fleetrel.reliability._life.fitting import BoundsChoice, Fitter, given_law
from fleetrel.reliability._life.models import model_named
from fleetrel.reliability._life.names import RoundingChoice
from fleetrel.reliability._life.ranking import LifeRanking
from fleetrel.reliability._life.result import LifeFit
from fleetrel.reliability._life.rounding import with_rounding
from fleetrel.reliability._life.sample import checked_rows


def fit_life(
    age: ArrayLike,
    failed: ArrayLike | None = None,
    model: str = "weibull",
    *,
    count: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    age_upper: ArrayLike | None = None,
    bounds: BoundsChoice = "likelihood_ratio",
    confidence: float = 0.9,
    nu: float | None = None,
    shape: float | None = None,
    rounding: RoundingChoice = "auto",
    age_step: float | None = None,
) -> LifeFit:
    """Fits one life model by maximum likelihood.

    exponential         S = exp(−rate·t)
    weibull             S = exp(−(t/scale)^shape)
    lognormal           ln T is normal with mean mu and standard deviation sigma
    gompertz            hazard = rate·exp(growth·t), with growth above zero
    dm                  F = Φ((t − mu) / (nu·√(mu·t)))
    dn                  F = that + exp(2/nu²)·Φ(−(t + mu) / (nu·√(mu·t)))
    spline_exponential  hazard = rate1 up to the knot, and rate2 after it
    weibull_limited     F = share·(1 − exp(−(t/scale)^shape)); the other items never fail
    weibull_mixture     S = share·exp(−(t/scale1)^shape1) + (1 − share)·exp(−(t/scale2)^shape2)
    weibull3            S = exp(−((t − threshold)/scale)^shape), with a shape above 1

    Parameters
    ----------
    age : array_like
        Age at failure, or when last seen working.
    failed : array_like, optional
        1 for a failure and 0 for an item still working, whatever `age_upper` says. By default every row
        failed, but for those whose `age_upper` is infinite.
    model : str
        One of the above.
    count : array_like, optional
        Items in each row.
    entry : array_like, optional
        Age at which observation began.
    age_upper : array_like, optional
        Where finite, the row failed in (`age`, `age_upper`].
    bounds : {"likelihood_ratio", "wald"}
        lifelines, reliability and SurPyval give Wald's by default, which are too narrow with few failures.
    confidence : float
        Of the two-sided bounds: 90 % by default, where those three give 95 %.
    nu, shape : float, optional
        A known nu for dn or dm, or a known shape for weibull.
    rounding : {"auto", "exact", "up", "down", "nearest"}
        How ages were rounded. By default, failures that tie heavily at a few whole steps are taken to lie
        anywhere within their step, and the result's `rounding` says so. Other libraries take them as exact.
    age_step : float, optional
        The step that ages were rounded to. By default it is read from the ages of failure.

    Returns
    -------
    LifeFit
        With the status "no_fit", and a reason, if the likelihood has no finite optimum.

    Examples
    --------
    >>> fit = fit_life([410, 620, 790, 880, 1040, 1300], [1, 1, 1, 1, 1, 0], count=[1, 1, 1, 1, 2, 12])
    >>> round(fit.parameters["shape"], 2), round(fit.b10), [round(end) for end in fit.b10_bounds]
    (2.1, 674, [313, 992])

    References
    ----------
    Meeker and Escobar (1998), Statistical Methods for Reliability Data. Meeker (1987), Limited failure
    population life tests. Venzon and Moolgavkar (1988), A method for computing profile-likelihood-based
    confidence intervals.
    """
    chosen = model_named(model)
    require(nu is None or model in ("dn", "dm"), f"nu belongs to the dn and dm models, not to {model}.")
    require(shape is None or model == "weibull", f"shape belongs to the weibull model, not to {model}.")
    sample = with_rounding(checked_rows(age, failed, count, entry, age_upper), rounding, age_step)
    return replace(Fitter(sample, bounds, confidence, nu, shape).fit(chosen), _sample=sample)


def rank_life_models(
    age: ArrayLike,
    failed: ArrayLike | None = None,
    *,
    models: Iterable[str] | None = None,
    count: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    age_upper: ArrayLike | None = None,
    bounds: BoundsChoice = "likelihood_ratio",
    confidence: float = 0.9,
    nu: float | None = None,
    shape: float | None = None,
    rounding: RoundingChoice = "auto",
    age_step: float | None = None,
) -> LifeRanking:
    """Fits several life models, and ranks them by AICc.

    Parameters
    ----------
    age, failed, count, entry, age_upper, rounding, age_step
        The data, as for `fit_life`.
    models : iterable of str, optional
        By default all ten.
    bounds, confidence, nu, shape
        As for `fit_life`. By default likelihood-ratio bounds at 90 %; other libraries give Wald's at 95 %.

    Returns
    -------
    LifeRanking
        A list of LifeFit, best first.
        After the other fits come those that are `demoted`: a knot or an extension of the Weibull
        law that chance could explain (the latter with Wald's bounds), and fits with no more failures than
        parameters. Models without a fit come last.

    Examples
    --------
    >>> fits = rank_life_models([2, 5, 9, 14, 21, 33, 50, 1000], [1] * 7 + [0], count=[1] * 7 + [93])
    >>> fits[0].model, round(fits[0].parameters["share"], 3)
    ('weibull_limited', 0.07)

    References
    ----------
    Hurvich and Tsai (1989), Regression and time series model selection in small samples.
    """
    sample = with_rounding(checked_rows(age, failed, count, entry, age_upper), rounding, age_step)
    return LifeRanking(
        replace(fit, _sample=sample) for fit in Fitter(sample, bounds, confidence, nu, shape).rank(models)
    )


def known_life(model: str = "weibull", **parameters: float) -> LifeFit:
    """A life law from a handbook or a supplier, to use wherever a fit would do.

    Parameters
    ----------
    model : str
        Any model of `fit_life`.
    parameters : float
        All of that model's, by name.

    Returns
    -------
    LifeFit
        Without error: every bound equals its value.

    Examples
    --------
    >>> round(known_life("weibull", shape=2.5, scale=1000).b10, 1)
    406.5

    References
    ----------
    Meeker and Escobar (1998), Statistical Methods for Reliability Data, chapters 4 and 5.
    """
    chosen = model_named(model)
    require(
        parameters.keys() == set(chosen.parameters),
        f"The {model} model takes {', '.join(chosen.parameters)}, "
        f"and was given {', '.join(parameters) or 'none'}.",
    )
    values = {name: float(as_finite(name, parameters[name])) for name in chosen.parameters}
    for name, value in values.items():
        most, rule = (1, "lie between 0 and 1") if name == "share" else (math.inf, "be above 0")
        require(name == chosen.signed or 0 < value < most, f"{name} must {rule}, and is {value:g}.")
    return given_law(chosen, values)
