"""Spells of being worse: when each began, whether it lasts, and when a lasting rise is news."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fleetrel.reliability._arrays import Floats, Indices, Mask
from fleetrel.reliability._trend.rises import Rises

# A rise that was significant keeps its spell going down to this chance, so that it does not come and go.
_STILL_LIKELY = 0.5
# A recovery is believed only after use in which the raised rate would have brought so many failures.
_FEWEST_MISSED = 2.0
_MANY_FAILURES = 10
# After each further year a spell must stand out from the record before it by this many standard errors
# more, up to the second figure, which is the one-sided 5 % point.
_PROOF_A_YEAR, _FULL_PROOF = 0.8, 1.645


@dataclass(frozen=True, kw_only=True)
class Standings:
    """[types, periods] arrays, each from that period and those before it."""

    # new, continuing, recovered, or empty.
    standing: NDArray[np.str_]
    # The column in which that spell began.
    began: Indices
    # Where a lasting rise became significant.
    rise_alerts: Mask


def judge_standings(
    hours: Floats,
    failures: Floats,
    alerts: Mask,
    rises: Rises,
    *,
    expected: Floats,
    is_given: Mask,
    overdispersion: Floats,
    least_rise: float,
    history: int,
    per_year: int,
) -> Standings:
    """From [types, periods] arrays. `alerts` are the other tests', and `expected` was expected at the time.

    A spell begins with an alert. The period's test soon takes a raised rate for the usual one, so the spell
    remembers the rate before it. While no test shows a rise, it can end in three ways:

    - The type has recovered, once its counts are nearer to the old rate than to the raised one.
    - The alert was chance, if the periods after it do not stand out from the `history` periods before it.
    - The raised rate is the type's own, after `history` periods.
    """
    types, periods = hours.shape
    usable = (hours > 0) & np.isfinite(failures)
    # Each tally in this function is [use, failures, squared use] by type.
    records = np.where(usable, [hours, failures, hours**2], 0)
    is_significant, is_likely = rises.is_significant, rises.chance >= _STILL_LIKELY
    standing = np.full((types, periods), "", dtype="U10")
    began, rise_alerts = np.zeros((types, periods), dtype=np.intp), np.zeros((types, periods), dtype=bool)
    is_worse, is_reported, has_standard = np.zeros((3, types), dtype=bool)
    start, last_sign, last_report = np.full((3, types), -1)
    old_rate = np.zeros(types)
    # The spell's periods that were found worse, and the undecided ones since. Then the periods before the
    # spell, and those after its first, whose count is biased by having been picked for being high.
    raised, undecided, before, after = np.zeros((4, 3, types))
    for column in range(periods):
        used, record, significant = usable[:, column], records[..., column], is_significant[:, column]
        # A rise that fades from sight and returns is still the one that was reported.
        is_news = significant & ~is_reported & (rises.since[:, column] > last_report)
        is_alerted = alerts[:, column] | is_news
        has_sign = is_alerted | significant | (is_reported & is_likely[:, column])

        undecided, after = undecided + record, after + record
        at_old, at_raised = old_rate * undecided[0], _rate(raised) * undecided[0]
        halfway = np.minimum(np.sqrt(at_old * at_raised), least_rise * at_old + np.sqrt(at_old))
        is_high = undecided[1] > np.maximum(halfway, at_old)
        can_tell = (at_raised >= _FEWEST_MISSED) | (raised[0] == 0)
        is_back = is_worse & used & ~has_sign & ~is_high & can_tell
        proof = np.minimum(_PROOF_A_YEAR * (column - start) / per_year, _FULL_PROOF)
        has_enough = np.maximum(least_rise * old_rate * after[0], after[1]) >= _FEWEST_MISSED
        has_lasted = (column - start >= per_year) & has_enough
        excess = _excess(after, before, np.where(has_standard, old_rate, np.nan), overdispersion[:, column])
        was_chance = is_worse & used & ~is_alerted & ~significant & has_lasted & ~(excess >= proof)
        begins = has_sign & ~is_worse
        last_sign = np.where(has_sign, column, last_sign)
        is_worse = (is_worse | begins) & ~is_back & ~was_chance & (column - last_sign <= history)

        expected_rate = np.where(used, expected[:, column], 0) / np.where(used, record[0], 1)
        rate_before = np.where(is_likely[:, column], rises.rate_before[:, column], expected_rate)
        old_rate = np.where(begins | (old_rate == 0), np.nan_to_num(rate_before), old_rate)
        is_judged = has_sign | is_high
        raised = np.where(begins, record, raised + undecided * is_judged)
        undecided *= ~is_judged
        rows = np.flatnonzero(begins)
        start[rows], after[:, rows], has_standard[rows] = column, 0, is_given[rows, column]
        # The record before a lasting rise ends at its foot.
        last_old = np.where(significant[rows], rises.foot[rows, column], column - 1)
        before[:, rows] = _record_before(records[:, rows], last_old, _rate(record[:, rows]), history)
        is_reported = (is_reported | significant) & is_worse
        last_report = np.where(is_news, column, last_report)

        cases = [begins & is_alerted, is_worse & (used | is_alerted), is_back]
        standing[:, column] = np.select(cases, ["new", "continuing", "recovered"], "")
        began[:, column], rise_alerts[:, column] = start, is_news
    return Standings(standing=standing, began=began, rise_alerts=rise_alerts)


def _record_before(records: Floats, last: Floats, raised_rate: Floats, history: int) -> Floats:
    """The tally of `history` periods up to the `last`. A lone zero where many fail now went unrecorded."""
    age = last[:, None] - np.arange(records.shape[2])
    is_used = (age >= 0) & (age < history)
    is_blank = is_used & (records[1] == 0) & (raised_rate[:, None] * records[0] >= _MANY_FAILURES)
    is_used &= ~(is_blank & (is_blank.sum(axis=1, keepdims=True) == 1))
    return np.asarray((records * is_used).cumsum(axis=2)[..., -1])


def _rate(tally: Floats) -> Floats:
    return np.asarray(tally[1] / np.where(tally[0] > 0, tally[0], 1))


def _excess(after: Floats, before: Floats, standard: Floats, overdispersion: Floats) -> Floats:
    """The score test's z for a rate above that before, or above a `standard` where that is not NaN."""
    is_given = standard > 0
    rate = np.where(is_given, standard, _rate(after + before))

    def variance(tally: Floats) -> Floats:
        use = np.where(tally[0] > 0, tally[0], np.nan)
        return np.asarray(rate / use + (overdispersion * rate) ** 2 * tally[2] / use**2)

    error = np.sqrt(variance(after) + np.where(is_given, 0, variance(before)) + 1e-300)
    return np.asarray((_rate(after) - np.where(is_given, standard, _rate(before))) / error)
