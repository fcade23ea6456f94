"""Ages in the use of each item's own unit, for the lifetimes that have dates but no age."""

import pandas as pd

from fleetrel.tasks.common.units import names_unit
from fleetrel.tasks.fleet.query import Query
from fleetrel.tasks.fleet.stays.clock import DAYS, moment
from fleetrel.tasks.fleet.stays.context import Context


def work_out_ages(query: Query, context: Context) -> None:
    """Fills them into `kept_lives`, as they stood at the end of the period.

    For a time that the usage lacks, a unit is taken to have been used as it is on average.
    """
    clock, end = context.clock, f"least(as_of, DATE '{query.end}')"
    stated = query.all(
        "SELECT DISTINCT code, age_unit, nullif(use_measure, 'hours') FROM kept_lives "
        "JOIN catalogue USING (code) "
        "WHERE age_unit IS NOT NULL"
    )
    in_other_units = [code for code, unit, own in stated if not names_unit(own or query.unit.label, unit)]
    # Beside dates alone, an entry age is in days.
    spans = f"""
        SELECT number_of_row, code, lower(unit) AS subject,
            {moment("installed")} + coalesce(installed_at, 0) AS since,
            if(removed <= {end}, {moment("removed")} + coalesce(removed_at, 0),
                {moment(f"{end} + 1")}) AS until
        FROM kept_lives WHERE age IS NULL AND age_upper IS NULL AND installed <= {end} AND status < 2
            AND code IN (SELECT code FROM kept_lives WHERE lower(unit) IN (SELECT subject FROM unit_use))
            AND code NOT IN (SELECT code FROM kept_lives WHERE by_dates AND (entry > 0 OR status = 2))
            AND code NOT IN CAST({in_other_units} AS INTEGER[])
    """
    rows = query.frame(spans)
    if rows.empty:
        return
    since, until = rows["since"].to_numpy(float), rows["until"].to_numpy(float)
    measure, unit = context.measures[rows["code"]], clock.number(rows["subject"].astype("str"))
    pace = pd.Series(clock.paces[measure, unit]).groupby(rows["code"]).transform("mean").to_numpy()
    worked = rows[["number_of_row", "code"]].assign(
        days=until - since,
        unknown_days=(until - since - clock.use_between(DAYS, unit, since, until)).clip(min=0),
        use=clock.between(measure, unit, since, until, pace),
    )
    columns = {"number_of_row": "BIGINT", "code": "INTEGER"} | dict.fromkeys(worked.columns[2:], "DOUBLE")
    query.store("worked_ages", worked.dropna(), columns)
    query.all(
        f"""
        UPDATE kept_lives SET age = entry + greatest(use, 0), by_dates = false, known_until = {end},
            as_of = NULL, status = if(removed > {end}, 0, status),
            removed = if(removed > {end}, NULL, removed)
        FROM worked_ages WHERE worked_ages.number_of_row = kept_lives.number_of_row
        """
    )
    query.note_each(
        "ages_from_usage",
        "ages_from_usage",
        "SELECT name, NULL, count(*), coalesce(sum(unknown_days) / nullif(sum(days), 0), 0) FROM worked_ages "
        "JOIN names USING (code) GROUP BY name",
    )
