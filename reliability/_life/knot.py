"""The spline-exponential model: one failure rate up to a knot and another after it.

For a given knot the likelihood is concave in the two rates. Along the knot it jumps at every failure, so
the knot is searched for, and the search is paid for in the p-value.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from fleetrel.reliability._arrays import Floats
from fleetrel.reliability._life.knot_chance import knot_p_value
from fleetrel.reliability._life.likelihood import Term
from fleetrel.reliability._life.optimum import NoOptimum
from fleetrel.reliability._life.regions import Contour, distance_to_floor, normal_radius
from fleetrel.reliability._life.sample import Sample
from fleetrel.reliability._phrases import phrase

FAILURES_A_SIDE = 5
# A failure at the knot belongs to the first rate. A knot this much earlier hands it to the second.
_JUST_BEFORE = 1 - 1e-12
_GRID = 100
_RAYS = np.linspace(0, 2 * np.pi, 32, endpoint=False)
_MOST_RINGS = 60
_MOST_CELLS = 1_000_000


@dataclass(frozen=True)
class KnotFit:
    # The logarithms of rate1, rate2 and the knot.
    point: Floats
    knot: float
    log_likelihood: float
    p_value: float
    contour: Contour
    knot_bounds: tuple[float, float]


@dataclass(frozen=True)
class _Split:
    """The sample on either side of several knots. Arrays are [side, knot] or [side, knot, interval]."""

    failures: Floats
    exposure: Floats
    spans: Floats
    span_count: Floats

    def log_likelihood(self, rates: Floats) -> Floats:
        """`rates` is [..., side, knot]."""
        known = (self.failures * np.log(rates) - self.exposure * rates).sum(axis=-2)
        return np.asarray(known + np.log(-np.expm1(-self._hazards(rates))) @ self.span_count)

    def best_rates(self) -> tuple[Floats, Floats]:
        """The rates, and the failures on each side with those in intervals shared out."""
        if not self.span_count.size:
            return self.failures / self.exposure, self.failures
        shared = (self.spans / self.spans.sum(axis=0)) @ self.span_count
        rates = (self.failures + shared + 0.1) / (self.exposure + self.spans @ self.span_count / 2)
        for _ in range(60):
            odds = 1 / np.expm1(self._hazards(rates))
            failures = self.failures + rates * ((self.spans * odds) @ self.span_count)
            weighted = self.spans * (odds * (1 + odds) * self.span_count)
            # Newton's step in relative changes of the rates, damped so that they stay above zero.
            gradient = failures - rates * self.exposure
            information = (
                self.failures + rates**2 * (weighted * self.spans).sum(axis=-1) + np.abs(gradient) / 2
            )
            cross_information = rates[0] * rates[1] * (weighted[0] * self.spans[1]).sum(axis=-1)
            change = (gradient * information[::-1] - cross_information * gradient[::-1]) / (
                information[0] * information[1] - cross_information**2
            )
            rates = rates * np.exp(np.clip(change, -1, 1))
            if not (np.abs(change * gradient) > 1e-12).any():
                break
        hazards = self._hazards(rates)
        return rates, self.failures + rates * ((self.spans / hazards) @ self.span_count)

    def _hazards(self, rates: Floats) -> Floats:
        return np.asarray(rates[..., 0, :, None] * self.spans[0] + rates[..., 1, :, None] * self.spans[1])


@dataclass(frozen=True)
class _RunningTotals:
    """Running totals over age, from which the split at any knot is read."""

    ages: Floats
    exposure: Floats
    failure_ages: Floats
    failures: Floats
    intervals: Term

    @classmethod
    def of(cls, sample: Sample) -> Self:
        ages, place = np.unique(np.append(sample.entry, sample.age), return_inverse=True)
        at_risk = np.cumsum(np.bincount(place, np.append(sample.count, -sample.count)))
        wide = sample.in_interval
        exact = sample.failed & ~wide
        failures = Term((sample.age[exact],), sample.count[exact]).merged()
        return cls(
            ages=ages,
            exposure=np.append(0, np.cumsum(at_risk[:-1] * np.diff(ages))),
            failure_ages=failures.y[0],
            failures=np.append(0, np.cumsum(failures.weight)),
            intervals=Term((sample.age[wide], sample.upper[wide]), sample.count[wide]).merged(),
        )

    def split(self, knots: Floats) -> _Split:
        exposure = np.interp(knots, self.ages, self.exposure)
        failures = self.failures[np.searchsorted(self.failure_ages, knots, side="right")]
        lower, upper = self.intervals.y
        inside = np.clip(knots[:, None], lower, upper)
        return _Split(
            failures=np.array([failures, self.failures[-1] - failures]),
            exposure=np.array([exposure, self.exposure[-1] - exposure]),
            spans=np.array([inside - lower, upper - inside]),
            span_count=self.intervals.weight,
        )

    def profile(self, knots: Floats) -> Floats:
        """The best log-likelihood at each knot, or −inf where a side has too little to go on."""
        split = self.split(knots)
        rates, failures = split.best_rates()
        # Tied failures at the very edge of the data would otherwise give a side an endless rate.
        enough = (failures >= FAILURES_A_SIDE - 1e-9) & (split.exposure > 1e-9 * self.exposure[-1])
        log_likelihoods = split.log_likelihood(rates)
        return np.where(enough.all(axis=0) & np.isfinite(log_likelihoods), log_likelihoods, -np.inf)

    def candidates(self) -> Floats:
        """Between exact failures the profile is convex, so its peak is at one of them or just before."""
        ends = np.concatenate([self.failure_ages, self.failure_ages * _JUST_BEFORE, *self.intervals.y])
        knots = np.union1d(ends, np.linspace(ends.min(), ends.max(), _GRID))
        return _thinned(knots[knots > 0], max(_MOST_CELLS // max(self.intervals.weight.size, 1), 40))


def fit_knot(sample: Sample, constant_rate_log_likelihood: float, confidence: float) -> KnotFit:
    too_few = NoOptimum(
        phrase(
            "no_knot",
            f"no knot has {FAILURES_A_SIDE} failures, and some time at risk, on each side",
            FAILURES_A_SIDE,
        )
    )
    if sample.failures < 2 * FAILURES_A_SIDE:
        raise too_few
    totals = _RunningTotals.of(sample)
    knots = totals.candidates()
    log_likelihoods = totals.profile(knots)
    if np.isinf(log_likelihoods).all():
        raise too_few
    # Inside an interval the profile is smooth and can peak anywhere, so the search closes in.
    for _ in range(7 if totals.intervals.weight.size else 0):
        best = int(log_likelihoods.argmax())
        closer = np.linspace(knots[max(best - 1, 0)], knots[min(best + 1, knots.size - 1)], 14)[1:-1]
        knots, first = np.unique(np.append(knots, closer), return_index=True)
        log_likelihoods = np.append(log_likelihoods, totals.profile(closer))[first]
    best = int(log_likelihoods.argmax())
    knot, log_likelihood = knots[best : best + 1], float(log_likelihoods[best])
    rates, _ = totals.split(knot).best_rates()

    # At the true knot, the likelihood-ratio statistic does not follow χ². It is the larger of two
    # exponential values, one from each side, so the knot's bounds have a critical value of their own.
    plausible = knots[log_likelihoods >= log_likelihood + np.log1p(-np.sqrt(confidence))]
    floor = log_likelihood - normal_radius(confidence) ** 2 / 2
    most_rings = int(np.clip(_MOST_CELLS / _RAYS.size / max(totals.intervals.weight.size, 1), 3, _MOST_RINGS))
    rings = np.union1d(_thinned(knots[log_likelihoods > floor], most_rings), knot)
    ends_at_failure = not totals.intervals.weight.size and totals.failure_ages[-1] == sample.oldest_age
    return KnotFit(
        point=np.log(np.append(rates, knot)),
        knot=float(knot[0]),
        log_likelihood=log_likelihood,
        p_value=knot_p_value(
            2 * (log_likelihood - constant_rate_log_likelihood),
            sample.failures,
            FAILURES_A_SIDE,
            ends_at_failure,
        ),
        contour=_contour(totals, rings, floor),
        knot_bounds=_widened(knots[np.isfinite(log_likelihoods)], plausible[0], plausible[-1]),
    )


def _widened(allowed: Floats, low: float, high: float) -> tuple[float, float]:
    """Out to the next candidates, since the profile crosses on the way. Without one there is no limit."""
    below, above = allowed[allowed < low * _JUST_BEFORE**2], allowed[allowed * _JUST_BEFORE**2 > high]
    return float(below.max(initial=0)), float(above.min(initial=np.inf))


def _thinned(values: Floats, most: int) -> Floats:
    return (
        values if values.size <= most else values[np.linspace(0, values.size - 1, most).round().astype(int)]
    )


def _contour(totals: _RunningTotals, knots: Floats, floor: float) -> Contour:
    """For each knot, the ring of log rates at which the likelihood has fallen to `floor`."""
    split = totals.split(knots)
    rates, failures = split.best_rates()
    # [ray, side, knot]
    heading = np.array([np.cos(_RAYS), np.sin(_RAYS)]).T[..., None] / np.sqrt(failures)

    def trial(distance: Floats) -> Floats:
        return np.asarray(rates * np.exp(heading * distance[:, None]))

    widths = np.ones((_RAYS.size, knots.size))
    distance = distance_to_floor(
        lambda distance: split.log_likelihood(trial(distance)), split.log_likelihood(rates), floor, widths
    )
    points = np.log([*trial(distance).transpose(1, 2, 0), (knots * widths).T])
    return Contour(points, np.ones(_RAYS.size, dtype=bool))
