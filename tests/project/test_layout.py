import ast
import subprocess
import sys
from pathlib import Path

import pytest

import fleetrel.reliability

ROOT = Path(__file__).parents[2]
BARRED = {
    "reliability": "fleetrel.tasks fleetrel.flows fleetrel.cli prefect duckdb matplotlib jinja2 pydantic",
    "tasks": "fleetrel.flows fleetrel.cli prefect",
    "flows": "fleetrel.cli",
}


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("layer", BARRED)
def test_imports_run_one_way(layer):
    found = [(path.name, name) for path in (ROOT / layer).rglob("*.py") for name in imports_of(path)]
    assert found
    assert [pair for pair in found if pair[1].startswith(tuple(BARRED[layer].split()))] == []


def test_help_imports_nothing_heavy_and_a_direct_review_no_prefect():
    program = """
import sys
from fleetrel.cli.main import COMMANDS, command_parser, main
for name in COMMANDS:
    command_parser(name).format_help()
assert not {"numpy", "pandas", "duckdb", "prefect"} & sys.modules.keys()
assert main(["review", sys.argv[1], "--direct", "--no-report"]) == 0
assert not {"prefect", "matplotlib", "weasyprint"} & sys.modules.keys()
"""
    command = [sys.executable, "-c", program, ROOT / "examples/regulator/clean.csv"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("name", fleetrel.reliability.__all__)
def test_each_public_name_loads_and_is_in_the_manual(name):
    assert getattr(fleetrel.reliability, name).__name__ == name
    assert f"`{name}" in (ROOT / "docs/python.md").read_text(encoding="utf-8")
