"""Whether an interval or a life limit can be extended, judged by every model that the data allow."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike

from fleetrel.reliability._arrays import Floats
from fleetrel.reliability._checks import require
from fleetrel.reliability._display import Result, frame, shown
from fleetrel.reliability._life.causes import Causes, HasCauses, causes_of
from fleetrel.reliability._life.envelope import SIMPLE_MODELS, Envelope, LevelGompertz, plausible_fits
from fleetrel.reliability._life.fitting import Fitter
from fleetrel.reliability._life.names import RoundingChoice
from fleetrel.reliability._life.result import LifeFit
from fleetrel.reliability._life.rounding import with_rounding
from fleetrel.reliability._life.sample import Sample, checked_rows
from fleetrel.reliability._plotting import ALERT, BAND, INK, MUTED, axes_for

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

# No step beyond this multiple of the oldest age seen is supported: a new way to fail can lie there.
FURTHEST_REACH = 2.0
BY_MODES = "failure_modes"


@dataclass(frozen=True, slots=True)
class ShareRange:
    lower: float
    upper: float


@dataclass(frozen=True, slots=True)
class ModelShare:
    """One model's share of new items failed by the new limit. The AICc is NaN where it has none."""

    model: str
    aicc: float
    failed: float
    lower: float
    upper: float


@dataclass(frozen=True, kw_only=True)
class LifeExtension(Result):
    """Evidence for an authority's decision to raise a limit from `present` to `to`. It is no approval.

    `failed` is the range of the share of new items that fail by `to`, over the bounds of all the `models`.
    `longest_supported` is the greatest age at which all of that range is within `max_failed`, up to twice
    `oldest_age`. Where the verdict is "unknown", `sample` items that run from the age `sample_from` to `to`
    without a failure would settle it, and `sample_passes` is the best model's chance that they do.
    """

    verdict: Literal["supported", "not_supported", "unknown"]
    to: float
    max_failed: float
    failed: ShareRange
    longest_supported: float
    sample: int | None
    sample_from: float | None
    sample_passes: float | None
    present: float
    failed_at_present: ShareRange
    oldest_age: float
    items: int
    failures: int
    confidence: float
    models: list[ModelShare]
    _envelope: Envelope = field(repr=False, compare=False)

    @property
    def is_too_far(self) -> bool:
        return self.to > FURTHEST_REACH * self.oldest_age

    def curves(self) -> tuple[Floats, Floats, dict[str, Floats]]:
        """For a chart: ages, the range at each as [2, age], and each model's estimate."""
        ages = np.linspace(0, 1.1 * max(self.to, self.present), 61)[1:]
        estimates = dict(zip(self._envelope.laws, self._envelope.each(ages)[:, 0], strict=True))
        return ages, np.array(self._envelope.bounds(ages)), estimates

    def to_frame(self) -> pd.DataFrame:
        """One row a model: its share failed by the new limit, with bounds."""
        names = ("model", "aicc", "failed", "lower", "upper")
        return frame({name: [getattr(row, name) for row in self.models] for name in names}, "model")

    def plot(self, ax: Axes | None = None) -> Axes:
        """The share failed by each age: every model, their range, and the share that is acceptable."""
        ax = axes_for(ax)
        ages, bounds, estimates = self.curves()
        ax.fill_between(ages, *(100 * bounds), color=BAND, linewidth=0, label="range")
        for place, (name, shares) in enumerate(estimates.items()):
            ax.plot(ages, 100 * shares, linestyle=("-", "--", "-.", ":")[place % 4], linewidth=1, label=name)
        ax.axhline(100 * self.max_failed, color=ALERT, linewidth=0.8)
        ax.axvline(self.present, color=MUTED, linewidth=0.7, linestyle=":")
        ax.axvline(self.to, color=INK, linewidth=0.7)
        ax.legend(frameon=False, loc="upper left")
        ax.set(xlim=(0, ages[-1]), ylim=(0, None), xlabel="Age", ylabel="Failed, %")
        return ax

    def _summary(self) -> Mapping[str, object]:
        trial = f"{self.sample} from {shown(self.sample_from)} to {shown(self.to)}, without a failure"
        return {
            "verdict": self.verdict,
            f"failed by {shown(self.to)}": f"{self.failed.lower:.1%} to {self.failed.upper:.1%}",
            "acceptable": f"{self.max_failed:.1%}",
            "longest supported": self.longest_supported,
            "lead-fleet sample": trial if self.sample else None,
            "models": ", ".join(row.model for row in self.models) or "none can be fitted",
        }


def assess_extension(
    age: ArrayLike,
    failed: ArrayLike | None = None,
    *,
    to: float,
    max_failed: float,
    present: float | None = None,
    count: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    age_upper: ArrayLike | None = None,
    confidence: float = 0.9,
    rounding: RoundingChoice = "auto",
    age_step: float | None = None,
) -> LifeExtension:
    """Whether the data support running items to a greater age.

    The range of the share failed takes in the bounds of the best model, and of every model of one or two
    parameters within 4 AICc. The step is "supported" if all of it is acceptable, "not_supported" if none
    is, and otherwise "unknown".

    Parameters
    ----------
    age, failed, count, entry, age_upper, rounding, age_step
        The data, as for `fit_life`.
    to : float
        The new limit.
    max_failed : float
        The share of new items that may fail before it, such as 0.1.
    present : float, optional
        The limit in force, from which a lead fleet would start. By default the oldest age seen.
    confidence : float
        Of each model's two-sided bounds, and one-sided of the lead fleet's trial.

    Returns
    -------
    LifeExtension

    Examples
    --------
    >>> ages = [1900, 2600, 3100, 3400, 3700, 3900, 4000]
    >>> found = assess_extension(ages, [1] * 6 + [0], count=[1] * 6 + [94], to=6000, max_failed=0.2)
    >>> found.verdict, 4000 < found.longest_supported < 5000
    ('unknown', True)

    References
    ----------
    docs/questions.md has the simulation behind the rule.
    """
    sample = with_rounding(checked_rows(age, failed, count, entry, age_upper), rounding, age_step)
    fits = Fitter(sample, "likelihood_ratio", confidence).rank()
    return judge_extension(sample, fits, to, max_failed, present)


def judge_extension(
    sample: Sample,
    fits: Sequence[LifeFit],
    to: float,
    max_failed: float,
    present: float | None = None,
    modes: HasCauses | None = None,
) -> LifeExtension:
    """`modes` joins the models, since a pooled fit can hide the wear-out of one mode."""
    require(0 < to < math.inf, f"The new limit must be an age above 0, and is {to!r}.")
    require(0 < max_failed < 1, f"max_failed must lie between 0 and 1, such as 0.1, and is {max_failed!r}.")
    require(present is None or 0 < present < math.inf, f"The present limit must be above 0, not {present!r}.")
    require(sample.oldest_age > 0, "No item was watched for any length of time.")
    confidence, present = fits[0].confidence, present or sample.oldest_age
    plausible = plausible_fits(fits)
    # A constant rate alone would rule out wear-out merely because nothing else could be fitted.
    if not any(fit.status == "ok" and fit.model in SIMPLE_MODELS[1:] for fit in fits):
        plausible = []
    laws: dict[str, Causes | LevelGompertz] = {fit.model: causes_of(fit) for fit in plausible}
    if "exponential" in laws and any(fit.model == "gompertz" and fit.status != "ok" for fit in fits):
        laws["gompertz"] = LevelGompertz(sample, confidence)
    envelope = Envelope(laws | ({BY_MODES: causes_of(modes)} if modes else {}), sample, confidence)
    ages = np.array([present, to], dtype=float)
    at_present, failed = (ShareRange(*ends) for ends in np.array(envelope.bounds(ages)).T.tolist())
    shares, aiccs = envelope.each(ages), {fit.model: fit.aicc for fit in plausible}
    reach = FURTHEST_REACH * sample.oldest_age

    verdict: Literal["supported", "not_supported", "unknown"] = "unknown"
    size = start = passes = None
    if failed.lower > max_failed:
        verdict = "not_supported"
    elif failed.upper <= max_failed and to <= reach:
        verdict = "supported"
    else:
        # The lead fleet starts from the present limit, unless the doubt begins before that.
        goes_on = present < to and at_present.upper < max_failed
        start = present if goes_on else 0.0
        size = lead_fleet_size((1 - max_failed) / (1 - at_present.upper * goes_on), confidence)
        if plausible:
            passes = float((1 - shares[0, 0, 1]) / (1 - shares[0, 0, 0] * goes_on)) ** size
    return LifeExtension(
        verdict=verdict,
        to=float(to),
        max_failed=float(max_failed),
        failed=failed,
        longest_supported=envelope.last_age_within(max_failed, reach),
        sample=size,
        sample_from=start,
        sample_passes=passes,
        present=float(present),
        failed_at_present=at_present,
        oldest_age=sample.oldest_age,
        items=sample.items,
        failures=sample.failures,
        confidence=confidence,
        models=[
            ModelShare(name, aiccs.get(name, math.nan), *own)
            for name, own in zip(envelope.laws, shares[..., 1].tolist(), strict=True)
        ],
        _envelope=envelope,
    )


def lead_fleet_size(reliability: float, confidence: float) -> int:
    """So many items that all survive show that reliability at that confidence."""
    return max(math.ceil(math.log1p(-confidence) / math.log(reliability) - 1e-9), 1)
