"""Fits the count model's prior, and prints it for reliability/_drift/prior.py. It needs ../shared.

The prior is the one that best foretells the counts of two real fleets, within limits on its error rates in
simulation. The search starts from the rounded result of earlier searches, and is drawn gently back to it, so
that a parameter about which the data say little stays plausible. The simulated types are not those of
calibration.py, whose last period also varies in its use, and which finds about 1.4 points fewer rises.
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
    "slow_weights": (1.48, 0.863, 0.485, 0.735, 0.795),
    "fast_weights": (1.2, 0.305, 0.0942, 0.383, 0.152),
    "outbreak_chances": (0.0385, 0.0531, 0.0416, 0.00387, 0.00396),
    "under_recorded_chance": 0.00951,
    "sparse_count": 2.07,
    "sparse_power": 2.02,
    "jump_chance": 0.0067,
    "early_jumps": 10.3,
    "bias_correction": 0.412,
}
# How far each round may move the logarithm of a parameter. After a change to the model, begin with 0.5, 0.3.
STRIDES = (0.12,)


@dataclass
class Cells:
    """Simulated types, as [cells, types, periods], with many draws of each cell's count to come."""

    counts: np.ndarray
    hours: np.ndarray
    failures: np.ndarray
    to_come: np.ndarray

    @classmethod
    def of(cls, cells, types, earlier=12):
        cells, random, records, to_come = list(cells), np.random.default_rng(types), [], []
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


def figures(prior, fleets, studies):
    """By name: figures that should be low, the limit of each, and the excess that costs one unit."""
    real = np.array([on_a_real_fleet(*fleet, prior) for fleet in fleets]).T
    usual, middling, wide, drifting, short = (study.score(prior) for study in studies)
    return {
        # These limits are out of reach, so the fit always gains by coming nearer.
        "log score": (real[0], [3.55, 4.22], 0.04),
        "area lost": (real[1], [0.281, 0.045], 0.004),
        "error": (real[2], [0.69, 0.18], 0.04),
        "false alerts": (usual[0], 0.069, 0.004),
        "mean false alerts": (usual[0].mean(), 0.035, 0.002),
        "rises missed": (1 - usual[1].mean(), 0.486, 0.0015),
        "false, at a scatter of 0.3": (middling[0], 0.056, 0.004),
        "false, at wide scatter": (wide[0], 0.086, 0.003),
        "expected too high": (wide[2], 1.085, 0.01),
        "expected too low": (-wide[2], -0.915, 0.01),
        "false, drifting or short": (np.concatenate([drifting[0], short[0]]), 0.08, 0.005),
        "missed, drifting or short": (
            1 - np.array([drifting[1].mean(), short[1].mean()]),
            [0.29, 0.32],
            0.02,
        ),
    }


def fit():
    """Each round takes the figures as linear in the shifts, and finds the best point of that cheap model."""
    fleets = [[table.to_numpy(float) for table in field_panels()[name]] for name in FITTED_ON]
    studies = [
        Cells.of(product(EXPECTED_COUNTS, SPREADS, HISTORIES, ["gamma"]), 120),
        Cells.of(product((10, 100), [0.3], ["clean"], ["gamma"]), 300),
        Cells.of(product((0.5, 2.5, 10, 70), WIDE_SPREADS, ["clean"], SHAPES), 400),
        Cells.of(product((10, 100), [0.2], ["wanders by 20 %", "fell threefold"], ["gamma"]), 100),
        Cells.of(product((10, 100), [0.2, 0.4], ["clean"], ["gamma"]), 200, earlier=3),
    ]

    def excesses(shifts):
        found = figures(prior_at(shifts), fleets, studies).values()
        return np.hstack([(values - np.array(limit)) / unit for values, limit, unit in found])

    def residuals(step, shifts, at_shifts, slopes):
        """An excess counts for next to nothing while it is below 0."""
        return np.hstack([np.logaddexp(0, 4 * (at_shifts + slopes @ step)) / 4, (shifts + step) / 2])

    shifts = np.zeros(sum(map(np.size, START.values())))
    for stride in STRIDES:
        at_shifts, unit_steps = excesses(shifts), np.eye(len(shifts))
        slopes = np.transpose([(excesses(shifts + 0.1 * step) - at_shifts) / 0.1 for step in unit_steps])
        model = shifts, at_shifts, slopes
        shifts = (
            shifts + optimize.least_squares(residuals, 0 * shifts, bounds=(-stride, stride), args=model).x
        )
        for name, (values, _, _) in figures(prior_at(shifts), fleets, studies).items():
            print(f"{name:28}", np.round(values if np.size(values) <= 2 else values.max(), 3), flush=True)
    return prior_at(shifts)


if __name__ == "__main__":
    if not SHARED.is_dir():
        print("Skipped: the field data (../shared) is not beside this checkout.")
        sys.exit()
    fitted = fit()
    for name in START:
        values = [float(f"{own:.3g}") for own in np.atleast_1d(getattr(fitted, name))]
        print(f"    {name}={tuple(values) if len(values) > 1 else values[0]},")
