"""Small files that are read in one pass come out as each does alone, and an odd one is not lost in them."""

from dataclasses import replace
from pathlib import Path

import pytest

from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.reading.formats.archives import Source
from fleetrel.tasks.reading.formats.workspace import open_workspace
from fleetrel.tasks.settings.input import InputSettings
from fleetrel.tasks.store import many_files
from fleetrel.tasks.store.load_summary import summary_of
from fleetrel.tasks.store.staging import stage_source
from support.reading import write


def log(number):
    rows = [f"P{row % 3};{13 + row}.{number + 1:02}.2025;U{row};течь" for row in range(7)]
    return ["type;date;unit;description", *rows[:3], "", *rows[3:]]


def usage(number):
    hours = [140, 95, 170, 120, 80, 160, 110, 100]
    return [
        "unit,period,hours,basis",
        *(
            f"U{unit},{2010 + number}-{month + 1:02},{hours[month] + unit}.5,"
            for unit in range(3)
            for month in range(8)
        ),
    ]


def records(number):
    return ["type,period,hours,failures", *(f"P{row},{2010 + number}-H1,1000,{row}" for row in range(4))]


def comparable(outcome, workspace):
    if isinstance(outcome, InputError):
        return str(outcome)
    [staged] = outcome
    [part] = staged.parts.values()
    rows = (
        workspace.connection.read_parquet(str(part), hive_partitioning=False).df().dropna(axis=1, how="all")
    )
    rest = replace(staged, table=None, parts=None)
    return summary_of(staged, "dry_run", None), staged.reading, rest, rows.to_dict()


@pytest.fixture
def read_alone(monkeypatch):
    """Reads the folder both ways. Gives the files that were not read together, and the fourth's reading."""
    monkeypatch.setattr(many_files, "_FEWEST", 2)

    def read(**settings):
        sources, input, alone = (
            [Source(path) for path in sorted(Path().glob("*.csv"))],
            InputSettings(**settings),
            [],
        )

        def watched(source, *rest):
            alone.append(source.path.stem)
            return stage_source(source, *rest)

        monkeypatch.setattr(many_files, "stage_source", watched)
        with open_workspace() as workspace:
            together = [
                comparable(own, workspace) for own in many_files.stage_sources(sources, input, workspace)
            ]
            for place in (3, 4):
                [own] = many_files.stage_sources([sources[place]], input, workspace)
                assert together[place] == comparable(own, workspace)
        return sorted(alone[:-2]), together[3]

    return read


@pytest.mark.parametrize(("make", "encoding"), [(log, "cp1251"), (usage, "utf-8"), (records, "utf-8-sig")])
def test_all_but_the_first_take_one_pass(read_alone, make, encoding):
    for number in range(5):
        write(f"{number}.csv", *make(number), encoding=encoding)
    assert read_alone()[0] == ["0"]


ODD = {
    "a bad row": (records, lambda rows: [*rows, "P9,2013-H1,-5,1"]),
    "a row twice": (records, lambda rows: [*rows, rows[-1]]),
    "a total": (records, lambda rows: [*rows, "Total,2013-H1,4000,6"]),
    "thousands": (records, lambda rows: [*rows, "P9,2013-H1,21.000,1", "P8,2013-H1,950,1"]),
    "a meter": (
        usage,
        lambda rows: [rows[0], *(f"U{u},2010-{m:02},{m}00," for u in range(3) for m in range(1, 9))],
    ),
    "a sum of units": (usage, lambda rows: [rows[0], "U0,2010-01,10,", "U1,2010-01,20,", "U2,2010-01,30,"]),
    "plan and fact": (usage, lambda rows: [rows[0], "U0,2010-01,10,plan", "U0,2010-01,20,fact"]),
    "days that may be months": (log, lambda rows: [rows[0], "P0;03.09.2025;U1;a", "P0;04.09.2025;U1;a"]),
    "the month first": (log, lambda rows: [rows[0], "P0;03/25/2025;U1;a"]),
    "lines of one failure": (log, lambda rows: [*rows, *(f"{row}, again" for row in rows[1:3])]),
    "no rows": (log, lambda rows: rows[:1]),
}


@pytest.mark.parametrize("oddity", ODD)
def test_an_odd_file_is_read_alone(read_alone, oddity):
    make, spoil = ODD[oddity]
    for number in range(5):
        write(f"{number}.csv", *(spoil(make(number)) if number == 3 else make(number)))
    alone, reading = read_alone()
    assert "3" in alone and "1" not in alone
    assert isinstance(reading, str) or reading[0].notes or "month-first" in reading[1]
