"""Helpers for the tests of reading and loading, and a writer of one table in many styles."""

import csv
import io
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import duckdb
import pandas as pd
import pytest

from fleetrel.tasks.common.calendar import HALF_YEARS
from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.fleet.read import read_fleet
from fleetrel.tasks.reading.formats.workspace import open_workspace
from fleetrel.tasks.settings.input import InputSettings
from fleetrel.tasks.store.loads import load_files
from fleetrel.tasks.store.staging import stage_file

EXAMPLES = Path(__file__).parents[2] / "examples"
DB = Path("store.duckdb")
RECORDS = "type,period,hours,failures"


def write(name, *lines, encoding="utf-8"):
    path = Path(name)
    path.parent.mkdir(exist_ok=True)
    path.write_text("".join(f"{line}\n" for line in lines), encoding=encoding)
    return path


@dataclass
class Read:
    kind: str
    rows: pd.DataFrame
    covariates: list
    notes: str


def read(path, **settings):
    """The file's one table, as it would be stored."""
    with open_workspace() as workspace:
        [staged] = stage_file(Path(path), InputSettings(**settings), workspace)
        parts = {name: workspace.connection.read_parquet(str(part)) for name, part in staged.parts.items()}
        kind = staged.table.plan.kind.name
        covariates = (
            parts["covariates"].order("place, row").select("name, number, text").fetchall()
            if "covariates" in parts
            else []
        )
        notes = " ".join(note.message for note in staged.table.notes)
        return Read(kind, parts[kind].df().drop(columns="row", errors="ignore"), covariates, notes)


def refusal(path, **settings):
    with pytest.raises(InputError) as caught:
        read(path, **settings)
    return str(caught.value)


def load(*paths, **settings):
    return load_files(DB, [Path(path) for path in paths], InputSettings(**settings))


def fleet(period=None, **options):
    return read_fleet(DB, period and HALF_YEARS.parse(period), InputSettings(), **options)


def figures(fleet):
    """{(type, period): (hours, failures)}, with None for what is missing."""
    return {
        (row.type, HALF_YEARS.label(row.period)): tuple(
            None if pd.isna(x) else round(x, 6) for x in (row.hours, row.failures)
        )
        for row in fleet.counts.itertuples()
    }


def notes(fleet, kind):
    return " ".join(note.message for note in fleet.notes if note.kind == kind)


_NAMES = "type period hours failures rate unit fleet date id serial name group quantity mtbf age entry failed"
_HEADERS = {
    "english": "Component Type|Half-Year|Flight Hours (h)|No. of failures|Failure rate|Aircraft|FLEET|"
    "Failure Date|Failure ID|S/N|Name |System|Qty|MTBF, h|Age [h]|Entry age|Status",
    "ukrainian": "Тип|Період|Наліт, год|Кількість відмов|Інтенсивність відмов|Борт|Парк|Дата відмови|"
    "Номер відмови|Заводський номер|Назва|Група|Кількість|Напрацювання на відмову|Вік|"
    "Початкове напрацювання|Відмова",
    "russian": "ТИП|Полугодие|Наработка (ч)|Отказы|Интенсивность отказов|Бортовой номер|Парк|Дата|"
    "Номер отказа|Серийный номер|Наименование|Группа|Кол-во|Наработка на отказ|Возраст|"
    "Начальная наработка|Отказ",
}
_NUMBERS = ("hours", "failures", "rate", "quantity", "mtbf", "age", "entry", "bay_temperature")
CHOICES = {
    "format": ["csv", "xlsx", "xls", "ods", "parquet"],
    "encoding": ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "cp1251"],
    "separator": [",", ";", "\t", "|"],
    "line_end": ["\n", "\r\n", "\r"],
    "language": ["plain", *_HEADERS],
    "marks": [".", ".,", ",", ",.", ", ", ",\xa0"],
    "half": ["{y}-H{h}", "H{h} {y}", "{y}, {roman}", "{y}, {cyrillic}"],
    "month": ["%Y-%m", "%b %Y", "%m.%Y"],
    "day": ["%Y-%m-%d", "%Y-%m-%dT13:45:00", "%d.%m.%Y", "%m/%d/%Y", "%d %b %Y"],
    "status": ["1/0", "yes/no", "TRUE/FALSE", "F/S", "failed/suspended", "Failed/Right"],
    "cluttered": [False, True],
    "declared": [False, True],
    "clock": [False, True],
}


def nth_style(number):
    """Styles 0 to 5 have every choice between them."""
    return {name: options[number % len(options)] for name, options in CHOICES.items()}


def save_in_style(source, path, style, *, rows=None):
    """Returns the path, with the format's extension."""
    with source.open(encoding="utf-8") as file:
        header, *body = csv.reader(file)
    table = [
        [_cell(name, text, style) for name, text in zip(header, row, strict=True)] for row in body[:rows]
    ]
    if style["language"] != "plain":
        names = dict(zip(_NAMES.split(), _HEADERS[style["language"]].split("|"), strict=True))
        header = [names.get(name, name) for name in header]
    path = path.with_suffix(f".{style['format']}")
    if style["format"] == "parquet":
        frame = pd.DataFrame(table, columns=header).astype(object)
        with duckdb.connect() as connection:
            connection.from_df(frame.where(frame != "", None)).write_parquet(str(path))
        return path
    table.insert(0, header)
    if style["cluttered"]:
        total = ["Total", *[""] * (len(header) - 1)]
        table = [["Reliability export"], [], *(["", *row, ""] for row in [*table[:3], [], *table[3:], total])]
    if style["format"] == "csv":
        text = io.StringIO()
        text.write(f"sep={style['separator']}{style['line_end']}" if style["declared"] else "")
        csv.writer(text, delimiter=style["separator"], lineterminator=style["line_end"]).writerows(table)
        path.write_bytes(text.getvalue().encode(style["encoding"]))
    else:
        write_workbook(path, {"Notes": [["Figures are provisional."]], "Data": table})
    return path


def _cell(name, text, style):
    is_typed = style["format"] != "csv"
    if not text:
        return ""
    if name in _NUMBERS:
        return float(text) if is_typed else _number(name, text, style)
    if name == "failed":
        return style["status"].split("/")[text == "0"]
    if name == "date":
        return date.fromisoformat(text) if is_typed else f"{date.fromisoformat(text):{style['day']}}"
    if name == "period" and "H" in text:
        half = int(text[-1])
        return style["half"].format(y=text[:4], h=half, roman="I" * half, cyrillic="І" * half)
    return f"{date.fromisoformat(text + '-01'):{style['month']}}" if name == "period" else text


def _number(name, text, style):
    decimal, thousands = style["marks"][0], style["marks"][1:]
    if name == "hours" and style["clock"]:
        return "{}:{:02d}".format(*divmod(round(float(text) * 60), 60))
    # A whole number gets its ",0", as a spreadsheet with one decimal place writes it.
    written = f"{float(text):,}" if thousands else text
    return written.translate({ord("."): decimal, ord(","): thousands})


def write_workbook(path, sheets):
    if path.suffix == ".xls":
        import xlwt

        book, as_date = xlwt.Workbook(), xlwt.easyxf(num_format_str="DD.MM.YYYY")
        for name, rows in sheets.items():
            sheet = book.add_sheet(name)
            for top, row in enumerate(rows):
                for left, cell in enumerate(row):
                    sheet.write(top, left, cell, *[as_date] * isinstance(cell, date))
        book.save(path)
        return path
    with pd.ExcelWriter(str(path)) as book:
        for name, rows in sheets.items():
            frame = pd.DataFrame([dict(enumerate(row)) for row in rows], dtype=object)
            frame.to_excel(book, sheet_name=name, header=False, index=False)
    return path
