"""The permutation test: p-values for each candidate alone, and allowing for all that were tried."""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass

import numpy as np
from scipy.special import bdtrc, ndtri

from fleetrel.reliability._arrays import Floats, Indices
from fleetrel.reliability._factors.options import FactorSearch
from fleetrel.reliability._factors.searcher import Searcher
from fleetrel.reliability._factors.shuffles import Scheme, among_those_at_risk, whole_lives

Progress = Callable[[float], None]

# Each batch has a random stream of its own, so the answer does not depend on which thread runs it.
_BATCH = 16
# These only set the scale on which candidates are compared. Leaving them uncounted keeps the test exact.
_PILOT_BATCHES = 2
# Stop for futility when a candidate whose true p-value were alpha would be beaten so often with less than
# this chance.
_FUTILITY = 1e-4
_MOST_THREADS = 8


@dataclass(frozen=True)
class PermutationTest:
    """One value for each candidate. `score` ranks candidates of any family on one scale."""

    score: Floats
    p_value: Floats
    p_adjusted: Floats
    permutations: int


def permutation_test(
    searcher: Searcher,
    observed: Floats,
    options: FactorSearch,
    *,
    stream: int,
    alpha: float,
    wanted: Sequence[int],
    progress: Progress,
) -> PermutationTest:
    """A candidate must beat both kinds of shuffle, and gets the larger of its two p-values.

    Stops as soon as none of the `wanted` candidates can be expected to reach `alpha`.
    """
    families = np.array([candidate.family for candidate in searcher.candidates])
    tests: list[PermutationTest] = []
    for turn, scheme in enumerate((whole_lives, among_those_at_risk)):
        with closing(_batches(searcher, scheme, options, 2 * stream + turn)) as batches:
            report = part_of(progress, turn / 2, (turn + 1) / 2)
            tests.append(_westfall_young(batches, observed, families, options, alpha, wanted, report))
        if not (wanted := [index for index in wanted if tests[-1].p_adjusted[index] <= alpha]):
            break
    return PermutationTest(
        tests[-1].score,
        np.max([test.p_value for test in tests], axis=0),
        np.max([test.p_adjusted for test in tests], axis=0),
        tests[-1].permutations,
    )


def _westfall_young(
    batches: Iterator[Floats],
    observed: Floats,
    families: Indices,
    options: FactorSearch,
    alpha: float,
    wanted: Sequence[int],
    progress: Progress,
) -> PermutationTest:
    """Each score is set against the highest score of each shuffle.

    Unlike Bonferroni's adjustment, this needs no more permutations for more candidates.
    """
    pilot = np.concatenate([next(batches) for _ in range(_PILOT_BATCHES)])
    scale = _common_scale(pilot, families, options.alpha)
    score = np.where(observed > 0, scale(observed), -np.inf)
    # A shuffle that ties with the data must count as a tie, though rounding may put it slightly lower.
    threshold = observed * (1 - 1e-5)
    scaled_threshold = np.where(observed > 0, scale(threshold), -np.inf)
    exceedances, maximum_exceedances, done = np.zeros(len(observed), int), np.zeros(len(observed), int), 0
    for quality in batches:
        exceedances += (quality >= threshold).sum(axis=0)
        maximum_exceedances += (scale(quality).max(axis=1, keepdims=True) >= scaled_threshold).sum(axis=0)
        done += len(quality)
        progress(done / options.permutations)
        fewest = maximum_exceedances[list(wanted)].min()
        is_out_of_reach = (1 + fewest) / (1 + options.permutations) > alpha
        if is_out_of_reach or bdtrc(fewest - 1, done, alpha) < _FUTILITY:
            break
    return PermutationTest(
        score, (1 + exceedances) / (1 + done), (1 + maximum_exceedances) / (1 + done), done
    )


def part_of(progress: Progress, start: float, stop: float) -> Progress:
    return lambda fraction: progress(start + fraction * (stop - start))


def _common_scale(pilot: Floats, families: Indices, alpha: float) -> Callable[[Floats], Floats]:
    """Standardises √quality, which is near normal, and gives each family about an equal part of alpha.

    Otherwise the many pairs would crowd out the few single cuts.
    """
    roots = np.sqrt(pilot)
    members = np.bincount(families)[families]
    spread = np.sqrt(np.bincount(families, roots.var(axis=0))[families] / members).clip(min=0.1)
    centre = roots.mean(axis=0) - spread * ndtri(alpha / len(set(families)) / members)
    return lambda quality: (np.sqrt(quality) - centre) / spread


def _batches(
    searcher: Searcher, scheme: Scheme, options: FactorSearch, stream: int
) -> Generator[Floats, None, None]:
    sizes = [_BATCH] * _PILOT_BATCHES
    sizes += [min(_BATCH, options.permutations - start) for start in range(0, options.permutations, _BATCH)]

    def run(batch: int) -> Floats:
        return searcher.shuffled(scheme, np.random.default_rng([options.seed, stream, batch]), sizes[batch])

    threads = _threads()
    with ThreadPoolExecutor(threads) as pool:
        # Only a batch for each thread is under way, so that little is wasted on stopping early.
        running = deque(pool.submit(run, batch) for batch in range(min(threads, len(sizes))))
        for batch in range(threads, len(sizes) + threads):
            yield running.popleft().result()
            if batch < len(sizes):
                running.append(pool.submit(run, batch))


def _threads() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, _MOST_THREADS)
