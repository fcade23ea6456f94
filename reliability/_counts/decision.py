"""The Neyman–Pearson test of a count. H1 is the law of H0 with its mean multiplied by `ratio`."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy import special

from fleetrel.reliability._arrays import Floats, Mask
from fleetrel.reliability._counts.quantiles import Law, first_count, normal_guess

Rule = Literal["tail", "ratio"]


@dataclass(frozen=True)
class Decisions:
    """One element a count."""

    verdict: NDArray[np.str_]
    improved: Mask
    alpha_min: Floats
    beta_min: Floats
    likelihood_ratio: Floats
    log_likelihood_ratio: Floats
    alert_count: Floats


@dataclass(frozen=True, kw_only=True)
class CountTest:
    alpha: float
    beta: float
    ratio: float
    rule: Rule

    def accepts_h1(self, counts: Floats, law: Law) -> Mask:
        if self.rule == "tail":
            return law.at_least(counts) <= self.alpha
        return np.asarray(self._log_ratio(counts, law) >= np.log((1 - self.beta) / self.alpha))

    def alert_count(self, law: Law) -> Floats:
        guess = normal_guess(law, 1 - self.alpha) + 1
        return first_count(lambda counts, rows: self.accepts_h1(counts, law.take(rows)), guess)

    def decide(self, counts: Floats, law: Law) -> Decisions:
        alert_count, log_w = self.alert_count(law), self._log_ratio(counts, law)
        beta_min = law.times(self.ratio).at_most(counts)
        is_h1 = counts >= alert_count
        is_h0 = (
            beta_min <= self.beta if self.rule == "tail" else log_w <= np.log(self.beta / (1 - self.alpha))
        )
        with np.errstate(over="ignore"):
            likelihood_ratio = np.exp(log_w)
        return Decisions(
            verdict=np.select([is_h1, is_h0], ["H1", "H0"], "undecided"),
            improved=(law.at_most(counts) <= self.alpha) & ~is_h1,
            alpha_min=law.at_least(counts),
            beta_min=beta_min,
            likelihood_ratio=likelihood_ratio,
            log_likelihood_ratio=log_w,
            alert_count=alert_count,
        )

    def _log_ratio(self, counts: Floats, law: Law) -> Floats:
        return law.times(self.ratio).log_likelihood(counts) - law.log_likelihood(counts)


def mean_count_bounds(failures: Floats, confidence: float) -> tuple[Floats, Floats]:
    """Garwood's exact two-sided bounds on a Poisson mean."""
    tail = (1 - confidence) / 2
    lower = np.where(failures == 0, 0.0, special.gammaincinv(np.maximum(failures, 1), tail))
    return lower, np.asarray(special.gammainccinv(failures + 1, tail))


def q_values(p_values: Floats) -> Floats:
    """Benjamini and Hochberg's. Importing SciPy's takes longer than testing a thousand types."""
    order = np.argsort(p_values)[::-1]
    adjusted = np.empty(len(order))
    adjusted[order] = np.minimum.accumulate(p_values[order] * len(order) / np.arange(len(order), 0, -1))
    return np.clip(adjusted, 0, 1)
