"""What the analyses give a report. Each has a view.py and a template, found by the name of its folder.

A view.py may define:

    section(result, panel, settings)            what a type's page shows, or None
    fleet_section(results, findings, settings)  what is shown for the whole fleet, or None
    wants_page(result, settings)                whether a type without an alert should have a page
    highlights(results, findings, settings)     sentences for page 1
    next_step(result, settings)                 what to do about a type's alert, or None

templates/sections/NAME.html.j2 may define the macros fact(view), a sentence under the type's first chart;
section(view); appendix(view); fleet_section(view) with fleet_title; and method().
"""

from collections.abc import Callable, Container
from functools import cache
from importlib import import_module
from importlib.resources import files
from importlib.util import find_spec
from typing import Any

from fleetrel.tasks import analyses
from fleetrel.tasks.analyses.registry import ANALYSES
from fleetrel.tasks.analyses.results import TypeResult
from fleetrel.tasks.fleet.panel import Panel
from fleetrel.tasks.review.conclusion import Review


def type_sections(result: TypeResult, panel: Panel, review: Review) -> dict[str, object]:
    """`panel` holds this type alone."""
    return _answers("section", result, panel, review.settings)


def fleet_sections(review: Review) -> dict[str, object]:
    return _answers("fleet_section", review.types, review.findings, review.settings, but=review.broken)


def wants_page(result: TypeResult, review: Review) -> bool:
    return bool(_answers("wants_page", result, review.settings))


def highlights(review: Review) -> list[str]:
    answers = _answers("highlights", review.types, review.findings, review.settings, but=review.broken)
    return [sentence for sentences in answers.values() for sentence in sentences]


def next_steps(result: TypeResult, review: Review) -> list[str]:
    return list(_answers("next_step", result, review.settings).values())


def analyses_used(review: Review, shown: set[str]) -> list[str]:
    """Those with a template that are `shown` or have found something, so that their method is told."""
    return [
        name
        for name, analysis in ANALYSES.items()
        if (name in shown or any(getattr(own, field) for field in analysis.fields for own in review.types))
        and (files("fleetrel.templates") / "sections" / f"{name}.html.j2").is_file()
    ]


def _answers(function: str, *arguments: object, but: Container[str] = ()) -> dict[str, Any]:
    answers = {name: ask(*arguments) for name, ask in _functions(function).items() if name not in but}
    return {name: answer for name, answer in answers.items() if answer}


@cache
def _functions(function: str) -> dict[str, Callable[..., object]]:
    paths = {name: f"{analyses.__name__}.{name}.view" for name in ANALYSES}
    views = {name: import_module(path) for name, path in paths.items() if find_spec(path)}
    return {
        name: getattr(view, function)
        for name, view in views.items()
        if hasattr(view, function) and not hasattr(view, "VIEW")
    }
