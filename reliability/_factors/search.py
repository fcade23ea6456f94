"""Which partitions are valid: each against chance, then a pair or second cut against a simpler one."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from fleetrel.reliability._factors.options import MOST_PERMUTATIONS, FactorSearch
from fleetrel.reliability._factors.partition import ONE_CUT, PAIR, Candidate, Partition, all_candidates
from fleetrel.reliability._factors.permutation import PermutationTest, Progress, permutation_test
from fleetrel.reliability._factors.redundancy import AdjustedCox
from fleetrel.reliability._factors.risk_sets import RiskSets
from fleetrel.reliability._factors.sample import Sample
from fleetrel.reliability._factors.searcher import Searcher

# For multiplicity, trying every cut of a covariate counts as about this many independent tests.
_DISTINCT_CUTS = 10


@dataclass(frozen=True)
class Screening:
    """The test against chance. `passed` holds, by their place in `candidates`, those that beat it."""

    candidates: list[Candidate]
    tested: PermutationTest
    best: list[Partition]
    passed: dict[int, Partition]

    def could_cut(self, variable: int) -> bool:
        return bool(np.isfinite(self.tested.score[variable]))


@dataclass(frozen=True)
class ValidPartition:
    partition: Partition
    p_value: float
    p_adjusted: float
    overlaps_with: int | None = None


def screen(sample: Sample, options: FactorSearch, progress: Progress) -> Screening:
    candidates = all_candidates([variable.size for variable in sample.variables])
    searcher = Searcher(sample, candidates, options)
    quality, best = searcher.observed()
    tested = permutation_test(
        searcher, quality, options, stream=0, alpha=options.alpha, wanted=range(len(best)), progress=progress
    )
    significant = np.flatnonzero(tested.p_adjusted <= options.alpha).tolist()
    significant.sort(key=lambda index: (candidates[index].family != ONE_CUT, -tested.score[index]))
    passed = {index: best[index] for index in significant}
    if passed:
        # The test has settled that these matter. Where to cut is estimation, and can afford a finer grid.
        finer = Searcher(sample, [candidates[index] for index in passed], options, fine=True).observed()
        for index, fine_quality, partition in zip(significant, *finer, strict=True):
            if fine_quality >= quality[index]:
                passed[index] = partition
    return Screening(candidates, tested, best, passed)


def confirm(
    sample: Sample, sets: RiskSets, screening: Screening, options: FactorSearch, progress: Progress
) -> list[ValidPartition]:
    """Those that also beat the simpler partitions, and say something of their own.

    First comes one for each covariate, and the pairs that matter only together, the strongest first. Then
    come the refinements, and last the covariates that may only stand in for another.
    """
    singles, passed = AdjustedCox(sample, sets), screening.passed
    singles.add(*(each for each in passed.values() if each.size == 2))
    # The cuts were chosen to differ, so a refinement's share of alpha is that of every candidate.
    strict = options.alpha / len(screening.candidates)
    promising = [
        k
        for k, each in passed.items()
        if each.size == 2 or singles.is_non_monotone(each) or singles.leaves_difference(each, strict)
    ]
    valid = _better_than_nested(sample, screening, promising, options, progress)

    non_monotone = {each.partition.variables for each in valid if singles.is_non_monotone(each.partition)}
    valid = [
        each for each in valid if each.partition.size > 2 or each.partition.variables not in non_monotone
    ]
    introduced = {each.partition.variables for each in valid if each.partition.size == 2} | non_monotone

    def refines(each: ValidPartition) -> bool:
        own = each.partition
        is_first = own.size == 2 or singles.is_non_monotone(own)
        return not is_first and any((variable,) in introduced for variable in own.variables)

    adjusted = AdjustedCox(sample, sets)
    stand_ins: list[ValidPartition] = []
    # By their variables, so that a second cut takes the place of the single one.
    listed: dict[tuple[int, ...], ValidPartition] = {}
    for each in sorted(valid, key=refines):
        own = each.partition
        if len(own.variables) == 1 and not refines(each):
            cuts = min(sample.variables[own.variables[0]].size - 1, _DISTINCT_CUTS)
            if adjusted.explains(own, options.alpha / len(sample.variables) / cuts):
                stand_ins.append(replace(each, overlaps_with=adjusted.nearest(own)))
                continue
        elif any(
            own.variables == other.partition.variables for other in stand_ins
        ) or not adjusted.leaves_difference(own, strict):
            continue
        adjusted.add(own)
        listed[own.variables] = each
    return [*listed.values(), *stand_ins]


def _better_than_nested(
    sample: Sample, screening: Screening, promising: list[int], options: FactorSearch, progress: Progress
) -> list[ValidPartition]:
    """The strongest first."""
    nested = {index: _nested_tests(screening, index) for index in screening.passed}
    # Bonferroni's factor: each covariate that others are added to could give a false addition.
    multiplicity = len({own[0][0].variables for own in nested.values() if own})
    nested = {index: nested[index] for index in promising}
    # Sharing alpha among them takes finer p-values.
    fewest = math.ceil(2 * multiplicity / options.alpha)
    options = replace(options, permutations=max(options.permutations, min(fewest, MOST_PERMUTATIONS)))
    p_value, p_adjusted = screening.tested.p_value.copy(), screening.tested.p_adjusted.copy()
    singles = screening.candidates[: len(sample.variables)]
    within: dict[Partition, PermutationTest] = {}
    wanted = defaultdict(list)
    for simpler, added in chain(*nested.values()):
        wanted[simpler].append(added)

    # Most pairs fail against their stronger half, and then need no test against the weaker.
    for turn in range(2):
        remaining = [k for k, own in nested.items() if len(own) > turn and p_adjusted[k] <= options.alpha]
        pending = list(
            dict.fromkeys(nested[k][turn][0] for k in remaining if nested[k][turn][0] not in within)
        )
        for done, simpler in enumerate(pending):
            searcher = Searcher(sample, singles, options, within=simpler)
            within[simpler] = permutation_test(
                searcher,
                searcher.observed()[0],
                options,
                stream=1 + simpler.variables[0],
                alpha=options.alpha / multiplicity,
                wanted=wanted[simpler],
                progress=lambda _: None,
            )
            progress((turn + (done + 1) / len(pending)) / 2)
        for index in remaining:
            simpler, added = nested[index][turn]
            p_value[index] = max(p_value[index], within[simpler].p_value[added])
            p_adjusted[index] = max(p_adjusted[index], multiplicity * within[simpler].p_adjusted[added])

    return [
        ValidPartition(screening.passed[k], float(p_value[k]), float(p_adjusted[k]))
        for k in sorted(promising, key=lambda index: -screening.tested.score[index])
        if p_adjusted[k] <= options.alpha
    ]


def _nested_tests(screening: Screening, index: int) -> list[tuple[Partition, int]]:
    """The simpler partitions that a candidate must beat, the stronger first, and the variable it adds."""
    family, first, second = screening.candidates[index]
    if family == ONE_CUT:
        return []
    if family != PAIR:
        return [(screening.passed.get(first, screening.best[first]), first)]
    if screening.tested.score[second] > screening.tested.score[first]:
        first, second = second, first
    # A covariate that means nothing alone has no meaningful cut of its own, so the pair's is taken.
    pair = screening.passed[index]
    return [
        (screening.passed.get(kept, pair.along(kept)), added)
        for kept, added in ((first, second), (second, first))
    ]
