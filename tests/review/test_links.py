"""Every count of the document that leads to rows is the sum of those rows."""

from pathlib import Path

import pytest

import fleetrel
from fleetrel.tasks.common.blocks import Chart, Detailed, Figure, KeyFigures, Table, walk
from fleetrel.tasks.common.plots import Bars
from fleetrel.tasks.report.tree import Document

ROOT = Path(__file__).parents[2]


def linked_counts(block):
    if isinstance(block, Chart):
        for bars in (mark for plot in block.plots() for mark in plot.marks if isinstance(mark, Bars)):
            yield from zip(bars.rows, bars.y if bars.counts is None else bars.counts, strict=False)
    cells = [item.figure for item in block.items] if isinstance(block, KeyFigures) else []
    cells += [cell for row in block.rows for cell in row.cells] if isinstance(block, Table) else []
    for cell in cells:
        for part in (cell.main, *cell.detail) if isinstance(cell, Detailed) else (cell,):
            if isinstance(part, Figure) and part.rows and part.value is not None:
                yield part.rows, part.value


@pytest.mark.parametrize(
    ("exports", "options"), [("examples/fleet", {}), ("tests/cases/airline/exports", {"as_of": "2025-12-31"})]
)
def test_a_count_is_the_sum_of_its_rows(exports, options):
    found = fleetrel.review(ROOT / exports, **options)
    review, fleet = found._review, found._fleet
    rows = fleet.rows().query("is_counted")
    rows = rows.assign(
        group=rows["type"].map(fleet.catalogue["group"]), label=rows["period"].map(fleet.calendar.label)
    )

    def total(link):
        chosen = rows[rows["label"].between(link.since or link.period or "", link.period or review.label)]
        if link.first_day:
            chosen = chosen[chosen["date"].between(str(link.first_day), str(link.last_day))]
        for key in ("type", "unit", "serial", "group"):
            chosen = chosen if getattr(link, key) is None else chosen[chosen[key] == getattr(link, key)]
        return chosen["count"].sum()

    document = Document(review, fleet)
    blocks = walk([*document.overview, *document.fleet_sections, *map(document.type_section, review.types)])
    counts = {(getattr(block, "key", ""), *pair) for block in blocks for pair in linked_counts(block)}
    assert len(counts) > 150
    assert [(key, link, count, total(link)) for key, link, count in counts if total(link) != count] == []
