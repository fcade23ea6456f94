"""The failure logs as one list, in which a failure that several exports have counts once."""

from fleetrel.tasks.common.notes import NOTES_OF_A_KIND, DataNote
from fleetrel.tasks.common.sentences import Sentences
from fleetrel.tasks.fleet.query import LOAD_NAME, Query
from fleetrel.tasks.settings.model import TestedCount
from fleetrel.tasks.store.repeats import IDS_ALLOW, SAME_DAY_AND_ITEM

_UNSCHEDULED = "removal IS DISTINCT FROM 'scheduled'"
_IS_TESTED = {
    "removals": _UNSCHEDULED,
    "confirmed": f"{_UNSCHEDULED} AND coalesce(finding = 'confirmed', true)",
}
# Past this many pairs of logs, one note speaks for all.
_MOST_PAIRS = 3


def merge_logs(query: Query, tested: TestedCount) -> None:
    """Makes the view `whole_log` and its table `log`, which ends with the period under review.

    They have the stored columns. `is_tested` marks the removals of the sort that is tested. Every log in
    force takes part, since a later one may move a failure out of the time under review.
    """
    query.table(
        "entries",
        f"""
        SELECT row_number() OVER (ORDER BY load_id, row) AS entry, standing_failures.* REPLACE (
                lower(id) AS id, lower(unit) AS unit, lower(serial) AS serial, coalesce(count, 1) AS count),
            position, lower(coalesce(means, type)) AS key, {query.calendar.period_sql("date")} AS period,
            unit AS unit_name, serial AS serial_name, id AS id_name
        FROM standing_failures JOIN (SELECT load_id, position FROM loads) USING (load_id)
        LEFT JOIN aliases ON alias = lower(type)
        """,
    )
    _match_aliases(query)
    query.view(
        "whole_log",
        f"SELECT code, entries.* EXCLUDE (key, type), {_IS_TESTED[tested]} AS is_tested "
        "FROM entries JOIN all_spellings ON spelling = type",
    )
    query.table("log", f"FROM whole_log WHERE period <= {query.period} ORDER BY entry")
    _note_repeats(query)
    if tested == "confirmed":
        _note_findings(query)


def _note_findings(query: Query) -> None:
    unscheduled = f"log SEMI JOIN names USING (code) WHERE {_UNSCHEDULED}"
    for period, pending in query.all(
        f"SELECT period, sum(count) FROM {unscheduled} AND finding = 'pending' GROUP BY ALL "
        f"ORDER BY period DESC LIMIT {NOTES_OF_A_KIND}"
    ):
        kind = "incomplete" if period == query.period else "pending_findings"
        query.note(kind, "pending_findings", pending, period, period=period)
    query.note_each(
        "assumed",
        "no_findings",
        "SELECT NULL, NULL, name FROM inputs "
        f"WHERE load_id IN (SELECT load_id FROM {unscheduled} AND finding IS NULL)",
    )


def _match_aliases(query: Query) -> None:
    """The store has matched the entries of one name. Makes `repeats`, of its matches and these."""
    query.table(
        "matches",
        f"""
        WITH named AS (FROM entries WHERE key IN (SELECT lower(means) FROM aliases))
        SELECT old.entry, old.load_id AS old_load, old.date, arg_min(new.load_id, new.position) AS new_load
        FROM named old JOIN named new ON old.position < new.position AND {SAME_DAY_AND_ITEM}
        WHERE {IDS_ALLOW} GROUP BY ALL
        """,
    )
    query.all("DELETE FROM entries WHERE entry IN (SELECT entry FROM matches)")
    query.table(
        "repeats",
        f"""
        SELECT old_load, new_load, sum(entries) AS entries, min(first_date) AS first, max(last_date) AS last
        FROM (FROM log_repeats UNION ALL SELECT old_load, new_load, date, 1, date, date FROM matches)
        WHERE month <= DATE '{query.end}' GROUP BY ALL
        """,
    )


def _note_repeats(query: Query) -> None:
    query.view("files", f"SELECT load_id, rows, {LOAD_NAME} AS name FROM loads")
    files = "JOIN files old ON old.load_id = old_load JOIN files new ON new.load_id = new_load"
    [(pairs, exports)] = query.all("SELECT count(*), count(DISTINCT new_load) FROM repeats")
    if pairs > _MOST_PAIRS:
        query.notes.append(DataNote("overlap", Sentences("loads").exports_repeat(exports)))
    else:
        query.note_each(
            "overlap",
            "failures_replaced",
            f"SELECT NULL, NULL, old.name, new.name, entries FROM repeats {files}",
        )
    old_period, new_period = map(query.calendar.period_sql, ("old_date", "new_date"))
    query.note_each(
        "correction",
        "failure_moved",
        f"""
        SELECT spellings.name, {old_period}, files.name, old_date, new_type, {new_period}
        FROM log_moves JOIN files ON load_id = new_load JOIN spellings ON spelling = old_type
        LEFT JOIN aliases ON alias = lower(new_type)
        WHERE old_date <= DATE '{query.end}'
            AND (lower(spellings.name) <> lower(coalesce(means, new_type)) OR {old_period} <> {new_period})
        """,
    )
    query.note_each(
        "assumed",
        "renumbered",
        f"SELECT NULL, NULL, arg_max(old.name, old_load), new.name FROM renumbered_logs {files} "
        "WHERE new_load IN (SELECT load_id FROM inputs) GROUP BY new_load, new.name",
    )
    query.note_each(
        "dropped_failures",
        "dropped_failures",
        f"""
        SELECT NULL, NULL, old.name, new.name, count(*), min(date), old_load FROM repeats {files}
        JOIN entries kept ON kept.load_id = old_load AND date BETWEEN first AND last
        WHERE 2 * repeats.entries >= old.rows GROUP BY ALL
        """,
    )
    query.note_each(
        "repeated_id",
        "repeated_id",
        "SELECT min(name), max(period), id, count(*) FROM log JOIN names USING (code) WHERE id IS NOT NULL "
        "GROUP BY load_id, code, id HAVING count(*) > 1",
    )
