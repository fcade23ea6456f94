"""What the period's test expected of any type in any period, from what was known at the time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fleetrel.reliability._arrays import Floats, Indices, Mask
from fleetrel.reliability._counts import (
    Baselines,
    CompoundLaw,
    CountTest,
    EitherLaw,
    Law,
    at_least,
    last_usable,
    locate_known,
)
from fleetrel.reliability._drift import Track, track_rates
from fleetrel.tasks.fleet.panel import Panel
from fleetrel.tasks.settings.model import Criteria


@dataclass(frozen=True, kw_only=True)
class Expectations:
    """One element for each cell, a type in a period, that was asked for."""

    rate: Floats
    instability: NDArray[np.str_]
    is_testable: Mask
    # Of the testable cells alone.
    law: Law

    def for_all(self, values: Floats) -> Floats:
        """From a value for each testable cell, one for every cell, with NaN for the others."""
        spread_out = np.full(len(self.rate), np.nan)
        spread_out[self.is_testable] = values
        return spread_out


@dataclass(frozen=True, eq=False)
class Replay:
    """The fitted count model of a batch. Its analyses, their charts and the back-test all read this one."""

    panel: Panel
    criteria: Criteria

    @property
    def history(self) -> int:
        """The setting counts half-years, and stands for the same span in periods of any length."""
        return max(round(self.criteria.history * self.panel.calendar.per_year / 2), 1)

    @property
    def drifts(self) -> bool:
        return self.criteria.instability == "drift"

    @property
    def test(self) -> CountTest:
        own = self.criteria
        return CountTest(alpha=own.alpha, beta=own.beta, ratio=own.ratio, rule=own.rule)

    @cached_property
    def track(self) -> Track:
        per_year = self.panel.calendar.per_year
        return track_rates(
            self.panel.hours,
            self.panel.failures,
            per_year=per_year,
            first_season=self.panel.periods.start % per_year,
            history=self.history,
            default_spread=self.criteria.default_spread,
        )

    @cached_property
    def baselines(self) -> Baselines:
        panel, spread = self.panel, self.criteria.default_spread
        return Baselines(panel.hours, panel.failures, history=self.history, default_spread=spread)

    @cached_property
    def latest(self) -> Expectations:
        """Of every type in the period under review."""
        return self.expect(np.arange(len(self.panel.names)), -1)

    def expect(self, rows: Indices, columns: Indices | int) -> Expectations:
        panel, criteria = self.panel, self.criteria
        columns = np.broadcast_to(columns, rows.shape) % len(panel.periods)
        hours, failures, given = (
            table[rows, columns] for table in (panel.hours, panel.failures, panel.given_rates)
        )
        is_given = np.isfinite(given)
        drifts = self.drifts & ~is_given
        by_hours = (criteria.instability == "hours") | (~(hours > 0) & (failures > 0))

        rate, spread = np.full((2, len(rows)), np.nan)
        baseline = self.baselines.before(rows[~drifts], columns[~drifts])
        rate[~drifts], spread[~drifts] = baseline.rate, baseline.relative_sigma(is_given[~drifts])
        if drifts.any():
            per_use = self.track.law(rows[drifts], columns[drifts], 1)
            # The paper's law is narrow, so a type that never failed needs the cautious rate under it.
            rate[drifts] = np.where(by_hours[drifts], per_use.mean, per_use.expected)
        rate = np.where(is_given, given, rate)

        expected, sigma = rate * hours, rate * hours * spread
        is_known = np.arange(len(panel.periods)) <= columns[by_hours, None]
        counts = np.where(is_known, self.expected_counts(rows[by_hours], rate[by_hours]), np.nan)
        expected[by_hours], sigma[by_hours] = locate_known(counts, criteria.estimator, criteria.contamination)
        is_testable = np.isfinite(failures) & (expected > 0) & ((hours > 0) | (failures > 0))
        drifts &= is_testable & ~by_hours
        steady = is_testable & ~drifts
        law: Law = CompoundLaw(expected[steady], sigma[steady] * (criteria.instability != "none"))
        if drifts.any():
            drifting = self.track.law(rows[drifts], columns[drifts], hours[drifts])
            law = EitherLaw(drifts[is_testable], drifting, law)
        otherwise = "rate" if self.drifts else criteria.instability
        instability = np.select([by_hours, drifts], ["hours", "drift"], otherwise)
        return Expectations(rate=rate, instability=instability, is_testable=is_testable, law=law)

    def ordinary_chances(self) -> Floats:
        """[types, earlier periods]: the chance that each was ordinary, where the latest rate rests on it."""
        panel = self.panel
        drifts = self.drifts & np.isnan(panel.given_rates[:, -1])
        steady = self.baselines.latest_ordinary_chances(np.flatnonzero(~drifts))
        if not drifts.any():
            return steady
        rests_on = last_usable(panel.hours[:, :-1], panel.failures[:, :-1], self.history)
        chances = np.where(rests_on, self.track.ordinary_chance[:, :-2], np.nan)
        chances[~drifts] = steady
        return chances

    def expected_counts(self, rows: Indices, rate: Floats) -> Floats:
        """[rows, periods], at each period's given rate or else at `rate`; NaN where a period has no hours."""
        given, hours = self.panel.given_rates[rows], self.panel.hours[rows]
        return np.where(hours > 0, np.where(np.isfinite(given), given, rate[:, None]) * hours, np.nan)

    @cached_property
    def accepted(self) -> Floats:
        """[types, periods]: where H1 was accepted, the count that was expected. NaN elsewhere."""
        panel, test = self.panel, self.test
        rates = panel.given_rates
        if self.drifts:
            rates = np.where(np.isnan(rates), self.track.rate[:, :-1], rates)
        due = np.nan_to_num(rates * panel.hours) * (self.criteria.instability != "hours")
        # Scatter only widens the law, so a count that Poisson's law lets pass easily needs no further look.
        rows, columns = np.nonzero(panel.failures > 0)
        may_alert = at_least(panel.failures[rows, columns], due[rows, columns], 0) <= 3 * test.alpha / (
            1 - test.beta
        )
        found = self.expect(rows[may_alert], columns[may_alert])
        rows, columns = rows[may_alert][found.is_testable], columns[may_alert][found.is_testable]
        is_h1 = test.accepts_h1(panel.failures[rows, columns], found.law)
        accepted = np.full(panel.failures.shape, np.nan)
        accepted[rows[is_h1], columns[is_h1]] = found.law.expected[is_h1]
        return accepted
