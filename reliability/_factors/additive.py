"""Cox regression for prediction: a smooth curve for each covariate, shrunk as far as the data suggest."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fleetrel.reliability._arrays import Floats, Integers
from fleetrel.reliability._factors.covariates import Category, Variable
from fleetrel.reliability._factors.risk_sets import RiskSets, p_value

_MOST_LEVELS = 40
_MOST_TERMS = 200
_COSINE_TERMS = 5
_ROUNDS = 8
# The prior standard deviations of a coefficient, and the degrees of freedom that this prior counts for.
_LINEAR_PRIOR_SD, _NONLINEAR_PRIOR_SD, _PRIOR_DEGREES = 0.1, 0.03, 0.5
# A longer step of Newton's, in any item's log hazard, may overshoot.
_LONGEST_STEP = 3.0


class Block(NamedTuple):
    """Terms [term, level] of one variable that are shrunk together. An unknown value is average in each."""

    variable: int
    terms: Floats
    is_nonlinear: bool

    def of(self, levels: Integers) -> Floats:
        return self.terms[:, levels[self.variable]]


def blocks_of(index: int, variable: Variable, levels: Integers) -> list[Block]:
    """A number gets linear terms in its value and its rank, and cosines for curvature.

    A category gets a term for each level.
    """
    share = np.bincount(levels[index], minlength=variable.size + 1)[:-1] + 1e-9
    share /= share.sum()

    def block(terms: Floats, is_nonlinear: bool = False) -> Block:
        centred = terms - (terms * share).sum(axis=1, keepdims=True)
        return Block(index, np.pad(centred, ((0, 0), (0, 1))), is_nonlinear)

    def standard(values: Floats) -> Floats:
        centred = values / np.abs(values).max() - share @ values / np.abs(values).max()
        return np.asarray((centred / np.sqrt(share @ centred**2)).clip(-4, 4))

    if variable.size == 2:
        return [block(np.array([[0.0, 2.0]]))]
    if isinstance(variable, Category):
        commonest = np.argsort(-share, kind="stable")[:_MOST_LEVELS]
        return [block(np.sqrt(2) * (commonest[:, None] == np.arange(variable.size)))]
    cuts, rank = variable.cuts, np.cumsum(share) - share / 2
    edges = np.concatenate([2 * cuts[:1] - cuts[1], cuts, 2 * cuts[-1:] - cuts[-2]])
    trend = np.array([standard(edges[1:] / 2 + edges[:-1] / 2), standard(rank)]) / np.sqrt(2)
    # With amplitudes of 1/frequency, equal priors on the cosines make a random-walk prior along the ranks.
    waves = np.arange(2, min(_COSINE_TERMS + 2, variable.size))[:, None]
    return [block(trend), block(np.sqrt(8) * np.cos(np.pi * waves * rank) / waves, is_nonlinear=True)]


def strongest_blocks(variables: tuple[Variable, ...], levels: Integers, sets: RiskSets) -> list[Block]:
    """All of them, unless there are too many terms."""
    blocks = [block for each in enumerate(variables) for block in blocks_of(*each, levels)]
    if sum(len(block.terms) for block in blocks) <= _MOST_TERMS:
        return blocks
    blocks.sort(key=lambda block: _score_p_value(block.of(levels), sets))
    fitting = np.cumsum([len(block.terms) for block in blocks]) <= _MOST_TERMS
    return blocks[: fitting.sum()]


def trend_p_value(variables: tuple[Variable, ...], levels: Integers, sets: RiskSets) -> float:
    """The p-value of Cox's score test of all covariates together, each number by its rank."""
    trends = [blocks_of(index, variable, levels)[0] for index, variable in enumerate(variables)]
    terms = [
        block.of(levels)[0 if isinstance(variable, Category) else -1 :]
        for block, variable in zip(trends, variables, strict=True)
    ]
    return _score_p_value(np.vstack(terms), sets)


def _score_p_value(terms: Floats, sets: RiskSets) -> float:
    # Where a term rests on a few expected failures, one chance failure would make it significant.
    weighted = terms**2 * sets.pooled_expected
    effective_failures = weighted.sum(axis=1) ** 2 / (weighted * terms**2).sum(axis=1).clip(min=1e-300)
    return p_value(sets.score_test(terms[effective_failures >= 5], terms[:0], np.zeros(0)))


@dataclass(frozen=True)
class AdditiveCox:
    # A variable, and what each of its levels adds to the log hazard.
    effects: list[tuple[int, Floats]]

    @classmethod
    def of(cls, blocks: list[Block], levels: Integers, sets: RiskSets) -> "AdditiveCox":
        """Each of Newton's steps is followed by one of Fellner and Schall's for the blocks' variances."""
        x = np.vstack([block.of(levels) for block in blocks])
        block_of = np.repeat(np.arange(len(blocks)), [len(block.terms) for block in blocks])
        variance = usual = (
            np.array([_NONLINEAR_PRIOR_SD if block.is_nonlinear else _LINEAR_PRIOR_SD for block in blocks])
            ** 2
        )
        coefficients = np.zeros(len(x))
        for _ in range(_ROUNDS):
            _, gradient, information = sets.derivatives(x, coefficients, 1 / variance[block_of])
            covariance = np.linalg.inv(information)
            step = np.einsum("jk,k->j", covariance, gradient)
            coefficients += step / max(1, np.abs(np.einsum("k,ki->i", step, x)).max() / _LONGEST_STEP)
            effective_degrees = np.bincount(block_of, 1 - np.diag(covariance) / variance[block_of])
            variance = (np.bincount(block_of, coefficients**2) + _PRIOR_DEGREES * usual) / (
                effective_degrees + _PRIOR_DEGREES
            )
        return cls(
            [
                (block.variable, np.einsum("k,kl->l", coefficients[block_of == place], block.terms))
                for place, block in enumerate(blocks)
            ]
        )

    def log_ratio(self, levels: Integers) -> Floats:
        """[item, 1]"""
        return np.asarray(np.sum([effect[levels[each]] for each, effect in self.effects], axis=0)[:, None])
