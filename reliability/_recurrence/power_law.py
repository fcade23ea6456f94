"""The power law of Crow and AMSAA: a unit has λ·t^β failures by the age t, on average."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import chdtri

from fleetrel.reliability._arrays import Floats
from fleetrel.reliability._charts import Axis, Line, Plot
from fleetrel.reliability._checks import as_amounts, require
from fleetrel.reliability._display import Result, with_bounds
from fleetrel.reliability._phrases import phrase
from fleetrel.reliability._plotting import draw
from fleetrel.reliability._recurrence.histories import Histories

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LEAST_BETA, _MOST_BETA = 1e-3, 1e4


@dataclass(frozen=True, kw_only=True)
class PowerLaw(Result):
    """The mean number of failures by the age t is `lambda_`·t^`beta`, which is (t / `scale`)^`beta`.

    Above 1, `beta` says that failures grow more frequent; it is not a Weibull shape of lives. `mtbf` is the
    reciprocal of the failure rate at `oldest_age`. With `status` "no_fit", `reason` says why.
    """

    status: Literal["ok", "no_fit"]
    reason: str | None = None
    beta: float = math.nan
    beta_lower: float = math.nan
    beta_upper: float = math.nan
    lambda_: float = math.nan
    scale: float = math.nan
    mtbf: float = math.nan
    loglik: float = math.nan
    bounds: Literal["exact", "likelihood_ratio"] | None = None
    confidence: float
    from_age: float
    oldest_age: float
    units: int
    failures: int
    failures_left_out: int

    @classmethod
    def of(cls, histories: Histories, confidence: float, unbiased: bool = False) -> Self:
        oldest, failures = float(histories.end.max()), histories.failures
        unfitted = cls(
            status="no_fit",
            reason=phrase("no_failures", "There are no failures."),
            confidence=confidence,
            from_age=float(histories.start.min()),
            oldest_age=oldest,
            units=histories.units,
            failures=failures,
            failures_left_out=histories.failures_left_out,
        )
        if not failures:
            return unfitted
        profile = _Profile(histories) if histories.since is None else _GroupedProfile(histories)
        if profile.score(_MOST_BETA) >= 0:
            reason = phrase(
                "all_at_end",
                "The likelihood has no finite maximum: every failure is at the end of the watch.",
            )
            return replace(unfitted, reason=reason)
        if profile.score(_LEAST_BETA) <= 0:
            reason = phrase(
                "thins_too_fast",
                "The likelihood has no maximum: failures thin out faster than any power law allows.",
            )
            return replace(unfitted, reason=reason)
        beta = _root(profile.score, _LEAST_BETA, _MOST_BETA)
        free = float(histories.free_count.sum())
        # Then β·Σ ln(T/t) has a gamma law.
        is_exact = histories.since is None and not histories.start.any() and (histories.end == oldest).all()
        if is_exact:
            tails = np.array([1 + confidence, 1 - confidence]) / 2
            lower, upper = beta * chdtri(2 * free, tails) / (2 * failures)
        else:
            lower, upper = profile.bounds(beta, confidence)
        if unbiased:
            beta = _unbiased(histories, free)
        log_at_oldest = math.log(failures / profile.exposure(beta))
        with np.errstate(over="ignore"):
            return replace(
                unfitted,
                status="ok",
                reason=None,
                beta=beta,
                beta_lower=float(lower),
                beta_upper=float(upper),
                lambda_=float(np.exp(log_at_oldest - beta * math.log(oldest))),
                scale=float(oldest * np.exp(-log_at_oldest / beta)),
                mtbf=float(oldest / beta * np.exp(-log_at_oldest)),
                loglik=profile.loglik(beta) - failures * math.log(oldest) * (histories.since is None),
                bounds="exact" if is_exact else "likelihood_ratio",
            )

    def expected(self, age: ArrayLike) -> Floats:
        """The mean number of failures of a unit from age 0 up to each age."""
        require(self.status == "ok", f"The power law has no fit to read from. {self.reason}")
        # By way of the oldest age, since λ and the scale can leave the range of a float.
        at_oldest = self.oldest_age / (self.beta * self.mtbf)
        return np.asarray(at_oldest * (as_amounts("age", age) / self.oldest_age) ** self.beta)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Failures per unit from `from_age` on, to lay over the mean cumulative function."""
        return draw(Plot("Failures per unit", [power_law_line(self)], x=Axis("Age")), ax)

    def _summary(self) -> Mapping[str, object]:
        figures = {name: value for name, value in self._single_values() if value == value}
        if self.status == "ok":
            figures["beta"] = with_bounds(self.beta, self.beta_lower, self.beta_upper)
        hidden = dict.fromkeys(("beta_lower", "beta_upper"))
        return figures | hidden | {"failures_left_out": self.failures_left_out or None}


def power_law_line(law: PowerLaw) -> Line:
    ages = np.linspace(law.from_age, law.oldest_age, 60)
    expected = law.expected(ages)
    return Line(ages, expected - expected[0], dash="dashed")


class _Profile:
    """The log-likelihood at the best λ for each β, with ages as shares of the oldest."""

    def __init__(self, histories: Histories) -> None:
        oldest, self._late = histories.end.max(), histories.start > 0
        self._log_end = np.log(histories.end / oldest)
        self._log_start = np.log(histories.start[self._late] / oldest)
        self._failures = histories.failures
        self._log_ages = float((histories.count * np.log(histories.age / oldest)).sum())

    def exposure(self, beta: float) -> float:
        """Σ (T^β − S^β)"""
        spans = np.exp(beta * self._log_end)
        spans[self._late] *= -np.expm1(beta * (self._log_start - self._log_end[self._late]))
        return float(spans.sum())

    def loglik(self, beta: float) -> float:
        log_level = math.log(beta * self._failures / self.exposure(beta))
        return self._failures * (log_level - 1) + (beta - 1) * self._log_ages

    def score(self, beta: float) -> float:
        ends, starts = ((each * np.exp(beta * each)).sum() for each in (self._log_end, self._log_start))
        return float(self._failures * (1 / beta - (ends - starts) / self.exposure(beta)) + self._log_ages)

    def bounds(self, best: float, confidence: float) -> tuple[float, float]:
        threshold = self.loglik(best) - chdtri(1, 1 - confidence) / 2

        def above(beta: float) -> float:
            return float(self.loglik(beta) - threshold)

        return (
            _root(above, _LEAST_BETA, best) if above(_LEAST_BETA) < 0 else 0.0,
            _root(above, best, _MOST_BETA) if above(_MOST_BETA) < 0 else math.inf,
        )


class _GroupedProfile(_Profile):
    """The failures of an interval (a, b] are Poisson, with the mean λ·(b^β − a^β)."""

    def __init__(self, histories: Histories) -> None:
        super().__init__(histories)
        assert histories.since is not None
        is_later = histories.since > 0
        self._counts = histories.count[is_later]
        self._log_ratios = np.log(histories.since[is_later] / histories.age[is_later])

    def loglik(self, beta: float) -> float:
        within = float(self._counts @ np.log(-np.expm1(beta * self._log_ratios)))
        return super().loglik(beta) - self._failures * math.log(beta) + self._log_ages + within

    def score(self, beta: float) -> float:
        powers = beta * self._log_ratios
        within = float(self._counts @ (self._log_ratios * np.exp(powers) / np.expm1(powers)))
        return super().score(beta) - self._failures / beta + within


def _root(function: Callable[[float], float], low: float, high: float) -> float:
    return math.exp(brentq(lambda log_beta: function(math.exp(log_beta)), math.log(low), math.log(high)))


def _unbiased(histories: Histories, free: float) -> float:
    """Crow's estimate, given the number of failures of each unit."""
    require(
        not histories.start.any(),
        "The unbiased beta needs every unit to be watched from age 0, without gaps.",
    )
    spread = float((histories.count * np.log(histories.end[histories.spell] / histories.age)).sum())
    require(free > 1 and spread > 0, "The unbiased beta needs two failures before the end of the watch.")
    return (free - 1) / spread
