"""The types: one name for all the spellings of each, and what the catalogue says of them."""

import difflib
import re
from collections.abc import Mapping, Sequence

import pandas as pd

from fleetrel.tasks.common.database import literal, literals
from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.common.notes import NOTES_OF_A_KIND, bounded, quoted, spelling_note
from fleetrel.tasks.common.units import names_unit
from fleetrel.tasks.fleet.aliases import read_aliases
from fleetrel.tasks.fleet.configuration import date_fittings
from fleetrel.tasks.fleet.query import Query
from fleetrel.tasks.fleet.stays.sightings import follows_items
from fleetrel.tasks.reading.rows.labels import tidy
from fleetrel.tasks.store.load_history import excluded_types

_LOOK_ALIKE = "авекмнорстхі", "abekmhopctxi"


def name_types(
    query: Query, chosen: Sequence[str], excluded: Sequence[str], aliases: Mapping[str, Sequence[str]]
) -> None:
    """Makes `all_spellings` and, for the types under review, `spellings` and `names`. Codes follow the names.

    A type keeps the spelling with which it first came, so that later files do not rename it. Each of its
    aliases is a `variant`, whose rows neither correct nor repeat those of another.
    """
    read_aliases(query, aliases)
    end = f"DATE '{query.end}'"
    # Later rows can tell of an item that was already fitted.
    follows = follows_items(query)
    query.table(
        "all_spellings",
        f"""
        SELECT *, (dense_rank() OVER (ORDER BY name) - 1)::INTEGER AS code FROM (
            SELECT spelling, (dense_rank() OVER (ORDER BY lower(spelling)))::INTEGER AS variant,
                coalesce(means, first(spelling) OVER (PARTITION BY lower(spelling)
                    ORDER BY position, rows DESC, spelling)) AS name
            FROM (
                SELECT type AS spelling, min(position) AS position, count(*) AS rows FROM (
                    SELECT load_id, type FROM records WHERE start <= {end}
                    UNION ALL SELECT load_id, type FROM failures WHERE date <= {end} AND NOT {follows}
                    UNION ALL SELECT load_id, type FROM snapshots WHERE date <= {end}
                    UNION ALL SELECT load_id, type FROM types
                    UNION ALL SELECT load_id, type FROM lifetimes WHERE coalesce(installed <= {end}, true)
                    UNION ALL SELECT load_id, type FROM fitted
                    UNION ALL SELECT load_id, type FROM installations
                    UNION ALL SELECT load_id, unnest([type, type_on]) FROM standing_failures WHERE {follows}
                ) JOIN (FROM loads_in_force WHERE {follows} OR load_id IN (SELECT load_id FROM inputs))
                USING (load_id) WHERE type IS NOT NULL GROUP BY type
            ) LEFT JOIN aliases ON alias = lower(spelling)
        )
        """,
    )
    for name in chosen:
        _require_known(query, name)
    wanted = f"lower(name) IN ({_meant(chosen)})" if chosen else "true"
    query.table("spellings", f"FROM all_spellings WHERE {wanted} AND lower(name) NOT IN ({_meant(excluded)})")
    query.table("names", "SELECT DISTINCT code, name FROM spellings")
    several = query.all(
        "SELECT list(spelling ORDER BY spelling <> name, spelling) FROM spellings "
        "WHERE lower(spelling) = lower(name) GROUP BY code HAVING count(*) > 1 ORDER BY code"
    )
    query.notes += bounded((spelling_note(group) for (group,) in several[:NOTES_OF_A_KIND]), len(several))
    query.note_each(
        "aliases",
        "aliases",
        "SELECT name, NULL, list_sort(list(spelling)) FROM spellings WHERE lower(spelling) <> lower(name) "
        "GROUP BY name",
    )
    query.note_each(
        "unused_settings",
        "unused_alias",
        f"SELECT NULL, NULL, other FROM set_aliases WHERE lower({tidy('other')}) NOT IN "
        "(SELECT lower(spelling) FROM all_spellings)",
    )
    outline = f"translate(lower(name), '{_LOOK_ALIKE[0]}', '{_LOOK_ALIKE[1]}')"
    query.note_each(
        "similar_names",
        "similar_names",
        rf"SELECT NULL, NULL, list_sort(list(name)) FROM names "
        rf"GROUP BY regexp_replace({outline}, '^0+|[\s_\p{{Pd}}]', '', 'g') HAVING count(*) > 1",
    )


def require_excluded(query: Query, names: Sequence[str]) -> None:
    """A type to leave out must be in the store, or have been left out of a load."""
    never_stored = _keys(excluded_types(query.connection))
    for name in names:
        if query.all(f"{_keys([name])} EXCEPT {never_stored}"):
            _require_known(query, name)


def _keys(names: Sequence[str]) -> str:
    return f"SELECT lower(coalesce({tidy('given')}, '')) FROM unnest({literals(names)}) AS t(given)"


def _meant(names: Sequence[str]) -> str:
    keys = f"({_keys(names)}) given(alias)"
    return f"SELECT coalesce(lower(means), alias) FROM {keys} LEFT JOIN aliases USING (alias)"


def _require_known(query: Query, name: str) -> None:
    if query.all(f"FROM all_spellings WHERE lower(name) IN ({_meant([name])}) LIMIT 1"):
        return
    nearest = f"jaro_winkler_similarity(lower(name), lower({literal(name)})) DESC, name"
    known = [
        known
        for (known,) in query.all(f"SELECT DISTINCT name FROM all_spellings ORDER BY {nearest} LIMIT 50")
    ]
    by_key = {known_name.lower(): known_name for known_name in known}
    close = difflib.get_close_matches(re.sub(r"\s+", " ", name.lower()), by_key, n=1, cutoff=0.5)
    hint = (
        f"Did you mean {quoted(by_key[close[0]])}?"
        if close
        else f"Among the types are {', '.join(known[:8])}."
    )
    raise InputError(
        f"There is no type {quoted(name)} in the data up to {query.calendar.label(query.period)}. {hint}"
    )


def read_catalogue(query: Query) -> pd.DataFrame:
    """Also makes `fittings`: code, fleet, quantity. A later file changes only the columns that it has.

    The names of one type fill the same places, so their quantities are not added up.
    """
    query.table(
        "listed",
        "SELECT code, variant, position, columns, types.* REPLACE (coalesce(rate, 1 / mtbf) AS rate, "
        "nullif(lower(fleet), 'all') AS fleet) FROM types "
        "JOIN inputs USING (load_id) JOIN all_spellings ON spelling = type",
    )

    def latest(*columns: str) -> str:
        has = f"list_has_any(columns, {literals(columns)})"
        return f"(FROM listed WHERE {has} QUALIFY position = max(position) OVER (PARTITION BY code))"

    query.table(
        "fittings",
        f"""
        WITH fleets AS (SELECT DISTINCT code, lower(fleet) AS fleet FROM {latest("fleet")}),
        quantities AS (SELECT code, fleet, max(quantity) AS quantity FROM (
            SELECT code, variant, lower(fleet) AS fleet, sum(quantity) AS quantity FROM {latest("quantity")}
            GROUP BY ALL
        ) GROUP BY ALL)
        SELECT code, fleets.fleet, coalesce(own.quantity, CASE WHEN owner IS NULL THEN usual.quantity END)
            AS quantity
        FROM (SELECT DISTINCT code FROM listed) LEFT JOIN fleets USING (code)
        LEFT JOIN (SELECT code, max(quantity) AS quantity FROM quantities GROUP BY code) usual USING (code)
        LEFT JOIN (FROM quantities) own(owner, fleet, quantity)
            ON owner = code AND own.fleet IS NOT DISTINCT FROM fleets.fleet
        """,
    )
    query.note_each(
        "correction",
        "catalogue_changed",
        """
        SELECT min(names.name), NULL, arg_max(inputs.name, inputs.position) FROM (
            SELECT code, min(load_id) AS load_id,
                list_sort(list(DISTINCT lower(fleet)) FILTER (fleet IS NOT NULL)) AS fleets,
                sum(quantity) AS quantity, max(rate) AS rate, max(nu) AS nu
            FROM listed GROUP BY code, position
        ) JOIN inputs USING (load_id) JOIN names USING (code) GROUP BY code
        HAVING greatest(count(DISTINCT fleets), count(DISTINCT quantity), count(DISTINCT rate), count(DISTINCT
            nu)) > 1
        """,
    )
    query.note_each(
        "catalogue",
        "several_rates",
        f"SELECT names.name, NULL FROM {latest('rate', 'mtbf')} JOIN names USING (code) GROUP BY ALL "
        "HAVING min(rate) <> max(rate)",
    )
    plain = ["name", "group", "rate", "nu", "cost_planned", "cost_failure", "replacement_interval"]
    plain += ["measure", "replaces", "guarantee", "turnaround_days"]
    sources = {name: (name,) for name in plain} | {"rate": ("rate", "mtbf")}
    firsts = (
        f'SELECT code, arg_min("{name}", row) AS "{name}" FROM {latest(*columns)} GROUP BY code'
        for name, columns in sources.items()
    )
    joins = " ".join(f"LEFT JOIN ({first}) USING (code)" for first in firsts)
    # Where the fleet's own use is in cycles or days, that is what the column of hours has.
    usual = literals([own for own in ("cycles", "days") if names_unit(query.unit.label, own)])
    query.table(
        "catalogue",
        f"""
        SELECT own.*, nullif(old.code, own.code) AS predecessor, NULL::DATE AS fitted_from,
            NULL::DATE AS fitted_until,
            if(list_contains({usual}, measure), 'hours', coalesce(measure, 'hours')) AS use_measure
        FROM (FROM (SELECT DISTINCT code, name AS type FROM all_spellings) {joins}) own
        LEFT JOIN (SELECT DISTINCT lower(spelling) AS key, code FROM all_spellings) old
            ON key = lower(replaces)
        """,
    )
    query.measures.update(query.all("SELECT type, use_measure FROM catalogue WHERE use_measure <> 'hours'"))
    date_fittings(query, latest("from", "until"))
    frame = query.frame(
        """
        SELECT own.* EXCLUDE (code, predecessor,
            use_measure) REPLACE (coalesce(old.type, own.replaces) AS replaces),
            replaced_by
        FROM catalogue own SEMI JOIN names USING (code) LEFT JOIN catalogue old ON old.code = own.predecessor
        LEFT JOIN (SELECT predecessor, min(type) AS replaced_by FROM catalogue GROUP BY ALL) new
            ON new.predecessor = own.code
        ORDER BY own.code
        """
    )
    texts = dict.fromkeys(("type", "name", "group", "measure", "replaces", "replaced_by"), "str")
    return frame.astype(texts).set_index("type")
