"""A review after many cumulative exports of one failure log and its usage, beside a review of the last alone.

Each export repeats the one before, adds a month, and brings the shop's findings of the month before. Each
review is the quickest of three processes, and has no report, which would only dilute the difference.
"""

import argparse
import json
import tempfile
from itertools import chain
from pathlib import Path

import duckdb
from fleets import FLEETREL, usage_of

FIRST_YEAR, MONTHS, UNITS, TYPES = 2016, 120, 200, 100
IDS = {"kept": "'WO-' || i AS id,", "none": "", "renumbered": "row_number() OVER (ORDER BY i DESC) AS id,"}


def write_exports(folder: Path, rows: int, exports: int, ids: str) -> list[list[Path]]:
    connection = duckdb.connect()
    start = f"DATE '{FIRST_YEAR}-01-01'"
    connection.execute(
        f"""
        CREATE TABLE log AS SELECT i, printf('T-%03d', hash(i) % {TYPES}) AS type,
            'U' || hash(-i) % {UNITS} AS unit,
            {start} + (i * {MONTHS * 365.25 / 12 - 1} / {rows})::INTEGER AS date,
            'Removed after report ' || hash(i, 1) % 5000 AS description
        FROM range({rows}) AS rows(i);
        CREATE TABLE use AS SELECT 'U' || u AS unit, ({start} + to_months(m::INTEGER))::DATE AS month,
            200 + hash(u, m) % 100 AS hours FROM range({UNITS}) AS units(u), range({MONTHS}) AS months(m)
        """
    )
    files = []
    for months in range(MONTHS - exports + 1, MONTHS + 1):
        log, usage = folder / f"log-{months:03}.csv", folder / f"usage-{months:03}.csv"
        end = f"{start} + to_months({months})"
        connection.sql(
            f"SELECT {IDS[ids]} type, date, unit, description, "
            f"if(date < {end} - to_months(1), 'confirmed', 'pending') AS finding FROM log WHERE date < {end}"
        ).write_csv(str(log))
        connection.sql(
            f"SELECT unit, strftime(month, '%Y-%m') AS period, hours FROM use WHERE month < {end}"
        ).write_csv(str(usage))
        files.append([log, usage])
    return files


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=100_000)
    parser.add_argument("--exports", type=int, default=60)
    parser.add_argument("--ids", choices=IDS, default="kept", help="what the exports do with failures' ids")
    parser.add_argument("--keep", type=Path, help="a folder in which to leave the files and stores")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = given.keep or Path(name)
        folder.mkdir(exist_ok=True)
        files = write_exports(folder, given.rows, given.exports, given.ids)
        reviews, results = [], []
        for name, chosen in (("one", files[-1:]), ("all", files)):
            store = ["--db", f"{name}.duckdb"]
            loading = usage_of([*FLEETREL, "ingest", *store, *chain.from_iterable(chosen)], cwd=folder)
            review = [*FLEETREL, "review", "--direct", "--no-report", "--out", name, *store]
            reviews.append(min(usage_of(review, cwd=folder) for _ in range(3)))
            print(f"{len(chosen)} of the exports: loading {loading}; a review {reviews[-1]}", flush=True)
            results.append(json.loads((folder / name / "results.json").read_text())["types"])
    verdict = "the same" if results[0] == results[1] else "DIFFERENT"
    print(f"{reviews[1].against(reviews[0])}. The results of the {len(results[0])} types are {verdict}.")


if __name__ == "__main__":
    main()
