"""What a date stands for in records or usage. A spreadsheet turns "July 2005" into 1 July, for one."""

from collections.abc import Collection, Mapping
from datetime import date, timedelta

from fleetrel.tasks.reading.calendar import DAY, HALF, MONTH, QUARTER


def date_steps(dates: Mapping[int, Collection[date]], shortest_named: int | None) -> dict[int, int]:
    """For each load, the months that each of its dates stands for; 0 if a date is just that day.

    A few scattered dates, as in a file of corrections, are read with those of the other loads. If that
    still leaves only a few, they stand for no more than the shortest period that any load names.
    """
    pooled = {day for own in dates.values() for day in own}
    shared = _regular_step(pooled) or _bounding_step(pooled)
    if len(pooled) < 3 and shortest_named:
        shared = min(shared, shortest_named)
    return {load: _regular_step(own) or shared for load, own in dates.items()}


def _month(day: date) -> int:
    return day.year * 12 + day.month - 1


def _is_month_end(day: date) -> bool:
    return (day + timedelta(days=1)).day == 1


def _regular_step(days: Collection[date]) -> int:
    """The step of three or more dates that are each a month, a quarter or a half-year after the last."""
    months = sorted(map(_month, days))
    if len(days) < 3 or not (len({day.day for day in days}) == 1 or all(map(_is_month_end, days))):
        return DAY
    steps = (
        step for step in (MONTH, QUARTER, HALF) if months == list(range(months[0], months[-1] + 1, step))
    )
    return next(steps, DAY)


def _bounding_step(days: Collection[date]) -> int:
    """The longest period that the dates all begin, or all end."""
    for step in (HALF, QUARTER, MONTH):
        if all(day.day == 1 and _month(day) % step == 0 for day in days):
            return step
        if all(_is_month_end(day) and _month(day) % step == step - 1 for day in days):
            return step
    return DAY
