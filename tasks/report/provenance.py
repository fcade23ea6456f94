"""What the review rests on: the notes on its data, its settings, and its input files."""

import json
from collections.abc import Iterator
from typing import Any

from fleetrel.tasks.analyses.registry import ANALYSES
from fleetrel.tasks.common.blocks import Block, Bullets, Note, Paragraph, Section, Table
from fleetrel.tasks.common.notes import DataNote
from fleetrel.tasks.common.sentences import Sentence, Sentences
from fleetrel.tasks.review.conclusion import Review
from fleetrel.tasks.settings.model import Criteria, Settings

# Notes that qualify every figure of the review, and those that put a reading of the files in doubt.
_CAVEATS = ("incomplete", "unsettled", "calendar_time", "configuration")
_DOUBTS = ("assumed", "unused_column", "identical_rows", "analysis_error", "rejected_row")
_MOST_CAVEATS, _MOST_DOUBTS = 2, 5

_say, _report = Sentences("annex"), Sentences("report")


def caveats(review: Review) -> list[Sentence]:
    """For page 1."""
    unread = sum(note.kind == "bad_file" for note in review.notes)
    said = [_report.doubt(note.said) for note in _caveats(review)]
    return [_report.unread_files(unread), *said] if unread else said


def _caveats(review: Review) -> list[DataNote]:
    return [note for note in review.notes if note.kind in _CAVEATS][:_MOST_CAVEATS]


def doubts_section(review: Review) -> Section | None:
    """For the board: a plain sentence for each doubt that bears on the answer, and is not on page 1."""
    told, worse = _caveats(review), {result.type for result in review.to_decide}
    bearing = [
        note
        for note in review.notes
        if note.kind in (*_CAVEATS, *_DOUBTS) or (note.type in worse and note.period == review.label)
        if note not in told
    ]
    # One of each kind first, so that many rejected rows do not hide a doubt about the whole file.
    firsts = list({note.kind: note for note in reversed(bearing)}.values())[::-1]
    chosen = [*firsts, *(note for note in bearing if note not in firsts)][:_MOST_DOUBTS]
    doubts = Bullets([_report.doubt(note.said) for note in chosen])
    return Section("doubts", _report.doubts_title(), [doubts], place="board") if chosen else None


def notes_section(review: Review) -> Section:
    rows = [[_say.note(note.said)] for note in review.notes]
    body: Block = (
        Table.headed(_say.notes_table(), [None], rows, key="notes") if rows else Paragraph(_say.no_notes())
    )
    return Section("data", _say.notes_title(), [body])


def settings_section(review: Review) -> Section:
    table = Table.headed(_say.settings_table(), [None] * 3, _setting_rows(review.settings), key="settings")
    return Section("settings", _say.settings_title(), [table])


def inputs_section(review: Review) -> Section:
    most = review.settings.report.max_rows
    blocks = [
        Paragraph(
            _say.input(file),
            _say.account(file.account) if file.account else None,
            lead=_say.file_name(file.name),
        )
        for file in review.inputs[:most]
    ]
    rest = _say.more_files(len(review.inputs) - most) if review.inputs[most:] else None
    return Section("inputs", _say.inputs_title(), [*blocks, Note(rest, _say.made_by(review.version))])


def _setting_rows(settings: Settings) -> Iterator[tuple[str, str, Sentence]]:
    """The criteria in full, and whatever else bears on the results and is not as by default."""
    chosen = {name: getattr(settings, name) for name in (*Criteria.model_fields, "confidence")}
    chosen |= settings.model_dump(include={"tested_count", "aliases"}, exclude_defaults=True)
    for name, value in chosen.items():
        yield name, _shown(value), _say.meaning(name, Settings.model_fields[name].description)
    for section in filter(Settings.model_fields.__contains__, ("input", "questions", *ANALYSES)):
        table = getattr(settings, section)
        # A source's address can hold a password.
        for name, value in table.model_dump(mode="json", exclude_defaults=True, exclude={"sources"}).items():
            path = f"{section}.{name}"
            yield path, _shown(value), _say.meaning(path, type(table).model_fields[name].description)
    usual = settings.model_dump(mode="json", include=set(Criteria.model_fields))
    for type_name, own in settings.types.items():
        for name, value in own.model_dump(mode="json", exclude_none=True).items():
            if value != usual.get(name):
                yield name, _shown(value), _say.for_one_type(type_name)


def _shown(value: Any) -> str:
    """As the settings file has it, in any language."""
    if isinstance(value, dict):
        return "; ".join(f"{name} = {_shown(inner)}" for name, inner in value.items())
    if isinstance(value, list):
        return ", ".join(map(_shown, value))
    return value if isinstance(value, str) else json.dumps(value)
