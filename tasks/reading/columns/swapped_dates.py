"""Dates that a spreadsheet of the other day order has half converted.

It turns 03/04/2025 into a date cell with the day and month swapped, and leaves 03/25/2025 as text.
"""

import re
from datetime import date

from fleetrel.tasks.common.spans import DAY, Span
from fleetrel.tasks.reading.findings import Remedy, doubts, notes
from fleetrel.tasks.reading.rows.cells import Cells

_AS_TEXT = re.compile(r"\s*[0-9]{1,2}[-/.][0-9]{1,2}[-/.][0-9]{2}")
_EARLY_SHARE = 12 / 30
_BY_CHANCE = 0.01


def mend_swapped(cells: Cells, name: str, spans: dict[str, Span]) -> dict[str, Span]:
    """With --swapped-dates they are swapped back. Without it they stay, and are pointed out."""
    days = {text: span.start for text, span in spans.items() if span.months == DAY}
    left = [day for text, day in days.items() if _AS_TEXT.match(text)]
    converted = {text: day for text, day in days.items() if not _AS_TEXT.match(text)}
    changed = {text: day for text, day in converted.items() if day.day != day.month}
    if (
        not left
        or not changed
        or min(day.day for day in left) <= 12
        or max(d.day for d in changed.values()) > 12
    ):
        return spans
    if cells.input.swapped_dates:
        cells.decisions["swapped_dates"] = True
        return spans | {text: Span(date(day.year, day.day, day.month), DAY) for text, day in changed.items()}
    if _EARLY_SHARE ** len(converted) * (1 - _EARLY_SHARE) ** len(left) < _BY_CHANCE:
        said = doubts.swapped_dates(notes.headers([cells.plan.header(name)]), str(min(changed.values())))
        cells.doubt([cells.plan.places[name]], said, Remedy.of(swapped_dates=True), kind="incomplete")
    return spans
