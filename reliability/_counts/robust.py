"""M-estimates of location with the scale fixed at the normalised MAD."""

from collections.abc import Callable, Iterator
from functools import cache
from typing import Literal

import numpy as np
from scipy import optimize, special

from fleetrel.reliability._arrays import Floats, Indices

Estimator = Literal["huber", "andrews", "ramsay", "mean"]

# The usual constants: 95 % efficiency for Andrews' sine wave, and Ramsay's E 0.3.
_ANDREWS = 1.339
_RAMSAY = 0.3


@cache
def huber_k(contamination: float) -> float:
    """The K that solves 2φ(K)/K − 2Φ(−K) = ε/(1 − ε)."""

    def excess(k: float) -> float:
        density = np.exp(-k * k / 2) / np.sqrt(2 * np.pi)
        return float(2 * density / k - 2 * special.ndtr(-k) - contamination / (1 - contamination))

    return float(optimize.brentq(excess, 1e-18, 40, xtol=1e-14))


def locate(samples: Floats, estimator: Estimator, contamination: float) -> tuple[Floats, Floats]:
    """Location and scale of each row. Where the MAD is 0 an M-estimate is its limit, the median."""
    location = np.median(samples, axis=1)
    scale = np.median(np.abs(samples - location[:, None]), axis=1) / special.ndtri(0.75)
    if estimator == "mean":
        return samples.mean(axis=1), scale
    weigh = _weights(estimator, contamination)
    rows = np.flatnonzero(scale > 0)
    for _ in range(2000):
        scores = (samples[rows] - location[rows, None]) / scale[rows, None]
        weights = weigh(np.abs(scores))
        step = (weights * scores).sum(axis=1) / weights.sum(axis=1)
        location[rows] += step * scale[rows]
        rows = rows[np.abs(step) > 1e-10]
        if not rows.size:
            break
    return location, scale


def by_length(table: Floats) -> Iterator[tuple[Indices, Floats]]:
    """The rows that have equally many known values, and those values as a full rectangle."""
    known = np.isfinite(table)
    lengths = known.sum(axis=1)
    for length in np.unique(lengths[lengths > 0]):
        rows = np.flatnonzero(lengths == length)
        yield rows, table[rows][known[rows]].reshape(-1, length)


def locate_known(table: Floats, estimator: Estimator, contamination: float) -> tuple[Floats, Floats]:
    """`locate` for rows with NaN among their values."""
    location, scale = np.full((2, len(table)), np.nan)
    for rows, samples in by_length(table):
        location[rows], scale[rows] = locate(samples, estimator, contamination)
    return location, scale


def _weights(estimator: Estimator, contamination: float) -> Callable[[Floats], Floats]:
    """ψ(u)/u, as a function of |u|."""
    if estimator == "andrews":
        return lambda size: np.where(size < np.pi * _ANDREWS, np.sinc(size / (np.pi * _ANDREWS)), 0)
    if estimator == "ramsay":
        return lambda size: np.exp(-_RAMSAY * size)
    k = huber_k(contamination)
    return lambda size: k / np.maximum(size, k)
