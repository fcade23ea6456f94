"""Beyond the ages seen the data cannot choose a model, so advice there rests on all that they allow."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri, gammainccinv, gammaincinv, lambertw

from fleetrel.reliability._arrays import Floats
from fleetrel.reliability._life.causes import Causes
from fleetrel.reliability._life.result import LifeFit
from fleetrel.reliability._life.sample import Sample

# The models of one or two parameters. The others are plausible only where they rank first.
SIMPLE_MODELS = ("exponential", "weibull", "lognormal", "gompertz", "dn", "dm")
PLAUSIBLE_AICC = 4.0
# Over the oldest age seen.
_GROWTHS = np.append(1e-6, np.geomspace(0.01, 30, 80))


def plausible_fits(fits: Sequence[LifeFit]) -> list[LifeFit]:
    """The best fit, and the simple ones within 4 AICc of the best of their kind. `fits` come best first."""
    fitted = [fit for fit in fits if fit.status == "ok"]
    simple = [fit for fit in fitted if fit.model in SIMPLE_MODELS]
    # A fit to one or two failures can be a spike of any height, so it sets no standard for the others.
    least = min((fit.aicc for fit in simple if not fit.demoted and fit.aicc < math.inf), default=math.inf)
    return fitted[:1] + [
        fit for fit in simple if fit is not fitted[0] and not fit.aicc > least + PLAUSIBLE_AICC
    ]


@dataclass(frozen=True)
class LevelGompertz:
    """Gompertz's law where its best growth is 0. It then has no fit, yet the data still allow some growth.

    For each growth the rate has a closed form, which gives the likelihood-ratio bounds.
    """

    sample: Sample
    confidence: float

    def figures(self, functional: Callable[[Floats], Floats], ages: Floats) -> tuple[Floats, Floats, Floats]:
        """As those of `Causes`, for a rising function of the cumulative hazard."""
        sample, growth = self.sample, _GROWTHS / self.sample.oldest_age
        ends = np.where(sample.failed, (sample.age + sample.upper) / 2, sample.age)
        failures = sample.count @ sample.failed
        exposure = np.array(
            [sample.count @ (np.expm1(own * ends) - np.expm1(own * sample.entry)) / own for own in growth]
        )
        profile = growth * (sample.count @ (ends * sample.failed)) - failures * np.log(exposure)
        room = chdtri(1, 1 - self.confidence) / 2 - (profile.max() - profile)
        cumulative = (failures / exposure / growth * np.expm1(growth * ages[:, None]))[:, room > 0]
        # The factors on the rate at which the likelihood has used up that room.
        least, most = (-lambertw(-np.exp(-1 - room[room > 0] / failures), branch).real for branch in (0, -1))
        figures = cumulative[:, 0], (least * cumulative).min(axis=1), (most * cumulative).max(axis=1)
        return functional(figures[0]), functional(figures[1]), functional(figures[2])


@dataclass(frozen=True)
class Envelope:
    """The lowest and the highest of several laws' bounds on the share of new items failed by an age.

    Without a law, the bounds come from the counts alone, and have no upper end beyond the ages seen.
    """

    laws: Mapping[str, Causes | LevelGompertz]
    sample: Sample
    confidence: float

    @np.errstate(all="ignore")
    def each(self, ages: Floats) -> Floats:
        """[law, 3, age]: the estimate and its bounds."""
        logs = np.array([law.figures(np.log, ages) for law in self.laws.values()])
        return np.asarray(-np.expm1(-np.exp(logs.reshape(-1, 3, ages.size))))

    def bounds(self, ages: Floats) -> tuple[Floats, Floats]:
        if not self.laws:
            return self._from_counts(ages)
        shares = self.each(ages)
        return np.nan_to_num(shares[:, 1]).min(axis=0), np.nan_to_num(shares[:, 2], nan=1).max(axis=0)

    def last_age_within(self, share: float, limit: float) -> float:
        """The greatest age, up to `limit`, by which the upper bound has not passed `share`."""
        ages = np.append(0, np.geomspace(1e-6 * limit, limit, 40))
        for _ in range(4):
            is_over = self.bounds(ages[1:])[1] > share
            if not is_over.any():
                return float(ages[-1])
            last_within = is_over.argmax()
            ages = np.linspace(ages[last_within], ages[last_within + 1], 30)
        return float(ages[0])

    @np.errstate(divide="ignore", invalid="ignore")
    def _from_counts(self, ages: Floats) -> tuple[Floats, Floats]:
        """Garwood's bounds on the failures by each age, over the most and the fewest at risk until then."""
        sample, tail = self.sample, (1 - self.confidence) / 2
        surely = (sample.upper <= ages[:, None]) @ (sample.count * sample.failed)
        perhaps = (sample.age <= ages[:, None]) @ (sample.count * sample.failed)
        throughout = ((sample.age >= ages[:, None]) | sample.failed) @ (sample.count * (sample.entry == 0))
        fewest = np.where(ages <= sample.oldest_age, np.maximum(throughout - perhaps, 0), 0)
        lower = np.where(surely > 0, gammaincinv(surely, tail) / sample.items, 0)
        return -np.expm1(-lower), -np.expm1(-gammainccinv(perhaps + 1, tail) / fewest)
