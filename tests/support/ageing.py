"""Positions whose items fail by a planted law of age, times a planted level for each period."""

import numpy as np
import pandas as pd
from scipy import special


def weibull(shape, scale):
    """The cumulative hazard and its inverse."""
    return lambda age: (age / scale) ** shape, lambda hazard: scale * hazard ** (1 / shape)


def lognormal(sigma, median):
    return (
        lambda age: -special.log_ndtr(-np.log(np.maximum(age, 1e-300) / median) / sigma),
        lambda hazard: median * np.exp(-sigma * special.ndtri_exp(-hazard)),
    )


def simulate_stays(seed, law, levels, *, positions=120, run_in=0, renewed=True, uneven=0.2):
    """A row a stay. Time is in periods, and a position of usual use ages its item by 1 in each.

    The record begins after `run_in` periods at the level 1, so that its first items are part-worn.
    """
    random, (cumulative, inverse) = np.random.default_rng(seed), law
    pace = random.lognormal(0, uneven, positions)
    fitted, is_fitted, ended = np.full(positions, -float(run_in)), np.ones(positions, dtype=bool), []
    for period, level in enumerate([1] * run_in + list(levels), -run_in):
        rows = np.flatnonzero(is_fitted)
        while rows.size:
            age = np.maximum(period - fitted[rows], 0) * pace[rows]
            life = inverse(cumulative(age) + random.exponential(size=rows.size) / level)
            failure = fitted[rows] + life / pace[rows]
            rows, failure = rows[failure < period + 1], failure[failure < period + 1]
            ended.append((rows, fitted[rows], failure, np.ones(rows.size)))
            fitted[rows], is_fitted[rows] = failure, renewed
            rows = rows[is_fitted[rows]]
    rows = np.flatnonzero(is_fitted)
    ended.append((rows, fitted[rows], np.full(rows.size, len(levels)), np.zeros(rows.size)))
    position, fitting, end, failed = map(np.concatenate, zip(*ended, strict=True))
    start = np.maximum(fitting, 0)
    ages = {"entry": (start - fitting) * pace[position], "age": (end - fitting) * pace[position]}
    stays = pd.DataFrame({"position": position, "start": start, "end": end, "failed": failed, **ages})
    return stays[end > 0].reset_index(drop=True)


def as_arguments(stays, periods=12):
    """For `fit_age_period`."""
    columns = {name: stays[name].to_numpy() for name in ("start", "end", "failed", "entry", "age")}
    return columns | {"edges": np.arange(periods + 1)}


def as_history(stays, name, periods=12):
    """A table of lifetimes with dates, whose last half-year is 2025-H2. Items age with the clock."""
    edges = pd.date_range(end="2026-01-01", periods=periods + 1, freq="6MS").as_unit("s").astype(int)
    start, end = (
        pd.to_datetime(np.interp(stays[column], range(periods + 1), edges), unit="s").floor("D")
        for column in ("start", "end")
    )
    table = {"type": name, "installed": start, "removed": end.where(stays["failed"] == 1)}
    return pd.DataFrame(table | {"failed": stays["failed"].astype(int)})
