"""Following many types' rates through their records, one period at a time."""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
from scipy import special

from fleetrel.reliability._arrays import Floats, Indices, Mask
from fleetrel.reliability._drift.law import DriftLaw, add_up
from fleetrel.reliability._drift.prior import PRIOR, Prior
from fleetrel.reliability._drift.seasons import FEWEST_SEASONS, seasonal_factors
from fleetrel.reliability._drift.state import Components, State, over_components

# So many types' states fit in the processor's cache.
_TYPES_AT_ONCE = 500
# With fewer periods than this, the overdispersion is scaled to `default_spread`.
_FEWEST_FOR_SPREAD = 3
_LARGEST_JUMP_CHANCE = 0.4
_PARTS = ("weights", "means", "variances")


@dataclass(frozen=True, kw_only=True)
class Track:
    """Arrays end in [types, periods + 1], the last column being the period to come.

    What is predicted for a period rests on earlier ones alone, and is NaN before a type's first usable one.
    """

    # The prediction for one unit of use in an average season: the parts of `State.parts`, the chance of a
    # jump, the chance that the last usable period was an outlier, and the failures so far.
    weights: Floats
    means: Floats
    variances: Floats
    jump_chance: Floats
    after_outlier: Floats
    failures_before: Floats
    season: Floats
    # The level once the period's own count is known, in an average season, and its relative variance.
    level: Floats
    level_variance: Floats
    # The coefficient of variation of a period's rate about the level, as known at the period's end.
    overdispersion: Floats
    # The chance that the period was no outbreak and fully recorded, as the next one showed it.
    ordinary_chance: Floats
    # Of the period's count, under the whole model.
    log_likelihood: Floats

    @classmethod
    def blank(cls, types: int, periods: int, parts: int) -> Self:
        size = types, periods + 1
        sizes = {field.name: (parts, *size) if field.name in _PARTS else size for field in fields(cls)}
        return cls(**{name: np.full(own, 1.0 if name == "season" else np.nan) for name, own in sizes.items()})

    @property
    def rate(self) -> Floats:
        """The mean of `law` for one unit of use."""
        return np.asarray(np.exp(add_up(self.weights * np.log(self.means))) * self.season)

    def law(
        self, rows: Indices, columns: Indices | int, hours: Floats | float, jumped: Floats | None = None
    ) -> DriftLaw:
        """The law of the count in each of these cells, at so many hours.

        `jumped` is a further chance that the level jumped in the period before.
        """
        weights, means, variances = (getattr(self, name)[:, rows, columns] for name in _PARTS)
        if jumped is not None:
            weights = (1 - jumped) * weights + jumped * np.eye(len(weights))[:, -1:]
        never_failed = self.failures_before[rows, columns] == 0
        law = DriftLaw.of_parts(weights, means, variances, self.jump_chance[rows, columns], never_failed)
        return law.times(hours * self.season[rows, columns])

    def forecast(
        self, rows: Indices, column: int, hours: Floats, has_alert: Mask, is_rising: Mask | bool
    ) -> DriftLaw:
        """The law of the count in the period after `column`, if a rise in that one is taken to last.

        The filter takes most high counts for outbreaks, and stock planned on that would run out. After an
        alert the level is therefore taken to have jumped, in full once scatter is the less likely cause.
        """
        not_scatter = self.after_outlier[rows, column + 1] + self.weights[-1, rows, column + 1]
        jumped = np.maximum(is_rising, has_alert * np.minimum(2 * not_scatter, 1))
        return self.law(rows, column + 1, hours, jumped)

    def error_before(self, rows: Indices, column: int) -> Floats:
        """The relative error of the level, as it was last known before that period."""
        earlier = self.level_variance[rows, :column]
        last = np.where(np.isfinite(earlier), np.arange(column), 0).max(axis=1, initial=0)
        return np.asarray(np.sqrt(self.level_variance[rows, last]))

    def estimate(self, row: int, confidence: float) -> Floats:
        """[3, periods]: one type's level in each period's own season, and its lower and upper bounds."""
        shape, tail = 1 / self.level_variance[row, :-1], (1 - confidence) / 2
        points = [shape, special.gammaincinv(shape, tail), special.gammainccinv(shape, tail)]
        return np.asarray(np.array(points) * (self.level * self.season)[row, :-1] / shape)

    def of_rows(self, rows: slice) -> Self:
        """A view, through which those rows can be filled in."""
        return type(self)(**{field.name: getattr(self, field.name)[..., rows, :] for field in fields(self)})

    def copy_from(self, other: Self, rows: Indices, columns: slice) -> None:
        for field in fields(self):
            getattr(self, field.name)[..., rows, columns] = getattr(other, field.name)[..., columns]


def track_rates(
    hours: Floats,
    failures: Floats,
    *,
    per_year: int,
    first_season: int,
    history: int,
    default_spread: float,
    prior: Prior = PRIOR,
) -> Track:
    """From [types, periods] arrays, oldest first, NaN where missing. `first_season` is 0 for a year's first.

    No type's figures depend on another's, to the last bit.
    """
    usable = (hours > 0) & np.isfinite(failures)
    hours, failures = np.where(usable, hours, 0), np.where(usable, failures, 0)
    periods, components = hours.shape[1], Components.of(prior)

    def follow(use: Floats, counts: Floats) -> Track:
        found = Track.blank(len(use), use.shape[1], len(prior.overdispersions) + 1)
        for start in range(0, len(use), _TYPES_AT_ONCE):
            rows = slice(start, start + _TYPES_AT_ONCE)
            _filter(use[rows], counts[rows], found.of_rows(rows), components, 2 / per_year, history)
        _scale_short_records(found, use, default_spread)
        return found

    track = follow(hours, failures)
    if per_year < FEWEST_SEASONS:
        return track
    # Each year has the seasons that the years before it show. The record is followed again with them taken
    # out, or the swings of its first years would pass for scatter.
    for new_year in range(per_year + -first_season % per_year, periods + 1, per_year):
        factors = seasonal_factors(
            hours[:, :new_year], failures[:, :new_year], per_year=per_year, history=history
        )
        if (rows := np.flatnonzero((factors != 1).any(axis=1))).size:
            end = min(new_year + per_year, periods)
            season = factors[rows][:, (first_season + np.arange(end + 1)) % per_year]
            again = follow(hours[rows, :end] * season[:, :-1], failures[rows, :end])
            track.copy_from(replace(again, season=season), rows, slice(new_year, new_year + per_year))
    return track


def _filter(
    hours: Floats, failures: Floats, track: Track, components: Components, length: float, history: int
) -> None:
    """Fills in the `track`. `length` is that of a period, in half-years."""
    (types, periods), prior = hours.shape, components.prior
    state = State.from_one_period(np.ones(types), np.zeros(types), components)
    every_type = np.arange(types)
    earlier, last_used = np.zeros((2, types), dtype=int)
    seen, after_outlier = np.zeros((2, types))
    # Each component's log-likelihood over the last `history` usable periods, which take turns in `recent`.
    evidence, maybe_outlier = np.zeros(state.rate.shape)
    recent = np.zeros((*evidence.shape[:2], min(history, periods), types))
    posterior = components.posterior(evidence, seen)
    for column in range(periods + 1):
        state = state.stepped(length, history, components)
        jump_chance = prior.jump_chance * (length + prior.early_jumps / np.maximum(earlier, 1))
        jump_chance = np.minimum(jump_chance, _LARGEST_JUMP_CHANCE)
        has_past = np.where(earlier > 0, 1, np.nan)
        weights, means, variances = state.parts(posterior, components)
        track.weights[..., column], track.variances[..., column] = weights * has_past, variances * has_past
        track.means[..., column] = means * (_without_added_failure(seen) * has_past)
        track.jump_chance[:, column] = prior.tail_share * jump_chance * has_past
        track.after_outlier[:, column], track.failures_before[:, column] = after_outlier, seen

        if column < periods and (used := hours[:, column] > 0).any():
            use, count, goes_on = (
                np.where(used, hours[:, column], 1),
                failures[:, column],
                used & (earlier > 0),
            )
            update = state.updated(use, count, jump_chance, components)
            if (used & ~goes_on).any():
                state = State.from_one_period(use, count, components).where(used, state)
            state = update.state.where(goes_on, state)
            log_likelihood = np.log(over_components(posterior * np.exp(update.log_likelihood)))
            track.log_likelihood[goes_on, column] = log_likelihood[goes_on]

            turn = ..., earlier % recent.shape[2], every_type
            oldest = recent[turn]
            recent[turn] = latest = np.where(goes_on, update.log_likelihood, oldest)
            evidence += latest - oldest
            earlier, seen = earlier + used, seen + count
            posterior = components.posterior(evidence, seen / np.maximum(earlier, 1))

            was_outlier = over_components(posterior * maybe_outlier * update.had_not_jumped)
            track.ordinary_chance[goes_on, last_used[goes_on]] = 1 - was_outlier[goes_on]
            maybe_outlier = np.where(goes_on, update.outlier_unless_jumped, maybe_outlier)
            after_outlier = over_components(posterior * maybe_outlier * state.weight[0])
            track.ordinary_chance[used, column] = 1 - after_outlier[used]
            level, level_variance = state.level(posterior, components)
            track.level[used, column] = (level * _without_added_failure(seen))[used]
            track.level_variance[used, column] = level_variance[used]
            last_used = np.where(used, column, last_used)
        overdispersion = over_components(posterior * components.overdispersion_variance)
        track.overdispersion[:, column] = np.sqrt(overdispersion)


def _without_added_failure(seen: Floats) -> Floats:
    """The factor that takes out the failure with which the level began, once there are real ones."""
    return np.asarray(np.hypot(seen, 1) / (seen + 1))


def _scale_short_records(track: Track, hours: Floats, spread: float) -> None:
    """One or two periods say nothing of the overdispersion, so the user's figure stands for the prior's."""
    so_far = np.pad(hours > 0, ((0, 0), (0, 1))).cumsum(axis=1)
    rows, columns = np.nonzero(so_far[:, :-1] < _FEWEST_FOR_SPREAD)
    following = np.s_[:, rows, columns + 1]
    counting = 1 / (track.failures_before[rows, columns + 1] + 1)
    beyond_counting = np.maximum(track.variances[following] - counting, 0)
    track.variances[following] += ((spread / track.overdispersion[rows, columns]) ** 2 - 1) * beyond_counting
    track.overdispersion[so_far < _FEWEST_FOR_SPREAD] = spread
