"""The rate after an action, against the raised rate and against the level before the alert.

An alert picks out a high count, so a fall from it proves little: any peak falls back by itself. What speaks
for an action is a rate below the earlier level, or a return to it from a rise that had outlasted its alert.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

from scipy import special


@dataclass(frozen=True, kw_only=True)
class Tally:
    failures: float
    use: float
    # The periods that it spans, each of which strays from the level on its own.
    periods: float

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(
            failures=self.failures + other.failures,
            use=self.use + other.use,
            periods=self.periods + other.periods,
        )

    def discounted(self, spread: float) -> tuple[float, float]:
        """The failures and use of a Poisson count that is as precise as this one."""
        dispersion = 1 + spread**2 * self.failures / max(self.periods, 1)
        return self.failures / dispersion, self.use / dispersion


@dataclass(frozen=True)
class RateRatio:
    ratio: float
    lower: float
    upper: float


@dataclass(frozen=True, kw_only=True)
class Effect:
    # worked, back, partly, still_high, fell, no_change, worse or too_early.
    verdict: str
    against_raised: RateRatio | None
    against_usual: RateRatio | None

    @property
    def is_settled(self) -> bool:
        """A fall from the peak leaves open whether the rate is back at its usual level, if it has one."""
        return self.verdict != "too_early" and not (self.verdict == "fell" and self.against_usual)


def rate_ratio(
    first: Tally | None, second: Tally | None, spread: float, confidence: float
) -> RateRatio | None:
    """The first rate over the second. With no `spread`, the bounds are the exact conditional ones."""
    if first is None or second is None:
        return None
    (count, use), (other, other_use) = first.discounted(spread), second.discounted(spread)
    tail = (1 - confidence) / 2
    least = float(special.betaincinv(count, other + 1, tail)) if count else 0.0
    # The share of the second, which keeps its digits where that of the first is near 1.
    least_other = float(special.betaincinv(other, count + 1, tail)) if other else 0.0
    scale = other_use / use
    return RateRatio(
        scale * count / other if other else math.inf if count else math.nan,
        scale * least / (1 - least),
        scale * (1 - least_other) / least_other if other else math.inf,
    )


def judge_effect(
    *,
    usual: Tally | None,
    raised: Tally | None,
    waiting: Tally | None,
    after: Tally | None,
    spread: float,
    marked_rise: float,
    confidence: float,
) -> Effect:
    """`waiting` is the part of `raised` that came after the alert, and so was not picked for being high.

    Without `raised`, the action followed no rise, and is meant to bring the rate below the usual one.
    """
    to_raised, to_usual = (rate_ratio(after, earlier, spread, confidence) for earlier in (raised, usual))
    has_fallen = to_raised is not None and to_raised.upper < 1
    verdict = "too_early"
    if to_usual is None:
        if has_fallen:
            verdict = "fell"
        elif to_raised and to_raised.lower > 1 / marked_rise:
            verdict = "still_high"
    elif to_usual.upper < 1:
        verdict = "worked"
    elif raised is None:
        if to_usual.lower > 1 / marked_rise:
            verdict = "worse" if to_usual.lower > 1 else "no_change"
    elif to_usual.lower > 1:
        verdict = "partly" if has_fallen else "still_high"
    elif has_fallen and to_usual.upper < marked_rise:
        lasted = rate_ratio(waiting, usual, spread, confidence)
        verdict = "worked" if lasted and lasted.lower > 1 else "back"
    elif has_fallen:
        verdict = "fell"
    return Effect(verdict=verdict, against_raised=to_raised, against_usual=to_usual)


def project_until_settled(
    judge: Callable[[Tally], Effect], after: Tally | None, *, step: Tally, most_steps: int
) -> tuple[int, Tally] | None:
    """How many more steps of time the verdict needs if the rate stays as it is, and what they will hold.

    `step` has the use of one, and the failures that it would have if the action had done all that was hoped.
    That rate weighs as one failure beside those seen, since a short record without any does not promise none.
    """
    seen = after or Tally(failures=0, use=0, periods=0)
    failures = step.use * (seen.failures + 1) / (seen.use + step.use / step.failures)
    for steps in range(1, most_steps + 1):
        more = Tally(failures=steps * failures, use=steps * step.use, periods=steps * step.periods)
        if judge(seen + more).is_settled:
            return steps, more
    return None
