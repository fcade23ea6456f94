"""The statistics read well from outside: their imports run one way, and their help is short."""

import ast
import inspect
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import fleetrel.reliability

FOLDER = Path(__file__).parents[2] / "reliability"
MODULES = {
    ".".join(["fleetrel", *path.relative_to(FOLDER.parent).with_suffix("").parts]): path
    for path in FOLDER.rglob("*.py")
    if path.stem != "__init__"
}


def imported_by(path):
    """Also inside functions and under TYPE_CHECKING, where a circle can hide."""
    nodes = [
        node for node in ast.walk(ast.parse(path.read_text("utf-8"))) if isinstance(node, ast.ImportFrom)
    ]
    names = {
        name for node in nodes for own in node.names for name in (node.module, f"{node.module}.{own.name}")
    }
    return names & MODULES.keys()


def test_no_modules_import_one_another_in_a_circle():
    graph = {name: imported_by(path) for name, path in MODULES.items()}
    assert "fleetrel.reliability._life.plots" in graph["fleetrel.reliability._life.result"]
    TopologicalSorter(graph).prepare()


@pytest.mark.parametrize("name", sorted(set(fleetrel.reliability.__all__) - {"InputError"}))
def test_help_names_an_array_and_does_not_spell_out_its_union(name):
    public = getattr(fleetrel.reliability, name)
    methods = [own for key, own in vars(public).items() if inspect.isfunction(own) and key[0] != "_"]
    assert [own for own in (public, *methods) if "_SupportsArray" in str(inspect.signature(own))] == []
