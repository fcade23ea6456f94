"""Numbers, dates, names and encodings: read rightly, or refused with the setting that settles them."""

from pathlib import Path

import pytest

from fleetrel.tasks.reading.formats import limits
from fleetrel.tasks.reading.rows import cells
from support.reading import RECORDS, read, refusal, write


def hours_file(*hours, separator=";", header="hours"):
    rows = (["A", f"{2001 + n}-H1", f'"{text}"', "1"] for n, text in enumerate(hours))
    return write("r.csv", *map(separator.join, [["type", "period", f'"{header}"', "failures"], *rows]))


@pytest.mark.parametrize(
    ("texts", "separator", "expected"),
    [
        (["1,234", "12,5"], ";", [1.234, 12.5]),
        (["1.234", "12,5"], ";", [1234, 12.5]),
        (["1,234", "1,234,567"], ";", [1234, 1234567]),
        (["21,000", "17,500"], ",", [21000, 17500]),
        (["1.234", "2.345"], ",", [1.234, 2.345]),
        (["1234:30", "1 234:15", "1e3", "n/a", "", "#DIV/0!"], ",", [1234.5, 1234.25, 1000, -1, -1, -1]),
    ],
)
def test_a_column_has_one_convention(texts, separator, expected):
    assert read(hours_file(*texts, separator=separator)).rows["hours"].fillna(-1).tolist() == expected


def test_an_open_decimal_mark_is_asked_for():
    path = hours_file("1,234", "2,345")
    assert "row 2, column 'hours': '1,234'" in (message := refusal(path, skip_bad_rows=True))
    assert "--decimal" in message
    assert read(path, decimal="comma").rows["hours"].tolist() == [1.234, 2.345]
    assert "--decimal" in refusal(hours_file("21.000", "950", separator=","))


def test_another_column_settles_the_decimal_mark():
    path = write("r.csv", "type;period;hours;failures;rate", "A;2005-H1;1.234;3,0;0,002")
    assert read(path).rows.loc[0, ["hours", "failures"]].tolist() == [1234, 3]


def test_a_multiple_in_a_header_is_applied():
    path = write("r.csv", "type;period;Наліт, тис. год;failures;Rate (per 1000 h)", "A;2005-H1;21,5;3;0,1")
    assert read(path).rows.loc[0, ["hours", "rate"]].tolist() == [21500, 0.0001]


def test_an_observed_rate_is_not_taken_for_the_expected_one():
    table = read(write("r.csv", f"{RECORDS},rate", *(f"A,200{n}-H1,1000,{n},{n / 1000}" for n in range(5))))
    assert table.rows["rate"].isna().all()
    assert "--column rate=" in table.notes


def test_all_problems_are_told_at_once():
    rows = [
        "A,2005-H1,-5,1.5",
        "A,2005-H3,1k,1",
        "",
        ",2005-H1,inf,1",
        "A,2005-H1,1,234,5",
        "A,2006-H1,7",
        "A,2006-H2,9,1",
    ]
    path = write("r.csv", "Title", RECORDS, *rows)
    message = refusal(path)
    for part in [
        "r.csv, row 3, column 'hours': '-5' is negative",
        "row 3, column 'failures': '1.5' is not a whole number",
        "row 4, column 'period': '2005-H3' is not a period",
        "row 4, column 'hours': '1k' is not a number",
        "row 6, column 'type': a blank names no type",
        "row 6, column 'hours': 'inf'",
        "row 7: 'A,2005-H1,1,234,5' has 5 cells",
        "row 8: 'A,2006-H1,7' has 3 cells",
        "--skip-bad-rows",
    ]:
        assert part in message
    assert read(path, skip_bad_rows=True).rows["hours"].tolist() == [9]


def test_an_open_quotation_mark_cannot_swallow_rows():
    path = write(
        "f.csv", "type,date,description", "A,2005-01-01,ok", 'A,2005-01-02,"cracked', "A,2005-01-03,ok"
    )
    assert "row 3: the row has a quotation mark out of place" in refusal(path, skip_bad_rows=True)


def test_day_and_month_are_asked_for_only_where_it_matters():
    path = write("f.csv", "type,date", "A,03/04/2005", "A,01/07/2005")
    assert "row 3, column 'date': '01/07/2005' could be 1 July or 7 January" in refusal(path)
    assert read(path, date_order="month-first").rows["date"].dt.month.tolist() == [3, 1]
    assert "same half-years" in read(write("f.csv", "type,date", "A,03/04/2005")).notes
    assert "year first or last" in refusal(write("f.csv", "type,date", "A,19-01-05", "A,19-01-17"))
    mixed = write("f.csv", "type,date", "A,13/04/2005", "A,14/04/2005", "A,04/15/2005")
    assert "row 4, column 'date': '04/15/2005' is not a day-first date" in refusal(mixed)


def test_a_year_column_completes_the_period():
    table = read(write("r.csv", "type,year,half,hours,failures", "A,2005,2,10,1", "A,2190,I,10,1"))
    assert table.rows["start"].astype(str).tolist() == ["2005-07-01", "2190-01-01"]
    assert "in the future in row 3" in table.notes


def test_names_stay_text_and_totals_are_no_types():
    names = ["0320117", "NA", "1E5", "=1+1", "x'); DROP TABLE raw;--", "Total air temperature probe"]
    totals = ["Total", "Разом:", "NA Total", "Total NA", "Итого по парку", "Sub"]
    rows = [f"{name},2005-H1,10,1" for name in [*names, *totals, " NA\xa0"]]
    table = read(
        write("r.csv", RECORDS, *rows, "NA,Total 2005,10,1", RECORDS, "Printed on Monday"),
        exclude_types=["sub"],
    )
    assert table.rows["type"].tolist() == [*names, "NA"]
    assert "totals were left out, in rows 8, 9, 10, 11, 12 and 1 more" in table.notes
    assert "spaces round the name were ignored for 'NA'" in table.notes


def test_identical_rows_are_pointed_out():
    table = read(write("r.csv", RECORDS, "A,2005-H1,10,1", "A,2005-H1,20,1", "A,2005-H1,10,1"))
    assert len(table.rows) == 3
    assert "row 4 repeats row 2" in table.notes


@pytest.mark.parametrize(("name", "encoding"), [("Kühlgebläse Süd", "cp1252"), ("РТ-12", "cp1251")])
def test_code_pages_are_told_apart(name, encoding):
    assert read(write("r.csv", RECORDS, f"{name},2005-H1,1,1", encoding=encoding)).rows["type"][0] == name


@pytest.mark.parametrize(("name", "encoding"), [("Д-30", "cp1251"), ("Насос", "koi8-r"), ("极掇惯灌", "gbk")])
def test_an_unclear_code_page_is_asked_for(name, encoding):
    path = write("r.csv", RECORDS, f"{name},2005-H1,1,1", encoding=encoding)
    assert "--encoding" in refusal(path)
    assert read(path, encoding=encoding).rows["type"][0] == name


@pytest.mark.parametrize("odd_line", [[], [""], ['"two\nlines",2005-H1,1,1'], ["A,2005-H1,1,1,"]])
def test_the_reader_of_large_files_agrees_with_the_careful_one(monkeypatch, odd_line):
    path = write("[1].csv", "Title", "", RECORDS, *odd_line, '"B, big",2005-H1,"1,500.5",', "C,2005-H2,x,2")
    with monkeypatch.context() as patch:
        patch.setattr(cells, "plain_copy", lambda *_: None)
        careful = refusal(path)
    if not odd_line:
        monkeypatch.delattr(cells.Cells, "_read_by_rows")
    assert refusal(path) == careful


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (RECORDS.encode(), "no rows of data"),
        (bytes(range(256)) * 9, "not a table"),
        (b"PK\x03\x04 cut short", "cannot be opened as a workbook"),
        (b"PAR1\x15 cut short", "cannot be read as Parquet"),
        (b"<html><table>", "web page"),
        (b"a," * (limits.COLUMNS + 1), "limit of 2,000 columns"),
        (f"{RECORDS}\n{'A' * (limits.CELL_CHARACTERS + 1)},2005-H1,1,1".encode(), "row 2: a cell is past"),
        (b"A" * (limits.LINE_CHARACTERS + 1), "a line past the limit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_table_is_refused(content, cause):
    Path("r.csv").write_bytes(content)
    assert cause in refusal("r.csv")
