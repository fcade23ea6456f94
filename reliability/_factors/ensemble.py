"""Dedovets and Sen'ko's predictor as a member of the blend: which partitions count, and their cuts."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from fleetrel.reliability._arrays import Floats, Integers
from fleetrel.reliability._factors.collective import Collective, imputed_steps
from fleetrel.reliability._factors.options import FactorSearch
from fleetrel.reliability._factors.partition import Candidate, Partition, all_candidates
from fleetrel.reliability._factors.recalibration import Recalibration, hazards_of
from fleetrel.reliability._factors.sample import Sample
from fleetrel.reliability._factors.searcher import Searcher
from fleetrel.reliability._factors.shuffles import among_those_at_risk, whole_lives

_MOST_PARTITIONS = 32
_REFINED_PARTITIONS = 4
_HALF_SAMPLES = 4
_SHUFFLES = 16
# Standard deviations added to the normal critical value, since the real tail is heavier.
_OVERWHELMING_MARGIN = 2.5
# A cell's hazard in one bin is mostly noise, so ratios are taken over this many stretches of age.
_STRETCHES = 4


@dataclass(frozen=True)
class NullScores:
    """The mean and spread of each candidate's √quality over shuffles, where it is close to normal."""

    candidates: list[Candidate]
    mean: Floats
    spread: Floats

    @classmethod
    def of(cls, sample: Sample, options: FactorSearch) -> "NullScores":
        candidates = all_candidates([variable.size for variable in sample.variables])
        searcher, random = Searcher(sample, candidates, options), np.random.default_rng(options.seed)
        roots = np.sqrt(
            [searcher.shuffled(each, random, _SHUFFLES) for each in (whole_lives, among_those_at_risk)]
        )
        families = np.array([candidate.family for candidate in candidates])
        variance = np.bincount(families, roots.var(axis=1, ddof=1).mean(axis=0))[families]
        spread = np.sqrt(variance / np.bincount(families)[families]).clip(min=0.1)
        return cls(candidates, roots.mean(axis=1).max(axis=0), spread)

    def significant(self, sample: Sample, options: FactorSearch) -> dict[Candidate, Partition]:
        """The candidates that beat chance on their own at `alpha`, strongest first, with their best cuts."""
        score, best = self._scores(sample, options)
        strongest = np.argsort(-score, kind="stable")[:_MOST_PARTITIONS].tolist()
        return {self.candidates[k]: best[k] for k in strongest if score[k] >= -ndtri(options.alpha)}

    def has_overwhelming_candidate(self, sample: Sample, options: FactorSearch) -> bool:
        """Whether some candidate is so strong that the permutation test could only agree."""
        threshold = _OVERWHELMING_MARGIN - ndtri(options.alpha / len(self.candidates))
        return bool(self._scores(sample, options)[0].max() > threshold)

    def _scores(self, sample: Sample, options: FactorSearch) -> tuple[Floats, list[Partition]]:
        quality, best = Searcher(sample, self.candidates, options).observed()
        return np.where(quality > 0, (np.sqrt(quality) - self.mean) / self.spread, -np.inf), best


@dataclass(frozen=True)
class PartitionEnsemble:
    """Without a significant partition, `model` is None."""

    model: tuple[Collective, Recalibration] | None

    @classmethod
    def of(
        cls, sample: Sample, null_scores: NullScores, options: FactorSearch, *, quick: bool
    ) -> "PartitionEnsemble":
        """`quick` cuts each partition once, and weighs cells by their size alone."""
        if not (chosen := null_scores.significant(sample, options)):
            return cls(None)
        cut_variants = (
            [[each] for each in chosen.values()] if quick else _cut_variants(sample, chosen, options)
        )
        everything = [partition for own in cut_variants for partition in own]
        collective = Collective.of(everything, sample.binned, sample.levels, options.min_at_risk)
        if not quick:
            working = imputed_steps(sample, [own[0] for own in cut_variants], options.min_at_risk)
            collective = collective.weighted_by_fit(sample.levels, working, sample.binned.widths)
        return cls((collective, Recalibration.of(sample, cut_variants, collective.mean(sample.levels))))

    def log_ratio(self, levels: Integers) -> Floats:
        """Of each item's hazard to the pooled one [item, bin or 1]."""
        if self.model is None:
            return np.zeros((levels.shape[1], 1))
        collective, recalibration = self.model
        own, pooled = (
            recalibration.hazards(collective.mean(levels), levels),
            hazards_of(collective.pooled[None]),
        )
        bins = pooled.shape[1]
        stretch = np.arange(bins) * min(_STRETCHES, bins) // bins
        starts = np.flatnonzero(np.diff(stretch, prepend=-1))
        # As chances of failing, since a curve that ends at 0 has an infinite hazard in its last bin.
        own, pooled = (np.add.reduceat(-np.expm1(-each), starts, axis=1) for each in (own, pooled))
        return np.asarray(np.log(own / pooled.clip(min=1e-300) + 0.02)[:, stretch])


def _cut_variants(
    sample: Sample, chosen: dict[Candidate, Partition], options: FactorSearch
) -> list[list[Partition]]:
    """For each candidate: its best cuts, then those of random halves.

    A cut is an estimate. Averaging over its variants smooths the step where its place is uncertain.
    """
    candidates, cut_variants = list(chosen), [[partition] for partition in chosen.values()]
    finer = Searcher(sample, candidates[:_REFINED_PARTITIONS], options, fine=True).observed()
    for own, quality, partition in zip(cut_variants, *finer, strict=False):
        if quality > 0:
            own[0] = partition
    random = np.random.default_rng(options.seed)
    for _ in range(_HALF_SAMPLES):
        half = sample.take(random.random(len(sample.lives)) < 0.5)
        for own, quality, partition in zip(
            cut_variants, *Searcher(half, candidates, options).observed(), strict=True
        ):
            if quality > 0:
                own.append(partition)
    return cut_variants
