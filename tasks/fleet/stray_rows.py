"""Rows dated far from the rest of their log. They neither stretch the time covered nor choose the period."""

from dataclasses import dataclass
from datetime import date

from fleetrel.tasks.common.database import Connection
from fleetrel.tasks.common.notes import DataNote, bounded
from fleetrel.tasks.common.sentences import Sentence, Sentences
from fleetrel.tasks.fleet.query import LOAD_NAME, Query
from fleetrel.tasks.fleet.repairs import Assumptions, Repair
from fleetrel.tasks.store.strays import find_bodies

_say = Sentences("repairs")


@dataclass(frozen=True)
class Stray:
    """The rows of one load that lie beyond the dates of every load of their kind."""

    file: str
    # Empty where a filter left them out.
    rows: list[int]
    days: list[date]
    # Of the load's other rows.
    first: date
    last: date

    @property
    def said(self) -> Sentence:
        covers = f"{self.first:%Y-%m}..{self.last:%Y-%m}"
        return _say.stray_rows(self.file, self.rows, self.days, self.first, self.last, covers)


def narrow_loads(connection: Connection, assuming: Assumptions) -> list[Stray]:
    """Hides `loads_in_force` behind a table in which no stray row sets a load's first or last date."""
    bodies = [
        body
        for kind in ("failures", "lifetimes")
        for body in find_bodies(connection, kind, "FROM loads_in_force")
    ]
    if not bodies:
        return []
    connection.execute("CREATE TEMP TABLE bodies (load_id INTEGER, first DATE, last DATE)")
    connection.executemany(
        "INSERT INTO bodies VALUES (?, ?, ?)", [list(vars(body).values()) for body in bodies]
    )
    connection.execute(
        "CREATE TEMP TABLE loads_in_force AS SELECT loads_in_force.* REPLACE (coalesce(first, first_date) AS "
        "first_date, coalesce(last, last_date) AS last_date) "
        "FROM loads_in_force LEFT JOIN bodies USING (load_id)"
    )
    # A row that a later export has corrected is settled, and one within another log's time counts there.
    connection.execute(
        """
        CREATE TEMP TABLE strays AS FROM (
            SELECT load_id, row, date AS day FROM standing_failures
            UNION ALL SELECT load_id, row, greatest(installed, removed) FROM lifetimes
            UNION ALL SELECT load_id, NULL, unnest([first_date, last_date]) FROM loads
            WHERE load_id NOT IN (SELECT load_id FROM compared_logs WHERE repeated)
        ) JOIN bodies USING (load_id) JOIN (SELECT load_id, kind FROM loads) own USING (load_id)
        WHERE NOT EXISTS (FROM loads_in_force other WHERE other.kind = own.kind
            AND day BETWEEN coalesce(covers_from, first_date) AND coalesce(covers_to, last_date))
        """
    )
    if assuming.strays_are_right:
        connection.execute(
            "UPDATE loads_in_force SET first_date = least(first_date, earliest), "
            "last_date = greatest(last_date, latest) FROM (SELECT load_id AS own, min(day) AS earliest, "
            "max(day) AS latest FROM strays GROUP BY ALL) WHERE own = load_id"
        )
    # A history is complete only from its first removal, however early its items were installed.
    first = "coalesce((SELECT min(removed) FROM lifetimes WHERE load_id = loads.load_id), first)"
    rows = connection.execute(
        f"SELECT {LOAD_NAME}, list_sort(list_distinct(list(row))), list_sort(list(DISTINCT day)), "
        f"min({first}), last FROM strays JOIN loads USING (load_id) "
        "GROUP BY load_id, file, sheet, last ORDER BY load_id DESC"
    ).fetchall()
    return [Stray(*row) for row in rows]


def note_strays(query: Query, strays: list[Stray], *, is_period_chosen: bool) -> None:
    """`is_period_chosen` says that the data chose it, and not the user."""
    if not strays:
        return
    query.notes += bounded((DataNote("stray_date", stray.said) for stray in strays), len(strays))
    late = [stray for stray in strays if any(query.end < day <= date.today() for day in stray.days)]
    query.repairs.append(
        Repair(
            (late or strays)[0].said,
            (Assumptions(strays_are_right=True),),
            chooses_period=is_period_chosen and bool(late),
        )
    )
