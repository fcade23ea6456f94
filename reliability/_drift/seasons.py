"""How a type's rate goes with the time of year, as far as its history shows that."""

import numpy as np
from scipy import special

from fleetrel.reliability._arrays import Floats

# Half-years are too coarse to show seasons.
FEWEST_SEASONS = 4
_FEWEST_YEARS = 3
_FEWEST_DEGREES = 3
# A pattern counts in full below the first p-value, and not at all above the second.
_SHOWN, _NOT_SHOWN = 0.005, 0.03
_USUAL_OVERDISPERSION = 0.2
_LEAST_FACTOR = 0.15


def seasonal_factors(hours: Floats, failures: Floats, *, per_year: int, history: int) -> Floats:
    """[types, per_year] factors of mean 1, from arrays that end with a year and are 0 where not usable.

    Each period is set against the rate of the year around it. A yearly wave, and what each season has beyond
    it, are each kept as far as they repeat from year to year, by an F test. Without either, all are 1.
    """
    length = per_year * max(-(-history // per_year), _FEWEST_YEARS)
    hours, failures = (np.pad(values, ((0, 0), (length, 0)))[:, -length:] for values in (hours, failures))
    expected = hours * _rate_of_year_around(hours, failures, per_year)
    # Axes from here on: type, season, year.
    expected, failures = (
        np.ascontiguousarray(values.reshape(len(hours), -1, per_year).swapaxes(1, 2))
        for values in (expected, failures)
    )
    excess = failures / np.where(expected > 0, expected, 1) - 1
    weight = expected / (1 + _USUAL_OVERDISPERSION**2 * expected)
    by_season = weight.sum(axis=2) + 1e-12
    means = (weight * excess).sum(axis=2) / by_season
    # The years' own rates take up a degree of freedom each, of which one is already among the seasons'.
    degrees = (weight > 0).sum(axis=(1, 2)) * (1 - 1 / per_year) - (per_year - 1)
    within = (weight * (excess - means[:, :, None]) ** 2).sum(axis=2).sum(axis=1) / np.maximum(degrees, 1)
    # Years that agree by luck must not make a pattern look surer than Poisson scatter allows.
    within = np.maximum(
        within, 0.5 * (weight / np.maximum(expected, 1e-300)).max(axis=2).mean(axis=1) + 1e-12
    )

    means -= (by_season * means).sum(axis=1, keepdims=True) / by_season.sum(axis=1, keepdims=True)
    angle = 2 * np.pi * np.arange(per_year) / per_year
    wave = sum(
        curve * (by_season * curve * means).sum(axis=1, keepdims=True)
        / (by_season * curve**2).sum(axis=1, keepdims=True)
        for curve in (np.cos(angle), np.sin(angle))
    )  # fmt: skip
    factors = np.ones(means.shape)
    for pattern, size in ((wave, 2), (means - wave, per_year - 3)):
        f_ratio = (by_season * pattern**2).sum(axis=1) / size / within
        p_value = special.fdtrc(size, np.maximum(degrees, 1), f_ratio)
        shown = np.clip((_NOT_SHOWN - p_value) / (_NOT_SHOWN - _SHOWN), 0, 1) * (degrees >= _FEWEST_DEGREES)
        factors += (shown * (1 - 1 / np.maximum(f_ratio, 1)))[:, None] * pattern
    factors = np.maximum(factors, _LEAST_FACTOR)
    return np.asarray(factors / factors.mean(axis=1, keepdims=True))


def _rate_of_year_around(hours: Floats, failures: Floats, per_year: int) -> Floats:
    """At the ends of a record the year is its first or last whole one."""
    length = hours.shape[1]
    first = (hours > 0).argmax(axis=1)[:, None]
    start = np.minimum(np.maximum(np.arange(length) - per_year // 2, first), length - per_year)

    def in_year(values: Floats) -> Floats:
        passed = np.pad(values.cumsum(axis=1), ((0, 0), (1, 0)))
        return np.asarray(
            np.take_along_axis(passed, start + per_year, 1) - np.take_along_axis(passed, start, 1)
        )

    use = in_year(hours)
    return np.asarray(in_year(failures) / np.where(use > 0, use, 1))
