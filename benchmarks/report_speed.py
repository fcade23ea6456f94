"""From files to every output, as whole processes, beside the released commit and its one PDF."""

import argparse
import os
import sys
import tempfile
from pathlib import Path
from statistics import median

from fleets import Usage, usage_of, write_records
from pypdf import PdfReader
from released import COMMIT, PACKAGE, released_python

WAYS = {"direct": ["--direct"], "prefect": []}


def review(python, files, flags, state):
    """From an empty store. With the pages of its PDFs."""
    with tempfile.TemporaryDirectory() as folder:
        command = [python, "-m", "fleetrel", "review", files, "--out", "out", *flags]
        used = usage_of(command, cwd=folder, env=os.environ | {"XDG_STATE_HOME": str(state)})
        return used, sum(len(PdfReader(path).pages) for path in Path(folder, "out").glob("*.pdf"))


def compare(label, files, flags, runs, states):
    pythons = {"then": released_python(), "now": sys.executable}
    # In turn, so that a busy moment slows both alike.
    rounds = [
        [review(own, files, flags, states / name) for name, own in pythons.items()] for _ in range(runs)
    ]
    then, now = (
        Usage(*map(median, zip(*(used for used, _ in own), strict=True))) for own in zip(*rounds, strict=True)
    )
    (_, pages_then), (_, pages) = rounds[0]
    print(
        f"{label}: {now} for {pages} pages; at {COMMIT}: {then} for {pages_then}\n  {now.against(then)}",
        flush=True,
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=5, help="each figure is the median of so many")
    parser.add_argument("--way", choices=WAYS, action="append")
    given = parser.parse_args()
    ways = given.way or list(WAYS)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_records(folder / "300.csv", 300)
        fleets = {"The ten-type example": PACKAGE / "examples/fleet", "300 types": folder / "300.csv"}
        # It compiles the factor search and the templates, and sets up Prefect's database.
        compare("A first run", PACKAGE / "examples/fleet", WAYS[ways[-1]], 1, folder)
        for way in ways:
            for label, files in fleets.items():
                compare(f"{label}, {way}", files, WAYS[way], given.runs, folder)
