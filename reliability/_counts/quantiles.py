"""What a law of counts must offer, and the search for its quantiles."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np
from scipy import special

from fleetrel.reliability._arrays import Floats, Indices, Mask

# Past this, floats no longer count in ones.
_LARGEST = 2.0**52


class Law(Protocol):
    """One law for each of some counts. A count is Poisson given a mean with standard deviation `sigma`."""

    @property
    def expected(self) -> Floats: ...
    @property
    def sigma(self) -> Floats: ...
    def take(self, rows: Mask | Indices) -> Self: ...
    def times(self, ratio: float | Floats) -> Self: ...
    def without_jumps(self) -> Self: ...
    def at_least(self, count: Floats) -> Floats: ...
    def at_most(self, count: Floats) -> Floats: ...
    def log_likelihood(self, count: Floats) -> Floats: ...


@dataclass(frozen=True)
class EitherLaw:
    """The laws of `first` for the `chosen` elements, in order, and those of `second` for the others."""

    chosen: Mask
    first: Law
    second: Law

    @property
    def expected(self) -> Floats:
        return self._gather(lambda law, _: law.expected)

    @property
    def sigma(self) -> Floats:
        return self._gather(lambda law, _: law.sigma)

    def take(self, rows: Mask | Indices) -> Self:
        chosen = self.chosen[rows]
        places = (np.where(self.chosen, self.chosen.cumsum(), (~self.chosen).cumsum()) - 1)[rows]
        return type(self)(chosen, self.first.take(places[chosen]), self.second.take(places[~chosen]))

    def times(self, ratio: float | Floats) -> Self:
        each = np.broadcast_to(ratio, self.chosen.shape)
        return type(self)(
            self.chosen, self.first.times(each[self.chosen]), self.second.times(each[~self.chosen])
        )

    def without_jumps(self) -> Self:
        return type(self)(self.chosen, self.first.without_jumps(), self.second.without_jumps())

    def at_least(self, count: Floats) -> Floats:
        return self._gather(lambda law, rows: law.at_least(count[rows]))

    def at_most(self, count: Floats) -> Floats:
        return self._gather(lambda law, rows: law.at_most(count[rows]))

    def log_likelihood(self, count: Floats) -> Floats:
        return self._gather(lambda law, rows: law.log_likelihood(count[rows]))

    def _gather(self, ask: Callable[[Law, Mask], Floats]) -> Floats:
        answers = np.empty(len(self.chosen))
        for law, rows in ((self.first, self.chosen), (self.second, ~self.chosen)):
            if rows.any():
                answers[rows] = ask(law, rows)
        return answers


def quantile(law: Law, level: float) -> Floats:
    """The smallest count with P(N ≤ count) ≥ level."""
    return first_count(lambda counts, rows: law.take(rows).at_most(counts) >= level, normal_guess(law, level))


def normal_guess(law: Law, level: float) -> Floats:
    return np.asarray(law.expected + special.ndtri(level) * np.sqrt(law.expected + law.sigma**2))


def first_count(holds: Callable[[Floats, Mask], Mask], guess: Floats) -> Floats:
    """The smallest count at which `holds(counts, rows)`, which once true stays true.

    Strides away from the guess until the answer is bracketed, then bisects.
    """
    false_at = np.full(guess.shape, -1.0)
    true_at = np.full(guess.shape, np.inf)
    trial = np.maximum(np.round(guess), 0)
    stride = 1.0
    while (rows := (true_at - false_at > 1) & (trial < _LARGEST)).any():
        held = holds(trial[rows], rows)
        true_at[rows] = np.where(held, trial[rows], true_at[rows])
        false_at[rows] = np.where(held, false_at[rows], trial[rows])
        middle = np.floor((false_at + true_at) / 2)
        trial = np.where(np.isinf(true_at), false_at + stride, np.maximum(middle, true_at - stride))
        stride *= 2
    return np.asarray(np.minimum(true_at, _LARGEST))
