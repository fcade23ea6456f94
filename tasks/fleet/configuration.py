"""When each type was fitted, where only the catalogue or the pattern of its failures can tell."""

import numpy as np
import pandas as pd

from fleetrel.tasks.fleet.query import Query

# A type seems not to have been fitted in a time without failures in which this many were to be expected.
_EXPECTED_IF_FITTED = 9


def date_fittings(query: Query, rows: str) -> None:
    """Makes `dated_fittings` of the catalogue's `rows`, and gives `catalogue` each type's first and last day.

    Only where a fleet has several rows do they keep their own quantities, since a later file may correct it.
    A successor's first day also ends the type that it replaces, and the other way round.
    """
    query.table(
        "dated_fittings",
        f"""
        WITH own AS (
            SELECT code, lower(fleet) AS fleet,
                if(count(*) OVER (PARTITION BY code, lower(fleet)) > 1, quantity, NULL) AS quantity,
                fitted_from AS first, fitted_until AS last
            FROM {rows}
            QUALIFY min(variant) OVER (PARTITION BY code) = max(variant) OVER (PARTITION BY code)
        ), ends AS (
            SELECT code, predecessor, min(first) AS opens, max(last) AS closes, count(first) AS firsts,
                count(last) AS lasts
            FROM own JOIN catalogue USING (code) GROUP BY ALL
        )
        SELECT code, fleet, quantity,
            coalesce(first, (SELECT max(closes) + 1 FROM ends old WHERE old.code = ends.predecessor
                AND ends.firsts = 0)) AS first,
            coalesce(last, (SELECT min(opens) - 1 FROM ends new WHERE new.predecessor = ends.code
                AND ends.lasts = 0)) AS last
        FROM own JOIN ends USING (code)
        """
        if query.all("FROM listed WHERE coalesce(fitted_from, fitted_until) IS NOT NULL LIMIT 1")
        else "SELECT code, fleet, quantity, fitted_from AS first, fitted_until AS last FROM listed LIMIT 0",
    )
    query.all(
        """
        DELETE FROM dated_fittings WHERE code NOT IN (
            SELECT code FROM dated_fittings WHERE coalesce(first, last) IS NOT NULL);
        UPDATE catalogue SET fitted_from = first, fitted_until = last FROM (
            SELECT code AS own, if(count(first) = count(*), min(first), NULL) AS first,
                if(count(last) = count(*), max(last), NULL) AS last
            FROM dated_fittings GROUP BY code
        ) WHERE own = code
        """
    )


def note_part_way(query: Query) -> None:
    """Finds the logged types that seem to start or stop, though they are taken to have been there all along.

    The time before a start is taken out of `derived`, and so is that after a type with a successor stops. A
    start in the period under review may well be a fault, so it is tested unless the type replaces another.
    """
    counts = query.frame(
        """
        SELECT code, period, hours, failures FROM derived
        WHERE hours > 0 AND failures IS NOT NULL AND code IN (SELECT code FROM carried)
            AND code IN (SELECT code FROM derived GROUP BY code
                HAVING min(failures) = 0 AND sum(failures) > 1)
            AND code NOT IN (SELECT code FROM dated_fittings UNION SELECT code FROM recorded
                UNION SELECT code FROM followed WHERE is_listed)
        ORDER BY code, period
        """
    )
    if counts.empty:
        return
    code, period = counts["code"], counts["period"]
    failing = period.where(counts["failures"] > 0).groupby(code)
    first, last = failing.transform("min"), failing.transform("max")
    parts = {"before": period < first, "after": period > last, "between": period.between(first, last)}
    sums = pd.DataFrame({name: counts["hours"] * part for name, part in parts.items()}).groupby(code).sum()
    failures = counts["failures"].groupby(code).sum()
    found = pd.DataFrame({"first": failing.min(), "last": failing.max()})
    for name, part in (("starts", "before"), ("stops", "after")):
        # The chance that all its failures would miss that time, if it had one rate throughout.
        found[name] = failures * np.log1p(sums[part] / sums["between"]) >= _EXPECTED_IF_FITTED
    columns = dict.fromkeys(("code", "first", "last"), "INTEGER") | dict.fromkeys(
        ("starts", "stops"), "BOOLEAN"
    )
    query.store("part_way", found[found["starts"] | found["stops"]].reset_index(), columns)
    query.view(
        "changes",
        f"""
        SELECT part_way.*, name, code IN (SELECT predecessor FROM catalogue WHERE predecessor IS NOT NULL)
                AS has_successor,
            first < {query.period} OR code IN (SELECT code FROM catalogue
            WHERE replaces IS NOT NULL) AS is_new
        FROM part_way JOIN names USING (code)
        """,
    )
    query.note_each(
        "configuration", "seems_to_start", "SELECT name, NULL, first, is_new FROM changes WHERE starts"
    )
    query.note_each(
        "configuration", "seems_to_stop", "SELECT name, NULL, last, has_successor FROM changes WHERE stops"
    )
    query.all(
        """
        DELETE FROM derived USING changes WHERE derived.code = changes.code
            AND (starts AND is_new AND period < first OR stops AND has_successor AND period > last);
        INSERT INTO changing SELECT code, stops AND has_successor FROM changes
        WHERE starts AND is_new OR stops AND has_successor
        """
    )
