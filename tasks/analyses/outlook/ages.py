"""The ages that a type's outlook can rest on, if they tell of all its items."""

from dataclasses import dataclass

import numpy as np

from fleetrel.reliability._arrays import Floats, Mask
from fleetrel.reliability._outlook import HISTORY_YEARS, AgeRecord
from fleetrel.tasks.analyses.items import next_use
from fleetrel.tasks.analyses.ledger import Ledger
from fleetrel.tasks.fleet.stays.model import Stays

# Ages must be known for this share of the fitted items, and of the failures.
_MOST = 0.8


@dataclass(frozen=True)
class Ages:
    """`now` and `counts` are of the items in service. `per_use` turns the type's use into their age."""

    record: AgeRecord
    now: Floats
    counts: Floats
    per_use: float
    is_dated: bool = True


def ages_of(ledger: Ledger, name: str, use: float, days: float, has_interval: bool) -> Ages | None:
    """`use` is the type's in so many `days`, at today's pace. None where the counts tell as much."""
    if stays := ledger.fleet.stays.get(name):
        is_planned = has_interval or ledger.others[ledger.rows[name]].any()
        is_needed = stays.has_lives and (is_planned or not _is_ageless(stays))
        return _of_stays(ledger, name, stays, use / days) if is_needed else None
    return _of_lifetimes(ledger, name, use) if name in ledger.fleet.lifetimes else None


def _is_ageless(stays: Stays) -> bool:
    """A look at the whole lives, which spares most types the work of following each position."""
    is_life = stays.items["is_life"].to_numpy(bool)
    entry, age, count, failed = (
        stays.items[column].to_numpy()[is_life] for column in ("entry", "age", "count", "failed")
    )
    return bool(age.any()) and _undated(entry, age, count, failed).is_ageless


def _undated(entry: Floats, age: Floats, count: Floats, failed: Mask) -> AgeRecord:
    return AgeRecord.of(entry, age, count, np.zeros(age.size, np.intp), failed, np.zeros_like(failed))


def _of_stays(ledger: Ledger, name: str, stays: Stays, use_a_day: float) -> Ages | None:
    end, entry, age, count = (stays.items[column].to_numpy() for column in ("end", "entry", "age", "count"))
    is_fitted = (end == "fitted") & (count > 0)
    pace = stays.items["pace"].to_numpy(float)
    is_known = is_fitted & np.isfinite(age + pace)
    if not count[is_known].sum() > _MOST * count[is_fitted].sum():
        return None
    # Where repaired items come back with their old ages, a removal does not renew the position.
    if stays.age_since != "installation":
        fitted_later = entry[stays.items["since"].to_numpy(float) > stays.windows.opens[0]]
        if (fitted_later > 0).sum() > (1 - _MOST) * fitted_later.size:
            return None
    pieces = stays.by_period()
    start, stop, items = (pieces[column].to_numpy(float) for column in ("age_from", "age_to", "count"))
    stay, period, failed = (pieces[column].to_numpy() for column in ("stay", "period", "failed"))
    recent = HISTORY_YEARS * ledger.panel.calendar.per_year
    first = max(ledger.fleet.period + 1 - recent, period.min())
    counted = np.nansum(ledger.panel.failures[ledger.rows[name], -recent:])
    if items @ (failed & (period >= first)) < _MOST * counted or not items @ (stop - start) > 0:
        return None
    is_last = np.append(stay[1:] != stay[:-1], True)
    scheduled = is_last & np.isin(end, ["scheduled", "unrecorded"])[stay]
    record = AgeRecord.of(start, stop, items, np.maximum(period - first, 0), failed, scheduled)
    # The few items of unknown age are taken to be like the others.
    counts = np.diff(
        np.round(np.append(0, count[is_known]).cumsum() * count[is_fitted].sum() / count[is_known].sum())
    )
    # The ages need not be in the unit of the use: a history has days where its use is in hours.
    per_use = float(counts @ pace[is_known]) / use_a_day
    return Ages(record, age[is_known].astype(float), counts, per_use) if per_use > 0 else None


def _of_lifetimes(ledger: Ledger, name: str, use: float) -> Ages | None:
    lifetimes = ledger.fleet.lifetimes[name]
    items, is_fitted = lifetimes.items, lifetimes.in_service.to_numpy()
    entry, age, upper, count = (
        items[column].to_numpy(float) for column in ("entry", "age", "age_upper", "count")
    )
    each = next_use(lifetimes, use, ledger.settings_of(name))
    age = np.where(np.isfinite(upper), (age + upper) / 2, age)
    if not (each and is_fitted.any() and count @ (age - entry) > 0):
        return None
    record = _undated(entry, age, count, items["failed"].to_numpy(bool))
    return Ages(record, age[is_fitted], count[is_fitted], each * count[is_fitted].sum() / use, is_dated=False)
