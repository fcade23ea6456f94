"""What each unused column may be instead. A meaning is tried only where it would change a result."""

from collections.abc import Callable, Iterator
from datetime import timedelta

from fleetrel.tasks.common.kinds import FAILURES, LIFETIMES, RECORDS, STATUS, TYPES, USAGE
from fleetrel.tasks.common.remedies import flag
from fleetrel.tasks.common.sentences import Sentence
from fleetrel.tasks.reading.findings import Finding, Remedy, doubt_on, doubts, notes
from fleetrel.tasks.reading.formats import limits
from fleetrel.tasks.reading.lexicon.cells import FAILED, NO_FAILURE, WORKING, as_word, says, unit_named
from fleetrel.tasks.reading.lexicon.headers import hints, is_about, is_name, rank
from fleetrel.tasks.reading.planning.growth import Growth
from fleetrel.tasks.reading.planning.guessing import failed_words
from fleetrel.tasks.reading.planning.plan import Plan
from fleetrel.tasks.reading.planning.profile import Profile
from fleetrel.tasks.reading.planning.scoring import (
    FEW_STATES,
    Degree,
    Scorer,
    is_amount,
    is_code,
    is_status_header,
    speaks_of_failure,
)


class Doubter:
    """Each doubt has the name of its macro in words/doubts.txt.j2."""

    def __init__(self, plan: Plan, scorer: Scorer) -> None:
        self.plan, self.kind, self.scorer = plan, plan.kind, scorer
        self.judges_kind = not (plan.is_asked_for or plan.likelier)
        self.tests: dict[str, Callable[[Profile], object]] = {
            "log": self._is_of_a_log,
            "part": self._names_the_part,
            "failures": self._counts_failures,
            "sums": self._is_a_sum,
            "entry": self._is_entry,
            "reading": self._is_meter,
            "count": self._is_count,
            "units": self._is_units,
            "failed": self._is_status,
        }

    def doubted(self) -> dict[int, str]:
        plan, columns = self.plan, self.scorer.columns
        # Rivals are named as such.
        rivals = {
            p
            for n, own in plan.meanings.items()
            if n in ("type", "date", "hours", "failures")
            for p in own.rivals
        }
        found = {place: self._doubt(columns[place]) for place in plan.unused if place not in rivals}
        if self.kind is FAILURES and not plan.has("failed", "removal", "finding"):
            told = {plan.places[name] for name in ("description", "mode") if plan.has(name)}
            found |= {p: "failed" for p in told - set(plan.filters.values()) if speaks_of_failure(columns[p])}
        return {
            place: doubt for place, doubt in found.items() if doubt and not self.scorer.input.has_no(doubt)
        }

    def findings(self, doubted: dict[int, str]) -> Iterator[Finding]:
        """One for each thing that columns may be."""
        plan = self.plan
        for column in self.scorer.columns:
            if not column.header and column.place not in plan.places.values() and self._doubt(column):
                yield Finding.on(plan.grid.name, "unused_column", doubts.unheaded(column.place + 1))
        open_doubts = {place: doubt for place, doubt in doubted.items() if place not in plan.accepted}
        for doubt in dict.fromkeys(open_doubts.values()):
            columns = [self.scorer.columns[place] for place, own in open_doubts.items() if own == doubt]
            headers = [column.header for column in columns]
            yield doubt_on(plan.grid.name, headers, *self._worded(doubt, columns), kind="unused_column")

    def _worded(self, doubt: str, columns: list[Profile]) -> tuple[Sentence, list[Remedy]]:
        plan, headers = self.plan, [column.header for column in columns]
        header = headers[0] if len(headers) == 1 else "HEADER"
        listed = notes.headers(headers)
        names = {"count": ("count", "quantity"), "part": ("type",)}.get(doubt, (doubt,))
        name = next((name for name in names if self.kind.takes(name)), None)
        use = notes.mapping(flag("--column", f"NAME={header}"))
        remedies = [Remedy.mapping(**{name: own}) for own in headers] if name else []
        if doubt == "failed":
            values = [text for text, _ in columns[0].commonest] + [""] * (columns[0].filled < 1)
            there = (
                notes.values(header, values[: limits.LISTED_VALUES], len(values)) if not headers[1:] else None
            )
            can_map = self.kind is LIFETIMES or bool(name and not plan.has(name))
            remedies = [
                Remedy.of(columns={"failed": column.header}, failed_values=named)
                for column in columns
                if can_map and (named := _failures_among(column))
            ]
            # To leave out the items that have not failed would shorten every life.
            where, can_filter = flag("--where", f"{header}=VALUE"), self.kind is not LIFETIMES
            return doubts.failed(listed, use, where, there, can_map, can_filter), remedies
        if doubt in ("part", "failures"):
            return getattr(doubts, doubt)(listed, use, plan.header(names[0])), remedies
        return getattr(doubts, doubt)(listed, use, self.kind.name if doubt == "log" else name), remedies

    def _doubt(self, column: Profile) -> str | None:
        if not column.values:
            # Where failures are ticked, a day's snapshots without one would pass for a log.
            is_status = self.kind is FAILURES and not self.plan.tells_status and column.texts
            return "failed" if is_status and rank(column.header, "failed", self.kind) else None
        for name in ("rate", "mtbf"):
            if self.kind.takes("rate") and self._is_likely(column, name):
                return None if self.plan.has("rate", "mtbf") or self._varies_within_a_type(column) else name
        return next((doubt for doubt, test in self.tests.items() if test(column)), None)

    def _is_likely(self, column: Profile, name: str) -> bool:
        return self.scorer.weigh(column, name, self.kind).degree >= Degree.LIKELY

    def _used(self, *names: str) -> Profile | None:
        return next((self.scorer.columns[self.plan.places[n]] for n in names if self.plan.has(n)), None)

    def _varies_within_a_type(self, column: Profile) -> bool:
        """Such a rate is the one that was observed, and must not be offered as the one to expect."""
        types = self._used("type")
        pairs = set(zip(types.cells, column.cells, strict=True)) if types else set()
        filled = [name for name, figure in pairs if figure]
        return self.kind is RECORDS and len(set(filled)) < len(filled)

    def _is_of_a_log(self, column: Profile) -> bool:
        if self.kind is TYPES:
            return self.judges_kind and column.is_dates and not is_about(column.header, "aside", "year")
        return self.judges_kind and self.kind is USAGE and is_about(column.header, "log", "part")

    def _has_loose_type(self) -> bool:
        """In a log, a "Type", "Model" or "Equipment" may be that of the vehicle."""
        is_guessed = self.kind is FAILURES and self.plan.has("type") and not self.plan.is_named("type")
        return is_guessed and not is_about(self.plan.header("type"), "part", "log")

    def _names_the_part(self, column: Profile) -> bool:
        return is_about(column.header, "part") and not column.is_figures and self._has_loose_type()

    def _counts_failures(self, column: Profile) -> bool:
        is_guessed = self.kind is RECORDS and self.plan.has("failures") and not self.plan.is_named("failures")
        return is_guessed and is_amount(column) and self._is_likely(column, "failures")

    def _is_a_sum(self, column: Profile) -> bool:
        """Any table with a type and a date passes for a log. Failures do not keep to the ends of months."""
        dates, header = self._used("date"), column.header
        if not (self.judges_kind and self.kind is FAILURES and dates and is_amount(column)):
            return False
        if any(hints(header, name) for name in ("count", "failures", "reading")):
            return False
        at_edges = all(1 in (day.day, (day + timedelta(1)).day) for day in dates.days if day)
        return (at_edges and any(dates.days)) or (hints(header, "hours") and self._has_loose_type())

    def _is_entry(self, column: Profile) -> bool:
        ages = self._used("age")
        if (
            self.kind is not LIFETIMES
            or self.plan.has("entry")
            or not (ages and self._is_likely(column, "entry"))
        ):
            return False
        pairs = [
            (entry, age) for entry, age in zip(column.figures, ages.figures, strict=True) if entry and age
        ]
        is_of_use = (
            hints(column.header, "hours")
            or hints(column.header, "age")
            or hints(column.header, "age", "weak")
        )
        return is_of_use and bool(pairs) and all(entry <= age for entry, age in pairs)

    def _is_meter(self, column: Profile) -> bool:
        dates, header = self._used("date", "period"), column.header
        if not column.is_figures or self.plan.has("reading") or not dates:
            return False
        if self._is_likely(column, "reading"):
            return True
        if len(column.words) <= 2 or is_code(column) or hints(header, "count") or hints(header, "failures"):
            return False
        keys = [
            own.cells for name in ("unit", *["type"] * self.plan.has("period")) if (own := self._used(name))
        ]
        key = list(map("\n".join, zip(*keys, strict=True))) or [""] * len(dates.cells)
        return Growth.of(key, dates.days, column.figures).is_steady

    def _is_count(self, column: Profile) -> bool:
        if self.plan.has("count", "quantity", "suspensions") or column.said == {"1"}:
            return False
        if self.kind is FAILURES and is_amount(column) and self._is_likely(column, "failures"):
            return True
        is_one_item_a_row = self.kind.has_covariates and self.plan.has("serial")
        return self._is_likely(column, "count") and (hints(column.header, "count") or not is_one_item_a_row)

    def _is_units(self, column: Profile) -> bool:
        has_figures = self.plan.has("hours", "reading", "age", "rate", "mtbf")
        return has_figures and len({unit_named(word) for word in column.said if word.isalpha()} - {None}) > 1

    def _is_status(self, column: Profile) -> bool:
        words, is_told = column.words, self.plan.tells_status or self.plan.has("removal")
        # Beside a status, lifetimes have covariates of every shape. Only one that contradicts it is in doubt.
        if is_told and self.kind.has_covariates:
            return self._contradicts_status(column)
        # Beside sums, small figures are one more sum.
        if not self.kind.takes("failed") and column.is_figures and not column.is_flag:
            return False
        if self._is_likely(column, "failed"):
            return True
        is_known = is_about(column.header, "aside") or is_name(column.header)
        is_known = is_known or hints(column.header, "hours") or hints(column.header, "unit")
        if is_told or is_known or is_status_header(column.header) or is_code(column) or column.is_dates:
            return False
        # Under an unknown header, a few words that recur may mean anything.
        rows = len(column.cells)
        is_few = 1 < len(words) <= min(FEW_STATES if self.kind.takes("failed") else 2, rows / 2)
        return is_few and rows > 4 and column.filled > 0.1 and (column.is_whole or not column.is_figures)

    def _contradicts_status(self, column: Profile) -> bool:
        status, denials = self._used(*STATUS), {t for t in column.values if says(as_word(t), *NO_FAILURE)}
        if not status or not denials:
            return False
        beside = {
            as_word(own) for own, text in zip(status.cells, column.cells, strict=True) if text in denials
        }
        failing = {
            w for w, own in status.statuses.items() if own == (FAILED if self.plan.has("failed") else WORKING)
        }
        return bool(beside & (set(map(as_word, self.scorer.input.failed_values)) or failing))


def _failures_among(column: Profile) -> list[str]:
    marked = [text for text in column.values if column.statuses.get(as_word(text), FAILED) != WORKING]
    return marked if column.is_flag else failed_words(column)
