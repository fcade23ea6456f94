"""How much each covariate changes the hazard, with the others held equal."""

from __future__ import annotations

from collections.abc import Mapping
from typing import get_args

from numpy.typing import ArrayLike

from fleetrel.reliability._checks import check_choice, check_confidence
from fleetrel.reliability._regression import fitting
from fleetrel.reliability._regression.cox import Ties
from fleetrel.reliability._regression.result import Regression
from fleetrel.reliability._regression.table import make_table


def fit_cox(
    age: ArrayLike,
    failed: ArrayLike | None,
    covariates: Mapping[str, ArrayLike],
    *,
    count: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    ties: Ties = "efron",
    confidence: float = 0.9,
) -> Regression:
    """Cox's regression, h(t | x) = h₀(t) · exp(Σ coefficient · x), with a test of proportional hazards.

    Parameters
    ----------
    age : array_like
        Age at failure, or when last seen working.
    failed : array_like or None
        1 for a failure and 0 for an item still working. None if all failed.
    covariates : DataFrame or dict of array_like
        A number has a coefficient per unit, and a date per year. Text, or a pandas category, has one for
        each level, against the first level in sorted order with five failures (or half as many as any).
        Missing text is a level.
        A row with a missing number is left out, and counted in `items_left_out`.
    count : array_like, optional
        Items in each row. The fit is that of the rows written out.
    entry : array_like, optional
        Age at which observation began. An item is at risk in (entry, age]. A failure at age 0 counts, as the
        earliest of all.
    ties : {"efron", "breslow"}
        Efron's is the default, as in lifelines and R; scikit-survival's is Breslow's.
    confidence : float
        Of the two-sided bounds: 90 % by default, where lifelines and R give 95 %.

    Returns
    -------
    Regression
        A positive coefficient means earlier failure. A term without a finite coefficient, such as a level
        without failures, has the status "no_fit", and the others are those of the limit.

    Examples
    --------
    >>> age = [3, 5, 6, 9, 10, 4, 8, 12, 14, 15]
    >>> fit = fit_cox(age, [1, 1, 1, 1, 0, 1, 1, 1, 0, 0], {"base": ["South"] * 5 + ["North"] * 5})
    >>> [(term.term, round(term.hazard_ratio, 2)) for term in fit.terms]
    [('base=South', 2.64)]

    References
    ----------
    Cox (1972), Regression models and life-tables. Efron (1977), The efficiency of Cox's likelihood function
    for censored data. Grambsch and Therneau (1994), Proportional hazards tests and diagnostics based on
    weighted residuals.
    """
    check_choice("ties", ties, get_args(Ties))
    check_confidence(confidence)
    return fitting.cox(make_table(age, failed, covariates, count, entry), ties, confidence)


def fit_weibull_regression(
    age: ArrayLike,
    failed: ArrayLike | None,
    covariates: Mapping[str, ArrayLike],
    *,
    count: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    age_upper: ArrayLike | None = None,
    confidence: float = 0.9,
) -> Regression:
    """Weibull regression: S(t | x) = exp(−(t / scale)^shape), with ln scale = intercept + Σ coefficient · x.

    Parameters
    ----------
    age, failed, covariates, count, entry
        As in `fit_cox`. A failure at age 0 is taken to lie somewhere before the youngest other age.
    age_upper : array_like, optional
        For a failure known only to lie in (age, age_upper]. NaN in the other rows.
    confidence : float
        Of the two-sided bounds: 90 % by default, where lifelines and R give 95 %.

    Returns
    -------
    Regression
        A positive coefficient means a longer life, so the signs are opposite to Cox's: life is multiplied by
        exp(coefficient), and the hazard by exp(−shape · coefficient). R's `survreg` gives 1 / shape as Scale.

    Examples
    --------
    >>> hours = [5200, 7100, 8000, 8000, 1900, 2600, 3300, 4400]
    >>> fit = fit_weibull_regression(hours, [1, 1, 0, 0, 1, 1, 1, 1], {"celsius": [150] * 4 + [170] * 4})
    >>> round(fit.shape, 2), round(fit.terms[1].coefficient, 4)
    (3.84, -0.0471)
    >>> fit.survival({"celsius": [160]}, age=[3000]).round(2)
    array([[0.9]])

    References
    ----------
    Meeker and Escobar (1998), Statistical Methods for Reliability Data, chapter 17.
    """
    check_confidence(confidence)
    table = make_table(age, failed, covariates, count, entry, age_upper, takes_intervals=True)
    return fitting.weibull(table, confidence)
