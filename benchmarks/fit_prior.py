"""Fits the count model's prior, and prints it for reliability/_drift/prior.py. It needs ../shared.

The prior is the one that best foretells the counts of two real fleets, within limits on its error rates in
simulation. The search starts from round values and is drawn gently back to them, so that a parameter about
which the data say little stays plausible. The simulated types are not those of calibration.py.
"""

import sys
from dataclasses import dataclass
from itertools import product

import numpy as np
from calibration import (
    EXPECTED_COUNTS,
    HISTORIES,
    RISE,
    SHAPES,
    SPREADS,
    WIDE_SPREADS,
    level,
    scatter,
    simulate,
)
from replays import FITTED_ON, SHARED, area, compared_cells, field_panels, forecast_error
from scipy import optimize, stats

from fleetrel.reliability._counts import quantile
from fleetrel.reliability._drift import Prior, track_rates

ALPHA = 0.05
START = {
    "fast_steps": (0.12, 0.22, 0.3, 0.3, 0.3),
    "slow_weights": (3.0, 1.0, 0.4, 1.0, 2.0),
    "fast_weights": (1.0, 0.4, 0.1, 0.1, 0.1),
    "outbreak_chances": (0.08, 0.08, 0.04, 0.01, 0.005),
    "outbreak_size": 6.0,
    "under_recorded_chance": 0.015,
    "sparse_count": 3.0,
    "sparse_power": 2.5,
    "jump_chance": 0.005,
    "early_jumps": 15.0,
    "bias_correction": 0.15,
}
ROUNDS = 12


@dataclass
class Cells:
    """Simulated types, as [cells, types, periods], with many draws of each cell's count to come."""

    counts: np.ndarray
    hours: np.ndarray
    failures: np.ndarray
    to_come: np.ndarray

    @classmethod
    def of(cls, cells, types, earlier=12):
        random, records, to_come = np.random.default_rng(types), [], []
        for count, spread, history, shape in cells:
            records.append(
                simulate(random, count, spread, history, types=types, earlier=earlier, shape=shape)
            )
            size = 50_000, earlier + 1
            means = (count * scatter(random, shape, spread, size) * level(random, history, size))[:, -1]
            to_come.append(np.sort(random.poisson([means, RISE * means])))
        hours, _, failures = np.stack(records, axis=1)[..., :-1]
        return cls(np.array([own[0] for own in cells]), hours, failures, np.array(to_come))

    def score(self, prior):
        """By cell: the shares of false alerts and of rises found, and the expected over the true count."""
        hours, failures = (np.vstack(table) for table in (self.hours, self.failures))
        law = follow(hours, failures, prior).law(np.arange(len(hours)), hours.shape[1], 1)
        levels = smooth_alert_level(law).reshape(len(self.counts), -1)
        shares = [
            [reaching(draws, own).mean() for draws in both]
            for both, own in zip(self.to_come, levels, strict=True)
        ]
        return *np.transpose(shares), law.expected.reshape(levels.shape).mean(axis=1) / self.counts


def follow(hours, failures, prior):
    return track_rates(
        hours, failures, per_year=2, first_season=0, history=12, default_spread=0.4, prior=prior
    )


def smooth_alert_level(law):
    """Where the tail, drawn straight between whole counts, is ALPHA; plus the half that rounding up adds."""
    last_quiet = quantile(law, 1 - ALPHA)
    above, below = (np.log(law.at_least(last_quiet + step) / ALPHA) for step in (0, 1))
    return last_quiet + above / (above - below) + 0.5


def reaching(draws, levels):
    counts = np.arange(draws[-1] + 2)
    return np.interp(levels, counts, 1 - np.searchsorted(draws, counts) / len(draws))


def on_a_real_fleet(hours, failures, prior):
    cells = compared_cells(hours, failures)
    track, counts = follow(hours, failures, prior), failures[cells]
    law = track.law(*cells, hours[cells])
    doubled = counts + stats.poisson.ppf(np.array([[0.1], [0.3], [0.5], [0.7], [0.9]]), counts + 1e-9)
    found = area(law.at_least(counts), [law.at_least(own) for own in doubled])
    return -track.log_likelihood[cells].mean(), 1 - found, forecast_error(counts, law.expected)


def prior_at(shifts):
    """The starting values, each multiplied by the exponential of its shift."""
    factors = iter(np.exp(shifts).tolist())
    return Prior(
        **{
            name: tuple(own * next(factors) for own in value) if np.ndim(value) else value * next(factors)
            for name, value in START.items()
        }
    )


def fit():
    fleets = [[table.to_numpy(float) for table in field_panels()[name]] for name in FITTED_ON]
    usual = Cells.of(list(product(EXPECTED_COUNTS, SPREADS, HISTORIES, ["gamma"])), 150)
    wide = Cells.of(list(product((0.5, 2.5, 10, 70), WIDE_SPREADS, ["clean"], SHAPES)), 500)
    drifting = Cells.of(
        list(product((10, 100), [0.2], ["wanders by 20 %", "fell threefold"], ["gamma"])), 200
    )
    short = Cells.of(list(product((10, 100), [0.2, 0.4], ["clean"], ["gamma"])), 250, earlier=3)
    at_start = np.array([on_a_real_fleet(*fleet, Prior(**START)) for fleet in fleets])

    def beyond(values, limit, tolerance):
        """Next to nothing within the limit, and 1 at one tolerance beyond it."""
        return np.atleast_1d(np.logaddexp(0, 4 * (values - limit) / tolerance) / 4)

    def residuals(shifts):
        prior = prior_at(shifts)
        real = np.array([on_a_real_fleet(*fleet, prior) for fleet in fleets]) - at_start
        false, found, _ = usual.score(prior)
        wide_false, _, wide_expected = wide.score(prior)
        drifting_false, drifting_found, _ = drifting.score(prior)
        short_false, short_found, _ = short.score(prior)
        limits = [
            # The log score, the area and the error are wanted as good as they can be.
            beyond(real, [-0.04, -0.006, -0.04], np.array([0.04, 0.005, 0.04])).ravel(),
            beyond(false, 0.069, 0.004),
            beyond(false.mean(), 0.035, 0.002),
            beyond(-found.mean(), -0.514, 0.0015),
            beyond(wide_false, 0.084, 0.003),
            beyond(np.abs(wide_expected - 1), 0.085, 0.01),
            beyond(np.concatenate([drifting_false, short_false]), 0.08, 0.005),
            beyond(-np.array([drifting_found.mean(), short_found.mean()]), np.array([-0.71, -0.68]), 0.02),
        ]
        return np.concatenate([*limits, shifts / 2])

    size = sum(map(np.size, START.values()))

    def jacobian(shifts):
        return optimize.approx_fprime(shifts, residuals, 0.05)

    return prior_at(optimize.least_squares(residuals, np.zeros(size), jacobian, max_nfev=ROUNDS, verbose=2).x)


if __name__ == "__main__":
    if not SHARED.is_dir():
        print("Skipped: the field data (../shared) is not beside this checkout.")
        sys.exit()
    fitted = fit()
    for name in START:
        values = [float(f"{own:.3g}") for own in np.atleast_1d(getattr(fitted, name))]
        print(f"    {name}={tuple(values) if len(values) > 1 else values[0]},")
