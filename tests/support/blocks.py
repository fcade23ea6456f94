"""Reading a tree of blocks."""

from fleetrel.tasks.common.blocks import (
    Bullets,
    Chart,
    Detailed,
    Figure,
    KeyFigures,
    Name,
    Note,
    Paragraph,
    Section,
    Table,
    walk,
)
from fleetrel.tasks.common.sentences import Sentence


def scope_of(review, fleet):
    return review.scope(fleet)


def _parts(blocks):
    for block in walk(blocks):
        match block:
            case Section():
                yield block.title
            case Paragraph() | Note():
                for paragraph in (block, *getattr(block, "more", ())):
                    yield from (paragraph.lead, *paragraph.sentences)
            case Bullets():
                yield from block.items
            case KeyFigures():
                yield from (part for own in block.items for part in (own.figure, own.label, own.detail))
            case Table():
                yield from (block.title, *(column.head for column in block.columns))
                yield from (cell for row in block.rows for cell in block.cells(row))
                yield from block.notes
            case Chart():
                yield from block.caption
            case _:
                yield block


def codes(blocks):
    """Of the sentences that say something, in order. Bare sentences may stand among the blocks."""
    return [part.code for part in _parts(blocks) if isinstance(part, Sentence) and str(part)]


def text_of(blocks):
    return " ".join(" ".join(str(part) for part in _parts(blocks) if part).split())


def table_of(blocks, key):
    """Its rows, as raw values: a figure's number, a name's key, a sentence's text."""
    [table] = [own for own in walk(blocks) if isinstance(own, Table) and own.key == key]
    return [[_raw(cell) for cell in row.cells] for row in table.rows]


def _raw(cell):
    match cell:
        case Detailed():
            return _raw(cell.main)
        case Figure():
            return cell.value
        case Name():
            return cell.key
    return str(cell) if isinstance(cell, Sentence) else cell


def plots_of(blocks):
    return [plot for own in walk(blocks) if isinstance(own, Chart) for plot in own.plots()]
