"""Loading files and database sources. All are read first; then one transaction stores all or none."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path

from fleetrel.tasks.common.errors import InputError, OperationError
from fleetrel.tasks.common.notes import DataNote
from fleetrel.tasks.common.sentences import Sentences
from fleetrel.tasks.reading.advice import on_one_screen
from fleetrel.tasks.reading.findings import EmptyError, NoTableError
from fleetrel.tasks.reading.flags import check_flags
from fleetrel.tasks.reading.formats.archives import Source, sources_in
from fleetrel.tasks.reading.formats.grid import file_name
from fleetrel.tasks.reading.formats.paths import TABLE_SUFFIXES, expand, files_in, is_table
from fleetrel.tasks.reading.formats.sources import sha256_of
from fleetrel.tasks.reading.formats.workspace import Workspace, open_workspace
from fleetrel.tasks.settings.input import InputSettings
from fleetrel.tasks.store.connection import open_store
from fleetrel.tasks.store.load_summary import LoadSummary, label_of, summary_of
from fleetrel.tasks.store.many_files import stage_sources
from fleetrel.tasks.store.pulls import last_pull, stage_pull
from fleetrel.tasks.store.staging import StagedTable, settings_text
from fleetrel.tasks.store.writing import write_loads

__all__ = ["LoadSummary", "load_files", "load_inbox", "load_sources", "preview_files"]

_Settled = dict[tuple[str, str | None], list[LoadSummary]]

_LINES_OF_A_CAUSE = 4

_say = Sentences("loads")
_log = logging.getLogger(__name__)


def load_files(
    db: Path, paths: Sequence[Path], input: InputSettings, sources: Sequence[str] = ()
) -> list[LoadSummary]:
    """Files, folders and patterns, in the order given, and then sources: a later one corrects an earlier."""
    with open_workspace() as workspace:
        staged = _stage_all(paths, sources, input, workspace, db)
        return _write(db, staged, workspace, from_inbox=False)


def preview_files(
    paths: Sequence[Path], input: InputSettings, sources: Sequence[str] = ()
) -> list[LoadSummary]:
    with open_workspace() as workspace:
        return [
            summary_of(one, "dry_run", None) for one in _stage_all(paths, sources, input, workspace, None)
        ]


def load_sources(
    db: Path, names: Sequence[str], input: InputSettings, *, owns_flags: bool
) -> tuple[list[LoadSummary], list[DataNote]]:
    """Each source stands alone. One that fails changes nothing, and gets a note.

    With `owns_flags` no file came with the command, so each flag must have an effect on some source.
    """
    staged, bad = [], []
    with open_workspace() as workspace:
        for name in names:
            last = last_pull(db, name)
            try:
                staged.append(stage_pull(name, input, workspace, last))
            except (InputError, OperationError) as error:
                cause = _in_brief(error, f"`fleetrel ingest --dry-run --source {name}` gives the rest.")
                bad.append(DataNote("bad_file", _say.bad_source(name, cause, last and str(last.day))))
        if owns_flags and not bad:
            check_flags([one.table for one in staged], input)
        return _write(db, staged, workspace, from_inbox=False), bad


def load_inbox(db: Path, folder: Path, input: InputSettings) -> tuple[list[LoadSummary], list[DataNote]]:
    """Each file stands alone, and they are taken in the order in which they were last written."""
    if not folder.is_dir():
        raise InputError(f"There is no inbox folder at {folder}. Create it, or name another in the settings.")
    settled = _settled_files(db)
    paths = sorted(files_in(folder), key=lambda path: path.stat().st_mtime_ns)
    known: dict[Path, list[LoadSummary]] = {}
    unread: list[Source] = []
    errors: dict[Path, InputError] = {}
    for path in paths:
        try:
            known[path], own = _sort_out(path, settled, input)
            unread += own
        except InputError as error:
            errors[path] = error
    with open_workspace() as workspace:
        outcomes = list(zip(unread, stage_sources(unread, input, workspace), strict=True))
        errors |= {source.path: own for source, own in reversed(outcomes) if isinstance(own, InputError)}
        # The files of a zip go in together or not at all.
        read = (own for source, own in outcomes if isinstance(own, list) and source.path not in errors)
        loaded = _write(db, list(chain.from_iterable(read)), workspace, from_inbox=True)
    ending = "`fleetrel ingest --dry-run` on it gives the rest."
    bad = [
        DataNote("bad_file", _say.bad_file(file_name(path), _in_brief(errors[path], ending)))
        for path in paths
        if path in errors
    ]
    return [summary for path in paths if path not in errors for summary in known[path]] + loaded, bad


def _sort_out(path: Path, settled: _Settled, input: InputSettings) -> tuple[list[LoadSummary], list[Source]]:
    """What the store already has of an inbox's file or zip, and what is still to be read."""
    if not is_table(path):
        raise InputError(f"Only {', '.join(TABLE_SUFFIXES)} files are read. Save it as one of these.")
    known, unread = [], []
    for source in sources_in(path):
        with source.unpacked() as file:
            sha256, own = sha256_of(file), input.for_file(source.place)
        summaries = settled.get((sha256, None)) or settled.get((sha256, settings_text(own)), [])
        known += [replace(summary, file=file_name(source.place)) for summary in summaries]
        unread += [] if summaries else [source]
    return known, unread


def _in_brief(error: Exception, ending: str) -> str:
    lines = [line.strip() for line in str(error).splitlines()]
    return " ".join(lines if len(lines) <= _LINES_OF_A_CAUSE else [*lines[: _LINES_OF_A_CAUSE - 1], ending])


def _settled_files(db: Path) -> _Settled:
    """The files that the inbox leaves alone, by hash and settings. It rereads only its own."""
    if not db.exists():
        return {}
    with open_store(db) as connection:
        rows = connection.execute(
            "SELECT sha256, CASE WHEN bool_and(from_inbox AND withdrawn_at IS NULL) OVER (PARTITION BY "
            "sha256) THEN settings END, file, sheet, kind, "
            "if(withdrawn_at IS NULL, 'unchanged', 'withdrawn'), load_id, rows, first_date, last_date "
            "FROM loads WHERE replaced_by IS NULL AND source IS NULL ORDER BY load_id"
        ).fetchall()
    settled: _Settled = {}
    for sha256, settings, file, sheet, kind, outcome, load_id, count, first, last in rows:
        summary = LoadSummary(file, sheet, kind, outcome, load_id, count, label_of(first), label_of(last))
        settled.setdefault((sha256, settings), []).append(summary)
    return settled


def _stage_all(
    paths: Sequence[Path], sources: Sequence[str], input: InputSettings, workspace: Workspace, db: Path | None
) -> list[StagedTable]:
    names = [input.source_named(name).name for name in dict.fromkeys(sources)]
    staged, problems = _stage_files(paths, input, workspace)
    for name in names:
        try:
            staged.append(stage_pull(name, input, workspace, last_pull(db, name) if db else None))
        except InputError as error:
            problems.append(f"The source {name}: {error}")
        except OperationError as error:
            raise OperationError(f"Nothing was loaded.\nThe source {name}: {error}") from None
    try:
        # Where a file's headers were not understood, its own message says more.
        if not problems:
            check_flags([one.table for one in staged], input)
    except InputError as error:
        problems.append(str(error))
    if problems:
        raise InputError("Nothing was loaded.\n" + on_one_screen(problems))
    return staged


def _stage_files(
    paths: Sequence[Path], input: InputSettings, workspace: Workspace
) -> tuple[list[StagedTable], list[str]]:
    """With the problems of those that cannot be read."""
    staged: list[StagedTable] = []
    problems: list[str] = []
    found: list[tuple[Path, list[Source]]] = []
    for named in paths:
        try:
            found.append((named, [source for path in expand(named) for source in sources_in(path)]))
        except InputError as error:
            problems.append(str(error))
    outcomes = iter(stage_sources([source for _, own in found for source in own], input, workspace))
    for named, sources in found:
        before, passed = len(staged), list[str]()
        for source, outcome in zip(sources, outcomes, strict=False):
            if isinstance(outcome, InputError):
                # A folder or a zip may hold blank forms and notes beside its tables.
                is_form = isinstance(outcome, EmptyError) and source.size > 0
                is_note = isinstance(outcome, NoTableError) and source.place.suffix.lower() == ".txt"
                is_among_others = named.is_dir() or source.member
                (passed if is_among_others and (is_form or is_note) else problems).append(str(outcome))
            else:
                staged += outcome
        if len(staged) == before:
            problems += passed
        else:
            for message in passed:
                _log.warning("Skipped: %s", message)
    return staged, problems


def _write(
    db: Path, staged: list[StagedTable], workspace: Workspace, *, from_inbox: bool
) -> list[LoadSummary]:
    # Its memory is better spent on the store.
    workspace.connection.close()
    return write_loads(db, staged, from_inbox=from_inbox)
