"""The script that `make` runs for the system packages, with a package manager that only takes notes."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from support.reviews import FLEETREL, has_pango, pump_and_valve

SCRIPT = Path(__file__).parents[2] / "scripts/ensure-system.sh"
PANGO, SUBSET = "libpango-1.0.so.0", "libharfbuzz-subset.so.0"

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="libraries are hidden by LD_LIBRARY_PATH")


def hiding(library):
    """An empty file of its name, first on the path, keeps a library from loading."""
    if library == SUBSET and not has_pango():
        pytest.skip("Pango is missing too")
    for name in (library, library.removesuffix(".0")):
        Path(name).touch()
    return os.environ | {"LD_LIBRARY_PATH": str(Path.cwd())}


@pytest.mark.parametrize(("library", "name"), [(PANGO, "Pango"), (SUBSET, "HarfBuzz-Subset")])
def test_a_library_that_cannot_be_installed_is_named_and_stops_nothing(library, name):
    for program, body in (("apt-get", 'echo "$@" >> asked; exit 100'), ("id", "echo 0")):
        Path(program).write_text(f"#!/bin/sh\n{body}\n")
        Path(program).chmod(0o755)
    environment = hiding(library) | {"PATH": f"{Path.cwd()}:{os.environ['PATH']}"}
    done = subprocess.run(
        ["sh", SCRIPT, sys.executable, "pango"], env=environment, capture_output=True, text=True
    )
    assert (done.returncode, done.stderr.startswith(f"{name} is missing")) == (0, True)
    assert {"libpango-1.0-0", "libharfbuzz-subset0"} <= set(Path("asked").read_text().split())


def test_a_program_is_installed_only_if_it_is_missing():
    Path("bin").mkdir()
    (Path("bin") / "sh").symlink_to(shutil.which("sh"))
    installs = 'echo "$@" >> asked; case "$*" in *postgresql) /bin/cp bin/id bin/initdb;; esac'
    for program, body in (("apt-get", installs), ("id", "echo 0"), ("ls", "exit 2")):
        Path("bin", program).write_text(f"#!/bin/sh\n{body}\n")
        Path("bin", program).chmod(0o755)
    command = ["sh", SCRIPT, sys.executable, "postgresql", "chromium"]
    for _ in range(2):
        done = subprocess.run(command, env={"PATH": str(Path.cwd() / "bin")}, capture_output=True, text=True)
        assert (done.returncode, done.stderr.startswith("Chromium is missing")) == (0, True)
    asked = [line.split()[-1] for line in Path("asked").read_text().splitlines()]
    assert asked == ["update", "postgresql", "chromium", "update", "chromium"]


def test_without_harfbuzz_subset_the_pdf_is_written_without_a_warning():
    environment = hiding(SUBSET) | {"PYTHONWARNINGS": "error:HarfBuzz"}
    command = [*FLEETREL, "review", pump_and_valve(), "--direct", "--pages", "flagged"]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert (done.returncode, "HarfBuzz" in done.stderr) == (0, False), done.stderr
    assert Path("reports/2025-H2/report.pdf").exists()
