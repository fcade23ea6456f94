"""What kind of table the accepted columns make. One that lacks a column must not pass for a simpler kind."""

from fleetrel.tasks.common.kinds import (
    AGES,
    FAILURES,
    FITTED,
    KINDS,
    LIFETIMES,
    RECORDS,
    SNAPSHOTS,
    STATUS,
    TRACKING,
    TYPES,
    USAGE,
    Kind,
)
from fleetrel.tasks.reading.lexicon.cells import WORKING
from fleetrel.tasks.reading.lexicon.headers import is_usual_for
from fleetrel.tasks.reading.planning.profile import Profile
from fleetrel.tasks.reading.planning.scoring import Scorer


def possible_kinds(scorer: Scorer) -> list[Kind]:
    """One kind if the columns settle it. Of the kinds that fit, the first whose rule answers decides."""
    table = _Table(scorer)
    rules = {
        RECORDS: lambda: [RECORDS],
        SNAPSHOTS: table.as_snapshots,
        FITTED: table.as_installed_list,
        LIFETIMES: table.as_lifetimes,
        FAILURES: table.as_log,
        USAGE: table.as_usage,
        TYPES: table.as_catalogue,
    }
    return next((found for kind, rule in rules.items() if table.fits(kind) and (found := rule())), [])


def nearest_kind(scorer: Scorer) -> Kind:
    """The kind that the user most likely meant, for saying what it lacks."""

    def nearness(kind: Kind) -> tuple[int, int]:
        found = scorer.accepted(kind)
        return max(sum(name in found for name in form) for form in kind.forms), len(found)

    lacking = [kind for kind in KINDS.values() if scorer.missing(kind) and kind is not FITTED]
    return max(lacking or [RECORDS], key=nearness)


def may_be_installed_list(scorer: Scorer) -> bool:
    """Serials with their ages, and no word of a failure, are lives that all ended or items still in place."""
    life, own = scorer.accepted(LIFETIMES).keys(), scorer.accepted(FITTED).keys()
    is_aged = own >= {"type", "serial"} and not own.isdisjoint(AGES) and not scorer.named("age", LIFETIMES)
    return (
        is_aged and life <= {"type", "serial", "unit", "age"} and not any(c.is_dates for c in scorer.columns)
    )


def is_quiet(status: Profile) -> bool:
    """Most of a day's snapshots say that nothing happened."""
    working = sum(rows for word, rows in status.words.items() if status.statuses.get(word) == WORKING)
    return 2 * working > len(status.cells)


class _Table:
    def __init__(self, scorer: Scorer) -> None:
        self.scorer = scorer
        self.columns = {
            kind: {name: scorer.columns[own[0]] for name, own in scorer.accepted(kind).items()}
            for kind in KINDS.values()
        }
        self.names = {name for columns in self.columns.values() for name in columns}

    def fits(self, kind: Kind) -> bool:
        return not self.scorer.missing(kind)

    def has(self, *names: str) -> bool:
        return not self.names.isdisjoint(names)

    def is_headed(self, kind: Kind, name: str, topic: str) -> bool:
        """Whether the column was found by such a header, and not named by the user."""
        column = self.columns[kind].get(name)
        return bool(column and is_usual_for(column.header, topic)) and not self.scorer.named(name, kind)

    def as_snapshots(self) -> list[Kind]:
        """Beside ages, one day's rows are lifetimes as they stood on that day."""
        own = self.columns[SNAPSHOTS]
        may_be_lives = self.has("hours", "age", "installed") and len(own["date"].values) == 1
        return [SNAPSHOTS] * (not may_be_lives and is_quiet(own["failed"]) and own["date"].is_daily)

    def as_installed_list(self) -> list[Kind]:
        """Items on units, of which none has failed or come off."""
        own, age = self.columns[FITTED], self.columns[LIFETIMES].get("age")
        is_life = age is not None and (age not in own.values() or self.scorer.named("age", LIFETIMES))
        is_dated = self.columns[FAILURES].get("date", own.get("as_of")) != own.get("as_of")
        if is_dated or self.has("removed", "failures", "suspensions", "removal", *STATUS):
            return []
        # Under a header that is not known, dates may be those of removals or of readings.
        others = (
            c for c in self.scorer.columns if c not in own.values() and c.place not in self.scorer.ignored
        )
        if not {"unit", "position", "installed"} <= own.keys() and any(column.is_dates for column in others):
            return []
        is_placed = {"unit", "position"} <= own.keys() and bool(own.keys() & {"serial", *AGES[1:]})
        is_listed = age is None and not self.has("period", "hours") and own.keys() & {"serial", "position"}
        return [FITTED] * bool(is_listed or (("installed" in own or is_placed) and not is_life))

    def _follows_parts(self) -> bool:
        """Whether it is a log of parts off and on, whose ages are not a sample of lives by themselves."""
        log = self.columns[FAILURES].keys()
        is_told = log & {*TRACKING, "removal"} or (log & {*AGES} and not self.has(*STATUS))
        is_history = {"installed", "removed"} <= self.columns[LIFETIMES].keys()
        is_named = self.scorer.named("age", LIFETIMES) or not log & {*TRACKING, *AGES[1:], "position"}
        is_followed = log & {*TRACKING} or (is_told and not is_named)
        return self.fits(FAILURES) and not is_history and bool(is_followed)

    def as_lifetimes(self) -> list[Kind]:
        if self._follows_parts():
            return []
        if (
            self.is_headed(LIFETIMES, "age", "clock")
            and self.fits(FAILURES)
            and not self.has("hours", "failures")
        ):
            # Beside a date, "Time" is more likely the time of day.
            return [FAILURES, LIFETIMES] if self.has(*STATUS) else [FAILURES]
        if not self._has_ages() or self._times_events():
            return []
        # In a catalogue, a column such as "Life" is a limit and not an item's age.
        is_described = self.columns[TYPES].keys() & {"name", "fleet", "rate", "mtbf", "nu"}
        is_unclear = is_described and self.fits(TYPES) and not self.has("serial", "removed", *STATUS)
        return [TYPES, LIFETIMES] if is_unclear else [LIFETIMES]

    def _times_events(self) -> bool:
        """With a date on each row and no word of which items failed, a "Duration" is that of a stoppage."""
        is_told = self.columns[LIFETIMES].keys() & {*STATUS, "installed", "removed", "suspensions", "serial"}
        is_dated = any(c.filled == 1 and c.is_dates and c.is_scattered for c in self.scorer.columns)
        return self.is_headed(LIFETIMES, "age", "duration") and not is_told and is_dated

    def _has_ages(self) -> bool:
        """A column of hours holds ages only if nothing suggests that they are sums over a period."""
        life = self.columns[LIFETIMES]
        has_status = bool(life.keys() & {*STATUS, "suspensions"})
        age_is_hours = "age" in life and life["age"] == self.columns[USAGE].get("hours")
        if self.scorer.named("age", LIFETIMES) and not (age_is_hours and self.fits(USAGE)):
            return True
        if {"installed", "removed"} <= life.keys() or (has_status and not age_is_hours):
            return True
        is_by_item = has_status or not age_is_hours or self.has("serial") or not self.has("type", "unit")
        return is_by_item and not self.has("period", "failures")

    def as_log(self) -> list[Kind]:
        log = self.columns[FAILURES]
        if self._follows_parts():
            return [FAILURES]
        if self.has("failures"):
            return []
        # Parts named on scattered dates are failures, and hours beside them are labour or a meter.
        names_parts = self.is_headed(FAILURES, "type", "part") or self.scorer.named("type", FAILURES)
        if names_parts and self.columns[USAGE].keys() & {"hours", "reading"} and log["date"].is_scattered:
            return [FAILURES]
        # Beside a meter, a model may well be that of the unit.
        if (
            "reading" in self.columns[USAGE]
            and self.fits(USAGE)
            and self.is_headed(FAILURES, "type", "model")
        ):
            return [USAGE, FAILURES]
        if (
            log.keys() & {"id", "serial", "description"}
            or not self.has("hours", "age")
            or self._times_events()
        ):
            return [FAILURES]
        return [] if self.has("hours") else [FAILURES, *[LIFETIMES] * self.fits(LIFETIMES)]

    def as_usage(self) -> list[Kind]:
        """Use that is listed type by type would count several times as the unit's."""
        types = {self.scorer.columns[place] for place in self.scorer.accepted(FAILURES).get("type", [])}
        return [USAGE] * (not self.has("failures") and types <= set(self.columns[USAGE].values()))

    def as_catalogue(self) -> list[Kind]:
        """Records whose other headers are unknown have each type on many rows."""
        own, columns = self.columns[TYPES], self.scorer.columns
        keys = set(zip(*(own[name].cells for name in ("type", "fleet") if name in own), strict=True))
        rows = set(zip(*(column.texts for column in columns), strict=True))
        repeats = sum(bool(column.header) for column in columns) - len(own) > 1 and len(keys) < 0.7 * len(
            rows
        )
        return [TYPES] * (
            len(own) > 1 and not repeats and not self.has("period", "date", "hours", "age", "failures")
        )
