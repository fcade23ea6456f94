"""Which rows of records and of usage count, so that no time is counted twice.

A later file's row replaces the rows with its key. A total and its own parts (a half-year and its months, or a
type and its units) never both count: the total does, unless the parts came later and make up the whole.
"""

from fleetrel.tasks.reading.calendar import HALF, MONTH, QUARTER
from fleetrel.tasks.store.date_steps import date_steps
from fleetrel.tasks.store.query import LOAD_NAME, Query, month_of
from fleetrel.tasks.wording import number, plural

# `subject` is what the hours belong to, and `part` a division of it. `type` and `label` are for notes.
_SOURCES = {
    "records": "SELECT code AS subject, lower(unit) AS part, name AS type, unit AS label, load_id, start, months, "
    "hours, failures, rate, NULL::VARCHAR AS fleet FROM records JOIN spellings ON spelling = records.type",
    "usage": "SELECT lower(unit) AS subject, NULL::VARCHAR AS part, NULL::VARCHAR AS type, unit AS label, load_id, "
    "start, months, hours, NULL::BIGINT AS failures, NULL::DOUBLE AS rate, fleet FROM usage",
}
_KEY = "subject, part, month, months, day"
_STEP_NAMES = {MONTH: "month", QUARTER: "quarter", HALF: "half-year"}


def count_once(query: Query, kind: str) -> None:
    """Makes the view `counted_KIND`. A row covers `months` from `month`, or one `day`; `mask` has its months."""
    _offer(query, kind)
    source = "load_id * 16 + months * 2 + (part IS NULL)::INTEGER"
    is_mixed = f"min({source}) <> max({source})"
    counted = f"FROM offered_{kind}"
    if query.table("mixed_periods", f"SELECT period {counted} GROUP BY period HAVING {is_mixed}"):
        cells = f"mixed_{kind}"
        query.table(
            cells,
            f"SELECT subject, period {counted} WHERE period IN (FROM mixed_periods) GROUP BY ALL HAVING {is_mixed}",
        )
        contested = f"contested_{kind}"
        if query.table(contested, f"{counted} SEMI JOIN {cells} USING (subject, period)"):
            _apply_corrections(query, contested)
            _settle_totals(query, contested)
            counted += f" ANTI JOIN {cells} USING (subject, period) UNION ALL FROM {contested}"
    query.view(f"counted_{kind}", counted)


def _offer(query: Query, kind: str) -> None:
    in_force = f"{kind} SEMI JOIN loads_in_force USING (load_id)"
    dates = dict(
        query.all(f"SELECT load_id, list(DISTINCT start) FROM {in_force} WHERE months = 0 GROUP BY ALL")
    )
    [(shortest,)] = query.all(f"SELECT min(months) FROM {in_force} WHERE months > 0") if dates else [(None,)]
    steps = {load: step for load, step in date_steps(dates, shortest).items() if step}
    for load, name in query.all(f"SELECT load_id, {LOAD_NAME} FROM inputs ORDER BY load_id"):
        if load in steps:
            query.note("assumed", f"{name}: each date is taken to stand for its {_STEP_NAMES[steps[load]]}.")
    step = "".join(f" WHEN load_id = {load} THEN {months}" for load, months in steps.items())
    query.view(
        f"offered_{kind}",
        f"""
        SELECT * EXCLUDE (start, months, dated_month, length), length AS months,
            dated_month - dated_month % greatest(length, 1) AS month, dated_month // 6 AS period,
            CASE WHEN length = 0 THEN start END AS day, ((1 << greatest(length, 1)) - 1) << (month % 6) AS mask
        FROM (
            SELECT *, {month_of("start")} AS dated_month,
                (CASE WHEN months > 0 THEN months {step} ELSE 0 END)::INTEGER AS length
            FROM ({_SOURCES[kind]}) JOIN (SELECT load_id, position FROM inputs) USING (load_id)
        ) WHERE dated_month // 6 <= {query.period}
        """,
    )


def _amounts(query: Query, hours: float | None, failures: int | None, is_records: bool) -> str:
    used = f"{'blank' if hours is None else number(hours, 5).removesuffix('.00')} {query.hours_label}"
    if not is_records:
        return used
    return f"{used} and {'blank failures' if failures is None else plural(failures, 'failure')}"


def _apply_corrections(query: Query, rows: str) -> None:
    query.table(
        "versions",
        f"""
        SELECT {_KEY}, position, min(type) AS type, min(label) AS label, min(period) AS period,
            min(load_id) AS load_id, max(load_id) AS last_load, fsum(hours) AS hours, sum(failures) AS failures,
            max(rate) AS rate, min(lower(fleet)) AS fleet
        FROM {rows} GROUP BY {_KEY}, position
        """,
    )
    same_key = " AND ".join(f"old.{name} IS NOT DISTINCT FROM new.{name}" for name in _KEY.split(", "))
    is_records = rows.endswith("records")

    def correction(label: str | None, month: int, months: int, day: object, *rest: object) -> str:
        old_file, new_file, old_hours, old_failures, hours, failures = rest
        when = day or (f"{month // 12}-{month % 12 + 1:02d}" if months == MONTH else "")
        which = " ".join(str(word) for word in (label and f"unit {label}", when) if word)
        before, after = (_amounts(query, *pair, is_records) for pair in (rest[2:4], rest[4:6]))  # type: ignore[arg-type]
        change = f"{before} became {after}" if before != after else "another rate or fleet is given"
        return f"{new_file} corrects {old_file}{f' for {which}' if which else ''}: {change}."

    query.note_each(
        "correction",
        f"""
        SELECT new.type, new.period, new.label, new.month, new.months, new.day, was.name, now.name,
            old.hours, old.failures, new.hours, new.failures
        FROM versions old JOIN versions new ON {same_key} AND old.position < new.position
        JOIN inputs was ON was.load_id = old.load_id JOIN inputs now ON now.load_id = new.load_id
        WHERE NOT {_agree("old.hours", "new.hours", 1e-9)} OR old.failures IS DISTINCT FROM new.failures
            OR old.rate <> new.rate OR old.fleet <> new.fleet
        QUALIFY old.position = max(old.position) OVER (
            PARTITION BY new.subject, new.part, new.month, new.months, new.day, new.position)
        """,
        correction,
    )
    query.note_each(
        "shared_key",
        "SELECT NULL, NULL, one.name, other.name, count(*) FROM versions JOIN inputs one USING (load_id) "
        "JOIN inputs other ON other.load_id = last_load WHERE versions.load_id <> last_load GROUP BY ALL",
        lambda one, other, count: (
            f"{one} and {other} have {plural(count, 'row')} for the same thing and time, which were added up. "
            "If one sheet repeats the other, withdraw its load."
        ),
    )
    query.table(rows, f"FROM {rows} QUALIFY position = max(position) OVER (PARTITION BY {_KEY})")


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
            "failures": "sum(failures)",
            "blanks": "max((hours IS NULL)::INTEGER + (failures IS NULL)::INTEGER)",
            "load": "arg_max(load_id, position)",
        }.items()
    )
    # Days and units have no fixed number, so they pass for the whole only with half its hours or more.
    query.table(
        "contests",
        f"""
        SELECT *, total_mask & ~parts_mask = 0 AND (is_countable OR coalesce(parts_hours >= total_hours / 2, true))
                AS is_whole,
            parts_mask & ~total_mask <> 0 OR (parts_position > total_position AND is_whole)
                OR (parts_position = total_position AND parts_blanks < total_blanks) AS parts_win
        FROM (
            SELECT block, min(type) AS type, min(period) AS period, min(label) FILTER (is_total) AS label,
                min(months) > 0 AND count(DISTINCT part IS NULL) = 1 AS is_countable, {sums}
            FROM sides GROUP BY block HAVING bool_or(is_total) AND NOT bool_and(is_total)
        )
        """,
    )
    is_records = rows.endswith("records")

    def contest(label: str | None, parts_win: bool, total_file: str, parts_file: str, *amounts: float) -> str:
        total, parts = (
            _amounts(query, hours, failures, is_records) for hours, failures in (amounts[:2], amounts[2:])
        )  # type: ignore[arg-type]
        return (
            f"{total_file} gives a total of {total}{f' for unit {label}' if label else ''}, and its parts in "
            f"{parts_file} come to {parts}. Only the {'parts were' if parts_win else 'total was'} counted."
        )

    agrees = f"({_agree('total_hours', 'parts_hours', 0.001)} AND total_failures IS NOT DISTINCT FROM parts_failures)"
    query.note_each(
        "total_disagrees",
        "SELECT type, period, label, parts_win, total.name, parts.name, total_hours, total_failures, parts_hours, "
        "parts_failures FROM contests JOIN inputs total ON total.load_id = total_load "
        f"JOIN inputs parts ON parts.load_id = parts_load WHERE NOT {agrees}",
        contest,
    )
    [(agreeing,)] = query.all(f"SELECT count(*) FROM contests WHERE {agrees}")
    if agreeing:
        query.note(
            "overlap", f"In {plural(agreeing, 'case')} a total stands beside its own parts, and counts once."
        )
    query.all(
        f"DELETE FROM {rows} WHERE rowid IN "
        "(SELECT place FROM sides JOIN contests USING (block) WHERE is_total = parts_win)"
    )
