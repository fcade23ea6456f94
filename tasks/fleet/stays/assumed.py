"""Stays that no row tells of: those that a catalogue implies, and those in untouched positions."""

import numpy as np
import pandas as pd

from fleetrel.tasks.fleet.query import Query
from fleetrel.tasks.fleet.stays.clock import moment
from fleetrel.tasks.fleet.stays.context import Context
from fleetrel.tasks.fleet.stays.model import FITTED, SCHEDULED
from fleetrel.tasks.fleet.stays.sightings import LISTED, UNKNOWN

# An item that went on this soon after its unit came under watch counts as having been there from the start.
_FROM_THE_START_DAYS = 15
# The steps in which a successor is taken to replace a type, while the catalogue has both.
_STEPS_OF_A_CAMPAIGN = 24


def gather_unit_spans(query: Query) -> None:
    """Makes `unit_spans`: when each unit was in each fleet. Without usage, one nameless unit is the fleet."""
    query.table(
        "unit_spans",
        f"""
        SELECT number AS unit, fleet,
            if(row_number() OVER by_time = 1, '-inf', starts) AS since,
            coalesce(lead(starts) OVER by_time, 'inf') AS until
        FROM (
            SELECT subject, fleet, starts FROM (
                SELECT coalesce(subject, ' ' || fleet_key) AS subject, min(fleet_key) AS fleet,
                    {moment("first")} AS starts FROM used GROUP BY 1, first
            ) QUALIFY fleet IS DISTINCT FROM lag(fleet) OVER (PARTITION BY subject ORDER BY starts)
        ) JOIN units USING (subject) WINDOW by_time AS (PARTITION BY subject ORDER BY starts)
        """,
    )


def catalogue_stays(query: Query, carried: str) -> pd.DataFrame:
    """A stay on each unit for each row of the catalogue. `carried` is SQL for code, fleet and quantity."""
    rows = f"""
        SELECT code, own.fleet, coalesce(dated.quantity, own.quantity) AS quantity,
            coalesce({moment("dated.first")}, '-inf') AS starts,
            coalesce({moment("dated.last + 1")}, 'inf') AS ends
        FROM ({carried}) own LEFT JOIN dated_fittings dated USING (code)
        WHERE dated.fleet IS NULL OR own.fleet IN (dated.fleet, '') OR NOT EXISTS (
            FROM dated_fittings other WHERE other.code = own.code AND coalesce(other.fleet = own.fleet, true))
    """
    steps = _STEPS_OF_A_CAMPAIGN
    # While a successor has come and the type has not yet gone, the one is taken to give way evenly.
    shares = f"""
        WITH campaigns AS (
            SELECT new.code AS new, old.code AS old, {moment("new.fitted_from")} AS opens,
                {moment("old.fitted_until + 1")} AS closes
            FROM catalogue new JOIN catalogue old ON old.code = new.predecessor WHERE opens < closes
            QUALIFY count(*) OVER (PARTITION BY old.code) = 1
        )
        SELECT unnest([new, old]) AS code, unnest([date, '-inf']) AS earliest,
            unnest(['inf', date]) AS latest,
            step FROM (SELECT *, opens + (closes - opens) * (step + 0.5) / {steps} AS date
                FROM campaigns, range({steps}) AS steps(step))
    """
    return _assumed(
        query.frame(
            f"""
            SELECT code, unit, greatest(starts, since, earliest) AS since,
                least(ends, until, latest) AS until,
                quantity / if(earliest IS NULL, 1, {steps}) AS count
            FROM ({rows}) JOIN unit_spans USING (fleet) LEFT JOIN (
                SELECT code, max(earliest) AS earliest, min(latest) AS latest FROM ({shares})
                GROUP BY code, step
            ) USING (code)
            WHERE quantity > 0 AND greatest(starts, since, earliest) < least(ends, until, latest)
            ORDER BY code, unit, 3, 4
            """
        )
    )


def _assumed(stays: pd.DataFrame) -> pd.DataFrame:
    stays = stays.astype({"code": int, "unit": int, "since": float, "until": float, "count": float})
    ends = np.where(stays["until"] < np.inf, SCHEDULED, FITTED)
    return stays.assign(position=UNKNOWN, serial=None, mode=None, end=ends, is_assumed=True)


def most_at_once(stays: pd.DataFrame) -> "pd.Series[float]":
    """By family and unit."""
    own = stays[stays["since"] < stays["until"]]
    changes = pd.concat(
        own[["family", "unit"]].assign(time=own[end], change=sign * own["count"])
        for end, sign in (("since", 1), ("until", -1))
    ).sort_values(["family", "unit", "time", "change"], ignore_index=True)
    return changes["change"].cumsum().groupby([changes["family"], changes["unit"]]).max().rename("known")


def untouched_positions(query: Query, stays: pd.DataFrame, context: Context, opens: float) -> pd.DataFrame:
    """On a unit that no list names, an item that was never removed leaves no row.

    Such a unit is taken to have as many as the listed units of its fleet began with, or else as the catalogue
    says, or else as the fullest unit of its fleet. They are of the type with which it began.
    """
    query.table(
        "named_places",
        "SELECT DISTINCT family, number AS unit FROM sightings JOIN units USING (subject) "
        f"WHERE kind = {LISTED}",
    )
    query.view("fleets", "SELECT unit, arg_max(fleet, since) AS fleet FROM unit_spans GROUP BY unit")
    stays = stays.loc[stays["unit"] != UNKNOWN, ["family", "code", "unit", "since", "until", "count"]]
    start = np.maximum(context.joined[stays["unit"]], opens) + _FROM_THE_START_DAYS
    first = stays.loc[(stays["since"] <= start) & (stays["until"] > start), ["family", "code", "unit"]]
    columns = dict.fromkeys(("family", "code", "unit", "items"), "INTEGER")
    query.store("originals", first.value_counts(sort=False).reset_index(), columns)
    listed = pd.MultiIndex.from_frame(query.frame("FROM named_places"))
    unlisted = stays[~pd.MultiIndex.from_frame(stays[["family", "unit"]]).isin(listed)]
    del columns["code"]
    query.store("known_places", most_at_once(unlisted).reset_index(), columns)
    return _assumed(
        query.frame(
            f"""
            WITH began AS (SELECT family, unit, sum(items) AS items, arg_max(code, (items, -code)) AS code
                FROM originals GROUP BY ALL),
            usual_type AS (
                SELECT family, arg_max(code, (coalesce(items, 0), predecessor IS NULL, -code)) AS code
                FROM families JOIN catalogue USING (code)
                LEFT JOIN (SELECT code, sum(items) AS items FROM originals GROUP BY code) USING (code)
                GROUP BY family
            ), usual AS (
                SELECT family, fleet, arg_min(items, source) AS items FROM (
                    SELECT family, fleet, quantile_disc(coalesce(items, 0), 0.5) AS items, 1 AS source
                    FROM named_places JOIN fleets USING (unit) LEFT JOIN began USING (family, unit)
                    GROUP BY ALL
                    UNION ALL SELECT family, fleet, quantity, 2 FROM usual_type JOIN carried USING (code)
                    WHERE code IN (SELECT code FROM stated_quantities) AND (fleet IN (
                        SELECT fleet FROM named_places JOIN fleets USING (unit)) AND family IN (
                        SELECT family FROM named_places)) IS NOT true
                    UNION ALL SELECT family, fleet, max(items), 3 FROM known_places JOIN fleets USING (unit)
                    WHERE NOT (family IN (SELECT family FROM named_places)
                        AND fleet IN (SELECT fleet FROM named_places JOIN fleets USING (unit)))
                    GROUP BY ALL
                ) GROUP BY ALL
            )
            SELECT catalogue.code, family, unit, usual.items - coalesce(known_places.items, 0) AS count,
                coalesce({moment("fitted_from")}, '-inf') AS since,
                coalesce({moment("fitted_until + 1")}, 'inf') AS until
            FROM usual JOIN fleets USING (fleet) ANTI JOIN named_places USING (family, unit)
            JOIN usual_type USING (family) LEFT JOIN known_places USING (family, unit)
            LEFT JOIN began USING (family, unit)
            JOIN catalogue ON catalogue.code = coalesce(began.code, usual_type.code)
            WHERE count > 0 AND unit IN (SELECT number FROM units WHERE label IS NOT NULL) ORDER BY ALL
            """
        )
    )
