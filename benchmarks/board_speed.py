"""The time that `fleetrel outlook` takes for a large airline in the store, reading and JSON included.

Each of 500 aircraft carries one of each part. Usage: board_speed.py [PARTS]
"""

import json
import resource
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from fleets import FLEETREL
from stays_scale import AIRCRAFT, LAST, REMOVALS_A_PART, write_exports


def cpu_of_children():
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def main(parts=2000):
    with TemporaryDirectory() as folder:
        (exports := Path(folder, "exports")).mkdir()
        write_exports(exports, AIRCRAFT, parts, REMOVALS_A_PART * parts)
        options = {"cwd": folder, "capture_output": True, "check": True}
        subprocess.run([*FLEETREL, "ingest", exports, "--as-of", str(LAST)], **options)
        began, cpu = time.perf_counter(), cpu_of_children()
        done = subprocess.run([*FLEETREL, "outlook", "--periods", "4", "--json"], **options)
        wall, cpu = time.perf_counter() - began, cpu_of_children() - cpu
    types = json.loads(done.stdout)["types"]
    by_ages = sum(own["basis"] == "ages" for own in types)
    print(f"{len(types):,} types, {by_ages:,} of them by ages: {wall:.1f} s, {cpu:.1f} s of CPU")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
