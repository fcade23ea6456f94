"""What the suite says about itself."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

TESTS = "def test_one(field): pass\ndef test_two(field): pass\ndef test_three(): pass\n"


@pytest.mark.parametrize("has_field_data", [False, True])
def test_the_last_line_counts_the_checks_that_lacked_the_field_data(has_field_data):
    tests = Path("checkout/tests")
    tests.mkdir(parents=True)
    for name in ("conftest.py", "slow.txt"):
        shutil.copy(Path(__file__).parents[1] / name, tests)
    (tests / "test_some.py").write_text(TESTS)
    if has_field_data:
        Path("shared/field").mkdir(parents=True)
    command = [sys.executable, "-m", "pytest", "-ra", tests.resolve()]
    last = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()[-1]
    assert "3 passed" in last if has_field_data else last.startswith("2 checks against published values")
