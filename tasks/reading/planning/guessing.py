"""The likeliest readings of a table, by the scorer's weights. They are only ever offered, never acted on."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import median
from typing import Any

from fleetrel.tasks.common import kinds
from fleetrel.tasks.common.kinds import Kind
from fleetrel.tasks.common.notes import listing, quoted
from fleetrel.tasks.common.remedies import column_flag
from fleetrel.tasks.common.spans import YEARS
from fleetrel.tasks.reading.findings import Remedy
from fleetrel.tasks.reading.lexicon.cells import FAILED, as_word, says, sounds_failed
from fleetrel.tasks.reading.lexicon.headers import hints, is_about
from fleetrel.tasks.reading.planning.growth import Growth
from fleetrel.tasks.reading.planning.profile import Profile
from fleetrel.tasks.reading.planning.recognition import is_quiet
from fleetrel.tasks.reading.planning.reshaping import FIGURES
from fleetrel.tasks.reading.planning.scoring import CLEAR, HINTED, PLAUSIBLE, TYPICAL, Scorer

# Any column whose cells allow it.
_ANY = 0.3
_MOST_SORTS = 30
# Work is opened and closed within days, and a part stays on for months.
_SHORTEST_USUAL_STAY = 30
_WITHOUT = {
    "failures": "It has no failures, so they will be taken from a failure log.",
    "unit": "It has no unit, so each row will be taken as the use of the whole fleet.",
    "type": "It has no type, so all its failures will be tested as one.",
}

Found = dict[str, Profile]


@dataclass(frozen=True)
class Guess:
    kind: Kind
    # What must be added to the user's settings, but for the kind and the period.
    remedy: Remedy
    lacks_period: bool
    cautions: tuple[str, ...]


def guesses(scorer: Scorer, kind: Kind | None) -> Iterator[Guess]:
    """Those that the columns allow, the most particular first. `kind` is given if it is settled."""
    if any(column.texts for column in scorer.columns):
        table = _Table(scorer)
        readings = table.readings(is_settled=kind is not None)
        yield from (table.guess(own, found) for own, found in readings if kind in (None, own))


def failed_words(status: Profile) -> list[str]:
    """Beside planned reasons or blanks for the survivors, each other word is a way of failing."""
    sounds = {text: sounds_failed(text) for text in sorted(status.values)}
    has_survivors = False in sounds.values() or status.filled < 1
    return [text for text, sound in sounds.items() if sound or (sound is None and has_survivors)]


class _Table:
    def __init__(self, scorer: Scorer) -> None:
        self.scorer, headers, input = scorer, scorer.headers, scorer.input
        # A header that is there twice could not be named in a flag.
        self.columns = _with_joined_date([c for c in scorer.columns if headers.find(c.header) == [c.place]])
        self.given = {
            name: column
            for name in input.columns
            for column in self.columns
            for header in input.headers_for(name)
            if header == column.header or headers.locate(name, header)[:1] == [column.place]
        }

    def readings(self, *, is_settled: bool) -> Iterator[tuple[Kind, Found]]:
        yield from self._tallies()
        if daily := self._snapshots(is_settled=is_settled):
            yield kinds.SNAPSHOTS, daily
        stays = self._all(installed=PLAUSIBLE, removed=_ANY)
        if stays and self._are_stays(stays):
            yield self._lifetimes(stays)
        if sums := self._sums():
            yield kinds.RECORDS, self._with(sums, period=PLAUSIBLE, unit=CLEAR)
        use = self._use()
        log = self._all(date=PLAUSIBLE, type=0.1 if is_settled else PLAUSIBLE)
        if log and (is_settled or self._is_log(log, use)):
            yield self._log(log)
        # Use that is listed part by part would count several times as the unit's.
        if use and ("reading" in use or not self._speaks_of("part")):
            yield kinds.USAGE, use
        yield from self._sparse()
        catalogue = self._all(mtbf=HINTED, type=_ANY) or self._all(quantity=HINTED, type=HINTED)
        if catalogue and len(catalogue["type"].values) > len(catalogue["type"].cells) / 5:
            yield kinds.TYPES, self._with(catalogue, quantity=HINTED)
        ages = self._all(age=TYPICAL)
        if ages and (is_settled or not self._ranked("period", PLAUSIBLE, ages)):
            yield self._lifetimes(ages)
        elif stays and is_settled:
            yield self._lifetimes(stays)

    def guess(self, kind: Kind, found: Found) -> Guess:
        scorer, input = self.scorer, self.scorer.input
        accepted, cautions = scorer.accepted(kind), []
        columns = {
            name: column.header
            for name, column in found.items()
            if accepted.get(name, [None])[0] != column.place and not scorer.named(name, kind)
        }
        settings: dict[str, Any] = {"columns": columns}
        lacks_period = any(name in kind.keys and name not in found for name in ("period", "date"))
        if not lacks_period and (lacks := kind.dispensable) and lacks not in found:
            columns |= {} if input.has_no(lacks) else {lacks: ""}
            cautions.append(_WITHOUT[lacks])
        if (status := found.get("failed")) and not input.failed_values and not _is_understood(status):
            settings["failed_values"] = named = failed_words(status)
            rest = listing([quoted(text) for text in status.values if text not in named], most=8)
            cautions.append(f"That takes {rest or 'only a blank'} to mean that an item has not failed.")
        choices = self._choices(found) if kind is kinds.FAILURES and not input.where else {}
        for column, (values, keeps) in choices.items():
            listed = ",".join(f'"{value}"' if "," in value else value for value in values)
            settings.setdefault("where", []).append(f"{column.header}{'=' if keeps else '!='}{listed}")
            rest = listing([quoted(t) for t, _ in column.commonest if (t in values) != keeps], most=8)
            cautions.append(
                f"That leaves out the rows with {rest or 'a blank'} in {quoted(column.header)}. "
                "Keep any that are failures."
            )
        others = [c.header for c in self._ranked("type", CLEAR, found) if c not in choices][:3]
        if others and kind is kinds.FAILURES and "type" in found:
            joined = column_flag("type", f"{found['type'].header}+{others[0]}")
            cautions.append(f"The type could also be {' or '.join(map(quoted, others))}, or two: {joined}.")
        return Guess(kind, Remedy.of(**settings), lacks_period, tuple(cautions))

    def _tallies(self) -> Iterator[tuple[Kind, Found]]:
        """What was a column a month holds each unit's use, or else each type's failures."""
        for figures in (column for column in self.columns if column.header == FIGURES):
            use = self._with({"hours": figures}, period=PLAUSIBLE, unit=_ANY)
            log = self._with({"count": figures}, period=PLAUSIBLE, type=CLEAR)
            if len(log) == 3:
                yield kinds.FAILURES, {"date": log.pop("period"), **log}
            if len(use) == 3:
                yield kinds.USAGE, use

    def _sparse(self) -> Iterator[tuple[Kind, Found]]:
        """Use by type or of the whole fleet, and a log of one type."""
        use = self._all(period=PLAUSIBLE, hours=HINTED)
        if use and not use["period"].is_scattered:
            # Any other figures could be the failures.
            is_bare = not self._ranked("failures", 0.5, use)
            by_type = self._with(use, type=PLAUSIBLE)
            if is_bare and "type" in by_type:
                yield kinds.RECORDS, self._with(by_type, unit=CLEAR)
            elif "type" not in by_type and len(use["period"].values) == len(use["period"].cells):
                yield kinds.USAGE, use
        log = self._all(date=PLAUSIBLE)
        if log and (self._choices(log) or self._speaks_of("trouble")):
            yield self._log(log)

    def _snapshots(self, *, is_settled: bool) -> Found:
        found = self._all(failed=TYPICAL)
        if not found or not (is_settled or is_quiet(found["failed"])):
            return {}
        found = self._with(found, date=PLAUSIBLE, serial=PLAUSIBLE, type=PLAUSIBLE)
        if not found.keys() >= {"serial", "type"}:
            return {}
        # A file of one day may have its date only in its name.
        serials, day = found["serial"].cells, found.get("date")
        dates = day.cells if day else [""] * len(serials)
        is_once_a_day = len(set(zip(dates, serials, strict=True))) > 0.95 * len(dates)
        may_be_lives = len(set(dates)) == 1 and self._ranked("age", TYPICAL, found)
        return (
            found if is_settled or (is_once_a_day and not may_be_lives and (not day or day.is_daily)) else {}
        )

    def _are_stays(self, found: Found) -> bool:
        """Any two dates may lie months apart, so it takes a word of a header, or serials, to make a stay."""
        weights = [self.scorer.weigh(column, name).weight for name, column in found.items()]
        if min(weights) >= CLEAR or not (max(weights) >= HINTED or self._ranked("serial", HINTED, found)):
            return min(weights) >= CLEAR
        pairs = zip(found["installed"].days, found["removed"].days, strict=True)
        return (
            median([(end - start).days for start, end in pairs if start and end] or [0])
            >= _SHORTEST_USUAL_STAY
        )

    def _sums(self) -> Found:
        if sums := self._all(failures=HINTED, hours=TYPICAL, type=_ANY):
            return {} if len(sums["failures"].values) <= 2 and self._ranked("serial", HINTED, sums) else sums
        # Beside each month's failures, other figures are use, whatever their header.
        sums = self._all(failures=HINTED, period=PLAUSIBLE, type=PLAUSIBLE, hours=0.5)
        return sums if sums and not sums["period"].is_scattered else {}

    def _use(self) -> Found:
        use = self._all(period=PLAUSIBLE, reading=HINTED, unit=PLAUSIBLE)
        use = use or self._all(period=PLAUSIBLE, hours=TYPICAL, unit=PLAUSIBLE)
        if not use and (use := self._all(period=PLAUSIBLE, reading=HINTED, serial=HINTED)):
            use["unit"] = use.pop("serial")
        if "hours" in use and "hours" not in self.given:
            growth = Growth.of(use["unit"].cells, use["period"].days, use["hours"].figures)
            if growth.is_steady and growth.rises > 5:
                use["reading"] = use.pop("hours")
        return use

    def _is_log(self, log: Found, use: Found) -> bool:
        """Beside a measure of use, it takes words that speak of parts, of failures or of repairs."""
        as_type, as_unit = (self.scorer.weigh(log["type"], name).weight for name in ("type", "unit"))
        if (use and any(column.is_of_fuel for column in self.columns)) or as_unit > max(as_type, CLEAR):
            return False
        if not use and not self._ranked("hours", HINTED, log):
            return True
        others = [column for column in self.columns if column not in use.values()]
        is_named = as_type > CLEAR or any(is_about(c.header, "trouble") for c in (*others, log["date"]))
        return log["type"] in others and log["date"].is_scattered and (is_named or bool(self._choices(log)))

    def _log(self, found: Found) -> tuple[Kind, Found]:
        found = self._with(found, unit=TYPICAL, id=HINTED, serial=CLEAR)
        if (counts := self._ranked("failures", CLEAR, found)) and counts[0].is_tally:
            found["count"] = counts[0]
        return kinds.FAILURES, found

    def _choices(self, found: Found) -> dict[Profile, tuple[list[str], bool]]:
        """The values to keep, or else to drop, in columns that tell failures from other or cancelled work."""
        free = [c for c in self.columns if c not in found.values() and 0 < len(c.values) <= _MOST_SORTS]
        works = {column: choice for column in free if (choice := _failures_in(column))}
        plain = [column for column in works if column.is_sort_of_work or column.is_flag]
        chosen = {c: works[c] for c in plain[:2] or sorted(works, key=lambda c: not works[c][1])[:1]}
        for column in (column for column in free if is_about(column.header, "state")):
            if void := [text for text in column.values if says(as_word(text), "void", "like_void")]:
                return chosen | {column: chosen.get(column, (void, False))}
        return chosen

    def _lifetimes(self, found: Found) -> tuple[Kind, Found]:
        found = self._with(found, failed=1.05, serial=HINTED, type=1.25, unit=CLEAR)
        if "type" in found and found["type"].filled < 1:
            del found["type"]
        return kinds.LIFETIMES, found

    def _speaks_of(self, topic: str) -> bool:
        return any(is_about(column.header, topic) for column in self.columns)

    def _all(self, **least: float) -> Found:
        """A column for each name, with at least that weight; or none at all."""
        found = self._with({}, **least)
        return found if len(found) == len(least) else {}

    def _with(self, found: Found, **least: float) -> Found:
        found = dict(found)
        for name, weight in least.items():
            if name not in found and (ranked := self._ranked(name, weight, found)):
                found[name] = ranked[0]
        return found

    def _ranked(self, name: str, least: float, taken: Found) -> list[Profile]:
        if own := self.given.get(name) or self.given.get({"period": "date"}.get(name, name)):
            return [] if own in taken.values() else [own]
        free = [column for column in self.columns if column not in (*taken.values(), *self.given.values())]
        weights = {column: self.scorer.weigh(column, name).weight for column in free}
        return sorted((c for c in free if weights[c] >= least), key=lambda column: -weights[column])


def _is_understood(status: Profile) -> bool:
    return status.said <= status.statuses.keys() and (len(status.said) > 1 or status.filled == 1)


def _failures_in(column: Profile) -> tuple[list[str], bool] | None:
    texts, header = [text for text, _ in column.commonest], column.header
    if column.is_flag:
        is_inverted = is_about(header, "planned")
        failing = [t for t in texts if bool(column.statuses.get(as_word(t), FAILED)) != is_inverted]
        is_telling = is_inverted or is_about(header, "trouble", "unplanned") or column.is_sort_of_work
        if column.is_sort_of_work:
            failing = list(filter(sounds_failed, texts))
        return (failing, True) if is_telling and 0 < len(failing) < len(set(column.cells)) else None
    if not (is_about(header, "sort_of_work") or column.is_sort_of_work) or hints(header, "description"):
        return None
    # Under "Sched/Unsched", a U is plain enough.
    failing = [
        t for t in texts if sounds_failed(t) or (t == "U" and is_about(header, "planned", "unplanned"))
    ]
    values = failing or [text for text in texts if sounds_failed(text) is False]
    return (values, bool(failing)) if 0 < len(values) < len(texts) else None


def _with_joined_date(columns: Sequence[Profile]) -> list[Profile]:
    """The columns, with one in place of those that hold a year, a month and perhaps a day."""
    parts: list[Profile] = []
    for topic, allowed in (("year", YEARS), ("month", range(1, 13)), ("day", range(1, 32))):
        headed = (c for c in columns if is_about(c.header, topic) and c.values and c not in parts)
        fitting = (
            c for c in headed if all(t.isdecimal() and len(t) < 5 and int(t) in allowed for t in c.values)
        )
        if not (part := next(fitting, None)):
            break
        parts.append(part)
    if len(parts) < 2:
        return list(columns)
    cells = ["-".join(text.zfill(2) for text in row) for row in zip(*(p.cells for p in parts), strict=True)]
    return [*(c for c in columns if c not in parts), Profile("+".join(p.header for p in parts), -1, cells)]
