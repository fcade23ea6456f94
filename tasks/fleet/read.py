"""Reading the fleet as it stood at the end of one period."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from fleetrel.tasks.common.calendar import HALF_YEARS, Calendar
from fleetrel.tasks.common.notes import DataNote, bounded
from fleetrel.tasks.common.sentences import Sentence
from fleetrel.tasks.common.units import HOURS, AgeSince, Unit
from fleetrel.tasks.fleet.calendar_time import settle_measures
from fleetrel.tasks.fleet.catalogue import name_types, read_catalogue, require_excluded
from fleetrel.tasks.fleet.checks import note_suspicious_counts
from fleetrel.tasks.fleet.events import (
    open_events,
    read_carriers,
    read_dated_failures,
    read_events,
    read_fittings,
    read_record_rows,
    read_unit_counts,
    read_unit_records,
    read_unit_use,
)
from fleetrel.tasks.fleet.gaps import note_skipped_rows, share_arrived
from fleetrel.tasks.fleet.in_service import count_fitted
from fleetrel.tasks.fleet.lifetimes import gather_lives, stored_lifetimes
from fleetrel.tasks.fleet.model import Fleet, InputFile
from fleetrel.tasks.fleet.period import NoRecordsError, start_query
from fleetrel.tasks.fleet.query import Query, gather_inputs
from fleetrel.tasks.fleet.records import sum_records
from fleetrel.tasks.fleet.repairs import LIKELIEST, Assumptions
from fleetrel.tasks.fleet.snapshots import add_snapshots
from fleetrel.tasks.fleet.usage import derive_counts
from fleetrel.tasks.reading.account import Account
from fleetrel.tasks.settings.input import InputSettings
from fleetrel.tasks.settings.model import Settings, TestedCount
from fleetrel.tasks.store.connection import open_store
from fleetrel.tasks.store.load_history import LOADED_AT, stored_note

__all__ = ["NoRecordsError", "read_fleet", "read_fleet_under"]


def read_fleet_under(
    settings: Settings, period: int | None, types: Sequence[str] = (), assuming: Assumptions = LIKELIEST
) -> Fleet:
    fleet = read_fleet(
        settings.db,
        period,
        settings.input,
        types=types,
        calendar=settings.calendar,
        unit=settings.unit,
        tested=settings.tested_count,
        aliases=settings.aliases,
        age_since=settings.age_since,
        assuming=assuming,
    )
    if len(fleet.followed_lives) > (most := settings.life.most_types):
        fleet.notes.append(
            DataNote("ages", Sentence("data.too_many_lives", (len(fleet.followed_lives), most)))
        )
    return fleet


def read_fleet(
    db: Path,
    period: int | None,
    input: InputSettings,
    *,
    types: Sequence[str] = (),
    calendar: Calendar = HALF_YEARS,
    unit: Unit = HOURS,
    tested: TestedCount = "removals",
    aliases: Mapping[str, Sequence[str]] | None = None,
    age_since: AgeSince | None = None,
    assuming: Assumptions = LIKELIEST,
) -> Fleet:
    """With no `period`, the latest period in the data. With no `types`, all of them."""
    with open_store(db) as connection:
        query = start_query(connection, period, calendar, unit, db, assuming)
        inputs = _inputs(query)
        name_types(query, types, input.exclude_types, aliases or {})
        require_excluded(query, input.flags.get("exclude_types", []))
        catalogue = read_catalogue(query)
        query.all("CREATE TEMP TABLE per_calendar (code INTEGER, basis VARCHAR)")
        open_events(query)
        sum_records(query)
        add_snapshots(query)
        gather_lives(query)
        ledger = derive_counts(query, tested, age_since)
        _merge_counts(query)
        per_calendar, shown_unit, measures = settle_measures(query)
        catalogue.loc[list(per_calendar), "rate"] = np.nan
        share = share_arrived(query)
        note_suspicious_counts(query)
        lifetimes = stored_lifetimes(query, ledger)
        tabled = set(lifetimes)
        stays = ledger.settle(query, lifetimes) if ledger else {}
        # Its rows can take a gigabyte.
        del ledger
        catalogue = catalogue.join(count_fitted(query, stays))
        counts = _counts(query)
        _note_loads(query)
        if counts.empty and not lifetimes:
            raise NoRecordsError(
                f"No type under review has hours, failures or lifetimes up to "
                f"{calendar.label(query.period)}. Load records, a failure log, a removal history or "
                "daily snapshots."
            )
        return Fleet(
            period=query.period,
            counts=counts,
            catalogue=catalogue,
            events=read_events(query),
            record_rows=read_record_rows(query),
            dated_failures=read_dated_failures(query),
            unit_use=read_unit_use(query),
            fittings=read_fittings(query),
            carriers=read_carriers(query),
            stays=stays,
            followed_lives=frozenset(lifetimes.keys() - tabled),
            measures=measures,
            unit_counts=read_unit_counts(query),
            unit_records=read_unit_records(query),
            lifetimes=lifetimes,
            share_arrived=share,
            per_calendar=per_calendar,
            calendar_unit=shown_unit if shown_unit != unit else None,
            notes=query.notes,
            repairs=query.repairs,
            inputs=inputs,
            calendar=calendar,
        )


def _inputs(query: Query) -> list[InputFile]:
    gather_inputs(query)
    rows = query.all(
        f"SELECT load_id, name, sha256, kind, rows, {LOADED_AT}, account FROM inputs ORDER BY load_id"
    )
    return [replace(InputFile(*row), account=text and Account.from_json(text)) for *row, text in rows]


def _merge_counts(query: Query) -> None:
    """Records come before what is derived from usage, unless they have a blank and that has none."""
    query.view(
        "both_counts",
        "SELECT code, period, recorded.hours, recorded.failures, rate, derived.hours AS derived_hours, "
        "derived.failures AS logged, recorded.code IS NOT NULL AND (recorded.hours + recorded.failures IS "
        "NOT NULL OR derived.hours + derived.failures IS NULL) AS is_recorded "
        "FROM recorded FULL JOIN derived USING (code, period)",
    )
    query.table(
        "counts",
        "SELECT code, period, if(is_recorded, hours, derived_hours) AS hours, "
        "if(is_recorded, failures, logged) AS failures, rate, is_recorded FROM both_counts",
    )
    query.note_each(
        "log_disagrees",
        "log_disagrees",
        "SELECT name, period, recorded.failures, derived.failures FROM derived JOIN recorded USING (code, "
        "period) JOIN names USING (code) WHERE recorded.failures <> derived.failures "
        "AND (recorded.hours IS NOT NULL OR derived.hours IS NULL)",
    )


def _counts(query: Query) -> pd.DataFrame:
    counts = query.frame(
        "SELECT code, period::BIGINT AS period, hours, failures, rate FROM counts ORDER BY code, period"
    )
    names = query.frame("FROM names ORDER BY code")
    # Each name is then one object, however many rows have it.
    places = np.searchsorted(names["code"].to_numpy(), counts.pop("code").to_numpy())
    counts.insert(0, "type", names["name"].astype("str").iloc[places].reset_index(drop=True))
    return counts


def _note_loads(query: Query) -> None:
    by_kind: dict[str, list[DataNote]] = {}
    for kind, message, sentence in query.all(
        "SELECT load_notes.kind, message, sentence FROM load_notes JOIN inputs USING (load_id) "
        "ORDER BY load_id DESC, place"
    ):
        by_kind.setdefault(kind, []).append(stored_note(kind, message, sentence))
    for notes in by_kind.values():
        query.notes += bounded(notes, len(notes))
    query.note_each(
        "date_order",
        "date_orders_differ",
        """
        SELECT NULL, NULL, min(name) FILTER (day_first), min(name) FILTER (NOT day_first)
        FROM (SELECT *, (reading ->> 'date_order') = 'day-first' AS day_first FROM inputs)
        GROUP BY kind HAVING count(DISTINCT day_first) > 1
        """,
    )
    note_skipped_rows(query)
