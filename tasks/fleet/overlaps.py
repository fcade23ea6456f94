"""Which rows of records and of usage count, so that no time is counted twice.

A later file's row replaces the rows with its key. A total and its own parts (a half-year and its months, or a
type and its units) never both count: the total does, unless the parts came later and make up the whole.
"""

from fleetrel.tasks.common.calendar import Calendar, month_sql, month_start_sql
from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.fleet.date_steps import date_steps
from fleetrel.tasks.fleet.query import LOAD_NAME, Query

# `subject` is what the hours belong to, and `part` a division of it. `type` and `label` are for notes.
_SOURCES = {
    "records": """
        SELECT variant AS subject, code, lower(unit) AS part, name AS type, unit AS label, load_id, start,
            months, hours, failures, rate, NULL::VARCHAR AS fleet, row
        FROM records JOIN spellings ON spelling = records.type""",
    "usage": """
        SELECT lower(unit) AS subject, NULL::VARCHAR AS part, NULL::VARCHAR AS type, unit AS label, load_id,
            start, months, hours, NULL::BIGINT AS failures, NULL::DOUBLE AS rate, fleet, cycles
        FROM usage WHERE load_id IN (SELECT load_id FROM loads WHERE 'hours' IN columns)""",
}
FIRST_DAY = f"coalesce(day, {month_start_sql('month')})"
LAST_DAY = f"coalesce(day, ({FIRST_DAY} + to_months(months))::DATE - 1)"
_KEY = "subject, part, month, months, day"
# From this many overlapping exports on, it pays to drop their unchanged rows first.
_MANY_EXPORTS = 3


def count_once(query: Query, kind: str) -> None:
    """Makes the view `counted_KIND`. A row covers one `day`, or `months` from `month`."""
    _offer(query, kind)
    _set_coarse_rows_aside(query, kind)
    source = "load_id * 32 + months * 2 + (part IS NULL)::INTEGER"
    is_mixed = f"min({source}) <> max({source})"
    counted = f"FROM offered_{kind}"
    if query.table("mixed_periods", f"SELECT period {counted} GROUP BY period HAVING {is_mixed}"):
        cells = f"mixed_{kind}"
        query.table(
            cells,
            f"SELECT subject, period {counted} WHERE period IN (FROM mixed_periods) GROUP BY ALL "
            f"HAVING {is_mixed}",
        )
        contested = f"contested_{kind}"
        if query.table(contested, f"{counted} SEMI JOIN {cells} USING (subject, period)"):
            _apply_corrections(query, contested)
            _settle_totals(query, contested)
            counted += f" ANTI JOIN {cells} USING (subject, period) UNION ALL FROM {contested}"
    query.view(f"counted_{kind}", counted)


def _offer(query: Query, kind: str) -> None:
    calendar = query.calendar
    in_force = f"({_SOURCES[kind]}) SEMI JOIN loads_in_force USING (load_id)"
    steps = {load: step for load, step in date_steps(query, in_force).items() if step}
    for load, name in query.all(f"SELECT load_id, {LOAD_NAME} FROM inputs ORDER BY load_id"):
        if load in steps:
            query.note("assumed", "date_stands_for", name, Calendar(steps[load]).name)
    step = "".join(f" WHEN load_id = {load} THEN {months}" for load, months in steps.items())
    dated = f"""
        SELECT * EXCLUDE (start, months, dated_month, length), length AS months,
            dated_month - dated_month % greatest(length, 1) AS month,
            dated_month // {calendar.months} AS period, CASE WHEN length = 0 THEN start END AS day,
            {calendar.mask_sql("month", "greatest(length, 1)")} AS mask
        FROM (
            SELECT *, {month_sql("start")} AS dated_month,
                (CASE WHEN months > 0 THEN months {step} ELSE 0 END)::INTEGER AS length
            FROM ({_SOURCES[kind]}) JOIN (SELECT load_id, position FROM inputs) USING (load_id)
        ) WHERE dated_month - dated_month % greatest(length, 1) < {(query.period + 1) * calendar.months}
        """
    if _are_exported_again(query, kind):
        query.table(f"dated_{kind}", _without_repeats(dated))
    else:
        query.view(f"dated_{kind}", dated)


def _are_exported_again(query: Query, kind: str) -> bool:
    [(loads,)] = query.all(
        f"SELECT count(DISTINCT old.load_id) FROM inputs old JOIN inputs new ON old.position < new.position "
        f"AND old.kind = '{kind}' AND new.kind = '{kind}' "
        "AND old.first_date <= new.last_date AND new.first_date <= old.last_date"
    )
    return bool(loads >= _MANY_EXPORTS)


def _without_repeats(rows: str) -> str:
    """A row that a later export gives again unchanged would only be corrected by its own copy."""
    content = "hash(*COLUMNS(lambda name: name NOT IN ('load_id', 'position', 'row', 'period', 'mask')))"
    return f"""
        WITH hashed AS NOT MATERIALIZED (SELECT *, {content} AS content FROM ({rows}))
        SELECT * EXCLUDE (content) FROM hashed
        SEMI JOIN (SELECT content, month, max(position) AS position FROM hashed GROUP BY ALL)
        USING (content, month, position)"""


def _set_coarse_rows_aside(query: Query, kind: str) -> None:
    """A sum over a longer time cannot be shared out: its failures would seem to have come evenly."""
    months = query.calendar.months
    query.view(f"offered_{kind}", f"FROM dated_{kind} WHERE months <= {months}")
    coarse = f"dated_{kind} JOIN (SELECT load_id, name FROM inputs) USING (load_id) WHERE months > {months}"
    for name, length, is_needed in query.all(
        f"""
        SELECT name, max(months), bool_or(month + months > {query.period * months} AND subject NOT IN (
            SELECT subject FROM offered_{kind} WHERE period = {query.period}))
        FROM {coarse} GROUP BY name ORDER BY ALL
        """
    ):
        own, wanted = Calendar(length).name, query.calendar.name
        if is_needed:
            raise InputError(
                f"{name} gives its {kind} by {own}, which cannot be split to review by {wanted}. "
                f"Review with --period-length {own}, or load figures by {wanted}."
            )
        query.note("too_coarse", "too_coarse", name, own)


def _figures(rows: str, prefix: str) -> str:
    return f"[{prefix}hours, {prefix}failures]" if rows.endswith("records") else f"[{prefix}hours]"


def _apply_corrections(query: Query, rows: str) -> None:
    before = ", ".join(
        f"lag({name}) OVER by_position AS old_{name}"
        for name in ("load_id", "hours", "failures", "rate", "fleet")
    )
    query.table(
        "versions",
        f"""
        SELECT *, {before} FROM (
            SELECT {_KEY}, position, min(type) AS type, min(label) AS label, min(period) AS period,
                min(load_id) AS load_id, max(load_id) AS last_load, fsum(hours) AS hours,
                sum(failures)::DOUBLE AS failures, max(rate) AS rate, min(lower(fleet)) AS fleet
            FROM {rows} GROUP BY {_KEY}, position
        ) WINDOW by_position AS (PARTITION BY {_KEY} ORDER BY position)
        """,
    )

    when = f"CASE WHEN months NOT IN (0, {query.calendar.months}) THEN strftime({FIRST_DAY}, '%Y-%m') END"
    query.note_each(
        "correction",
        "corrected",
        f"""
        SELECT type, period, label, day, {when},
            old.name, new.name, {_figures(rows, "old_")}, {_figures(rows, "")}
        FROM versions JOIN inputs new USING (load_id) JOIN inputs old ON old.load_id = old_load_id
        WHERE NOT {_agree("old_hours", "hours", 1e-9)} OR old_failures IS DISTINCT FROM failures
            OR old_rate <> rate OR old_fleet <> fleet
        """,
    )
    query.note_each(
        "shared_key",
        "shared_keys",
        "SELECT NULL, NULL, one.name, other.name, count(*) FROM versions JOIN inputs one USING (load_id) "
        "JOIN inputs other ON other.load_id = last_load WHERE versions.load_id <> last_load GROUP BY ALL",
    )
    # A correction without a column of rates leaves the rate as it was.
    has_rates = "load_id IN (SELECT load_id FROM inputs WHERE 'rate' IN columns)"
    query.table(
        rows,
        f"""
        SELECT * REPLACE (if({has_rates}, rate, arg_max(rate, position) OVER same_key) AS rate) FROM {rows}
        WINDOW same_key AS (PARTITION BY {_KEY}) QUALIFY position = max(position) OVER same_key
        """,
    )


def _agree(one: str, other: str, tolerance: float) -> str:
    close = f"abs({one} - {other}) <= {tolerance} * greatest({one}, {other})"
    return f"coalesce({close}, {one} IS NULL AND {other} IS NULL)"


def _settle_totals(query: Query, rows: str) -> None:
    lengths = {months for (months,) in query.all(f"SELECT DISTINCT months FROM {rows}")}
    for length in sorted(lengths)[1:]:
        sides = (
            f"SELECT rowid AS place, *, months = {length} AS is_total FROM {rows} WHERE months <= {length}"
        )
        _settle(query, rows, sides, f"subject, part, month // {length}")
    if len(query.all(f"SELECT DISTINCT part IS NULL FROM {rows}")) == 2:
        # Beside units in its own file, a row without one is a total only if it is their sum.
        alike = "OVER (PARTITION BY subject, period, position)"
        parts_hours = (
            "fsum(hours) FILTER (part IS NOT NULL) OVER (PARTITION BY subject, month, months, day, position)"
        )
        sides = (
            f"SELECT rowid AS place, *, part IS NULL AND (count(part) {alike} = 0 "
            f"OR coalesce(hours > 0 AND abs(hours - {parts_hours}) <= 0.001 * hours, false)) AS is_total, "
            f"max(greatest(months, 1)) OVER (PARTITION BY subject, period) AS longest FROM {rows}"
        )
        _settle(query, rows, sides, "subject, month // longest")


def _settle(query: Query, rows: str, sides: str, block: str) -> None:
    """In each block that has both a total and parts, deletes one side."""
    query.table("sides", f"SELECT *, dense_rank() OVER (ORDER BY {block}) AS block FROM ({sides})")
    sums = ", ".join(
        f"{aggregate} FILTER ({chosen}) AS {side}_{name}"
        for side, chosen in (("total", "is_total"), ("parts", "NOT is_total"))
        for name, aggregate in {
            "mask": "bit_or(mask)",
            "position": "max(position)",
            "hours": "fsum(hours)",
            "failures": "sum(failures::DOUBLE)",
            "blanks": "max((hours IS NULL)::INTEGER + (failures IS NULL)::INTEGER)",
            "load": "arg_max(load_id, position)",
        }.items()
    )
    # Days and units have no fixed number, so they pass for the whole only with half its hours or more.
    query.table(
        "contests",
        f"""
        SELECT *,
            total_mask & ~parts_mask = 0
                AND (is_countable OR coalesce(parts_hours >= total_hours / 2, true)) AS is_whole,
            parts_mask & ~total_mask <> 0 OR (parts_position > total_position AND is_whole)
                OR (parts_position = total_position AND parts_blanks < total_blanks) AS parts_win
        FROM (
            SELECT block, min(type) AS type, min(period) AS period, min(label) FILTER (is_total) AS label,
                min(months) > 0 AND count(DISTINCT part IS NULL) = 1 AS is_countable, {sums}
            FROM sides GROUP BY block HAVING bool_or(is_total) AND NOT bool_and(is_total)
        )
        """,
    )

    agrees = (
        f"({_agree('total_hours', 'parts_hours', 0.001)} AND {_agree('total_failures', 'parts_failures', 0)})"
    )
    query.note_each(
        "total_disagrees",
        "total_disagrees",
        f"""
        SELECT type, period, label, parts_win, total.name, parts.name,
            {_figures(rows, "total_")}, {_figures(rows, "parts_")}
        FROM contests JOIN inputs total ON total.load_id = total_load
        JOIN inputs parts ON parts.load_id = parts_load WHERE NOT {agrees}
        """,
    )
    [(agreeing,)] = query.all(f"SELECT count(*) FROM contests WHERE {agrees}")
    if agreeing:
        query.note("overlap", "totals_agree", agreeing)
    query.all(
        f"DELETE FROM {rows} WHERE rowid IN "
        "(SELECT place FROM sides JOIN contests USING (block) WHERE is_total = parts_win)"
    )
