"""A file as `fleetrel map` shows it: what each column is taken for, what is open, and what to save."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from fleetrel.tasks.common import kinds
from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.common.spans import parse_range
from fleetrel.tasks.reading.advice import OF_ONE_FILE, cautions_of, own_flags
from fleetrel.tasks.reading.file import find_tables, read_table
from fleetrel.tasks.reading.findings import Finding, Offer, RefusalError, Remedy
from fleetrel.tasks.reading.flags import check_flags
from fleetrel.tasks.reading.formats.workspace import Workspace
from fleetrel.tasks.reading.planning.plan import Plan
from fleetrel.tasks.reading.planning.scoring import Degree
from fleetrel.tasks.reading.table import Table
from fleetrel.tasks.reading.trials import SOME_PERIOD, Trials
from fleetrel.tasks.settings.file_names import FROM_NAME, period_in_name
from fleetrel.tasks.settings.input import InputSettings

_DEGREES = {Degree.NAMED: "named", Degree.USUAL: "usual_header", Degree.EVIDENT: "cells"}


@dataclass(frozen=True)
class ColumnPlan:
    header: str
    examples: tuple[str, ...]
    # As in the account.
    meaning: str
    # named, suggested, usual_header, cells, filter, doubted, rival, accepted or unknown.
    why: str
    # What a column that is doubted, or is a rival, may be instead.
    may_be: str | None = None


@dataclass(frozen=True)
class Question:
    text: str
    answers: tuple[Offer, ...]
    # Otherwise the file is read as it stands, whether or not it is answered.
    stops_the_load: bool


class Survey:
    """Reads one file again after each answer. It stores nothing."""

    def __init__(self, path: Path, input: InputSettings, workspace: Workspace, name: Path) -> None:
        """`path` is the plain file, and `name` is where the user has it."""
        self._path, self._given, self._workspace, self.name = path, input, workspace, name
        self.answers = Remedy()
        # The reading that the cells suggest for a table whose headers are not known.
        self.suggested = Remedy()
        self.cautions: list[str] = []
        self.tables: list[Table] = []

    @property
    def _input(self) -> InputSettings:
        return (self.suggested + self.answers).given_to(self._given).for_file(self.name)

    def read(self) -> Question | None:
        """None if every table was read. A refusal that no setting would lift is raised."""
        self.suggested, self.cautions, self.tables = Remedy(), [], []
        while True:
            try:
                plans, skipped = find_tables(self._path, self._input, self._workspace)
                self.tables = [read_table(plan, self._input, self._workspace) for plan in plans]
                self.tables[0].notes[:0] = skipped
            except RefusalError as error:
                if not error.offers:
                    raise
                offer = error.offers[0]
                needs_period = offer.remedy.settings.get("file_period") == SOME_PERIOD
                if needs_period or not offer.kind:
                    return Question(str(error), () if needs_period else error.offers, stops_the_load=True)
                # The question that it answers for the dry run is the user's to answer.
                if (suggested := self.suggested + (offer.remedy - offer.assumed)) == self.suggested:
                    raise
                self.suggested = suggested
                self.cautions += offer.cautions
            else:
                check_flags(self.tables, self.answers.given_to(self._given))
                return None

    def notes(self, table: Table) -> Iterator[str]:
        yield from cautions_of(Offer(self.suggested), table.plan) if self.suggested else ()
        yield from (str(note.sentence) for note in table.notes)

    def doubts(self) -> Iterator[tuple[Table, Finding]]:
        return ((table, note) for table in self.tables for note in table.notes if note.remedies)

    def question_on(self, table: Table, doubt: Finding) -> Question:
        trials = Trials.of(table.plan, self._input, self._workspace)
        # Only what an answer changes is worth telling.
        now = trials.offer(Remedy()).left_out
        offers = (
            replace(own, left_out=()) if own.left_out == now else own
            for own in trials.offers(doubt.remedies, 0)
        )
        return Question(doubt.message, tuple(offers), stops_the_load=False)

    def columns(self, table: Table) -> list[ColumnPlan]:
        plan, uses = table.plan, iter(table.columns)
        use, found = next(uses, None), []
        for place, header in enumerate(plan.headers):
            if use and use.header == (header or f"(column {place + 1})"):
                examples = plan.outlines[place].examples if place in plan.outlines else ()
                found.append(ColumnPlan(use.header, examples, use.meaning, *self._why(plan, place)))
                use = next(uses, None)
        return found

    def _why(self, plan: Plan, place: int) -> tuple[str, str | None]:
        suggested = self.suggested.settings.get("columns", {}).keys() - self.answers.settings.get(
            "columns", {}
        )
        for name, meaning in plan.meanings.items():
            if place in meaning.places:
                is_suggested = not suggested.isdisjoint(plan.kind.aliases(name))
                return "suggested" if is_suggested else _DEGREES[meaning.degree], None
        if place in plan.filters.values():
            return "filter", None
        if place in plan.accepted:
            return "accepted", None
        if place in plan.doubted:
            return "doubted", plan.doubted[place]
        rivalled = next((name for name, meaning in plan.meanings.items() if place in meaning.rivals), None)
        return "rival" if rivalled else "unknown", rivalled

    def settings(self) -> Remedy:
        """All that it takes to read the next such export alike, without the user's flags."""
        input, whole = self._input, Remedy()
        columns: dict[str, list[str]] = {}
        for table in self.tables:
            own = own_flags(table.plan, input)
            whole += own + Remedy.of(date_order=_proven_order(table))
            for name, header in own.settings.get("columns", {}).items():
                columns[name] = list(dict.fromkeys([*columns.get(name, []), header]))
        # The sheets of a workbook may each have a header of their own for a column.
        mapped = {name: own if len(own) > 1 else own[0] for name, own in columns.items()}
        stated = {name: FROM_NAME for name in OF_ONE_FILE if self._is_in_name(whole.settings.get(name), name)}
        return whole + Remedy.of(columns=mapped, **stated)

    def _is_in_name(self, stated: str | None, setting: str) -> bool:
        if not stated or not (period := period_in_name(self.name)):
            return False
        given, named = parse_range(stated), parse_range(period)
        return given[1] == named[1] and (setting == "as_of" or given[0] == named[0])


def _proven_order(table: Table) -> str | None:
    """Of day and month. This export's dates show it, where those of a shorter one might leave it open."""
    is_assumed = any(note.code == "reading.either_order" for note in table.notes)
    return None if is_assumed else table.decisions.get("date_order")


def typed_answer(text: str) -> Remedy:
    """From NAME=HEADER, as --column takes it."""
    name, equals, header = (part.strip() for part in text.partition("="))
    if not equals or name.lower() not in kinds.COLUMN_NAMES:
        raise InputError("Type a number from the list, or NAME=HEADER such as type=Part.")
    return Remedy.mapping(**{name.lower(): header})
