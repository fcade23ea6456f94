"""The log-likelihood of Weibull lives whose ln scale is linear in the covariates."""

import numpy as np

from fleetrel.reliability._arrays import Floats, Mask
from fleetrel.reliability._life import Sample
from fleetrel.reliability._regression.newton import Derivatives


class WeibullLikelihood:
    """The cumulative hazard is H = exp(shape · ln(age / unit) + level + slopes · x), for x[term, row].

    In the parameters (shape, level, slopes) the log-likelihood is concave, late entry aside.
    """

    def __init__(self, x: Floats, sample: Sample) -> None:
        self.log_unit = float(np.average(np.log(sample.upper), weights=sample.count))

        def design(ages: Floats, rows: Mask) -> Floats:
            # Age 0 has no logarithm. Its column is zeroed, and so is its hazard in `derivatives`.
            chosen = ages[rows]
            log_age = np.log(np.where(chosen > 0, chosen, 1.0)) - self.log_unit
            return np.where(chosen > 0, np.vstack([log_age, np.ones(len(chosen)), x[:, rows]]), 0.0)

        count, interval = sample.count, sample.in_interval
        exact, has_age, late = sample.failed & ~interval, sample.age > 0, sample.entry > 0
        self._failures = float(count[exact].sum())
        self._of_failures = np.einsum("ki,i->k", design(sample.age, exact), count[exact])
        self._log_ages = float((count[exact] * np.log(sample.age[exact])).sum())
        self._ends = np.hstack([design(sample.age, has_age), design(sample.entry, late)])
        self._signed_count = np.append(count[has_age], -count[late])
        self._intervals = design(sample.age, interval), design(sample.upper, interval), count[interval]
        exposure = (count * (sample.upper - sample.entry)).sum() / np.exp(self.log_unit)
        self.constant_rate = np.array([1.0, np.log(sample.failures / exposure)])

    def derivatives(self, parameters: Floats) -> Derivatives:
        def hazard(design: Floats) -> Floats:
            return np.asarray(np.exp(np.einsum("k,ki->i", parameters, design)) * design[1])

        shape, signed_hazard = parameters[0], self._signed_count * hazard(self._ends)
        log_shape = np.log(shape) if shape > 0 else np.nan
        loglik = (
            self._failures * log_shape + parameters @ self._of_failures - self._log_ages - signed_hazard.sum()
        )
        weighted = self._ends * signed_hazard
        gradient, information = self._of_failures - weighted.sum(axis=1), weighted @ self._ends.T
        gradient[0] += self._failures / shape
        information[0, 0] += self._failures / shape**2

        # A failure in an interval adds ln(1 − exp(−Δ)), with Δ the hazard across it.
        low, high, count = self._intervals
        at_low, at_high = low * hazard(low), high * hazard(high)
        change = at_high - at_low
        chance = -np.expm1(-change[1])
        odds = np.exp(-change[1]) / chance
        loglik += (count * np.log(chance)).sum()
        gradient += np.einsum("ki,i->k", change, count * odds)
        information += (change * (count * odds / chance)) @ change.T
        information -= (at_high * (count * odds)) @ high.T - (at_low * (count * odds)) @ low.T
        return Derivatives(float(loglik), gradient, information)
