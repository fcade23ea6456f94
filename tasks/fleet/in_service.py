"""How many items of each type are fitted at the end of the period, and which types are retired."""

import pandas as pd

from fleetrel.tasks.fleet.query import Query
from fleetrel.tasks.fleet.stays.model import Stays


def count_fitted(query: Query, stays: dict[str, Stays]) -> pd.DataFrame:
    """`fitted` and `is_retired` by type. Stays tell, or else the last snapshot, or else the catalogue."""
    counted = {name: own.items["count"][own.items["end"] == "fitted"].sum() for name, own in stays.items()}
    query.store("stay_counts", pd.DataFrame(counted.items()), {"name": "VARCHAR", "items": "DOUBLE"})
    query.table(
        "in_service",
        f"""
        WITH on_units AS (
            SELECT fleet, count(*) AS units FROM unit_use WHERE period = {query.period}
                AND subject IS NOT NULL
            GROUP BY fleet
        ), counted AS (
            SELECT code, items, 1 AS source FROM stay_counts JOIN names USING (name)
            WHERE code IN (SELECT code FROM complete_stays)
            UNION ALL SELECT code, 0, 1 FROM names WHERE code IN (SELECT code FROM changing WHERE is_gone
                UNION SELECT code FROM complete_stays) AND name NOT IN (SELECT name FROM stay_counts)
            UNION ALL SELECT code, items, 2 FROM last_snapshots
            UNION ALL SELECT code, 0, 3 FROM catalogue WHERE fitted_until <= DATE '{query.end}'
            UNION ALL SELECT code, sum(quantity * units), 4 FROM carried JOIN on_units USING (fleet)
            GROUP BY code
        )
        SELECT code, arg_min(items, source)::DOUBLE AS fitted, fitted = 0
            AND code IN (SELECT code FROM counts WHERE hours > 0) AS is_retired
        FROM counted GROUP BY code
        """,
    )
    query.all(
        f"""
        DELETE FROM counts WHERE period = {query.period} AND hours IS NULL AND coalesce(failures, 0) = 0
            AND code IN (SELECT code FROM in_service WHERE is_retired);
        INSERT INTO counts BY NAME SELECT code, {query.period} AS period, 0 AS hours, 0 AS failures,
            false AS is_recorded
        FROM in_service SEMI JOIN names USING (code)
        WHERE is_retired AND code NOT IN (SELECT code FROM counts WHERE period = {query.period})
        """
    )
    return query.frame(
        "SELECT name, fitted, coalesce(is_retired, false) AS is_retired FROM names "
        "LEFT JOIN in_service USING (code)"
    ).set_index("name")
