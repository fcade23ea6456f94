"""When a failure log's silence is more than chance."""

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]

# With this many failures expected, none at all would come by chance less than once in a hundred times.
EXPECTED_IN_A_HOLE = 5
# A stretch without entries is pointed out once this many were to be expected in it.
EXPECTED_IN_A_LULL = 12
# Strays are at most this share of a log's days with entries, and so many times thinner than the rest.
_MOST_STRAY_SHARE, _THINNER = 0.05, 10
_DAYS_OF_A_PACE = 10


def is_too_quiet(days: int, busy_share: float) -> bool:
    """Whether chance cannot explain so many days without an entry, where that share of all days has one."""
    return days > 7 and days * busy_share >= EXPECTED_IN_A_HOLE


def without_strays(days: Ints, entries: Ints) -> slice:
    """The body of a log: its sorted `days`, less the few at either end that lie far from the rest.

    `entries` has the number of rows on each day. One mistyped year would otherwise add years in which nothing
    seems to have failed.
    """
    if len(days) < _DAYS_OF_A_PACE:
        return slice(0, len(days))
    return slice(_count_strays(days, entries), len(days) - _count_strays(-days[::-1], entries[::-1]))


def _count_strays(days: Ints, entries: Ints) -> int:
    """At the start. The cut that is likeliest under a Poisson law, if it leaves a thin enough tail."""
    most = max(1, int(_MOST_STRAY_SHARE * len(days)))
    gaps, cuts = np.diff(days[most:-most]), np.arange(1, most + 1)
    expected = (days[cuts] - days[0]) / gaps.mean()
    log_ratios = np.where(expected > cuts, cuts * np.log(cuts / expected) - cuts + expected, 0)
    strays = int(cuts[log_ratios.argmax()])
    span = days[strays] - days[0]
    # A fleet that grew has few entries at first, so the pace just inside the cut counts if it is slower.
    usual_gap = max(np.diff(days[strays:-most][: 2 * _DAYS_OF_A_PACE]).mean(), gaps.mean())
    is_thin = span / usual_gap >= max(_THINNER * strays, EXPECTED_IN_A_LULL)
    # A seasonal log has long silences every year.
    is_unusual = span > max(strays * gaps.max(), 31)
    are_few = entries[:strays].sum() <= 2 * _MOST_STRAY_SHARE * entries.sum()
    return strays if is_thin and is_unusual and are_few else 0
