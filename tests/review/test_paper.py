"""Blocks on paper."""

from pathlib import Path

import pytest

from fleetrel.tasks.common.blocks import Chart, Column, Figure, Name, Paragraph, Row, Section, Table, placed
from fleetrel.tasks.common.formats import plainly
from fleetrel.tasks.common.paper.ledger import Ledger
from fleetrel.tasks.common.paper.typesetter import Typesetter, write_blocks
from fleetrel.tasks.common.plots import Bars, Plot
from support.blocks import text_of
from support.reviews import pages_of


def table_of(names):
    rows = [
        Row([Name("type", name), Figure(1000 + place, bounds=(1, 2))]) for place, name in enumerate(names)
    ]
    return Table([Column("Type"), Column("Rate", "number")], rows)


def test_a_long_table_keeps_each_figure_whole_and_beside_its_name():
    names = [f"T{place}" + " of a very long name" * 9 * (place == 7) for place in range(70)]
    ledger = Typesetter().table(table_of(names)).body
    assert isinstance(ledger, Ledger)
    rows = [lines.splitlines() for band in ledger.bands for *_, lines in band.rows]
    assert [(row[0].split()[0], row[0].split()[-4]) for row in rows] == [
        (f"T{place}", f"1,{place:03d}") for place in range(70)
    ]
    assert len({len(row[0]) for row in rows}) == 1
    assert len(rows[7]) > 1


@pytest.mark.parametrize("name", ["燃油泵", "مضخة"])
def test_a_long_table_with_letters_of_another_width_is_set_in_cells(name):
    assert not isinstance(Typesetter().table(table_of([name] * 70)).body, Ledger)


def test_wherever_a_page_ends_a_heading_stays_with_its_table_and_a_chart_with_its_text():
    """Each round starts a line lower than the last."""
    blocks = []
    for turn in range(26):
        table = Section("", None, [table_of([f"row{turn}."] * 4)])
        chart = Chart(lambda turn=turn: [Plot(f"plot{turn}.", [Bars([0], [1])], height_mm=12)])
        inner = [Paragraph(f"intro{turn}."), table, Paragraph(f"text{turn}."), chart]
        blocks += [*[Paragraph("filler")] * (turn % 7), Section(f"s{turn}", f"heading{turn}.", inner)]
    write_blocks("Title", "", blocks, Path("own.pdf"))
    pages = pages_of("own.pdf")

    def where(words, turn):
        return {number for number, page in enumerate(pages) for word in words if f"{word}{turn}." in page}

    assert len(pages) > 6
    for turn in range(26):
        assert len(where(("heading", "intro", "row"), turn)) == len(where(("text", "plot"), turn)) == 1


def test_each_block_goes_to_its_place_under_the_titles_that_it_had():
    inner = [
        Paragraph("detail"),
        Section("", None, [Paragraph("plain")], place="board"),
        Section("", "Tests", [Section("", None, [Paragraph("p-value")])], place="appendix"),
    ]
    tree = [Section("life", "Life", inner)]
    assert text_of(placed(tree, "board")) == "Life plain"
    assert text_of(placed(tree, "board", "annex")) == "Life detail plain"
    assert text_of(placed(tree, "appendix")) == "Life Tests p-value"


@pytest.mark.parametrize(
    ("note", "plain"),
    [
        (
            "log.csv: row 3 has 1.5 failures. Mend it, or add --skip-bad-rows.",
            "log.csv: row 3 has 1.5 failures.",
        ),
        ("No. 5 Pump has no hours. --covers says so.", "No. 5 Pump has no hours."),
        ("Бракує напрацювання. Додайте --covers.", "Бракує напрацювання."),
        ("Add --covers, since the log is short.", ""),
    ],
)
def test_the_board_gets_a_notes_first_sentence(note, plain):
    assert plainly(note) == plain
