"""Blocks as the plain data that templates/explorer/ shows, worded in the language in force."""

from collections.abc import Iterable, Iterator
from dataclasses import fields
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fleetrel.tasks.common import formats
from fleetrel.tasks.common.blocks import (
    Block,
    Bullets,
    Cell,
    Chart,
    Column,
    Detailed,
    Figure,
    KeyFigures,
    Name,
    Note,
    Paragraph,
    Row,
    Rows,
    Section,
    Spark,
    Table,
)
from fleetrel.tasks.common.plots import Axis, Mark, Plot
from fleetrel.tasks.common.sentences import Sentence, Sentences, Text

Data = dict[str, Any]

_MOST_ROWS = 1000
_PLOTTED_DIGITS = 5
_say = Sentences("explorer")


def encode_blocks(blocks: Iterable[Block]) -> list[Data]:
    """Without those that have nothing to show."""
    return [{"kind": type(block).__name__, **data} for block in blocks if (data := _block(block))]


def encode_columns(columns: Iterable[Column]) -> list[Data]:
    return [_given(head=str(column.head), is_number=column.is_numeric) for column in columns]


def encode_row(row: Row, columns: Iterable[Column]) -> Data:
    cells = [_cell(column.typed(cell)) for column, cell in zip(columns, row.cells, strict=True)]
    return _given(cells=cells, tone=row.tone)


def _block(block: Block) -> Data | None:
    match block:
        case Section():
            inner = encode_blocks(block.blocks)
            head = _given(key=block.key, title=_text(block.title), is_appendix=block.place == "appendix")
            return head | {"blocks": inner} if inner else None
        case Note():
            paragraphs: list[Paragraph | Note] = [block, *block.more]
            parts = [prose for part in paragraphs if (prose := _prose(part))]
            about, rows = block.about and _cell(block.about), block.rows and _rows(block.rows)
            return _given(tone=block.tone, parts=parts, about=about, rows=rows) if parts else None
        case Paragraph():
            return _prose(block)
        case Bullets():
            return _given(items=list(map(str, block.items)), is_numbered=block.is_numbered)
        case KeyFigures():
            items = [
                _given(figure=_cell(item.figure), label=str(item.label), detail=_text(item.detail))
                for item in block.items
            ]
            return {"items": items}
        case Table():
            return _table(block)
        case Chart():
            plots = [_plot(plot) for plot in block.plots()]
            return _given(plots=plots, caption=" ".join(map(str, block.caption))) if plots else None


def _prose(block: Paragraph | Note) -> Data:
    return _given(lead=_text(block.lead), text=block.text or None)


def _table(table: Table) -> Data:
    notes = list(table.notes)
    if len(table.rows) > _MOST_ROWS:
        notes.append(_say.table_cut(_MOST_ROWS, len(table.rows)))
    return _given(
        key=table.key,
        title=_text(table.title),
        columns=encode_columns(table.columns),
        rows=[encode_row(row, table.columns) for row in table.rows[:_MOST_ROWS]],
        notes=[text for note in notes if (text := _text(note))] or None,
    )


def _cell(cell: Cell) -> Data | str:
    match cell:
        case Figure(value=value):
            raw = value.isoformat()[:10] if isinstance(value, date) else value
            raw = float(f"{raw:.8g}") if isinstance(raw, float) else raw
            rows = None if cell.rows is None or value is None else _rows(cell.rows)
            return _given(text=cell.text, value=raw, bounds=cell.bounds_text or None, rows=rows)
        case Name():
            return _given(kind=cell.kind, key=cell.key, name=cell.name)
        case Spark():
            return _given(rates=series(cell.rates, 2), is_alert=cell.is_alert)
        case Detailed():
            main = _cell(Column("").typed(cell.main))
            return {"main": main, "detail": [_cell(part) for part in cell.detail if part]}
    return str(cell)


def _rows(rows: Rows) -> Data:
    return _given(**dict(_values(rows)))


def _plot(plot: Plot) -> Data:
    return _given(
        title=_text(plot.title),
        marks=[_mark(mark) for mark in plot.marks],
        x=_axis(plot.x),
        y=_axis(plot.y),
        height_mm=plot.height_mm,
    )


def _axis(axis: Axis) -> Data:
    names = [formats.period(str(name)) if axis.is_periods else str(name) for name in axis.categories]
    return _given(
        label=_text(axis.label),
        limits=axis.limits,
        is_log=axis.is_log,
        is_symlog=axis.is_symlog,
        categories=names or None,
        ticks=list(axis.ticks) or None,
    )


def _mark(mark: Mark) -> Data:
    data: Data = {"kind": type(mark).__name__}
    for name, value in _values(mark):
        if value is None or isinstance(value, str | float | int | np.number):
            data[name] = value
        elif isinstance(value, Sentence):
            data[name] = str(value)
        elif name in ("rows", "names"):
            data[name] = list(map(_rows if name == "rows" else str, value)) or None
        else:
            data[name] = series(value, _PLOTTED_DIGITS)
    return _given(**data)


def series(values: ArrayLike, digits: int) -> NDArray[np.float32]:
    """Rounded, and in single precision, which JSON writes with no digits to spare."""
    exact = np.asarray(values, dtype=float)
    with np.errstate(all="ignore"):
        unit = 10 ** (np.floor(np.log10(np.abs(exact))) + 1 - digits)
        return np.where(exact % 1 == 0, exact, np.round(exact / unit) * unit).astype(np.float32, order="C")


def _values(record: Any) -> Iterator[tuple[str, Any]]:
    return ((field.name, getattr(record, field.name)) for field in fields(record))


def _text(text: Text | None) -> str | None:
    return None if text is None else str(text) or None


def _given(**values: Any) -> Data:
    """What is None or False goes without saying."""
    return {name: value for name, value in values.items() if value is not None and value is not False}
