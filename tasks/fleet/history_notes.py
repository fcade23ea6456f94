"""What was assumed or left out in counting a removal history."""

from fleetrel.tasks.fleet.query import Query


def note_histories(query: Query) -> None:
    counted = "JOIN names USING (code) SEMI JOIN history_counts USING (code)"
    ending = f"history_periods SEMI JOIN history_counts USING (code, period) WHERE period = {query.period}"
    for name, last, is_cut_short in query.all(
        f"SELECT DISTINCT name, last, is_cut_short FROM {ending} AND last < DATE '{query.end}' ORDER BY ALL"
    ):
        kind = "incomplete" if is_cut_short else "partial_period"
        query.note(kind, "history_stops", name, last, is_cut_short, period=query.period)
    query.note_each(
        "not_covered",
        "history_ended",
        f"SELECT names.name, {query.period}, max(last) FROM history_periods {counted} "
        f"WHERE code NOT IN (SELECT code FROM counted_elsewhere WHERE period = {query.period}) "
        f"GROUP BY names.name HAVING max(period) < {query.period}",
    )
    query.note_each(
        "assumed",
        "history_starts",
        "SELECT NULL, NULL, file, first FROM ("
        "SELECT code, arg_min(name, first) AS file, min(first) AS first "
        "FROM history_periods SEMI JOIN history_counts USING (code) GROUP BY code) "
        "JOIN history_stays USING (code) "
        "WHERE installed < first GROUP BY ALL",
    )
    query.note_each(
        "assumed",
        "removals_only",
        f"SELECT name, NULL, basis = 'fitted' AND code NOT IN (SELECT code FROM carried) "
        f"FROM bases {counted} WHERE NOT lists_service AND basis <> 'stated'",
    )
    query.note_each(
        "failures_left_out",
        "failures_left_out",
        "SELECT name, period, sum(count) FROM history_failures JOIN names USING (code) "
        "SEMI JOIN history_counts USING (code, period) WHERE NOT has_usage GROUP BY ALL",
    )
    rows = {
        "history_blanks": "is_blank",
        "stray_removals": "is_stray AND NOT is_blank",
        "installed_unknown": "installed IS NULL AND NOT is_stray AND NOT is_blank "
        "AND code IN (SELECT code FROM bases WHERE basis IN ('stays', 'items'))",
    }
    for macro, condition in rows.items():
        query.note_each(
            "missing_value",
            macro,
            f"SELECT name, NULL, count(*) FROM history_rows {counted} WHERE {condition} "
            f"AND coalesce(removed <= DATE '{query.end}', true) GROUP BY name",
        )
    query.note_each(
        "overlap",
        "stays_overlap",
        f"""
        SELECT name, NULL, list_sort(list(DISTINCT serial)) FROM (
            FROM history_stays WHERE item IS NOT NULL AND installed IS NOT NULL
            QUALIFY since < lag(until) OVER (PARTITION BY code, item ORDER BY since, until)
        ) {counted} GROUP BY name
        """,
    )
