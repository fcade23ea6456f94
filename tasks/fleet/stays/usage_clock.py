"""The units' clock, from the stored usage."""

from dataclasses import replace

from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.fleet.exposure import gather_usage
from fleetrel.tasks.fleet.query import Query, gather_inputs
from fleetrel.tasks.fleet.stays.clock import UnitClock, moment


def read_later_clock(query: Query) -> UnitClock | None:
    """With the usage of later periods too, by which the ages that were stated then are traced back."""
    [(last,)] = query.all("SELECT max(last_date) FROM loads_in_force WHERE kind = 'usage'")
    if last is None or last <= query.end:
        return None
    later = replace(query, period=query.calendar.period_of(last), notes=[], repairs=[])
    query.table("inputs_until_now", "FROM inputs")
    gather_inputs(later)
    try:
        gather_usage(later)
        return read_clock(later)
    except InputError:
        # Later usage that is too coarse is the concern of a later review.
        return None
    finally:
        query.table("inputs", "FROM inputs_until_now")


def read_clock(query: Query) -> UnitClock:
    """From `used`. Where cycles are blank beside hours, the unit's usual cycles an hour stand for them."""
    calendar = query.calendar
    opening = f"greatest({calendar.first_day_sql('period')}, date_trunc('month', min(first) OVER ())::DATE)"
    closing = f"least({calendar.last_day_sql('period')}, last_day(max(last) OVER ())) + 1"
    ratios = ", ".join(
        f"hours * sum(cycles) {among} / nullif(sum(hours) FILTER (cycles IS NOT NULL) {among}, 0)"
        for among in ("OVER (PARTITION BY subject)", "OVER (PARTITION BY fleet)")
    )
    return UnitClock.of(
        query.frame(
            f"""
            WITH stretches AS (
                SELECT coalesce(subject, ' ' || fleet_key) AS subject, period, first, last,
                    min(if(subject IS NULL, NULL, label)) AS unit, min(fleet_key) AS fleet,
                    bool_or(is_day) AS is_day, fsum(hours) AS hours, fsum(cycles) AS cycles
                FROM used WHERE label IS NOT NULL GROUP BY 1, period, first, last
            ), bounded AS (
                SELECT subject, unit, fleet, hours, coalesce(cycles, {ratios}) AS cycles,
                    {moment("first")} AS starts, {moment("last + 1")} AS ends,
                    if(is_day AND lag(first) OVER by_day IS NULL, {moment(opening)}, starts) AS known_from,
                    if(is_day, {moment(f"coalesce(lead(first) OVER by_day, {closing})")}, ends) AS known_to
                FROM stretches WINDOW by_day AS (PARTITION BY subject, period ORDER BY first)
            )
            FROM bounded WHERE hours IS NOT NULL ORDER BY subject, starts, ends
            """
        )
    )
