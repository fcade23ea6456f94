"""Whole paths through the periods to come, each under its own draw of the uncertain law.

The periods share that law, so the bounds on a total come from the paths' totals.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fleetrel.reliability._arrays import Floats, Indices
from fleetrel.reliability._outlook.age_curve import AgeCurves, AgeRecord, fit_age_curves
from fleetrel.reliability._outlook.level import Accounts, Levels, accounts_of, follow_level, normalised
from fleetrel.reliability._outlook.renewal import Cohorts

PATHS = 500
# Years of the record that the level is followed through, and that scheduled removals are carried on from.
HISTORY_YEARS = 6
_SCHEDULE_YEARS = 2
_TYPES_AT_ONCE = 200
_STEPS_A_LIFE = 5
_MOST_STEPS_A_PERIOD = 24
_GRID = np.linspace(0, 1, 161) ** 2
# NumPy's limit on a Poisson mean.
_MOST_FAILURES = 1e18


@dataclass(frozen=True)
class Horizon:
    """The `use` of all a type's positions in each period to come. Each type has its own `seed`."""

    use: Floats
    per_year: int
    seed: int = 0


@dataclass(frozen=True)
class Paths:
    """`expected` is [2, period], of failures and scheduled removals, and `counts` is [2, period, path].

    `demand` is [period, path]: the removals to be expected under each path's law.
    """

    basis: Literal["ages", "rate", "no_use"]
    expected: Floats
    counts: Floats
    demand: Floats
    # Whether ages that no item was seen at bring more than a tenth of the failures.
    extrapolated: bool = False

    @classmethod
    def without_use(cls, periods: int) -> "Paths":
        return cls(
            "no_use", np.zeros((2, periods)), np.zeros((2, periods, PATHS)), np.zeros((periods, PATHS))
        )


def paths_from_counts(
    use: Floats, failures: Floats, scheduled: Floats, horizons: Sequence[Horizon]
) -> Iterator[Paths]:
    """Carries each type's rate forward, from [types, periods] with 0 for the use of a missing period.

    Each type needs some use in its last six years.
    """
    for start in range(0, len(horizons), _TYPES_AT_ONCE):
        per_year, rows = horizons[0].per_year, slice(start, start + _TYPES_AT_ONCE)
        recent = np.s_[rows, -HISTORY_YEARS * per_year :]
        accounts = accounts_of(use[recent].shape[1], per_year)
        levels = follow_level(use[recent], failures[recent], accounts)
        for place, horizon in enumerate(horizons[rows]):
            own = levels.take(place)
            weight, random = normalised(own.log_weight), np.random.default_rng(horizon.seed)
            _, rates = _draw_levels(own, weight, accounts, horizon.use.size, random)
            used = np.flatnonzero(use[start + place])[-_SCHEDULE_YEARS * per_year :]
            planned, exposure = scheduled[start + place, used].sum(), use[start + place, used].sum()
            planned_rates = random.gamma(planned, 1 / exposure, PATHS) if planned else np.zeros(PATHS)
            means = np.array([rates, np.broadcast_to(planned_rates, rates.shape)]) * horizon.use[:, None]
            yield Paths(
                "rate",
                np.outer([weight @ own.mean, planned / exposure], horizon.use),
                random.poisson(np.minimum(means, _MOST_FAILURES)).astype(float),
                means.sum(axis=0),
            )


def paths_from_lives(
    record: AgeRecord, ages: Floats, counts: Floats, horizon: Horizon, interval: float = math.inf
) -> Paths | None:
    """Renews the positions from their items' present `ages`, with the use shared evenly among them.

    Without an `interval`, items come off on schedule at the ages at which they lately did.
    None if a position is renewed so often that its present age tells nothing.
    """
    random, use = np.random.default_rng(horizon.seed), horizon.use / counts.sum()
    curves = fit_age_curves(record, horizon.per_year) if record.failures.any() else _unfailed(record, horizon)
    weight = curves.weight.sum(axis=1)
    mean_level = (curves.weight * curves.levels.mean).sum(axis=1) / weight

    grid = _GRID * min(ages.max() + use.sum(), interval)
    hazard = curves.hazard((grid[1:] + grid[:-1]) / 2)
    # Within the first cell the record tells nothing of the hazard's course, which may be endless at age 0.
    hazard[grid[1:] <= record.edges[1]] = curves.hazard(record.middles[:1])
    table = np.vstack([np.zeros(hazard.shape[1]), (hazard * np.diff(grid)[:, None]).cumsum(axis=0)])
    survival = np.exp(-table * mean_level) @ weight
    life = min(float(np.trapezoid(survival, grid) / max(1 - survival[-1], 1e-9)), interval)
    if 2 * use.max() / life > _MOST_STEPS_A_PERIOD:
        return None
    steps = int(np.clip(np.ceil(_STEPS_A_LIFE * use.max() / life), 1, _MOST_STEPS_A_PERIOD))
    planned = _planned(record, horizon.per_year, grid) if interval == math.inf else None

    # After the random paths come each curve's mean, and then its mean if nothing failed beyond the ages seen.
    drawn, levels = _draw_levels(curves.levels, curves.weight, curves.accounts, use.size, random)
    columns = np.append(drawn // curves.weight.shape[1], np.arange(2 * weight.size))
    seen = np.minimum(table, _reader(grid, table)(np.array([curves.oldest_age])))
    read = _reader(grid, np.hstack([table, seen]))

    def thin(items: Floats, chance: Floats) -> Floats:
        befallen = items * chance
        befallen[..., :PATHS] = random.binomial(items[..., :PATHS].astype(np.int64), chance[..., :PATHS])
        return befallen

    found = Cohorts.of(ages, counts, use, steps, interval).renew(
        lambda ages: read(ages).take(columns, axis=1),
        planned,
        np.hstack([levels, np.tile(mean_level, (use.size, 2))]),
        thin,
    )
    expected, within = (means @ weight for means in np.split(found[:2, :, PATHS:], 2, axis=-1))
    is_by_ages = curves.age_matters > 0.5
    return Paths(
        "ages" if is_by_ages else "rate",
        expected,
        found[:2, :, :PATHS],
        found[2, :, :PATHS],
        is_by_ages and bool(within[0].sum() < 0.9 * expected[0].sum()),
    )


def _draw_levels(
    levels: Levels, weight: Floats, accounts: Accounts, periods: int, random: np.random.Generator
) -> tuple[Indices, Floats]:
    """For each path, a flat index into `weight`, and the level in each period as [period, path]."""
    drawn = np.searchsorted(weight.cumsum()[:-1], (random.permutation(PATHS) + 0.5) / PATHS)
    variance = levels.relative_variance.ravel()[drawn]
    now = levels.mean.ravel()[drawn] * random.gamma(1 / variance, variance)
    return drawn, now * accounts.take(drawn % accounts.jump.size).multipliers(periods, random)


def _unfailed(record: AgeRecord, horizon: Horizon) -> AgeCurves:
    """Without a failure nothing is known of age, so the rate is taken as constant."""
    use = record.use.sum(axis=0, keepdims=True)
    accounts = accounts_of(use.size, horizon.per_year)
    levels = follow_level(use, np.zeros(use.size), accounts)
    weight, oldest = normalised(levels.log_weight), record.edges[-1]
    return AgeCurves(np.zeros((1, 2)), np.zeros(1), oldest, oldest, accounts, levels, weight)


def _reader(grid: Floats, table: Floats) -> Callable[[Floats], Floats]:
    """Interpolates the rows of a table, which stand at the ages `grid`."""
    rises = np.diff(table, axis=0)

    def read(ages: Floats) -> Floats:
        places = np.interp(ages, grid, np.arange(grid.size))
        rows = np.minimum(places.astype(np.intp), grid.size - 2)
        return np.asarray(table[rows] + (places - rows)[:, None] * rises[rows])

    return read


def _planned(record: AgeRecord, per_year: int, grid: Floats) -> Callable[[Floats], Floats] | None:
    """The cumulative hazard of scheduled removal. At ages not seen lately, that of the age before holds."""
    use, removals = (
        each[:, -_SCHEDULE_YEARS * per_year :].sum(axis=1) for each in (record.use, record.scheduled)
    )
    if not removals[use > 0].any():
        return None
    seen = np.flatnonzero(use > 0)
    edges = np.append(record.edges, max(grid[-1], 2 * record.edges[-1]))
    nearest = np.maximum(np.searchsorted(seen, np.arange(edges.size - 1), side="right") - 1, 0)
    cumulative = np.append(0, ((removals[seen] / use[seen])[nearest] * np.diff(edges)).cumsum())
    return lambda ages: np.interp(ages, edges, cumulative)
