import ast
import subprocess
import sys
from pathlib import Path

import pytest

import fleetrel.reliability
from fleetrel.tasks.analyses.registry import ANALYSES

ROOT = Path(__file__).parents[2]
# Each imports only those on a later line.
LAYERS = [
    ("cli", "package"),
    ("flows",),
    ("tasks.run",),
    ("tasks.report", "tasks.alerts", "tasks.backtest"),
    ("tasks.review",),
    ("tasks.analyses",),
    ("tasks.fleet",),
    ("tasks.store",),
    ("tasks.sources",),
    ("tasks.reading",),
    ("tasks.settings",),
    ("tasks.common",),
    ("reliability",),
]
READING = ("checking", "columns", "rows", "planning", "lexicon", "formats")
DEPTH = {folder: depth for depth, folders in enumerate(LAYERS) for folder in folders}
BARRED = {"reliability": {"prefect", "duckdb", "jinja2", "pydantic"}, "tasks": {"prefect"}}
FAMILIES = {path.parent.name for path in (ROOT / "reliability").glob("*/__init__.py")}


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            package = ["fleetrel", *path.relative_to(ROOT).parts[: -node.level]] if node.level else []
            yield from (".".join(filter(None, [*package, node.module, own.name])) for own in node.names)


def imports_in(*folders):
    found = [
        (path.relative_to(ROOT), name)
        for folder in folders
        for path in (ROOT / folder.replace(".", "/")).rglob("*.py")
        for name in imports_of(path)
    ]
    assert found
    return found


def test_every_module_of_tasks_is_in_a_folder_that_has_its_place():
    entries = {path.relative_to(ROOT / "tasks").parts[0] for path in (ROOT / "tasks").rglob("*.py")}
    assert {f"tasks.{name}" for name in entries} - DEPTH.keys() == {"tasks.__init__.py"}


@pytest.mark.parametrize("folder", DEPTH)
def test_imports_run_one_way(folder):
    above = [other for other, depth in DEPTH.items() if depth <= DEPTH[folder] and other != folder]
    barred = tuple(f"fleetrel.{other}." for other in above if folder != "package")
    assert [(path, name) for path, name in imports_in(folder) if f"{name}.".startswith(barred)] == []


@pytest.mark.parametrize("stage", READING)
def test_a_stage_of_reading_imports_only_those_before_it(stage):
    inner = [name.split(".") for _, name in imports_in(f"tasks.reading.{stage}") if ".tasks.reading." in name]
    assert {parts[3] for parts in inner} <= {"findings", *READING[READING.index(stage) :]}


@pytest.mark.parametrize("folder", BARRED)
def test_libraries_stay_in_their_layer(folder):
    assert [pair for pair in imports_in(folder) if pair[1].partition(".")[0] in BARRED[folder]] == []


def test_no_code_reaches_into_the_modules_of_another_family():
    def reaches_in(path, name):
        _, folder, family, inner, *deeper = [*name.split("."), "", "", ""]
        if folder != "reliability" or family not in FAMILIES or path.parts[:2] == (folder, family):
            return False
        return any(deeper) or (ROOT / folder / family / f"{inner}.py").exists()

    assert reaches_in(Path("tasks/any.py"), "fleetrel.reliability._life.models.MODELS")
    found = imports_in("package", "cli", "flows", "tasks", "reliability", "examples")
    assert [pair for pair in found if reaches_in(*pair)] == []


def test_the_list_of_analyses_names_every_folder():
    assert ANALYSES.keys() == {path.parent.name for path in ROOT.glob("tasks/analyses/*/__init__.py")}


def test_the_statistics_load_no_plotting_library():
    program = """
import sys
import fleetrel.reliability
for name in fleetrel.reliability.__all__:
    getattr(fleetrel.reliability, name)
assert not {"matplotlib", "duckdb", "prefect"} & sys.modules.keys()
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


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
    assert f"`{name}" in (ROOT / "docs/reference/functions.md").read_text(encoding="utf-8")
