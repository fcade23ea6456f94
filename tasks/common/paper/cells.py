"""The cells of a table, worded for paper, and how its columns share the page."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from fleetrel.tasks.common.blocks import Cell, Column, Detailed, Figure, Name, Spark
from fleetrel.tasks.common.formats import shorten

_LONGEST_NAME, _LONGEST_CELL, _LONGEST_DETAIL = 120, 700, 1200


@dataclass(frozen=True, slots=True)
class PrintedCell:
    text: str = ""
    # In grey: after the text, and in lines under it.
    beside: str = ""
    under: Sequence[str] = ()
    anchor: str | None = None
    spark: Spark | None = None
    # A figure, which is never broken.
    is_whole: bool = False

    @property
    def first_line(self) -> str:
        return f"{self.text} {self.beside}".strip()


# With its tone.
PrintedRow = tuple[str | None, list[PrintedCell]]


def printed_cell(column: Column, cell: Cell, anchors: Mapping[str, str]) -> PrintedCell:
    """`anchors` are those of the types that have a section to link to."""
    match typed := column.typed(cell):
        case Figure():
            bounds = typed.bounds_text
            return PrintedCell(typed.text, f"({bounds})" if bounds else "", is_whole=True)
        case Name():
            name = shorten(typed.name, _LONGEST_NAME) if typed.name and typed.name != typed.key else ""
            anchor = anchors.get(typed.key) if typed.kind == "type" else None
            return PrintedCell(shorten(typed.key, _LONGEST_NAME), name, anchor=anchor)
        case Spark():
            return PrintedCell(spark=typed)
        case Detailed():
            details = (shorten(str(detail), _LONGEST_DETAIL) for detail in typed.detail if detail)
            main = printed_cell(column, typed.main, anchors)
            return replace(main, under=[*main.under, *filter(None, details)])
    return PrintedCell(shorten(typed, _LONGEST_CELL))


def shared_out(least: Sequence[float], lengths: Sequence[Sequence[float]], room: float) -> list[float]:
    """The widths of columns, from the least that each needs and the `lengths` of its cells on one line.

    Most cells of every column get their line before the longest of any do. Columns that need little more
    are served first.
    """
    widths, spare = list(least), room - sum(least)
    for share in (0.75, 1):
        wanted = [sorted(own)[math.ceil(share * len(own)) - 1] for own in lengths]
        lacks = sorted(
            (wish - width, place) for place, (wish, width) in enumerate(zip(wanted, widths, strict=True))
        )
        for turn, (lack, place) in enumerate(lacks):
            more = max(0, min(lack, spare / (len(lacks) - turn)))
            widths[place], spare = widths[place] + more, spare - more
    return [width + max(spare, 0) / len(widths) for width in widths]
