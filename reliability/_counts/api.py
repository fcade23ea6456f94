"""The count statistics for one type at a time, with their arguments checked."""

# So that help() prints ArrayLike by its name.
from __future__ import annotations

from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from fleetrel.reliability._arrays import Floats
from fleetrel.reliability._checks import as_amounts, as_counts, as_finite, check_choice, require
from fleetrel.reliability._counts import law, robust
from fleetrel.reliability._counts.baseline import fit_baseline
from fleetrel.reliability._counts.classical import past_rates
from fleetrel.reliability._counts.decision import CountTest, Rule
from fleetrel.reliability._counts.normality import normality_p_values
from fleetrel.reliability._counts.quantiles import quantile
from fleetrel.reliability._display import Result, frame
from fleetrel.reliability._plotting import ACCENT, axes_for

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_MOST_COUNTS = 1000


@dataclass(frozen=True)
class RobustLocation(Result):
    """`scale` is the normalised MAD. A p-value is NaN for a constant or too short a sample."""

    location: float
    scale: float
    mean: float
    shapiro_p: float
    anderson_p: float


def robust_location(
    values: ArrayLike, *, estimator: robust.Estimator = "huber", contamination: float = 0.05
) -> RobustLocation:
    """An M-estimate of location with the scale held at the normalised MAD; the median where that is 0.

    Parameters
    ----------
    values : array_like
        The sample.
    estimator : {"huber", "andrews", "ramsay", "mean"}
        Andrews' and Ramsay's give far values little or no weight.
    contamination : float
        The share of outliers that Huber's K allows for. By default K is 1.398; statsmodels has 1.345.

    Returns
    -------
    RobustLocation
        With the plain mean, and Shapiro–Wilk's and Anderson–Darling's tests of normality.

    Examples
    --------
    >>> found = robust_location([2.1, 2.4, 2.2, 2.6, 2.3, 9.0])
    >>> round(found.location, 2), round(found.mean, 2)
    (2.4, 3.43)

    References
    ----------
    Huber (1964), Robust estimation of a location parameter.
    """
    sample = as_finite("values", values).reshape(1, -1)
    require(sample.size > 0, "values is empty")
    check_choice("estimator", estimator, get_args(robust.Estimator))
    require(0 < contamination < 1, f"contamination must lie between 0 and 1, not {contamination}")
    location, scale = robust.locate(sample, estimator, contamination)
    shapiro_p, anderson_p = normality_p_values(sample)
    return RobustLocation(
        location.item(), scale.item(), float(sample.mean()), shapiro_p.item(), anderson_p.item()
    )


@dataclass(frozen=True)
class CompoundPoisson(Result):
    """A count that is Poisson given Λ, where Λ is normal(location, sigma) cut off at zero."""

    location: float
    sigma: float = 0.0

    def __post_init__(self) -> None:
        require(0 < self.location < np.inf, f"location must be above 0, not {self.location}")
        require(0 <= self.sigma < np.inf, f"sigma must be 0 or more, not {self.sigma}")

    def pmf(self, count: ArrayLike) -> Floats:
        """P(N = count)."""
        return np.exp(law.log_pmf(as_counts("count", count), self.location, self.sigma))[()]

    def at_most(self, count: ArrayLike) -> Floats:
        """P(N ≤ count)."""
        return law.at_most(as_counts("count", count), self.location, self.sigma)[()]

    def at_least(self, count: ArrayLike) -> Floats:
        """P(N ≥ count)."""
        return law.at_least(as_counts("count", count), self.location, self.sigma)[()]

    def to_frame(self) -> pd.DataFrame:
        """A row for each likely count, or for a thousand of them, evenly spaced."""
        counts = self._likely_counts()
        chances = {
            "pmf": self.pmf(counts),
            "at_most": self.at_most(counts),
            "at_least": self.at_least(counts),
        }
        return frame({"count": counts.astype(int)} | chances, index="count")

    def plot(self, ax: Axes | None = None) -> Axes:
        """The chance of each likely count."""
        counts, axes = self._likely_counts(), axes_for(ax)
        axes.plot(counts, self.pmf(counts), color=ACCENT, drawstyle="steps-mid")
        axes.set(xlabel="Failures", ylabel="Chance", ylim=(0, None))
        return axes

    def _likely_counts(self) -> Floats:
        own = law.CompoundLaw(*np.array([[self.location], [self.sigma]], dtype=float))
        first, last = (quantile(own, level).item() for level in (1e-4, 1 - 1e-4))
        return np.unique(np.linspace(first, last, _MOST_COUNTS).round())


@dataclass(frozen=True)
class CountAssessment(Result):
    """`alpha_min` is P0(N ≥ n), `beta_min` is P1(N ≤ n), and `alert_count` the smallest n that gives H1."""

    verdict: Literal["H1", "H0", "undecided"]
    improved: bool
    alpha_min: float
    beta_min: float
    likelihood_ratio: float
    log_likelihood_ratio: float
    alert_count: float


def assess_count(
    failures: int,
    expected: float,
    sigma: float = 0.0,
    *,
    alpha: float = 0.05,
    beta: float = 0.10,
    ratio: float = 2.0,
    rule: Rule = "tail",
) -> CountAssessment:
    """Tests H0, CompoundPoisson(expected, sigma), against H1, which has both multiplied by `ratio`.

    Parameters
    ----------
    failures : int
        The period's count.
    expected : float
        The failure rate times the period's use.
    sigma : float
        The standard deviation of the count's mean about `expected`. With 0 the law is Poisson's.
    alpha, beta : float
        The accepted chances of a false H1 and of a false H0.
    ratio : float
        The rise that H1 stands for.
    rule : {"tail", "ratio"}
        Decide by the tail probabilities, or by the likelihood ratio between Wald's thresholds.

    Returns
    -------
    CountAssessment
        The verdict is "undecided" where the count fits both hypotheses.

    Examples
    --------
    >>> found = assess_count(9, expected=3, sigma=0.9)
    >>> found.verdict, found.alert_count
    ('H1', 8.0)

    References
    ----------
    Stetsenko, Pavlenko and Hohoniants (2014); docs/methods.md lists the departures from it.
    """
    usual = CompoundPoisson(expected, sigma)
    require(
        alpha > 0 and beta > 0 and alpha + beta < 1,
        f"alpha and beta must be above 0 with a sum below 1, not {alpha} and {beta}",
    )
    require(1 < ratio < np.inf, f"ratio must be above 1, not {ratio}")
    check_choice("rule", rule, get_args(Rule))
    location, spread = np.array([[usual.location], [usual.sigma]], dtype=float)
    test = CountTest(alpha=alpha, beta=beta, ratio=ratio, rule=rule)
    found = test.decide(as_counts("failures", [failures]), law.CompoundLaw(location, spread))
    return CountAssessment(**{field.name: getattr(found, field.name).item() for field in fields(found)})


@dataclass(frozen=True)
class UsualRate(Result):
    """For a period of t hours, test against expected = rate·t and sigma = relative_sigma·rate·t."""

    rate: float
    spread: float
    relative_sigma: float


def usual_rate(hours: ArrayLike, failures: ArrayLike, *, default_spread: float = 0.4) -> UsualRate:
    """The failure rate over some periods, unmoved by an outbreak or an unrecorded one, and its scatter.

    It takes the rate to be constant; `track_rate` lets it drift.

    Parameters
    ----------
    hours, failures : array_like
        The use and the count of each period.
    default_spread : float
        The relative scatter of the rate, for under three periods.

    Returns
    -------
    UsualRate
        A record without any failure counts as having half of one.

    Examples
    --------
    >>> round(1000 * usual_rate([4000] * 6, [8, 7, 61, 9, 8, 8]).rate, 1)
    2.0

    References
    ----------
    Lawless (1987), Negative binomial and mixed Poisson regression. docs/methods.md has the mixture.
    """
    exposure, counts = _one_record(hours, failures)
    require(0 <= default_spread <= 1, f"default_spread must lie between 0 and 1, not {default_spread}")
    found, _ = fit_baseline(exposure, counts, history=counts.size, default_spread=default_spread)
    return UsualRate(found.rate.item(), found.spread.item(), found.relative_sigma().item())


@dataclass(frozen=True, kw_only=True)
class ClassicalLevel(Result):
    """Rates, per unit of use. A period whose rate is above `level` raises the classical alert."""

    level: float
    mean: float
    deviation: float
    periods: int


def classical_level(hours: ArrayLike, failures: ArrayLike, *, k: float = 2.0) -> ClassicalLevel:
    """The alert level of airline practice: the mean of the periods' rates plus `k` standard deviations.

    Parameters
    ----------
    hours, failures : array_like
        The use and the count of each earlier period, usually twelve. At least two must have some use.
    k : float
        Programmes take 2 or 3.

    Returns
    -------
    ClassicalLevel
        The deviation is the sample's, with n − 1. Each period counts alike, whatever its use.

    Examples
    --------
    >>> round(1000 * classical_level([1000] * 3, [4, 5, 6]).level, 6)
    7.0

    References
    ----------
    UK Civil Aviation Authority, CAP 418, Condition monitored maintenance.
    """
    exposure, counts = _one_record(hours, failures)
    require(0 < k < np.inf, f"k must be above 0, not {k}")
    past = past_rates(exposure, counts, counts.size)
    require(past.periods.item() >= 2, "a standard deviation takes two periods with hours, and there is one")
    return ClassicalLevel(
        level=past.level(k).item(),
        mean=past.mean.item(),
        deviation=past.deviation.item(),
        periods=int(past.periods.item()),
    )


def _one_record(hours: ArrayLike, failures: ArrayLike) -> tuple[Floats, Floats]:
    exposure, counts = (
        as_amounts("hours", hours).reshape(1, -1),
        as_counts("failures", failures).reshape(1, -1),
    )
    require(exposure.size == counts.size, f"{exposure.size} hours do not match {counts.size} failure counts")
    require(bool((exposure > 0).any()), "no period has any hours")
    return exposure, counts
