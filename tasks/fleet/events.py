"""What the analyses get beside the counts: the events one by one, and each unit's use."""

import numpy as np
import pandas as pd

from fleetrel.tasks.fleet.model import UNIT_YEARS
from fleetrel.tasks.fleet.overlaps import FIRST_DAY
from fleetrel.tasks.fleet.query import Query

# A row that stands for more failures than this is a total, whose date says nothing of each.
_MOST_ON_ONE_DATE = 10_000


def open_events(query: Query) -> None:
    """Makes `other_events`, for the failures that snapshots and removal histories give."""
    query.all(
        "CREATE TEMP TABLE other_events (code INTEGER, period INTEGER, date DATE, unit_name VARCHAR, "
        "serial_name VARCHAR, mode VARCHAR, count BIGINT, has_usage BOOLEAN DEFAULT true, "
        "is_counted BOOLEAN DEFAULT true, age DOUBLE, age_cycles DOUBLE, load_id INTEGER, row BIGINT)"
    )


def read_events(query: Query) -> pd.DataFrame:
    """Also makes `events`. Where a log has a type's events of a period, no other source adds to them."""
    query.table(
        "events",
        "FROM judged_log UNION ALL BY NAME FROM other_events ANTI JOIN judged_log USING (code, period)",
    )
    return _frame(
        query,
        """
        SELECT names.name AS type, period::BIGINT AS period, date,
            coalesce(label, min(unit_name) OVER (PARTITION BY lower(unit_name))) AS unit,
            min(serial_name) OVER (PARTITION BY lower(serial_name)) AS serial, slot AS position,
            id_name AS id, description,
            min(mode) OVER (PARTITION BY lower(mode)) AS mode, count, removal = 'scheduled' AS scheduled,
            finding, has_usage, is_counted, if(measure = 'cycles', age_cycles, age) AS age, cost, delay,
                files.name AS file, row
        FROM events JOIN names USING (code) LEFT JOIN unit_names ON subject = lower(unit_name)
        LEFT JOIN files USING (load_id) JOIN (SELECT code, measure FROM catalogue) USING (code)
        ORDER BY code, date, events.rowid
        """,
    ).astype({"scheduled": "boolean", "row": "Int64"})


def read_record_rows(query: Query) -> pd.DataFrame:
    """Names are categories here, since there may be millions of rows that nobody asks for."""
    rows = query.frame(
        f"""
        SELECT code, period::BIGINT AS period, {FIRST_DAY} AS date, label AS unit, own.failures AS count,
            is_recorded AND (own.hours IS NOT NULL OR rows_left_out IS NULL) AS is_counted, load_id, row
        FROM counted_records own JOIN counts USING (code, period)
        JOIN (SELECT code, period, rows_left_out FROM recorded) USING (code, period) WHERE own.failures > 0
        """
    )
    for column, key, table in (("type", "code", "names"), ("file", "load_id", "files")):
        names = query.frame(f"SELECT {key}, name FROM {table}").set_index(key)["name"].astype("category")
        rows[column] = names.reindex(rows.pop(key).to_numpy()).array
    return rows


def read_unit_use(query: Query) -> pd.DataFrame:
    return _frame(
        query,
        """
        SELECT fleet, label AS unit, period::BIGINT AS period, hours, cycles, first AS start, last AS "end",
            reading, fleet_name
        FROM unit_use JOIN unit_names USING (subject) ORDER BY fleet, subject, period
        """,
    )


def read_fittings(query: Query) -> pd.DataFrame:
    return _frame(
        query,
        "SELECT name AS type, fleet, quantity::DOUBLE AS quantity FROM carried JOIN names USING (code) "
        "WHERE code NOT IN (SELECT code FROM per_calendar UNION SELECT code FROM changing "
        "ANTI JOIN (FROM by_stays WHERE is_steady) USING (code)) ORDER BY code, fleet",
    )


def read_carriers(query: Query) -> pd.DataFrame:
    return _frame(
        query,
        "SELECT name AS type, fleet FROM carried JOIN names USING (code) "
        "WHERE code NOT IN (SELECT code FROM per_calendar) ORDER BY code, fleet",
    )


def read_unit_counts(query: Query) -> pd.DataFrame:
    return _frame(
        query,
        """
        SELECT name AS type, coalesce(min(label), min(unit)) AS unit, fsum(hours) AS hours,
            sum(failures)::DOUBLE AS failures
        FROM unit_counts JOIN names USING (code) LEFT JOIN unit_names ON subject = lower(unit)
        GROUP BY name, lower(unit) ORDER BY ALL
        """,
    )


def read_unit_records(query: Query) -> pd.DataFrame:
    return _frame(
        query,
        f"""
        SELECT min(type) AS type, min(min(label)) OVER (PARTITION BY part) AS unit, period::BIGINT AS period,
            fsum(hours) AS hours, sum(failures)::DOUBLE AS failures
        FROM counted_records WHERE part IS NOT NULL AND hours + failures IS NOT NULL
            AND period > {query.period - UNIT_YEARS * query.calendar.per_year}
        GROUP BY code, part, period ORDER BY ALL
        """,
    )


def _frame(query: Query, sql: str) -> pd.DataFrame:
    """A column of text is `str` even if it is all missing."""
    texts = [name for name, sql_type, *_ in query.all(f"DESCRIBE {sql}") if sql_type == "VARCHAR"]
    return query.frame(sql).astype(dict.fromkeys(texts, "str"))


def read_dated_failures(query: Query) -> pd.DataFrame:
    """A failure is placed at the middle of its day. Without usage, hours are taken to accrue evenly."""
    query.table(
        "dated",
        "SELECT row_number() OVER (ORDER BY code, date) - 1 AS place, code, period, date, count FROM events "
        f"WHERE is_counted AND count <= {_MOST_ON_ONE_DATE}",
    )
    failures = _frame(
        query,
        f"""
        SELECT name AS type, period::BIGINT AS period, date, count,
            ((date - {query.calendar.first_day_sql("period")} + 0.5)
                / {query.calendar.days_sql("period")})::DOUBLE AS share
        FROM dated JOIN names USING (code) ORDER BY place
        """,
    )
    on_fleets = query.frame(
        "SELECT place, fleet, period, date, quantity FROM dated JOIN carried USING (code)"
    )
    used, whole = np.zeros((2, len(failures)))
    by_fleet = dict(list(query.frame("FROM stretches").groupby(["fleet", "period"])))
    for key, own in on_fleets.groupby(["fleet", "period"]):
        if (hours := by_fleet.get(key)) is not None:
            days, places = np.unique(own["date"].to_numpy(), return_inverse=True)
            first, last = hours["first"].to_numpy(), hours["last"].to_numpy()
            day = np.timedelta64(1, "D")
            passed = ((days[:, None] - first) / day + 0.5) / ((last - first) / day + 1)
            quantity = own["quantity"].to_numpy(float)
            np.add.at(used, own["place"], quantity * (passed.clip(0, 1) @ hours["hours"].to_numpy())[places])
            np.add.at(whole, own["place"], quantity * hours["hours"].sum())
    failures["share"] = np.divide(
        used, whole, out=failures["share"].to_numpy(copy=True), where=whole > 0
    ).clip(0, 1)
    return failures.loc[failures.index.repeat(failures.pop("count"))].reset_index(drop=True)
