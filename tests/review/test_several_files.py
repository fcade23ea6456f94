"""What one file means must not be changed by another, or by loading it again."""

from pathlib import Path

import pytest

from support.reviews import types_in

DATED = "type,date,hours,failures"
TOTALS = [DATED, "A,2025-06-30,600,6", "A,2025-12-31,600,6"]
MONTHS = ["type,period,hours,failures", *(f"A,2025-{month:02d},100,1" for month in range(7, 13))]
MONTH_ENDS = [
    DATED,
    *(f"A,2025-{day},100,1" for day in ("07-31", "08-31", "09-30", "10-31", "11-30", "12-31")),
]
DAYS = [DATED, *(f"A,2025-{month:02d}-{day},50,1" for month in range(7, 13) for day in (10, 20))]


def write(name, lines):
    Path(name).write_text("\n".join(lines) + "\n")
    return name


def figures(name="A"):
    return types_in()[name]["hours"], types_in()[name]["failures"]


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        (MONTHS, TOTALS, (600, 6)),
        (TOTALS, DAYS, (600, 12)),
        (MONTH_ENDS, [DATED, "A,2025-12-31,110,3"], (610, 8)),
        (MONTH_ENDS, [DATED, "A,2025-12-31,610,8"], (610, 8)),
        (DAYS, [DATED, "A,2025-12-31,50,1"], (650, 13)),
    ],
)
def test_hours_tell_a_dated_total_from_a_part(review, first, second, expected):
    review(write("first.csv", first), write("second.csv", second))
    assert figures() == expected


def test_another_fleets_months_do_not_shorten_dated_totals(review):
    review(
        write("x.csv", ["unit,fleet,date,hours", "P,X,2025-06-30,1000", "P,X,2025-12-31,1000"]),
        write("y.csv", ["unit,fleet,period,hours", *(f"Q,Y,2025-{month:02d},100" for month in range(1, 13))]),
        write("types.csv", ["type,fleet,quantity", "A,X,1", "B,Y,1"]),
        write("log.csv", ["type,date", *(f"A,2025-{month:02d}-20" for month in range(1, 13))]),
    )
    assert figures() == (1000, 6)


def test_a_log_keeps_its_coverage_when_loaded_again(review):
    usage = write("usage.csv", ["unit,period,hours", "P,2025-H1,500", "P,2025-H2,500"])
    review(usage, write("log.csv", ["type,date", "A,2025-02-01"]), "--covers", "2025-H1..2025-H2")
    review("log.csv")
    assert figures() == (500, 0)
