"""Tests of normality for many short samples at once. SciPy's take the samples one by one."""

import numpy as np
from scipy import special

from fleetrel.reliability._arrays import Floats

_FEWEST_FOR_SHAPIRO, _FEWEST_FOR_ANDERSON = 3, 8


def normality_p_values(samples: Floats) -> tuple[Floats, Floats]:
    """Shapiro–Wilk and Anderson–Darling p-values of each row; NaN if it is constant or too short."""
    shapiro_p, anderson_p = np.full((2, len(samples)), np.nan)
    length = samples.shape[1]
    varies = np.ptp(samples, axis=1) > 1e-9 * np.abs(samples).max(axis=1)
    if length >= _FEWEST_FOR_SHAPIRO and varies.any():
        ordered = np.sort(samples[varies], axis=1)
        scores = (ordered - ordered.mean(axis=1, keepdims=True)) / ordered.std(axis=1, ddof=1, keepdims=True)
        shapiro_p[varies] = _shapiro_wilk(scores)
        if length >= _FEWEST_FOR_ANDERSON:
            anderson_p[varies] = _anderson_darling(scores)
    return shapiro_p, anderson_p


def _shapiro_wilk(scores: Floats) -> Floats:
    """By Royston's approximations to the coefficients and to the law of W, which SciPy uses too."""
    n = scores.shape[1]
    w = np.minimum((scores * _shapiro_coefficients(n)).sum(axis=1) ** 2 / (n - 1), 1 - 1e-16)
    if n == _FEWEST_FOR_SHAPIRO:
        return np.asarray(np.maximum(1 - 6 / np.pi * np.arccos(np.sqrt(w)), 0))
    statistic = np.log1p(-w)
    if n < 12:
        statistic = -np.log(0.459 * n - 2.273 - statistic)
        mean = np.polyval([-0.0006714, 0.025054, -0.39978, 0.544], n)
        log_deviation = np.polyval([-0.0020322, 0.062767, -0.77857, 1.3822], n)
    else:
        mean = np.polyval([0.0038915, -0.083751, -0.31082, -1.5861], np.log(n))
        log_deviation = np.polyval([0.0030302, -0.082676, -0.4803], np.log(n))
    return np.asarray(special.ndtr((mean - statistic) / np.exp(log_deviation)))


def _shapiro_coefficients(n: int) -> Floats:
    normal_scores = special.ndtri((np.arange(1, n + 1) - 0.375) / (n + 0.25))
    coefficients = normal_scores / np.linalg.norm(normal_scores)
    if n == _FEWEST_FOR_SHAPIRO:
        return np.asarray(coefficients)
    # The outermost one or two on each side are corrected, and the others scaled to keep a length of 1.
    corrections = [
        np.polyval([-3.582633, 5.682633, -1.752461, -0.293762, 0.042981, 0], n**-0.5),
        np.polyval([-2.706056, 4.434685, -2.07119, -0.147981, 0.221157, 0], n**-0.5),
    ][n <= 5 :]
    outer = coefficients[-len(corrections) :] + corrections
    inner = coefficients[len(outer) : -len(outer)]
    inner = inner * np.sqrt(1 - 2 * outer @ outer) / np.linalg.norm(inner)
    return np.concatenate([-outer[::-1], inner, outer])


def _anderson_darling(scores: Floats) -> Floats:
    """D'Agostino and Stephens' p-value."""
    n = scores.shape[1]
    logs = special.log_ndtr(scores) + special.log_ndtr(-scores[:, ::-1])
    statistic = -n - ((2 * np.arange(1, n + 1) - 1) * logs).sum(axis=1) / n
    # The last parabola turns upward far beyond where it was fitted.
    a = np.minimum(statistic * (1 + 0.75 / n + 2.25 / n**2), 13)
    p_values: Floats = np.select(
        [a < 0.2, a < 0.34, a < 0.6],
        [
            -np.expm1(-13.436 + 101.14 * a - 223.73 * a**2),
            -np.expm1(-8.318 + 42.796 * a - 59.938 * a**2),
            np.exp(0.9177 - 4.279 * a - 1.38 * a**2),
        ],
        np.exp(1.2937 - 5.709 * a + 0.0186 * a**2),
    )
    return p_values
