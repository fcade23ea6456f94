"""The law of the next period's failures, around a steady rate."""

import numpy as np

from fleetrel.reliability._arrays import Floats, Mask
from fleetrel.reliability._counts.baseline import Baseline, last_usable
from fleetrel.reliability._counts.law import CompoundLaw, at_least, at_most

# A given rate gives way to the type's own when its record is this unlikely under it, in either direction.
_CONTRADICTED_AT = 0.025


def bears_out(hours: Floats, failures: Floats, given_rates: Floats, history: int) -> Mask:
    """Whether each type has a given rate that its record, [types, periods], does not contradict."""
    used = last_usable(hours, failures, history)
    seen, use = (np.where(used, table, 0).cumsum(axis=1)[:, -1] for table in (failures, hours))
    due = np.nan_to_num(given_rates) * use
    return (given_rates > 0) & (np.minimum(at_least(seen, due, 0), at_most(seen, due, 0)) > _CONTRADICTED_AT)


def steady_forecast(
    own: Baseline, use: Floats, latest: Floats, given_rates: Floats, has_risen: Mask
) -> tuple[CompoundLaw, Mask]:
    """For the last period's `use`, at the given rate or, where that is NaN, at the type's `own`.

    Stock planned on the old rate would run out, so a risen rate is taken to last: the mask says where.
    `latest` is the last period's count.
    """
    is_given = np.isfinite(given_rates)
    lasts = has_risen & (latest > own.rate * use)
    expected = np.select([lasts, is_given], [latest, given_rates * use], own.rate * use)
    risen_sigma = np.sqrt(1 / np.maximum(latest, 1) + 2 * own.spread**2)
    return CompoundLaw(expected, expected * np.where(lasts, risen_sigma, own.relative_sigma(is_given))), lasts
