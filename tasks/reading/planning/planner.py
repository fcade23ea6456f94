"""Making a table's plan: the header row, then the profiles, then the kind and the meaning of each column."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from fleetrel.tasks.common import kinds
from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.common.kinds import Kind
from fleetrel.tasks.common.notes import listing, quoted
from fleetrel.tasks.common.sentences import Sentence
from fleetrel.tasks.reading.findings import Finding, NoTableError, RefusalError, Remedy, notes
from fleetrel.tasks.reading.formats.grid import Grid
from fleetrel.tasks.reading.lexicon.cells import as_word, says
from fleetrel.tasks.reading.lexicon.headers import hints, is_about, plain, rank
from fleetrel.tasks.reading.planning.doubting import Doubter
from fleetrel.tasks.reading.planning.guessing import Guess, guesses
from fleetrel.tasks.reading.planning.header_row import (
    HeaderRow,
    UnrecognisedError,
    best_known,
    by_headers_alone,
    lone_column,
    tops_of,
    widest,
)
from fleetrel.tasks.reading.planning.plan import Meaning, Outline, Plan, StatusWords
from fleetrel.tasks.reading.planning.profile import Profile, profiles
from fleetrel.tasks.reading.planning.recognition import may_be_installed_list, nearest_kind, possible_kinds
from fleetrel.tasks.reading.planning.reshaping import reshaped
from fleetrel.tasks.reading.planning.scoring import NEARLY_ALL, Degree, Scorer, is_status_header
from fleetrel.tasks.settings.input import InputSettings

_MOST_REASONS = 1000


class _FarFromAnyTableError(UnrecognisedError, NoTableError):
    pass


def make_plan(
    grids: Sequence[Grid], input: InputSettings, *, wanted: Kind | None = None, ignore: Collection[str] = ()
) -> Plan:
    """Of the table as it stands, or else given a column of periods.

    `wanted` is the kind that a command needs, as against the kind that the user forces.
    """
    try:
        return _plan(grids, input, wanted, ignore)
    except UnrecognisedError as error:
        if wanted or not (grid := reshaped(grids, error.header, input)):
            raise
    return _plan([grid], input, None, ())


def scorer_for(header: HeaderRow, input: InputSettings, ignore: Collection[str] = ()) -> Scorer:
    return Scorer(profiles(*header, input.conditions), input, ignore)


def _plan(grids: Sequence[Grid], input: InputSettings, wanted: Kind | None, ignore: Collection[str]) -> Plan:
    tops, asked = tops_of(grids), wanted or kinds.KINDS.get(input.kind or "")
    header = best_known(tops, [asked] if asked else list(kinds.KINDS.values()), input, ignore)
    if wanted in (kinds.TIMES, kinds.LIFETIMES):
        name = wanted.forms[0][0]
        is_lacking = not header or by_headers_alone(header.headers, input, ignore).missing(wanted)
        if is_lacking and (lone := lone_column(tops, name)):
            meaning = Meaning((len(lone.headers) - 1,), Degree.EVIDENT)
            return Plan(lone.grid, wanted, lone.number, lone.headers, {name: meaning}, wanted=wanted)
    header = header or widest(tops)
    scorer = scorer_for(header, input, ignore)
    if wanted is kinds.LIFETIMES and input.kind != wanted.name:
        _refuse_sums_as_lives(header, scorer)
    kind = asked or _recognise(header, scorer)
    if scorer.missing(kind):
        raise lacking(header, scorer, kind)
    plan = Plan(
        header.grid,
        kind,
        header.number,
        header.headers,
        _meanings(scorer, kind),
        is_asked_for=asked is not None,
        wanted=wanted,
        ignored=scorer.ignored,
        accepted=frozenset(place for own in input.accept for place in header.headers.find(own)),
    )
    plan = _with_evident_columns(replace(plan, filters=dict(_filters(plan, input))), scorer)
    _refuse_unclear_columns(plan, scorer)
    # No other column of snapshots can change a count, and those of items to predict for are all covariates.
    judges_others = kind not in (kinds.SNAPSHOTS, kinds.ITEMS)
    shown = [c for c in scorer.columns if judges_others or c.place in plan.places.values()]
    plan = replace(plan, outlines={column.place: Outline.of(column) for column in shown})
    if not judges_others:
        return plan
    if kind is kinds.LIFETIMES and not asked and not plan.tells_status and may_be_installed_list(scorer):
        as_list = Remedy.of(kind=kinds.FITTED.name)
        finding = Finding.on(plan.grid.name, "assumed", notes.may_be_installed(str(as_list)), [as_list])
        plan = replace(plan, findings=(*plan.findings, finding))
    doubter = Doubter(plan := replace(plan, likelier=_likelier(plan, scorer)), scorer)
    doubted = doubter.doubted()
    return replace(plan, doubted=doubted, findings=(*plan.findings, *doubter.findings(doubted)))


def _meanings(scorer: Scorer, kind: Kind) -> dict[str, Meaning]:
    found = scorer.accepted(kind)
    places = {name: scorer.named(name, kind) or own[:1] for name, own in found.items()}
    taken = set().union(*places.values())
    return {
        "period" if name == "year" and "period" not in found else name: Meaning(
            tuple(places[name]),
            Degree.NAMED if scorer.named(name, kind) else Degree.USUAL,
            tuple(place for place in own if place not in taken),
        )
        for name, own in found.items()
    }


def _filters(plan: Plan, input: InputSettings) -> Iterator[tuple[str, int]]:
    """The column that a user means by each condition's header, or else by one of the kind's own names."""
    for text, header, *_ in input.conditions:
        # To keep some vehicles' failures but every vehicle's use would lower each rate.
        is_unit = rank(header, "unit") or plain(header) in map(plain, input.headers_for("unit"))
        own = plan.places.get("unit" if is_unit else header.casefold())
        if (place := next(iter(plan.headers.find(header)), own)) is not None:
            yield text, place


def _with_evident_columns(plan: Plan, scorer: Scorer) -> Plan:
    """Those that no header claims, and whose cells leave no doubt."""
    input, unused = scorer.input, [scorer.columns[place] for place in plan.unused]

    def take(name: str, column: Profile, said: Sentence | None, words: StatusWords = "known") -> Plan:
        meanings = {**plan.meanings, name: Meaning((column.place,), Degree.EVIDENT)}
        findings = [Finding.on(plan.grid.name, "assumed", said)] if said else []
        return replace(plan, meanings=meanings, findings=(*plan.findings, *findings), status_words=words)

    if plan.kind is kinds.LIFETIMES and not plan.has("entry") and not input.has_no("entry"):
        for column in unused:
            if is_about(column.header, "truncation") and column.is_figures and not column.is_flag:
                plan = take("entry", column, notes.entry_by_header(column.header))
                break
    if not plan.kind.takes("failed") or plan.tells_status or any(map(input.has_no, kinds.STATUS)):
        return plan
    named = set(map(as_word, input.failed_values))
    modes = [scorer.columns[plan.places["mode"]]] if plan.has("mode") and plan.kind is kinds.LIFETIMES else []
    statuses = [
        column
        for column in unused + modes
        if (named & column.said and rank(column.header, "failed"))
        or (
            scorer.weigh(column, "failed", plan.kind).degree is Degree.EVIDENT
            # An item that is still installed has no reason for its removal.
            and (column.filled >= NEARLY_ALL or plan.has("removed"))
        )
    ]
    if len(statuses) == 1:
        return take("failed", statuses[0], notes.status_by_cells(statuses[0].header))
    if plan.kind is not kinds.LIFETIMES:
        return plan
    reasons = [c for c in unused if is_status_header(c.header) and _has_other_ends(c)]
    if len(reasons) == 1 and (plan.has("removed") or reasons[0].filled == 1):
        return take("failed", reasons[0], None, "reasons")
    if modes and _has_other_ends(modes[0]):
        return take("failed", modes[0], None, "reasons" if plan.has("removed") else "modes")
    if plan.has("age") and not plan.has("suspended_at") and not input.has_no("suspended_at"):
        ages = scorer.columns[plan.places["age"]].cells
        for column in (column for column in unused if hints(column.header, "suspended_at")):
            if any(own and not age for own, age in zip(column.cells, ages, strict=True)):
                return take("suspended_at", column, notes.suspensions_by_cells(column.header))
    return plan


def _has_other_ends(column: Profile) -> bool:
    """Whether "Scheduled" or "Suspended" stands among defects such as "Leak" and "Cracked"."""
    words = map(as_word, column.values) if len(column.values) <= _MOST_REASONS else ()
    return any(says(word, "planned", "no_fault", "suspended") for word in words)


def _likelier(plan: Plan, scorer: Scorer) -> Guess | None:
    """A "Distance" alone makes a table lifetimes, and an "Item" beside a date makes it a log."""
    name = {kinds.LIFETIMES: "age", kinds.FAILURES: "type"}.get(plan.kind, "")
    is_told = plan.tells_status or plan.has("installed", "removed", "removal", *kinds.TRACKING)
    if plan.is_asked_for or not plan.has(name) or plan.is_named(name) or is_told:
        return None
    guess = next(guesses(scorer, None), None)
    return guess if guess and guess.kind is not plan.kind else None


def _recognise(header: HeaderRow, scorer: Scorer) -> Kind:
    possible = possible_kinds(scorer)
    is_announced = scorer.input.as_of or is_about(header.grid.name, "installed_list")
    if possible == [kinds.LIFETIMES] and is_announced and may_be_installed_list(scorer):
        possible = [kinds.FITTED]
    if len(header.headers) == 1 and not scorer.missing(kinds.TYPES):
        possible = [kinds.TYPES] if header.grid.format != "workbook" else []
    if len(possible) > 1:
        names = " or ".join(kind.name for kind in possible)
        raise UnrecognisedError(f"{header.grid.name} could be {names}. Say which with --kind.", header)
    if not possible:
        raise lacking(header, scorer, nearest_kind(scorer), guessed=True)
    return possible[0]


def lacking(header: HeaderRow, scorer: Scorer, kind: Kind, *, guessed: bool = False) -> InputError:
    missing, there = scorer.missing(kind), [quoted(cell) for cell in header.headers if cell]
    message = (
        f"{header.grid.name}{f', row {header.number}' if header.number else ''}: a table of {kind.name} "
        f"needs the {'column' if len(missing) == 1 else 'columns'} {listing(missing)}, and the headers "
        f"here are {listing(there, most=20)}. Add what is missing, or name your own header with "
        f"{' '.join(f'--column {name}=HEADER' for name in missing)}."
    )
    given = ((name, own) for name in missing for own in scorer.input.headers_for(name) if own)
    if named := [quoted(own) for name, own in given if not header.headers.locate(name, own)]:
        message += f" You named {listing(named)}, which the file does not have."
    if guessed:
        fitting = [other.name for other in kinds.KINDS.values() if not scorer.missing(other)]
        message += f" If it is a table of {' or '.join(fitting) or 'another kind'}, say so with --kind."
    has_figures = any(figure is not None for column in scorer.columns for figure in column.figures)
    is_near = len(scorer.accepted(kind)) > 1 and len(missing) <= 2 and has_figures
    return (UnrecognisedError if is_near else _FarFromAnyTableError)(message, header)


def _refuse_sums_as_lives(header: HeaderRow, scorer: Scorer) -> None:
    is_records = set(scorer.missing(kinds.RECORDS)) <= {"type"}
    if (is_records or possible_kinds(scorer) == [kinds.USAGE]) and not scorer.named("age", kinds.LIFETIMES):
        raise NoTableError(
            f"{header.grid.name} has hours by period, and lifetimes are "
            "needed here: one row an item, with its age. If it does hold them, add --column age=HEADER."
        )


def _refuse_unclear_columns(plan: Plan, scorer: Scorer) -> None:
    where = f"{plan.grid.name}, row {plan.header_row}"
    for name, meaning in plan.meanings.items():
        if any(plan.headers[place].casefold() == plan.header(name).casefold() for place in meaning.rivals):
            raise InputError(
                f"{where}: two columns are headed {quoted(plan.header(name))}. Rename or delete one."
            )
    for column in scorer.columns if plan.kind is kinds.LIFETIMES else ():
        header, is_settled = column.header, column.place in plan.accepted | plan.ignored
        is_right = is_about(header, "right") or "right" in column.said
        if is_about(header, "truncation") and is_right and column.values and not is_settled:
            raise InputError(
                f"{where}: by {quoted(header)}, an item is listed only if it failed before some age (right "
                "truncation), and a fit to such items alone would show false wear-out. Add the items that "
                "had not failed by then, as suspensions, and delete the columns of truncation."
            )
        if not plan.tells_status and column.place in plan.others and is_about(header, "censoring"):
            as_failed, as_working = Remedy.mapping(failed=header), Remedy.mapping(censored=header)
            raise RefusalError(
                f"{where}: the column {quoted(header)} may tell which items failed. If 1 there is a failure, "
                f"add {as_failed}; if it is an item still working, add {as_working}.",
                as_failed,
                as_working,
            )
