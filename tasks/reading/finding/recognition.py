"""What kind of table a header makes. A table that lacks a column must not pass for a simpler kind."""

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
from fleetrel.tasks.reading.finding.headers import Headers
from fleetrel.tasks.reading.words import looks
from fleetrel.tasks.reading.words.synonyms import PARTS, plain


def possible_kinds(headers: Headers) -> list[Kind]:
    """One kind if the columns settle it. Of the kinds that fit, the first whose rule answers decides."""
    table = _Table(headers)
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


def nearest_kind(headers: Headers) -> Kind:
    """The kind that the user most likely meant, for saying what it lacks."""

    def nearness(kind: Kind) -> tuple[int, int]:
        found = headers.candidates(kind)
        return max(sum(name in found for name in form) for form in kind.forms), len(found)

    return max(
        [kind for kind in KINDS.values() if headers.missing(kind) and kind is not FITTED] or [RECORDS],
        key=nearness,
    )


class _Table:
    def __init__(self, headers: Headers) -> None:
        self.headers = headers
        self.places = {
            kind: {name: own[0] for name, own in headers.candidates(kind).items()} for kind in KINDS.values()
        }
        self.names = {name for places in self.places.values() for name in places}

    def fits(self, kind: Kind) -> bool:
        return not self.headers.missing(kind)

    def has(self, *names: str) -> bool:
        return not self.names.isdisjoint(names)

    def is_headed(self, kind: Kind, name: str, *words: str) -> bool:
        """Whether the column was found by one of these words, and not named by the user."""
        place = self.places[kind].get(name)
        is_found = place is not None and plain(self.headers.cells[place]) in words
        return is_found and not self.headers.mapped(name, kind)

    def texts(self, kind: Kind, name: str) -> list[str]:
        return self.headers.texts(self.places[kind][name])

    def as_snapshots(self) -> list[Kind]:
        """Beside ages, one day's rows are lifetimes as they stood on that day."""
        dates = self.texts(SNAPSHOTS, "date")
        may_be_lives = self.has("hours", "age", "installed") and len(set(dates)) == 1
        return [SNAPSHOTS] * (
            not may_be_lives and looks.are_daily_states(dates, self.texts(SNAPSHOTS, "failed"))
        )

    def as_installed_list(self) -> list[Kind]:
        """Items on units, of which none has failed or come off."""
        own, age = self.places[FITTED], self.places[LIFETIMES].get("age")
        is_life = age is not None and (age not in own.values() or self.headers.mapped("age", LIFETIMES))
        is_dated = self.places[FAILURES].get("date", own.get("as_of")) != own.get("as_of")
        if is_dated or self.has("removed", "failures", "suspensions", "removal", *STATUS):
            return []
        # Under a header that is not known, dates may be those of removals or of readings.
        others = set(range(len(self.headers.cells))) - {*own.values(), *self.headers.ignored}
        is_sure = {"unit", "position", "installed"} <= own.keys()
        if not is_sure and any(looks.are_dates(self.headers.texts(place)) for place in others):
            return []
        is_placed = {"unit", "position"} <= own.keys() and bool(own.keys() & {"serial", *AGES[1:]})
        is_listed = age is None and not self.has("period", "hours") and own.keys() & {"serial", "position"}
        return [FITTED] * bool(is_listed or (("installed" in own or is_placed) and not is_life))

    def _follows_parts(self) -> bool:
        """Whether it is a log of parts off and on, whose ages are not a sample of lives by themselves."""
        log = self.places[FAILURES].keys()
        is_told = log & {*TRACKING, "removal"} or (log & {*AGES} and not self.has(*STATUS))
        is_history = {"installed", "removed"} <= self.places[LIFETIMES].keys()
        is_named = self.headers.mapped("age", LIFETIMES) or not log & {*TRACKING, *AGES[1:], "position"}
        return (
            self.fits(FAILURES) and not is_history and bool(log & {*TRACKING} or (is_told and not is_named))
        )

    def as_lifetimes(self) -> list[Kind]:
        if self._follows_parts():
            return []
        is_time = self.is_headed(LIFETIMES, "age", "time", "час", "время")
        if is_time and self.fits(FAILURES) and not self.has("hours", "failures"):
            # Beside a date, "Time" is more likely the time of day.
            return [FAILURES, LIFETIMES] if self.has(*STATUS) else [FAILURES]
        if not self._has_ages():
            return []
        # In a catalogue, a column such as "Life" is a limit and not an item's age.
        is_described = self.places[TYPES].keys() & {"name", "fleet", "rate", "mtbf", "nu"}
        is_unclear = is_described and self.fits(TYPES) and not self.has("serial", "removed", *STATUS)
        return [TYPES, LIFETIMES] if is_unclear else [LIFETIMES]

    def _has_ages(self) -> bool:
        """A column of hours holds ages only if nothing suggests that they are sums over a period."""
        life = self.places[LIFETIMES]
        has_status = bool(life.keys() & {*STATUS, "suspensions"})
        age_is_hours = "age" in life and life["age"] == self.places[USAGE].get("hours")
        if self.headers.mapped("age", LIFETIMES) and not (age_is_hours and self.fits(USAGE)):
            return True
        if {"installed", "removed"} <= life.keys() or (has_status and not age_is_hours):
            return True
        is_by_item = has_status or not age_is_hours or self.has("serial") or not self.has("type", "unit")
        return is_by_item and not self.has("period", "failures")

    def as_log(self) -> list[Kind]:
        if self._follows_parts():
            return [FAILURES]
        if self.has("failures"):
            return []
        # Parts named on scattered dates are failures, and hours beside them are labour or a meter.
        names_parts = self.is_headed(FAILURES, "type", *PARTS) or self.headers.mapped("type", FAILURES)
        has_use = self.places[USAGE].keys() & {"hours", "reading"}
        if names_parts and has_use and looks.are_scattered(self.texts(FAILURES, "date")):
            return [FAILURES]
        # Beside a meter, a model may well be that of the unit.
        is_metered = "reading" in self.places[USAGE] and self.fits(USAGE)
        if is_metered and self.is_headed(FAILURES, "type", "model", "модель"):
            return [USAGE, FAILURES]
        if self.places[FAILURES].keys() & {"id", "serial", "description"} or not self.has("hours", "age"):
            return [FAILURES]
        return [] if self.has("hours") else [FAILURES, *[LIFETIMES] * self.fits(LIFETIMES)]

    def as_usage(self) -> list[Kind]:
        """Use that is listed type by type would count several times as the unit's."""
        types = self.headers.candidates(FAILURES).get("type", [])
        return [USAGE] * (not self.has("failures") and set(types) <= set(self.places[USAGE].values()))

    def as_catalogue(self) -> list[Kind]:
        return [TYPES] * (
            len(self.places[TYPES]) > 1 and not self.has("period", "date", "hours", "age", "failures")
        )
