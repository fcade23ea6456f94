"""The outlook of one type, for a caller in Python."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from fleetrel.reliability._arrays import Floats, Mask
from fleetrel.reliability._checks import (
    as_amounts,
    as_column,
    as_counts,
    as_flat,
    check_confidence,
    require,
    require_rows,
)
from fleetrel.reliability._errors import InputError
from fleetrel.reliability._life import checked_rows
from fleetrel.reliability._outlook.age_curve import AgeRecord
from fleetrel.reliability._outlook.paths import (
    HISTORY_YEARS,
    Horizon,
    Paths,
    paths_from_counts,
    paths_from_lives,
)
from fleetrel.reliability._outlook.result import Outlook, summarise

_YEAR = 365.25


def forecast_from_counts(
    hours: ArrayLike,
    failures: ArrayLike,
    use: ArrayLike,
    *,
    labels: Iterable[object] | None = None,
    per_year: int = 2,
    cost_failure: float | None = None,
    turnaround_days: float | None = None,
    service_level: float = 0.95,
    confidence: float = 0.9,
) -> Outlook:
    """The failures of the periods to come, from a rate that may be steady, scatter, drift or have jumped.

    Parameters
    ----------
    hours, failures : array_like
        The use and the count of consecutive past periods, oldest first. One with NaN is passed over.
    use : array_like
        The use in each period to come.
    labels : iterable, optional
        The names of the periods to come.
    per_year : int
        Periods in a year.
    cost_failure : float, optional
        The cost of one failure.
    turnaround_days, service_level : float
        The mean time for which a removed item is away, and the chance with which the pool must cover those.
    confidence : float
        Of the two-sided bounds, which allow for chance and for the error of the rate.

    Returns
    -------
    Outlook

    Examples
    --------
    >>> ahead = forecast_from_counts([9000] * 12, [30] * 12, [9000] * 4, turnaround_days=30)
    >>> round(ahead.total.failures), ahead.pool
    (120, 9)

    References
    ----------
    Tian, Meng, Nordman and Meeker, Predicting the number of future events. docs/questions.md has the model.
    """
    past, counts = as_flat("hours", hours), as_flat("failures", failures)
    require(past.size == counts.size, f"hours has {past.size} periods, and failures {counts.size}.")
    horizon, known = _horizon(use, per_year), ~np.isnan(past + counts)
    past = as_amounts("hours", np.where(known, past, 0))
    counts = as_counts("failures", np.where(known, counts, 0))
    require_rows((past > 0) | (counts == 0), "failures", counts, "must be 0 in a period without use")
    require(past[-HISTORY_YEARS * per_year :].any(), f"There is no use in the last {HISTORY_YEARS} years.")
    (paths,) = paths_from_counts(past[None], counts[None], 0 * counts[None], [horizon])
    return _outlook(paths, horizon, labels, (cost_failure, None), turnaround_days, service_level, confidence)


def forecast_from_lives(
    age: ArrayLike,
    failed: ArrayLike,
    use: ArrayLike,
    *,
    in_service: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    count: ArrayLike | None = None,
    period: ArrayLike | None = None,
    interval: float | None = None,
    labels: Iterable[object] | None = None,
    per_year: int = 2,
    cost_failure: float | None = None,
    cost_planned: float | None = None,
    turnaround_days: float | None = None,
    service_level: float = 0.95,
    confidence: float = 0.9,
) -> Outlook:
    """The failures and scheduled removals of the periods to come, as the fitted items age and are renewed.

    Parameters
    ----------
    age, failed, entry, count : array_like
        The lives so far, as for `fit_life`.
    use : array_like
        The use of all positions together in each period to come. They share it evenly.
    in_service : array_like, optional
        1 for the rows that are fitted now. By default all that have not failed.
    period : array_like, optional
        If the lives are cut at the periods' ends, the number of each row's period. A change with the calendar
        is then not taken for one with age. It needs `in_service`.
    interval : float, optional
        The age at which a working item is replaced. Those already past it come off at once.
    labels, per_year, turnaround_days, service_level, confidence
        As for `forecast_from_counts`.
    cost_failure, cost_planned : float, optional
        The cost of a failure and of a scheduled removal.

    Returns
    -------
    Outlook
        Its bounds allow for chance, for the error of the fit and for the choice of a life law.

    Examples
    --------
    >>> ages, counts = [2900, 3300, 3600, 3800, 3900, 4000], [1, 2, 3, 3, 3, 88]
    >>> wave = forecast_from_lives(ages, [1] * 5 + [0], [88_000] * 4, count=counts)
    >>> first, second, _, last = (row.failures for row in wave.periods)
    >>> wave.basis, wave.extrapolated, last < min(first, second)
    ('ages', True, True)

    References
    ----------
    Tian, Meng, Nordman and Meeker, Predicting the number of future events. docs/questions.md has the model.
    """
    rows, horizon = checked_rows(age, failed, count, entry, None), _horizon(use, per_year)
    require(
        period is None or in_service is not None, "With period, in_service must say which rows are fitted."
    )
    is_fitted = ~rows.failed if in_service is None else _flags("in_service", in_service, rows.age.size)
    require(not (is_fitted & rows.failed).any(), "A row that failed cannot be in service.")
    is_fitted = is_fitted & (rows.count > 0)
    require(is_fitted.any(), "There is no item in service to forecast for.")
    require(float(rows.count @ (rows.age - rows.entry)) > 0, "No item was watched for any length of time.")
    require(interval is None or interval > 0, f"interval must be above 0, and is {interval!r}.")
    periods = as_counts("period", as_column("period", period, 0.0, rows.age.size)).astype(np.intp)
    record = AgeRecord.of(
        rows.entry, rows.age, rows.count, periods - periods.min(), rows.failed, np.zeros_like(rows.failed)
    )
    paths = paths_from_lives(
        record, rows.age[is_fitted], rows.count[is_fitted], horizon, interval or math.inf
    )
    if paths is None:
        raise InputError(
            "A period's use is over 12 lives of each item. Check its unit, or use forecast_from_counts."
        )
    prices = cost_failure, cost_planned
    return _outlook(paths, horizon, labels, prices, turnaround_days, service_level, confidence)


def _flags(name: str, values: ArrayLike, rows: int) -> Mask:
    flags = as_column(name, values, 0.0, rows)
    require_rows((flags == 0) | (flags == 1), name, flags, "must be 1 or 0")
    return np.asarray(flags == 1)


def _horizon(use: ArrayLike, per_year: int) -> Horizon:
    ahead = as_amounts("use", as_flat("use", use))
    require(ahead.any(), "use must be above 0 in some period to come.")
    require(per_year in (1, 2, 4, 12), f"per_year must be 1, 2, 4 or 12, not {per_year!r}.")
    return Horizon(ahead, per_year)


def _outlook(
    paths: Paths,
    horizon: Horizon,
    labels: Iterable[object] | None,
    prices: tuple[float | None, float | None],
    turnaround_days: float | None,
    service_level: float,
    confidence: float,
) -> Outlook:
    check_confidence(confidence)
    require(0 < service_level < 1, f"service_level must lie between 0 and 1, not {service_level}.")
    given = {"cost_failure": prices[0], "cost_planned": prices[1], "turnaround_days": turnaround_days}
    for name, value in given.items():
        as_amounts(name, value or 0)
    size = horizon.use.size
    names = [str(label) for label in (range(1, size + 1) if labels is None else labels)]
    require(len(names) == size, f"labels has {len(names)} names for {size} periods.")
    days: Floats = np.full(size, _YEAR / horizon.per_year)
    return summarise(
        paths,
        names,
        horizon.use,
        np.array(prices, dtype=float),
        days=days,
        turnaround_days=turnaround_days,
        service_level=service_level,
        confidence=confidence,
    )
