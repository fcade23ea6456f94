"""Every row that tells of an item on a unit, as one list: it went on, it came off, or it was listed."""

import numpy as np
import pandas as pd

from fleetrel.tasks.common import kinds
from fleetrel.tasks.common.database import literals
from fleetrel.tasks.fleet.query import Query
from fleetrel.tasks.fleet.stays.clock import moment

# In their order within a day. A list shows the end of its day, which is the start of the next.
# A removal that names nothing as going on is followed by a `REFILL`, or by a `VACANCY` if other rows do name.
LISTED, OFF, ON, REFILL, VACANCY = range(5)
UNKNOWN = -1

# A row that stands for more removals than this is a total, and says nothing of single items.
_MOST_IN_A_ROW = 200
_NO_SERIAL = r"n/?a|nsn|nil|none|null|tbd|unk(nown)?|no serial|[-0?x.*]+"
# Two types share their positions if one went on for the other on this share of the units that got it.
_SHARE_OF_A_SWITCH = 0.2
_AGES = ", ".join(kinds.AGES)
_FOLLOWS = f"list_has_any(columns, {literals([*kinds.TRACKING, *kinds.AGES])})"


def follows_items(query: Query) -> bool:
    return bool(query.all(f"FROM loads_in_force WHERE kind = 'fitted' OR kind = 'failures' AND {_FOLLOWS}"))


def gather_sightings(query: Query) -> None:
    """Makes `sightings` and `families`. A family is the types that take one another's positions."""
    _gather_lists(query)
    query.table(
        "installed",
        """
        SELECT code, installations.* FROM installations JOIN loads_in_force USING (load_id)
        JOIN all_spellings ON spelling = type
        QUALIFY position = max(position) OVER (PARTITION BY code, date, lower(unit), lower(serial))
        """,
    )
    query.view(
        "exchanges",
        "SELECT whole_log.*, coalesce(went_on.code, whole_log.code) AS code_on, "
        "coalesce(type_on, serial_on) IS NOT NULL AS names_next FROM whole_log "
        "LEFT JOIN all_spellings went_on ON spelling = type_on",
    )
    _find_families(query)
    query.table(
        "removed",
        f"""
        SELECT code, code_on, unit_name AS unit, slot, serial_name AS serial, serial_on, names_next, date,
            NULL::DATE AS installed, is_tested AS failed, removal IS DISTINCT
            FROM 'scheduled' AS is_unplanned,
            mode, {_AGES}, load_id, row, count
        FROM exchanges SEMI JOIN families USING (code) WHERE count BETWEEN 1 AND {_MOST_IN_A_ROW}
        UNION ALL BY NAME
        SELECT code, code AS code_on, unit, serial, false AS names_next, removed AS date, installed,
            status > 0 AS failed, status > 0 AS is_unplanned, mode, load_id, row, count,
            if(age_unit = 'cycles', NULL, age) AS age, if(age_unit = 'cycles', age, NULL) AS age_cycles
        FROM kept_lives SEMI JOIN families USING (code) ANTI JOIN whole_log USING (code)
        WHERE removed IS NOT NULL AND status IS NOT NULL AND count BETWEEN 1 AND {_MOST_IN_A_ROW}
        """,
    )
    query.table(
        "sightings",
        f"""
        WITH each_removed AS (
            SELECT * REPLACE (if(count = 1, serial, NULL) AS serial, if(count = 1, slot, NULL) AS slot,
                if(count = 1, serial_on, NULL) AS serial_on), unnest(range(count)) FROM removed
        ), naming AS (
            SELECT DISTINCT family FROM families
            WHERE code IN (SELECT code FROM installed UNION SELECT code FROM removed WHERE names_next)
        ), seen AS (
            SELECT {OFF} AS kind, code, unit, slot, serial, date, installed, failed, mode, {_AGES},
                load_id, row
            FROM each_removed
            UNION ALL BY NAME
            SELECT CASE WHEN names_next THEN {ON} WHEN installed IS NOT NULL OR family IN (FROM naming)
                THEN {VACANCY} ELSE {REFILL} END AS kind, code_on AS code, unit, slot, serial_on AS serial,
                    date, is_unplanned AS failed,
                load_id, row
            FROM each_removed JOIN families USING (code) WHERE names_next OR unit IS NOT NULL
            UNION ALL BY NAME
            SELECT {ON} AS kind, code, unit, slot, serial, date, load_id, row FROM installed own
            WHERE NOT EXISTS (FROM removed WHERE code_on = own.code AND removed.date = own.date
                AND lower(serial_on) = lower(own.serial))
            UNION ALL BY NAME
            SELECT {LISTED} AS kind, code, unit, slot, serial, day + 1 AS date, installed, {_AGES},
                load_id, row
            FROM listed_items
        )
        SELECT * REPLACE (if(regexp_full_match(lower(serial), '{_NO_SERIAL}'), NULL, serial) AS serial),
            lower(unit) AS subject, nullif(regexp_replace(lower(slot), '^(#|0)+(.)', '\\2'),
                'n/a') AS slot_key
        FROM seen JOIN families USING (code)
        """,
    )


def _gather_lists(query: Query) -> None:
    """Makes `all_listed`. A list without a day is taken to be as late as any row of the log or of itself."""
    query.table(
        "list_days",
        f"""
        SELECT load_id, as_of, greatest(max(installed), coalesce(as_of,
            (SELECT max(last_date) FROM loads_in_force WHERE kind IN ('failures', 'lifetimes')),
            (SELECT max(date) FROM installations SEMI JOIN loads_in_force USING (load_id)),
            DATE '{query.end}'
        )) AS day
        FROM fitted SEMI JOIN loads_in_force USING (load_id) GROUP BY load_id, as_of
        """,
    )
    query.note_each(
        "assumed",
        "list_day",
        "SELECT NULL, NULL, name, day, as_of FROM list_days JOIN files USING (load_id) "
        "WHERE as_of IS DISTINCT FROM day",
    )
    query.view(
        "all_listed",
        """
        SELECT code, day, position, fitted.* FROM fitted JOIN all_spellings ON spelling = type
        JOIN (SELECT load_id, position FROM loads_in_force) USING (load_id)
        JOIN list_days ON list_days.load_id = fitted.load_id AND list_days.as_of IS NOT DISTINCT
        FROM fitted.as_of
        """,
    )


def _find_families(query: Query) -> None:
    """Makes `families` (code, family) of the types that are followed, and `listed_items`."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    links = query.frame(
        f"""
        SELECT code, predecessor FROM catalogue WHERE predecessor IS NOT NULL
        UNION SELECT code_on, code FROM exchanges
        JOIN (SELECT code_on, count(DISTINCT unit) AS units FROM exchanges GROUP BY ALL) USING (code_on)
        WHERE code <> code_on GROUP BY ALL HAVING count(DISTINCT unit) >= {_SHARE_OF_A_SWITCH} * min(units)
        """
    ).to_numpy(int)
    [(types,)] = query.all("SELECT coalesce(max(code), 0) + 1 FROM all_spellings")
    _, family = connected_components(coo_array((np.ones(len(links)), links.T), (types, types)))
    columns = {"code": "INTEGER", "family": "INTEGER"}
    query.store("all_families", pd.DataFrame({"code": np.arange(types), "family": family}), columns)
    query.table(
        "families",
        f"""
        FROM all_families WHERE family IN (SELECT family FROM all_families SEMI JOIN names USING (code))
        AND family IN (SELECT family FROM all_families WHERE code IN (
            SELECT code FROM all_listed UNION SELECT code FROM installed
            UNION SELECT unnest([code, code_on]) FROM exchanges
            WHERE load_id IN (SELECT load_id FROM loads WHERE {_FOLLOWS})))
        """,
    )
    _settle_lists(query)


def _settle_lists(query: Query) -> None:
    """Of two lists of one day, the later file holds for each family on each unit that it names."""
    query.view("listed_items", "FROM all_listed JOIN families USING (code)")
    if not query.all("SELECT day FROM list_days GROUP BY day HAVING count(*) > 1 LIMIT 1"):
        return
    query.table(
        "rival_items",
        "SELECT *, position = max(position) OVER (PARTITION BY day, family, lower(unit)) AS holds "
        "FROM listed_items",
    )
    query.view("listed_items", "FROM rival_items WHERE holds")
    item = "(day, code, lower(unit), lower(serial))"
    query.note_each(
        "reconciled",
        "lists_differ",
        f"""
        SELECT NULL, NULL, name, count(*), list_sort(list(row))[:5] FROM rival_items
        JOIN files USING (load_id)
        WHERE NOT holds AND hash({item}) NOT IN (SELECT hash({item}) FROM listed_items) GROUP BY name
        """,
    )


def read_sightings(query: Query) -> pd.DataFrame:
    """Units and positions are numbers, by the tables `units` and `slots`, and `item` numbers a serial."""
    query.table(
        "slots",
        "SELECT slot_key, min(slot) AS label, row_number() OVER (ORDER BY slot_key) - 1 AS number "
        "FROM sightings WHERE slot_key IS NOT NULL GROUP BY slot_key",
    )
    [has_ages] = query.all(f"SELECT count(COLUMNS({literals(kinds.AGES)})) > 0 FROM sightings")
    ages = "".join(f", {name}" for name, has in zip(kinds.AGES, has_ages, strict=True) if has)
    return query.frame(
        f"""
        SELECT kind::TINYINT AS kind, code, family, coalesce(units.number, {UNKNOWN})::INTEGER AS unit,
            coalesce(slots.number, {UNKNOWN})::INTEGER AS slot, serial,
            if(serial IS NULL, {UNKNOWN}, hash(code, lower(serial)) >> 2)::BIGINT AS item,
            {moment("date")} AS time, {moment("installed")} AS installed, coalesce(failed, false) AS failed,
            modes.label AS mode, load_id, row {ages}
        FROM sightings LEFT JOIN units USING (subject) LEFT JOIN slots USING (slot_key)
        LEFT JOIN (SELECT lower(mode) AS key, min(mode) AS label FROM sightings GROUP BY ALL) modes
            ON key = lower(sightings.mode)
        -- A vacancy that is filled on the same day need not be followed.
        WHERE NOT (kind = {VACANCY} AND EXISTS (
            FROM sightings next WHERE next.kind = {ON} AND next.family = sightings.family
                AND next.subject = sightings.subject AND next.slot_key = sightings.slot_key
                AND next.date = sightings.date))
        ORDER BY load_id, row, kind
        """
    )
