"""The section on which items fail sooner, and the document that `fleetrel factors` writes around it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from fleetrel.tasks.analyses.factors.chart import findings_chart, ratios_chart
from fleetrel.tasks.analyses.factors.regression import ratios_listing, shown_effects
from fleetrel.tasks.analyses.factors.result import WORDS, FactorsResult, Prediction
from fleetrel.tasks.analyses.factors.text import (
    FactorsText,
    factors_text,
    groups_listing,
    predictions_listing,
)
from fleetrel.tasks.analyses.results import TypeResult
from fleetrel.tasks.common.listing import Listing
from fleetrel.tasks.common.rendering import render, write_document
from fleetrel.tasks.fleet.panel import Panel
from fleetrel.tasks.settings.model import Settings


@dataclass(frozen=True)
class FactorsView:
    text: FactorsText
    charts: list[str]
    ratios: Listing | None


def section(result: TypeResult, panel: Panel, settings: Settings) -> FactorsView | None:
    found = result.factors
    return factors_section(found, hours_label=result.age_unit) if found else None


def next_step(result: TypeResult, settings: Settings) -> str | None:
    found = result.factors
    return WORDS.next_step(found.lead) if found and found.lead else None


def factors_section(result: FactorsResult, *, hours_label: str) -> FactorsView:
    """At most about a page."""
    return _view(
        result, hours_label, sentences=5, curves=2, items=10 if len(result.findings) < 3 else 5, terms=6
    )


def _view(
    result: FactorsResult, unit: str, *, sentences: int, curves: int, items: int, terms: int
) -> FactorsView:
    drawn, fitted = result.findings[:curves], result.regression
    return FactorsView(
        factors_text(result, unit, most_findings=sentences, most_items=items),
        [findings_chart(drawn[start : start + 2], unit) for start in range(0, len(drawn), 2)],
        ratios_listing(fitted, shown_effects(fitted, terms)) if fitted else None,
    )


def _ratios_chart(result: FactorsResult, most: int) -> str | None:
    if result.regression is None:
        return None
    terms = [term for term in shown_effects(result.regression, most) if term.status == "ok"]
    return ratios_chart(result.regression, terms) if len(terms) > 1 else None


def write_factors_document(
    results: Mapping[str, FactorsResult],
    predictions: Sequence[Prediction],
    *,
    hours_label: str,
    source: str,
    notes: Sequence[str],
    path: Path,
) -> Path:
    """Types with findings come first."""
    sentences, terms = 12, 30
    pages = [
        {
            "name": name,
            "view": _view(
                result, hours_label, sentences=sentences, curves=6, items=len(result.in_service), terms=terms
            ),
            "ratios_chart": _ratios_chart(result, terms),
            "groups": groups_listing(result.findings[:sentences], hours_label),
        }
        for name, result in sorted(results.items(), key=lambda named: not named[1].findings)
    ]
    context = {
        "title": "Factors associated with failure",
        "source": source,
        "pages": pages,
        "predictions": predictions_listing(predictions, hours_label),
        "notes": notes,
    }
    return write_document(render("factors.html.j2", context), path)
