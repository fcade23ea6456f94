"""Cox's likelihood on the age bins, which is quick enough to be fitted hundreds of times."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import chdtrc

from fleetrel.reliability._arrays import Floats, Indices
from fleetrel.reliability._factors.sample import BinnedLives, Rows
from fleetrel.reliability._regression import Derivatives

# Of more failures than this, or more other items, a random sample is kept.
_MOST_OF_A_KIND = 10_000
# The precision of a prior that only keeps repeated terms, and cells without failures, finite.
WEAK_PRECISION = 0.01


@dataclass(frozen=True)
class RiskSets:
    """For the items `rows`: the part of each bin that each faced [item, bin], and 1 where it failed."""

    rows: Indices
    at_risk: Floats
    failed_in: Floats

    @classmethod
    def of(cls, binned: BinnedLives, seed: int) -> "RiskSets":
        """Failures and other items are sampled apart, and weighted back, so rare failures are all kept."""
        kind = binned.failed.astype(np.intp)
        chance = (_MOST_OF_A_KIND / np.bincount(kind, minlength=2).clip(min=1)).clip(max=1)
        rows = np.flatnonzero(np.random.default_rng(seed).random(len(kind)) < chance[kind])
        at_risk, failed_in = binned.take(rows).by_item()
        return cls(rows, at_risk * (chance[1] / chance[kind[rows]])[:, None], failed_in)

    def take(self, chosen: Rows) -> "RiskSets":
        return RiskSets(self.rows[chosen], self.at_risk[chosen], self.failed_in[chosen])

    def halves(self) -> tuple["RiskSets", "RiskSets"]:
        """The earlier ages, and the later."""
        middle = self.at_risk.shape[1] // 2
        earlier, later = (
            RiskSets(self.rows, self.at_risk[:, bins], self.failed_in[:, bins])
            for bins in (slice(middle), slice(middle, None))
        )
        return earlier, later

    @cached_property
    def failed(self) -> Floats:
        return np.asarray(self.failed_in.sum(axis=1))

    @cached_property
    def failures(self) -> Floats:
        return np.asarray(self.failed_in.sum(axis=0))

    @cached_property
    def pooled_expected(self) -> Floats:
        """Each item's failures, were it like all the others."""
        return np.asarray(self.expected(np.zeros((1, 1))).sum(axis=1))

    def expected(self, log_risk: Floats) -> Floats:
        """Each bin's failures, shared out [item, bin] by exposure and by log_risk [item, bin or 1]."""
        exposure = self.at_risk * np.exp(log_risk.clip(-50, 50))
        return np.asarray(exposure * (self.failures / exposure.sum(axis=0).clip(min=1e-300)))

    def loglik(self, expected: Floats) -> float:
        return float(np.log(expected[self.failed_in > 0]).sum())

    def derivatives(
        self, x: Floats, coefficients: Floats, precision: Floats | float = WEAK_PRECISION
    ) -> Derivatives:
        """For x[term, item], under a normal prior on each coefficient."""
        # einsum, unlike BLAS, adds a vector up in the same order on any number of cores.
        expected = self.expected(np.einsum("k,ki->i", coefficients, x)[:, None])
        by_item, by_bin, penalty_gradient = expected.sum(axis=1), x @ expected, precision * coefficients
        information = (x * by_item) @ x.T - by_bin / self.failures.clip(min=1) @ by_bin.T
        information[np.diag_indices(len(x))] += precision
        return Derivatives(
            self.loglik(expected) - float((penalty_gradient * coefficients).sum()) / 2,
            np.einsum("ki,i->k", x, self.failed - by_item) - penalty_gradient,
            information,
        )

    def score_test(self, added: Floats, x: Floats, coefficients: Floats) -> tuple[float, int]:
        """χ² and its degrees of freedom, for terms `added` to the fitted terms `x`."""
        _, score, information = self.derivatives(
            np.vstack([x, added]), np.append(coefficients, np.zeros(len(added)))
        )
        old, new = slice(len(x)), slice(len(x), None)
        explained = np.linalg.solve(information[old, old], information[old, new]).T
        left, directions = np.linalg.eigh(information[new, new] - explained @ information[old, new])
        # A direction that rests on less than about a failure's worth of information has no normal score.
        informed = left > 0.5
        scores = (score[new] - explained @ score[old]) @ directions[:, informed]
        return float((scores**2 / left[informed]).sum()), int(informed.sum())


def p_value(*tests: tuple[float, int]) -> float:
    """Of independent score tests together."""
    statistic, degrees = np.sum(tests, axis=0)
    return float(chdtrc(degrees, statistic)) if degrees else 1.0
