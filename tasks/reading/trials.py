"""Dry runs. A remedy is offered only once the table has been read with it, and with what it leaves out."""

from collections.abc import Collection, Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import islice

from fleetrel.tasks.common import kinds
from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.common.formats import plural
from fleetrel.tasks.common.notes import listing, quoted
from fleetrel.tasks.reading.findings import (
    BadRowsError,
    Finding,
    Offer,
    RefusalError,
    Remedy,
    doubt_on,
    doubts,
    notes,
)
from fleetrel.tasks.reading.flags import check_flags
from fleetrel.tasks.reading.formats.grid import Grid, Row
from fleetrel.tasks.reading.formats.workspace import Workspace
from fleetrel.tasks.reading.planning.guessing import Guess
from fleetrel.tasks.reading.planning.plan import Plan
from fleetrel.tasks.reading.planning.planner import make_plan
from fleetrel.tasks.reading.snapshots import parse_snapshots
from fleetrel.tasks.reading.table import Table, parse_table
from fleetrel.tasks.settings.file_names import FROM_NAME, period_in_name
from fleetrel.tasks.settings.input import InputSettings

# Stands in a command for a period that only the user knows. A dry run takes any day for it.
SOME_PERIOD, _ANY_DAY = "PERIOD", "2000-06-30"
_MOST_REMEDIES = 4
# A doubt does not stop a load, so its remedy is tried on the first rows alone.
_ROWS_FOR_A_DOUBT = 1000


@dataclass(frozen=True)
class Trials:
    """Of one table, as a command reads it. Each overwrites what the workspace holds of another."""

    grids: Sequence[Grid]
    input: InputSettings
    workspace: Workspace
    wanted: kinds.Kind | None = None
    ignore: Collection[str] = ()

    @classmethod
    def of(cls, plan: Plan, input: InputSettings, workspace: Workspace) -> "Trials":
        ignore = [plan.headers[place] for place in plan.ignored]
        return cls([plan.grid.original or plan.grid], input, workspace, plan.wanted, ignore)

    def _dated(self, remedy: Remedy) -> Remedy:
        stated = {SOME_PERIOD: _ANY_DAY, FROM_NAME: period_in_name(self.grids[0].path)}
        return remedy + Remedy.of(file_period=stated.get(remedy.settings.get("file_period", "")))

    def plan(self, remedy: Remedy) -> Plan:
        return make_plan(
            self.grids, self._dated(remedy).given_to(self.input), wanted=self.wanted, ignore=self.ignore
        )

    def read(self, remedy: Remedy) -> Table:
        plan, input = self.plan(remedy), self._dated(remedy).given_to(self.input)
        table = (parse_snapshots if plan.kind is kinds.SNAPSHOTS else parse_table)(
            plan, input, self.workspace
        )
        # The user's own flags may be meant for other files.
        check_flags([table], self._dated(remedy).given_to(InputSettings()))
        return table

    def offer(self, remedy: Remedy, more: int = _MOST_REMEDIES) -> Offer:
        """The remedy and whatever else it takes to read the table. Raises if nothing will do."""
        try:
            table = self.read(remedy)
        except RefusalError as error:
            further = [own for own in error.remedies if own and more and remedy + own != remedy]
            for own in further:
                for offer in self.offers([remedy + own], more - 1):
                    if isinstance(error, BadRowsError):
                        return offer
                    question = f"{str(error).splitlines()[0]} The command takes {own}: change that to suit."
                    return replace(offer, assumed=own + offer.assumed, questions=(question, *offer.questions))
            raise
        if table.rejected and self._loses_an_outcome(table):
            raise InputError(
                "Skipping them would leave only failures or only survivors, and mislead any fit."
            )
        return Offer(remedy, tuple(self._left_out(table)))

    def offers(self, remedies: Sequence[Remedy], more: int = _MOST_REMEDIES) -> Iterator[Offer]:
        for remedy in filter(None, remedies):
            try:
                yield self.offer(remedy, more)
            except InputError:
                continue

    def offer_guess(self, guess: Guess) -> Offer | None:
        remedy = guess.remedy
        if guess.lacks_period and not self.input.file_period:
            remedy += Remedy.of(file_period=FROM_NAME if period_in_name(self.grids[0].path) else SOME_PERIOD)
        if not self.wanted and not self.input.kind and not self._is_recognised(remedy, guess.kind):
            remedy += Remedy.of(kind=guess.kind.name)
        offer = next(self.offers([remedy]), None)
        return offer and replace(offer, cautions=guess.cautions, kind=guess.kind.name)

    def _is_recognised(self, remedy: Remedy, kind: kinds.Kind) -> bool:
        try:
            return self.plan(remedy).kind is kind
        except InputError:
            return False

    def _loses_an_outcome(self, table: Table) -> bool:
        """Whether the rows that are left have one status, and those that were skipped may have another."""
        place = next((table.plan.places[name] for name in kinds.STATUS if table.plan.has(name)), None)
        if table.plan.kind is not kinds.LIFETIMES or place is None:
            return False
        [(is_lost,)] = self.workspace.connection.execute(
            "SELECT (SELECT count(DISTINCT status > 0) FROM parsed) < 2 AND NOT "
            f"bool_and(coalesce(cells[{place + 1}] IN (SELECT c{place} FROM raw), false)) FROM rejected"
        ).fetchall()
        return bool(is_lost)

    def _left_out(self, table: Table) -> Iterator[str]:
        account = table.account
        parts = [f"{part.rows:,} ({part.reason})" for part in account.filtered]
        if parts := parts + [plural(table.rejected, "bad row")] * bool(table.rejected):
            rows = plural(account.rows, "row")
            yield f"That uses {account.used:,} of {rows}, and leaves out {listing(parts)}."
        if table.rejected and table.plan.has("type"):
            place = table.plan.places["type"]
            lost = self.workspace.connection.execute(
                f"SELECT DISTINCT cells[{place + 1}] AS type FROM rejected WHERE type IS NOT NULL "
                f"AND header <> ? AND NOT EXISTS (FROM raw WHERE c{place} = type) ORDER BY 1",
                [table.plan.header("type")],
            ).fetchall()
            yield from [f"No row is left of {listing([quoted(name) for (name,) in lost])}."] * bool(lost)

    def with_tried_doubts(self, plan: Plan) -> Plan:
        """The plan, whose doubts name no flag that would be refused."""
        top = replace(
            self, grids=[_top(plan.grid.original or plan.grid, plan.header_row + _ROWS_FOR_A_DOUBT)]
        )
        findings = [top._tried(plan, finding) for finding in plan.findings]
        if plan.likelier and (offer := top.offer_guess(plan.likelier)):
            place = plan.places["age" if plan.has("age") and plan.kind is kinds.LIFETIMES else "type"]
            plan = replace(plan, doubted={**plan.doubted, place: "other_kind"})
            said = doubts.other_kind(notes.kind(plan.kind.name), notes.kind(offer.kind), str(offer.remedy))
            doubt = doubt_on(plan.grid.name, [plan.headers[place]], said, [offer.remedy])
            findings += [doubt] * (place not in plan.accepted)
        return replace(plan, findings=tuple(findings))

    def _tried(self, plan: Plan, doubt: Finding) -> Finding:
        # The words for a failure are left to the user, so that doubt names no command.
        mappings = [own for own in doubt.remedies if own.settings.keys() == {"columns"}]
        if not mappings or any(map(self._succeeds, mappings)) or not self._succeeds(Remedy()):
            return doubt
        [name], headers = mappings[0].settings["columns"], doubt.remedies[-1].settings["accept"]
        return doubt_on(
            plan.grid.name, headers, doubts.unusable(notes.headers(headers), name), kind=doubt.kind
        )

    def _succeeds(self, remedy: Remedy) -> bool:
        try:
            return bool(self.read(remedy))
        except InputError:
            return False


def _top(grid: Grid, count: int) -> Grid:
    def rows() -> Generator[Row]:
        with closing(grid.rows()) as own:
            yield from islice(own, count)

    return replace(grid, rows=rows, spread=None, original=grid)
