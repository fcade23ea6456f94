"""What an export that is the whole truth for its time takes from the files before it."""

from dataclasses import dataclass
from datetime import date

from fleetrel.tasks.common.calendar import HALF_YEARS
from fleetrel.tasks.common.database import Connection
from fleetrel.tasks.common.lulls import is_too_quiet
from fleetrel.tasks.common.sentences import Sentence, Sentences
from fleetrel.tasks.store.in_force import DAYS_OF_ROWS
from fleetrel.tasks.store.strays import find_bodies

Span = tuple[date, date]

_say = Sentences("loads")
# The columns that tell one fleet's file from another's.
_SUBJECTS = {"usage": ("unit",), "types": ("type",), "snapshots": ("type",)}


@dataclass(frozen=True)
class _Load:
    load_id: int
    file: str
    is_in_force: bool
    # From its first row to its last, unless its cover was declared. None if it has no dates.
    span: Span | None
    is_declared: bool
    # Of a failure log: the days with an entry.
    busy_days: int
    subjects: list[set[str]]


def void_earlier(connection: Connection, load_id: int, kind: str) -> list[Sentence]:
    """Records the voids, and says what they do. Rows from a database are their own source's to change."""
    *earlier, new = _loads_up_to(connection, load_id, kind)
    voids: list[tuple[int, date | None, date | None]] = []
    whole, said = [], []
    for old in earlier:
        span = _time_taken(new, old)
        if span and old.span and (old.span[1] < span[0] or old.span[0] > span[1]):
            continue
        if old.file != new.file and _are_of_different_fleets(old, new):
            said += [_say.left_alone(new.file, old.file, old.load_id)] * old.is_in_force
        elif span and old.span and (old.span[0] < span[0] or old.span[1] > span[1]):
            voids.append((old.load_id, *span))
            said += [_say.replaces_days(new.file, old.file, old.load_id, *map(str, span))] * old.is_in_force
        else:
            voids.append((old.load_id, None, None))
            whole += [old.file] * old.is_in_force
    if voids:
        connection.execute(
            "INSERT INTO voids SELECT ?, position, sheet, first, last FROM loads JOIN (SELECT unnest(?) AS "
            "load_id, unnest(?::DATE[]) AS first, unnest(?::DATE[]) AS last) USING (load_id)",
            [load_id, *map(list, zip(*voids, strict=True))],
        )
    return [_say.replaces_files(new.file, whole)] * bool(whole) + said


def _are_of_different_fleets(old: _Load, new: _Load) -> bool:
    pairs = zip(old.subjects, new.subjects, strict=True)
    return any(theirs and ours and not theirs & ours for theirs, ours in pairs)


def _time_taken(new: _Load, old: _Load) -> Span | None:
    """A corrected log may have lost the first or last entries of its earlier version, and covers them too."""
    if new.is_declared or not (new.span and old.span and new.busy_days):
        return new.span
    (first, last), (old_first, old_last) = new.span, old.span
    if 2 * (min(last, old_last) - max(first, old_first)) <= old_last - old_first:
        return new.span
    a_day = (new.busy_days - 1) / (last - first).days

    def reaches(own: date, other: date) -> bool:
        is_near = HALF_YEARS.period_of(own) == HALF_YEARS.period_of(other)
        return is_near and not is_too_quiet(abs((own - other).days), a_day)

    # One that starts later and also ends later is a window that has moved on.
    return (
        old_first if old_first < first and last <= old_last and reaches(first, old_first) else first,
        old_last if last < old_last and reaches(last, old_last) else last,
    )


def _loads_up_to(connection: Connection, load_id: int, kind: str) -> list[_Load]:
    """Withdrawn ones too, since they may be restored."""
    start, end = DAYS_OF_ROWS.get(kind, {}).get(kind, ("NULL::DATE", "NULL::DATE"))
    subjects = ", ".join(f"list(DISTINCT lower({name}))" for name in _SUBJECTS.get(kind, ("type", "unit")))
    chosen = (
        f"FROM loads WHERE load_id = {load_id} OR kind = '{kind}' AND source IS NULL AND replaced_by IS NULL "
        f"AND position < (SELECT position FROM loads WHERE load_id = {load_id})"
    )
    # A mistyped year must neither void the years up to it nor outlast its file's correction.
    bodies = {body.load_id: (body.first, body.last) for body in find_bodies(connection, kind, chosen)}
    rows = connection.execute(
        f"""
        WITH chosen AS ({chosen})
        SELECT load_id, file, load_id IN (SELECT load_id FROM loads_in_force), coalesce(covers_from, first),
            coalesce(covers_to, last), covers_from IS NOT NULL, busy_days, subjects
        FROM chosen JOIN (
            SELECT load_id, min({start}) AS first, max({end}) AS last, [{subjects}] AS subjects,
                {"count(DISTINCT date)" if kind == "failures" else 0} AS busy_days
            FROM {kind} SEMI JOIN chosen USING (load_id) GROUP BY load_id
        ) USING (load_id) ORDER BY position, load_id
        """
    ).fetchall()
    return [
        _Load(
            load,
            file,
            is_in_force,
            bodies.get(load, first and (first, last)),
            is_declared,
            days,
            [{*own} - {None} for own in named],
        )
        for load, file, is_in_force, first, last, is_declared, days, named in rows
    ]
