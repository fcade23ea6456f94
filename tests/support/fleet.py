"""Helpers for the tests of what the store makes of each shape of data."""

from pathlib import Path

from fleetrel.tasks.common.calendar import Calendar
from fleetrel.tasks.fleet.read import read_fleet
from fleetrel.tasks.settings.input import InputSettings
from support.reading import DB

CASES = Path(__file__).parents[1] / "cases" / "counts"


def fleet_in(label, **options):
    """In the calendar that the label implies."""
    calendar = Calendar.implied_by(label)
    return read_fleet(DB, calendar.parse(label), InputSettings(), calendar=calendar, **options)


def column(fleet, name):
    """The figures of a fleet of one type, by the period's label. Those that are missing are left out."""
    assert fleet.counts["type"].nunique() == 1
    return {fleet.calendar.label(p): x for p, x in fleet.counts.set_index("period")[name].dropna().items()}


def said(fleet, kind):
    """The notes of a kind, as {macro: its values}. Every note is worded on the way."""
    assert all(note.message for note in fleet.notes)
    sentences = [note.said for note in fleet.notes if note.kind == kind]
    inner = [own.values[-1] if own.code == "data.about" else own for own in sentences]
    return {own.code.partition(".")[2]: own.values[1:] for own in inner}
