"""The views of all the analyses, asked together. Each is the `VIEW` of the view.py in its folder."""

from collections.abc import Container, Iterable, Iterator
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from typing import TypeVar

from fleetrel.tasks.analyses.registry import ANALYSES
from fleetrel.tasks.analyses.results import TypeResult
from fleetrel.tasks.analyses.scope import Scope, View
from fleetrel.tasks.common.blocks import Block, Section
from fleetrel.tasks.common.sentences import Text

_Item = TypeVar("_Item")


@cache
def views() -> dict[str, View]:
    paths = {name: f"{__package__}.{name}.view" for name in ANALYSES}
    modules = {name: import_module(path) for name, path in paths.items() if find_spec(path)}
    return {name: module.VIEW for name, module in modules.items() if hasattr(module, "VIEW")}


def facts(result: TypeResult, scope: Scope) -> list[Text]:
    return _joined(view.facts(result, scope) for view in views().values() if view.facts)


def type_blocks(result: TypeResult, scope: Scope) -> list[Block]:
    return _joined(view.type_blocks(result, scope) for view in views().values() if view.type_blocks)


def steps(result: TypeResult, scope: Scope) -> list[Text]:
    return _said(view.next_step(result, scope) for view in views().values() if view.next_step)


def decisions(result: TypeResult, scope: Scope) -> list[Text]:
    return _said(view.needs_decision(result, scope) for view in views().values() if view.needs_decision)


def wants_detail(result: TypeResult, scope: Scope) -> bool:
    return any(view.wants_detail(result, scope) for view in views().values() if view.wants_detail)


def fleet_sections(scope: Scope, broken: Container[str]) -> dict[str, list[Section]]:
    """By analysis."""
    return {name: _joined([view.fleet_blocks(scope)]) for name, view in _sound(broken) if view.fleet_blocks}


def highlights(scope: Scope, broken: Container[str]) -> list[Text]:
    sound = [view for _, view in _sound(broken)]
    makers = [*(view.pressing for view in sound), *(view.highlights for view in sound)]
    return _said(_joined(make(scope) for make in makers if make))


def methods(scope: Scope, shown: Container[str]) -> list[Block]:
    """Of the analyses that are `shown`, or have found something."""

    def is_used(name: str) -> bool:
        analysis = ANALYSES[name]
        return (
            name in shown
            or any(getattr(scope.findings, field) for field in analysis.findings)
            or any(getattr(result, field) for field in analysis.fields for result in scope.results)
        )

    return _joined(view.method(scope) for name, view in views().items() if view.method and is_used(name))


def _sound(broken: Container[str]) -> Iterator[tuple[str, View]]:
    return ((name, view) for name, view in views().items() if name not in broken)


def _joined(lists: Iterable[Iterable[_Item | None]]) -> list[_Item]:
    return [item for items in lists for item in items if item]


def _said(sentences: Iterable[Text | None]) -> list[Text]:
    """A macro may decide that it has nothing to say."""
    return [sentence for sentence in sentences if sentence and str(sentence)]
