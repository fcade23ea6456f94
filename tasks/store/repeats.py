"""Which entries of the failure logs a later log repeats.

People export the whole log again every month. Each new log is compared once, with the entries that still
stand, so neither a load nor a review grows with the number of exports.
"""

from collections.abc import Iterator, Sequence

from fleetrel.tasks.common.database import Connection

_TABLES = ("compared_logs", "unrepeated_failures", "log_repeats", "log_moves", "renumbered_logs")
# Small logs are compared several at a time, each with each, since a query has a cost of its own.
_LOGS_AT_ONCE, _ROWS_AT_ONCE = 40, 50_000

_WHOLE_LOGS = "SELECT load_id FROM compared_logs WHERE NOT repeated"
_SAME_ITEM = "old.key = new.key AND coalesce(old.serial = new.serial, old.unit = new.unit, false)"
# These take two entries, `old` and `new`, with their text in lower case and the type as `key`.
SAME_DAY_AND_ITEM = (
    "old.key = new.key AND old.date = new.date "
    "AND coalesce(old.unit = new.unit, true) AND coalesce(old.serial = new.serial, true)"
)
_IS_RENUMBERED = "(old.load_id, new.load_id) IN (SELECT (old_load, new_load) FROM renumbered_logs)"
IDS_ALLOW = f"(old.id IS NULL OR new.id IS NULL OR old.serial = new.serial OR {_IS_RENUMBERED})"


def standing_failures(connection: Connection) -> str:
    """SQL for the rows of the compared logs that no later one repeats."""
    whole = [load for (load,) in connection.execute(_WHOLE_LOGS).fetchall()]
    return f"{_rows_of(whole)} UNION ALL BY NAME FROM unrepeated_failures"


def compare_logs(connection: Connection) -> None:
    """Brings the comparison up to date with the logs in force. Call it in a transaction."""
    logs = connection.execute(
        "SELECT load_id, position, rows, load_id IN (SELECT load_id FROM compared_logs) FROM loads_in_force "
        "WHERE kind = 'failures' ORDER BY position, load_id"
    ).fetchall()
    [(compared,)] = connection.execute("SELECT count(*) FROM compared_logs").fetchall()
    if sum(is_compared for *_, is_compared in logs[:compared]) < compared:
        for table in _TABLES:
            connection.execute(f"DELETE FROM {table}")
        compared = 0
    for batch in _batches([log[:3] for log in logs[compared:]]):
        connection.execute("INSERT INTO compared_logs SELECT unnest(?), false", [batch])
        if len(logs) > 1:
            _compare(connection, batch)


def _batches(logs: Sequence[tuple[int, ...]]) -> Iterator[list[int]]:
    batch: list[int] = []
    size = 0
    for load, _, rows in logs:
        if batch and (len(batch) == _LOGS_AT_ONCE or size + rows > _ROWS_AT_ONCE):
            yield batch
            batch, size = [], 0
        batch.append(load)
        size += rows
    if batch:
        yield batch


def _rows_of(loads: Sequence[int]) -> str:
    """With the numbers written out, DuckDB skips the other loads unread."""
    among = (
        f"load_id BETWEEN {min(loads)} AND {max(loads)} AND load_id IN {list(loads)}" if loads else "false"
    )
    return f"FROM failures WHERE {among}"


def _entries(rows: str) -> str:
    return (
        "SELECT load_id, position, row, type, lower(type) AS key, date, lower(id) AS id, "
        f"lower(unit) AS unit, lower(serial) AS serial FROM ({rows}) "
        "JOIN (SELECT load_id, position FROM loads) USING (load_id)"
    )


def _compare(connection: Connection, batch: list[int]) -> None:
    def table(name: str, query: str) -> int:
        return int(connection.execute(f"CREATE OR REPLACE TEMP TABLE {name} AS {query}").fetchall()[0][0])

    standing = standing_failures(connection)
    table("newer", _entries(_rows_of(batch)))
    table("older", f"{_entries(standing)} WHERE position < (SELECT max(position) FROM newer)")
    # Most entries come again as they were. Taking those first leaves few to pair by the looser rules.
    alike = " AND ".join(f"old.{name} IS NOT DISTINCT FROM new.{name}" for name in ("id", "unit", "serial"))
    table(
        "repeated",
        f"""
        SELECT old.load_id AS old_load, old.row, old.type AS old_type, old.date AS old_date,
            arg_min(new.load_id, new.position) AS new_load, old.type AS new_type, old.date AS new_date
        FROM older old JOIN (SELECT DISTINCT * EXCLUDE (row, type) FROM newer) new
            ON old.position < new.position AND old.key = new.key AND old.date = new.date AND {alike}
        GROUP BY ALL
        """,
    )
    if table("older", "FROM older ANTI JOIN repeated ON load_id = old_load AND older.row = repeated.row"):
        _find_renumbered(connection)
        _match_loosely(connection)
    repeated = [load for (load,) in connection.execute("SELECT DISTINCT old_load FROM repeated").fetchall()]
    if not repeated:
        return
    connection.execute(
        f"""
        CREATE OR REPLACE TABLE unrepeated_failures AS
        FROM ({standing}) own ANTI JOIN repeated ON load_id = old_load AND own.row = repeated.row
        WHERE load_id IN {repeated} OR load_id NOT IN ({_WHOLE_LOGS});
        UPDATE compared_logs SET repeated = true WHERE load_id IN {repeated};
        INSERT INTO log_repeats SELECT old_load, new_load, date_trunc('month', old_date), count(*),
            min(new_date), max(new_date) FROM repeated GROUP BY ALL;
        INSERT INTO log_moves SELECT new_load, old_type, old_date, new_type, new_date FROM repeated
        WHERE old_date <> new_date OR lower(old_type) <> lower(new_type)
        """
    )


def _match_loosely(connection: Connection) -> None:
    """By id, or else by day and item. The first log counts, and in it a match that moves nothing."""
    pairs = """
        SELECT old.load_id AS old_load, old.row, old.type AS old_type, old.date AS old_date,
            {load: new.load_id, type: new.type, date: new.date} AS match,
            (new.position, old.key <> new.key OR old.date <> new.date, new.row) AS turn
        FROM older old JOIN newer new ON old.position < new.position"""
    connection.execute(
        f"""
        INSERT INTO repeated SELECT old_load, row, old_type, old_date, unnest(arg_min(match, turn)) FROM (
            {pairs} AND old.id = new.id WHERE NOT {_IS_RENUMBERED}
            UNION ALL {pairs} AND {SAME_DAY_AND_ITEM} WHERE {IDS_ALLOW}
        ) GROUP BY old_load, row, old_type, old_date
        """
    )


def _find_renumbered(connection: Connection) -> None:
    """Exports that each number their rows from the start have the same ids for different failures."""
    pairs = "SELECT old.load_id, new.load_id FROM older old JOIN newer new ON old.position < new.position"
    suspects = connection.execute(
        f"{pairs} AND old.id = new.id UNION {pairs} AND {SAME_DAY_AND_ITEM} AND old.id <> new.id"
    ).fetchall()
    if not suspects:
        return
    old_loads, new_loads = map(list, zip(*suspects, strict=True))
    months_differ = "date_trunc('month', old.date) <> date_trunc('month', new.date)"
    connection.execute(
        f"""
        INSERT INTO renumbered_logs
        WITH whole AS ({_entries(_rows_of(sorted({*old_loads, *new_loads})))} WHERE id IS NOT NULL),
        firsts AS (SELECT load_id, arg_min(id, (length(id), id)) AS id FROM whole GROUP BY ALL),
        suspects AS (
            SELECT old_load, new_load FROM (SELECT unnest(?) AS old_load, unnest(?) AS new_load)
            JOIN firsts old ON old.load_id = old_load JOIN firsts new ON new.load_id = new_load
            WHERE old.id = new.id
        )
        SELECT old_load, new_load FROM suspects JOIN whole old ON old.load_id = old_load
        JOIN whole new ON new.load_id = new_load AND old.id = new.id GROUP BY ALL
        HAVING avg((old.date <> new.date)::INTEGER) > 0.5
            AND NOT (bool_and({_SAME_ITEM}) AND min((old.key, old.unit, old.serial))
                IS DISTINCT FROM max((old.key, old.unit, old.serial)))
            AND (count(DISTINCT old.id) >= 3 OR bool_and({months_differ}) AND (
                count(DISTINCT old.id) = 2 OR bool_and(old.key <> new.key)))
        """,
        [old_loads, new_loads],
    )
