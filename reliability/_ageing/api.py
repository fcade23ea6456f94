"""Age or calendar, for a caller in Python."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fleetrel.reliability._ageing.episodes import split_at_periods
from fleetrel.reliability._ageing.explanation import explain_rise
from fleetrel.reliability._ageing.result import AgePeriodFit
from fleetrel.reliability._arrays import Floats
from fleetrel.reliability._checks import as_column, as_flat, check_confidence, require, require_rows
from fleetrel.reliability._errors import InputError


def fit_age_period(
    start: ArrayLike,
    end: ArrayLike,
    failed: ArrayLike,
    *,
    edges: ArrayLike,
    age: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    count: ArrayLike | None = None,
    since: int | None = None,
    history: int = 12,
    alpha: float = 0.05,
    confidence: float = 0.9,
) -> AgePeriodFit:
    """Whether a failure rate rose through the items' ages, with the calendar, or both.

    The hazard at the age t in the period p is m(p) · t^(shape − 1). Age is tested with a free m for each
    period, and the calendar by a step in m with the shape fitted beside it. Each row is a stay: one item in
    one position, from its fitting until its removal or the end of the record.

    Parameters
    ----------
    start, end : array_like
        When each stay came under watch and when it ended, as numbers or as dates.
    failed : array_like
        1 if the stay ended in a failure, and 0 if not.
    edges : array_like
        The start of each period and the end of the last, on the scale of `start`. What lies outside them is
        left out.
    age : array_like, optional
        The item's age at `end`, in hours, cycles or any other measure. A stay's use is spread evenly over
        its time. By default items age with the clock, and with dates their ages are in days.
    entry : array_like, optional
        The item's age at `start`, 0 by default.
    count : array_like, optional
        The number of items that each row stands for.
    since : int, optional
        The index of the first period of a rise that is already known. By default it is searched for.
    history : int
        How many periods before the rise it is compared with. Older ones tell only of the shape.
    alpha : float
        Accepted chance of finding an effect of age where there is none, and likewise of the calendar.
        Where age matters, the calendar is held to half of it.
    confidence : float
        Of the two-sided bounds on the shape.

    Returns
    -------
    AgePeriodFit
        Its `explanation` is "unclear" if the items were fitted together and few were renewed, since their
        age and the date then move as one.

    Examples
    --------
    Items that never age are fitted over four years, and fail four times as often in the last.

    >>> import numpy as np
    >>> rng = np.random.default_rng(0)
    >>> start = rng.uniform(0, 4, 600)
    >>> end = start + rng.exponential(5, 600)
    >>> steady_until = np.maximum(start, 3)
    >>> end = np.where(end > 3, steady_until + (end - steady_until) / 4, end)
    >>> fit = fit_age_period(start, np.minimum(end, 4), end < 4, edges=[0, 1, 2, 3, 4])
    >>> fit.explanation, fit.since, round(fit.shape, 1)
    ('calendar', 3, 1.0)

    References
    ----------
    The manual, in docs/ageing.md, gives the rules, and how often they are right.
    """
    require(0 < alpha < 1, f"alpha must lie between 0 and 1, and is {alpha!r}.")
    require(history >= 1, f"history must be 1 or more, and is {history!r}.")
    check_confidence(confidence)
    given = {"start": _as_times("start", start), "end": _as_times("end", end)}
    given["edges"] = _as_times("edges", edges)
    is_dated = {times.dtype.kind == "M" for times in given.values()}
    require(len(is_dated) == 1, "start, end and edges must be all dates or all numbers.")
    starts, ends, cuts = (as_flat(name, _in_days(times)) for name, times in given.items())
    require(
        len(cuts) > 1 and np.isfinite(cuts).all() and (np.diff(cuts) > 0).all(),
        "edges must be two or more times, each after the one before.",
    )
    require(
        since is None or 0 < since < len(cuts) - 1,
        f"since must be the index of a period after the first, up to {len(cuts) - 2}, and is {since!r}.",
    )
    episodes = split_at_periods(*_checked_stays(starts, ends, failed, age, entry, count), cuts)
    require(len(episodes.age) > 0, "No stay lies between the first edge and the last.")
    fit = explain_rise(episodes, since=since, history=history, alpha=alpha, confidence=confidence)
    labels = (
        given["edges"].astype("datetime64[D]").astype(str) if True in is_dated else map("{:g}".format, cuts)
    )
    return replace(fit, labels=list(map(str, labels))[:-1])


def _checked_stays(
    start: Floats,
    end: Floats,
    failed: ArrayLike,
    age: ArrayLike | None,
    entry: ArrayLike | None,
    count: ArrayLike | None,
) -> tuple[Floats, Floats, Floats, Floats, NDArray[np.bool_], Floats]:
    rows = len(start)
    require(len(end) == rows, f"end must have one value for each of the {rows} stays, and has {len(end)}.")
    require_rows(np.isfinite(start), "start", start, "must be given")
    require_rows(np.isfinite(end), "end", end, "must be given, also for an item that is still fitted")
    require_rows(end >= start, "the time from start to end", end - start, "must be 0 or more")
    flags, entries = as_column("failed", failed, 0.0, rows), as_column("entry", entry, 0.0, rows)
    ages = entries + end - start if age is None else as_column("age", age, 0.0, rows)
    counts = as_column("count", count, 1.0, rows)
    require_rows((flags == 0) | (flags == 1), "failed", flags, "must be 1 (failed) or 0 (not failed)")
    require_rows(np.isfinite(entries) & (entries >= 0), "entry", entries, "must be a number from 0 up")
    require_rows(np.isfinite(ages) & (ages >= entries), "age", ages, "must be a number from the entry age up")
    is_whole = np.isfinite(counts) & (counts >= 0) & (counts == np.rint(counts))
    require_rows(is_whole, "count", counts, "must be a whole number from 0 up")
    return start, end, entries, ages, flags == 1, counts


def _as_times(name: str, values: ArrayLike) -> NDArray[Any]:
    """Numbers as they are, and anything else as dates."""
    times = np.atleast_1d(np.asarray(values))
    if times.dtype.kind not in "OU":
        return times
    # pandas loads here, and not with the statistics.
    import pandas as pd

    try:
        return np.asarray(pd.to_datetime(times, format="ISO8601").tz_localize(None))
    except (TypeError, ValueError):
        raise InputError(f"{name} must hold numbers, or dates written like 2024-12-31.") from None


def _in_days(times: NDArray[Any]) -> NDArray[Any]:
    return (times - np.datetime64(0, "D")) / np.timedelta64(1, "D") if times.dtype.kind == "M" else times
