"""Units that are repaired and fail again: how often, and whether more often with age."""

from __future__ import annotations

from typing import get_args

from numpy.typing import ArrayLike

from fleetrel.reliability._checks import check_choice, check_confidence, require
from fleetrel.reliability._recurrence.curve import MeanCumulative, Variance
from fleetrel.reliability._recurrence.histories import make_histories
from fleetrel.reliability._recurrence.power_law import PowerLaw
from fleetrel.reliability._recurrence.trend import RecurrenceTrend


def mean_cumulative(
    unit: ArrayLike | None,
    age: ArrayLike,
    event: ArrayLike | None,
    *,
    count: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    variance: Variance = "robust",
    confidence: float = 0.9,
) -> MeanCumulative:
    """The mean number of failures of a repairable unit up to each age, with no model assumed.

    Parameters
    ----------
    unit : array_like or None
        The unit of each row. None for a single one.
    age : array_like
        The unit's total use at that row, and not the time since its last failure.
    event : array_like or None
        1 for a failure, and 0 for the end of the unit's watch, which a unit without failures needs too.
        Without such a row the watch ends at the unit's last failure. None if every row is a failure.
    count : array_like, optional
        Failures in each row of a failure.
    entry : array_like, optional
        Age at which the unit's watch began. Rows of one unit with different entries are the stretches
        (entry, age], which may leave gaps.
    variance : {"robust", "poisson"}
        Lawless and Nadeau's allows for units that differ, and needs ten or so of them. Poisson's is used
        whatever is asked if no two units were watched together.
    confidence : float
        Of the two-sided bounds, on the logarithm: 90 % by default, where R and reliability give 95 %.

    Returns
    -------
    MeanCumulative

    Examples
    --------
    >>> curve = mean_cumulative(["A", "A", "A", "B", "B", "C"], [5, 9, 12, 7, 8, 12], [1, 1, 0, 1, 0, 0])
    >>> curve.age, curve.value.round(3)
    (array([5., 7., 9.]), array([0.333, 0.667, 1.167]))

    References
    ----------
    Nelson (2003), Recurrent Events Data Analysis for Product Repairs, Disease Recurrences, and Other
    Applications. Lawless and Nadeau (1995), Some simple robust methods for the analysis of recurrent events.
    """
    check_choice("variance", variance, get_args(Variance))
    check_confidence(confidence)
    return MeanCumulative.of(make_histories(unit, age, event, count, entry), confidence, variance)


def fit_power_law(
    unit: ArrayLike | None,
    age: ArrayLike,
    event: ArrayLike | None,
    *,
    count: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    unbiased: bool = False,
    confidence: float = 0.9,
) -> PowerLaw:
    """The Crow-AMSAA model: failures are a Poisson process with the mean λ·t^β by the age t.

    Parameters
    ----------
    unit, age, event, count, entry
        As in `mean_cumulative`.
    unbiased : bool
        Crow's unbiased β, as in NIST's handbook, in place of the maximum likelihood estimate.
    confidence : float
        Of the two-sided bounds on β, 90 % by default. They are exact if all units were watched from 0 to one
        age, and otherwise from the likelihood ratio.

    Returns
    -------
    PowerLaw
        All units share one λ. Units that differ, and were watched for different times, can so fake a trend:
        conclude from `find_recurrence_trend`.

    Examples
    --------
    >>> hours = [5, 40, 43, 175, 389, 712, 747, 795, 1299, 1478, 1500]
    >>> law = fit_power_law(None, hours, [1] * 10 + [0])
    >>> round(law.beta, 4), round(law.lambda_, 4)
    (0.5372, 0.1967)

    References
    ----------
    Crow (1975), Reliability analysis for complex, repairable systems. NIST/SEMATECH e-Handbook of
    Statistical Methods, section 8.4.5.2.
    """
    check_confidence(confidence)
    return PowerLaw.of(make_histories(unit, age, event, count, entry), confidence, unbiased)


def find_recurrence_trend(
    unit: ArrayLike | None,
    age: ArrayLike,
    event: ArrayLike | None,
    *,
    count: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    alpha: float = 0.05,
) -> RecurrenceTrend:
    """Laplace's and Lewis and Robinson's tests of whether failures grow more or less frequent with age.

    Parameters
    ----------
    unit, age, event, count, entry
        As in `mean_cumulative`. A failure that ends its unit's watch is left out of the tests.
    alpha : float
        Accepted chance of finding a trend, in either direction, where there is none.

    Returns
    -------
    RecurrenceTrend
        Its `direction` is "rising" or "falling" if both tests agree, else "none"; "untested" with fewer than
        four failures.

    Examples
    --------
    >>> hours = [410, 620, 730, 800, 860, 900, 930, 960, 980, 990, 1000]
    >>> trend = find_recurrence_trend(None, hours, [1] * 10 + [0])
    >>> trend.direction, round(trend.laplace, 2)
    ('rising', 3.48)

    References
    ----------
    Lewis and Robinson (1974), Testing for a monotone trend in a modulated renewal process.
    """
    require(0 < alpha < 1, f"alpha must lie between 0 and 1, and is {alpha!r}.")
    return RecurrenceTrend.of(make_histories(unit, age, event, count, entry), alpha)
