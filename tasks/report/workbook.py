"""results.xlsx: the sheets of tasks/report/sheets.py, with real numbers and dates and never a formula."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError
from xlsxwriter.worksheet import Worksheet

from fleetrel.tasks.common.files import drafting
from fleetrel.tasks.common.plots import COLOURS
from fleetrel.tasks.common.sentences import Sentences
from fleetrel.tasks.fleet.model import Fleet
from fleetrel.tasks.report import sheets
from fleetrel.tasks.report.tree import Document

WORKBOOK = "results.xlsx"

# Excel's limits: the rows of a sheet under its head, and the first day that it counts rightly.
_MOST_ROWS = 1_048_575
_FIRST_DAY = pd.Timestamp("1900-03-01")
_DAY_ZERO = pd.Timestamp("1899-12-30")
# In characters.
_NARROWEST, _WIDEST = 11, 70
_say, _terms = Sentences("sheets"), Sentences("terms")


def write_workbook(document: Document, fleet: Fleet, folder: Path) -> Path:
    frames = sheets.all_sheets(document, fleet)
    cuts = [
        _say.cut(_say.name(key), _MOST_ROWS, len(frame))
        for key, frame in frames.items()
        if len(frame) > _MOST_ROWS
    ]
    frames["about"] = sheets.about(document, list(frames), cuts)
    with drafting(folder / WORKBOOK) as partial:
        # Rows go to the disk as they are written, so that a large log is not in memory twice.
        book = Workbook(partial, {"constant_memory": True})
        book.set_properties({"title": str(document.title), "created": document.review.made_at})
        for key, frame in frames.items():
            _write_sheet(book, key, frame.iloc[:_MOST_ROWS])
        try:
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None
    return folder / WORKBOOK


def _write_sheet(book: Workbook, key: str, frame: pd.DataFrame) -> None:
    sheet = book.add_worksheet(str(_say.name(key)))
    heads = [str(_say.head(column)) for column in frame.columns]
    writers, columns = [], []
    for place, (head, (_, values)) in enumerate(zip(heads, frame.items(), strict=True)):
        write, cells = _typed(sheet, values)
        style = {"num_format": _number_format(values), "text_wrap": key == "about", "valign": "top"}
        sheet.set_column(place, place, _width(head, values), book.add_format(style))
        writers.append(write)
        columns.append(cells)

    head_style = {"bold": True, "text_wrap": True, "valign": "vcenter", "bg_color": COLOURS["band"]}
    sheet.set_row(0, 32)
    for place, head in enumerate(heads):
        sheet.write_string(0, place, head, book.add_format(head_style))
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, len(frame), len(heads) - 1)
    for row, across in enumerate(zip(*columns, strict=True), start=1):
        for place, cell in enumerate(across):
            if cell is not None:
                writers[place](row, place, cell)


def _typed(sheet: Worksheet, values: pd.Series) -> tuple[Callable[[int, int, Any], object], list[Any]]:
    """How to write a column, and its cells. The sheet's own `write` would take "=1+1" for a formula."""
    if pd.api.types.is_bool_dtype(values):
        values = values.map({True: str(_terms.yes()), False: str(_terms.no())})
    elif pd.api.types.is_datetime64_dtype(values):
        is_too_early = (values < _FIRST_DAY).any()
        values = values.dt.date if is_too_early else (values - _DAY_ZERO) / pd.Timedelta(days=1)
    if pd.api.types.is_numeric_dtype(values):
        numbers = values.to_numpy(float, na_value=np.nan)
        return sheet.write_number, np.where(np.isfinite(numbers), numbers, None).tolist()  # type: ignore[call-overload]
    texts = values.astype(object).where(values.notna(), "")
    return sheet.write_string, [str(text) or None for text in texts]


def _number_format(values: pd.Series) -> str:
    """Only what is shown is rounded. Excel puts the reader's own marks for thousands and decimals."""
    if pd.api.types.is_datetime64_dtype(values):
        return "yyyy-mm-dd"
    if not pd.api.types.is_float_dtype(values):
        return "General"
    if (values.dropna() % 1 == 0).all():
        return "#,##0"
    return "[>=100]#,##0;[>=0.1]0.00;General"


def _width(head: str, values: pd.Series) -> int:
    """A head may take two lines."""
    is_text = not pd.api.types.is_numeric_dtype(values) and not pd.api.types.is_datetime64_dtype(values)
    texts = values.iloc[:1000].dropna().astype(str).tolist() if is_text else []
    longest = max(len(head) // 2 + 4, *map(len, [*head.split(), *texts]), _NARROWEST)
    return min(longest + 3, _WIDEST)
