"""The log-likelihood of a sample under any model, at many parameter values in one call.

An item adds ln f(age) if it failed then, ln S(age) if it still worked, ln(S(age) − S(upper)) if it failed in
between, and in each case −ln S(entry).
"""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Self

import numpy as np

from fleetrel.reliability._arrays import Floats
from fleetrel.reliability._life.model import Formula, Model
from fleetrel.reliability._life.sample import Sample

# Values computed at a time: few enough to stay in the processor's cache.
_BLOCK = 16_000
_BINS = 200
_APPROXIMATE_FROM_ROWS = 2000
# In an interval this narrow, relative to its age, density times width is more exact than a difference of S.
_NARROW = 1e-7
# With more hazard than this before entry, subtracting it leaves rounding errors that can pass for a peak.
_MOST_BEFORE_ENTRY = 1e8


@dataclass(frozen=True)
class Term:
    """Weighted rows of y = ln(age / unit): one column of them, or the two ends of intervals."""

    y: tuple[Floats, ...]
    weight: Floats

    def total(self, formula: Formula, *point: Floats) -> Floats | float:
        rows = max(_BLOCK // point[0].size, 1000)
        total: Floats | float = 0.0
        for first in range(0, self.weight.size, rows):
            block = slice(first, first + rows)
            total = total + formula(*(y[block] for y in self.y), *point) @ self.weight[block]
        return total

    def merged(self) -> Self:
        """Equal rows as one."""
        if not self.weight.size:
            return self
        order = np.lexsort(self.y)
        ordered = [y[order] for y in self.y]
        firsts = np.flatnonzero(np.append(True, np.any([y[1:] != y[:-1] for y in ordered], axis=0)))
        weight = np.add.reduceat(self.weight[order], firsts)
        return replace(self, y=tuple(y[firsts] for y in ordered), weight=weight)

    def binned(self, bins: int) -> Self:
        """Close rows as two, which keep their first three moments: Gauss's quadrature of their sum."""
        if self.weight.size <= 2 * bins:
            return self
        y, weight = self.y[0], self.weight
        if weight.min() == weight.max():
            # Three times as fast as finding the order.
            y = np.sort(y)
        else:
            order = np.argsort(y)
            y, weight = y[order], weight[order]
        # No bin is wide, none has many rows, and those at either end have very few.
        by_rank = y[(np.sin(np.linspace(0, np.pi / 2, bins // 2)) ** 2 * (y.size - 1)).astype(np.intp)]
        firsts = np.unique(np.searchsorted(y, np.append(by_rank, np.linspace(y[0], y[-1], bins // 2))))
        total = np.add.reduceat(weight, firsts)
        mean = np.add.reduceat(weight * y, firsts) / total
        gap = y - np.repeat(mean, np.diff(firsts, append=y.size))
        squares = weight * gap * gap
        variance = np.add.reduceat(squares, firsts) / total + 1e-300
        skew = np.add.reduceat(squares * gap, firsts) / total / variance / 2
        reach = np.sqrt(variance + skew**2)
        nodes = np.append(mean + skew - reach, mean + skew + reach)
        weights = np.append(total * (1 + skew / reach), total * (1 - skew / reach)) / 2
        return replace(self, y=(nodes,), weight=weights)

    def sampled(self, most: int) -> Self:
        """Runs of rows as their middle one. The rows must be in order, as merged ones are."""
        if (run := -(-self.weight.size // most)) <= 1:
            return self
        firsts = np.arange(0, self.weight.size, run)
        middles = np.minimum(firsts + run // 2, self.weight.size - 1)
        return replace(self, y=tuple(y[middles] for y in self.y), weight=np.add.reduceat(self.weight, firsts))


@dataclass(frozen=True)
class Likelihood:
    log_unit: float
    exact: Term
    working: Term
    entered: Term
    between: Term
    # Takes the densities of y back to densities of age.
    constant: float

    def __call__(self, model: Model, level: Floats, log_shape: Floats, *further: Floats) -> Floats:
        """The other working parameters broadcast against the first. What cannot be computed is −inf."""
        point = [each[..., None] for each in (level, log_shape, *further)]
        before_entry = self.entered.total(model.log_survival, *point)
        total = (
            self.exact.total(model.log_density, *point)
            + self.working.total(model.log_survival, *point)
            - before_entry
            + self.between.total(partial(_log_between, model), *point)
        )
        sound = np.isfinite(total) & (before_entry >= -_MOST_BEFORE_ENTRY * self.entered.weight.sum())
        return np.where(sound, total + self.constant, -np.inf)

    @property
    def is_large(self) -> bool:
        return (
            self.exact.weight.size + self.working.weight.size + self.entered.weight.size
            > _APPROXIMATE_FROM_ROWS
        )

    @property
    def longest_term(self) -> int:
        return max(term.weight.size for term in (self.exact, self.working, self.entered, self.between))

    @property
    def oldest(self) -> float:
        return max(
            float(term.y[-1].max(initial=-np.inf)) for term in (self.exact, self.working, self.between)
        )

    def failures(self) -> tuple[Floats, Floats, Floats]:
        """For each row of failures: the y by which it had failed, that of its middle, and its count."""
        (exact,), (lower, upper) = self.exact.y, self.between.y
        middles = np.append(exact, np.logaddexp(lower, upper) - np.log(2))
        return np.append(exact, upper), middles, np.append(self.exact.weight, self.between.weight)

    def merged(self) -> Self:
        """The same function, quicker to evaluate where ages repeat."""
        return replace(
            self, exact=self.exact.merged(), working=self.working.merged(), entered=self.entered.merged()
        )

    def approximation(self) -> "Likelihood":
        """All but the same function, from a few hundred rows."""
        return self._approximation if self.is_large else self

    def rough(self, bins: int) -> "Likelihood":
        """Good enough to tell which of several starts leads highest."""
        return replace(self.approximation()._binned(bins), between=self.between.sampled(4 * bins))

    @cached_property
    def _approximation(self) -> Self:
        return self._binned(_BINS)

    def _binned(self, bins: int) -> Self:
        exact, working, entered = (term.binned(bins) for term in (self.exact, self.working, self.entered))
        return replace(self, exact=exact, working=working, entered=entered)


def likelihood_of(sample: Sample) -> Likelihood:
    failed, working = np.flatnonzero(sample.failed), np.flatnonzero(~sample.failed)
    late = np.flatnonzero(sample.entry > 0)
    lower, upper, count = sample.age[failed], sample.upper[failed], sample.count[failed]
    y, constant = np.log(upper), 0.0
    log_unit = float(count @ y / count.sum()) if failed.size else float(np.log(sample.oldest_age))
    y -= log_unit
    between = Term((y[:0], y[:0]), count[:0])
    if (upper > lower).any():
        width = (upper - lower) / upper
        wide = width > _NARROW
        between = Term((np.log(lower[wide]) - log_unit, y[wide]), count[wide]).merged()
        narrow = (width > 0) & ~wide
        constant = float(count[narrow] @ np.log((upper - lower)[narrow]))
        y, count = (y - width / 2)[~wide], count[~wide]
    return Likelihood(
        log_unit=log_unit,
        exact=Term((y,), count),
        working=Term((np.log(sample.age[working]) - log_unit,), sample.count[working]),
        entered=Term((np.log(sample.entry[late]) - log_unit,), sample.count[late]),
        between=between,
        constant=constant - float(count @ y + log_unit * count.sum()),
    )


def _log_between(model: Model, lower: Floats, upper: Floats, *point: Floats) -> Floats:
    from_new = np.isinf(lower)
    lower = np.where(from_new, upper, lower)
    before = np.where(from_new, 0, model.log_survival(lower, *point))
    after = model.log_survival(upper, *point)
    result: Floats = before + np.log(-np.expm1(after - before))
    if model.log_failure is not None and (thin := after > -1e-280).any():
        before = np.where(from_new, -np.inf, model.log_failure(lower, *point))
        after = model.log_failure(upper, *point)
        return np.where(thin, after + np.log(-np.expm1(before - after)), result)
    return result
