"""The stays of the types that a failure log counts, and their exposure."""

import numpy as np
import pandas as pd

from fleetrel.tasks.fleet.calendar_time import admit_calendar_time
from fleetrel.tasks.fleet.query import Query
from fleetrel.tasks.fleet.stays.assumed import catalogue_stays, untouched_positions
from fleetrel.tasks.fleet.stays.clock import CYCLES, HOURS, Windows, moment
from fleetrel.tasks.fleet.stays.context import Context, store_hours, store_unit_use
from fleetrel.tasks.fleet.stays.ledger import Ledger, Watch
from fleetrel.tasks.fleet.stays.notes import note_rows, note_types
from fleetrel.tasks.fleet.stays.reconcile import NEARLY_ALL, Reconciled, reconcile
from fleetrel.tasks.fleet.stays.sightings import LISTED, OFF, ON, UNKNOWN, read_sightings

# A type's use on a unit is steady if it is this near to a whole multiple of the unit's own.
_STEADY = 0.02
_EXPOSING = ["code", "unit", "since", "until", "count"]


def follow_items(query: Query, ledger: Ledger) -> None:
    """Reconciles the sightings. Makes `followed`: code, is_listed, is_told, is_placed, is_on_usage."""
    if not query.all("FROM sightings LIMIT 1"):
        return
    context = ledger.context
    found = reconcile(read_sightings(query), context)
    seen = found.sightings
    for rule, sightings in found.findings.items():
        note_rows(query, rule, sightings, found)
    stays, family = found.stays, found.stays["family"]
    is_placed = (stays["unit"] != UNKNOWN).groupby(family).mean() >= NEARLY_ALL
    facts = pd.DataFrame(
        {
            "is_listed": (seen["kind"] == LISTED).groupby(seen["family"]).any(),
            "is_told": seen["kind"].isin((LISTED, ON)).groupby(seen["family"]).any(),
            "is_placed": is_placed,
            "is_on_usage": pd.Series(context.numbers[stays["unit"]] >= 0).groupby(family).any() & is_placed,
        }
    ).dropna()
    query.store(
        "family_facts", facts.reset_index(), {"family": "INTEGER"} | dict.fromkeys(facts.columns, "BOOLEAN")
    )
    query.all(
        "INSERT INTO followed BY NAME SELECT * EXCLUDE (family) FROM families "
        "JOIN family_facts USING (family)"
    )
    [(opens,)] = query.all(f"SELECT {moment('min(day)')} FROM covered_days")
    opens = seen["time"].min() if opens is None else opens
    untouched = untouched_positions(query, stays, context, opens)
    query.all("DROP TABLE sightings; DROP TABLE removed")
    untouched = untouched[untouched["family"].isin(is_placed.index[is_placed])]
    unknown = {"trail": UNKNOWN, "item": UNKNOWN, "is_dated": False, "is_halfway": False, "is_guess": False}
    stays = pd.concat([stays, untouched.assign(**unknown)], ignore_index=True) if len(untouched) else stays
    ledger.found = Reconciled(seen, stays, found.paces, {})


def expose_logged_types(query: Query, ledger: Ledger, *, is_timed: bool) -> None:
    """Fills `by_stays`, `stay_hours` and `unwatched`, and makes `carried` agree with the stays.

    Stays give a type's exposure if rows tell what went on or is on. Otherwise the catalogue does, and
    it needs stays of its own where its rows have dates, or the type has its own measure.
    """
    context, found = ledger.context, ledger.found
    told = "SELECT code FROM followed ANTI JOIN in_histories USING (code) WHERE is_told"
    if is_timed:
        counted = f"{told} AND (is_listed OR is_placed) AND code NOT IN (SELECT code FROM recorded)"
        query.all(f"DELETE FROM per_calendar WHERE code IN ({counted})")
        told, context = admit_calendar_time(query, counted, "items"), context.in_calendar_time
    else:
        told += " AND is_on_usage"
    query.all(f"INSERT INTO by_stays SELECT code, 'rows', false FROM ({told})")
    query.all(
        "INSERT INTO by_stays SELECT DISTINCT code, 'catalogue', false FROM carried "
        "JOIN catalogue USING (code) "
        "ANTI JOIN by_stays USING (code) WHERE use_measure <> 'hours' "
        "OR code IN (SELECT code FROM dated_fittings)"
    )
    query.all(
        "INSERT INTO changing SELECT code, false FROM by_stays; INSERT INTO complete_stays SELECT code FROM "
        "followed WHERE is_listed UNION SELECT code FROM by_stays ANTI JOIN per_calendar USING (code)"
    )
    of_catalogue = "FROM carried SEMI JOIN (FROM by_stays WHERE source = 'catalogue') USING (code)"
    assumed = catalogue_stays(query, of_catalogue)
    windows, exposed = _windows(query, covered=True), assumed
    if found:
        logged = found.stays[~found.stays["code"].isin(query.frame("FROM in_histories")["code"])]
        is_exposed = logged["code"].isin(query.frame("FROM by_stays WHERE source = 'rows'")["code"])
        ledger.watches.append(Watch(logged, windows, context, found))
        exposed = logged.loc[is_exposed, [*_EXPOSING, "trail", "is_halfway"]]
        _note_unknown_use(query, found, exposed, context)
        exposed = pd.concat([exposed[_EXPOSING], assumed[_EXPOSING]], ignore_index=True)
        assumed = assumed[~assumed["code"].isin(logged["code"])]
    ledger.watches.append(Watch(assumed, windows, context))
    every = _windows(query, covered=False)
    store_hours(query, "stay_hours", context.hours_of(exposed, every))
    lacks_cycles = (
        (context.numbers[exposed["unit"]] >= 0)
        & (context.measures[exposed["code"]] == CYCLES)
        & np.isnan(context.clock.paces[CYCLES, context.numbers[exposed["unit"]]])
    )
    note_types(query, "missing_value", "no_cycles", exposed["code"][lacks_cycles].unique())
    query.store(
        "unmeasured", exposed.loc[lacks_cycles, ["code", "unit"]], {"code": "INTEGER", "number": "INTEGER"}
    )
    query.all(
        "INSERT INTO unwatched SELECT load_id, row FROM log JOIN units ON subject = unit "
        "SEMI JOIN unmeasured USING (code, number)"
    )
    _note_catalogue(query)
    if len(every.periods):
        _refit(query, exposed, context, every, is_timed=is_timed)
    query.all(
        """
        INSERT INTO unwatched SELECT load_id, row FROM log SEMI JOIN by_stays
            ON by_stays.code = log.code AND source = 'catalogue'
        WHERE code IN (SELECT code FROM dated_fittings) AND NOT EXISTS (
            FROM dated_fittings own WHERE own.code = log.code AND (date BETWEEN first AND last) IS NOT false)
        """
    )


def _note_catalogue(query: Query) -> None:
    query.note_each(
        "assumed",
        "campaign",
        """
        SELECT new.type, NULL, old.type, new.fitted_from, old.fitted_until
        FROM catalogue new JOIN catalogue old ON old.code = new.predecessor SEMI JOIN names
            ON names.code = new.code
        WHERE new.fitted_from <= old.fitted_until
            AND new.code IN (SELECT code FROM by_stays WHERE source = 'catalogue')
        """,
    )
    query.note_each(
        "assumed",
        "cycles_estimated",
        """
        SELECT NULL, NULL, count(*) AS rows FROM used WHERE hours > 0 AND cycles IS NULL
            AND fleet_key IN (SELECT fleet_key FROM used WHERE cycles IS NOT NULL)
            AND EXISTS (FROM catalogue SEMI JOIN names USING (code) WHERE use_measure = 'cycles')
        HAVING rows > 0
        """,
    )


def _windows(query: Query, *, covered: bool) -> Windows:
    """The days that the logs cover. A period that they lack altogether has all its hours, but no count."""
    calendar = query.calendar
    others = f"""
        UNION ALL SELECT DISTINCT period, {calendar.first_day_sql("period")},
            {calendar.last_day_sql("period")}
        FROM exposure ANTI JOIN covered_periods USING (period)"""
    rows = query.frame(
        f"""
        SELECT period, {moment("first")} AS opens, {moment("last + 1")} AS closes FROM (
            SELECT period, min(day) AS first, max(day) AS last FROM (
                SELECT day, {calendar.period_sql("day")} AS period,
                    day - (row_number() OVER (ORDER BY day))::INTEGER AS run
                FROM covered_days WHERE day <= greatest(current_date,
                    {calendar.first_day_sql(str(query.period))})
                    OR EXISTS (FROM inputs WHERE kind = 'usage')
            ) GROUP BY period, run {"" if covered else others}
        ) ORDER BY opens
        """
    )
    return Windows(
        rows["period"].to_numpy(int), rows["opens"].to_numpy(float), rows["closes"].to_numpy(float)
    )


def _note_unknown_use(query: Query, found: Reconciled, stays: pd.DataFrame, context: Context) -> None:
    """A failure on a unit whose use is not known on that day is left out, as that use is."""
    seen = found.sightings
    off = seen[(seen["kind"] == OFF) & (seen["unit"] != UNKNOWN) & seen["code"].isin(stays["code"])]
    is_known = context.clock.knows(context.numbers[off["unit"]], off["time"].to_numpy())
    query.store(
        "unknown_use", off.loc[~is_known, ["load_id", "row"]], {"load_id": "INTEGER", "row": "BIGINT"}
    )
    query.all("INSERT INTO unwatched FROM unknown_use")
    units = stays["unit"][(stays["unit"] != UNKNOWN) & (context.numbers[stays["unit"]] < 0)].unique()
    if len(units):
        query.note("unknown_unit", "units_without_usage", sorted(context.units.iloc[units]))
    untouched = stays[(stays["trail"] == UNKNOWN) & ~stays["is_halfway"] & (stays["since"] < context.end)]
    note_types(
        query, "assumed", "untouched_positions", untouched["code"].unique(), int(untouched["count"].sum())
    )


def _refit(query: Query, stays: pd.DataFrame, context: Context, windows: Windows, *, is_timed: bool) -> None:
    """Gives `carried` each type's average quantity, and `stay_units` its use unit by unit if that varied."""
    opens, closes = windows.opens[0], windows.closes[-1]
    by_unit = context.use_by_unit(stays, opens, closes)
    units = np.arange(len(context.units))
    whole = context.clock.use_between(HOURS, context.numbers[units], opens, closes)
    query.store(
        "unit_totals", pd.DataFrame({"unit": units, "total": whole}), {"unit": "INTEGER", "total": "DOUBLE"}
    )
    store_unit_use(query, "stay_totals", by_unit)
    query.table(
        "quantities",
        f"""
        SELECT code, fleet, sum(use) / min(fleet_total) AS quantity, count(*) = min(units)
            AND max(abs(use / total / round(greatest(use / total, 1)) - 1)) < {_STEADY}
            AND min(round(use / total)) = max(round(use / total)) AS is_steady
        FROM stay_totals JOIN (
            SELECT *, sum(total) OVER same AS fleet_total, count(*) OVER same AS units
            FROM unit_totals JOIN (SELECT DISTINCT unit, fleet FROM unit_spans) USING (unit) WHERE total > 0
            WINDOW same AS (PARTITION BY fleet)
        ) USING (unit) GROUP BY code, fleet
        """,
    )
    query.all(
        "UPDATE by_stays SET is_steady = code IN (SELECT code FROM quantities JOIN catalogue USING (code) "
        "WHERE use_measure = 'hours' GROUP BY code HAVING bool_and(is_steady))"
    )
    query.all("DELETE FROM carried WHERE code IN (SELECT code FROM by_stays)")
    query.all(
        "INSERT INTO carried SELECT code, '', 1 FROM by_stays"
        if is_timed
        else "INSERT INTO carried SELECT code, fleet, if(is_steady, round(quantity), quantity) "
        "FROM quantities"
    )
    now = windows.periods == query.period
    if now.any():
        changing = stays[~stays["code"].isin(query.frame("FROM by_stays WHERE is_steady")["code"])]
        by_unit = context.use_by_unit(changing, windows.opens[now][0], windows.closes[now][-1])
        store_unit_use(query, "stay_units", by_unit)
