"""The test for a lasting rise, in every period of many types' records."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from scipy import special

from fleetrel.reliability._arrays import Floats, Indices, Mask
from fleetrel.reliability._trend.shapes import Change, shapes_of, weigh_shapes

# A rise is significant at this chance, if its one-sided 95 % lower bound is above 1.
_SIGNIFICANT = 0.8
_LOWER_BOUND = float(special.ndtri(0.95))
# A board that sees a doubling with its own eyes should not have to wait until scatter is ruled out, unless
# the type scatters so widely that such doublings come and go.
_SIGNIFICANT_IF_PLAIN = 0.1
_PLAIN_FAILURES = 30
_WIDE_OVERDISPERSION = 0.35
# A low stretch of up to so many years is a lull. A longer one is the type's own level.
_LONGEST_LULL = 2
# A level, a change and the scatter about them take four.
_FEWEST_PERIODS = 4
_FEWEST_LASTING = 2
_CELLS_AT_ONCE = 3000


@dataclass(frozen=True, kw_only=True)
class Rises:
    """[types, periods] arrays, each from that period and those before it. See `Change`; places are columns.

    NaN where the record is too short or has no failure. In earlier columns, also where no rise is near.
    """

    chance: Floats
    # The chance that makes the rise significant.
    threshold: Floats
    first: Floats
    foot: Floats
    # A step's first period, or a ramp's foot.
    since: Floats
    is_ramp: Floats
    rate_before: Floats
    log_ratio: Floats
    log_ratio_error: Floats

    @classmethod
    def blank(cls, size: tuple[int, ...]) -> Self:
        return cls(**{field.name: np.full(size, np.nan) for field in fields(cls)})

    @property
    def is_significant(self) -> Mask:
        is_above_one = self.log_ratio > _LOWER_BOUND * self.log_ratio_error
        return np.asarray((self.chance >= self.threshold) & is_above_one)

    def ratios(self, confidence: float) -> Floats:
        """[3, types]: the last period's ratio, and its lower and upper bounds."""
        margin = special.ndtri((1 + confidence) / 2) * self.log_ratio_error[:, -1]
        return np.asarray(np.exp(self.log_ratio[:, -1] + np.array([[0], [-1], [1]]) * margin))


@dataclass(frozen=True)
class _Windows:
    """[windows, periods] arrays of usable periods, each ending in the cell that it is to judge."""

    rows: Indices
    columns: Indices
    hours: Floats
    failures: Floats

    def take(self, chosen: Mask | Indices) -> Self:
        return type(self)(*(table[chosen] for table in vars(self).values()))

    def in_parts(self, wanted: Mask) -> Iterator[tuple[Indices, Self]]:
        """Small enough for the processor's cache."""
        places, size = np.flatnonzero(wanted), max(_CELLS_AT_ONCE // self.hours.shape[1], 1)
        for start in range(0, len(places), size):
            yield (part := places[start : start + size]), self.take(part)

    def store(self, found: Rises, rises: Rises) -> None:
        for name, values in vars(found).items():
            getattr(rises, name)[self.rows, self.columns[:, -1]] = values


def find_rises(hours: Floats, failures: Floats, *, least_rise: float, history: int, per_year: int) -> Rises:
    """From [types, periods] arrays, oldest first, NaN where missing.

    Each usable period is weighed together with the `history` usable ones before it. A slow climb outlasts
    that window, so ramps are also sought in one that is twice as long.
    """
    usable = (hours > 0) & np.isfinite(failures)
    columns, known = np.argsort(~usable, axis=1, kind="stable"), usable.sum(axis=1)
    length = max(history + 1, _FEWEST_PERIODS)
    test = _Test(failures / np.where(usable, hours, np.nan), least_rise, history, per_year)
    recent, slow = Rises.blank(hours.shape), Rises.blank(hours.shape)

    def windows_of(end: int, longest: int) -> _Windows:
        rows = np.flatnonzero(known >= end)
        own = columns[rows, max(end - longest, 0) : end]
        return _Windows(rows, own, hours[rows[:, None], own], failures[rows[:, None], own])

    for end in range(_FEWEST_PERIODS, known.max(initial=0) + 1):
        test.weigh_recent(windows_of(end, length), recent)
        if end > length:
            test.weigh_slow(windows_of(end, 2 * length - 1), length, slow)
    is_slow = slow.is_significant | (~recent.is_significant & (slow.chance > np.nan_to_num(recent.chance)))
    pairs = zip(vars(slow).items(), vars(recent).values(), strict=True)
    return Rises(**{name: np.where(is_slow, own, other) for (name, own), other in pairs})


@dataclass(frozen=True)
class _Test:
    # [types, periods], NaN where not usable.
    rates: Floats
    least_rise: float
    history: int
    per_year: int

    def weigh_recent(self, windows: _Windows, rises: Rises) -> None:
        is_plain = self._is_plain(windows)
        may_rise = is_plain | self._screen(windows.hours, windows.failures)
        # After a fall, the window's early part can hide the rise.
        for share in (0.4, 0.62):
            latest = np.s_[:, -max(int(share * (self.history + 1)), _FEWEST_PERIODS) :]
            may_rise |= self._screen(windows.hours[latest], windows.failures[latest])
        is_reviewed = (windows.columns[:, -1] == rises.chance.shape[1] - 1) & windows.failures.any(axis=1)
        for places, part in windows.in_parts(may_rise | is_reviewed):
            found = self._weigh(part, is_plain[places])
            # So that a period is judged alike as the last one and, a review later, as an earlier one.
            found.chance[~may_rise[places]] = 0
            part.store(found, rises)

    def weigh_slow(self, windows: _Windows, recent: int, rises: Rises) -> None:
        """Only ramps that began before the `recent` periods, and have gone on in them."""
        hours, failures, half = windows.hours, windows.failures, recent // 2
        earlier, later = (
            failures[:, part].sum(axis=1) / hours[:, part].sum(axis=1)
            for part in np.s_[-recent:-half, -half:]
        )
        for _, part in windows.in_parts((later > earlier) & self._screen(hours, failures, margin=half)):
            found = self._weigh(part, False, ramps_only=True)
            found.chance[found.foot >= part.columns[:, -recent]] = np.nan
            part.store(found, rises)

    def _weigh(self, windows: _Windows, is_plain: Mask | bool, ramps_only: bool = False) -> Rises:
        # In the long window, a foot in every half-year is fine enough.
        spacing = max(self.per_year // 2, 1) if ramps_only else 1
        change = weigh_shapes(
            windows.hours,
            windows.failures,
            shapes_of(windows.hours.shape[1], history=self.history, spacing=spacing),
            least_rise=self.least_rise,
            lasting=max(_FEWEST_LASTING, self.per_year // 4),
            ramps_only=ramps_only,
        )
        places = change.first, change.foot, change.foot + ~change.is_ramp
        first, foot, since = (windows.columns[np.arange(len(own)), own].astype(float) for own in places)
        ends_lull = self._ends_lull(change, windows, self._median_rate(windows.rows, foot))
        is_plain &= change.scatter < _WIDE_OVERDISPERSION
        return Rises(
            chance=np.where(ends_lull, 0, change.chance),
            threshold=np.where(is_plain, _SIGNIFICANT_IF_PLAIN, _SIGNIFICANT),
            first=first,
            foot=foot,
            since=since,
            is_ramp=change.is_ramp.astype(float),
            rate_before=change.rate_before,
            log_ratio=change.log_ratio,
            log_ratio_error=change.log_ratio_error,
        )

    def _ends_lull(self, change: Change, windows: _Windows, usual_rate: Floats) -> Mask:
        """Whether the rise starts from well below the usual rate, and has not gone far beyond it.

        A ramp is still rising, as in wear-out after running in, and so need go only half as far.
        """
        some_way = np.sqrt(self.least_rise)
        far = np.where(change.is_ramp, some_way, self.least_rise)
        was_low = some_way * change.rate_before < usual_rate
        # A ramp through a step overshoots, so the last two periods have their say.
        latest = windows.failures[:, -2:].sum(axis=1) / windows.hours[:, -2:].sum(axis=1)
        rate_now = np.minimum(change.rate_before * np.exp(change.log_ratio), latest)
        return np.asarray(was_low & (rate_now < far * usual_rate))

    def _median_rate(self, rows: Indices, foot: Floats) -> Floats:
        """Of enough periods up to the foot that a lull is less than half of them."""
        columns = foot.astype(int)[:, None] - np.arange(2 * _LONGEST_LULL * self.per_year + 1)
        ordered = np.sort(np.where(columns >= 0, self.rates[rows[:, None], np.maximum(columns, 0)], np.nan))
        return np.asarray(ordered[np.arange(len(rows)), (np.isfinite(ordered).sum(axis=1) - 1) // 2])

    def _is_plain(self, windows: _Windows) -> Mask:
        """Whether the last two half-years or years are far above two earlier ones, together and singly."""
        size = max(self.per_year // 2, 1)
        blocks = windows.hours.shape[1] // size
        if blocks < _FEWEST_PERIODS:
            return np.zeros(len(windows.rows), dtype=bool)
        use, counts = (
            table[:, -blocks * size :].reshape(-1, blocks, size).sum(axis=2)
            for table in (windows.hours, windows.failures)
        )
        rates, pair_counts = counts / use, counts[:, :-1] + counts[:, 1:]
        pair_rates = pair_counts / np.where(pair_counts >= _PLAIN_FAILURES, use[:, :-1] + use[:, 1:], np.nan)
        # At the usual least rise of 1.5, these factors are 2 and 1.4.
        together = pair_rates[:, -1:] >= self.least_rise * 4 / 3 * pair_rates[:, :-2]
        higher_earlier = np.maximum(rates[:, :-3], rates[:, 1:-2])
        singly = rates[:, -2:].min(axis=1, keepdims=True) >= self.least_rise * 14 / 15 * higher_earlier
        return np.asarray((together & singly).any(axis=1))

    def _screen(self, hours: Floats, failures: Floats, margin: int = 1) -> Mask:
        """Whether a binomial test finds a higher rate after some split. Weighing the shapes costs far more.

        A split leaves at least `margin` periods before it, and one more after it.
        """
        use, counts = hours.cumsum(axis=1), failures.cumsum(axis=1)
        splits = np.s_[:, margin - 1 : -margin - 1]
        # The two halves of a ramp differ by a little less than the root of its whole rise.
        after = self.least_rise**0.45 * (use[:, -1:] - use[splits])
        share, total = after / (after + use[splits]), counts[:, -1:]
        excess = total * (1 - share) - counts[splits]
        return np.asarray((excess > 2 * np.sqrt(total * share * (1 - share))).any(axis=1))
